//! Times the engine with a crowd of moving sources in a pack, for `scripts/bench_engine.py`.
//!
//! `crowd PACK REVERB X,Y,Z…` prints one JSON object. The listener walks through the points.

use glam::DVec3;
use sonobake_runtime::{
    Emitter, Engine, EngineSettings, Listener, Lookup, Pack, Playback, Renderer, ReverbKind,
    SourceId, SourceSettings,
};
use std::alloc::{GlobalAlloc, Layout, System};
use std::error::Error;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

const SOURCES: usize = 100;
const FRAMES: usize = 512;
const RATE: u32 = 48_000;
const BLOCKS: usize = 400;
const TEN_MINUTES: usize = 600 * RATE as usize / FRAMES;

/// Each source circles a key at walking speed.
const RADIUS_M: f64 = 0.4;
const SPEED: f64 = 1.4;

static HELD: AtomicUsize = AtomicUsize::new(0);

struct Weighing;

#[allow(unsafe_code)]
// SAFETY: every call is passed on to the system's allocator as it came.
unsafe impl GlobalAlloc for Weighing {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        HELD.fetch_add(layout.size(), Relaxed);
        // SAFETY: the caller's promises are the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        HELD.fetch_sub(layout.size(), Relaxed);
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Weighing = Weighing;

type Outcome<T> = Result<T, Box<dyn Error>>;

struct Crowd {
    engine: Engine,
    renderer: Renderer,
    ambiences: Vec<SourceId>,
    /// Each source, and the middle of its circle.
    sources: Vec<(SourceId, DVec3)>,
    /// The bytes that the empty engine holds, and that the sources add.
    bytes: [usize; 2],
}

impl Crowd {
    fn gather(pack: &Pack, reverb: ReverbKind) -> Outcome<Self> {
        let mut settings = EngineSettings::default();
        settings.reverb = reverb;
        let before = HELD.load(Relaxed);
        let (mut engine, renderer) = Engine::new(&settings)?;
        let empty = HELD.load(Relaxed) - before;
        engine.set_pack(Some(pack))?;
        let ambiences = pack.ambiences().map(|name| engine.add_ambience(name));
        let ambiences = ambiences.collect::<Result<_, _>>()?;

        let mut dice = sonobake_format::dice::Dice(1);
        let mut noise = |index| {
            let samples: Vec<f32> = (0..RATE + 97 * index).map(|_| dice.share() - 0.5).collect();
            engine.load_clip(&samples, RATE, Playback::Loop)
        };
        let clips = (0..SOURCES as u32).map(&mut noise).collect::<Result<Vec<_>, _>>()?;
        let keys: Vec<_> = Lookup::new(pack)?.keys().map(DVec3::from).collect();
        let before = HELD.load(Relaxed);
        let mut sources = Vec::new();
        for (index, clip) in clips.iter().enumerate() {
            let source = engine.add_source(clip, &SourceSettings::default())?;
            sources.push((source, keys[index * keys.len() / SOURCES]));
        }
        let bytes = [empty, HELD.load(Relaxed) - before];
        Ok(Self { engine, renderer, ambiences, sources, bytes })
    }

    /// The microseconds that a block takes on the game's thread and on the audio thread.
    fn step(&mut self, block: usize, path: &[DVec3]) -> Outcome<[f64; 2]> {
        let along = block as f64 / BLOCKS as f64 * (path.len() - 1) as f64;
        let (from, to) = (path[along as usize], path[along as usize + 1]);
        let turned = (block * FRAMES) as f64 / f64::from(RATE) * SPEED / RADIUS_M;
        let clock = Instant::now();
        let mut listener = Listener::at(from.lerp(to, along.fract()).into());
        listener.facing = [(0.2 * turned).sin() as f32, 0.0, (0.2 * turned).cos() as f32];
        self.engine.set_listener(&listener)?;
        for (index, &(source, middle)) in self.sources.iter().enumerate() {
            let (x, z) = (turned + index as f64).sin_cos();
            let position = middle + RADIUS_M * DVec3::new(x, 0.0, z);
            self.engine.set_emitter(source, &Emitter::at(position.into()))?;
        }
        self.engine.update()?;
        Ok([clock.elapsed().as_secs_f64() * 1e6, self.render()])
    }

    fn render(&mut self) -> f64 {
        let (mut samples, clock) = ([0.0; 2 * FRAMES], Instant::now());
        self.renderer.render(std::hint::black_box(&mut samples));
        clock.elapsed().as_secs_f64() * 1e6
    }

    /// Mutes everything, and gives the median block of the tenth minute of silence.
    fn fall_silent(&mut self) -> Outcome<f64> {
        for &source in self.sources.iter().map(|(source, _)| source) {
            self.engine.set_gain_db(source, f32::NEG_INFINITY)?;
        }
        self.ambiences.iter().try_for_each(|&ambience| self.engine.remove_source(ambience))?;
        self.engine.update()?;
        let mut times: Vec<f64> = (0..TEN_MINUTES).map(|_| self.render()).collect();
        let last = &mut times[TEN_MINUTES * 9 / 10..];
        Ok(*last.select_nth_unstable_by(last.len() / 2, f64::total_cmp).1)
    }
}

fn main() -> Outcome<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [pack, reverb, _, _, ..] = &arguments[..] else {
        return Err("usage: crowd PACK REVERB X,Y,Z X,Y,Z…".into());
    };
    let named = |kind: &&ReverbKind| format!("{kind:?}").eq_ignore_ascii_case(reverb);
    let reverb = *ReverbKind::ALL.iter().find(named).ok_or("there is no such reverberator")?;
    let point = |text: &String| serde_json::from_str(&format!("[{text}]"));
    let path: Vec<DVec3> = arguments[2..].iter().map(point).collect::<Result<_, _>>()?;
    let pack = Pack::open(std::fs::read(pack)?)?;

    // The work is the same each time, so the least of three leaves out what the system stole.
    let mut times = vec![[f64::MAX; 2]; BLOCKS];
    let mut crowd = Crowd::gather(&pack, reverb)?;
    for round in 0..3 {
        if round > 0 {
            crowd = Crowd::gather(&pack, reverb)?;
        }
        for (block, least) in times.iter_mut().enumerate() {
            let [game, audio] = crowd.step(block, &path)?;
            *least = [least[0].min(game), least[1].min(audio)];
        }
    }
    let of_thread = |thread: usize| times.iter().map(|time| time[thread]).collect::<Vec<_>>();
    let figures = serde_json::json!({
        "sources": SOURCES,
        "game_us": of_thread(0),
        "audio_us": of_thread(1),
        "silent_us": crowd.fall_silent()?,
        "engine_bytes": crowd.bytes[0],
        "sources_bytes": crowd.bytes[1],
    });
    println!("{figures}");
    Ok(())
}

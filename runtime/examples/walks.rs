//! Wanders through a pack, and prints how fast and how smooth the lookup is, as JSON.
//!
//! `cargo run --release --example walks -- PACK [WALKS] [OPENING]`
//!
//! Every door stands open by OPENING. The steps at which the level jumps go to stderr.

use glam::{DVec3, Vec3};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use sonobake_format::bands::BAND_1KHZ;
use sonobake_format::container::{Container, section};
use sonobake_format::header::Header;
use sonobake_format::space::Space;
use sonobake_format::units::{db_to_energy, energy_to_db};
use sonobake_runtime::{Emitter, Lookup, Pack, SourceParameters, Status};
use std::time::Instant;

const STEPS: usize = 100;
const STEP_M: f32 = 0.1;

/// A walk starts within this distance of its source, and keeps this far from every face.
const RANGE_M: f32 = 20.0;
const SHOULDER_M: f32 = 0.2;

/// The lowest and the highest that the ears go above a floor.
const HEIGHTS_M: [f32; 2] = [0.4, 2.0];

/// Steps between levels under this are not counted.
const AUDIBLE_DB: f32 = -60.0;

const JUMP_DB: f32 = 2.0;

/// What the walks have shown so far.
#[derive(Default)]
struct Tally {
    seen_us: Vec<f32>,
    hidden_us: Vec<f32>,
    /// The same lookups where both ends have just moved.
    both_us: Vec<f32>,
    /// How much each step changes the direct level and the total one.
    steps_db: [Vec<f32>; 2],
    /// The most that swapping the ends changes the total.
    swap_db: f32,
    /// The points in the air that the lookup moved, or had nothing for.
    astray: usize,
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let bytes = std::fs::read(arguments.first().ok_or("usage: walks PACK [WALKS] [OPENING]")?)?;
    let walks = arguments.get(1).map_or(Ok(200), |walks| walks.parse())?;
    let opening = arguments.get(2).map_or(Ok(1.0), |opening| opening.parse())?;

    let (before_kb, started) = (resident_kb(), Instant::now());
    let pack = Pack::open(bytes.clone())?;
    let open_ms = started.elapsed().as_secs_f64() * 1e3;
    let mut lookup = Lookup::new(&pack)?;
    lookup.source([0.0; 3], &Emitter::at([1.0; 3]))?;
    let ready_ms = started.elapsed().as_secs_f64() * 1e3;
    let held_kb = resident_kb().saturating_sub(before_kb);
    let doors = lookup.doors().len();
    (0..doors).try_for_each(|door| lookup.set_door(door, opening))?;

    let container = Container::open(bytes)?;
    let origin = DVec3::from(container.read(section::HEADER, Header::decode)?.origin);
    let space = container.read(section::SPACE, Space::decode)?;
    let mut tally = Tally::default();
    for walk in (0..walks).filter(|_| !space.keys.is_empty()) {
        let (source, path) = wander(&space, opening < 0.5, &mut Pcg32::seed_from_u64(walk));
        tally.walk(&mut lookup, &space, origin, source, &path)?;
    }

    let Tally { seen_us, hidden_us, both_us, steps_db: [direct, total], swap_db, astray } = tally;
    let jumps = |steps: &[f32]| steps.iter().filter(|db| **db > JUMP_DB).count();
    let fields = [
        format!(r#""faces": {}, "keys": {}"#, space.shape.faces().len(), space.keys.len()),
        format!(
            r#""edges": {}, "waypoints": {}"#,
            space.shape.edges().len(),
            space.waypoints.len()
        ),
        format!(r#""open_ms": {open_ms:.3}, "ready_ms": {ready_ms:.2}, "held_kb": {held_kb}"#),
        format!(r#""all_us": {:.1?}"#, ranks([&seen_us[..], &hidden_us].concat())),
        format!(r#""seen_us": {:.1?}, "hidden_us": {:.1?}"#, ranks(seen_us), ranks(hidden_us)),
        format!(r#""both_us": {:.1?}"#, ranks(both_us)),
        format!(r#""direct_jumps": {}, "jumps": {}"#, jumps(&direct), jumps(&total)),
        format!(r#""steps": {}, "step_db": {:.2?}"#, total.len(), ranks(total)),
        format!(r#""swap_db": {swap_db:.2}, "astray": {astray}"#),
    ];
    println!("{{{}}}", fields.join(", "));
    Ok(())
}

impl Tally {
    fn walk(
        &mut self,
        lookup: &mut Lookup,
        space: &Space,
        origin: DVec3,
        source: Vec3,
        path: &[Vec3],
    ) -> Result<(), sonobake_runtime::Error> {
        let world = |point: Vec3| (origin + point.as_dvec3()).to_array();
        let mut last: Option<(Vec3, [f32; 4])> = None;
        for &point in path {
            let (listener, emitter) = (world(point), Emitter::at(world(source)));
            let started = Instant::now();
            let heard = lookup.source(listener, &emitter)?;
            let time_us = started.elapsed().as_secs_f32() * 1e6;
            let is_seen = space.shape.sees(source, point);
            if is_seen { &mut self.seen_us } else { &mut self.hidden_us }.push(time_us);
            self.astray +=
                usize::from(matches!(heard.listener_status, Status::Moved | Status::Uncovered));

            let now = levels_db(&heard);
            let Some((from, before)) = last.replace((point, now)) else {
                let back = levels_db(&lookup.source(emitter.position, &Emitter::at(listener))?);
                if back[1].max(now[1]) > AUDIBLE_DB {
                    self.swap_db = self.swap_db.max((back[1] - now[1]).abs());
                }
                continue;
            };
            for part in (0..2).filter(|part| before[*part].max(now[*part]) > AUDIBLE_DB) {
                let step_db = (before[part] - now[part]).abs();
                self.steps_db[part].push(step_db);
                if step_db > JUMP_DB {
                    let [source, from, to] = [source, from, point].map(world);
                    let name = ["direct", "total"][part];
                    eprintln!(
                        "{name} {step_db:.1} dB: source {source:.3?}, listener {from:.3?} to \
                         {to:.3?}; direct, total, images, tail {before:.1?} to {now:.1?}"
                    );
                }
            }
        }
        for (step, &point) in path.iter().enumerate().step_by(4) {
            let emitter = Emitter::at(world(source + 1e-5 * (step + 1) as f32 * Vec3::Y));
            let started = Instant::now();
            std::hint::black_box(lookup.source(world(point), &emitter)?);
            self.both_us.push(started.elapsed().as_secs_f32() * 1e6);
        }
        Ok(())
    }
}

/// A source near a key, and a walk that starts at another key and keeps a metre from the source.
fn wander(space: &Space, doors_block: bool, random: &mut Pcg32) -> (Vec3, Vec<Vec3>) {
    let key = space.keys[random.random_range(0..space.keys.len())];
    let source = stroll(space, key, random, |_, _| true).last().copied().unwrap_or(key);
    let near: Vec<&Vec3> = space.keys.iter().filter(|key| key.distance(source) < RANGE_M).collect();
    let start = *near[random.random_range(0..near.len())];
    let may_step = |from: Vec3, to: Vec3| {
        to.distance(source) >= 1.0 && !(doors_block && space.doors.lie_between(from, to))
    };
    (source, stroll(space, start, random, may_step))
}

/// Walks or crouches straight on, and turns at random where it cannot.
fn stroll(
    space: &Space,
    mut here: Vec3,
    random: &mut Pcg32,
    may_step: impl Fn(Vec3, Vec3) -> bool,
) -> Vec<Vec3> {
    let (mut path, mut step) = (Vec::new(), Vec3::ZERO);
    for _ in 0..2 * STEPS {
        let there = here + step;
        let [low, high] = HEIGHTS_M.map(|height| space.shape.sees(there, there - height * Vec3::Y));
        let is_free = low && !high && space.shape.is_open_around(there, SHOULDER_M);
        if step != Vec3::ZERO && is_free && may_step(here, there) && path.len() < STEPS {
            here = there;
            path.push(here);
        } else {
            let steepness = if random.random_bool(0.2) { 20.0 } else { 0.1 };
            let way = Vec3::from_array(std::array::from_fn(|_| random.random_range(-1.0..1.0)));
            step = (way * Vec3::new(1.0, steepness, 1.0)).normalize_or_zero() * STEP_M;
        }
    }
    path
}

/// At 1 kHz: the direct sound, all the sound, the images and the tail.
fn levels_db(heard: &SourceParameters) -> [f32; 4] {
    let images = heard.images.iter().map(|image| db_to_energy(image.gain_db[BAND_1KHZ])).sum();
    let [direct, tail] = [heard.direct.gain_db, heard.reverb.level_db].map(|db| db[BAND_1KHZ]);
    let total = db_to_energy(direct) + images + db_to_energy(tail);
    [direct, energy_to_db(total), energy_to_db(images), tail]
}

/// The median, the 99th percentile and the most.
fn ranks(mut values: Vec<f32>) -> [f32; 3] {
    values.sort_by(f32::total_cmp);
    let last = values.len().saturating_sub(1);
    [50, 99, 100].map(|percent| values.get(last * percent / 100).copied().unwrap_or_default())
}

/// The memory that this process holds, where Linux tells it; elsewhere zero.
fn resident_kb() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("RssAnon:"));
    line.and_then(|line| line.split_whitespace().next()?.parse().ok()).unwrap_or(0)
}

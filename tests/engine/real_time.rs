//! The audio thread neither allocates nor frees, and no input harms it.

use crate::ambiences::brook;
use crate::rig::{RATE, REVERBS, Rig, bearing, in_a_room, put, settings, tone};
use sonobake_runtime::{
    Emitter, Error, Head, Layout, Listener, Playback, Reverb, Reverberator, SourceSettings,
    Spatialiser, Stream,
};
use std::alloc::{self, GlobalAlloc, System};
use std::cell::Cell;

thread_local! {
    static CALLS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

#[allow(unsafe_code)]
// SAFETY: every call is passed on to the system's allocator as it came.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: alloc::Layout) -> *mut u8 {
        CALLS.set(CALLS.get() + 1);
        // SAFETY: the caller's promises are the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: alloc::Layout) {
        CALLS.set(CALLS.get() + 1);
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// How often some work allocates or frees.
fn calls(work: impl FnOnce()) -> usize {
    let before = CALLS.get();
    work();
    CALLS.get() - before
}

/// Plays its samples in a loop, whatever they are.
struct Raw(Vec<f32>);

impl Stream for Raw {
    fn read(&mut self, samples: &mut [f32]) -> usize {
        samples.iter_mut().zip(self.0.iter().cycle()).for_each(|(sample, own)| *sample = *own);
        samples.len()
    }
}

#[test]
fn the_audio_thread_neither_allocates_nor_frees() {
    assert_eq!(calls(|| drop(std::hint::black_box(Box::new(1)))), 2);
    for &reverb in REVERBS {
        let mut settings = settings(reverb, Layout::Binaural);
        (settings.voices, settings.early_paths) = (8, 10);
        let Rig { mut engine, mut renderer, .. } = Rig::with(&settings);
        engine.set_pack(Some(brook())).unwrap();
        let (mut playing, mut block) = (vec![engine.add_ambience("brook").unwrap()], [0.0; 1024]);
        for frame in 0..300 {
            // The voice has the only hold on each clip and stream, which must be freed elsewhere.
            let playback = if frame % 2 == 0 { Playback::Once } else { Playback::Loop };
            let clip = engine.load_clip(&[0.1; 900], RATE, playback).unwrap();
            let start = SourceSettings::default();
            if frame % 3 == 0 {
                playing.push(engine.add_source(&clip, &start).unwrap());
                playing.push(engine.add_source(Raw(vec![0.1, -0.1]), &start).unwrap());
            }
            playing.retain(|&source| engine.is_playing(source));
            if playing.len() > 12 {
                engine.remove_source(playing.remove(1)).unwrap();
            }
            for (index, &source) in playing.iter().enumerate().skip(1) {
                let room = in_a_room(0.3 * index as f32, 1.0 + (frame % 40) as f32);
                match index % 2 {
                    0 => engine.set_parameters(source, &room).unwrap(),
                    _ => put(&mut engine, source, [1.0 + 0.01 * f64::from(frame), 1.0, 1.0]),
                }
            }
            let mut listener = Listener::at([3.0, 1.6, 2.0]);
            listener.facing = bearing(frame as f32);
            engine.set_listener(&listener).unwrap();
            engine.set_density(playing[0], 10.0 * frame as f32).unwrap();
            if frame % 100 == 50 {
                engine.set_pack(Some(brook())).unwrap();
            }
            engine.update().unwrap();
            drop(clip);
            if frame % 7 != 0 {
                assert_eq!(calls(|| renderer.render(&mut block)), 0, "{reverb:?}, frame {frame}");
            }
        }
        assert!(block.iter().any(|sample| sample.abs() > 1e-3));
    }
}

#[test]
fn the_processors_neither_allocate_nor_free() {
    for &reverb in REVERBS {
        let mut reverberator = Reverberator::new(reverb, Layout::Ambix3, RATE).unwrap();
        let mut spatialiser = Spatialiser::new(Layout::Binaural, &Head::default(), RATE).unwrap();
        let (input, mut field, mut ears) = (tone(400, RATE), [[0.0; 16]; 300], [0.0; 600]);
        let work = || {
            for (step, input) in input.chunks(300).enumerate() {
                let room = Reverb::diffuse([0.3 + (step / 20) as f32; 8], [0.0; 8]);
                reverberator.set(&room).unwrap();
                reverberator.process(input, field.as_flattened_mut());
                let mut listener = Listener::at([0.0; 3]);
                listener.facing = bearing(step as f32);
                spatialiser.set_listener(&listener).unwrap();
                spatialiser.process(&field, &mut ears);
            }
        };
        assert_eq!(calls(work), 0, "{reverb:?}");
        assert!(ears.iter().any(|sample| sample.abs() > 1e-3));
    }
}

#[test]
fn bad_samples_in_one_voice_never_touch_the_others() {
    const BAD: [f32; 5] = [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, 1e30, -f32::MAX];
    for &reverb in REVERBS {
        let play = |has_bad_company: bool| {
            let mut rig = Rig::new(reverb, Layout::Binaural);
            let good = rig.add_tone(400);
            rig.engine.set_parameters(good, &in_a_room(1.0, 3.0)).unwrap();
            if has_bad_company {
                let stream = rig.engine.add_source(Raw(BAD.into()), &SourceSettings::default());
                for bad in [rig.add(&BAD, Playback::Loop), stream.unwrap()] {
                    rig.engine.set_parameters(bad, &in_a_room(1.01, 2.0)).unwrap();
                }
            }
            rig.listen(0.5).concat()
        };
        let (alone, in_company) = (play(false), play(true));
        assert!(alone.iter().zip(&in_company).all(|(a, b)| (a - b).abs() < 1e-5), "{reverb:?}");
    }
}

#[test]
fn bad_numbers_are_refused_and_change_nothing() {
    let play = |bad: Option<f32>| {
        let mut rig = Rig::new(REVERBS[0], Layout::Stereo);
        let source = rig.add_tone(400);
        rig.engine.set_parameters(source, &in_a_room(1.0, 3.0)).unwrap();
        rig.play(0.2, |engine, _| {
            let Some(bad) = bad else { return };
            let mut rooms = [(); 5].map(|()| in_a_room(2.0, 1.0));
            rooms[0].direct.delay_s = bad;
            rooms[1].images[1].gain_db[3] = bad;
            rooms[2].reverb.slopes[0].t60_s[0] = bad;
            rooms[3].reverb.harmonics[2][1] = bad;
            rooms[4].direct.direction[0] = bad;
            let mut outcomes = rooms.map(|room| engine.set_parameters(source, &room)).to_vec();
            outcomes.push(engine.set_gain_db(source, bad));
            outcomes.push(engine.set_emitter(source, &Emitter::at([bad.into(); 3])));
            outcomes.push(engine.set_listener(&Listener::at([bad.into(); 3])));
            assert!(outcomes.iter().all(|outcome| matches!(outcome, Err(Error::Invalid(_)))));
        })
    };
    assert!(play(Some(f32::NAN)) == play(None) && play(Some(f32::INFINITY)) == play(None));
}

#[test]
fn absurd_but_finite_numbers_leave_the_engine_sound() {
    for &reverb in REVERBS {
        let mut rig = Rig::new(reverb, Layout::Binaural);
        rig.engine.set_pack(Some(brook())).unwrap();
        let (given, placed) = (rig.add_tone(400), rig.add_tone(300));
        let extremes = [0.0, 1e-38, 1e-9, 1e9, f32::MAX];
        let heard = rig.play(1.0, |engine, time| {
            let pick = |stride: f64| extremes[(time * 60.0 / stride) as usize % 5];
            let mut room = in_a_room(1.0, 2.0);
            (room.direct.delay_s, room.images[0].delay_s) = (pick(1.0), pick(2.0));
            (room.reverb.predelay_s, room.reverb.build_up_s) = (pick(3.0), pick(1.0));
            room.reverb.slopes[0].t60_s = std::array::from_fn(|band| pick(band as f64 + 1.0));
            (room.reverb.mean_free_path_m, room.reverb.harmonics) =
                (pick(4.0), [[pick(2.0); 4]; 8]);
            room.direct.direction = [pick(5.0); 3];
            room.direct.gain_db = std::array::from_fn(|band| [100.0, -pick(1.0)][band % 2]);
            engine.set_parameters(given, &room).unwrap();
            put(engine, placed, [f64::from(pick(2.0)).powi(7), 1.0, 1.0]);
        });
        assert!(heard.concat().iter().all(|sample| sample.is_finite()), "{reverb:?}");
    }
}

#[test]
fn a_dead_tail_gives_true_silence_and_no_denormals() {
    for &reverb in REVERBS {
        let heard = Rig::new(reverb, Layout::Binaural).response(&in_a_room(0.3, 2.0), 2.0).concat();
        assert!(!heard.iter().any(|sample| sample.is_subnormal()), "{reverb:?}");
        assert!(heard[heard.len() - 9600..].iter().all(|&sample| sample == 0.0), "{reverb:?}");
    }
}

#[test]
fn a_renderer_that_stalls_loses_nothing() {
    let mut rig = Rig::new(REVERBS[0], Layout::Mono);
    let full = (0..1000).map(|_| rig.engine.update()).find(Result::is_err);
    assert_eq!(full, Some(Err(Error::QueueFull)));
    let source = rig.add_tone(400);
    put(&mut rig.engine, source, [1.0, 0.0, 0.0]);
    assert_eq!(rig.engine.update(), Err(Error::QueueFull));
    rig.renderer.render(&mut [0.0; 128]);
    assert!(rig.listen(0.2)[0].iter().any(|&sample| sample > 0.99));
}

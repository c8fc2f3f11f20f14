//! Whatever a game does, nothing above 4 kHz comes within 60 dB of a 400 Hz tone.

use crate::rig::{
    RATE, REVERBS, Rig, bearing, in_a_room, in_the_open, put, settings, splatter_db, tone,
};
use crate::support::Folder;
use sonobake_runtime::{Engine, Layout, Listener, Pack, Playback, SourceId, SourceSettings};

/// Plays a tone through every reverberator while `frame` meddles.
fn assert_no_click(seconds: f64, frame: impl Fn(&mut Engine, SourceId, f64)) {
    let outputs = [(Layout::Binaural, RATE), (Layout::Surround51, 16_000), (Layout::Mono, 96_000)];
    for (&reverb, (layout, rate)) in REVERBS.iter().flat_map(|r| outputs.map(|output| (r, output)))
    {
        let mut settings = settings(reverb, layout);
        settings.sample_rate = rate;
        let mut rig = Rig::with(&settings);
        let source = rig.add_tone(400);
        let heard = rig.play(seconds, |engine, time| frame(engine, source, time));
        let splatter_db = splatter_db(&heard, rate);
        println!("{reverb:?}, {layout:?}: {splatter_db:.1} dB");
        assert!(splatter_db < -60.0, "{reverb:?}, {layout:?}: {splatter_db:.1} dB");
    }
}

/// Whether a time is in an odd one of the stretches of a length.
fn is_odd(time: f64, length: f64) -> bool {
    (time / length) as u32 % 2 == 1
}

#[test]
fn the_measure_hears_a_tone_that_is_switched_on() {
    let mut rig = Rig::new(REVERBS[0], Layout::Mono);
    let source = rig.add(&tone(400, RATE), Playback::Once);
    rig.engine.set_parameters(source, &in_the_open(bearing(0.0), 1.0)).unwrap();
    assert!(splatter_db(&rig.listen(0.2), RATE) > -20.0);
}

#[test]
fn jumping_between_a_dry_room_and_a_hall_makes_no_click() {
    assert_no_click(2.5, |engine, source, time| {
        let is_hall = is_odd(time, if time < 1.8 { 0.6 } else { 0.05 });
        let heard = if is_hall { in_a_room(4.0, 14.0) } else { in_a_room(0.3, 2.0) };
        engine.set_parameters(source, &heard).unwrap();
    });
}

#[test]
fn a_room_that_changes_as_it_rings_makes_no_click() {
    assert_no_click(2.0, |engine, source, time| {
        let heard = in_a_room(0.3 + 1.8 * time as f32, 2.0 + 3.0 * time as f32);
        engine.set_parameters(source, &heard).unwrap();
    });
}

#[test]
fn teleporting_makes_no_click() {
    assert_no_click(2.0, |engine, source, time| {
        // Near and far, and at last on every frame.
        let jump = if time < 1.5 { (time / 0.25) as usize } else { (time * 60.0) as usize };
        let x = [2.0, 3.5, 60.0, 1.0, 6.0, 400.0, 12.0][jump % 7];
        engine.set_listener(&Listener::at([x, 0.0, 0.0])).unwrap();
        engine.set_parameters(source, &in_a_room(1.0, x as f32)).unwrap();
    });
}

#[test]
fn turning_fast_makes_no_click() {
    assert_no_click(1.5, |engine, source, time| {
        let degrees = if time < 0.8 { 1440.0 * time } else { 180.0 * (time * 12.0).floor() };
        let mut listener = Listener::at([0.0; 3]);
        listener.facing = bearing(degrees as f32);
        engine.set_listener(&listener).unwrap();
        engine.set_parameters(source, &in_a_room(1.0, 3.0)).unwrap();
    });
}

#[test]
fn flying_through_the_head_makes_no_click() {
    assert_no_click(1.0, |engine, source, time| {
        put(engine, source, [30.0 * time - 15.0, 0.0, 0.0])
    });
}

#[test]
fn muting_makes_no_click() {
    assert_no_click(1.0, |engine, source, time| {
        engine.set_parameters(source, &in_a_room(0.5, 2.0)).unwrap();
        let gain_db = if is_odd(time, 0.3) { f32::NEG_INFINITY } else { 0.0 };
        engine.set_gain_db(source, gain_db).unwrap();
    });
}

#[test]
fn adding_removing_and_outbidding_sources_makes_no_click() {
    for &reverb in REVERBS {
        let mut settings = settings(reverb, Layout::Binaural);
        (settings.voices, settings.early_paths, settings.tails) = (2, 4, 2);
        let mut rig = Rig::with(&settings);
        let clip = rig.engine.load_clip(&tone(400, RATE), RATE, Playback::Loop).unwrap();
        let (mut playing, mut added) = (Vec::new(), 0);
        let heard = rig.play(2.5, |engine, time| {
            if time >= 0.17 * added as f64 {
                let source = engine.add_source(&clip, &SourceSettings::default()).unwrap();
                let room = in_a_room([0.3, 4.0, 1.0][added % 3], [9.0, 5.0, 2.0, 1.0][added % 4]);
                engine.set_parameters(source, &room).unwrap();
                playing.push(source);
                added += 1;
            }
            if playing.len() > 3 {
                engine.remove_source(playing.remove(0)).unwrap();
            }
        });
        let splatter_db = splatter_db(&heard, RATE);
        println!("{reverb:?}: {splatter_db:.1} dB");
        assert!(splatter_db < -60.0, "{reverb:?}: {splatter_db:.1} dB");
    }
}

#[test]
fn swapping_packs_makes_no_click() {
    let pack = |size: &str, absorption: f32| {
        let scene = format!(
            "[[box]]\nmin = [0, 0, 0]\nmax = [{size}]\nmaterial = \"wall\"\n\
             [materials]\nwall = {{ absorption = {absorption}, scattering = 0.5 }}\n\
             [bake]\nquality = \"draft\"\nkey_spacing = 8"
        );
        Pack::open(Folder::baked(&scene).read("level.pack")).unwrap()
    };
    let packs = [Some(pack("5, 3, 4", 0.4)), Some(pack("14, 8, 10", 0.08)), None];
    assert_no_click(2.0, |engine, source, time| {
        let frame = (time * 60.0).round() as usize;
        if frame.is_multiple_of(20) {
            engine.set_pack(packs[frame / 20 % 3].as_ref()).unwrap();
        }
        engine.set_listener(&Listener::at([1.0 + time, 1.6, 1.0])).unwrap();
        put(engine, source, [4.0, 1.2, 3.0]);
    });
}

#[test]
fn a_tail_stays_bounded_while_any_of_its_bands_wander() {
    // The bands whose bits are set go to the shortest decay and back.
    for (bands, every_s) in [(0x3f, 0.05), (0x07, 0.02), (0xf0, 0.05), (0x55, 0.1), (0xe7, 0.03)] {
        let mut settings = settings(REVERBS[0], Layout::Mono);
        settings.tails = 1;
        let mut rig = Rig::with(&settings);
        let source = rig.add(&[[1.0].as_slice(), &[0.0; 4799]].concat(), Playback::Loop);
        let heard = rig.play(3.0, |engine, time| {
            let mut heard = in_a_room(6.0, 2.0);
            for band in (0..8).filter(|band| is_odd(time, every_s) && bands >> band & 1 == 1) {
                heard.reverb.slopes[0].t60_s[band] = 0.05;
            }
            engine.set_parameters(source, &heard).unwrap();
        });
        let peak = heard[0].iter().fold(0.0, |peak, sample| sample.abs().max(peak));
        assert!(peak < 1.0, "{bands:08b}: {peak}");
    }
}

//! Each layout puts a sound where it comes from, at its true level and time.

use crate::rig::{RATE, REVERBS, Rig, bearing, energy, energy_db, in_the_open};
use crate::support::Folder;
use glam::Vec3;
use sonobake_runtime::{DecayBlock, Layout, Listener, Reverb, Slope, SourceParameters};

/// Each channel's gain for a source at 1 m.
fn gains(layout: Layout, listener: &Listener, direction: [f32; 3]) -> Vec<f32> {
    let mut rig = Rig::new(REVERBS[0], layout);
    rig.engine.set_listener(listener).unwrap();
    let response = rig.response(&in_the_open(direction, 1.0), 0.02);
    response.iter().map(|channel| channel.iter().sum()).collect()
}

/// Where first-order ambisonics come from, in the world of a listener at rest: 1 long for a point.
fn mean_direction(field: &[Vec<f32>], frames: std::ops::Range<usize>) -> Vec3 {
    let with_pressure = |channel: usize| -> f32 {
        frames.clone().map(|frame| field[0][frame] * field[channel][frame]).sum()
    };
    Vec3::new(-with_pressure(1), with_pressure(2), -with_pressure(3)) / with_pressure(0)
}

#[test]
fn a_sound_at_a_loudspeaker_comes_from_it_alone_and_any_other_keeps_its_energy() {
    let at_rest = Listener::at([0.0; 3]);
    let layouts: [(_, &[_]); 3] = [
        (Layout::Stereo, &[(0, 90.0), (1, -90.0)]),
        (Layout::Surround51, &[(0, 30.0), (1, -30.0), (2, 0.0), (4, 110.0), (5, -110.0)]),
        (Layout::Surround71, &[(0, 30.0), (4, 150.0), (5, -150.0), (6, 90.0), (7, -90.0)]),
    ];
    for (layout, speakers) in layouts {
        for &(channel, degrees) in speakers {
            let gains = gains(layout, &at_rest, bearing(degrees));
            assert!((gains[channel] - 1.0).abs() < 1e-3, "{layout:?}, {degrees}: {gains:?}");
        }
        for direction in [bearing(17.0), bearing(180.0), [0.0, 1.0, 0.0], [0.6, -0.64, 0.48]] {
            let gains = gains(layout, &at_rest, direction);
            assert!((energy(&gains) - 1.0).abs() < 1e-3, "{layout:?}: {gains:?}");
            assert!(gains.get(3).is_none_or(|&lfe| lfe == 0.0));
        }
    }
}

#[test]
fn ambisonics_are_acn_and_sn3d_in_the_frame_of_the_head() {
    // For one who faces +X, this is 0.48 ahead, 0.6 to the left and 0.64 up.
    let mut listener = Listener::at([0.0; 3]);
    listener.facing = [1.0, 0.0, 0.0];
    let found = gains(Layout::Ambix3, &listener, [0.48, 0.64, -0.6]);
    let (x, y, z, root_3) = (0.48, 0.6, 0.64, 3f32.sqrt());
    let expected = [
        (0, 1.0),
        (1, y),
        (2, z),
        (3, x),
        (4, root_3 * x * y),
        (6, 1.5 * z * z - 0.5),
        (7, root_3 * x * z),
        (9, 0.625f32.sqrt() * y * (3.0 * x * x - y * y)),
        (12, 0.5 * z * (5.0 * z * z - 3.0)),
    ];
    for (channel, gain) in expected {
        assert!((found[channel] - gain).abs() < 1e-4, "{channel}: {found:?}");
    }
}

#[test]
fn a_tail_has_its_level_in_every_layout_and_its_direction() {
    let mut heard = SourceParameters::default();
    heard.reverb = Reverb::diffuse([0.7; 8], [-10.0; 8]);
    for (&reverb, focus) in REVERBS.iter().flat_map(|r| [(r, 0.0), (r, 0.7)]) {
        // From the left, which is −X.
        heard.reverb.harmonics = [[1.0, focus, 0.0, 0.0]; 8];
        (heard.reverb.direction, heard.reverb.diffuseness) = ([-1.0, 0.0, 0.0], 1.0 - focus);
        for layout in [Layout::Mono, Layout::Stereo, Layout::Surround51, Layout::Surround71] {
            let level = energy_db(&Rig::new(reverb, layout).response(&heard, 0.8).concat());
            assert!((level + 10.0).abs() < 0.7, "{reverb:?}, {layout:?}, {focus}: {level}");
        }
        let field = Rig::new(reverb, Layout::Ambix1).response(&heard, 0.8);
        let found = mean_direction(&field, 0..30_000);
        assert!(found.distance(Vec3::NEG_X * focus) < 0.1, "{reverb:?}: {found}");
        // Each order of a field of plane waves has the energy of the pressure.
        assert!((energy_db(&field[1..].concat()) + 10.0).abs() < 0.7, "{reverb:?}");
    }
}

#[test]
fn a_hall_behind_a_doorway_rings_from_it_when_the_near_room_has_died() {
    let (near, hall) = (Slope::new([0.3; 8], [-5.0; 8]), Slope::new([2.5; 8], [-20.0; 8]));
    let profile = std::array::from_fn(|index| {
        let mut block = DecayBlock::default();
        block.add(near.energy_in(index), Vec3::ZERO);
        block.add(hall.energy_in(index), 0.8 * Vec3::X);
        block
    });
    let mut heard = SourceParameters::default();
    heard.reverb = Reverb::from_profile(&profile, 0.0, 3.0);
    for &reverb in REVERBS {
        let field = Rig::new(reverb, Layout::Ambix1).response(&heard, 1.0);
        let (early, late) =
            (mean_direction(&field, 0..2400), mean_direction(&field, 19_200..43_200));
        assert!(early.length() < 0.2, "{reverb:?}: {early}");
        assert!(late.distance(0.8 * Vec3::X) < 0.2, "{reverb:?}: {late}");
    }
}

#[test]
fn ir_and_render_keep_the_true_level_and_delay_in_every_layout_at_every_rate() {
    let open = "[bake]\nair = false\nbounds = { min = [-20, -5, -20], max = [20, 5, 20] }";
    let folder = Folder::baked(open);
    let take = "pack = \"level.pack\"\nduration = 0.1\n[listener]\npath = [[0, 0, 0]]\n\
                [[source]]\nsound = \"click.wav\"\npath = [[0, 0, -6.86]]";
    folder.write("take.toml", take);
    let rates = [RATE, 16_000, 44_100, 96_000, 192_000];
    let layouts = ["binaural", "mono", "stereo", "5.1", "7.1", "ambix1", "ambix3"];
    let binaural = rates.into_iter().skip(1).map(|rate| ("binaural", rate));
    for (layout, rate) in layouts.into_iter().zip(rates.into_iter().cycle()).chain(binaural) {
        let flags = format!("--layout {layout} --rate {rate}");
        folder.ok(&format!("ir level.pack --listener 0,0,0 --source 0,0,0.999 -o click.wav --layout mono --rate {rate}"));
        folder.ok(&format!("ir level.pack --listener 0,0,0 --source 0,0,-6.86 -o ir.wav {flags}"));
        folder.ok(&format!("render take.toml -o take.wav {flags}"));
        for (name, expected_s) in [("ir.wav", 0.02), ("take.wav", 0.02 + 0.999 / 343.0)] {
            let mut channels = folder.wav(name).0;
            channels.truncate(if layout.starts_with("ambix") || layout == "binaural" {
                1
            } else {
                8
            });
            let at = |channel: &Vec<f32>, hz| crate::rig::spectrum_at(channel, hz, rate);
            let gain = channels.iter().map(|c| at(c, 200.0).length_squared()).sum::<f64>().sqrt();
            assert!((gain * 6.86 - 1.0).abs() < 0.05, "{name}, {flags}: {gain}");
            let loudest = channels.iter().max_by(|a, b| energy(a).total_cmp(&energy(b))).unwrap();
            let turn = at(loudest, 510.0).angle_to(at(loudest, 500.0));
            let late_s = turn / (std::f64::consts::TAU * 10.0) - expected_s;
            assert!(late_s.abs() < 6e-5, "{name}, {flags}: {late_s} s late");
        }
    }
}

//! One room, or none.

use crate::model::{Model, Point, frames};
use crate::reference::Reference;
use crate::support::{Folder, numbers};
use crate::{NO_AIR, assert_within, percent, reflected_db, room};
use glam::DVec3;
use sonobake_runtime::{Emitter, SourceParameters};

fn hear(folder: &Folder, listener: Point, source: Point) -> SourceParameters {
    folder.lookup().source(listener, &Emitter::at(source)).unwrap()
}

#[test]
fn a_box_that_scatters_has_the_references_decay_and_level_in_every_band() {
    let absorption = [0.08, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5];
    let (mut t30, mut level) = (Vec::new(), Vec::new());
    for size in [[4.0, 2.5, 3.0], [10.0, 3.5, 7.0], [30.0, 12.0, 18.0], [24.0, 3.0, 4.0]] {
        let folder =
            Folder::baked(&(room([0.0; 3], size, &format!("{absorption:?}"), 1.0) + NO_AIR));
        let at = |x: f64, y, z: f64| [x * size[0], y, z * size[2]];
        let source = at(0.25, 1.5, 0.35);
        for listener in [at(0.4, 1.7, 0.6), at(0.8, 1.2, 0.7)] {
            let heard = hear(&folder, listener, source);
            for (band, absorption) in absorption.into_iter().enumerate() {
                let reference = Reference::default().block([0.0; 3], size, absorption);
                let truth = reference.hear(listener, source, (3e4 * absorption) as u32);
                t30.push(percent(heard.reverb.t30_s[band], truth.t30_s));
                level.push(reflected_db(&heard)[band] - truth.level_db);
            }
        }
    }
    assert_within("boxes, T30 in %", 5.0, t30);
    assert_within("boxes, level in dB", 1.0, level);
}

#[test]
fn the_rendered_response_decays_as_eyring_says() {
    let absorption = [0.1, 0.1, 0.1, 0.1, 0.125, 0.15, 0.175, 0.2f32];
    let scene = room([0.0; 3], [10.0, 3.5, 7.0], &format!("{absorption:?}"), 1.0);
    let folder = Folder::baked(&(scene + NO_AIR));
    folder.ok("ir level.pack --listener 7,1.6,5 --source 2,1.2,3 --layout mono -o ir.wav");
    let t30_s = &folder.json("analyze ir.wav")["t30_s"];
    let eyring = |band: usize| 0.161 * 245.0 / (-259.0 * (1.0 - absorption[band]).ln());
    // Below 500 Hz one response scatters too much to judge.
    let errors = (3..8).map(|band| percent(t30_s[band].as_f64().unwrap() as f32, eyring(band)));
    assert_within("rendered T30 against Eyring, in %", 10.0, errors);
}

#[test]
fn images_stand_in_their_true_places_wherever_the_source_is() {
    let size = [9.0, 3.2, 6.5];
    let (mut misplaced, mut gains) = (Vec::new(), Vec::new());
    for frame in frames() {
        let rest = "[materials]\nwall = { absorption = 0.2, scattering = 0 }\n";
        let rest = format!("{rest}{NO_AIR}quality = 'draft'\n");
        let mut level = Model::in_frame(frame).of("wall").block([0.0; 3], size).bake(&rest);
        for (listener, source) in [
            ([4.0, 1.6, 3.0], [0.2, 0.15, 0.3]),
            ([0.3, 3.0, 6.2], [8.1, 2.9, 0.77]),
            ([8.0, 0.4, 1.0], [7.0, 1.0, 2.0]),
        ] {
            let images = level.hear(listener, source).images;
            assert_eq!(images.iter().filter(|image| image.order == 1).count(), 6);
            assert_eq!(images.iter().filter(|image| image.order == 2).count(), 18);
            for (axis, wall) in (0..3).flat_map(|axis| [(axis, 0.0), (axis, size[axis])]) {
                let mut place = DVec3::from(source);
                place[axis] = 2.0 * wall - place[axis];
                let off = |position: Point| frame.transform_point3(place).distance(position.into());
                let image =
                    images.iter().min_by(|a, b| off(a.position).total_cmp(&off(b.position)));
                misplaced.push(100.0 * off(image.unwrap().position) as f32);
                let true_db = 10.0 * (0.8 / place.distance_squared(listener.into())).log10();
                gains.push(image.unwrap().gain_db[4] - true_db as f32);
            }
        }
    }
    assert_within("first-order images, place in cm", 1.0, misplaced);
    assert_within("first-order images, gain in dB", 0.1, gains);
}

#[test]
fn images_and_tail_together_carry_what_all_of_a_boxs_images_do() {
    let (size, listener, source) = ([9.0, 3.2, 6.5], [6.0, 1.6, 4.0], [2.0, 1.1, 2.5]);
    let folder = Folder::baked(&(room([0.0; 3], size, "0.4", 0.0) + NO_AIR));
    let along = |axis: usize| {
        (-30..=30i32).map(move |n| {
            let inside = if n % 2 == 0 { source[axis] } else { size[axis] - source[axis] };
            (n.abs(), (f64::from(n) * size[axis] + inside - listener[axis]).powi(2))
        })
    };
    let lattice =
        along(0).flat_map(|x| along(1).flat_map(move |y| along(2).map(move |z| (x, y, z))));
    let images = lattice.map(|(x, y, z)| (x.0 + y.0 + z.0, x.1 + y.1 + z.1));
    let energy: f64 =
        images.filter(|image| image.0 > 0).map(|(n, square)| 0.6f64.powi(n) / square).sum();
    let mut heard = hear(&folder, listener, source);
    let errors = [24, 6, 0].map(|keep| {
        heard.fold_images(keep);
        assert_eq!(heard.images.len(), keep);
        reflected_db(&heard)[4] - 10.0 * energy.log10() as f32
    });
    assert_within("a specular box at each level of detail, in dB", 0.5, errors);
}

#[test]
fn a_directed_source_feeds_the_tail_its_power_and_each_image_its_pattern() {
    let scene = room([0.0; 3], [8.0, 3.0, 6.0], "0.05", 0.3);
    let mut lookup = Folder::baked(&format!("{scene}{NO_AIR}quality = 'draft'\n")).lookup();
    let mut source = Emitter::at([4.0, 1.5, 3.0]);
    let all_round = lookup.source([2.0, 1.5, 3.0], &source).unwrap();
    (source.directivity, source.facing) = (0.5, [1.0, 0.0, 0.0]);
    let cardioid = lookup.source([2.0, 1.5, 3.0], &source).unwrap();
    let fall_db = cardioid.reverb.level_db[4] - all_round.reverb.level_db[4];
    assert_within("a cardioid's tail against a third, in dB", 0.5, [fall_db + 4.77]);
    let gain_db = |heard: &SourceParameters, x: f64| {
        let place = DVec3::new(x, 1.5, 3.0);
        let image = heard.images.iter().find(|image| place.distance(image.position.into()) < 0.01);
        image.map_or(-200.0, |image| image.gain_db[4])
    };
    assert!((gain_db(&cardioid, 12.0) - gain_db(&all_round, 12.0)).abs() < 0.1);
    assert!(gain_db(&cardioid, -4.0) < gain_db(&all_round, -4.0) - 40.0);

    // The image of a wide source gets no louder once the listener is inside it.
    let mut wide = Emitter::at([7.8, 1.5, 3.0]);
    let point_db = gain_db(&lookup.source([7.4, 1.5, 3.0], &wide).unwrap(), 8.2);
    wide.radius = 1.6;
    let wide_db = gain_db(&lookup.source([7.4, 1.5, 3.0], &wide).unwrap(), 8.2);
    assert!((point_db - wide_db - 6.0).abs() < 0.2, "{point_db} {wide_db}");
}

#[test]
fn walls_that_absorb_everything_give_no_tail() {
    let folder = Folder::baked(&room([0.0; 3], [8.0, 3.0, 6.0], "1", 0.1));
    let heard = folder.json("query level.pack --listener 2,1.6,3 --source 6,1.2,4");
    assert_eq!(numbers(&heard["reverb"]["level_db"]), [-200.0; 8]);
    assert_eq!(numbers(&heard["reverb"]["t30_s"]), [0.0; 8]);
    assert!(heard["images"].as_array().unwrap().is_empty());
}

#[test]
fn bare_ground_gives_one_reflection() {
    let folder =
        Folder::baked(&(room([-40.0, 0.0, -40.0], [40.0, 0.0, 40.0], "0.1", 0.0) + NO_AIR));
    for (listener, source) in
        [([2.0, 1.6, 3.0], [5.0, 1.0, 7.0]), ([-35.0, 0.5, 0.0], [30.0, 2.5, 9.0])]
    {
        let heard = hear(&folder, listener, source);
        let [image] = heard.images[..] else { panic!("{heard:?}") };
        let place = DVec3::new(source[0], -source[1], source[2]);
        assert!(place.distance(image.position.into()) < 0.01);
        let true_db = 10.0 * (0.9 / place.distance_squared(listener.into())).log10() as f32;
        assert!((image.gain_db[4] - true_db).abs() < 0.1, "{image:?}");
        assert_eq!(heard.reverb.level_db, [-200.0; 8]);
    }
}

#[test]
fn a_hard_tunnel_rings_for_seconds() {
    let tunnel = room([0.0; 3], [250.0, 4.0, 5.0], "0.02", 0.1);
    let folder = Folder::baked(&(tunnel + "[bake]\nquality = 'draft'\n"));
    // Eyring gives 8.8 s, and 6.9 s with the air at 1 kHz.
    let errors = [10.0, 60.0, 125.0, 240.0].map(|x| {
        let heard = hear(&folder, [x, 1.6, 2.0], [5.0, 1.5, 3.0]);
        assert!(heard.reverb.level_db[4] > -20.0);
        heard.reverb.t30_s[4] - 6.9
    });
    assert_within("a tunnel's T30 against Eyring, in s", 3.0, errors);
}

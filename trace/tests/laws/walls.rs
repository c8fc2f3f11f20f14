//! What walls keep in, what they let through, and faults in their meshes.

use glam::{Affine3A, Quat, Vec3, vec3};
use sonobake_trace::{Corners, Geometry, Material, Receivers, Scene, Settings, Tracer};

use crate::listen::{assert_within, listen, plain};
use crate::shapes::{askew, ball, geometry, material, moved, panel, room};

const SIZE: Vec3 = vec3(6.0, 3.0, 4.0);
const SOURCE: Vec3 = vec3(2.0, 1.5, 1.5);
const LISTENER: Vec3 = vec3(4.5, 1.4, 2.5);

fn t30(geometry: &Geometry, source: Vec3, listener: Vec3) -> f64 {
    listen(geometry, plain(), source, [listener], 1 << 14).0[0].t30(0)
}

#[test]
fn nothing_leaves_a_sealed_room_however_it_is_placed() {
    let wedge = Affine3A::from_cols(
        glam::Vec3A::X,
        glam::vec3a(3.0, 1.0, 0.0),
        glam::Vec3A::Z,
        glam::Vec3A::ZERO,
    );
    for (place, divisions) in
        [(Affine3A::IDENTITY, 1), (askew(), 1), (askew(), 16), (askew() * wedge, 4)]
    {
        let sealed =
            geometry(&[(&moved(&room(Vec3::ZERO, SIZE, divisions), place), material(0.02, 0.2))]);
        let scene = Scene::new(&sealed);
        // Two spheres reach in through a wall, and the third catches any ray that gets out.
        let outside = [
            (vec3(6.05, 1.5, 2.0), 1.0),
            (vec3(3.0, 3.3, 2.0), 1.5),
            (vec3(3.0, 1.5, -20.0), 200.0),
        ];
        let receivers = Receivers::new(
            &scene,
            &outside.map(|(centre, radius)| (place.transform_point3(centre), radius)),
        );
        let source = place.transform_point3(SOURCE);
        let stats =
            Tracer::new(&scene, &receivers, plain())
                .trace(source, 1, 0..4096, &mut |leak| panic!("{leak:?}"));
        assert!(stats.segments > 700_000);
    }
}

#[test]
fn flipped_or_doubled_faces_and_a_crack_keep_the_decay() {
    let hear = |triangles: &[Corners]| {
        t30(&geometry(&[(triangles, material(0.1, 0.3))]), SOURCE, LISTENER)
    };
    let sound = room(Vec3::ZERO, SIZE, 2);
    let flipped: Vec<_> = sound
        .iter()
        .enumerate()
        .map(|(index, &[a, b, c])| if index % 3 == 0 { [a, c, b] } else { [a, b, c] })
        .collect();
    let doubled = [sound.clone(), room(Vec3::ZERO, SIZE, 3)].concat();
    let lift = |corners: &Corners| corners.map(|corner| corner + Vec3::Y * 0.002);
    let is_ceiling = |corners: &Corners| corners.iter().all(|corner| corner.y == SIZE.y);
    let cracked: Vec<_> = sound
        .iter()
        .map(|corners| if is_ceiling(corners) { lift(corners) } else { *corners })
        .collect();
    let truth = hear(&sound);
    for faulty in [flipped, doubled, cracked] {
        assert_within(0.02, hear(&faulty), truth);
    }
}

#[test]
fn two_rooms_on_one_wall_each_keep_their_own_material() {
    let place = askew();
    let next_door = Vec3::X * SIZE.x;
    let live = (&moved(&room(Vec3::ZERO, SIZE, 1), place)[..], material(0.05, 0.5));
    let dead = (&moved(&room(next_door, SIZE, 2), place)[..], material(0.3, 0.5));
    for (own, shift) in [(live, Vec3::ZERO), (dead, next_door)] {
        let [source, listener] =
            [SOURCE, LISTENER].map(|point| place.transform_point3(point + shift));
        assert_within(
            0.02,
            t30(&geometry(&[live, dead]), source, listener),
            t30(&geometry(&[own]), source, listener),
        );
    }
}

#[test]
fn a_shell_passes_on_the_share_of_what_it_absorbs_that_it_transmits() {
    let loss_db = [10.0, 13.0, 20.0, 25.0, 30.0, 40.0, 50.0, 60.0];
    let wall = Material::new([0.1; 8], [1.0; 8], loss_db);
    for shell in [ball(2.0), [ball(2.0), ball(2.2)].concat()] {
        let around =
            [Vec3::X, Vec3::Y, Vec3::Z, -Vec3::X, -Vec3::Y, -Vec3::Z].map(|side| side * 6.0);
        let (heard, _) = listen(
            &geometry(&[(&shell, wall)]),
            Settings::new(None, true),
            Vec3::ZERO,
            around,
            1 << 16,
        );
        for band in [0, 2, 4] {
            let mean = heard
                .iter()
                .map(|response| response.direct[band] + response.reflected(band))
                .sum::<f64>()
                / 6.0;
            // Rays from a ball of 2 m cross the sphere of 6 m at a slant, which adds 2.9%.
            let truth = 1.029 * 10_f64.powf(-0.1 * f64::from(loss_db[band])) / 0.1 / 36.0;
            assert_within(0.1, mean, truth);
        }
    }
}

#[test]
fn a_wall_loses_the_same_as_a_sheet_a_doubled_sheet_or_a_slab() {
    let sheet = |x: f32| panel(vec3(x, -9.0, -9.0), Vec3::Y * 18.0, Vec3::Z * 18.0, 1);
    let (from, to) = (vec3(-2.0, 0.0, 0.0), vec3(5.0, 1.0, 3.0));
    let cases: [(&[f32], f32); 6] = [
        (&[], 0.0),
        (&[5.1], 0.0),
        (&[0.0], 30.0),
        (&[0.0, 0.0], 30.0),
        (&[0.0, 0.3], 30.0),
        (&[0.0, 0.3, 3.0], 60.0),
    ];
    for (places, loss_db) in cases {
        let faces: Vec<_> = places.iter().copied().flat_map(sheet).collect();
        let scene = Scene::new(&geometry(&[(&faces, material(0.1, 0.1))]));
        for passed in [scene.transmission(from, to), scene.transmission(to, from)] {
            assert!((10.0 * passed[0].log10() + loss_db).abs() < 0.01, "{places:?}");
        }
    }
}

#[test]
fn an_object_is_where_it_was_last_placed() {
    let mut scene = Scene::new(&Geometry::default());
    let board = geometry(&[(
        &panel(vec3(0.0, -1.0, -1.0), Vec3::Y * 2.0, Vec3::Z * 2.0, 1),
        material(0.1, 0.0),
    )]);
    let id = scene.add_object(&board).unwrap();
    assert!(!scene.is_clear(-Vec3::X, Vec3::X));

    let turn = Quat::from_rotation_z(std::f32::consts::FRAC_PI_2);
    assert_eq!(
        [(); 2].map(|()| scene.place_object(id, turn, Vec3::Y * 3.0)),
        [true, false].map(Some)
    );
    assert_eq!(scene.place_object(id, Quat::IDENTITY, Vec3::NAN), None);
    assert!(
        scene.is_clear(-Vec3::X, Vec3::X) && (scene.clearance(Vec3::ZERO, 9.0) - 3.0).abs() < 1e-5
    );
    let mirrors = scene.mirrors_from(Vec3::X, 2, 0, 0..256)[0];
    let image = scene.image(Vec3::X, -Vec3::X, mirrors.planes()).unwrap();
    assert!(image.position.distance(vec3(1.0, 6.0, 0.0)) < 1e-4);

    assert!(scene.remove_object(id) && scene.plane(mirrors.planes()[0]).is_none());
    scene.add_object(&board).unwrap();
    assert!(
        !scene.remove_object(id) && scene.place_object(id, Quat::IDENTITY, Vec3::ZERO).is_none()
    );
}

#[test]
fn a_small_panel_passes_what_its_loss_says_though_half_the_rays_cross_it() {
    let sheet = panel(vec3(0.0, -1.5, -1.5), Vec3::Y * 3.0, Vec3::Z * 3.0, 1);
    let heard = |geometry| {
        listen(&geometry, Settings::new(None, true), -Vec3::X, [Vec3::X * 2.0], 1 << 18).0[0].direct
            [4]
    };
    assert_within(
        0.04,
        heard(geometry(&[(&sheet, material(0.1, 0.5))])),
        1e-3 * heard(Geometry::default()),
    );
}

#[test]
fn a_leaf_that_lies_in_a_wall_opens_no_way_through_it() {
    let sheet = panel(vec3(0.0, -1.0, -1.0), Vec3::Y * 2.0, Vec3::Z * 2.0, 1);
    let losing = |db| geometry(&[(&sheet, Material::new([0.1; 8], [0.0; 8], [db; 8]))]);
    for [wall_db, leaf_db] in [[50.0, 20.0], [20.0, 50.0]] {
        let mut scene = Scene::new(&losing(wall_db));
        scene.add_object(&losing(leaf_db)).unwrap();
        assert_within(1e-3, scene.transmission(-Vec3::X, vec3(1.0, 0.2, 0.1))[4].into(), 1e-5);
    }
}

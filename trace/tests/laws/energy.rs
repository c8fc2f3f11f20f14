//! Levels and decay times.

use std::f64::consts::LN_10;

use glam::{Vec3, vec3};
use sonobake_format::air::Air;
use sonobake_trace::{Arrival, Geometry, Material, Receivers, Scene, Settings, Tracer};

use crate::listen::{assert_within, listen, plain};
use crate::shapes::{ball, geometry, ground, material, panel, room};

const SIZE: Vec3 = vec3(10.0, 3.5, 7.0);
const SOURCE: Vec3 = vec3(2.0, 1.5, 3.0);
const LISTENER: Vec3 = vec3(7.0, 1.7, 4.5);

#[test]
fn in_the_open_sound_falls_with_the_square_of_distance_and_by_the_air() {
    let air = Air::default();
    let listeners = [vec3(8.0, 0.0, 0.0), vec3(0.0, -24.0, 32.0)];
    let (heard, stats) = listen(
        &Geometry::default(),
        Settings::new(Some(air), false),
        Vec3::ZERO,
        listeners,
        1 << 21,
    );
    for (response, listener) in heard.iter().zip(listeners) {
        let distance = f64::from(listener.length());
        for band in [0, 7] {
            let loss_db = f64::from(air.loss_db_per_m()[band]) * distance;
            assert_within(
                0.02,
                response.direct[band],
                10_f64.powf(-0.1 * loss_db) / (distance * distance),
            );
        }
    }
    assert_eq!((stats.segments, stats.mean_free_path()), (stats.rays, 0.0));
}

/// In a sphere with Lambert walls every chord is independent of the last, and its length has the
/// density l / 2R². So the level is exact, and the decay rate k solves ρ·E[exp(k·l)] = 1.
#[test]
fn a_diffuse_sphere_has_its_exact_level_and_decay_in_every_band() {
    let (radius, absorption) = (4.0_f64, [0.05, 0.08, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35]);
    let sphere =
        geometry(&[(&ball(radius as f32), Material::new(absorption, [1.0; 8], [30.0; 8]))]);
    for (rain, rays) in [(false, 1 << 15), (true, 1 << 13)] {
        let mut settings = plain();
        settings.rain = rain;
        // The second listener's own sphere is half outside.
        let (heard, stats) =
            listen(&sphere, settings, Vec3::ZERO, [vec3(1.0, 2.0, 0.0), Vec3::X * 3.6], rays);
        assert_within(0.005, f64::from(stats.mean_free_path()), 4.0 / 3.0 * radius);
        for band in [0, 2, 4, 6] {
            let reflected = 1.0 - f64::from(absorption[band]);
            let growth = |k: f64| {
                let x = 2.0 * radius * k;
                reflected * 2.0 * (x.exp() * (x - 1.0) + 1.0) / (x * x)
            };
            let rate =
                (1..).map(|step| 1e-5 * f64::from(step)).find(|&k| growth(k) >= 1.0).unwrap();
            assert_within(0.02, heard[0].t30(band), 6.0 * LN_10 / (343.0 * rate));
            for response in &heard {
                assert_within(
                    0.04,
                    response.reflected(band),
                    4.0 * reflected / (radius * radius * (1.0 - reflected)),
                );
            }
        }
    }
}

#[test]
fn a_mirror_box_gives_the_sum_of_its_lattice_of_images() {
    let mirrors = geometry(&[(&room(Vec3::ZERO, SIZE, 1), material(0.2, 0.0))]);
    let ([heard], _) = listen(&mirrors, plain(), SOURCE, [LISTENER], 1 << 16);
    let along = |axis: usize| {
        (-60_i32..=60).map(move |cell| {
            let within = if cell % 2 == 0 { SOURCE[axis] } else { SIZE[axis] - SOURCE[axis] };
            (cell.abs(), f64::from(cell as f32 * SIZE[axis] + within - LISTENER[axis]).powi(2))
        })
    };
    for bin in [0, 5, 20, 50] {
        let images = along(0).flat_map(|x| {
            along(1).flat_map(move |y| along(2).map(move |z| (x.0 + y.0 + z.0, x.1 + y.1 + z.1)))
        });
        let late =
            images.filter(|&(order, square)| order > 0 && square.sqrt() >= 3.43 * bin as f64);
        assert_within(
            0.04,
            heard.after(bin, 0),
            late.map(|(order, square)| 0.8_f64.powi(order) / square).sum(),
        );
    }
}

/// Seen from the source itself, at height h, a Lambert plane returns 1 / (2h²) of the energy.
#[test]
fn bare_ground_returns_what_it_mirrors_and_what_it_scatters() {
    let (source, height) = (Vec3::Y * 5.0, 5.0_f64);
    for rain in [false, true] {
        let mut settings = plain();
        settings.rain = rain;
        let ([heard], _) = listen(
            &geometry(&[(&ground(), material(0.2, 0.3))]),
            settings,
            source,
            [source],
            1 << 20,
        );
        assert_within(
            0.02,
            heard.reflected(0),
            0.8 * (0.7 / (2.0 * height).powi(2) + 0.3 / (2.0 * height * height)),
        );
        assert!(heard.heading.normalize().y > 0.999 && heard.launch.normalize().y < -0.999);
    }
}

#[test]
fn bands_that_scatter_differently_each_decay_as_they_would_alone() {
    let scattering = [0.05, 0.07, 0.1, 0.2, 0.3, 0.5, 0.7, 1.0];
    let carpet = panel(Vec3::Y * 0.01, Vec3::X * SIZE.x, Vec3::Z * SIZE.z, 1);
    let hear = |scattering, rays| {
        let walls = Material::new([0.02; 8], scattering, [30.0; 8]);
        let hall = geometry(&[(&room(Vec3::ZERO, SIZE, 1), walls), (&carpet, material(0.4, 0.1))]);
        let ([heard], _) = listen(&hall, plain(), SOURCE, [LISTENER], rays);
        heard
    };
    let together = hear(scattering, 1 << 17);
    assert!(together.t30(0) > 1.3 * together.t30(7));
    assert!(together.centre_time(0) > 1.1 * together.centre_time(7));
    for band in [0, 3, 7] {
        let alone = hear([scattering[band]; 8], 1 << 15);
        // Where the walls hardly scatter, a dozen level rays decide T30, which swings 8% by the seed.
        if band > 0 {
            assert_within(0.04, together.t30(band), alone.t30(0));
        }
        assert_within(0.04, together.centre_time(band), alone.centre_time(0));
        assert_within(0.04, together.reflected(band), alone.reflected(0));
    }
}

#[test]
fn swapping_source_and_listener_keeps_the_level_and_swaps_the_directions() {
    let screen = panel(Vec3::X * 5.0, Vec3::Y * SIZE.y, Vec3::Z * 5.5, 1);
    let carpet = panel(Vec3::Y * 0.01, Vec3::X * 5.0, Vec3::Z * SIZE.z, 1);
    let rooms = geometry(&[
        (&[room(Vec3::ZERO, SIZE, 1), screen].concat(), material(0.15, 0.4)),
        (&carpet, material(0.7, 0.1)),
    ]);
    let ([there], _) = listen(&rooms, plain(), SOURCE, [LISTENER], 1 << 17);
    let ([back], _) = listen(&rooms, plain(), LISTENER, [SOURCE], 1 << 17);
    assert_within(0.06, there.reflected(0), back.reflected(0));
    assert_within(0.04, there.t30(0), back.t30(0));
    for (one, other) in [(there.heading, back.launch), (there.launch, back.heading)] {
        assert!((one + other).length() < 0.06 * there.reflected(0) as f32, "{one} and {other}");
    }
}

#[test]
fn walls_that_absorb_everything_give_no_tail() {
    let ([heard], stats) = listen(
        &geometry(&[(&room(Vec3::ZERO, SIZE, 1), material(1.0, 0.5))]),
        plain(),
        SOURCE,
        [LISTENER],
        4096,
    );
    assert!(heard.direct[0] > 0.0 && heard.reflected(0) == 0.0 && stats.segments == stats.rays);
}

#[test]
fn a_lossless_room_keeps_its_energy_until_time_is_up() {
    let mut settings = plain();
    settings.longest_s = 20.0;
    let ([heard], _) = listen(
        &geometry(&[(&room(Vec3::ZERO, SIZE, 1), material(0.0, 0.5))]),
        settings,
        SOURCE,
        [LISTENER],
        256,
    );
    // The energy density is 1 / V throughout, and the source gave 1 / 4π at 1 m.
    let each_second = 4.0 * std::f64::consts::PI * 343.0 / f64::from(SIZE.element_product());
    assert_within(0.03, heard.after(1500, 0), 5.0 * each_second);
}

/// Eyring's 10.7 s is a lower bound: rays along the tunnel meet fewer walls than the mean ray.
#[test]
fn a_hard_tunnel_rings_for_as_long_as_its_walls_allow() {
    let size = vec3(250.0, 5.0, 6.0);
    let tunnel = geometry(&[(&room(Vec3::ZERO, size, 1), material(0.02, 0.1))]);
    let ([heard], _) =
        listen(&tunnel, plain(), vec3(100.0, 2.0, 3.0), [vec3(150.0, 2.0, 2.0)], 1 << 13);
    let area = 2.0 * (size.x * size.y + size.y * size.z + size.z * size.x);
    let eyring = f64::from(0.161 * size.element_product() / (-area * 0.98_f32.ln()));
    assert!((eyring..1.2 * eyring).contains(&heard.t30(0)), "{} s", heard.t30(0));
}

#[test]
fn neither_batches_nor_other_receivers_alter_what_a_receiver_hears() {
    let scene = Scene::new(&geometry(&[(&room(Vec3::ZERO, SIZE, 1), material(0.1, 0.3))]));
    let hear = |spheres: &[(Vec3, f32)], cuts: &[u32]| {
        let receivers = Receivers::new(&scene, spheres);
        let mut arrivals = Vec::new();
        for batch in cuts.windows(2) {
            let mut sink =
                |arrival: &Arrival| arrivals.extend((arrival.receiver == 0).then_some(*arrival));
            Tracer::new(&scene, &receivers, plain()).trace(
                SOURCE,
                5,
                batch[0]..batch[1],
                &mut sink,
            );
        }
        arrivals
            .sort_by_key(|arrival| (arrival.launch.to_array().map(f32::to_bits), arrival.order));
        arrivals
    };
    let others = (0..500).map(|index| (vec3(0.7 * index as f32, 1.0, 2.0), 0.5));
    let crowd: Vec<_> =
        [(LISTENER, 1.0), (Vec3::NAN, 1.0), (SOURCE, 0.0)].into_iter().chain(others).collect();
    let alone = hear(&crowd[..1], &[0, 300]);
    assert!(alone.len() > 300 && alone == hear(&crowd, &[0, 1, 77, 300]));
}

//! Spreading, direction, the ground and the absorbing layer.

use super::*;

/// The steps that sound takes over `distance`.
fn delay(distance: f32) -> f32 {
    distance / SPEED_OF_SOUND / step_seconds(CELL)
}

#[test]
fn pressure_falls_as_one_over_distance_and_flows_from_the_source() {
    let grid = open_air(bounds([-1.0; 3], [21.0, 13.0, 15.0]));
    let source = vec3(0.07, 0.2, -0.11);
    let ways = [Vec3::X, vec3(1.0, 0.0, 1.0), Vec3::ONE, vec3(1.0, 0.2, 0.5)];
    let places = ways.iter().flat_map(|way| [2.0, 8.0, 20.0].map(|r| source + r * way.normalize()));
    let listeners: Vec<Vec3> = places.map(|place| centred(&grid, place)).collect();
    for (listener, heard) in listeners.iter().zip(record(&grid, &[pulse(source)], &listeners, 230))
    {
        let pressure: Vec<f32> = heard.iter().map(|sample| sample[0]).collect();
        let distance = listener.distance(source);
        let error = level(&pressure) + 20.0 * distance.log10();
        assert!(error.abs() < 0.35, "{error} dB at {listener}");

        let exact = (0..).map(|step| pulse_at(step as f32 - delay(distance)) / distance);
        let residue: Vec<f32> = pressure.iter().zip(exact).map(|(a, b)| a - b).collect();
        let residue = db(energy(&residue) / energy(&pressure));
        assert!(distance > 9.0 || residue < -15.0, "the shape is {residue} dB off at {listener}");

        let (mut integral, mut flux) = (Vec3::ZERO, Vec3::ZERO);
        for [pressure, x, y, z] in heard {
            flux += pressure * (integral + 0.5 * vec3(x, y, z));
            integral += vec3(x, y, z);
        }
        let angle = flux.angle_between(source - listener).to_degrees();
        assert!(angle < 2.0, "{angle}° at {listener}");
    }
}

#[test]
fn the_layer_reflects_next_to_nothing_even_at_grazing_incidence() {
    let source = Vec3::splat(1.125);
    let listeners =
        [[2.1, 1.1, 1.1], [4.1, 0.1, 0.1], [8.1, 2.1, 1.1], [19.9, 1.1, 2.9]].map(Vec3::from);
    // Whatever comes back from the edges of the wide grid comes too late to be heard.
    let narrow = hear(&open_air(bounds([0.0; 3], [20.0, 3.0, 3.0])), source, &listeners, 200);
    let wide = hear(&open_air(bounds([-11.0; 3], [24.0, 13.0, 13.0])), source, &listeners, 200);
    for ((narrow, wide), listener) in narrow.iter().zip(&wide).zip(listeners) {
        let reflected: Vec<f32> = narrow.iter().zip(wide).map(|(a, b)| a - b).collect();
        let reflection = db(energy(&reflected) / energy(wide));
        println!("{reflection:.1} dB at {listener}");
        assert!(reflection < -50.0, "{reflection} dB at {listener}");
    }
}

/// The ground lies on the edge of the bounds and ends with them, or lies across them off the grid.
#[test]
fn a_ground_mirrors_the_source_right_up_to_the_edge_of_the_bounds() {
    for (floor, reach) in [(0.0, 0.0), (-0.6, 50.0), (-0.7, 0.0), (-0.375, 1.0)] {
        let ground =
            Walls::absorbing(0.0).block([-reach, 0.0, -reach], [9.9 + reach, 0.0, 6.1 + reach]);
        let grid = ground.cut(bounds([0.0, floor, 0.0], [9.9, 8.0, 6.1]));
        let source = vec3(1.0, 5.0, 1.0);
        let listeners = [[1.0, 7.5, 4.0], [9.8, 3.0, 6.0], [9.8, 0.3, 0.1]];
        let listeners = listeners.map(|place| centred(&grid, place.into()));
        for (listener, heard) in listeners.iter().zip(hear(&grid, source, &listeners, 180)) {
            let ways = [source, source.with_y(-source.y)].map(|from| from.distance(*listener));
            let exact =
                |step: usize| ways.map(|r| pulse_at(step as f32 - delay(r)) / r).iter().sum();
            let error = level(&heard) - level(&(0..180).map(exact).collect::<Vec<f32>>());
            assert!(error.abs() < 0.5, "{error} dB at {listener}, with bounds from {floor}");
        }
        let under = grid.space_at(vec3(5.0, floor, 3.0));
        assert_eq!(under == grid.space_at(source), floor == 0.0, "nothing gets under the ground");
    }
}

#[test]
fn a_soft_wall_reflects_what_its_admittance_says_however_it_lies() {
    // By Paris's formula an admittance of 0.1 absorbs 0.489 at random incidence.
    let exact = 20.0 * ((1.0_f32 - 0.1) / (1.0 + 0.1)).log10();
    for turn in [Quat::IDENTITY, turns()[0], turns()[2]] {
        let [rigid, soft] = [0.0, 0.489].map(|absorption| {
            let wall = Walls::absorbing(absorption).block([-4.1, -50.0, -50.0], [-4.1, 50.0, 50.0]);
            let grid = wall.turned(turn).cut(bounds([-9.0; 3], [9.0; 3]));
            let [source, listener] = [5.0, 4.0].map(|x| turn * Vec3::X * x);
            level(&hear(&grid, source, &[listener], 175)[0][110..])
        });
        // A wall takes the pressure of its cell, which is a little under that on the wall itself.
        let share = (soft - rigid) / exact;
        assert!((0.85..1.05).contains(&share), "{} dB, not {exact}", soft - rigid);
    }
}

#[test]
fn the_open_air_falls_silent_and_stays_so() {
    let walls = Walls::absorbing(0.05).block([-9.0, 0.1, -9.0], [9.0, 0.1, 9.0]);
    let walls = walls.block([0.4, -9.0, 0.4], [9.0, 9.0, 0.9]).turned(turns()[2]);
    let grid = walls.cut(bounds([-1.0; 3], [1.5; 3]));
    let heard = &hear(&grid, vec3(0.0, 1.2, 0.0), &[vec3(-0.5, 1.0, 0.0)], 40_000)[0];
    let late = level(&heard[39_000..]) - level(heard);
    assert!(late < -100.0, "{late} dB");
}

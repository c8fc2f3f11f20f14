//! Closed rooms: their modes, their decay, and their silence.

use super::*;
use std::f32::consts::TAU;

/// The frequency within 6% of `near` at which `signal` is strongest.
fn peak_near(signal: &[f32], near: f32) -> f32 {
    let strength = |hertz: f32| {
        let term = |(step, value): (usize, &f32)| {
            let window = 1.0 - (TAU * step as f32 / signal.len() as f32).cos();
            glam::Vec2::from_angle(TAU * hertz * step_seconds(CELL) * step as f32) * value * window
        };
        signal.iter().enumerate().map(term).sum::<glam::Vec2>().length()
    };
    let tried = (-60..=60).map(|step| near * (1.0 + 0.001 * step as f32));
    tried.map(|hertz| (strength(hertz), hertz)).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1
}

#[test]
fn a_rigid_room_rings_at_its_modes_wherever_its_walls_fall() {
    let half = vec3(2.56, 1.19, 1.81);
    // Askew, the walls are rough by part of a cell, and the air along them is slower.
    for (turn, tolerance) in [(Quat::IDENTITY, 0.005), (turns()[0], 0.025), (turns()[2], 0.05)] {
        let room = Walls::absorbing(0.0).block((-half).into(), half.into()).turned(turn);
        let grid = room.cut(bounds([-3.6; 3], [3.6; 3]));
        let heard = &hear(&grid, turn * (0.2 - half), &[turn * (half - 0.3)], 6000)[0];
        for mode in [Vec3::X, Vec3::Z, vec3(1.0, 0.0, 1.0)] {
            let exact = 0.5 * SPEED_OF_SOUND * (mode / (2.0 * half)).length();
            let found = peak_near(heard, exact);
            println!("{found} {exact}");
            assert!((found / exact - 1.0).abs() < tolerance, "{found} Hz, not {exact}");
        }
    }
}

#[test]
fn a_staircase_absorbs_as_its_true_area_does() {
    let half = vec3(2.56, 1.19, 1.81);
    let area = 8.0 * (half.x * half.y + half.y * half.z + half.z * half.x);
    let losses = [Quat::IDENTITY].into_iter().chain(turns()).map(|turn| {
        let room = Walls::absorbing(0.489).block((-half).into(), half.into()).turned(turn);
        let grid = room.cut(bounds([-3.6; 3], [3.6; 3]));
        let (inside, width) = (grid.space_at(Vec3::ZERO), grid.frame.size[1]);
        let in_row = |row: usize| {
            let cells =
                grid.cells.in_row(row).map(move |(i, node)| ([i, row % width, row / width], node));
            cells
                .filter(|&(cell, _)| grid.space_of(cell) == Some(inside))
                .map(|(_, node)| node.loss())
        };
        (0..grid.frame.rows()).flat_map(in_row).sum::<f64>() as f32 * CELL * CELL
    });
    for loss in losses {
        assert!((loss / (0.1 * area) - 1.0).abs() < 0.04, "{loss} m², not {}", 0.1 * area);
    }
}

#[test]
fn a_closed_rigid_room_neither_drifts_nor_grows() {
    for turn in [Quat::IDENTITY, turns()[2]] {
        let room = Walls::absorbing(0.0).block([-2.1, -1.0, -1.3], [2.1, 1.1, 1.4]).turned(turn);
        let grid = room.cut(bounds([-3.0; 3], [3.0; 3]));
        let heard = &hear(&grid, vec3(0.9, 0.4, 0.3), &[vec3(-0.9, -0.3, 0.4)], 100_000)[0];
        let peaks = heard.chunks(10_000).map(|part| part.iter().fold(0.0, |p, v| v.abs().max(p)));
        let peaks: Vec<f32> = peaks.collect();
        assert!(peaks.is_sorted_by(|earlier, later| later < earlier), "{peaks:?}");
        // The hardest wall has an admittance of 1.25e-4. A mode then decays by c·Y·Σ(1/L) nepers a
        // second if it runs along every wall, and by twice that if it strikes them all.
        let slowest = SPEED_OF_SOUND * 1.25e-4 * (1.0 / 4.2 + 1.0 / 2.1 + 1.0 / 2.7);
        let rate = (peaks[0] / peaks[9]).ln() / (90_000.0 * step_seconds(CELL));
        assert!((slowest..2.0 * slowest).contains(&rate), "{rate}: {peaks:?}");
    }
}

#[test]
fn nothing_passes_a_wall_of_no_thickness_however_it_lies() {
    let spin = |i: usize| Quat::from_scaled_axis(vec3(0.37, 0.91, 0.53) * i as f32 + Vec3::X);
    for turn in [Quat::IDENTITY].into_iter().chain(turns()).chain((0..20).map(spin)) {
        let room = Walls::absorbing(0.1).block([-1.125; 3], [1.125; 3]).turned(turn);
        let grid = room.cut(bounds([-2.5; 3], [2.5; 3]));
        let (inside, outside) = (grid.space_at(Vec3::ZERO), grid.space_at(Vec3::splat(2.4)));
        assert!(outside.open && !inside.open && (inside.volume / 11.39 - 1.0).abs() < 0.15);
        for along in (-10..=10).map(|step| vec3(0.0, 0.093, 0.071) * step as f32) {
            let at = |x: f32| turn * (along + Vec3::X * x);
            assert_eq!(grid.space_at(at(1.122)), inside, "3 mm inside the wall");
            assert_eq!(grid.space_at(at(1.128)), outside, "3 mm outside the wall");
        }
        let source = turn * vec3(1.13, 0.2, 0.1);
        let heard = hear(&grid, source, &[turn * vec3(0.825, 0.2, 0.1), source * 1.5], 60);
        assert!(energy(&heard[0]) == 0.0 && energy(&heard[1]) > 0.0);
        assert!(grid.sealed_openings(&[source]).is_empty());
    }
}

#[test]
fn walls_on_the_edge_of_the_bounds_close_the_room() {
    for max in [[4.0, 3.0, 2.0], [4.13, 2.87, 2.02]] {
        let grid = Walls::absorbing(0.1).block([0.0; 3], max).cut(bounds([0.0; 3], max));
        assert!(!grid.space_at(Vec3::ONE).open);
        let solver = Solver::new(&grid, &[pulse(Vec3::ONE)], &[], 2).unwrap();
        let run = solver.dimensions().map(|cells| cells as f32 * CELL);
        assert!(Vec3::from(run).abs_diff_eq(max.into(), CELL), "the layer is skipped: {run:?}");
    }
}

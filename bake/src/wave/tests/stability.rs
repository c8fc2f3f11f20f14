//! The hardest walls beside the absorbing layer, which can feed a wave that is bound among them.
//! Without the loss in their stubs, every case here grows.

use super::*;

/// After a click that holds every frequency, the plan at its height must go on falling, or be down
/// to the noise of rounding.
fn assert_falls(grid: &Grid, position: Vec3, case: impl std::fmt::Debug) {
    let click = Source { position, start: 0, signal: vec![1.0, 1.0, -2.0, -2.0, 1.0, 1.0] };
    let mut solver = Solver::new(grid, &[click], &[], 2).unwrap();
    let [first, early, late] = [2, 8000, 8000].map(|steps| {
        solver.advance(&mut Recording::new(0, steps / 2).unwrap());
        let energy = |_| {
            solver.advance(&mut Recording::new(0, 1).unwrap());
            solver.plan(grid, position.y).iter().map(|p| p * p).sum::<f32>()
        };
        db((0..50).map(energy).sum())
    });
    assert!(late < early.max(first - 130.0), "{first}, {early} and {late} dB for {case:?}");
}

#[test]
fn crevices_that_leave_the_bounds_anyhow_do_not_ring_up() {
    for number in [16, 19, 33, 61, 78] {
        let turn = Quat::from_scaled_axis(vec3(0.37, 0.91, 0.53) * number as f32);
        let walls = Walls::absorbing(0.0).block([-9.0, -0.4, -9.0], [9.0, -0.3, 0.2]);
        let walls = walls.block([0.4, -9.0, -0.2], [0.43, 9.0, 9.0]).turned(turn);
        let walls = walls.block([-1.0; 3], [-1.0, 0.3, 0.2]).block([0.0, 1.1, -1.0], [1.1; 3]);
        assert_falls(&walls.cut(bounds([-1.0; 3], [1.1; 3])), Vec3::ZERO, number);
    }
}

/// The room's modes that are odd across the corridor can leave by no wave that travels.
#[test]
fn a_room_does_not_ring_up_through_a_corridor_in_the_middle_of_its_wall() {
    for case @ (room, corridor, inside) in [(1.0, 0.25, 0.01), (1.5, 0.75, 0.01), (1.0, 0.75, 0.19)]
    {
        let back = 2.0 * room;
        let mut walls = Walls::absorbing(0.0).block([back, -room, -room], [back, room, room]);
        for side in [-1.0, 1.0] {
            for (from, to, half) in [(0.0, back, room), (-50.0, 0.0, corridor)] {
                walls = walls.block([from, side * half, -half], [to, side * half, half]);
                walls = walls.block([from, -half, side * half], [to, half, side * half]);
            }
            walls = walls.block([0.0, side * corridor, -room], [0.0, side * room, room]);
            walls = walls.block([0.0, -room, side * corridor], [0.0, room, side * room]);
        }
        let grid = walls.cut(bounds([-inside, -room, -room], [back, room, room]));
        assert_falls(&grid, vec3(back - 0.2, 0.7 * room, 0.6 * room), case);
    }
}

#[test]
fn a_roof_just_under_the_top_of_the_bounds_does_not_ring_up() {
    for case @ (gap, tilt) in [(0.19, 0.0), (0.25, 0.0), (0.44, 0.01), (0.94, 0.0), (1.44, 0.01)] {
        let roof = Walls::absorbing(0.0).block([-5.5, -gap, -5.5], [5.5, -gap, 5.5]);
        let grid = roof
            .turned(Quat::from_rotation_x(tilt))
            .cut(bounds([-6.0, -1.75, -6.0], [6.0, 0.0, 6.0]));
        assert_falls(&grid, vec3(0.3, 0.08 - gap, 0.1), case);
    }
}

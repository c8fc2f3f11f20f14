//! Doorways, and openings too narrow for the grid.

use super::*;

const OUTSIDE: Vec3 = vec3(-3.0, 1.4, 0.3);

/// A hut of 4 × 3 × 4 m on the ground, with a doorway 2 m high about `centre` in its wall at x = 0.
fn hut(thickness: f32, centre: f32, width: f32, absorption: f32) -> Walls {
    let (left, right) = (centre - 0.5 * width, centre + 0.5 * width);
    Walls::absorbing(absorption)
        .block([-20.0, 0.0, -20.0], [20.0, 0.0, 20.0])
        .block([0.0, 3.0, -2.0], [4.0, 3.0, 2.0])
        .block([4.0, 0.0, -2.0], [4.0, 3.0, 2.0])
        .block([0.0, 0.0, -2.0], [4.0, 3.0, -2.0])
        .block([0.0, 0.0, 2.0], [4.0, 3.0, 2.0])
        .block([0.0, 0.0, -2.0], [thickness, 3.0, left])
        .block([0.0, 0.0, right], [thickness, 3.0, 2.0])
        .block([0.0, 2.0, left], [thickness, 3.0, right])
}

fn around_the_hut(shift: f32) -> Bounds {
    bounds([-4.0 - shift, 0.0, -4.0], [5.0, 4.0, 4.0])
}

#[test]
fn shifting_a_doorway_by_part_of_a_cell_keeps_the_level() {
    for (thickness, angle) in [(0.0, 0.0), (0.1, 0.0), (0.3, 0.0), (0.0, 0.5), (0.2, 0.785)] {
        let turn = Quat::from_rotation_y(angle);
        let inside =
            [[2.0, 1.4, 0.1], [3.0, 0.9, 1.1], [1.5, 2.1, -1.2]].map(|p| turn * Vec3::from(p));
        let level_after = |step: usize| {
            let walls = hut(thickness, 0.031 * step as f32, 0.8, 0.4).turned(turn);
            let grid = walls.cut(around_the_hut(0.093 * step as f32));
            level(&hear(&grid, turn * OUTSIDE, &inside, 400).concat())
        };
        let levels: Vec<f32> = (0..8).map(level_after).collect();
        let [least, most] = [f32::min, f32::max].map(|f| levels.iter().copied().reduce(f).unwrap());
        println!("{:.2} dB from {least:.1}: {thickness} m thick, turned by {angle}", most - least);
        assert!(most - least < 2.0, "{levels:?}: {thickness} m thick, turned by {angle}");
    }
}

#[test]
fn a_narrow_opening_is_heard_or_reported() {
    let (mut heard, mut reported) = (0, 0);
    for (thickness, width) in [(0.0, 0.02), (0.0, 0.1), (0.2, 0.04), (0.3, 0.1), (0.8, 0.08)] {
        for centre in [0.0, 0.06, 0.125, 0.21] {
            let grid = hut(thickness, centre, width, 0.1).cut(around_the_hut(0.0));
            let sealed = grid.sealed_openings(&[OUTSIDE]);
            if grid.space_at(vec3(2.0, 1.0, 0.0)) == grid.space_at(OUTSIDE) {
                assert_eq!(sealed, []);
                heard += 1;
            } else {
                let slit = bounds([0.0, 0.0, centre], [thickness, 2.0, centre]).grown(0.5);
                let found = sealed.len() == 1 && slit.contains(sealed[0]);
                assert!(found, "{sealed:?}: {width} m at {centre} in {thickness} m of wall");
                reported += 1;
            }
        }
    }
    assert!(heard > 0 && reported > 0);
}

#[test]
fn a_wide_doorway_and_a_whole_wall_are_not_reported() {
    for width in [0.0, 0.8] {
        let grid = hut(0.3, 0.1, width, 0.1).cut(around_the_hut(0.0));
        assert_eq!(grid.sealed_openings(&[OUTSIDE]), []);
    }
}

//! The level on the steps that are hardest: close by an edge, between a live room and a dead one.

use crate::model::{DIRECT_ONLY, Model, frames, length};

const MATERIALS: &str = "[materials]\nlive = { absorption = 0.05 }\n[bake]\nquality = 'draft'\n";

#[test]
fn brushing_past_a_jamb_between_a_live_and_a_dead_room_is_smooth() {
    let listed = "keys = 'listed'\n[[key]]\nat = [2, 1.6, 4]\n[[key]]\nat = [10, 1.6, 4]\n";
    for (frame, thickness, keys) in [(0, 0.0, ""), (1, 0.2, ""), (0, 0.1, listed)] {
        let mut level = Model::in_frame(frames()[frame])
            .block([0.0; 3], [12.0, 3.0, 6.0])
            .wall([6.0, 6.0 + thickness], [0.0, 6.0], [2.0, 2.9])
            .of("live")
            .block([0.0, 0.03, 0.0], [6.0, 0.03, 6.0])
            .block([0.0, 2.97, 0.0], [6.0, 2.97, 6.0])
            .bake(&format!("{MATERIALS}{keys}"));
        for source in [[1.0, 1.5, 1.0], [4.0, 1.0, 5.5], [11.0, 1.2, 0.7], [8.5, 1.6, 2.4]] {
            for (gap, height) in [0.05, 0.15, 0.3].into_iter().flat_map(|g| [(g, 0.5), (g, 1.9)]) {
                let (near, far, past) = (6.0 - gap, 6.0 + thickness + gap, 2.0 + gap);
                let round = [[near, 0.3], [near, past], [far, past], [far, 0.3], [far, 5.5]];
                level.assert_smooth(source, &round.map(|[x, z]| [x, height, z]));
            }
        }
    }
}

#[test]
fn a_way_past_blocks_that_are_pushed_into_each_other_is_the_shortest_and_smooth() {
    for frame in frames() {
        let mut level = Model::in_frame(frame)
            .block([-15.0, 0.0, -15.0], [15.0, 0.0, 15.0])
            .block([0.0, 0.0, -0.7], [0.25, 1.56, 3.3])
            .block([0.19, 0.0, -0.12], [0.69, 4.6, 0.38])
            .bake(DIRECT_ONLY);
        // Over the wall and past the post, which takes no more than the way by the post's corners.
        let way =
            [[-0.42, 1.59, 0.1], [0.19, 1.56, -0.12], [0.25, 1.56, -0.13], [7.8, 0.95, -1.13]];
        let found = f64::from(level.hear(way[0], way[3]).direct.delay_s) * 343.0;
        assert!(found < length(&way) + 0.01, "{found} m against {}", length(&way));
        for height in [1.45, 1.59, 1.7] {
            level.assert_smooth(
                way[3],
                &[[-0.4, height, -1.5], [-0.4, height, 1.5], [-2.0, height, 0.0]],
            );
        }
    }
}

#[test]
fn a_way_that_weaves_past_an_edge_at_each_end_is_smooth() {
    for frame in frames() {
        let mut level = Model::in_frame(frame)
            .block([-9.0, 0.0, -9.0], [30.0, 0.0, 20.0])
            .block([0.4, 0.0, -3.0], [0.6, 9.0, 0.48])
            .block([13.7, 0.0, 2.77], [13.9, 9.0, 9.0])
            .bake(DIRECT_ONLY);
        for x in [14.2, 15.0, 17.5, 22.0] {
            level.assert_smooth([0.0, 1.1, 0.0], &[[x, 1.8, 1.0], [x, 1.8, 6.0]]);
        }
    }
}

#[test]
fn stepping_behind_a_post_in_the_shallow_shadow_of_a_far_wall_is_smooth() {
    for frame in frames() {
        let mut level = Model::in_frame(frame)
            .block([-9.0, 0.0, -9.0], [9.0, 0.0, 20.0])
            .block([-8.0, 0.0, 7.1], [8.0, 2.01, 7.5])
            .block([-1.5, 0.0, 14.3], [-0.3, 5.0, 14.6])
            .bake(DIRECT_ONLY);
        for z in [14.7, 14.85, 15.2] {
            level.assert_smooth([0.0, 1.76, 0.0], &[[0.53, 1.9, z], [-2.5, 1.9, z]]);
        }
    }
}

#[test]
fn an_answer_depends_on_neither_earlier_doors_nor_the_vector_width() {
    let mut level = Model::default()
        .block([0.0; 3], [12.0, 3.0, 6.0])
        .wall([6.0, 6.1], [0.0, 6.0], [2.0, 2.9])
        .bake("[[door]]\nname = 'a'\nmin = [6, 0, 2]\nmax = [6.1, 2.1, 2.9]\n[bake]\nquality = 'draft'");
    let (by_jamb, sources) = ([5.7, 1.6, 2.1], [[2.0, 1.5, 1.0], [9.0, 1.2, 4.0]]);
    for open in [1.0, 0.3, 0.0, 0.7] {
        level.lookup.set_door(0, open).unwrap();
        for source in sources {
            let mut fresh = level.folder.lookup();
            fresh.set_door(0, open).unwrap();
            let first = fresh.source(by_jamb, &sonobake_runtime::Emitter::at(source)).unwrap();
            assert_eq!(level.hear(by_jamb, source), first, "open by {open}");
        }
    }
    for source in ["2,1.5,1", "9,1.2,4"] {
        let words =
            format!("query level.pack --listener 5.7,1.6,2.1 --source {source} --door a=0.4");
        let mut plain = level.folder.command(&format!("{words} --json"));
        let plain = plain.env("SONOBAKE_SIMD", "portable").output().unwrap().stdout;
        assert_eq!(String::from_utf8(plain).unwrap(), level.folder.ok(&format!("{words} --json")));
    }
}

//! The example scenes. `scripts/bench_ambience.py` measures them at standard quality.

use crate::rig::{hear, percentile_db};
use crate::support::{Folder, repository};
use glam::vec3;

#[test]
fn indoors_the_river_is_denser_more_even_and_duller_than_on_the_bank() {
    let folder = Folder::new();
    let example = repository().join("scenes/riverhouse");
    folder.write("house.obj", std::fs::read(example.join("house.obj")).unwrap());
    let scene = std::fs::read_to_string(example.join("scene.toml")).unwrap();
    folder.write("scene.toml", scene + "keys = \"none\"\n");
    folder.ok("bake scene.toml -o level.pack --quality draft");
    let mut lookup = folder.lookup();
    let [bank, room] =
        [vec3(8.0, 1.6, 24.0), vec3(29.0, 1.6, 17.0)].map(|at| hear(&mut lookup, at));
    assert!(room.density() >= 3.0 * bank.density(), "{room:?}\n{bank:?}");
    let [on_the_bank, indoors] =
        [&bank, &room].map(|heard| percentile_db(heard, 0.95) - percentile_db(heard, 0.5));
    assert!(indoors < on_the_bank, "{indoors} and {on_the_bank} dB");
    assert!(room.filter_db[6] < bank.filter_db[6] - 1.0);
}

//! The same scene and seed give the same bytes, and a second bake redoes only what an edit changes.

use crate::TWO_ROOMS;
use crate::support::Folder;
use std::process::Stdio;
use std::sync::LazyLock;

static REFERENCE: LazyLock<Vec<u8>> = LazyLock::new(|| Folder::baked(TWO_ROOMS).read("level.pack"));

fn with_scene() -> Folder {
    let folder = Folder::new();
    folder.write("scene.toml", TWO_ROOMS);
    folder
}

/// How many jobs a bake into the cache had to run.
fn jobs_run(folder: &Folder) -> u64 {
    let summary = folder.json("bake scene.toml -o level.pack --cache cache");
    summary["jobs"].as_u64().unwrap() - summary["jobs_cached"].as_u64().unwrap()
}

/// The cache's entries of one kind.
fn cached(folder: &Folder, kind: &str) -> Vec<std::path::PathBuf> {
    let paths = std::fs::read_dir(folder.path("cache"))
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path());
    paths.filter(|path| path.file_name().unwrap().to_string_lossy().starts_with(kind)).collect()
}

#[test]
fn threads_and_vector_widths_do_not_change_the_bytes_and_the_seed_does() {
    let folder = with_scene();
    for (threads, width) in [(1, "avx512"), (2, "avx2"), (3, "portable")] {
        let mut bake = folder
            .command(&format!("bake scene.toml -o level.pack --no-cache --threads {threads}"));
        assert!(bake.env("SONOBAKE_SIMD", width).output().unwrap().status.success());
        assert!(folder.read("level.pack") == *REFERENCE, "{threads} threads, {width}");
    }
    folder.ok("bake scene.toml -o level.pack --no-cache --seed 1");
    assert!(folder.read("level.pack") != *REFERENCE);
}

#[test]
fn a_second_bake_redoes_only_what_changed() {
    let folder = with_scene();
    assert!(jobs_run(&folder) > 2);
    assert_eq!(jobs_run(&folder), 0);
    assert!(folder.read("level.pack") == *REFERENCE);

    for kind in ["build", "grains", "space", "ambience", "rays", "rooms"] {
        std::fs::write(&cached(&folder, kind)[0], [7; 100]).unwrap();
    }
    assert_eq!(jobs_run(&folder), 2, "a damaged entry is redone");
    assert!(folder.read("level.pack") == *REFERENCE);

    let restyled = "name = \"rain\"\ngrains = \"rain\"\ndensity = 50\ngain_db = -3";
    folder.write("scene.toml", TWO_ROOMS.replace("name = \"tap\"", restyled));
    assert_eq!(jobs_run(&folder), 0);

    folder.write("scene.toml", TWO_ROOMS.replace("min = [1, 0.5, 1]", "min = [0.5, 0.5, 1]"));
    assert_eq!(jobs_run(&folder), 1);
    assert_eq!(["space", "rooms"].map(|kind| cached(&folder, kind).len()), [1, 1]);
}

#[test]
fn keys_and_their_warnings_are_kept_until_the_shape_changes() {
    let folder = Folder::new();
    let bake = |height: f32, top_band: f32| {
        let material =
            format!("{{ absorption = [0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, {top_band}] }}");
        let room =
            format!("[[box]]\nmin = [0, 0, 0]\nmax = [4, {height}, 3]\nmaterial = {material}");
        let tap = "[[ambience]]\nname = 'tap'\nmin = [1, 1, 1]\nmax = [2, 2, 2]";
        folder.write("scene.toml", format!("{room}\n{tap}\n[[key]]\nat = [0, 1.5, 1.5]\n"));
        let summary = folder.json("bake scene.toml -o level.pack --quality draft --cache cache");
        assert!(summary["warnings"].to_string().contains("lies in a face"), "{summary}");
        ["space", "ambience", "rooms"].map(|kind| cached(&folder, kind).len())
    };
    assert_eq!(bake(3.0, 0.5), [1, 1, 1]);
    assert_eq!(bake(3.0, 0.9), [1, 1, 2], "only rays feel the top band");
    assert_eq!(bake(3.5, 0.9), [2, 2, 3]);
}

#[test]
fn a_killed_bake_resumes_and_gives_the_same_bytes() {
    let folder = with_scene();
    let words = "bake scene.toml -o level.pack --cache cache --threads 1";
    let kill_at_first = |kind: &str| {
        let mut bake = folder.command(words);
        let mut bake =
            bake.env("SONOBAKE_SAVE_SECONDS", "0").stderr(Stdio::piped()).spawn().unwrap();
        while cached(&folder, kind).is_empty() {
            assert!(bake.try_wait().unwrap().is_none());
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        bake.kill().unwrap();
        String::from_utf8(bake.wait_with_output().unwrap().stderr).unwrap()
    };
    kill_at_first("unfinished-ambience");
    assert!(kill_at_first("rays").contains("tap: resumed at"));
    assert!(cached(&folder, "unfinished").is_empty());
    assert!(folder.json(words)["jobs_cached"].as_u64().unwrap() >= 2);
    assert!(folder.read("level.pack") == *REFERENCE);
}

//! What a designer writes, through the command.

#[path = "../support/mod.rs"]
mod support;

use serde_json::Value;
use support::{Folder, repository};

const FLOOR: &str =
    "usemtl OakPlanks\nv 0 0 0\nv 600 0 0\nv 600 400 0\nv 0 400 0\nv 0 0 9\nf 1 2 3 4\nf 1 2 5\n";

#[test]
fn init_writes_a_scene_that_finds_its_mesh_and_doubts_the_unit_and_the_axis() {
    let folder = Folder::new();
    folder.write("art/hall.obj", FLOOR);
    folder.write("sound/notes.txt", "");
    let told = folder.run("init art/hall.obj -o sound/hall.toml").stderr;
    let told = String::from_utf8(told).unwrap();
    assert!(told.contains("unit = \"cm\"") && told.contains("up = \"z\""), "{told}");
    let scene = String::from_utf8(folder.read("sound/hall.toml")).unwrap();
    assert!(scene.contains("\"../art/hall.obj\"") && scene.contains("\"OakPlanks\" = \"wood\""));

    let mended = scene.replace("# unit =", "unit =").replace("# up =", "up =");
    folder.write("sound/hall.toml", &mended);
    assert_eq!(folder.json("bake sound/hall.toml --dry-run")["warnings"], serde_json::json!([]));
    assert!(folder.error("init art/hall.obj -o sound/hall.toml").contains("--force"));
    assert_eq!(folder.read("sound/hall.toml"), mended.as_bytes());
}

#[test]
fn the_manual_gives_every_key_of_the_schemas() {
    fn keys(schema: &Value, found: &mut Vec<String>) {
        let properties = schema["properties"].as_object().into_iter().flatten();
        found.extend(properties.map(|(key, _)| key.clone()));
        let inner = schema.as_object().into_iter().flat_map(|object| object.values());
        inner.chain(schema.as_array().into_iter().flatten()).for_each(|part| keys(part, found));
    }
    let page = |name| std::fs::read_to_string(repository().join("docs").join(name)).unwrap();
    let scenes = page("scenes.md") + &page("materials.md");
    for (kind, manual) in [("scene", scenes), ("take", page("takes.md"))] {
        let mut found = Vec::new();
        keys(
            &serde_json::from_str(&Folder::new().ok(&format!("schema {kind}"))).unwrap(),
            &mut found,
        );
        assert!(found.len() > 10);
        for key in found {
            let forms = [format!("`{key}`"), format!("[{key}]"), format!("{key} = ")];
            assert!(forms.iter().any(|form| manual.contains(form)), "{key}");
        }
    }
}

#[test]
fn the_manual_gives_the_librarys_figures_and_their_origins() {
    let manual = std::fs::read_to_string(repository().join("docs/materials.md")).unwrap();
    let library = Folder::new().json("materials");
    let materials = library["materials"].as_array().unwrap();
    assert!(materials.len() >= 40);
    for material in materials {
        let word = |key: &str| material[key].as_str().unwrap();
        let absorption = support::numbers(&material["absorption"]);
        let figures: Vec<String> = absorption[1..].iter().map(|x| format!("{x:.2}")).collect();
        let (name, what, figures) = (word("name"), word("description"), figures.join(" "));
        assert!(
            manual.contains(&format!("| `{name}` | {what} | {figures} | {} |", word("origin"))),
            "{name}"
        );
    }
}

#[test]
fn every_shell_gets_completions_for_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert!(Folder::new().ok(&format!("completions {shell}")).contains("no-cache"), "{shell}");
    }
}

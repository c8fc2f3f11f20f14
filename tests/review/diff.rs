//! `diff`: silent on what nobody could hear, and exact on what one could.

use crate::flat::{BASE, PARTITION, SCENE, baked, glb, obj, triangles};
use crate::support::{Folder, numbers, repository};
use glam::dvec3;
use serde_json::Value;

fn edited(scene: &str) -> Folder {
    against_base(baked(scene, "flat.obj", obj(&triangles(1))))
}

fn against_base(folder: Folder) -> Folder {
    folder.write("old.pack", &*BASE);
    folder
}

/// What `diff` prints, which must exit with 1.
fn differing(folder: &Folder, flags: &str) -> String {
    let output = folder.run(&format!("diff old.pack new.pack {flags}"));
    assert_eq!(output.status.code(), Some(1), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

fn differences(folder: &Folder, kind: &str, quantity: &str) -> Vec<Value> {
    let diff: Value = serde_json::from_str(&differing(folder, "--json")).unwrap();
    let mut found = diff["differences"].as_array().unwrap().clone();
    found.retain(|one| one["kind"] == kind && one["quantity"] == quantity);
    assert!(!found.is_empty(), "{diff:#}");
    found
}

fn assert_clean(folder: &Folder) {
    let output = folder.run("diff old.pack new.pack");
    assert_eq!(output.status.code(), Some(0), "{}", String::from_utf8_lossy(&output.stdout));
}

fn x_of(difference: &Value) -> f64 {
    numbers(&difference["at"])[0]
}

#[test]
fn another_seed_is_no_difference_though_it_is_seen() {
    let folder = edited(&format!("{SCENE}seed = 7"));
    assert_clean(&folder);
    differing(&folder, "--level 0.01 --t30 0.01 --sigmas 0");
}

#[test]
fn a_mesh_that_is_only_retessellated_is_no_difference() {
    assert_clean(&against_base(baked(SCENE, "flat.obj", obj(&triangles(7)))));
}

#[test]
fn one_level_as_obj_as_glb_and_in_centimetres_with_z_up_is_no_difference() {
    assert_clean(&against_base(baked(SCENE, "flat.glb", glb(&triangles(1)))));
    let turned: Vec<_> =
        triangles(1).iter().map(|t| t.map(|p| 100.0 * dvec3(p.x, -p.z, p.y))).collect();
    let scene = SCENE.replace("[[mesh]]", "[[mesh]]\nunit = 'cm'\nup = 'z'");
    assert_clean(&against_base(baked(&scene, "flat.obj", obj(&turned))));
}

#[test]
fn a_carpet_shortens_the_decay_of_its_own_room() {
    let carpet = "[[box]]\nmin = [5, 0, 0]\nmax = [10, 0, 5]\nmaterial = 'thick_carpet'";
    let folder = edited(&format!("{SCENE}{carpet}"));
    let first = &differences(&folder, "nearby", "t30")[0];
    assert!(x_of(first) > PARTITION && first["change"].as_f64() < Some(-15.0), "{first}");
    let text = differing(&folder, "");
    assert!(text.contains("T30 of a source nearby") && text.contains("thick_carpet"), "{text}");
    folder.ok("diff old.pack new.pack --area 60");
}

#[test]
fn a_doorway_walled_up_silences_the_room_beyond() {
    let wall = "[[box]]\nmin = [5, 0, 2]\nmax = [5, 2.1, 3]\nmaterial = 'wood_panel'";
    let folder = edited(&format!("{SCENE}{wall}"));
    let ambience = &differences(&folder, "ambience", "level")[0];
    assert!(x_of(ambience) > PARTITION && ambience["new"] == -200.0, "{ambience}");
    let source = &differences(&folder, "afar", "level")[0];
    assert_ne!(x_of(source) > PARTITION, numbers(&source["source"])[0] > PARTITION, "{source}");
}

#[test]
fn a_moved_ambience_is_louder_where_it_went_and_changes_no_room() {
    let folder = edited(&SCENE.replace("[0.8,", "[8.4,").replace("[1.6,", "[9.2,"));
    for level in differences(&folder, "ambience", "level") {
        assert_eq!(x_of(&level) > PARTITION, level["change"].as_f64() > Some(0.0), "{level}");
    }
    let text = differing(&folder, "");
    assert!(text.contains("of the ambience \"tap\"") && !text.contains("a source"), "{text}");
}

#[test]
fn a_door_is_also_compared_shut() {
    let with_door = |material: &str| {
        let door = "[[door]]\nname = 'd'\nmin = [4.95, 0, 2]\nmax = [5.05, 2.1, 3]\nmaterial";
        let rooms =
            SCENE.replace(&SCENE[SCENE.find("[[amb").unwrap()..SCENE.find("[bake").unwrap()], "");
        let leaf = format!("{{ absorption = 0.1, transmission_loss_db = {material} }}");
        baked(&format!("{rooms}{door} = {leaf}"), "flat.obj", obj(&triangles(1)))
    };
    let folder = with_door("22");
    folder.write("old.pack", with_door("12").read("new.pack"));
    let level = &differences(&folder, "afar", "level")[0];
    assert_eq!(level["doors"], "shut");
    assert!((level["change"].as_f64().unwrap() + 10.0).abs() < 1.0, "{level}");
}

#[test]
fn names_stay_text_in_the_terminal_in_markdown_and_in_html() {
    let name = r#""<script>x()</script>|[a](b)\u001b[2J\n# @all""#;
    let folder = Folder::new();
    for (pack, gain_db) in [("old", 0), ("new", -6)] {
        let ambience =
            format!("name = {name}\nmin = [0, 0, 0]\nmax = [1, 1, 1]\ngain_db = {gain_db}");
        let rug =
            format!("min = [0, -2, 0]\nmax = [1, -2, {}]\nmaterial = {name}", 1 - gain_db / 6);
        let rest =
            format!("[materials]\n{name} = 'carpet'\n[bake]\nkeys = 'none'\nquality = 'draft'");
        folder.write("scene.toml", format!("[[ambience]]\n{ambience}\n[[box]]\n{rug}\n{rest}"));
        let told = folder.run(&format!("bake scene.toml -o {pack}.pack --no-cache"));
        assert!(told.status.success() && !told.stderr.contains(&0x1b), "{told:?}");
    }
    let (text, markdown) = (differing(&folder, "--html a.html"), differing(&folder, "--markdown"));
    let html = String::from_utf8(folder.read("a.html")).unwrap();
    for shown in [&text, &markdown, &html] {
        assert!(
            shown.contains("x()") && !shown.contains(['\x1b']) && !shown.contains("\n# "),
            "{shown}"
        );
    }
    assert!(!html.contains("<script") && html.contains("src=\"data:image/png;base64,"));
    assert!(
        markdown.contains(r"&lt;/script&gt;\|\[a\](b)") && !markdown.contains("@all"),
        "{markdown}"
    );
}

#[test]
fn a_broken_pack_is_an_error_and_no_difference() {
    let folder = against_base(Folder::new());
    folder.write("new.pack", &BASE[..BASE.len() / 2]);
    assert!(folder.error("diff old.pack new.pack").contains("new.pack"));
    assert!(folder.error("diff old.pack old.pack --html old.pack").contains("also an input"));
}

#[cfg(unix)]
#[test]
fn the_manuals_recipe_for_ci_tells_a_branch_that_changes_the_sound_from_one_that_does_not() {
    let manual = std::fs::read_to_string(repository().join("docs/diff.md")).unwrap();
    let script = manual.split("```").find_map(|block| block.strip_prefix("sh\n#!/bin/sh")).unwrap();
    let (folder, program) = (Folder::new(), std::path::Path::new(env!("CARGO_BIN_EXE_sonobake")));
    let shell = |line: &str| {
        let line = format!("PATH=\"$0:$PATH\"; {line}");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &line]).arg(program.parent().unwrap()).current_dir(folder.path(""));
        shell.output().unwrap().status.code()
    };
    let room =
        "[bake]\nquality = 'draft'\n[[box]]\nmin = [0, 0, 0]\nmax = [5, 3, 4]\nmaterial = 'wood'";
    folder.write("sound-diff.sh", script);
    folder.write("my level/scene.toml", room);
    let commit = "git -c user.name=a -c user.email=a@b -c commit.gpgsign=false commit -m base";
    assert_eq!(shell(&format!("git init && git add . && {commit}")), Some(0));
    for (material, code, told) in [("Wood", 0, "No audible difference"), ("felt", 1, "| T30 |")] {
        folder.write("my level/scene.toml", room.replace("wood", material));
        assert_eq!(shell("sh sound-diff.sh HEAD 'my level/scene.toml'"), Some(code));
        assert!(String::from_utf8(folder.read("diff.md")).unwrap().contains(told));
    }
}

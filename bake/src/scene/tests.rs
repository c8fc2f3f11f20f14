//! Scenes, from their text to the level.

use super::*;
use crate::level::Shape;
use glam::Vec3;

/// Four faces of 8 m², each in its own object.
const MESH: &str = "v 0 0 0\nv 4 0 0\nv 0 0 4\nv 0 4 0\nv 4 0 4\nv 0 4 4\n\
    o Floor\nusemtl Béton brut\nf 1 2 3\no Wall\nusemtl M_Bricks_01\nf 1 2 4\n\
    o Sofa.001\nusemtl slot7\nf 1 3 4\no Pond\nusemtl slot8\nf 2 5 3\n";

fn read_files(files: &[(&str, &[u8])]) -> Result<(Level, String)> {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
    let mut warnings = Warnings::default();
    let level = read(&folder.path().join(files[0].0), &mut warnings)?;
    Ok((level, warnings.all().collect::<Vec<_>>().join("\n")))
}

fn scene(text: &str) -> Result<(Level, String)> {
    read_files(&[("s.toml", text.as_bytes()), ("m.obj", MESH.as_bytes())])
}

fn choices(level: &Level) -> Vec<&str> {
    level.materials.iter().map(|entry| entry.choice.as_str()).collect()
}

#[test]
fn a_bare_mesh_is_a_scene_of_defaults_that_tells_its_guesses() {
    let (level, warnings) = read_files(&[("m.obj", MESH.as_bytes())]).unwrap();
    assert_eq!(level.bounds, Bounds { min: Vec3::splat(-3.0), max: Vec3::splat(7.0) });
    assert_eq!(choices(&level)[1..3], ["brick, matched by its name", "concrete, the default"]);
    assert!(level.materials.iter().all(|entry| entry.area_m2 == 8.0));
    assert!(warnings.contains("\"slot7\", \"slot8\""), "{warnings}");
}

#[test]
fn the_most_exact_rule_wins_and_a_guess_beats_the_meshs_material() {
    let (level, warnings) = scene(
        "[[mesh]]\nfile = 'm.obj'\nmaterial = 'wood'\n[materials]\n'B*' = 'glass'\n\
         'béton*' = 'soft'\n'Sofa*' = 'leather'\nsoft = { absorption = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6] }",
    )
    .unwrap();
    let expected = [
        "soft, by the rule \"béton*\"",
        "brick, matched by its name",
        "leather, by the rule \"Sofa*\"",
        "wood, the mesh's material",
    ];
    assert_eq!(choices(&level), expected);
    let soft = level.geometry.materials[0];
    assert_eq!(soft.absorption, [0.1, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.6]);
    assert_eq!((soft.scattering, soft.transmission_loss_db), ([0.1; 8], [30.0; 8]));
    assert!(warnings.starts_with("nothing uses \"B*\""), "{warnings}");
}

#[test]
fn a_skipped_node_stops_no_sound_and_can_still_make_it() {
    let text = "[[mesh]]\nfile = 'm.obj'\nskip = ['pond', '*bricks*']\n[[ambience]]\nname = 'a'\nnode = 'Po*'";
    let (level, _) = scene(text).unwrap();
    assert_eq!(level.geometry.triangles.len(), 2);
    assert!(matches!(&level.ambiences[0].shape, Shape::Surface(faces) if faces.len() == 1));
}

#[test]
fn centimetres_with_z_up_give_the_same_faces() {
    let turned = "v 0 0 0\nv 410 0 0\nv 0 -730 250\nf 1 2 3";
    let text = "[[mesh]]\nfile = 'm.obj'\nunit = 'cm'\nup = 'z'";
    let (level, _) =
        read_files(&[("s.toml", text.as_bytes()), ("m.obj", turned.as_bytes())]).unwrap();
    let corners = [Vec3::ZERO, Vec3::new(4.1, 0.0, 0.0), Vec3::new(0.0, 2.5, 7.3)];
    assert_eq!(level.geometry.triangles[0].corners, corners);
    let (_, warnings) = read_files(&[("m.obj", turned.as_bytes())]).unwrap();
    assert!(warnings.contains("unit = \"cm\"") && warnings.contains("up = \"z\""), "{warnings}");
}

#[test]
fn doubled_and_degenerate_faces_go_but_a_wall_keeps_a_material_on_each_side() {
    let mesh = "v 0 0 0\nv 4 0 0\nv 0 4 0\nv 8 -0 0\nf 1 2 3\nf 2 3 1\nf 3 2 1\nf 1 2 4\nf 1 1 2\n";
    assert_eq!(read_files(&[("m.obj", mesh.as_bytes())]).unwrap().0.geometry.triangles.len(), 1);
    let rooms = |second: &str| {
        let text =
            "[[box]]\nmin = [0, 0, 0]\nmax = [4, 3, 4]\n[[box]]\nmin = [4, 0, 0]\nmax = [8, 3, 4]";
        scene(&format!("{text}\nmaterial = '{second}'")).unwrap().0.geometry.triangles
    };
    assert_eq!((rooms("concrete").len(), rooms("felt").len()), (22, 24));
    for face in rooms("felt") {
        let ([a, b, c], middle) =
            (face.corners, Vec3::new(2.0 + 4.0 * face.material as f32, 1.5, 2.0));
        assert!((b - a).cross(c - a).dot(middle - a) > 0.0, "a box's faces look inward");
    }
}

#[test]
fn a_level_far_from_zero_keeps_its_millimetres() {
    let text = "[[box]]\nmin = [5000000.001, 0, -700000]\nmax = [5000004, 3, -699996]";
    let (level, _) = scene(text).unwrap();
    let corners = level.geometry.triangles.iter().flat_map(|face| face.corners);
    let lowest = level.origin + Bounds::around(corners).min.as_dvec3();
    assert!(lowest.abs_diff_eq(DVec3::new(5_000_000.001, 0.0, -700_000.0), 1e-5));
}

#[test]
fn a_scene_as_windows_saves_it_gives_the_same_level() {
    let plain = "[[mesh]]\nfile = 'm.obj'\nscale = 1.0\n[materials]\n'Béton brut' = 'felt'";
    let typed = b"[Mesh]\r\nFile = \"art\\new caf\xe9\\M.OBJ\"\r\nscale = 1\r\nunit = \"M\"\r\n\
        [materials]\r\n\"b\xe9ton brut\" = \"Felt\"\r\n[bake]\r\nseed = 0.0\r\nair = True\r\n";
    let wide = format!("\u{feff}{}", MESH.replace('\n', "\r\n"));
    let wide: Vec<u8> = wide.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let (level, _) =
        read_files(&[("s.toml", typed), ("Art/New Cafe\u{301}/m.obj", &wide)]).unwrap();
    assert_eq!(level.geometry, scene(plain).unwrap().0.geometry);
}

#[test]
fn a_mesh_in_another_code_page_has_the_names_of_its_scene() {
    let mesh = MESH.replace("Béton brut", "木头").replace("slot7", "地毯");
    let saved = encoding_rs::GBK.encode(&mesh).0;
    let text = "[[mesh]]\nfile = 'm.obj'\nmaterial = 'glass'\n[materials]\n'木头' = 'wood'";
    let (level, warnings) = read_files(&[("s.toml", text.as_bytes()), ("m.obj", &saved)]).unwrap();
    assert_eq!((choices(&level)[0], &*warnings), ("wood, by the rule \"木头\"", ""));
    assert_eq!(level.materials[2].name, "地毯");
    assert!(read_files(&[("m.obj", &saved)]).unwrap().1.contains("is not Unicode"));
}

#[test]
fn an_error_gives_the_line_the_column_and_the_cure() {
    let room = "[[box]]\nmin = [0, 0, 0]\nmax = [4, 3, 4]\n";
    for (lines, place, cure) in [
        ("material = \"concret\"", "4:12", "did you mean \"concrete\"?"),
        ("materal = \"wood\"", "4:1", "did you mean \"material\"?"),
        ("material = wood", "4:12", "put text in quotes"),
        ("material = “wood”", "4:12", "straight quotes"),
        ("material = { absorption = 30 }", "4:27", "from 0 to 1"),
        ("material = { absorption = [0.1, 0.2] }", "4:27", "six (125 Hz to 4 kHz)"),
        ("material = { scattering = 1 }", "4:12", "add absorption"),
        ("[[boxes]]", "4:3", "did you mean \"box\"?"),
        ("[[box]]\nmin = [0, 0, 0]", "4:1", "add it: the highest corner"),
        ("[[box]]\nmin = [0, 5, 0]\nmax = [1, 1, 1]", "6:7", "lower number in min"),
        ("[[key]]\nat = [1, 2]", "5:6", "three numbers"),
        ("[[key]]\nat = [1, nan, 2]", "5:10", "write a number"),
        ("[[mesh]]\nfile = 'n.obj'", "5:8", "did you mean \"m.obj\"?"),
        ("[[mesh]]\nfile = 'm.obj'\n[[ambience]]\nname = 'a'\nnode = 'Pont'", "8:8", "\"Pond\"?"),
        ("[bake]\nquality = 'hihg'", "5:11", "did you mean \"high\"?"),
        ("[bake]\ncell = 0,25", "5:9", "decimal point"),
        ("[bake]\nseed = 1.5", "5:8", "whole number"),
        ("[bake]\nair = { celcius = 5 }", "5:9", "did you mean \"celsius\"?"),
        (
            "[[key]]\nat = [9, 0, 0]\n[bake.bounds]\nmin = [0, 0, 0]\nmax = [4, 3, 4]",
            "4:1",
            "widen",
        ),
    ] {
        let message = scene(&format!("{room}{lines}")).unwrap_err().to_string();
        assert!(
            message.contains(&format!("s.toml:{place}\n")) && message.contains(cure),
            "{message}"
        );
    }
    let deep = format!("a = {}", "[".repeat(100_000));
    assert!(scene(&deep).is_err());
}

#[test]
fn the_scene_that_init_writes_gives_the_level_of_the_bare_mesh() {
    let mesh = MESH.replace("slot8", "Water \"a\\b\u{1b}[2J*");
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("m.obj"), &mesh).unwrap();
    let text = template(&folder.path().join("m.obj"), "m.obj", &mut Warnings::default()).unwrap();
    let level = |first: &str, text: &str| {
        read_files(&[(first, text.as_bytes()), ("m.obj", mesh.as_bytes())]).unwrap().0
    };
    assert_eq!(level("s.toml", &text).geometry, level("m.obj", &mesh).geometry);
    assert!(text.contains("\"M_Bricks_01\" = \"brick\"") && !text.contains('\x1b'), "{text}");

    let is_setting = |line: &&str| line.contains("[[") || line.split(' ').nth(2) == Some("=");
    let lines = text.lines().map(|line| {
        Some(line).filter(is_setting).and_then(|l| l.strip_prefix("# ")).unwrap_or(line)
    });
    let all_on: Vec<&str> =
        lines.filter(|line| !line.starts_with("\"Brick*") && !line.starts_with("unit")).collect();
    assert_eq!(level("s.toml", &all_on.join("\n").replace("up = \"z\"", "")).ambiences.len(), 1);
}

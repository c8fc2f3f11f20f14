//! Two rooms and a doorway, as the files that different tools would write.

use crate::support::Folder;
use glam::{DVec3, dvec3};
use serde_json::json;
use std::sync::LazyLock;

/// The wall between the rooms stands at this x. The ambience is in the room below it.
pub const PARTITION: f64 = 5.0;

pub const SCENE: &str = "[[mesh]]\nfile = 'flat.obj'\nmaterial = 'wood_panel'\n\
    [[ambience]]\nname = 'tap'\nmin = [0.8, 0.6, 0.8]\nmax = [1.6, 1.0, 1.6]\n\
    [bake]\nbounds = { min = [0, 0, 0], max = [10, 3, 5] }\n";

/// The pack that every other is compared with.
pub static BASE: LazyLock<Vec<u8>> =
    LazyLock::new(|| baked(SCENE, "flat.obj", obj(&triangles(1))).read("new.pack"));

/// A folder with `new.pack`.
pub fn baked(scene: &str, mesh_name: &str, mesh: impl AsRef<[u8]>) -> Folder {
    let folder = Folder::new();
    folder.write("scene.toml", scene.replace("flat.obj", mesh_name));
    folder.write(mesh_name, mesh);
    folder.ok("bake scene.toml -o new.pack --no-cache");
    folder
}

/// Every rectangle cut into `cuts` × `cuts` smaller ones.
pub fn triangles(cuts: u32) -> Vec<[DVec3; 3]> {
    let (x, y, z) = (DVec3::X, DVec3::Y, DVec3::Z);
    let rectangles = [
        (DVec3::ZERO, 10.0 * x, 5.0 * z),
        (3.0 * y, 10.0 * x, 5.0 * z),
        (DVec3::ZERO, 10.0 * x, 3.0 * y),
        (5.0 * z, 10.0 * x, 3.0 * y),
        (DVec3::ZERO, 5.0 * z, 3.0 * y),
        (10.0 * x, 5.0 * z, 3.0 * y),
        (dvec3(PARTITION, 0.0, 0.0), 2.0 * z, 3.0 * y),
        (dvec3(PARTITION, 0.0, 3.0), 2.0 * z, 3.0 * y),
        (dvec3(PARTITION, 2.1, 2.0), z, 0.9 * y),
    ];
    let mut triangles = Vec::new();
    for (corner, u, v) in rectangles {
        let at = |i, j| corner + (u * f64::from(i) + v * f64::from(j)) / f64::from(cuts);
        for (i, j) in (0..cuts * cuts).map(|n| (n % cuts, n / cuts)) {
            let [a, b, c, d] = [at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)];
            triangles.extend(if cuts == 1 {
                [[a, b, c], [a, c, d]]
            } else {
                [[b, c, d], [b, d, a]]
            });
        }
    }
    triangles
}

pub fn obj(triangles: &[[DVec3; 3]]) -> String {
    let face = |corners: &[DVec3; 3]| {
        corners.map(|p| format!("v {:.6} {:.6} {:.6}\n", p.x, p.y, p.z)).concat() + "f -3 -2 -1\n"
    };
    triangles.iter().map(face).collect()
}

pub fn glb(triangles: &[[DVec3; 3]]) -> Vec<u8> {
    let numbers = triangles.iter().flatten().flat_map(|corner| corner.as_vec3().to_array());
    let buffer: Vec<u8> = numbers.flat_map(f32::to_le_bytes).collect();
    let count = 3 * triangles.len();
    let mut document = json!({
        "asset": { "version": "2.0" },
        "nodes": [{ "mesh": 0 }],
        "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 } }] }],
        "accessors": [{ "bufferView": 0, "componentType": 5126, "count": count, "type": "VEC3" }],
        "bufferViews": [{ "buffer": 0, "byteLength": buffer.len() }],
        "buffers": [{ "byteLength": buffer.len() }],
    })
    .to_string()
    .into_bytes();
    document.resize(document.len().next_multiple_of(4), b' ');
    let word = |number: usize| (number as u32).to_le_bytes();
    let head = [*b"glTF", word(2), word(28 + document.len() + buffer.len())].concat();
    [&head[..], &word(document.len()), b"JSON", &document, &word(buffer.len()), b"BIN\0", &buffer]
        .concat()
}

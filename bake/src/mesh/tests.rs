//! Meshes as tools export them, against triangles worked out by hand or by other programs.

use super::*;
use base64::Engine;
use proptest::prelude::*;
use serde_json::{Value, json};

fn read(name: &str, bytes: impl AsRef<[u8]>) -> Result<Mesh> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    Mesh::read(&path, MAX_TRIANGLES, "")
}

fn refusal(name: &str, bytes: impl AsRef<[u8]>) -> String {
    read(name, bytes).unwrap_err().to_string()
}

fn triangles(mesh: &Mesh) -> Vec<Corners> {
    mesh.parts.iter().flat_map(|part| part.triangles.clone()).collect()
}

fn area(mesh: &Mesh) -> f64 {
    triangles(mesh).iter().map(|&[a, b, c]| 0.5 * (b - a).cross(c - a).length()).sum()
}

fn assert_corners(found: Corners, expected: [[f64; 3]; 3]) {
    assert!(found.iter().zip(expected).all(|(a, b)| a.abs_diff_eq(b.into(), 1e-6)), "{found:?}");
}

const OBJ: &str = "mtllib missing.mtl\no Hall\nv 0 0 0\nv 2,5 0 0 1 1 1\nV 2.5 \\\n 2 0 # top\n\
    v 0 2e0 0\nvt 0 0\ng North wall\nusemtl Material #25\nf -4/1 -3/1/1 \\\n-2//1 -1\nl 1 2\n";

/// A document with one triangle, (0,0,0) (1,0,0) (0,1,0), as mesh 0.
fn gltf(nodes: Value) -> Value {
    let corners = [0f32, 0., 0., 1., 0., 0., 0., 1., 0.].map(f32::to_le_bytes).concat();
    let data = base64::engine::general_purpose::STANDARD.encode(corners);
    json!({
        "asset": { "version": "2.0" },
        "scenes": [{ "nodes": [0] }],
        "nodes": nodes,
        "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 }, "material": 0 }] }],
        "materials": [{ "name": "Brick", "normalTexture": { "index": 7 } }],
        "images": [{ "uri": "missing.png" }],
        "accessors": [{ "bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3" }],
        "bufferViews": [{ "buffer": 0, "byteLength": 36 }],
        "buffers": [{ "byteLength": 36, "uri": format!("data:application/octet-stream;base64,{data}") }],
    })
}

/// In centimetres with Z up: a concave floor of 3 m² and a wall of 2 m², in a moved parent.
const FBX: &str = r#"; FBX 7.4.0 project file
FBXHeaderExtension: { FBXVersion: 7400 }
GlobalSettings: { Properties70: {
    P: "UpAxis", "int", "Integer", "",2
    P: "UpAxisSign", "int", "Integer", "",1
    P: "FrontAxis", "int", "Integer", "",1
    P: "FrontAxisSign", "int", "Integer", "",-1
    P: "CoordAxis", "int", "Integer", "",0
    P: "CoordAxisSign", "int", "Integer", "",1
    P: "UnitScaleFactor", "double", "Number", "",1
} }
Objects: {
    Geometry: 1, "Geometry::", "Mesh" {
        Vertices: *24 { a: 200,100,0,100,100,0,100,200,0,0,200,0,0,0,0,200,0,0,200,0,100,0,0,100 }
        PolygonVertexIndex: *10 { a: 0,1,2,3,4,-6,4,5,6,-8 }
        LayerElementMaterial: 0 {
            MappingInformationType: "ByPolygon"
            ReferenceInformationType: "IndexToDirect"
            Materials: *2 { a: 1,0 }
        }
        Layer: 0 { LayerElement: { Type: "LayerElementMaterial"
            TypedIndex: 0 } }
    }
    Model: 2, "Model::Room", "Mesh" { }
    Model: 3, "Model::House", "Null" { Properties70: {
        P: "Lcl Translation", "Lcl Translation", "", "A",1000,0,0
    } }
    Material: 4, "Material::Brick", "" { }
    Material: 5, "Material::Carpet", "" { }
}
Connections: {
    C: "OO",3,0
    C: "OO",2,3
    C: "OO",1,2
    C: "OO",4,2
    C: "OO",5,2
}
"#;

#[test]
fn an_obj_is_read_in_every_form_that_exporters_write() {
    let mesh = read("a.OBJ", OBJ).unwrap();
    assert_eq!((triangles(&mesh).len(), area(&mesh)), (2, 5.0));
    let part = &mesh.parts[0];
    assert_eq!(mesh.materials[part.material], "Material #25");
    assert_eq!(mesh.nodes[part.node].name, "North wall");
    assert!(mesh.inherited(|name| (name == "hall").then_some(()))[part.node].is_some());
}

#[test]
fn a_name_is_the_same_however_its_accents_and_spaces_are_written() {
    let mesh =
        read("a.obj", "v 0 0 0\nusemtl Be\u{301}ton\u{a0}brut\nusemtl Béton brut\n").unwrap();
    assert_eq!(mesh.materials, ["", "Béton brut"]);
}

#[test]
fn a_fault_in_an_obj_is_shown_where_it_stands() {
    for (text, place) in [
        ("v 0 0 0\nv 1 0 0\nf 1 2 3\n", "a.obj:3:7"),
        ("v 0 0 0\nf 1 1 -2\n", "a.obj:2:7"),
        ("v 0 0 0\nf 0 1 1\n", "a.obj:2:3"),
        ("v 0 nan 0\n", "a.obj:1:5"),
        ("v 0 0 0\nv 0 0\n", "a.obj:2:1"),
        ("v 0 0 0\nf 1 1", "a.obj:2:1"),
        ("<html>\n", "a.obj:1:1"),
    ] {
        let message = refusal("a.obj", text);
        assert!(message.contains(place), "{message}");
    }
}

#[test]
fn nested_nodes_compose_and_a_mirrored_face_keeps_its_front() {
    let half = 0.5f64.sqrt();
    let nodes = json!([
        { "translation": [10, 0, 0], "rotation": [0, half, 0, half], "children": [1] },
        { "scale": [-2, 3, 1], "translation": [0, 0, 1], "mesh": 0 },
    ]);
    let mesh = read("a.gltf", gltf(nodes).to_string()).unwrap();
    assert_corners(triangles(&mesh)[0], [[11., 0., 0.], [11., 3., 0.], [11., 0., 2.]]);
    assert_eq!(mesh.materials, ["Brick"]);
}

#[test]
fn instances_are_placed_within_their_node() {
    let instancing = json!({ "EXT_mesh_gpu_instancing": { "attributes": { "TRANSLATION": 0 } } });
    let nodes = json!([{ "mesh": 0, "scale": [2, 2, 2], "extensions": instancing }]);
    let mesh = read("a.gltf", gltf(nodes).to_string()).unwrap();
    assert_corners(triangles(&mesh)[2], [[0., 2., 0.], [2., 2., 0.], [0., 4., 0.]]);
}

#[test]
fn an_fbx_gives_its_own_unit_axes_and_materials() {
    let mesh = read("a.fbx", FBX).unwrap();
    assert_eq!((mesh.unit_m, mesh.axes, area(&mesh)), (Some(0.01), Some(FROM_Z_UP), 50_000.0));
    let wall = mesh.parts.iter().find(|part| mesh.materials[part.material] == "Brick").unwrap();
    assert_corners(wall.triangles[0], [[1000., 0., 0.], [1200., 0., 0.], [1200., 0., 100.]]);
}

#[test]
fn what_passes_a_limit_is_refused_before_it_is_expanded() {
    let refused = |document: Value, limit| {
        let message = refusal("a.gltf", document.to_string());
        assert!(message.contains(limit), "{message}");
    };
    refused(gltf(json!([{ "children": [0] }])), "256 nested nodes");
    let doubling = (1..60).map(|next| json!({ "children": [next, next] }));
    refused(gltf(doubling.chain([json!({})]).collect()), "1000000 nodes");
    let mut zeros = gltf(json!([{ "mesh": 0 }]));
    zeros["accessors"][0] = json!({ "componentType": 5126, "count": 1u64 << 40, "type": "VEC3" });
    refused(zeros.clone(), "30000000 vertices");
    zeros["accessors"][0]["count"] = 20_000_000.into();
    zeros["meshes"][0]["primitives"][0]["mode"] = 5.into();
    refused(zeros, "10000000 triangles");
    let mut packed = gltf(json!([{ "mesh": 0 }]));
    let fallback = json!({ "EXT_meshopt_compression": { "fallback": true } });
    packed["buffers"][0] = json!({ "byteLength": 1u64 << 36, "extensions": fallback });
    refused(packed, "2048 MiB");
    let polygon = format!("v 0 0 0\nf{}\n", " 1".repeat(10_000));
    assert!(refusal("a.obj", polygon.repeat(1001)).contains("10000000 triangles"));
}

/// The counts and boxes were measured by other programs. An area is given where it is plain.
#[test]
#[cfg_attr(not(test_data), ignore = "set SONOBAKE_TEST_DATA")]
fn other_projects_samples_give_their_known_triangles() {
    const CUBE: [f64; 6] = [-0.5, -0.5, -0.5, 0.5, 0.5, 0.5];
    const CORNELL: [f64; 6] = [0., 0., 0., 556., 548.8, 559.2];
    #[expect(clippy::approx_constant, reason = "a measured corner")]
    const RING: [f64; 6] = [-1.15, 1.66, 1.61, -1.15, 3.14, 3.09];
    const AVOCADO: [f64; 6] = [-0.02, 0., -0.01, 0.02, 0.06, 0.01];
    const SQUARE: [f64; 6] = [0., 0., 0., 1., 1., 0.];
    #[rustfmt::skip]
    let samples = [
        ("gltf/Box/glTF-Binary/Box.glb", 12, CUBE, Some(6.)),
        ("gltf/Box/glTF-Embedded/Box.gltf", 12, CUBE, Some(6.)),
        ("gltf/Box/glTF-Draco/Box.gltf", 12, CUBE, Some(6.)),
        ("gltf/BoxMeshopt/BoxMeshopt.glb", 12, CUBE, Some(6.)),
        ("gltf/BoxInterleaved/glTF/BoxInterleaved.gltf", 12, CUBE, Some(6.)),
        ("gltf/Box With Spaces/glTF/Box With Spaces.gltf", 12, CUBE.map(|x| 2. * x), Some(24.)),
        ("gltf/SimpleSparseAccessor/glTF-Embedded/SimpleSparseAccessor.gltf", 12, [0., 0., 0., 6., 4., 0.], Some(12.)),
        ("gltf/TriangleWithoutIndices/glTF-Embedded/TriangleWithoutIndices.gltf", 1, SQUARE, Some(0.5)),
        ("gltf/MeshPrimitiveModes/glTF-Embedded/MeshPrimitiveModes.gltf", 16, [-2.87, -4., 0., 2.87, -2., 0.], Some(7.794)),
        ("gltf/NegativeScaleTest/glTF-Binary/NegativeScaleTest.glb", 7724, [-5.16, -4.45, -0.5, 5.16, 4.45, 0.5], None),
        ("gltf/OrientationTest/glTF-Binary/OrientationTest.glb", 524, CUBE.map(|x| 10.66 * x), None),
        ("gltf/MultipleScenes/glTF-Embedded/MultipleScenes.gltf", 2, SQUARE, Some(1.)),
        ("gltf/Avocado/glTF/Avocado.gltf", 682, AVOCADO, None),
        ("gltf/Avocado/glTF-Quantized/Avocado.gltf", 682, AVOCADO, None),
        ("gltf/Unicode❤♻Test/glTF/Unicode❤♻Test.gltf", 2, SQUARE, Some(1.)),
        ("gltf/Unicode❤♻Test/glTF-Binary/Unicode❤♻Test.glb", 2, SQUARE, Some(1.)),
        ("gltf/NodeHierarchy/02_node_hierarchy.gltf", 60, [-1., -1., -1., 5., 5., 1.], None),
        ("obj/tinyobjloader/cornell_box.obj", 36, CORNELL, None),
        ("obj/tinyobjloader/missing_material_file.obj", 36, CORNELL, None),
        ("obj/tinyobjloader/no_material.obj", 36, CORNELL, None),
        ("obj/tinyobjloader/cube-vertex-w-component.obj", 12, CUBE.map(|x| 2. * x + 1.), Some(24.)),
        ("obj/assimp/concave_polygon.obj", 64, RING, Some(0.2455)),
        ("obj/assimp/space_in_material_name.obj", 64, RING, Some(0.2455)),
        ("obj/assimp/box_without_lineending.obj", 12, CUBE, Some(6.)),
        ("obj/assimp/cube_with_vertexcolors.obj", 12, CUBE.map(|x| x + 0.5), Some(6.)),
        ("obj/assimp/multiple_spaces.obj", 1, [1., 1., 1., 3., 3., 3.], None),
        ("obj/assimp/testmixed.obj", 12, CUBE, Some(6.)),
        ("obj/trimesh/negative_indices.obj", 12, CUBE.map(|x| 2. * x), Some(24.)),
        ("obj/trimesh/polygonfaces.obj", 3, [-500., 0., -500., 500., 500., 500.], None),
        ("../meshes/godot_zdm2/zdm2.glb", 58772, [-33.88, -11.97, -29.29, 43.32, 23.98, 30.31], None),
        ("../meshes/musikverein/musikverein.obj", 32398, [0., 0., -19.5, 50.7, 14.99, 0.], Some(6467.3)),
    ];
    let data = std::env::var_os("SONOBAKE_TEST_DATA").unwrap();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(data).join("formats");
    let sample = |name| Mesh::read(&folder.join(name), MAX_TRIANGLES, "").unwrap();
    let mut wrong = Vec::new();
    for (name, count, bounds, known_area) in samples {
        let mesh = sample(name);
        let corners = || triangles(&mesh).into_iter().flatten();
        let found = [corners().reduce(DVec3::min), corners().reduce(DVec3::max)];
        let found = found.map(|corner| corner.unwrap().to_array()).concat();
        let is_right = triangles(&mesh).len() == count
            && found.iter().zip(bounds).all(|(found, known)| (found - known).abs() < 0.006)
            && known_area.is_none_or(|known| (area(&mesh) / known - 1.0).abs() < 0.002);
        if !is_right {
            wrong.push(format!("{name}: {} {found:?} {}", triangles(&mesh).len(), area(&mesh)));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
    assert_eq!(
        triangles(&sample("gltf/SimpleInstancing/glTF-Binary/SimpleInstancing.glb")).len(),
        1500
    );
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::with_cases(600)
    })]

    #[test]
    fn an_altered_mesh_is_read_or_refused(
        edits in prop::collection::vec((any::<prop::sample::Index>(), "[-0-9 \n\\\\/.e#é]{0,3}"), 1..4),
    ) {
        let gltf = gltf(json!([{ "children": [1] }, { "mesh": 0 }])).to_string();
        for (name, text) in [("a.obj", OBJ), ("a.gltf", &gltf), ("a.fbx", FBX)] {
            let mut bytes = text.as_bytes().to_vec();
            for (at, new) in &edits {
                let at = at.index(bytes.len());
                bytes.splice(at..=at, new.bytes());
            }
            match read(name, bytes) {
                Ok(mesh) => prop_assert!(triangles(&mesh).iter().flatten().all(|c| c.is_finite())),
                Err(error) => prop_assert!(error.to_string().contains(name), "{error}"),
            }
        }
    }
}

#[test]
fn a_gltf_may_write_its_integers_with_a_point() {
    let plain = gltf(json!([{ "mesh": 0 }])).to_string();
    let pointed = plain.replace(":0", ":0.0").replace(":36", ":3.6e1").replace(":3,", ":3.0,");
    let padded = format!("{pointed:0$}", pointed.len().next_multiple_of(4));
    let words = [2, 20 + padded.len() as u32, padded.len() as u32].map(u32::to_le_bytes).concat();
    let binary = [b"glTF", &words[..], b"JSON", padded.as_bytes()].concat();
    for mesh in [read("a.gltf", &pointed), read("a.glb", binary)] {
        assert_eq!(area(&mesh.unwrap()), 0.5);
    }
}

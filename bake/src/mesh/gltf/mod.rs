//! glTF 2.0 and GLB: the default scene, at rest.

mod buffers;
mod json;
mod text;

use super::{Builder, Corners, MAX_DEPTH, MAX_NODES, MAX_TRIANGLES, MAX_VERTICES};
use crate::error::{Error, Result};
use crate::text::quoted;
use buffers::{Buffers, Decoded};
use glam::DVec3;
use json::{Node, Primitive, Root};
use nalgebra::Matrix4;
use std::collections::BTreeMap;

const TRIANGLES: u32 = 4;
const STRIP: u32 = 5;
const FAN: u32 = 6;

/// Parts of the names of the extensions that we decode, or that cannot move a triangle.
const HARMLESS: [&str; 10] = [
    "KHR_draco_mesh_compression",
    "_meshopt_compression",
    "KHR_mesh_quantization",
    "EXT_mesh_gpu_instancing",
    "_materials_",
    "_texture_",
    "_lights_",
    "_technique",
    "_animation_",
    "_visibility",
];

/// A node that has a mesh.
struct Placed<'a> {
    node: &'a Node,
    /// Its index among the builder's nodes.
    index: usize,
    transform: Matrix4<f64>,
}

pub(super) fn read(bytes: Vec<u8>, builder: &mut Builder) -> Result<()> {
    let (root, bytes) = text::parse(bytes, builder)?;
    let is_harmless = |name: &str| HARMLESS.iter().any(|part| name.contains(part));
    if let Some(name) = root.extensions_required.iter().find(|name| !is_harmless(name)) {
        let cause = format!("it needs the extension {}", quoted(name));
        return Err(Error::file("read", builder.path, cause).cure("export it without that"));
    }
    let uses = walk(&root, builder)?;
    check_sizes(&root, &uses, builder)?;
    let buffers = Buffers::open(&bytes, builder)?;
    drop(bytes);
    for (&mesh, nodes) in &uses {
        let mut shapes = Vec::new();
        for (at, primitive) in root.meshes[mesh].primitives.iter().enumerate() {
            let triangles = triangles(&buffers, mesh, at, primitive)
                .map_err(|cause| builder.broken(format!("mesh {mesh}, primitive {at}: {cause}")))?;
            let material = primitive.material.and_then(|index| root.materials.get(index));
            let name = material.and_then(|material| material.name.as_deref());
            if !triangles.is_empty() {
                shapes.push((builder.material(name.unwrap_or_default()), triangles));
            }
        }
        for placed in nodes.iter().filter(|_| !shapes.is_empty()) {
            let instances = instances(&root, &buffers, placed.node);
            for instance in instances.map_err(|cause| builder.broken(cause))? {
                for (material, triangles) in &shapes {
                    builder.place(
                        placed.index,
                        *material,
                        triangles,
                        &(placed.transform * instance),
                    )?;
                }
            }
        }
    }
    Ok(())
}

/// Goes down the scene's nodes, and gives the uses of each mesh.
fn walk<'a>(root: &'a Root, builder: &mut Builder) -> Result<BTreeMap<usize, Vec<Placed<'a>>>> {
    let tops = match root.scenes.get(root.scene.unwrap_or(0)) {
        Some(scene) => scene.nodes.clone(),
        None if root.scenes.is_empty() => parentless(root),
        None => return Err(builder.broken("its default scene is missing")),
    };
    let mut waiting: Vec<_> =
        tops.into_iter().rev().map(|top| (top, None, Matrix4::identity(), 1)).collect();
    let mut uses: BTreeMap<usize, Vec<Placed>> = BTreeMap::new();
    while let Some((at, parent, above, depth)) = waiting.pop() {
        let node = root.nodes.get(at).ok_or_else(|| builder.broken(format!("no node {at}")))?;
        if depth > MAX_DEPTH {
            return Err(builder.over_limit(MAX_DEPTH, "nested nodes, or a node holds itself"));
        }
        if waiting.len() + node.children.len() > MAX_NODES {
            return Err(builder.over_limit(MAX_NODES, "nodes"));
        }
        let index = builder.node(node.name.as_deref().unwrap_or_default(), parent)?;
        let transform = above * node.transform();
        let children = node.children.iter().rev();
        waiting.extend(children.map(|&child| (child, Some(index), transform, depth + 1)));
        if let Some(at) = node.mesh {
            let mesh =
                root.meshes.get(at).ok_or_else(|| builder.broken(format!("no mesh {at}")))?;
            // Some exporters name the mesh and not its node, so its name counts as a node's.
            let index = match mesh.name.as_ref().filter(|_| mesh.name != node.name) {
                Some(name) => builder.node(name, Some(index))?,
                None => index,
            };
            uses.entry(at).or_default().push(Placed { node, index, transform });
        }
    }
    Ok(uses)
}

fn parentless(root: &Root) -> Vec<usize> {
    let children: std::collections::HashSet<_> =
        root.nodes.iter().flat_map(|n| &n.children).collect();
    (0..root.nodes.len()).filter(|node| !children.contains(node)).collect()
}

/// Refuses, from the counts that the file claims, what would be too large to decode.
fn check_sizes(root: &Root, uses: &BTreeMap<usize, Vec<Placed>>, builder: &Builder) -> Result<()> {
    let sum = |counts: &mut dyn Iterator<Item = usize>| counts.fold(0, usize::saturating_add);
    let (mut triangles, mut vertices) = (0usize, 0usize);
    for (&mesh, nodes) in uses {
        let surfaces = || root.meshes[mesh].primitives.iter().filter(|p| is_surface(p));
        let each = sum(&mut surfaces().map(|primitive| {
            let corners = root.count(primitive.indices.or(primitive.attributes.position));
            if mode(primitive) == TRIANGLES { corners / 3 } else { corners.saturating_sub(2) }
        }));
        let instances = sum(&mut nodes.iter().map(|placed| root.instances(placed.node)));
        triangles = triangles.saturating_add(each.saturating_mul(instances.max(1)));
        let counts = surfaces().map(|primitive| root.count(primitive.attributes.position));
        // Primitives may share one accessor, which is then decoded for each in turn.
        vertices = vertices.max(counts.max().unwrap_or(0));
        if instances > MAX_TRIANGLES {
            return Err(builder.over_limit(MAX_TRIANGLES, "instances"));
        }
    }
    if vertices > MAX_VERTICES {
        return Err(builder.over_limit(MAX_VERTICES, "vertices"));
    }
    builder.make_room(triangles)
}

fn mode(primitive: &Primitive) -> u32 {
    primitive.mode.unwrap_or(TRIANGLES)
}

/// Points and lines stop no sound.
fn is_surface(primitive: &Primitive) -> bool {
    matches!(mode(primitive), TRIANGLES | STRIP | FAN) && primitive.attributes.position.is_some()
}

fn triangles(
    buffers: &Buffers,
    mesh: usize,
    at: usize,
    primitive: &Primitive,
) -> Decoded<Vec<Corners>> {
    if !is_surface(primitive) {
        return Ok(Vec::new());
    }
    let (positions, indices) = buffers.vertices(mesh, at, primitive)?;
    let count = indices.as_ref().map_or(positions.len(), Vec::len);
    let corner = |at: usize| {
        let index = indices.as_ref().map_or(at, |indices| indices[at][0] as usize);
        positions.get(index).map(|&p| DVec3::from(p)).ok_or_else(|| format!("no vertex {index}"))
    };
    // Draco gives a list of triangles, whatever the mode was.
    let mode = if primitive.extensions.draco.is_some() { TRIANGLES } else { mode(primitive) };
    let faces = 0..if mode == TRIANGLES { count / 3 } else { count.saturating_sub(2) };
    let faces = faces.map(|n| match mode {
        STRIP => [n, n + 1 + n % 2, n + 2 - n % 2],
        FAN => [n + 1, n + 2, 0],
        _ => [3 * n, 3 * n + 1, 3 * n + 2],
    });
    faces.map(|[a, b, c]| Ok([corner(a)?, corner(b)?, corner(c)?])).collect()
}

/// The transform of each instance within its node.
fn instances(
    root: &Root,
    buffers: &Buffers,
    node: &Node,
) -> Decoded<impl Iterator<Item = Matrix4<f64>> + use<>> {
    fn read<const N: usize>(buffers: &Buffers, accessor: Option<usize>) -> Decoded<Vec<[f64; N]>> {
        accessor.map_or(Ok(Vec::new()), |index| buffers.accessor(index))
    }
    let attributes = node.extensions.instancing.as_ref().map(|instancing| &instancing.attributes);
    let translations = read(buffers, attributes.and_then(|a| a.translation))?;
    let rotations = read(buffers, attributes.and_then(|a| a.rotation))?;
    let scales = read(buffers, attributes.and_then(|a| a.scale))?;
    Ok((0..root.instances(node)).map(move |at| {
        json::compose(
            translations.get(at).copied(),
            rotations.get(at).copied(),
            scales.get(at).copied(),
        )
    }))
}

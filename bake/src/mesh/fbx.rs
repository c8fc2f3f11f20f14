//! Autodesk FBX, binary or text, through ufbx.

use super::polygon::{MAX_CORNERS, triangulate};
use super::{Builder, MAX_BYTES, MAX_DEPTH};
use crate::error::{Error, Result};
use glam::{DMat3, DVec3};
use nalgebra::Matrix4;
use ufbx::{AllocatorOpts, CoordinateAxis, ErrorType, LoadOpts};

pub(super) fn read(bytes: Vec<u8>, builder: &mut Builder) -> Result<()> {
    let allocator = || AllocatorOpts { memory_limit: MAX_BYTES, ..AllocatorOpts::default() };
    let options = LoadOpts {
        temp_allocator: allocator(),
        result_allocator: allocator(),
        ignore_animation: true,
        ignore_embedded: true,
        skip_skin_vertices: true,
        node_depth_limit: MAX_DEPTH as u32,
        index_error_handling: ufbx::IndexErrorHandling::NoIndex,
        file_format: ufbx::FileFormat::Fbx,
        ..LoadOpts::default()
    };
    let scene = ufbx::load_memory(&bytes, options).map_err(|error| refusal(&error, builder))?;
    drop(bytes);
    let meshes = scene.nodes.iter().filter_map(|node| node.mesh.as_ref());
    builder.make_room(meshes.fold(0, |sum, mesh| mesh.num_triangles.saturating_add(sum)))?;

    let axes = scene.settings.axes;
    let axes = DMat3::from_cols(unit(axes.right), unit(axes.up), unit(axes.front)).transpose();
    builder.mesh.axes = Some(axes).filter(|axes| axes.determinant() != 0.0);
    builder.mesh.unit_m = Some(scene.settings.unit_meters).filter(|m| m.is_normal() && *m > 0.0);

    let mut waiting = vec![(&*scene.root_node, None)];
    while let Some((node, parent)) = waiting.pop() {
        let index = builder.node(&node.element.name, parent)?;
        if let Some(mesh) = &node.mesh {
            add_faces(node, mesh, index, builder)?;
        }
        waiting.extend(node.children.as_ref().iter().rev().map(|child| (&**child, Some(index))));
    }
    Ok(())
}

fn add_faces(
    node: &ufbx::Node,
    mesh: &ufbx::Mesh,
    index: usize,
    builder: &mut Builder,
) -> Result<()> {
    let m = &node.geometry_to_world;
    let transform = Matrix4::from([
        [m.m00, m.m10, m.m20, 0.0],
        [m.m01, m.m11, m.m21, 0.0],
        [m.m02, m.m12, m.m22, 0.0],
        [m.m03, m.m13, m.m23, 1.0],
    ]);
    // Instances of one mesh may have materials of their own, so the node's list is the one.
    let names = node.materials.iter().map(|material| &*material.element.name).chain([""]);
    let mut slots: Vec<_> = names.map(|name| (builder.material(name), Vec::new())).collect();
    let position = |corner: usize| {
        let vertex = mesh.vertices.get(*mesh.vertex_indices.get(corner)? as usize)?;
        Some(DVec3::new(vertex.x, vertex.y, vertex.z))
    };
    for (at, face) in mesh.faces.iter().enumerate() {
        if face.num_indices as usize > MAX_CORNERS {
            return Err(builder.over_limit(MAX_CORNERS, "corners in a face"));
        }
        let corners = (face.index_begin as usize..).take(face.num_indices as usize).map(position);
        let corners: Option<Vec<DVec3>> = corners.collect();
        let corners = corners.ok_or_else(|| builder.broken("a face names a missing vertex"))?;
        let slot = mesh.face_material.get(at).map_or(0, |&slot| slot as usize).min(slots.len() - 1);
        triangulate(&corners, &mut slots[slot].1);
    }
    slots
        .iter()
        .try_for_each(|(material, faces)| builder.place(index, *material, faces, &transform))
}

fn unit(axis: CoordinateAxis) -> DVec3 {
    match axis {
        CoordinateAxis::PositiveX => DVec3::X,
        CoordinateAxis::NegativeX => DVec3::NEG_X,
        CoordinateAxis::PositiveY => DVec3::Y,
        CoordinateAxis::NegativeY => DVec3::NEG_Y,
        CoordinateAxis::PositiveZ => DVec3::Z,
        CoordinateAxis::NegativeZ => DVec3::NEG_Z,
        CoordinateAxis::Unknown => DVec3::ZERO,
    }
}

fn refusal(error: &ufbx::Error, builder: &Builder) -> Error {
    match error.type_ {
        ErrorType::MemoryLimit => builder.over_limit(MAX_BYTES >> 20, "MiB when decoded"),
        ErrorType::NodeDepthLimit => builder.over_limit(MAX_DEPTH, "nested nodes"),
        _ => builder.broken(format!("it is not valid FBX ({})", &*error.description)),
    }
}

//! Reads meshes as tools export them: OBJ, glTF and FBX.

mod fbx;
mod gltf;
mod obj;
mod polygon;
#[cfg(test)]
mod tests;

use crate::error::{Error, Result};
use crate::text::{Text, composed, folded, read_bytes};
use encoding_rs::{Encoding, WINDOWS_1252};
use glam::{DMat3, DVec3};
use nalgebra::{Matrix4, Point3};
use std::collections::HashMap;
use std::path::Path;

/// The most triangles that a level may have, counting every instance.
pub(crate) const MAX_TRIANGLES: usize = 10_000_000;

/// The most vertices that are decoded from one file.
const MAX_VERTICES: usize = 3 * MAX_TRIANGLES;

/// How deep nodes may be nested.
const MAX_DEPTH: usize = 256;

/// The most nodes that one file may have.
const MAX_NODES: usize = 1_000_000;

/// The longest mesh file, and the most that its buffers may decode to.
const MAX_BYTES: usize = 2 << 30;

/// Turns Z up into Y up, as Blender's exporters do: (x, y, z) becomes (x, z, −y).
pub(crate) const FROM_Z_UP: DMat3 = DMat3::from_cols(DVec3::X, DVec3::NEG_Z, DVec3::Y);

pub(crate) type Corners = [DVec3; 3];

/// A file's triangles, with its nodes' transforms applied, in its own unit and axes.
#[derive(Debug, Default)]
pub(crate) struct Mesh {
    /// A parent comes before its children.
    pub nodes: Vec<Node>,
    /// The materials' names, each once. The empty name is that of faces with none.
    pub materials: Vec<String>,
    pub parts: Vec<Part>,
    /// The unit in metres, where the file states it.
    pub unit_m: Option<f64>,
    /// What turns its axes into ours, where the file states them.
    pub axes: Option<DMat3>,
    /// The code page of its names, where that is a guess that may well be wrong.
    pub guessed: Option<&'static Encoding>,
}

/// A node, an object or a group.
#[derive(Debug)]
pub(crate) struct Node {
    pub name: String,
    pub parent: Option<usize>,
}

/// Triangles of one node and one material.
#[derive(Debug)]
pub(crate) struct Part {
    pub node: usize,
    pub material: usize,
    pub triangles: Vec<Corners>,
}

/// Whether a path has the extension of a mesh, be it one that we cannot read.
pub(crate) fn is_mesh(path: &Path) -> bool {
    let known = "obj gltf glb fbx blend max ma mb skp dae stl ply 3ds usd usda usdc usdz";
    known.split(' ').any(|known| known == extension(path))
}

fn extension(path: &Path) -> String {
    folded(&path.extension().unwrap_or_default().to_string_lossy())
}

impl Mesh {
    /// Reads a file that may add `room` triangles to the level. The names in the text of its `scene`
    /// tell the code page of a file that is not Unicode.
    pub(crate) fn read(path: &Path, room: usize, scene: &str) -> Result<Self> {
        let read = match extension(path).as_str() {
            "obj" => obj::read,
            "gltf" | "glb" => gltf::read,
            "fbx" => fbx::read,
            _ => {
                return Err(Error::file("read", path, "its extension is not that of a known mesh")
                    .cure("export it as .glb, .gltf, .obj or .fbx"));
            }
        };
        let mut builder = Builder::new(path, room, scene);
        read(read_bytes(path, MAX_BYTES as u64)?, &mut builder)?;
        Ok(builder.mesh)
    }

    /// For each node, what `find` gives for its folded name, or else for its nearest ancestor's.
    pub(crate) fn inherited<T: Copy>(
        &self,
        mut find: impl FnMut(&str) -> Option<T>,
    ) -> Vec<Option<T>> {
        let mut found: Vec<Option<T>> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            found.push(find(&folded(&node.name)).or_else(|| found[node.parent?]));
        }
        found
    }
}

/// Collects what a reader finds, and holds it to the limits.
struct Builder<'a> {
    path: &'a Path,
    /// How many more triangles there may be.
    room: usize,
    scene: &'a str,
    mesh: Mesh,
    material_indices: HashMap<String, usize>,
}

impl<'a> Builder<'a> {
    fn new(path: &'a Path, room: usize, scene: &'a str) -> Self {
        Self { path, room, scene, mesh: Mesh::default(), material_indices: HashMap::new() }
    }

    fn text(&mut self, bytes: Vec<u8>) -> Result<Text> {
        let text = Text::decode(self.path, bytes, self.scene)?;
        self.mesh.guessed = text.guessed.filter(|&guessed| guessed != WINDOWS_1252);
        Ok(text)
    }

    fn broken(&self, cause: impl std::fmt::Display) -> Error {
        Error::file("read", self.path, crate::text::printable(&cause.to_string()))
            .cure("the file is damaged or cut short: export it again")
    }

    fn over_limit(&self, limit: usize, things: &str) -> Error {
        Error::file("read", self.path, format!("it passes the limit of {limit} {things}"))
            .cure("export the collision mesh or a low level of detail, or bake the level in parts")
    }

    /// Refuses triangles that would not fit. Readers ask before they expand anything.
    fn make_room(&self, triangles: usize) -> Result<()> {
        if triangles > self.room {
            return Err(self.over_limit(MAX_TRIANGLES, "triangles in a level"));
        }
        Ok(())
    }

    fn node(&mut self, name: &str, parent: Option<usize>) -> Result<usize> {
        if self.mesh.nodes.len() >= MAX_NODES {
            return Err(self.over_limit(MAX_NODES, "nodes"));
        }
        self.mesh.nodes.push(Node { name: name.trim().to_owned(), parent });
        Ok(self.mesh.nodes.len() - 1)
    }

    fn material(&mut self, name: &str) -> usize {
        *self.material_indices.entry(composed(name)).or_insert_with_key(|name| {
            self.mesh.materials.push(name.clone());
            self.mesh.materials.len() - 1
        })
    }

    fn add(&mut self, node: usize, material: usize, triangles: &[Corners]) -> Result<()> {
        self.make_room(triangles.len())?;
        self.room -= triangles.len();
        if !triangles.iter().flatten().all(|corner| corner.is_finite()) {
            let name = crate::text::quoted(&self.mesh.nodes[node].name);
            return Err(self.broken(format!("a vertex of the node {name} is not a finite number")));
        }
        match self.mesh.parts.last_mut() {
            _ if triangles.is_empty() => {}
            Some(last) if (last.node, last.material) == (node, material) => {
                last.triangles.extend_from_slice(triangles);
            }
            _ => self.mesh.parts.push(Part { node, material, triangles: triangles.to_vec() }),
        }
        Ok(())
    }

    /// Adds triangles through a transform. A mirrored face keeps its front.
    fn place(
        &mut self,
        node: usize,
        material: usize,
        triangles: &[Corners],
        transform: &Matrix4<f64>,
    ) -> Result<()> {
        let is_mirrored = transform.fixed_view::<3, 3>(0, 0).determinant() < 0.0;
        let moved = |corner: DVec3| {
            DVec3::from_array(transform.transform_point(&Point3::from(corner.to_array())).into())
        };
        let wound = |&[a, b, c]: &Corners| if is_mirrored { [a, c, b] } else { [a, b, c] };
        let placed: Vec<Corners> = triangles.iter().map(|t| wound(t).map(moved)).collect();
        self.add(node, material, &placed)
    }
}

//! The scene's meshes: placed in the world, and given their materials.

use super::extent::Extent;
use super::faces::Faces;
use super::file::{self, Unit, Up};
use super::rules::{Choice, Rule, Rules};
use crate::error::Result;
use crate::materials::DEFAULT_MATERIAL;
use crate::mesh::{Corners, FROM_Z_UP, MAX_TRIANGLES, Mesh, Part};
use crate::text::{Pattern, did_you_mean, doubt_of_code_page, folded, quoted};
use crate::warning::Warnings;
use glam::{DMat3, DVec3};
use std::collections::HashMap;
use std::path::PathBuf;

/// How many names a warning lists.
const LISTED: usize = 8;

/// A mesh in metres with Y up.
pub(super) struct Placed<'a> {
    pub written: &'a file::Mesh,
    pub path: PathBuf,
    pub mesh: Mesh,
    /// For each part, whether sound passes through it.
    is_skipped: Vec<bool>,
}

/// Reads every mesh, from the path beside it. `scene` is the text that names them.
pub(super) fn read<'a>(
    meshes: impl IntoIterator<Item = Result<(&'a file::Mesh, PathBuf)>>,
    scene: &str,
    warnings: &mut Warnings,
) -> Result<Vec<Placed<'a>>> {
    let mut room = MAX_TRIANGLES;
    let placed = meshes.into_iter().map(|found| {
        let (written, path) = found?;
        let mut mesh = Mesh::read(&path, room, scene)?;
        // Many exporters only write a comment in their user's language.
        if let Some(guessed) = mesh.guessed.filter(|_| !names(&mesh).all(str::is_ascii)) {
            warnings.add_about_file(doubt_of_code_page(&path, guessed));
        }
        room -= mesh.parts.iter().map(|part| part.triangles.len()).sum::<usize>();
        place(&mut mesh, written);
        let mut is_skipped = vec![false; mesh.parts.len()];
        for pattern in &written.skip {
            let matched = parts_named(&mesh, &Pattern::new(pattern));
            if !matched.contains(&true) {
                let (cure, pattern) = (did_you_mean(pattern, names(&mesh)), quoted(pattern));
                warnings.add(format!("skip = {pattern} matches no node and no material; {cure}"));
            }
            is_skipped.iter_mut().zip(matched).for_each(|(is_skipped, more)| *is_skipped |= more);
        }
        Ok(Placed { written, path, mesh, is_skipped })
    });
    placed.collect()
}

fn place(mesh: &mut Mesh, written: &file::Mesh) {
    let unit_m = written.unit.map(|unit| match unit {
        Unit::M => 1.0,
        Unit::Cm => 0.01,
        Unit::Mm => 0.001,
        Unit::In => 0.0254,
        Unit::Ft => 0.3048,
    });
    let axes = written.up.map(|up| match up {
        Up::Y => DMat3::IDENTITY,
        Up::Z => FROM_Z_UP,
    });
    let scale = unit_m.or(mesh.unit_m).unwrap_or(1.0) * written.scale.unwrap_or(1.0);
    let transform = axes.or(mesh.axes).unwrap_or(DMat3::IDENTITY) * scale;
    let offset = DVec3::from(written.offset.unwrap_or_default());
    for corners in mesh.parts.iter_mut().flat_map(|part| &mut part.triangles) {
        *corners = corners.map(|corner| transform * corner + offset);
        if transform.determinant() < 0.0 {
            corners.swap(1, 2);
        }
    }
}

/// For each part, whether its material, its node or a node above has a matching name.
fn parts_named(mesh: &Mesh, pattern: &Pattern) -> Vec<bool> {
    let nodes = mesh.inherited(|name| pattern.matches(name).then_some(()));
    let materials: Vec<bool> = mesh.materials.iter().map(|m| pattern.matches(&folded(m))).collect();
    mesh.parts.iter().map(|part| nodes[part.node].is_some() || materials[part.material]).collect()
}

fn names(mesh: &Mesh) -> impl Iterator<Item = &str> {
    let names = mesh.nodes.iter().map(|node| &node.name).chain(&mesh.materials);
    names.map(String::as_str).filter(|name| !name.is_empty())
}

/// The names of the nodes and materials of all the meshes.
pub(super) fn all_names<'a>(meshes: &'a [Placed]) -> impl Iterator<Item = &'a str> {
    meshes.iter().flat_map(|placed| names(&placed.mesh))
}

/// The faces, skipped or not, of the nodes that match; if none does, of the materials that match.
pub(super) fn faces_named<'a>(meshes: &'a [Placed], pattern: &Pattern) -> Vec<&'a Corners> {
    let (mut of_nodes, mut of_either) = (Vec::new(), Vec::new());
    for Placed { mesh, .. } in meshes {
        let nodes = mesh.inherited(|name| pattern.matches(name).then_some(()));
        for (part, is_named) in mesh.parts.iter().zip(parts_named(mesh, pattern)) {
            let list = if nodes[part.node].is_some() { &mut of_nodes } else { &mut of_either };
            list.extend(part.triangles.iter().filter(|_| is_named));
        }
    }
    if of_nodes.is_empty() { of_either } else { of_nodes }
}

impl Placed<'_> {
    /// The parts that sound does not pass through.
    pub(super) fn solid_parts(&self) -> impl Iterator<Item = &Part> {
        self.mesh
            .parts
            .iter()
            .zip(&self.is_skipped)
            .filter(|(_, skip)| !**skip)
            .map(|(part, _)| part)
    }

    pub(super) fn solid_faces(&self) -> impl Iterator<Item = &Corners> + Clone {
        self.solid_parts().collect::<Vec<_>>().into_iter().flat_map(|part| &part.triangles)
    }

    pub(super) fn extent(&self) -> Option<Extent> {
        Extent::around(self.solid_faces().flatten().copied())
    }
}

/// Adds every solid face, with its material.
pub(super) fn add_faces(
    meshes: &[Placed],
    rules: &Rules,
    faces: &mut Faces,
    warnings: &mut Warnings,
) -> Result<()> {
    // A rule is for nodes only if it is for no material, since `floor` may be the name of both.
    let materials = meshes.iter().flat_map(|placed| &placed.mesh.materials);
    let materials: Vec<String> = materials.filter(|m| !m.is_empty()).map(|m| folded(m)).collect();
    let is_for_nodes = |rule: &&Rule| !materials.iter().any(|name| rule.matches(name));
    let node_rules: Vec<&Rule> = rules.iter().filter(is_for_nodes).collect();
    let mut unmatched = Vec::new();
    for (index, placed) in meshes.iter().enumerate() {
        let fallback = fallback(placed, index, rules)?;
        let of_nodes = placed.mesh.inherited(|name| {
            node_rules.iter().position(|rule| !name.is_empty() && rule.matches(name))
        });
        let mut chosen = HashMap::new();
        for part in placed.solid_parts() {
            let (name, of_node) = (&placed.mesh.materials[part.material], of_nodes[part.node]);
            let material = *chosen.entry((part.material, of_node)).or_insert_with(|| {
                let of_node = of_node.map(|at| node_rules[at]);
                let (shown, rule) = match name.as_str() {
                    "" => {
                        (of_node.map_or("(unnamed)", |rule| rule.key), of_node.or(rules.find("")))
                    }
                    name => (
                        name,
                        rules.find(name).filter(|r| r.key != "*").or(of_node).or(rules.find(name)),
                    ),
                };
                let choice = rule.map(Rule::apply).or_else(|| rules.guess(name));
                if choice.is_none() && placed.written.material.is_none() {
                    unmatched.push(quoted(shown));
                }
                faces.material(shown, choice.unwrap_or_else(|| fallback.clone()))
            });
            part.triangles.iter().for_each(|corners| faces.add(corners, material));
        }
    }
    if !unmatched.is_empty() {
        let more = unmatched.len().saturating_sub(LISTED);
        let more = if more > 0 { format!(" and {more} more") } else { String::new() };
        unmatched.truncate(LISTED);
        warnings.add(format!(
            "unmatched materials are taken as {DEFAULT_MATERIAL}: {}{more}; name them under \
             [materials], or give the mesh a material",
            unmatched.join(", ")
        ));
    }
    Ok(())
}

fn fallback(placed: &Placed, index: usize, rules: &Rules) -> Result<Choice> {
    let Some(written) = &placed.written.material else { return rules.default() };
    let (name, choice) = rules.written(Some(written), "", &format!("/mesh/{index}"))?;
    Ok(Choice { reason: format!("{name}, the mesh's material"), ..choice })
}

//! The triangles and materials that a game hands over.

use crate::Error;
use crate::engine::settings::within;
use glam::{BVec3, Vec3};
use sonobake_format::header::MAX_REACH_M;
use sonobake_trace::{Geometry, Material, Triangle};

/// Two-sided faces and what they are made of, in metres. They need not be watertight.
///
/// Sound passes through a face by its material's transmission loss, which may be infinite. A call
/// that fails adds nothing.
#[derive(Debug, Clone, Default)]
pub struct Mesh(pub(super) Geometry);

impl Mesh {
    /// A mesh with no faces, which is the open air.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds triangles of one material, each given by its three corners.
    pub fn add_triangles(
        &mut self,
        triangles: &[[[f32; 3]; 3]],
        material: &Material,
    ) -> Result<(), Error> {
        for &coordinate in triangles.as_flattened().as_flattened() {
            within("corner", coordinate, -MAX_REACH_M..=MAX_REACH_M)?;
        }
        let material = self.index_of(material)?;
        let face = |corners: &[[f32; 3]; 3]| Triangle::new(corners.map(Vec3::from), material);
        self.0.triangles.extend(triangles.iter().map(face));
        Ok(())
    }

    /// Adds triangles of one material, as a game's buffers hold them: three indices each.
    pub fn add_indexed(
        &mut self,
        vertices: &[[f32; 3]],
        indices: &[u32],
        material: &Material,
    ) -> Result<(), Error> {
        let (triangles, []) = indices.as_chunks::<3>() else {
            return Err(Error::Invalid(format!("{} indices are not three a face", indices.len())));
        };
        if let Some(index) = indices.iter().find(|&&index| index as usize >= vertices.len()) {
            let count = vertices.len();
            return Err(Error::Invalid(format!("there is no vertex {index} among {count}")));
        }
        let corners = triangles.iter().map(|face| face.map(|index| vertices[index as usize]));
        self.add_triangles(&corners.collect::<Vec<_>>(), material)
    }

    /// Adds the six faces of a box: a room from inside, a block from outside. It may be flat.
    pub fn add_box(
        &mut self,
        min: [f32; 3],
        max: [f32; 3],
        material: &Material,
    ) -> Result<(), Error> {
        /// By the axes on which they are high. They look inward, so that two rooms on one wall each
        /// keep their own material.
        const SIDES: [[u8; 4]; 6] =
            [[0, 2, 6, 4], [1, 5, 7, 3], [0, 4, 5, 1], [2, 3, 7, 6], [0, 1, 3, 2], [4, 6, 7, 5]];
        if Vec3::from(min).cmpgt(max.into()).any() {
            return Err(Error::Invalid(format!("a box's min {min:?} is above its max {max:?}")));
        }
        let corner = |high: u8| {
            let is_high = BVec3::from([1, 2, 4].map(|axis| high & axis != 0));
            Vec3::select(is_high, max.into(), min.into()).to_array()
        };
        let halves = SIDES.map(|side| side.map(corner)).map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
        self.add_triangles(halves.as_flattened(), material)
    }

    fn index_of(&mut self, material: &Material) -> Result<u32, Error> {
        let materials = &mut self.0.materials;
        if let Some(index) = materials.iter().position(|known| known == material) {
            return Ok(index as u32);
        }
        for (name, values, most) in [
            ("absorption", material.absorption, 1.0),
            ("scattering", material.scattering, 1.0),
            ("transmission_loss_db", material.transmission_loss_db, f32::INFINITY),
        ] {
            values.into_iter().try_for_each(|value| within(name, value, 0.0..=most))?;
        }
        materials.push(*material);
        Ok(materials.len() as u32 - 1)
    }
}

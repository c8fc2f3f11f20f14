//! Triangles and what they are made of.

use glam::Vec3;
use serde::{Deserialize, Serialize};
use sonobake_format::bands::Bands;

use crate::{Bvh, Corners};

/// What a surface does to sound.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Material {
    /// The share of arriving energy that is not reflected, at random incidence.
    pub absorption: Bands,
    /// The share of reflected energy that leaves diffusely.
    pub scattering: Bands,
    /// What sound loses on its way through.
    pub transmission_loss_db: Bands,
}

impl Material {
    /// A material of the given values.
    pub const fn new(absorption: Bands, scattering: Bands, transmission_loss_db: Bands) -> Self {
        Self { absorption, scattering, transmission_loss_db }
    }
}

/// A two-sided face.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Triangle {
    /// Its corners, in either winding.
    pub corners: [Vec3; 3],
    /// An index into the geometry's materials.
    pub material: u32,
}

impl Triangle {
    /// A face of the given corners and material.
    pub const fn new(corners: [Vec3; 3], material: u32) -> Self {
        Self { corners, material }
    }
}

/// A soup of triangles. It need not be watertight.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Geometry {
    /// The faces.
    pub triangles: Vec<Triangle>,
    /// What the faces are made of.
    pub materials: Vec<Material>,
}

impl Geometry {
    /// A hierarchy over the faces, whose hits index [`triangles`](Self::triangles).
    pub fn bvh(&self) -> Bvh {
        Bvh::new(&self.corners())
    }

    pub(crate) fn corners(&self) -> Vec<Corners> {
        self.triangles.iter().map(|triangle| triangle.corners).collect()
    }
}

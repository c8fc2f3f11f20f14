//! Between the game's world and the pack's frame.

use super::{Emitter, Radiation};
use crate::{AmbienceParameters, Error, Reverb, SourceParameters};
use glam::{DQuat, DVec3, Quat, Vec3};
use sonobake_format::harmonics;
use sonobake_format::header::MAX_REACH_M;

/// Where a game puts a level: it is turned about its own zero, then moved.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Placement {
    /// Where the level's zero goes.
    pub translation: [f64; 3],
    /// The turn, as a quaternion `[x, y, z, w]`.
    pub rotation: [f64; 4],
}

impl Placement {
    /// A placement by a translation and a quaternion `[x, y, z, w]`.
    pub const fn new(translation: [f64; 3], rotation: [f64; 4]) -> Self {
        Self { translation, rotation }
    }
}

impl Default for Placement {
    fn default() -> Self {
        Self::new([0.0; 3], [0.0, 0.0, 0.0, 1.0])
    }
}

/// The pack's frame as the world sees it.
pub(crate) struct Frame {
    origin: DVec3,
    rotation: DQuat,
    /// How a turned level's harmonics turn; `None` for a level that is not turned.
    harmonics: Option<Box<[[f32; 25]; 25]>>,
}

impl Frame {
    pub(crate) fn new(pack_origin: [f64; 3], placement: &Placement) -> Result<Self, Error> {
        let rotation = DQuat::from_array(placement.rotation).normalize();
        let origin = DVec3::from(placement.translation) + rotation * DVec3::from(pack_origin);
        if !(origin.is_finite() && rotation.is_finite()) {
            return Err(Error::Invalid(
                "a placement must be finite, and its rotation not zero".into(),
            ));
        }
        let turned = rotation.xyz() != DVec3::ZERO;
        let harmonics = turned.then(|| Box::new(harmonics::rotation(rotation.as_quat())));
        Ok(Self { origin, rotation, harmonics })
    }

    pub(crate) fn point_to_pack(&self, world: [f64; 3]) -> Result<Vec3, Error> {
        let point = self.rotation.conjugate() * (DVec3::from(world) - self.origin);
        if !point.is_finite() {
            return Err(Error::Invalid(format!("the position {world:?} is not finite")));
        }
        // Farther than this all is silent alike, and squares stay finite in single precision.
        let reach = DVec3::splat(100.0 * f64::from(MAX_REACH_M));
        Ok(point.clamp(-reach, reach).as_vec3())
    }

    pub(super) fn point_to_world(&self, point: Vec3) -> [f64; 3] {
        (self.origin + self.rotation * point.as_dvec3()).into()
    }

    pub(crate) fn radiation(&self, emitter: &Emitter) -> Result<Radiation, Error> {
        let Emitter { facing, directivity, radius, .. } = *emitter;
        if !(0.0..=1.0).contains(&directivity) || !(0.0..=MAX_REACH_M).contains(&radius) {
            let text = "an emitter's directivity runs from 0 to 1, and its radius from 0 to 100 km";
            return Err(Error::Invalid(text.into()));
        }
        let facing =
            (self.rotation.conjugate().as_quat() * Vec3::from(facing)).normalize_or(Vec3::NEG_Z);
        Ok(Radiation { facing, directivity, radius })
    }

    pub(crate) fn source_to_world(&self, heard: &mut SourceParameters) {
        for image in &mut heard.images {
            image.position = (self.origin + self.rotation * DVec3::from(image.position)).into();
        }
        if self.harmonics.is_some() {
            let rotation = self.rotation.as_quat();
            turn(rotation, &mut heard.direct.direction);
            heard.images.iter_mut().for_each(|image| turn(rotation, &mut image.direction));
            self.turn_reverb(&mut heard.reverb);
        }
    }

    pub(super) fn ambience_to_world(&self, heard: &mut AmbienceParameters) {
        if self.harmonics.is_some() {
            turn(self.rotation.as_quat(), &mut heard.direction);
            self.turn_harmonics(&mut heard.loud);
            self.turn_harmonics(&mut heard.quiet);
            self.turn_reverb(&mut heard.reverb);
        }
    }

    fn turn_reverb(&self, reverb: &mut Reverb) {
        let rotation = self.rotation.as_quat();
        turn(rotation, &mut reverb.direction);
        reverb.harmonics.iter_mut().for_each(|band| self.turn_harmonics(band));
        reverb.profile.iter_mut().flatten().for_each(|block| turn(rotation, &mut block.direction));
    }

    fn turn_harmonics<const N: usize>(&self, terms: &mut [f32; N]) {
        if let Some(matrix) = &self.harmonics {
            *terms = std::array::from_fn(|row| {
                matrix[row].iter().zip(&*terms).map(|(m, t)| m * t).sum()
            });
        }
    }
}

fn turn(rotation: Quat, direction: &mut [f32; 3]) {
    *direction = (rotation * Vec3::from(*direction)).into();
}

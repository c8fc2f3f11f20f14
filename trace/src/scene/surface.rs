//! A material as the tracer needs it: the ways that sound can leave a face, and their odds.

use std::array::from_fn;

use sonobake_format::bands::{BANDS, Bands};
use sonobake_format::units::db_to_energy;

use crate::Material;

/// The chance that a ray crosses a lone panel, such as a door. Few rays meet it, and it cannot
/// close a room, so those that it turns back do not meet it again and again.
const PANEL_CROSSING: f32 = 0.5;

/// One way to leave a face.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Outcome {
    /// The share of the arriving energy that leaves this way.
    pub(crate) share: Bands,
    /// How often a ray that is steered by each band goes this way.
    pub(crate) chance: Bands,
}

/// The three ways to leave a face. Their chances sum to one in each band.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Outcomes {
    pub(crate) mirrored: Outcome,
    pub(crate) scattered: Outcome,
    pub(crate) transmitted: Outcome,
}

#[derive(Debug, Clone)]
pub(crate) struct Surface {
    /// With transmission off.
    pub(crate) opaque: Outcomes,
    /// With transmission on.
    pub(crate) permeable: Outcomes,
}

impl Surface {
    /// Stands in for a material that the geometry lacks.
    pub(crate) fn absorbing() -> Self {
        Self::new(&Material::new([1.0; BANDS], [0.0; BANDS], [f32::INFINITY; BANDS]), false)
    }

    pub(crate) fn new(material: &Material, is_panel: bool) -> Self {
        let share = |value: f32| if value > 0.0 { value.min(1.0) } else { 0.0 };
        let reflected = material.absorption.map(|absorption| share(1.0 - absorption));
        let scattering = material.scattering.map(share);
        let transmitted = material.transmission_loss_db.map(|loss| share(db_to_energy(-loss)));
        let least_crossing = if is_panel { PANEL_CROSSING } else { 0.0 };
        Self {
            opaque: Outcomes::new(reflected, scattering, [0.0; BANDS], 0.0),
            permeable: Outcomes::new(reflected, scattering, transmitted, least_crossing),
        }
    }
}

impl Outcomes {
    fn new(reflected: Bands, scattering: Bands, transmitted: Bands, least_crossing: f32) -> Self {
        // What passes through is part of what is absorbed, so a face never adds energy.
        let reflected: Bands = from_fn(|band| reflected[band].min(1.0 - transmitted[band]));
        let crossing: Bands =
            from_fn(|band| crossing_chance(reflected[band], transmitted[band], least_crossing));
        let reflection = |part: Bands| Outcome {
            share: from_fn(|band| reflected[band] * part[band]),
            chance: from_fn(|band| (1.0 - crossing[band]) * part[band]),
        };
        Self {
            mirrored: reflection(scattering.map(|scattering| 1.0 - scattering)),
            scattered: reflection(scattering),
            transmitted: Outcome { share: transmitted, chance: crossing },
        }
    }
}

/// Far more rays cross a wall than its loss would let through, each the weaker for it, or the
/// next room would hear next to none. The limit of a quarter of the absorption leaves enough
/// rays behind to follow this room's decay.
fn crossing_chance(reflected: f32, transmitted: f32, least: f32) -> f32 {
    if transmitted == 0.0 {
        return 0.0;
    }
    let fair = transmitted / (transmitted + reflected);
    fair.max(transmitted.sqrt().min(0.25 * (1.0 - reflected))).max(least)
}

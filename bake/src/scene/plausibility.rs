//! Tells when a mesh's size or shape suggests the wrong unit or up axis.

use super::extent::Extent;
use crate::mesh::Corners;
use glam::DVec3;

/// Few levels are wider than this, in metres.
const WIDEST_M: f64 = 400.0;

/// No level that a person can stand in is smaller than this.
const SMALLEST_M: f64 = 2.0;

/// The units of engines and of CAD, the smallest first, and the height of a low room.
const UNITS: [(&str, f64); 3] = [("mm", 0.001), ("cm", 0.01), ("in", 0.0254)];
const ROOM_M: f64 = 2.2;

/// What may be wrong with how a mesh was placed.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Doubts {
    pub unit: Option<String>,
    pub up: Option<String>,
}

impl Doubts {
    /// Judges faces that are meant to be in metres with Y up.
    pub(super) fn about<'a>(faces: impl Iterator<Item = &'a Corners> + Clone) -> Self {
        let Some(extent) = Extent::around(faces.clone().flatten().copied()) else {
            return Self::default();
        };
        let size = extent.size();
        let measures = format!("measures {}", measures(size));
        let widest = size.max_element();
        let unit = if widest > WIDEST_M {
            let leaves_room = |(_, metres): &(_, f64)| size.min_element() * metres >= ROOM_M;
            let (unit, metres) = UNITS.into_iter().find(leaves_room).unwrap_or(UNITS[1]);
            Some(format!(
                "{measures}, which suggests the wrong unit: try unit = \"{unit}\", which gives {}, \
                 or a scale for your engine's own (unit = \"m\" confirms it)",
                self::measures(size * metres)
            ))
        } else if widest < SMALLEST_M {
            Some(format!(
                "{measures}, too small to stand in, which suggests the wrong unit: try scale = 100"
            ))
        } else {
            None
        };
        let up = looks_z_up(faces, extent).then(|| {
            format!(
                "{measures} and seems to lie on its side: try up = \"z\" (up = \"y\" confirms it)"
            )
        });
        Self { unit, up }
    }
}

/// Levels are lower than they are wide, and their floors are their largest surfaces.
fn looks_z_up<'a>(faces: impl Iterator<Item = &'a Corners>, extent: Extent) -> bool {
    let facing: DVec3 = faces.map(|&[a, b, c]| (b - a).cross(c - a).abs()).sum();
    let size = extent.size();
    size.z > 0.0 && size.y > 1.25 * size.z && facing.z > 1.25 * facing.y
}

/// A size as messages give it.
pub(super) fn measures(size: DVec3) -> String {
    let digits = if size.max_element() < 10.0 { 2 } else { 1 };
    format!("{:.digits$} × {:.digits$} × {:.digits$} m", size.x, size.y, size.z)
}

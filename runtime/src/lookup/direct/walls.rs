//! Sound that goes straight through walls.

use arrayvec::ArrayVec;
use glam::Vec3;
use sonobake_format::bands::Bands;
use sonobake_format::quick::sort_few;
use sonobake_format::space::{Hit, Space};
use sonobake_format::units::db_to_energy;
use std::array::from_fn;

/// Behind more faces than this nothing is heard.
const MAX_FACES: usize = 64;

/// Faces that are no farther apart than this, in metres, are the two sides of one wall.
const THICKEST_M: f32 = 0.6;

/// The share of energy that the walls between two points pass, if there are any and they pass sound.
pub(super) fn passed(space: &Space, a: Vec3, b: Vec3) -> Option<Bands> {
    space.walls.first()?;
    let (mut hits, mut fits) = (ArrayVec::<Hit, MAX_FACES>::new(), true);
    space.shape.each_hit(a, b, |hit| fits &= hits.try_push(hit).is_ok());
    if hits.is_empty() || !fits {
        return None;
    }
    sort_few(&mut hits, |a, b| a.fraction < b.fraction);
    let mut loss_db: Bands = [0.0; _];
    let mut rest = &hits[..];
    while let [first, ..] = rest {
        let depth = |hit: &Hit| {
            let across = first.normal.dot(b - a).abs().min(hit.normal.dot(b - a).abs());
            (hit.fraction - first.fraction) * across
        };
        let (wall, beyond) =
            rest.split_at(1 + rest[1..].iter().take_while(|hit| depth(hit) <= THICKEST_M).count());
        let losses =
            wall.iter().map(|hit| &space.walls[usize::from(space.shape.faces()[hit.face].wall())]);
        loss_db =
            from_fn(|band| loss_db[band] + losses.clone().fold(0.0, |most, db| db[band].max(most)));
        rest = beyond;
    }
    Some(loss_db.map(|db| db_to_energy(-db)))
}

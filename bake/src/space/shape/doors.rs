//! Hangs each door's leaf in the plane of its wall.

use crate::level::Level;
use crate::warning::Warnings;
use glam::Vec3;
use sonobake_format::space::{Door, Doors, Shape, Touch};

/// A wall's face may be this far outside a door's box, in metres, and still be its frame.
const LOOSE_M: f32 = 0.05;

/// A face turned from the box's thin axis by more than the angle of this cosine is not its wall.
const FACING: f32 = 0.7;

/// An opening is looked for along this many lines across a leaf's width, and across its height.
const LINES: usize = 7;

/// A box may stand beside a thin wall, or round a doorway that is askew. A leaf across its middle
/// would then leave a gap, which one in the plane of the nearest wall does not.
pub(in crate::space) fn hang_doors(level: &Level, shape: &Shape) -> Doors {
    let hang = |listed: &crate::level::Door| {
        let loss_db = listed.material.transmission_loss_db.map(|db| db.min(f32::MAX));
        let mut door = Door::new(listed.name.clone(), listed.bounds, loss_db);
        let (middle, frame) = (door.centre, door.bounds.grown(LOOSE_M));
        let mut walls: Vec<Touch> = Vec::new();
        shape.each_touch(middle, 0.5 * frame.size().length(), |touch| {
            let is_wall = touch.normal.dot(door.normal).abs() >= FACING
                && frame.contains(touch.point)
                && touch.normal.dot(touch.point - middle).abs() <= 0.5 * frame.size().min_element();
            walls.extend(is_wall.then_some(touch));
        });
        let offset = |wall: &Touch| wall.normal.dot(wall.point - middle);
        if let Some(wall) = walls.iter().min_by(|a, b| offset(a).abs().total_cmp(&offset(b).abs()))
        {
            (door.centre, door.normal) = (middle + wall.normal * offset(wall), wall.normal);
        }
        door
    };
    Doors::new(level.doors.iter().map(hang).collect())
}

/// Warns of each door that stands on a wall with no opening, since it would do nothing.
pub(in crate::space) fn warn_of_blind_doors(doors: &Doors, shape: &Shape, warnings: &mut Warnings) {
    for door in doors.iter() {
        let (size, thin) = (door.bounds.size(), door.bounds.size().min_position());
        let depth = door.normal * (0.5 * size[thin] + LOOSE_M);
        let is_clear = |line: usize| {
            let mut at = Vec3::splat(0.5);
            at[(thin + 1) % 3] = ((line % LINES) as f32 + 0.5) / LINES as f32;
            at[(thin + 2) % 3] = ((line / LINES) as f32 + 0.5) / LINES as f32;
            let point = door.bounds.min + size * at;
            let on_leaf = point - door.normal * door.height(point);
            shape.sees(on_leaf - depth, on_leaf + depth)
        };
        if !(0..LINES * LINES).any(is_clear) {
            warnings.add(format!(
                "the door \"{}\" stands on a wall with no opening, so it does nothing; \
                 cut the doorway in the mesh, or `skip` the mesh's own leaf",
                door.name
            ));
        }
    }
}

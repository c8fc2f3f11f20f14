//! Hangs each door's leaf in the plane of its wall.

use crate::level::Level;
use sonobake_format::space::{Door, Doors, Shape, Touch};

/// A wall's face may be this far outside a door's box, in metres, and still be its frame.
const LOOSE_M: f32 = 0.05;

/// A face turned from the box's thin axis by more than the angle of this cosine is not its wall.
const FACING: f32 = 0.7;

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

//! Tells whether a shut space that is as large as a room is a block that stands in one.

use crate::level::Level;
use crate::space::keys::reach;
use glam::Vec3;
use sonobake_format::harmonics::spiral_direction;
use sonobake_format::space::Shape;
use sonobake_trace::{Bvh, Ray};
use std::cell::OnceCell;

/// A block may stop this far short of the ceiling, in metres, and still reach it.
const SHORT_M: f32 = 0.3;

/// How many rays see which way the faces around a point look.
const RAYS: usize = 64;

/// What the triangles say that the merged faces do not: their winding, and which lie on others.
pub(super) struct Drawing<'a> {
    level: &'a Level,
    bvh: OnceCell<Bvh>,
}

impl<'a> Drawing<'a> {
    pub(super) fn of(level: &'a Level) -> Self {
        Self { level, bvh: OnceCell::new() }
    }

    /// Whether the shut space around `inside` is a block in the roofed space around `outside`.
    pub(super) fn shows_a_block(&self, shape: &Shape, inside: Vec3, outside: Vec3) -> bool {
        let [top, ceiling] = [inside, outside].map(|at| at.y + reach(shape, at, Vec3::Y));
        // A room behind partitions shares the ceiling. A block that was set in has a top of its own.
        let is_set_in = || {
            !self.level.settings.transmission
                && top >= ceiling - SHORT_M
                && self.faces_above(inside) > self.faces_above(outside)
        };
        let looks_out =
            || self.fronts_seen(inside) == 0 && self.fronts_seen(outside) >= RAYS * 7 / 8;
        ceiling.is_finite() && (looks_out() || is_set_in())
    }

    fn fronts_seen(&self, point: Vec3) -> usize {
        let bvh = self.bvh.get_or_init(|| self.level.geometry.bvh());
        let hits =
            (0..RAYS).map(|ray| bvh.closest_hit(Ray::new(point, spiral_direction(ray, RAYS))));
        hits.flatten().filter(|hit| hit.front).count()
    }

    /// How many triangles lie straight above a point, those that lie on each other included.
    fn faces_above(&self, point: Vec3) -> usize {
        // An odd step keeps it off the diagonals of a level that was drawn on a grid.
        let point = point + Vec3::new(0.001_37, 0.0, 0.003_11);
        let is_above = |corners: [Vec3; 3]| {
            let [a, b, c] = corners.map(|corner| corner - point);
            let turns = Vec3::new(b.cross(c).y, c.cross(a).y, a.cross(b).y);
            let weights = turns / turns.element_sum();
            weights.cmpgt(Vec3::ZERO).all() && weights.dot(Vec3::new(a.y, b.y, c.y)) > 0.0
        };
        self.level.geometry.triangles.iter().filter(|face| is_above(face.corners)).count()
    }
}

//! Doors: leaves that the game opens by degrees.

use super::tree::{Beam, Tree};
use crate::bands::Bands;
use crate::bounds::Bounds;
use crate::quick::{Float, exp, ln};
use crate::simd::{Octet, Plain};
use crate::units::db_to_energies;
use glam::Vec3;
use serde::{Deserialize, Serialize};
use std::ops::Deref;

/// A leaf reaches this far past its box, so that one that fits loosely still shuts its opening.
const OVERLAP: f32 = 0.12;

/// A gap passes the open share of the doorway to this power. Long waves squeeze through a slit more
/// freely than its area says, and short ones cast the leaf's shadow.
const GAP_POWERS: Bands = [0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.3];

/// Within this distance of a door that is ajar, in metres, one is partly through the gap already.
pub const THRESHOLD_M: f32 = 0.8;

/// A leaf that fills an opening: the part of a plane that lies in a box.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Door {
    /// Its name in the scene.
    pub name: String,
    /// Its box in the scene.
    pub bounds: Bounds,
    /// The point of its plane that is nearest to the middle of the box.
    pub centre: Vec3,
    /// The unit normal of its plane.
    pub normal: Vec3,
    /// What sound loses on its way through the shut leaf.
    pub loss_db: Bands,
}

impl Door {
    /// A door whose leaf lies across the middle of its box's thinnest axis.
    pub fn new(name: String, bounds: Bounds, loss_db: Bands) -> Self {
        let normal = Vec3::AXES[bounds.size().min_position()];
        Self { name, bounds, centre: bounds.centre(), normal, loss_db }
    }

    /// The share of energy that passes when it stands open by `open`, from 0 (shut) to 1.
    pub fn passes(&self, open: f32) -> Bands {
        if open >= 1.0 {
            return [1.0; _];
        }
        let is_open = Plain::splat(0.0).below(Plain::splat(open));
        let gap = is_open & exp(Plain::load(&GAP_POWERS) * ln(open));
        let leaf = db_to_energies(Plain::load(&self.loss_db) * -1.0);
        (gap + (Plain::splat(1.0) - gap) * leaf).array()
    }

    /// About the area of its leaf, in square metres.
    pub fn area(&self) -> f32 {
        let size = self.bounds.size();
        (size.y * size.with_y(0.0).length()).max(size.x * size.z * self.normal.y.abs()).max(0.01)
    }

    /// How open it is to one who stands at a point. In the gap itself it is wide open, and the
    /// level moves there evenly, so that nothing jumps as one walks through; a shut door is shut from everywhere.
    pub fn opening_from(&self, point: Vec3, open: f32) -> f32 {
        let distance = self.distance(point);
        if distance < THRESHOLD_M && open > 0.0 {
            exp(ln(open) * distance / THRESHOLD_M)
        } else {
            open
        }
    }

    /// About how far a point is from its leaf.
    pub fn distance(&self, point: Vec3) -> f32 {
        self.height(point).abs().max(self.reach().nearest(point).distance(point))
    }

    /// How far a point is in front of its plane.
    #[inline]
    pub fn height(&self, point: Vec3) -> f32 {
        self.normal.dot(point - self.centre)
    }

    /// The fraction of the way from `a` to `b` at which it passes through the leaf.
    #[inline]
    pub fn crossing(&self, a: Vec3, b: Vec3) -> Option<f32> {
        let (from, to) = (self.height(a), self.height(b));
        let fraction = ((from > 0.0) != (to > 0.0)).then(|| from / (from - to))?;
        self.reach().contains(a.lerp(b, fraction)).then_some(fraction)
    }

    /// The two triangles of a leaf that has slid sideways into its frame by `open`, from 0 to 1.
    pub fn leaf(&self, open: f32) -> [[Vec3; 3]; 2] {
        let across = self.normal.cross(Vec3::Y).normalize_or(Vec3::X);
        let half = 0.5 * self.reach().size();
        let [u, v] =
            [across, across.cross(self.normal)].map(|u| u * (half / u.abs()).min_element());
        let edge = if open > 0.0 { (u - OVERLAP * across) * (1.0 - 2.0 * open) } else { u };
        let [a, b, c, d] = [edge + v, edge - v, -u - v, v - u].map(|corner| self.centre + corner);
        [[a, b, c], [a, c, d]]
    }

    fn reach(&self) -> Bounds {
        self.bounds.grown(OVERLAP)
    }
}

/// A level's doors. It derefs to their slice.
#[derive(Debug, Clone, Default)]
pub struct Doors {
    doors: Vec<Door>,
    tree: Tree,
}

impl Doors {
    /// Indexes the doors, keeping their order.
    pub fn new(doors: Vec<Door>) -> Self {
        Self { tree: Tree::new(doors.iter().map(Door::reach)), doors }
    }

    /// Visits the index of each door that the segment from `a` to `b` passes through.
    pub fn each_crossed(&self, a: Vec3, b: Vec3, mut visit: impl FnMut(usize)) {
        let beam = Beam::new(a, b, 0.0);
        let visit =
            |door: usize| self.doors[door].crossing(a, b).into_iter().for_each(|_| visit(door));
        self.tree.each(|boxes| boxes.met_by(&beam), visit);
    }

    /// Whether the segment from `a` to `b` passes through any door.
    pub fn lie_between(&self, a: Vec3, b: Vec3) -> bool {
        let beam = Beam::new(a, b, 0.0);
        self.tree.any(|boxes| boxes.met_by(&beam), |door| self.doors[door].crossing(a, b).is_some())
    }

    /// Visits the index of each door whose leaf may reach into a box.
    pub fn each_in(&self, bounds: Bounds, visit: impl FnMut(usize)) {
        self.tree.each(|boxes| boxes.touching(bounds), visit);
    }

    /// Whether any door is within `radius` of a point.
    pub fn are_near(&self, point: Vec3, radius: f32) -> bool {
        let around = Bounds { min: point, max: point }.grown(radius - OVERLAP);
        self.tree.any(|boxes| boxes.touching(around), |_| true)
    }
}

impl Deref for Doors {
    type Target = [Door];

    fn deref(&self) -> &[Door] {
        &self.doors
    }
}

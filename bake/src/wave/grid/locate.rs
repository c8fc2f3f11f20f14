//! From points to cells and back, on the right side of every wall.

use super::frame::{Cell, Frame, SUBCELLS};
use super::nodes::Sliver;
use super::pieces::{bit_of, bits, subcell_of};
use super::{Grid, Space};
use glam::{DVec3, Vec3};

/// A point on a face counts as above it.
const LIFT: Vec3 = Vec3::new(1e-4, 5e-4, 2e-4);

impl Grid {
    /// The space that `point` is in. A point outside the bounds is moved to their edge.
    pub(crate) fn space_at(&self, point: Vec3) -> Space {
        self.space_of(self.locate(point)).unwrap_or(Space::NONE)
    }

    /// A point in the air that `cell` stands for. It is the centre, unless a wall passes between
    /// the centre and most of the cell.
    pub(crate) fn position(&self, cell: [usize; 3]) -> Vec3 {
        self.position_of(self.frame.of_world(cell))
    }

    pub(super) fn position_of(&self, cell: Cell) -> Vec3 {
        let centre = self.frame.centre(cell);
        let own = self.slivers_in(cell).iter().fold(u64::MAX, |own, sliver| own & !sliver.subcells);
        if own == u64::MAX {
            return centre;
        }
        let points = bits(own).map(|bit| self.frame.subcell_centre(subcell_of(cell, bit)));
        let distance = |point: &Vec3| point.distance_squared(centre);
        let nearest = points.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(centre);
        let touches = self.bvh.nearest(centre, 0.01 * self.frame.cell).is_some();
        if !touches && self.bvh.is_clear(centre, nearest) { centre } else { nearest }
    }

    /// The cell whose air holds `point`.
    pub(in crate::wave) fn locate(&self, point: Vec3) -> Cell {
        let point = self.frame.bounds.nearest(point) + LIFT;
        let at = self.frame.in_subcells(point);
        let mut around = corners(at).map(|(subcell, weight)| {
            let inside =
                |a: usize| subcell[a].clamp(Frame::FIRST_INSIDE, self.frame.last_inside[a]);
            ([0, 1, 2].map(inside), weight)
        });
        around.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut owned = around.iter().filter_map(|&(sub, _)| Some((sub, self.owner(sub)?)));
        let seen = |&(sub, _): &(_, Cell)| self.bvh.is_clear(point, self.frame.subcell_centre(sub));
        let found = owned.clone().find(seen).or_else(|| owned.next());
        found.map_or(around[0].0.map(|at| at / SUBCELLS), |(_, cell)| cell)
    }

    /// Trilinear weights for `point`, among the cells round it that are linked to its own.
    pub(in crate::wave) fn spread(&self, point: Vec3) -> Vec<(Cell, f64)> {
        let home = self.locate(point);
        let around = corners(self.frame.in_cells(self.frame.bounds.nearest(point)));
        let weight_of = |cell| around.iter().find(|corner| corner.0 == cell).map(|corner| corner.1);
        let mut spread = vec![(home, weight_of(home).unwrap_or(0.0).max(1e-6))];
        let mut visited = 0;
        while let Some(&(cell, _)) = spread.get(visited) {
            let links = self.node(cell).links;
            for next in
                (0..6).filter(|&s| links[s] > 0).filter_map(|s| self.frame.neighbour(cell, s))
            {
                let new = spread.iter().all(|&(known, _)| known != next);
                spread.extend(weight_of(next).filter(|_| new).map(|weight| (next, weight)));
            }
            visited += 1;
        }
        let total: f64 = spread.iter().map(|&(_, weight)| weight).sum();
        spread.retain(|&(_, weight)| weight > 0.0);
        spread.iter_mut().for_each(|(_, weight)| *weight /= total);
        spread
    }

    fn owner(&self, subcell: [usize; 3]) -> Option<Cell> {
        let cell = subcell.map(|at| at / SUBCELLS);
        let holds = |sliver: &&Sliver| sliver.subcells >> bit_of(subcell) & 1 == 1;
        self.slivers_in(cell).iter().find(holds).map_or(Some(cell), |sliver| sliver.owner.cell())
    }

    fn slivers_in(&self, cell: Cell) -> &[Sliver] {
        let index = self.frame.index(cell);
        let rest = &self.slivers[self.slivers.partition_point(|sliver| sliver.within < index)..];
        &rest[..rest.iter().take_while(|sliver| sliver.within == index).count()]
    }
}

/// The eight whole points round `at`, with their trilinear weights.
fn corners(at: DVec3) -> [([usize; 3], f64); 8] {
    std::array::from_fn(|corner| {
        let whole = at.floor() + DVec3::from_array([0, 1, 2].map(|a| (corner >> a & 1) as f64));
        (whole.to_array().map(|at| at as usize), (1.0 - (at - whole).abs()).element_product())
    })
}

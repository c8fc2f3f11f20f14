//! Finds the links between subcells that triangles cross.
//!
//! A link is cut if it so much as touches a triangle, so no chain of links passes through a closed
//! surface. Beyond the bounds each subcell copies the nearest one inside, which carries the ground
//! on through the absorbing layer.

use super::admittance::admittance;
use super::frame::{Cell, Frame, SUBCELLS};
use super::pieces::{self, Blocked, bit_of, bits};
use glam::DVec3;
use rayon::prelude::*;
use sonobake_trace::Geometry;
use std::collections::{HashMap, HashSet};
use std::ops::RangeInclusive;
use std::sync::Arc;

/// How near, in subcells, counts as touching. It closes the cracks that rounding leaves in a mesh.
const TOUCH: f64 = 2e-3;

/// Losses are whole numbers, so that their sums do not depend on the order. This is a loss of 1.
pub(super) const UNIT_LOSS: u32 = 1 << 20;

/// A cell with at least one cut link.
pub(super) struct CutCell {
    pub cell: Cell,
    pub cuts: Arc<Cuts>,
}

/// How a cell is cut. A flat wall cuts most of its cells alike, and they share this.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Cuts {
    pub blocked: Blocked,
    /// The largest comes first.
    pub pieces: Box<[Piece]>,
}

/// Subcells of one cell that no wall parts.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Piece {
    pub subcells: u64,
    /// The sum of admittance times area over its walls, in subcell faces and [`UNIT_LOSS`]es.
    pub loss: u32,
}

/// A triangle in subcell coordinates.
struct Face {
    corners: [DVec3; 3],
    normal: DVec3,
    min: DVec3,
    max: DVec3,
    admittance: f64,
}

/// Every cut cell of the grid, in a fixed order.
pub(super) fn cut_cells(frame: &Frame, geometry: &Geometry) -> Vec<CutCell> {
    let admittances: Vec<f64> = geometry.materials.iter().map(admittance).collect();
    let face = |index: usize| {
        let triangle = &geometry.triangles[index];
        let corners @ [a, b, c] = triangle.corners.map(|corner| frame.in_subcells(corner));
        Face {
            corners,
            normal: (b - a).cross(c - a).normalize_or_zero(),
            min: a.min(b).min(c) - TOUCH,
            max: a.max(b).max(c) + TOUCH,
            admittance: admittances[triangle.material as usize],
        }
    };
    let mut slabs = vec![Vec::new(); frame.size[1]];
    for index in 0..geometry.triangles.len() {
        let Face { min, max, .. } = face(index);
        let reach = |axis| covered(frame, axis, min[axis] - 1.0, max[axis] + 1.0);
        if let [Some(_), Some(across), Some(_)] = [0, 1, 2].map(reach) {
            let touched = &mut slabs[across.start() / SUBCELLS..=across.end() / SUBCELLS];
            touched.iter_mut().for_each(|slab| slab.push(index as u32));
        }
    }
    let cut = |(position, faces): (usize, &Vec<u32>)| {
        let mut slab = Slab::new(frame, position);
        for face in faces.iter().map(|&index| face(index as usize)) {
            (0..3).for_each(|axis| slab.cross(&face, axis));
        }
        slab.into_cells()
    };
    slabs.par_iter().enumerate().filter(|(_, faces)| !faces.is_empty()).flat_map_iter(cut).collect()
}

/// The subcells along `axis` whose centre, moved into the bounds, lies from `from` to `to`.
fn covered(frame: &Frame, axis: usize, from: f64, to: f64) -> Option<RangeInclusive<usize>> {
    let (first, last) = (Frame::FIRST_INSIDE as f64, frame.last_inside[axis] as f64);
    let (from, to) = (from.ceil().max(first), to.floor().min(last));
    let start = if from == first { 0 } else { from as usize };
    let end = if to == last { frame.size[axis] * SUBCELLS - 1 } else { to as usize };
    (from <= to).then_some(start..=end)
}

/// For each side of each subcell, the nearest wall: its distance in the high bits, and what its
/// loss lacks of [`UNIT_LOSS`] in the low ones. Of two faces in one place the softer thus wins.
type Walls = [[u32; 64]; 6];

/// The cells at one position along axis 1, while triangles are cut into them.
struct Slab<'a> {
    frame: &'a Frame,
    position: usize,
    /// For each cell, one more than its index in `cells`; zero while it is uncut.
    slots: Vec<u32>,
    cells: Vec<(Cell, Blocked, Walls)>,
}

impl<'a> Slab<'a> {
    fn new(frame: &'a Frame, position: usize) -> Self {
        Self { frame, position, slots: vec![0; frame.size[0] * frame.size[2]], cells: Vec::new() }
    }

    /// Cuts the links along `axis` that cross `face`, a line of them at a time.
    fn cross(&mut self, face: &Face, axis: usize) {
        let frame = self.frame;
        let facing = face.normal[axis];
        if facing.abs() < 1e-7 {
            return;
        }
        let (u, v) = [(2, 1), (0, 2), (0, 1)][axis];
        let Some(mut lines) = covered(frame, v, face.min[v], face.max[v]) else { return };
        // Each of these is a function a·u + b·v + c of the place where a link meets the face.
        let depth =
            DVec3::new(-face.normal[u], -face.normal[v], face.normal.dot(face.corners[0])) / facing;
        let edge = |i: usize| {
            let (from, to) = (face.corners[i], face.corners[(i + 1) % 3]);
            let (a, b) = (from[v] - to[v], to[u] - from[u]);
            let inward = if (u + 1) % 3 == v { facing.signum() } else { -facing.signum() };
            DVec3::new(a, b, -a * from[u] - b * from[v]) * (inward / (a * a + b * b).sqrt())
        };
        let mut limits = [edge(0), edge(1), edge(2), DVec3::Z, DVec3::Z];
        let start = self.position * SUBCELLS;
        if axis == 1 {
            limits[3] = depth - DVec3::Z * (start as f64 - 1.0);
            limits[4] = DVec3::Z * (start + SUBCELLS) as f64 - depth;
        } else {
            lines = start.max(*lines.start())..=(start + SUBCELLS - 1).min(*lines.end());
        }
        // Weighting by the normal makes a staircase of links absorb as the true area would.
        let loss = (face.admittance * facing.abs() * f64::from(UNIT_LOSS)) as u32;
        let inside =
            |axis: usize, at: usize| at.clamp(Frame::FIRST_INSIDE, frame.last_inside[axis]) as f64;
        let mut subcell = [0; 3];
        for line in lines {
            subcell[v] = line;
            let (from, to) = span(&limits, inside(v, line), face.min[u], face.max[u]);
            for at in covered(frame, u, from, to).into_iter().flatten() {
                subcell[u] = at;
                let depth = depth.dot(DVec3::new(inside(u, at), inside(v, line), 1.0));
                self.cut(subcell, axis, depth.clamp(face.min[axis], face.max[axis]), loss);
            }
        }
    }

    /// Cuts the link along `axis` at `depth`, or both links if that is a subcell's centre.
    fn cut(&mut self, mut subcell: [usize; 3], axis: usize, depth: f64, loss: u32) {
        let first = ((depth - TOUCH) as usize).max(Frame::FIRST_INSIDE - 1);
        let last = ((depth + TOUCH) as usize).min(self.frame.last_inside[axis]);
        for link in first..last + 1 {
            let share = depth - link as f64;
            subcell[axis] = link;
            self.block(subcell, 2 * axis + 1, share, loss);
            subcell[axis] = link + 1;
            self.block(subcell, 2 * axis, 1.0 - share, loss);
        }
    }

    fn block(&mut self, subcell: [usize; 3], side: usize, distance: f64, loss: u32) {
        let cell = subcell.map(|at| at / SUBCELLS);
        if cell[1] != self.position {
            return;
        }
        let slot = &mut self.slots[cell[2] * self.frame.size[0] + cell[0]];
        if *slot == 0 {
            self.cells.push((cell, [0; 6], [[u32::MAX; 64]; 6]));
            *slot = self.cells.len() as u32;
        }
        let (_, blocked, walls) = &mut self.cells[*slot as usize - 1];
        let bit = bit_of(subcell);
        blocked[side] |= 1 << bit;
        let wall = (distance * 255.0) as u32 * UNIT_LOSS + (UNIT_LOSS - 1 - loss);
        walls[side][bit] = walls[side][bit].min(wall);
    }

    fn into_cells(self) -> Vec<CutCell> {
        let (mut known, mut shared) = (HashMap::new(), HashSet::<Arc<Cuts>>::new());
        let finish = |(cell, blocked, walls): &(Cell, Blocked, Walls)| {
            let parts = known.entry(*blocked).or_insert_with(|| pieces::split(blocked));
            let piece = |&subcells: &u64| {
                let on_side = |side: usize| {
                    let lacking = bits(subcells & blocked[side]).map(move |bit| walls[side][bit]);
                    lacking.map(|wall| UNIT_LOSS - 1 - wall % UNIT_LOSS)
                };
                Piece { subcells, loss: (0..6).flat_map(on_side).sum() }
            };
            let cuts = Cuts { blocked: *blocked, pieces: parts.iter().map(piece).collect() };
            let cuts = shared.get(&cuts).cloned().unwrap_or_else(|| {
                let cuts = Arc::new(cuts);
                shared.insert(cuts.clone());
                cuts
            });
            CutCell { cell: *cell, cuts }
        };
        self.cells.iter().map(finish).collect()
    }
}

/// The part of `from..to` on the line `v` where none of `limits` is negative.
fn span(limits: &[DVec3], v: f64, mut from: f64, mut to: f64) -> (f64, f64) {
    for limit in limits {
        let rest = limit.y * v + limit.z + TOUCH;
        if limit.x > 0.0 {
            from = from.max(-rest / limit.x);
        } else if limit.x < 0.0 {
            to = to.min(-rest / limit.x);
        } else if rest < 0.0 {
            to = f64::NEG_INFINITY;
        }
    }
    (from, to)
}

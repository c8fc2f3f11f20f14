//! How far each door stands open.

use glam::Vec3;
use sonobake_format::bands::Bands;
use sonobake_format::space::{Door, Doors};
use std::ops::Deref;

/// Each door's opening, from 0 (shut) to 1. It derefs to their slice.
pub(crate) struct Openings {
    open: Vec<f32>,
    /// How many are not wide open.
    ajar: usize,
    moves: u64,
}

impl Openings {
    pub(super) fn all_open(doors: usize) -> Self {
        Self { open: vec![1.0; doors], ajar: 0, moves: 0 }
    }

    /// `None` if there is no such door.
    pub(super) fn set(&mut self, door: usize, open: f32) -> Option<()> {
        let before = std::mem::replace(self.open.get_mut(door)?, open);
        self.ajar = self.ajar + usize::from(open < 1.0) - usize::from(before < 1.0);
        self.moves += u64::from(open != before);
        Some(())
    }

    pub(super) fn are_all_open(&self) -> bool {
        self.ajar == 0
    }

    /// How often a door has moved. What was worked out under another count is stale.
    pub(super) fn moves(&self) -> u64 {
        self.moves
    }

    /// Visits each door between two points that is not wide open, with its opening.
    pub(super) fn each_between(
        &self,
        doors: &Doors,
        [a, b]: [Vec3; 2],
        visit: &mut dyn FnMut(&Door, f32),
    ) {
        if !self.are_all_open() {
            doors.each_crossed(a, b, |door| {
                if self[door] < 1.0 {
                    visit(&doors[door], self[door]);
                }
            });
        }
    }

    /// The share of energy that the doors between two points pass.
    pub(super) fn passed_between(&self, doors: &Doors, ends: [Vec3; 2]) -> Bands {
        let mut passed: Bands = [1.0; _];
        self.each_between(doors, ends, &mut |door, open| pass_door(&mut passed, door, open, ends));
        passed
    }
}

impl Deref for Openings {
    type Target = [f32];

    fn deref(&self) -> &[f32] {
        &self.open
    }
}

/// Takes from `energy` what a door stops on a way between two ends.
pub(super) fn pass_door(energy: &mut Bands, door: &Door, open: f32, ends: [Vec3; 2]) {
    if open < 1.0 {
        let [a, b] = ends.map(|end| door.opening_from(end, open));
        energy.iter_mut().zip(door.passes(a.max(b))).for_each(|(all, one)| *all *= one);
    }
}

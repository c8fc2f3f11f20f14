//! The vectors of one row in turn. In a row that is not all air, each is air, a wall or skipped.

#![allow(unsafe_code)]

use super::state::END_STATE;
use super::stencil::{AIR, SILENT, Stencil};
use super::update::{Row, Rows, moved};
use crate::wave::{LANES, Register};

impl<V: Register, const ACROSS: bool, const UP: bool> Rows<'_, V, ACROSS, UP> {
    /// The row so many after `row`.
    #[inline(always)]
    pub(super) fn next(&self, Row { start, ends }: Row, rows: isize) -> Row {
        let [floats, state] =
            [rows.wrapping_mul(self.length), rows.wrapping_mul(END_STATE as isize)];
        Row { start: moved(start, floats), ends: moved(ends, state) }
    }

    /// # Safety
    /// As for [`Self::update`], and the row is plain air.
    #[inline(always)]
    pub(super) unsafe fn along_air<const ODD: bool>(&self, row: Row) {
        let (mut at, end) = (row.start.wrapping_add(LANES), row.start.wrapping_offset(self.length));
        // SAFETY: the caller's promise.
        unsafe {
            self.update_first::<ODD>(row, None);
            while at != end {
                self.update::<ODD>(row, at, None);
                at = moved(at, LANES as isize);
            }
        }
    }

    /// # Safety
    /// As for [`Self::update`]; `kinds` is the row's, and neither air nor silent, and so are `stubs`.
    #[inline(always)]
    pub(super) unsafe fn along_walls<const ODD: bool>(
        &self,
        row: Row,
        stencil: &Stencil,
        kinds: u32,
        mut stubs: *mut f32,
    ) {
        let (mut at, end) = (row.start.wrapping_add(LANES), row.start.wrapping_offset(self.length));
        let walls = stencil.walls.as_ptr();
        // SAFETY: the caller's promise; the stencil's indices count into its own tables.
        unsafe {
            let mut wall = |kind: u32| {
                let own = stubs;
                stubs = stubs.wrapping_add(LANES);
                Some((&(*walls.add(kind as usize))[ODD as usize], own))
            };
            let mut kind = stencil.kinds.as_ptr().add(kinds as usize);
            match *kind {
                AIR => self.update_first::<ODD>(row, None),
                SILENT => {}
                kind => self.update_first::<ODD>(row, wall(kind)),
            }
            while at != end {
                kind = kind.add(1);
                match *kind {
                    AIR => self.update::<ODD>(row, at, None),
                    SILENT => {}
                    kind => self.update::<ODD>(row, at, wall(kind)),
                }
                at = moved(at, LANES as isize);
            }
        }
    }
}

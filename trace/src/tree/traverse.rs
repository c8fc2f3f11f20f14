//! Walks a ray through the tree, near boxes first.
#![allow(unsafe_code)]

use std::mem::MaybeUninit;

use super::slabs::Slabs;
use super::{LEAF, MAX_DEPTH, Tree};
use crate::Ray;
use crate::lanes::{LANES, Lanes};

/// Each level leaves at most seven children waiting, and a push writes eight slots.
const STACK: usize = MAX_DEPTH * LANES;

/// What is done at the leaves that a ray reaches.
pub(crate) trait Visitor<L> {
    /// Returns how far the ray now reaches, or `None` to stop.
    fn visit(&mut self, leaf: usize, reach: f32) -> Option<f32>;
}

impl Tree {
    /// Visits every leaf whose box the ray meets. A ray that is not finite meets nothing.
    #[inline(always)]
    pub(crate) fn traverse<L: Lanes>(&self, ray: &Ray, visitor: &mut impl Visitor<L>) {
        let Ray { origin, direction, mut reach } = *ray;
        // A finite ray never enters an unused lane, whose child is no child of its node.
        if !((origin + direction).is_finite() && reach >= 0.0) {
            return;
        }
        reach = reach.min(f32::MAX);
        let slabs = Slabs::<L>::of(ray);

        let mut children = [MaybeUninit::<u32>::uninit(); STACK];
        let mut distances = [MaybeUninit::<f32>::uninit(); STACK];
        let mut waiting = 0_usize;
        let mut child = 0;
        loop {
            if child & LEAF == 0 {
                let entered = slabs.enter(&self.nodes[child as usize], reach);
                let mask = entered.enter.le(entered.leave);
                if !L::PUSHES_QUICKLY && mask.is_power_of_two() {
                    child = entered.children[mask.trailing_zeros() as usize % LANES];
                    continue;
                }
                if L::PUSHES_QUICKLY || mask != 0 {
                    let (Some(children), Some(distances)) = (
                        children[waiting..].first_chunk_mut(),
                        distances[waiting..].first_chunk_mut(),
                    ) else {
                        unreachable!("the tree is deeper than its limit");
                    };
                    waiting = waiting.wrapping_add(L::push(entered, children, distances));
                }
            } else {
                match visitor.visit((child ^ LEAF) as usize, reach) {
                    Some(shorter) => reach = shorter,
                    None => return,
                }
            }
            child = loop {
                let Some(top) = waiting.checked_sub(1) else { return };
                waiting = top;
                // SAFETY: `push` has written every slot below the count that it returned.
                let (child, distance) = unsafe {
                    (
                        children.get_unchecked(top).assume_init(),
                        distances.get_unchecked(top).assume_init(),
                    )
                };
                if distance <= reach {
                    break child;
                }
            };
        }
    }
}

//! Cuts a set of items in two by the surface area heuristic.

use glam::Vec3;
use sonobake_format::bounds::Bounds;

use crate::lanes::LANES;

const BINS: usize = 32;

/// Sets up to this size try every cut, not only those between bins.
const SWEPT_ITEMS: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Item {
    pub(super) bounds: Bounds,
    pub(super) id: u32,
}

/// The first `count` items lie lower on `axis` than the rest.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub(super) axis: usize,
    pub(super) count: usize,
}

pub(super) fn bounds_of(items: &[Item]) -> Bounds {
    items.iter().fold(Bounds::EMPTY, |all, item| all.union(item.bounds))
}

/// Proportional to the chance that a random ray meets the box.
pub(super) fn half_area(bounds: Bounds) -> f32 {
    let size = bounds.size().max(Vec3::ZERO);
    size.x * size.y + size.y * size.z + size.z * size.x
}

/// Reorders two or more items about their cheapest cut. Neither side is empty.
pub(super) fn cheapest(items: &mut [Item]) -> Cut {
    let cut = if items.len() <= SWEPT_ITEMS { sweep(items) } else { binned(items) };
    cut.unwrap_or_else(|| median(items))
}

/// Reorders the items into halves along their longest axis.
pub(super) fn median(items: &mut [Item]) -> Cut {
    let bounds = bounds_of(items);
    let axis = bounds.size().max_position();
    sort(items, axis);
    Cut { axis, count: items.len() / 2 }
}

/// A leaf costs the same however few of its lanes are in use.
fn cost(bounds: Bounds, count: usize) -> f32 {
    half_area(bounds) * count.div_ceil(LANES) as f32
}

fn sort(items: &mut [Item], axis: usize) {
    items.sort_unstable_by(|a, b| {
        a.bounds.centre()[axis].total_cmp(&b.bounds.centre()[axis]).then(a.id.cmp(&b.id))
    });
}

/// The cheapest place to part a row of groups, each given by its box and its count: the cost,
/// and the number of groups before it.
fn cheapest_gap<const N: usize>(
    groups: usize,
    group: impl Fn(usize) -> (Bounds, usize),
) -> Option<(f32, usize)> {
    let join = |all: (Bounds, usize), index| {
        let (bounds, count) = group(index);
        (all.0.union(bounds), all.1 + count)
    };
    let mut above = [f32::INFINITY; N];
    let mut all = (Bounds::EMPTY, 0);
    for index in (1..groups).rev() {
        all = join(all, index);
        if all.1 > 0 {
            above[index] = cost(all.0, all.1);
        }
    }
    let mut best = (f32::INFINITY, 0);
    all = (Bounds::EMPTY, 0);
    for (index, above) in above.iter().enumerate().take(groups).skip(1) {
        all = join(all, index - 1);
        let total = cost(all.0, all.1) + above;
        if all.1 > 0 && total < best.0 {
            best = (total, index);
        }
    }
    (best.1 > 0).then_some(best)
}

fn sweep(items: &mut [Item]) -> Option<Cut> {
    let (_, cut) = (0..3)
        .filter_map(|axis| {
            sort(items, axis);
            let (cost, count) =
                cheapest_gap::<SWEPT_ITEMS>(items.len(), |at| (items[at].bounds, 1))?;
            Some((cost, Cut { axis, count }))
        })
        .min_by(|a, b| a.0.total_cmp(&b.0))?;
    sort(items, cut.axis);
    Some(cut)
}

fn binned(items: &mut [Item]) -> Option<Cut> {
    let centres = Bounds::around(items.iter().map(|item| item.bounds.centre()));
    let scale = BINS as f32 / centres.size().max(Vec3::splat(1e-20));
    let bin_of = |item: &Item, axis: usize| {
        (((item.bounds.centre()[axis] - centres.min[axis]) * scale[axis]) as usize).min(BINS - 1)
    };
    let mut bins = [[(Bounds::EMPTY, 0); BINS]; 3];
    for item in items.iter() {
        for (axis, bins) in bins.iter_mut().enumerate() {
            let bin = &mut bins[bin_of(item, axis)];
            *bin = (bin.0.union(item.bounds), bin.1 + 1);
        }
    }
    let ((_, gap), axis) = (0..3)
        .filter_map(|axis| Some((cheapest_gap::<BINS>(BINS, |bin| bins[axis][bin])?, axis)))
        .min_by(|a, b| a.0.0.total_cmp(&b.0.0))?;
    let mut count = 0;
    for index in 0..items.len() {
        if bin_of(&items[index], axis) < gap {
            items.swap(count, index);
            count += 1;
        }
    }
    Some(Cut { axis, count })
}

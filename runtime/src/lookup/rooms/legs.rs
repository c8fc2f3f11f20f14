//! The edges of the graph of rooms: from a key or a side of a door, to a side of a door.

use sonobake_format::rooms::{Lists, PortShare};
use sonobake_format::space::Doors;

/// The way to a port, through no door.
#[derive(Clone, Copy, Default)]
pub(super) struct Leg {
    pub share: f32,
    /// The share times the mean time that it takes.
    pub moment: f32,
}

impl Leg {
    pub(super) fn times(self, weight: f32) -> Self {
        Self { share: weight * self.share, moment: weight * self.moment }
    }
}

/// The pack counts each time that sound falls on a shut door. This keeps the first time alone,
/// which is exact in a diffuse room and makes every list sum to less than 1.
pub(super) fn first_falls(table: &Lists<PortShare>) -> Lists<(u32, Leg)> {
    let mut firsts = Lists::default();
    for shares in table.iter() {
        let falls = 1.0 + shares.iter().map(|share| share.share.energy()).sum::<f32>();
        firsts.push(shares.iter().map(|fall| {
            let share = fall.share.energy() / falls;
            (fall.port, Leg { share, moment: share * fall.delay_s() / falls })
        }));
    }
    firsts
}

/// The legs between ports, each the same both ways for each square metre that it falls on, so that
/// swapping a source and a listener keeps the level. Each takes the lesser of the two, and so the
/// lists still sum to less than 1.
pub(super) fn reciprocal(table: &Lists<(u32, Leg)>, doors: &Doors) -> Lists<(u32, Leg)> {
    let area = |port: u32| doors[port as usize / 2].area();
    let mut both_ways = Lists::default();
    for (from, legs) in (0..).zip(table.iter()) {
        both_ways.push(legs.iter().filter_map(|&(to, leg)| {
            let back = table.get(to as usize).iter().find(|back| back.0 == from)?;
            let back = back.1.times(area(to) / area(from));
            Some((to, if back.share < leg.share { back } else { leg }))
        }));
    }
    both_ways
}

//! The graph of ways through the air.

use super::tree::Tree;
use crate::bounds::Bounds;
use arrayvec::ArrayVec;
use glam::Vec3;
use std::ops::Deref;

/// The most keys that one waypoint stands for.
pub const MAX_SHARES: usize = 3;

/// The most links from one waypoint to earlier ones.
pub const MAX_LINKS: usize = 32;

/// A point looks for a waypoint that it can see among this many of the nearest.
pub const NEAR_WAYPOINTS: usize = 48;

/// Most searches end within this many waypoints, and finding them is much cheaper.
const FIRST_FEW: usize = 10;

/// A key, and how much it counts at a waypoint.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[expect(clippy::exhaustive_structs, reason = "it is stored as this pair")]
pub struct KeyShare {
    /// The key's index.
    pub key: u32,
    /// Its weight against the waypoint's other keys, from 1 to 255.
    pub weight: u8,
}

/// A point in the air. Every other point of that air should see one.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Waypoint {
    /// Where it is, in whole millimetres.
    pub point: Vec3,
    /// Whether it was placed for a doorway, where the sound is unlike that of either room.
    pub is_in_doorway: bool,
    /// The keys nearest to it by the way through the air.
    pub shares: ArrayVec<KeyShare, MAX_SHARES>,
    /// The earlier waypoints that it is linked to. Each is in its sight.
    pub earlier: Vec<u32>,
}

impl Waypoint {
    /// A waypoint with no keys and no links.
    pub fn new(point: Vec3) -> Self {
        Self { point: super::snap(point), ..Self::default() }
    }
}

/// A straight way from one waypoint to another.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Link {
    /// The waypoint that it leads to.
    pub to: u32,
    /// Its length.
    pub length: f32,
}

/// The waypoints and their links. It derefs to the slice of waypoints.
#[derive(Debug, Clone, Default)]
pub struct Waypoints {
    waypoints: Vec<Waypoint>,
    tree: Tree,
    /// Waypoint `n`'s links run from `starts[n]` to `starts[n + 1]`.
    starts: Vec<u32>,
    links: Vec<Link>,
    regions: Vec<u32>,
}

impl Waypoints {
    /// Indexes the waypoints, keeping their order.
    ///
    /// # Panics
    /// If a link leads to a waypoint that does not exist.
    pub fn new(waypoints: Vec<Waypoint>) -> Self {
        let mut links = Vec::new();
        for (from, waypoint) in (0..).zip(&waypoints) {
            for &to in &waypoint.earlier {
                let (a, b) = (waypoint.point, waypoints[to as usize].point);
                let link = Link { to, length: a.distance(b) };
                links.extend([(from, link), (to, Link { to: from, ..link })]);
            }
        }
        links.sort_by_key(|(from, _)| *from);
        let starts = (0..=waypoints.len() as u32)
            .map(|waypoint| links.partition_point(|(from, _)| *from < waypoint) as u32)
            .collect();
        let mut all = Self {
            tree: Tree::new(waypoints.iter().map(|w| Bounds { min: w.point, max: w.point })),
            links: links.into_iter().map(|(_, link)| link).collect(),
            regions: Vec::new(),
            waypoints,
            starts,
        };
        all.regions = all.find_regions();
        all
    }

    fn find_regions(&self) -> Vec<u32> {
        let mut regions = vec![u32::MAX; self.len()];
        for first in 0..self.len() as u32 {
            let mut open = vec![first];
            while let Some(waypoint) = open.pop() {
                if regions[waypoint as usize] == u32::MAX {
                    regions[waypoint as usize] = first;
                    open.extend(self.links(waypoint).iter().map(|link| link.to));
                }
            }
        }
        regions
    }

    /// All the links of a waypoint.
    #[inline]
    pub fn links(&self, waypoint: u32) -> &[Link] {
        let at = waypoint as usize;
        &self.links[self.starts[at] as usize..self.starts[at + 1] as usize]
    }

    /// The first waypoint of the body of air that holds this one, with all doors open.
    #[inline]
    pub fn region(&self, waypoint: u32) -> u32 {
        self.regions[waypoint as usize]
    }

    /// The [`NEAR_WAYPOINTS`] nearest to a point, nearest first: each squared distance and index.
    pub fn nearest(&self, point: Vec3) -> impl Iterator<Item = (f32, u32)> {
        self.nearest_expecting::<FIRST_FEW>(point)
    }

    /// The same as [`nearest`](Self::nearest), and quickest if no more than `N` are taken.
    pub fn nearest_expecting<const N: usize>(
        &self,
        point: Vec3,
    ) -> impl Iterator<Item = (f32, u32)> {
        let rest = move || self.nearest_few::<NEAR_WAYPOINTS>(point).into_iter().skip(N);
        let rest = (self.len() > N).then_some(rest).into_iter().flat_map(|rest| rest());
        self.nearest_few::<N>(point).into_iter().chain(rest)
    }

    /// The `N` nearest to a point, nearest first: each squared distance and index.
    pub fn nearest_few<const N: usize>(&self, point: Vec3) -> ArrayVec<(f32, u32), N> {
        // Both numbers lie in the bits of a float, so that a list is kept in order without a branch.
        const NORMAL: u64 = 1 << 62;
        let squared = |entry: f64| f32::from_bits(((entry.to_bits() ^ NORMAL) >> 30) as u32);
        let none = f64::from_bits(NORMAL | u64::from(f32::INFINITY.to_bits()) << 30);
        let mut few = [none; N];
        self.tree.cheapest(
            |boxes| boxes.distance_squared(point),
            f32::INFINITY,
            |index, limit| {
                let square = self[index].point.distance_squared(point).to_bits();
                let entry = f64::from_bits(NORMAL | u64::from(square) << 30 | index as u64);
                let mut before = 0.0;
                for kept in &mut few {
                    let lesser = if *kept < entry { *kept } else { entry };
                    (before, *kept) = (*kept, if before > lesser { before } else { lesser });
                }
                // Ties must still be visited, so that the lower index wins whatever `N` is.
                *limit = squared(few[N - 1]) * 1.0001 + 1e-9;
            },
        );
        let found = few.into_iter().take_while(|entry| *entry < none);
        found.map(|entry| (squared(entry), entry.to_bits() as u32 & ((1 << 30) - 1))).collect()
    }
}

impl Deref for Waypoints {
    type Target = [Waypoint];

    #[inline]
    fn deref(&self) -> &[Waypoint] {
        &self.waypoints
    }
}

//! The `rooms` section: image sources and decay profiles for pairs of keys.
//!
//! A pair joins two nodes. The first nodes are the keys; the rest are groups of nodes, which stand
//! in for their members over long distances. Pairs share image sources, sets and envelopes.

mod columns;
mod envelope;
mod image;
mod lists;
mod pair;
mod stored;

pub use envelope::Envelope;
pub use image::{ImageSource, MAX_PLANES, Meeting, Plane, Route};
pub use lists::Lists;
pub use pair::{Bearings, LevelCode, Pair, SPAN_ENDS_S, SPANS};

use crate::FormatError;

/// The most nodes, and the most ports.
pub const MAX_NODES: usize = 1 << 20;

/// The most pairs in each of the two tables, and the most image sources.
pub const MAX_PAIRS: usize = 1 << 21;

/// The most envelopes.
pub const MAX_ENVELOPES: usize = 1 << 17;

/// The most items in one set of image sources, or in one node's list of ports.
pub const MAX_LIST: usize = 32;

/// The most groups that stand above one key.
pub const MAX_TIERS: usize = 8;

/// The `rooms` section: image sources and decay profiles for pairs of keys.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Rooms {
    /// The keys, in their order, and then the groups.
    pub nodes: Vec<Node>,
    /// The planes that image sources are mirrored in.
    pub planes: Vec<Plane>,
    /// Every image source of the level.
    pub images: Vec<ImageSource>,
    /// Sets of indices into `images`.
    pub sets: Lists<u32>,
    /// The shapes of the decay profiles.
    pub envelopes: Vec<Envelope>,
    /// For each node, its pairs with itself and later nodes, in order, with every door open.
    pub open: Lists<Pair>,
    /// The same with every door shut. A level without doors has no lists here.
    pub shut: Lists<Pair>,
    /// For each key, the ports that its sound reaches with every door shut.
    pub key_ports: Lists<PortShare>,
    /// The same for each port. Ports `2n` and `2n + 1` are the low and the high side of door `n`.
    pub port_ports: Lists<PortShare>,
}

/// A key, or a group of nodes.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Node {
    /// The key at its centre.
    pub key: u32,
    /// The group that it belongs to, which is a later node.
    pub group: Option<u32>,
    /// The mean distance between two reflections of its sound.
    pub mean_free_path_m: f32,
    /// The set of the largest mirrors that it sees, as first-order image sources.
    pub mirrors: u32,
}

/// How much of a source's sound falls on one side of a shut door.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct PortShare {
    /// The side of the door.
    pub port: u32,
    /// The energy that falls on it, for each unit emitted. In a live room it can exceed 1.
    pub share: LevelCode,
    /// The code of [`delay_s`](Self::delay_s).
    pub delay: u8,
}

impl PortShare {
    /// The share of some energy that falls on a port, `delay_s` after it was emitted on average.
    pub fn new(port: u32, energy: f32, delay_s: f32) -> Self {
        let delay = (16.0 * libm::log2f(1e3 * delay_s)).round() as u8;
        Self { port, share: LevelCode::of(energy), delay }
    }

    /// The mean time from the emission to the fall.
    pub fn delay_s(&self) -> f32 {
        1e-3 * libm::exp2f(f32::from(self.delay) / 16.0)
    }
}

impl Rooms {
    /// The bytes of the section.
    pub fn encode(&self) -> Vec<u8> {
        stored::encode(self)
    }

    /// Reads and checks the section. All of its indices but [`Node::key`] are then in range.
    pub fn decode(bytes: &[u8]) -> Result<Self, FormatError> {
        stored::decode(bytes)
    }

    /// The pair in `table` that stands for two keys, their own or their groups', with its nodes.
    #[inline]
    pub fn pair<'a>(&self, table: &'a Lists<Pair>, keys: [u32; 2]) -> Option<(&'a Pair, [u32; 2])> {
        let mut nodes = keys;
        for _ in 0..=MAX_TIERS {
            let [a, b] = nodes;
            let pairs = table.get(a.min(b) as usize);
            if let Ok(index) = pairs.binary_search_by_key(&a.max(b), |pair| pair.other) {
                return Some((&pairs[index], nodes));
            }
            let group = |node: u32| self.nodes.get(node as usize)?.group;
            nodes = [group(a)?, group(b)?];
        }
        None
    }
}

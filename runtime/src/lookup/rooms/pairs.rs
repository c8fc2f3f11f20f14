//! The stored pairs between the keys near a source and those near a listener.

use super::distance::blurred;
use crate::lookup::Hearing;
use crate::lookup::space::MAX_KEYS;
use arrayvec::ArrayVec;
use sonobake_format::bands::{BAND_1KHZ, Bands};
use sonobake_format::quick::{Float, exp, ln};
use sonobake_format::rooms::{LevelCode, Lists, Pair, Rooms};
use std::array::from_fn;
use std::sync::LazyLock;

/// The energy of a pair too quiet to be stored. Levels blend in decibels, which need a floor.
const FLOOR: f32 = 3e-7;

/// This share of the heaviest pair's weight is taken from all, so that the lightest cost nothing.
const LEAST_SHARE: f32 = 0.03;

static LOGS: LazyLock<[f32; 256]> =
    LazyLock::new(|| from_fn(|code| ln(1.0 + LevelCode(code as u8).energy() / FLOOR)));

/// The energy of which [`Share::logs`] would be `logs`.
#[inline(always)]
pub(super) fn energy_of<F: Float>(logs: F) -> F {
    (exp(logs) - 1.0).above(0.0) * FLOOR
}

/// One of the stored pairs that a lookup draws on.
pub(super) struct Share {
    pub pair: Pair,
    keys: [u32; 2],
    pub weight: f32,
    /// Whether the source is at the pair's later node.
    pub reversed: bool,
    /// Between its nodes, and [`blurred`].
    pub distance: f32,
    /// The natural logarithm of each band's energy over the floor.
    pub logs: Bands,
}

/// The weights sum to less than 1 where some pairs cannot be heard.
#[derive(Default)]
pub(super) struct Shares(pub ArrayVec<Share, { MAX_KEYS * MAX_KEYS }>);

impl Shares {
    pub(super) fn choose(&mut self, rooms: &Rooms, table: &Lists<Pair>, hearing: &Hearing) {
        self.0.clear();
        let logs = &*LOGS;
        let [sources, listeners] = hearing.ends.map(|end| &end.keys);
        let cut =
            sources.first().zip(listeners.first()).map_or(0.0, |(a, b)| LEAST_SHARE * (a.1 * b.1));
        let mut whole = 0.0;
        for from in sources {
            for to in listeners.iter().take_while(|to| from.1 * to.1 > cut) {
                let weight = from.1 * to.1 - cut;
                whole += weight;
                let Some((&pair, nodes)) = rooms.pair(table, [from.0, to.0]) else { continue };
                let at = |end: usize| hearing.space.key(rooms.nodes[nodes[end] as usize].key);
                self.0.push(Share {
                    pair,
                    keys: [from.0, to.0],
                    weight,
                    reversed: nodes[0] > nodes[1],
                    distance: blurred(at(0).distance(at(1))),
                    logs: from_fn(|band| logs[usize::from(pair.levels[band].0)]),
                });
            }
        }
        self.0.iter_mut().for_each(|share| share.weight *= whole.recip());
    }

    pub(super) fn energy_at_1khz(&self) -> f32 {
        energy_of(self.log_at_1khz())
    }

    fn log_at_1khz(&self) -> f32 {
        self.0.iter().map(|share| share.weight * share.logs[BAND_1KHZ]).sum()
    }

    /// Makes the weights of the pairs with every door shut sum to 1, and returns the gain that their
    /// blend then needs.
    ///
    /// A pair that is missing here is cut off and not just quiet. Each of the others stands for its
    /// weight's share of the `open` blend, and for no more however loud it is.
    pub(super) fn make_whole(&mut self, open: &Self) -> f32 {
        let total: f32 = self.0.iter().map(|share| share.weight).sum();
        self.0.iter_mut().for_each(|share| share.weight /= total);
        let when_open = |shut: &Share| {
            let same = open.0.iter().find(|share| share.keys == shut.keys);
            same.map_or(0.0, |same| shut.weight * same.logs[BAND_1KHZ])
        };
        total * exp(open.log_at_1khz() - self.0.iter().map(when_open).sum::<f32>()).min(1.0)
    }
}

//! Couples rooms through their doors, over the graph whose nodes are the doors' sides.
//!
//! Sound falls on a side of a door; the leaf returns some of it, and the gap and the leaf pass some
//! to the other side, from where it falls on further doors. The graph is followed with the doors as
//! they stand, all open and all shut. Only the ratios are used, so both ends stay as traced.
//!
//! A way's profile is the convolution of its legs'. Under that, energies multiply and mean times
//! add, so the graph carries those two in place of whole profiles.

use super::legs::{Leg, first_falls, reciprocal};
use crate::lookup::Hearing;
use crate::lookup::openings::Openings;
use glam::Vec3;
use sonobake_format::bands::{BAND_1KHZ, BANDS, Bands};
use sonobake_format::rooms::{Lists, Rooms};
use sonobake_format::space::Doors;
use std::array::from_fn;
use std::ops::Range;

/// The share of energy that a leaf reflects.
const LEAF_REFLECTS: f32 = 0.9;

/// Sound is followed to this many doors in turn, and while this much of it is left.
const MOST_STEPS: usize = 24;
const LEAST_FLOW: f32 = 1e-10;

/// The most flows that are remembered.
const KEPT: usize = 1 << 14;

/// Shutting one door can send more sound through another, but never more than twice as much.
const MOST_PASSED: f32 = 2.0;

/// The least and the most that doors slow a decay by.
const SLOWED: [f32; 2] = [0.6, 2.0];

/// What the doors do to the sound between two places.
pub(super) struct Coupling {
    /// The energy that comes through doors, as a share of that with all open.
    pub passed: Bands,
    /// The energy that only leaves have reflected, as a share of that with all shut.
    pub returned: f32,
    /// The mean time that sound takes through doors, as a multiple of that with all open.
    pub slowed: f32,
}

impl Coupling {
    pub(super) const ALL_OPEN: Self = Self { passed: [1.0; BANDS], returned: 0.0, slowed: 1.0 };
}

/// Energy on its way, for each unit that the source emits.
#[derive(Clone, Copy, Default)]
struct Flow {
    /// As the doors stand: what has passed a door, and what has not.
    passed: Bands,
    kept: f32,
    all_open: f32,
    all_shut: f32,
    /// The first three, at 1 kHz, each times its mean time since the emission.
    moments: Vec3,
}

impl Flow {
    fn add(&mut self, other: &Self, Leg { share, moment }: Leg) {
        let timed = Vec3::new(other.passed[BAND_1KHZ], other.kept, other.all_open);
        self.moments += share * other.moments + moment * timed;
        self.passed = from_fn(|band| self.passed[band] + share * other.passed[band]);
        self.kept += share * other.kept;
        self.all_open += share * other.all_open;
        self.all_shut += share * other.all_shut;
    }

    fn most(&self) -> f32 {
        self.passed[0].max(self.kept).max(self.all_open).max(self.all_shut)
    }
}

/// A flow at each port, and the ports that have one.
struct Front {
    flows: Vec<Option<Flow>>,
    reached: Vec<u32>,
}

impl Front {
    fn new(ports: usize) -> Self {
        Self { flows: vec![None; ports], reached: Vec::new() }
    }

    fn spread(&mut self, flow: &Flow, legs: &[(u32, Leg)]) {
        let most = flow.most();
        for &(port, leg) in legs.iter().filter(|(_, leg)| leg.share * most > LEAST_FLOW) {
            let falling = self.flows[port as usize].get_or_insert_with(|| {
                self.reached.push(port);
                Flow::default()
            });
            falling.add(flow, leg);
        }
    }

    fn drain_into(&mut self, list: &mut Vec<(u32, Flow)>) {
        let Self { flows, reached } = self;
        list.extend(reached.drain(..).filter_map(|p| Some((p, flows[p as usize].take()?))));
    }
}

pub(super) struct DoorGraph {
    from_keys: Lists<(u32, Leg)>,
    from_ports: Lists<(u32, Leg)>,
    front: Front,
    falling: Vec<(u32, Flow)>,
    left: Front,
    /// What leaves each port of the sound of some keys, end to end, since `moves` of the doors.
    leaving: Vec<(u32, Flow)>,
    followed: Vec<(u32, Range<usize>)>,
    moves: u64,
    /// What the far end hears of a unit that leaves each port.
    heard: Vec<Leg>,
}

impl DoorGraph {
    pub(super) fn new(rooms: &Rooms, doors: &Doors) -> Self {
        let ports = 2 * doors.len();
        Self {
            from_keys: first_falls(&rooms.key_ports),
            from_ports: reciprocal(&first_falls(&rooms.port_ports), doors),
            front: Front::new(ports),
            falling: Vec::new(),
            left: Front::new(ports),
            leaving: Vec::new(),
            followed: Vec::new(),
            moves: 0,
            heard: vec![Leg::default(); ports],
        }
    }

    /// Where in `leaving` a key's sound is. It is followed through the doors if they have moved.
    fn follow(&mut self, doors: &Doors, open: &Openings, key: u32) -> Range<usize> {
        let has_moved = std::mem::replace(&mut self.moves, open.moves()) != open.moves();
        if has_moved || self.leaving.len() > KEPT || self.followed.len() > 64 {
            self.leaving.clear();
            self.followed.clear();
        } else if let Some((_, range)) = self.followed.iter().find(|known| known.0 == key) {
            return range.clone();
        }
        let Self { from_keys, from_ports, front, falling, left, leaving, .. } = self;
        let emitted = Flow { kept: 1.0, all_open: 1.0, all_shut: 1.0, ..Flow::default() };
        front.spread(&emitted, from_keys.get(key as usize));
        for step in 0..=MOST_STEPS {
            front.drain_into(falling);
            for (port, flow) in falling.drain(..).filter(|_| step < MOST_STEPS) {
                let door = port as usize / 2;
                let sides = split(&flow, open[door], doors[door].passes(open[door]));
                for (port, flow) in [port, port ^ 1].into_iter().zip(&sides) {
                    left.spread(flow, &[(port, Leg { share: 1.0, moment: 0.0 })]);
                    front.spread(flow, from_ports.get(port as usize));
                }
            }
        }
        let start = leaving.len();
        left.drain_into(leaving);
        self.followed.push((key, start..leaving.len()));
        start..leaving.len()
    }

    /// Sound is reciprocal, so it is followed from the listener's keys, which all sources share.
    pub(super) fn couple(&mut self, hearing: &Hearing) -> Coupling {
        let (doors, [source, listener]) = (hearing.space.doors(), hearing.ends);
        for &(key, weight) in &source.keys {
            for &(port, leg) in self.from_keys.get(key as usize) {
                let leg = leg.times(weight / doors[port as usize / 2].area());
                self.heard[port as usize].share += leg.share;
                self.heard[port as usize].moment += leg.moment;
            }
        }
        let mut sum = Flow::default();
        for &(key, weight) in &listener.keys {
            let range = self.follow(doors, hearing.doors, key);
            for (port, flow) in &self.leaving[range] {
                let leg = self.heard[*port as usize];
                if leg.share > 0.0 {
                    sum.add(flow, leg.times(weight));
                }
            }
        }
        let legs = source.keys.iter().flat_map(|key| self.from_keys.get(key.0 as usize));
        legs.for_each(|&(port, _)| self.heard[port as usize] = Leg::default());

        // Where the graph has no way between the two, the straight line says what the doors pass.
        let straight = hearing.doors.passed_between(doors, hearing.points());
        let ratio = |now: f32, end: f32, otherwise: f32| {
            (now + 1e-3 * LEAST_FLOW * otherwise) / (end + 1e-3 * LEAST_FLOW)
        };
        let passed = from_fn(|b| ratio(sum.passed[b], sum.all_open, straight[b]).min(MOST_PASSED));
        let slowed = (sum.moments.x / sum.passed[BAND_1KHZ]) / (sum.moments.z / sum.all_open);
        let slowed = if slowed.is_finite() { slowed.clamp(SLOWED[0], SLOWED[1]) } else { 1.0 };
        Coupling { passed, returned: ratio(sum.kept, sum.all_shut, 0.0), slowed }
    }
}

/// What leaves a door on the side that a flow falls on, and on the other.
fn split(flow: &Flow, open: f32, passes: Bands) -> [Flow; 2] {
    let reflects = (1.0 - open) * LEAF_REFLECTS;
    let back = Flow {
        passed: flow.passed.map(|energy| energy * reflects),
        kept: flow.kept * reflects,
        all_open: 0.0,
        all_shut: flow.all_shut * LEAF_REFLECTS,
        moments: flow.moments * Vec3::new(reflects, reflects, 0.0),
    };
    let passed = from_fn(|band| (flow.passed[band] + flow.kept) * passes[band]);
    let moments =
        Vec3::new((flow.moments.x + flow.moments.y) * passes[BAND_1KHZ], 0.0, flow.moments.z);
    [back, Flow { passed, all_open: flow.all_open, moments, ..Flow::default() }]
}

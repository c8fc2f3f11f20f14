//! Couples rooms through their doors, over the graph whose nodes are the doors' sides.
//!
//! Sound falls on a side of a door; the leaf returns some of it, and the gap and the leaf pass some
//! to the other side, from where it falls on further doors. The graph is followed with the doors as
//! they stand, all open and all shut. Only the ratios are used, so both ends stay as traced.
//!
//! A way's profile is the convolution of its legs'. Under that, energies multiply and mean times
//! add, so the graph carries those two in place of whole profiles.

use crate::lookup::space::NearKeys;
use glam::Vec3;
use sonobake_format::bands::{BAND_1KHZ, BANDS, Bands};
use sonobake_format::rooms::{Lists, PortShare, Rooms};
use sonobake_format::space::Doors;
use std::array::from_fn;

/// The share of energy that a leaf reflects.
const LEAF_REFLECTS: f32 = 0.9;

/// Sound is followed to this many doors in turn, and while this much of it is left.
const MOST_STEPS: usize = 24;
const LEAST_FLOW: f32 = 1e-10;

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

/// The way to a port, through no door.
#[derive(Clone, Copy, Default)]
struct Leg {
    share: f32,
    /// The share times the mean time that it takes.
    moment: f32,
}

impl Leg {
    fn times(self, weight: f32) -> Self {
        Self { share: weight * self.share, moment: weight * self.moment }
    }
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

/// The flow that falls on each port, and the ports on which any does.
struct Front {
    flows: Vec<Option<Flow>>,
    reached: Vec<u32>,
}

impl Front {
    fn spread(&mut self, flow: &Flow, weight: f32, legs: &[(u32, Leg)]) {
        let most = weight * flow.most();
        for &(port, leg) in legs.iter().filter(|(_, leg)| leg.share * most > LEAST_FLOW) {
            let falling = self.flows[port as usize].get_or_insert_with(|| {
                self.reached.push(port);
                Flow::default()
            });
            falling.add(flow, leg.times(weight));
        }
    }
}

pub(super) struct DoorGraph {
    from_keys: Lists<(u32, Leg)>,
    from_ports: Lists<(u32, Leg)>,
    front: Front,
    falling: Vec<(u32, Flow)>,
    /// What the listener hears of a unit that leaves each port.
    heard: Vec<Leg>,
    /// For each door: an opening, and what passes it.
    passes: Vec<(f32, Bands)>,
}

impl DoorGraph {
    pub(super) fn new(rooms: &Rooms, doors: usize) -> Self {
        Self {
            from_keys: first_falls(&rooms.key_ports),
            from_ports: first_falls(&rooms.port_ports),
            front: Front { flows: vec![None; 2 * doors], reached: Vec::new() },
            falling: Vec::new(),
            heard: vec![Leg::default(); 2 * doors],
            passes: vec![(1.0, [1.0; BANDS]); doors],
        }
    }

    /// Where the graph has no way between the two, `straight` stands for what the doors pass.
    pub(super) fn couple(
        &mut self,
        doors: &Doors,
        open: &[f32],
        [source, listener]: &[NearKeys; 2],
        straight: Bands,
    ) -> Coupling {
        let Self { from_keys, from_ports, front, falling, heard, passes } = self;
        let by_listener = || {
            let shares =
                |&(key, weight)| from_keys.get(key as usize).iter().map(move |s| (s, weight));
            listener.iter().flat_map(shares)
        };
        for (&(port, leg), weight) in by_listener() {
            let leg = leg.times(weight / doors[port as usize / 2].area());
            heard[port as usize].share += leg.share;
            heard[port as usize].moment += leg.moment;
        }
        let emitted = Flow { kept: 1.0, all_open: 1.0, all_shut: 1.0, ..Flow::default() };
        for &(key, weight) in source {
            front.spread(&emitted, weight, from_keys.get(key as usize));
        }
        let mut sum = Flow::default();
        for step in 0..=MOST_STEPS {
            let Front { flows, reached } = front;
            falling.extend(reached.drain(..).filter_map(|p| Some((p, flows[p as usize].take()?))));
            for (port, flow) in falling.drain(..).filter(|_| step < MOST_STEPS) {
                let door = port as usize / 2;
                if passes[door].0 != open[door] {
                    passes[door] = (open[door], doors[door].passes(open[door]));
                }
                let sides = [port, port ^ 1].map(|port| port as usize);
                for (port, leaving) in sides.into_iter().zip(split(&flow, passes[door])) {
                    sum.add(&leaving, heard[port]);
                    front.spread(&leaving, 1.0, from_ports.get(port));
                }
            }
        }
        by_listener().for_each(|(&(port, _), _)| heard[port as usize] = Leg::default());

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
fn split(flow: &Flow, (open, passes): (f32, Bands)) -> [Flow; 2] {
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

/// The pack counts each time that sound falls on a shut door. This keeps the first time alone,
/// which is exact in a diffuse room and makes every list sum to less than 1.
fn first_falls(table: &Lists<PortShare>) -> Lists<(u32, Leg)> {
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

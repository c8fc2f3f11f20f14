//! Sorts one point's arrivals by the node that hears them, and says when there are enough.

use super::AUDIBLE;
use super::groups::earlier_first;
use super::mirrors::{self, Found, Ids};
use super::stage::Stage;
use super::tally::{PackedTally, Tally, watched};
use glam::{Vec2, Vec3};
use serde::{Deserialize, Serialize};
use sonobake_format::bands::{BAND_1KHZ, BANDS};
use sonobake_format::units::SPEED_OF_SOUND;
use sonobake_trace::{Arrival, Scene};

/// Farther apart, too few rays find the second-order images, so those stay in the profile.
const SECOND_ORDER_REACH_M: f32 = 20.0;

/// A pair this many decibels below the loudest may have ten times its error.
const TENFOLD_ERROR_DB: f32 = 30.0;

/// The share of audible pairs that may miss their error.
const STRAGGLERS: f32 = 0.1;

/// T30 is read down to this share of the energy, where the error may be `TAIL_ERROR` times as large.
const TAIL: f32 = 3e-4;
const TAIL_ERROR: f32 = 1.2;

/// Keys that hear half as much as the loudest share its room, and pool their tails: up to so many.
const MOST_PEERS: usize = 8;

/// Rays are traced so many at a time, which cover all directions evenly.
pub(super) const BATCH: u32 = 128;

/// Up to so many rays are followed in one go, since the last few of each leave the lanes empty.
pub(super) const MOST_AT_ONCE: u32 = 8 * BATCH;

const UNMET: u32 = u32::MAX;

/// What one node hears of a key.
#[derive(Serialize, Deserialize)]
pub(super) struct Heard {
    /// The node that stands for the key, and the one that hears it.
    pub nodes: [u32; 2],
    /// All reflected sound but `images`, summed over the rays and the node's keys.
    pub tally: PackedTally,
    /// The reflections between the nodes' centres.
    pub images: Vec<Found>,
}

impl Heard {
    /// Its nodes, the earlier first.
    pub(super) fn pair(&self) -> [u32; 2] {
        earlier_first(self.nodes)
    }
}

/// What reaches one side of a shut door at 1 kHz, direct sound included.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Fall {
    pub port: u32,
    pub energy: f32,
    /// The mean time of arrival.
    pub delay_s: f32,
}

struct Listener {
    nodes: [u32; 2],
    tally: Tally,
    /// What the present ray has brought, and the sums over the earlier rays of that and its square.
    of_ray: Vec2,
    sum: f64,
    squares: f64,
    /// Sorted.
    examined: Vec<(Ids, Option<Found>)>,
}

pub(super) struct Hearing<'a> {
    stage: &'a Stage,
    scene: &'a Scene,
    point: usize,
    origin: Vec3,
    listeners: Vec<Listener>,
    /// For each node, its place in `listeners`.
    places: Vec<u32>,
    /// For each port, the sum of the energies, and of each times its way's length.
    ports: Vec<[f32; 2]>,
    /// The arrivals of the rays that are being followed, and the last of each ray.
    arrivals: Vec<Brought>,
    lasts: Vec<u32>,
}

/// What one arrival brought to one block of a listener.
#[derive(Clone, Copy)]
struct Brought {
    place: u32,
    block: u32,
    energy: Vec2,
    /// The same ray's arrival before this, or `UNMET`.
    before: u32,
}

impl<'a> Hearing<'a> {
    pub(super) fn new(stage: &'a Stage, scene: &'a Scene, point: usize, origin: Vec3) -> Self {
        let (places, ports) =
            (vec![UNMET; stage.groups.nodes.len()], vec![[0.0; 2]; stage.ports.len()]);
        let (listeners, arrivals, lasts) =
            (Vec::new(), Vec::new(), vec![UNMET; MOST_AT_ONCE as usize]);
        Self { stage, scene, point, origin, listeners, places, ports, arrivals, lasts }
    }

    #[inline]
    pub(super) fn add(&mut self, arrival: &Arrival) {
        let (stage, receiver) = (self.stage, arrival.receiver as usize);
        let Some(key) = stage.keys.get(receiver) else {
            if !arrival.transmitted && (arrival.order > 0 || receiver != self.point) {
                let [energy, moment] = &mut self.ports[receiver - stage.keys.len()];
                *energy += arrival.energy[BAND_1KHZ];
                *moment += arrival.energy[BAND_1KHZ] * arrival.length;
            }
            return;
        };
        if arrival.order == 0 || self.point >= stage.keys.len() {
            return;
        }
        let (place, distance) = (self.place_of(arrival.receiver), key.distance(self.origin));
        if arrival.order <= 2 && self.is_an_image(place, arrival, distance) {
            return;
        }
        let listener = &mut self.listeners[place];
        let time_s = (arrival.length - distance).max(0.0) / SPEED_OF_SOUND;
        let block = listener.tally.add(time_s, arrival.energy, [arrival.launch, -arrival.heading]);
        let last = &mut self.lasts[(arrival.ray % MOST_AT_ONCE) as usize];
        let before = std::mem::replace(last, self.arrivals.len() as u32);
        let (place, block, energy) = (place as u32, block as u32, watched(&arrival.energy));
        self.arrivals.push(Brought { place, block, energy, before });
    }

    fn place_of(&mut self, key: u32) -> usize {
        if self.places[key as usize] == UNMET {
            let nodes = self.stage.groups.pair([self.point as u32, key]);
            let node = nodes[1] as usize;
            if self.places[node] == UNMET {
                self.places[node] = self.listeners.len() as u32;
                let (tally, examined) = Default::default();
                let listener =
                    Listener { nodes, tally, of_ray: Vec2::ZERO, sum: 0.0, squares: 0.0, examined };
                self.listeners.push(listener);
            }
            self.places[key as usize] = self.places[node];
        }
        self.places[key as usize] as usize
    }

    /// Whether an exact image takes the place of an arrival. Between two keys it does even where
    /// the sphere catches a path that misses its centre, or the edge of a beam would count twice.
    fn is_an_image(&mut self, place: usize, arrival: &Arrival, distance: f32) -> bool {
        let are_keys = self.listeners[place].nodes[1] == arrival.receiver;
        let ids = match arrival.mirrors.as_ref().map(|mirrors| mirrors.planes()) {
            Some(&[first]) => (first, None),
            Some(&[first, second]) if are_keys && distance < SECOND_ORDER_REACH_M => {
                (first, Some(second))
            }
            _ => return false,
        };
        [Some(ids.0), ids.1].into_iter().flatten().all(|id| mirrors::is_mirror(self.scene, id))
            && (self.examine(place, ids) || are_keys)
    }

    fn examine(&mut self, place: usize, ids: Ids) -> bool {
        let Listener { nodes, examined, .. } = &mut self.listeners[place];
        let index = examined.binary_search_by_key(&ids, |entry| entry.0).unwrap_or_else(|index| {
            let ends = nodes.map(|node| self.stage.groups.centre(node));
            examined.insert(index, (ids, mirrors::examine(self.scene, ends, ids)));
            index
        });
        examined[index].1.is_some()
    }

    /// Rays are independent, but one ray's arrivals are not. So what is squared is all that a ray
    /// has still to bring, and each block gets what it adds to that square.
    pub(super) fn end_batch(&mut self) {
        for last in &mut self.lasts {
            let last = self.arrivals.get(std::mem::replace(last, UNMET) as usize);
            let backward = std::iter::successors(last, |at| self.arrivals.get(at.before as usize));
            for &Brought { place, block, energy, .. } in backward.clone() {
                let listener = &mut self.listeners[place as usize];
                listener
                    .tally
                    .add_variances(block as usize, energy * (energy + 2.0 * listener.of_ray));
                listener.of_ray += energy;
            }
            for arrival in backward {
                let listener = &mut self.listeners[arrival.place as usize];
                let energy = f64::from(std::mem::take(&mut listener.of_ray).x);
                listener.sum += energy;
                listener.squares += energy * energy;
            }
        }
        self.arrivals.clear();
    }

    /// The variance, as a multiple of that which is wanted. Rays seldom find a doorway, so every
    /// audible pair has a say, however quiet.
    pub(super) fn excess_variance(&self, rays: u32) -> f32 {
        let energy = |listener: &Listener| {
            let keys = self.stage.groups.nodes[listener.nodes[1] as usize].keys;
            listener.sum as f32 / (rays as f32 * keys as f32 * BANDS as f32)
        };
        let audible = || self.listeners.iter().filter(|listener| energy(listener) >= AUDIBLE);
        let Some(loudest) = audible().max_by(|a, b| energy(a).total_cmp(&energy(b))) else {
            return 0.0;
        };
        let wanted = self.stage.effort.error;
        let excess = |listener: &Listener| {
            let leeway = libm::powf(energy(loudest) / energy(listener), 10.0 / TENFOLD_ERROR_DB);
            let variance = listener.squares / (listener.sum * listener.sum) - 1.0 / f64::from(rays);
            variance as f32 / (wanted * leeway).powi(2)
        };
        let mut excesses: Vec<f32> = audible().map(excess).collect();
        let straggling = (STRAGGLERS * excesses.len() as f32) as usize;
        let (_, &mut of_levels, _) =
            excesses.select_nth_unstable_by(straggling, |a, b| b.total_cmp(a));

        let curve = loudest.tally.still_to_come();
        let (tail, variance) =
            curve[curve.partition_point(|at| at.0 >= TAIL * curve[0].0).max(1) - 1];
        let peers = audible().filter(|other| energy(other) >= 0.5 * energy(loudest)).count();
        let pooled = (variance - tail * tail / rays as f32) / peers.min(MOST_PEERS) as f32;
        of_levels.max(pooled / (TAIL_ERROR * wanted * tail).powi(2))
    }

    /// What each node hears, and each port. No ray need have found the images in `mirrors`.
    pub(super) fn finish(mut self, rays: u32, mirrors: &[Found]) -> (Vec<Heard>, Vec<Fall>) {
        if self.point < self.stage.keys.len() {
            self.meet_keys_in_sight();
        }
        for place in 0..self.listeners.len() {
            mirrors.iter().for_each(|mirror| _ = self.examine(place, mirror.ids));
        }
        let heard = self.listeners.into_iter().filter_map(|mut listener| {
            listener.tally.centre_variance(rays);
            let images: Vec<_> = listener.examined.iter().filter_map(|entry| entry.1).collect();
            let is_heard = listener.sum > 0.0 || !images.is_empty();
            is_heard.then(|| Heard { nodes: listener.nodes, tally: listener.tally.pack(), images })
        });
        let reached = (0..).zip(self.ports).filter(|(_, [energy, _])| *energy > 0.0);
        let falls = reached.map(|(port, [energy, moment])| Fall {
            port,
            energy: energy / rays as f32,
            delay_s: moment / energy / SPEED_OF_SOUND,
        });
        // Collecting reuses the listeners' memory, which is some fifty times what is needed.
        let mut heard: Vec<Heard> = heard.collect();
        heard.shrink_to_fit();
        (heard, falls.collect())
    }

    /// Over open ground, a far key catches no ray but still hears the ground.
    fn meet_keys_in_sight(&mut self) {
        for (key, &position) in (0..).zip(&self.stage.keys) {
            let node = self.stage.groups.pair([self.point as u32, key])[1];
            if self.places[node as usize] == UNMET
                && self.stage.groups.nodes[node as usize].key == key
                && position.distance_squared(self.origin) * AUDIBLE < 1.0
                && self.scene.is_clear(self.origin, position)
            {
                self.place_of(key);
            }
        }
    }
}

//! Lets sources of like decay and direction share a tail.
//!
//! The loudest slope chooses first, and a tail takes its decay from the loudest that uses it. So a
//! quiet or faulty source never changes how a louder one rings.

use super::super::SourceId;
use super::super::message::{TailTarget, ZONES};
use super::super::source::Source;
use super::claim::Claim;
use super::want::{Want, apart};
use crate::Bands;
use crate::dsp::{LANES, Lanes};
use crate::output::beam;
use crate::reverb::Widener;
use glam::Vec3;
use sonobake_format::bands::BAND_1KHZ;
use sonobake_format::harmonics::order_of;
use std::collections::BTreeMap;

/// While tails are plenty, decays this far apart are alike: 3%, under the 5% that can be heard.
const ALIKE: f32 = 0.03;

/// After the first few, each tail that is taken widens that by this factor, so that some are left
/// for rooms that are really different.
const SCARCITY: f32 = 1.28;
const PLENTY: usize = 4;

/// Slopes within this share of a slope's loudness, 6 dB, are its peers. Where they outnumber the
/// tails that are left, they mask each other, and the tails are spread evenly over all decays.
const PEER_SHARE: f32 = 0.25;

/// The tail that a slope already feeds seems this much nearer, so that it does not flit.
const LOYALTY: f32 = 0.6;

/// A tail follows a decay to within this of the one that it was started for: a factor of 1.8.
const REACH: f32 = 0.6;

/// After a teleport, the tails of the place that was left die within this time.
const PARTING_T60_S: f32 = 0.3;

#[derive(Default)]
struct Seat {
    /// The loudest slope that it has, or had when it was last used.
    leader: Option<Want>,
    /// The decay that it was started for.
    origin: Bands,
    is_taken: bool,
    /// The loudness of the loudest slope that had it at the last update, if any did.
    held: Option<f32>,
    /// The mean of its users' directions, weighted by their loudness, and the sum of the weights.
    directions: [Vec3; ZONES],
    weight: f32,
}

pub(super) struct Sharing {
    seats: Vec<Seat>,
    queue: Vec<Claim>,
    /// How far the longest decay at 1 kHz lies from the shortest.
    span: f32,
}

impl Sharing {
    pub(super) fn new(tails: usize) -> Self {
        Self {
            seats: (0..tails).map(|_| Seat::default()).collect(),
            span: 0.0,
            queue: Vec::with_capacity(2),
        }
    }

    /// Gives every slope a tail, and says what each tail is to do.
    pub(super) fn assign(
        &mut self,
        sources: &mut BTreeMap<SourceId, Source>,
        ringing: u32,
        teleported: bool,
        targets: &mut [Option<TailTarget>; LANES],
    ) {
        self.line_up(sources);
        for turn in 0..self.queue.len() {
            let claim = self.queue[turn];
            let Some(source) = sources.get_mut(&claim.owner) else { continue };
            let want = &mut source.memory.wants[usize::from(claim.part)];
            let is_peer = |other: &Claim| other.loudness() > PEER_SHARE * claim.loudness();
            let tail = self.choose(want, self.queue[turn..].partition_point(is_peer), ringing);
            self.seats[tail].admit(want, claim.loudness());
            want.tail = Some(tail);
        }
        for (seat, target) in self.seats.iter_mut().zip(targets) {
            if let Some(leader) = seat.leader.as_mut().filter(|_| teleported && !seat.is_taken) {
                leader.tuning.t60_s = leader.tuning.t60_s.map(|t60_s| t60_s.min(PARTING_T60_S));
            }
            *target = seat.target();
        }
    }

    fn line_up(&mut self, sources: &BTreeMap<SourceId, Source>) {
        self.queue.clear();
        self.seats.iter_mut().for_each(|seat| (seat.is_taken, seat.held) = (false, None));
        let (mut shortest, mut longest) = (f32::MAX, f32::MIN);
        for (&id, source) in sources {
            for (slope, want) in source.memory.wants.iter().enumerate() {
                let loudness =
                    (source.emitted_power() * want.energy.iter().sum::<f32>()).max(1e-30);
                self.queue.push(Claim::new(loudness, id, slope));
                shortest = shortest.min(want.decay[BAND_1KHZ]);
                longest = longest.max(want.decay[BAND_1KHZ]);
                if let Some(seat) = want.tail.map(|tail| &mut self.seats[tail]) {
                    seat.held = Some(seat.held.unwrap_or(0.0).max(loudness));
                }
            }
        }
        self.queue.sort_unstable();
        self.span = longest - shortest;
    }

    fn choose(&mut self, want: &Want, peers: usize, ringing: u32) -> usize {
        let seats = || self.seats.iter().enumerate();
        let unlike = |tail: usize, seat: &Seat| {
            let loyalty = if want.tail == Some(tail) { LOYALTY } else { 1.0 };
            seat.leader.as_ref().map_or(f32::MAX, |leader| want.unlike(leader) * loyalty)
        };
        let taken = || seats().filter(|(_, seat)| seat.is_taken);
        let nearest = least(taken().map(|(tail, seat)| (tail, unlike(tail, seat))));
        let scarcity = taken().count().saturating_sub(PLENTY) * (LANES - PLENTY)
            / self.seats.len().saturating_sub(PLENTY).max(1);
        let is_crowded = peers + taken().count() > self.seats.len().max(PLENTY);
        let even = if is_crowded { self.span / LANES as f32 } else { 0.0 };
        let alike = (ALIKE * SCARCITY.powi(scarcity as i32)).max(even);
        // Leaving a tail of one's own takes a closer likeness than joining from nowhere.
        let own = want.tail.filter(|&tail| {
            !self.seats[tail].is_taken && apart(&want.decay, &self.seats[tail].origin) < REACH
        });
        let bar = if own.is_some() { alike * LOYALTY } else { alike };
        if let Some((tail, _)) = nearest.filter(|&(_, unlike)| unlike < bar) {
            return tail;
        }
        if let Some(tail) = own {
            return tail;
        }
        let open = || seats().filter(|(_, seat)| !seat.is_taken);
        let unheld = || open().filter(|(_, seat)| seat.held.is_none());
        let left = least(unheld().map(|(tail, seat)| (tail, unlike(tail, seat))));
        let silent = unheld().map(|(tail, _)| tail).find(|tail| ringing >> tail & 1 == 0);
        let quietest = least(open().map(|(tail, seat)| (tail, seat.held.unwrap_or(0.0))));
        let fitting = left.filter(|&(_, unlike)| unlike < alike).map(|(tail, _)| tail);
        match fitting.or(silent).or(left.or(quietest).map(|(tail, _)| tail)) {
            Some(tail) => {
                self.seats[tail].origin = want.decay;
                tail
            }
            None => nearest.map_or(0, |(tail, _)| tail),
        }
    }
}

fn least(scores: impl Iterator<Item = (usize, f32)>) -> Option<(usize, f32)> {
    scores.min_by(|a, b| a.1.total_cmp(&b.1))
}

impl Seat {
    fn admit(&mut self, want: &Want, loudness: f32) {
        if !std::mem::replace(&mut self.is_taken, true) {
            self.leader = Some(want.clone());
            (self.directions, self.weight) = ([Vec3::ZERO; ZONES], 0.0);
        }
        self.weight += loudness;
        for (mean, direction) in self.directions.iter_mut().zip(want.directions) {
            *mean = mean.lerp(direction, loudness / self.weight);
        }
    }

    /// The pressure is the first output alone. Each order has a share of it, from the mean
    /// direction, and makes up the rest of its energy with outputs of its own.
    fn target(&self) -> Option<TailTarget> {
        let spread = |mean: Vec3| {
            let focus = mean.length_squared().min(1.0);
            let rest = |term| (1.0 - focus.powi(order_of(term) as i32)).sqrt();
            Lanes(std::array::from_fn(rest)) * Widener::diffuse_gains()
        };
        Some(TailTarget {
            tuning: self.leader.as_ref()?.tuning.clone(),
            beams: self.directions.map(beam),
            spreads: self.directions.map(spread),
        })
    }
}

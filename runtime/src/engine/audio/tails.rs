//! Runs the shared tails: sets their level, gives them a direction, and lets them sleep.

use super::super::message::{TailTarget, ZONES};
use crate::dsp::simd::{Vector, deinterleave, interleave, vectorised};
use crate::dsp::{
    BLOCK, Block, EqualiserBank, Field, Frames, LANES, Lanes, Pace, RAMP, SILENT_FRAMES, Shelves,
    Smoothed, step_all,
};
use crate::reverb::{Tail, Tuning, Widener};
use std::f32::consts::TAU;

/// Where the zones meet.
const CROSSOVERS_HZ: [f32; ZONES - 1] = [354.0, 2828.0];

/// A tail that is fed nothing sleeps when it has been this far under its peak, −100 dB...
const DEAD: f32 = 1e-10;

/// ...for this long, which is more than any gap in its response.
const DEAD_FOR_S: f32 = 0.25;

/// A decay time that has moved by less than this share is not worth new filters.
const RETUNE: f32 = 0.01;

pub(super) struct Tails {
    slots: Vec<Slot>,
    pace: Pace,
    shelves: Shelves,
    /// The share of the way that each crossover's pole moves in a sample.
    crossovers: [f32; ZONES - 1],
    /// Makes each tail's energy up to 1, at its input.
    make_up: EqualiserBank,
    make_ups: [Smoothed; LANES],
    inputs: [Block; LANES],
    outputs: [Block; LANES],
    frames: Frames,
    /// The tail that may be retuned in this block. They take turns, to spread the cost.
    turn: usize,
}

struct Slot {
    tail: Box<dyn Tail>,
    widener: Widener,
    wanted: Option<Tuning>,
    /// What it is tuned to; `None` while it sleeps.
    tuned: Option<Tuning>,
    steering: Steering,
    /// The highest energy of a block since it woke, and the time for which it has seemed dead.
    peak: f32,
    dead_s: f32,
}

/// Directional loudness. The gains are for the whole signal, for what is under the upper crossover,
/// and for what is under the lower, each added to those before.
#[derive(Default)]
struct Steering {
    beams: [Smoothed; ZONES],
    spreads: [Smoothed; ZONES],
    /// The pressure and all the outputs, under each crossover.
    lows: [[Lanes; 2]; ZONES - 1],
}

impl Tails {
    pub(super) fn new(tails: Vec<Box<dyn Tail>>, sample_rate: u32) -> Self {
        let slot = |tail: Box<dyn Tail>| Slot {
            widener: Widener::new(sample_rate, tail.outputs()),
            tail,
            wanted: None,
            tuned: None,
            steering: Steering::default(),
            peak: 0.0,
            dead_s: 0.0,
        };
        Self {
            slots: tails.into_iter().map(slot).collect(),
            pace: Pace::new(sample_rate),
            shelves: Shelves::new(sample_rate),
            crossovers: CROSSOVERS_HZ.map(|hz| 1.0 - libm::expf(-TAU * hz / sample_rate as f32)),
            make_up: EqualiserBank::default(),
            make_ups: Default::default(),
            inputs: [[0.0; BLOCK]; LANES],
            outputs: [[0.0; BLOCK]; LANES],
            frames: SILENT_FRAMES,
            turn: 0,
        }
    }

    pub(super) fn aim(&mut self, targets: &[Option<TailTarget>; LANES]) {
        for (slot, target) in self.slots.iter_mut().zip(targets) {
            let Some(target) = target else { continue };
            slot.wanted = Some(target.tuning.clone());
            let Steering { beams, spreads, .. } = &mut slot.steering;
            for (gains, [low, middle, high]) in [(beams, target.beams), (spreads, target.spreads)] {
                [gains[0].target, gains[1].target, gains[2].target] =
                    [high, middle - high, low - middle];
            }
        }
    }

    /// Adds the tails to the field, and gives a bit for each that is awake.
    pub(super) fn render(&mut self, sends: &mut Frames, field: &mut Field) -> u32 {
        let mut fed = Lanes::ZERO;
        measure(sends, &mut fed);
        self.turn = (self.turn + 1) % LANES;
        for (index, (slot, fed)) in self.slots.iter_mut().zip(fed.0).enumerate() {
            slot.tune(fed > 0.0, index == self.turn, &self.shelves, &mut self.make_ups[index]);
        }
        if self.slots.iter().all(|slot| slot.tuned.is_none()) {
            return 0;
        }
        step_all(&mut self.make_ups, &self.pace, &mut self.make_up.settings);
        self.make_up.run(&self.shelves, sends);
        deinterleave(sends, &mut self.inputs);
        let mut awake = 0;
        for (index, slot) in self.slots.iter_mut().enumerate().filter(|(_, s)| s.tuned.is_some()) {
            let given = slot.tail.outputs();
            slot.tail.process(&self.inputs[index], &mut self.outputs[..given]);
            slot.widener.fill(&mut self.outputs);
            let crossovers = &self.crossovers;
            steer(
                &mut slot.steering,
                &self.outputs,
                crossovers,
                &self.pace,
                &mut self.frames,
                field,
            );
            slot.watch(fed.0[index] > 0.0, &self.outputs[0], &self.pace);
            awake |= 1 << index;
        }
        awake
    }
}

impl Slot {
    /// Wakes it if it is fed, or retunes it if it is its turn.
    fn tune(&mut self, is_fed: bool, has_turn: bool, shelves: &Shelves, make_up: &mut Smoothed) {
        let Some(wanted) = &self.wanted else { return };
        let wakes = match &self.tuned {
            None if is_fed => true,
            Some(tuned) if has_turn && differ(tuned, wanted) => false,
            _ => return,
        };
        if wakes {
            self.tail.start(wanted)
        } else {
            self.tail.retune(wanted)
        }
        self.tuned = Some(wanted.clone());
        make_up.target = shelves.design(&self.tail.energy().map(f32::recip));
        if wakes {
            let Steering { beams, spreads, lows } = &mut self.steering;
            for gains in beams.iter_mut().chain(spreads).chain([make_up]) {
                *gains = Smoothed::at(gains.target);
            }
            *lows = Default::default();
            self.widener.clear();
            (self.peak, self.dead_s) = (0.0, 0.0);
        }
    }

    fn watch(&mut self, is_fed: bool, pressure: &Block, pace: &Pace) {
        let (chunks, _) = pressure.as_chunks::<LANES>();
        let squares = chunks.iter().fold(Lanes::ZERO, |sum, &x| Lanes(x).mul_add(Lanes(x), sum));
        let energy: f32 = squares.0.iter().sum();
        self.peak = self.peak.max(energy);
        let is_alive = is_fed || energy > self.peak * DEAD;
        self.dead_s = if is_alive { 0.0 } else { self.dead_s + pace.block_s };
        if self.dead_s > DEAD_FOR_S {
            self.tuned = None;
        }
    }
}

fn differ(tuned: &Tuning, wanted: &Tuning) -> bool {
    tuned.t60_s.iter().zip(&wanted.t60_s).any(|(old, new)| (new / old - 1.0).abs() > RETUNE)
}

vectorised! {
    /// The energy in each lane.
    fn measure<V>(frames: &Frames, energy: &mut Lanes) {
        let mut sum = V::splat(0.0);
        for frame in frames {
            sum = V::load(&frame.0).mul_add(V::load(&frame.0), sum);
        }
        sum.store(&mut energy.0);
    }
}

vectorised! {
    fn steer<V>(
        steering: &mut Steering,
        outputs: &[Block; LANES],
        crossovers: &[f32; ZONES - 1],
        pace: &Pace,
        frames: &mut Frames,
        field: &mut Field,
    ) {
        interleave(&outputs.each_ref(), frames);
        let zero = V::splat(0.0);
        let (mut from, mut rise, mut lows) = ([[zero; 2]; ZONES], [[zero; 2]; ZONES], [[zero; 2]; 2]);
        for zone in 0..ZONES {
            let gains = [&mut steering.beams[zone], &mut steering.spreads[zone]];
            for (part, gains) in gains.into_iter().enumerate() {
                let (before, after) = gains.step::<V>(pace);
                from[zone][part] = V::load(&before.0);
                rise[zone][part] = V::load(&after.0) - from[zone][part];
            }
        }
        for (low, kept) in lows.as_flattened_mut().iter_mut().zip(steering.lows.as_flattened()) {
            *low = V::load(&kept.0);
        }
        let poles = [V::splat(crossovers[1]), V::splat(crossovers[0])];
        for ((frame, sum), &ramp) in frames.iter().zip(field).zip(&RAMP) {
            let parts = [V::splat(frame.0[0]), V::load(&frame.0)];
            let (mut steady, mut rising) = (V::load(&sum.0), zero);
            for part in 0..2 {
                steady = parts[part].mul_add(from[0][part], steady);
                rising = parts[part].mul_add(rise[0][part], rising);
                for zone in 1..ZONES {
                    let low = &mut lows[zone - 1][part];
                    *low = (parts[part] - *low).mul_add(poles[zone - 1], *low);
                    steady = low.mul_add(from[zone][part], steady);
                    rising = low.mul_add(rise[zone][part], rising);
                }
            }
            rising.mul_add(V::splat(ramp), steady).store(&mut sum.0);
        }
        for (low, kept) in lows.as_flattened().iter().zip(steering.lows.as_flattened_mut()) {
            low.store(&mut kept.0);
        }
    }
}

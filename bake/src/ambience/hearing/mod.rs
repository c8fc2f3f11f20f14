//! What sixteen listeners make of their recordings as these stream past.

mod arrivals;

use super::deconvolve::{Deconvolver, HOP, MARGIN, WINDOW};
use super::histogram::{FAINTEST, Histogram};
use super::lanes::{Lanes, with_width};
use super::near::Gate;
use super::pulses::{self, BATCHES, SLOT_STEPS, STEPS_A_SAMPLE};
use crate::wave::{LANES, Sample};
use arrivals::Arrivals;
use glam::Vec3;
use serde::{Deserialize, Serialize};
use sonobake_format::ambience::HARMONICS;
use sonobake_format::harmonics;
use sonobake_format::simd::Width;

/// The samples that the solver records between two rounds of listening.
pub(super) const CHUNK: usize = 2 * HOP;

/// What the velocity keeps from one sample to the next, so that rounding cannot make it drift.
const LEAK: f32 = 0.999;

/// A gradient is a step older than its pressure. So of the two gradients that take the velocity from
/// one pressure to the next, the later has this share.
const LATER: f32 = 0.5 + 1.0 / STEPS_A_SAMPLE as f32;

/// The share of this pulse's kinetic energy that central differences and that rule find.
const KINETIC_FOUND: f32 = 0.89;

/// In a standing wave the kinetic energy is up to this many times the potential. More than that is
/// air that rushes through a gap, and no sound.
const MOST_KINETIC: f32 = 4.0;

/// What all groups share.
pub(super) struct Ear {
    deconvolver: Deconvolver,
    width: Width,
    /// What scales a sum of squared samples so that a pulse at 1 m gives 1.
    per_pulse: f32,
    /// What turns the earlier and the later gradient into a step of velocity, in units of pressure.
    gradients: [f32; 2],
    pulses: usize,
}

impl Ear {
    /// `gradient_scale` turns a recorded gradient into the change of pressure over the distance
    /// that sound travels in one sample.
    pub(super) fn new(gradient_scale: f32, pulses: usize, width: Width) -> Self {
        let per_pulse = 1.0 / pulses::energy();
        let gradients = [1.0 - LATER, LATER].map(|share| share * gradient_scale);
        Self { deconvolver: Deconvolver::new(width), width, per_pulse, gradients, pulses }
    }
}

/// All that one listener heard. Energies are sums over the events, where 1 is a pulse at 1 m.
pub(super) struct Heard {
    pub energy: f32,
    /// The potential energy, projected on the harmonics of its direction.
    pub harmonics: [f32; HARMONICS],
    /// The potential energy of each batch of pulses.
    pub batches: [f32; BATCHES],
    pub histogram: Histogram,
    /// What was cut out, and is in none of the above.
    pub gates: Vec<Gate>,
}

/// One instant.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Frame {
    pressure: Lanes,
    /// 0 in a gate, and 1 elsewhere.
    open: Lanes,
    /// Pressure times velocity, pointing to where the sound comes from.
    flux: [Lanes; 3],
}

/// Sixteen listeners.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Group {
    /// The samples heard so far.
    clock: usize,
    history: [Frame; WINDOW - HOP],
    gradient: [Lanes; 3],
    velocity: [Lanes; 3],
    lambda: Lanes,
    potential: Lanes,
    kinetic: Lanes,
    harmonics: [Lanes; HARMONICS],
    batches: [[f32; BATCHES]; LANES],
    /// When the source's sound first reaches each listener, in samples.
    delays: [usize; LANES],
    arrivals: [Arrivals; LANES],
    /// Each gate with its lane, in the order of time; and the first that is not yet past.
    gates: Vec<(usize, Gate)>,
    next_gate: usize,
}

impl Group {
    /// Up to sixteen listeners, each with its delay in samples and its gates.
    pub(super) fn new(listeners: impl Iterator<Item = (usize, Vec<Gate>)>) -> Self {
        let mut group = Self::default();
        for (lane, (delay, gates)) in listeners.enumerate() {
            group.delays[lane] = delay;
            group.gates.extend(gates.into_iter().map(|gate| (lane, gate)));
        }
        group.gates.sort_by_key(|(_, gate)| gate.samples.start);
        group
    }

    /// Takes in the next samples, a whole number of chunks.
    pub(super) fn listen(&mut self, ear: &Ear, samples: &[Sample]) {
        with_width(
            ear.width,
            #[inline(always)]
            || {
                for chunk in samples.as_chunks::<CHUNK>().0 {
                    let mut frames = [Frame::default(); WINDOW - HOP + CHUNK];
                    frames[..WINDOW - HOP].copy_from_slice(&self.history);
                    for (index, hop) in chunk.as_chunks().0.iter().enumerate() {
                        self.hop(ear, hop, &mut frames[index * HOP..][..WINDOW]);
                    }
                    self.history.copy_from_slice(&frames[CHUNK..]);
                }
            },
        );
    }

    /// `frames` is a window, whose last hop is still to be filled in.
    #[inline(always)]
    fn hop(&mut self, ear: &Ear, samples: &[Sample; HOP], frames: &mut [Frame]) {
        let fresh = &mut frames[WINDOW - HOP..][..HOP];
        for (frame, sample) in fresh.iter_mut().zip(samples) {
            (frame.pressure, frame.open) = (Lanes(sample.pressure), Lanes::splat(1.0));
        }
        self.gate(ear, fresh);
        let energy = self.measure(ear, samples, fresh);
        let events = (self.clock * STEPS_A_SAMPLE / SLOT_STEPS + 1).min(ear.pulses);
        let faintest = self.potential * (FAINTEST / events as f32);
        if energy.any_over(faintest * 0.1) {
            self.project(ear, fresh);
        }
        self.clock += HOP;

        let mut pressure = [Lanes::ZERO; WINDOW];
        let mut loudness = Lanes::ZERO;
        for (pressure, frame) in pressure.iter_mut().zip(&*frames) {
            *pressure = frame.pressure;
            loudness += frame.pressure * frame.pressure;
        }
        let floor = faintest.map(f32::sqrt);
        // No pulse correlates with a window by more than the window's own energy allows.
        if !(loudness * ear.per_pulse).any_over(faintest) {
            Deconvolver::rest(&mut self.lambda, floor);
        } else {
            let found = ear.deconvolver.run(&pressure, &mut self.lambda, floor);
            self.pick(&found, &frames[MARGIN..][..HOP]);
        }
    }

    /// Closes the samples that lie in a gate, and gives their energy to the gate.
    #[inline(always)]
    fn gate(&mut self, ear: &Ear, fresh: &mut [Frame]) {
        let (start, end) = (self.clock, self.clock + HOP);
        while self.gates.get(self.next_gate).is_some_and(|(_, gate)| gate.samples.end <= start) {
            self.next_gate += 1;
        }
        for (lane, gate) in &mut self.gates[self.next_gate..] {
            if gate.samples.start >= end {
                break;
            }
            for sample in gate.samples.start.max(start)..gate.samples.end.min(end) {
                let frame = &mut fresh[sample - start];
                let pressure = frame.pressure.0[*lane] * std::mem::take(&mut frame.open.0[*lane]);
                gate.energy += pressure * pressure * ear.per_pulse;
            }
        }
    }

    /// Integrates the velocity, fills in the flux and sums the energies. Returns the potential one.
    #[inline(always)]
    fn measure(&mut self, ear: &Ear, samples: &[Sample; HOP], fresh: &mut [Frame]) -> Lanes {
        let (mut potential, mut kinetic) = (Lanes::ZERO, Lanes::ZERO);
        for (frame, sample) in fresh.iter_mut().zip(samples) {
            let pressure = frame.pressure * frame.open;
            potential += pressure * pressure;
            for axis in 0..3 {
                let gradient = Lanes(sample.gradient[axis]);
                let step = self.gradient[axis] * ear.gradients[0] + gradient * ear.gradients[1];
                let velocity = self.velocity[axis] * LEAK + step;
                (self.gradient[axis], self.velocity[axis]) = (gradient, velocity);
                frame.flux[axis] = pressure * velocity;
                kinetic += velocity * velocity * frame.open;
            }
        }
        let potential = potential * ear.per_pulse;
        self.potential += potential;
        self.kinetic += kinetic * (ear.per_pulse / KINETIC_FOUND);
        // What rings on after the last batch makes up for what had not built up in the first.
        let batch_samples = ear.pulses / BATCHES * SLOT_STEPS / STEPS_A_SAMPLE;
        for lane in 0..LANES {
            let since = (self.clock + HOP).saturating_sub(self.delays[lane]);
            let batch = (1..=BATCHES).filter(|batch| since >= batch * batch_samples).count();
            self.batches[lane][batch % BATCHES] += potential.0[lane];
        }
        potential
    }

    /// Adds each sample's energy along its flux.
    #[inline(always)]
    fn project(&mut self, ear: &Ear, fresh: &[Frame]) {
        for Frame { pressure, open, flux: [x, y, z] } in fresh {
            // The scale keeps the squares of faint fluxes above the least normal number.
            let [x, y, z] = [*x * 1e12, *y * 1e12, *z * 1e12];
            let squared = x * x + y * y + z * z;
            let inverse = squared.map(|squared| 1.0 / (squared + 1e-30).sqrt());
            let [x, y, z] = [x * inverse, y * inverse, z * inverse];
            let energy = *pressure * *pressure * *open * ear.per_pulse;
            for lane in 0..LANES {
                let direction = Vec3::new(x.0[lane], y.0[lane], z.0[lane]);
                let terms = harmonics::evaluate::<HARMONICS>(direction);
                #[expect(
                    clippy::needless_range_loop,
                    reason = "a `zip` left as a call is not vectorised"
                )]
                for term in 0..HARMONICS {
                    self.harmonics[term].0[lane] += energy.0[lane] * terms[term];
                }
            }
        }
    }

    /// Hands each lane's coefficients on. Most are zero.
    #[inline(always)]
    fn pick(&mut self, coefficients: &[Lanes], frames: &[Frame]) {
        for (index, (coefficients, frame)) in coefficients.iter().zip(frames).enumerate() {
            let coefficients = (*coefficients * frame.open).0;
            let bit = |lane: usize| u32::from(coefficients[lane] != 0.0) << lane;
            let mut found = (0..LANES).fold(0, |found, lane| found | bit(lane));
            while found != 0 {
                let lane = found.trailing_zeros() as usize;
                found &= found - 1;
                let flux = Vec3::from_array(frame.flux.each_ref().map(|flux| flux.0[lane]));
                let lambda = self.lambda.0[lane];
                self.arrivals[lane].add(self.clock + index, coefficients[lane], lambda, flux);
            }
        }
    }

    /// What each lane heard.
    pub(super) fn finish(mut self) -> [Heard; LANES] {
        let mut heard: [Heard; LANES] = std::array::from_fn(|lane| {
            // Near a wall the potential energy rises and falls with the pulse's long waves, as real
            // ambience's short ones do not. The sum of both energies is level there.
            let potential = self.potential.0[lane];
            let kinetic = self.kinetic.0[lane].min(MOST_KINETIC * potential);
            Heard {
                energy: 0.5 * (potential + kinetic),
                harmonics: self.harmonics.each_ref().map(|sums| sums.0[lane]),
                batches: self.batches[lane],
                histogram: std::mem::take(&mut self.arrivals[lane]).finish(),
                gates: Vec::new(),
            }
        });
        for (lane, gate) in self.gates {
            heard[lane].gates.push(gate);
        }
        heard
    }
}

#[cfg(test)]
mod tests;

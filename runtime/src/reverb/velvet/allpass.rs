//! Schroeder's allpass filters, which fill the gaps between pulses.

use crate::dsp::{BLOCK, Block};

/// The longest rings for 30 ms, so even the driest room's decay is the pulses' own.
const DELAYS_S: [f32; 7] = [0.000_11, 0.000_23, 0.000_39, 0.000_6, 0.000_89, 0.001_35, 0.002_02];

const FEEDBACK: f32 = 0.62;

pub(super) struct Diffuser {
    /// For each filter, the past of its loop and then the present block.
    loops: [Vec<f32>; DELAYS_S.len()],
}

impl Diffuser {
    /// How late it makes energy, on average: each filter by its delay.
    pub(super) fn lag_s() -> f32 {
        DELAYS_S.iter().sum()
    }

    pub(super) fn new(sample_rate: u32) -> Self {
        let delay = |delay_s: f32| (delay_s * sample_rate as f32).round().max(1.0) as usize;
        Self { loops: DELAYS_S.map(|delay_s| vec![0.0; delay(delay_s) + BLOCK]) }
    }

    pub(super) fn clear(&mut self) {
        self.loops.iter_mut().for_each(|past| past.fill(0.0));
    }

    pub(super) fn process(&mut self, signal: &mut Block) {
        for (index, past) in self.loops.iter_mut().enumerate() {
            // With one sign throughout, the delays would all add up in the bass.
            let feedback = if index % 2 == 0 { FEEDBACK } else { -FEEDBACK };
            let delay = past.len() - BLOCK;
            for (run, samples) in signal.chunks_mut(delay).enumerate() {
                let (delayed, present) = past[run * delay..].split_at_mut(delay);
                for ((sample, delayed), present) in samples.iter_mut().zip(&*delayed).zip(present) {
                    *present = *sample - feedback * delayed;
                    *sample = delayed + feedback * *present;
                }
            }
            past.copy_within(BLOCK.., 0);
        }
    }
}

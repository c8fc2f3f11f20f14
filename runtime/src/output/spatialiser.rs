//! The output stage by itself.

use super::{Head, Layout, Listener, Output, Panner, prepare_for_rate};
use crate::Error;
use crate::dsp::{BLOCK, Field, FlushDenormals, LANES, SILENT_FRAMES};

/// Plays a world-space ambisonic field to a listener whose head turns.
///
/// Building it allocates. Nothing else does, but for the message of an error.
pub struct Spatialiser(Box<Parts>);

struct Parts {
    channels: usize,
    panner: Panner,
    output: Output,
    field: Field,
    /// How much of `field` is filled, and how much of the last block has gone out.
    filled: usize,
}

impl Spatialiser {
    /// A spatialiser for a head at rest. Only the binaural layout uses `head`.
    pub fn new(layout: Layout, head: &Head, sample_rate: u32) -> Result<Self, Error> {
        prepare_for_rate(sample_rate)?;
        Ok(Self(Box::new(Parts {
            channels: layout.channels(),
            panner: Panner::new(layout),
            output: Output::new(layout, head, sample_rate),
            field: SILENT_FRAMES,
            filled: 0,
        })))
    }

    /// The frames by which the output is late.
    pub fn latency(&self) -> usize {
        BLOCK + self.0.output.latency()
    }

    /// Turns the head, without a click. Its position is not used.
    pub fn set_listener(&mut self, listener: &Listener) -> Result<(), Error> {
        self.0.panner.turn(listener.world_to_head()?);
        Ok(())
    }

    /// Takes frames of `N` ACN/SN3D channels, at most 16, and writes as many interleaved frames of
    /// the layout. It stops at the end of the shorter of the two.
    pub fn process<const N: usize>(&mut self, field: &[[f32; N]], output: &mut [f32]) {
        const { assert!(N <= LANES) };
        let _flushed = FlushDenormals::start();
        let parts = &mut *self.0;
        for (frame, played) in field.iter().zip(output.chunks_exact_mut(parts.channels)) {
            parts.field[parts.filled].0 =
                std::array::from_fn(|term| frame.get(term).copied().unwrap_or(0.0));
            parts.filled += parts.output.copy(parts.filled, parts.channels, played);
            if parts.filled == BLOCK {
                parts.filled = 0;
                parts.output.turn(parts.panner.decoder());
                parts.output.clear();
                parts.output.finish(&parts.field);
            }
        }
    }
}

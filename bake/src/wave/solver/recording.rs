//! What the listeners hear.

use super::lookahead::prefetch;
use super::memory::Zeros;
use crate::error::Result;
use crate::wave::LANES;
use glam::{Mat4, Vec4};
use std::sync::Arc;

/// One instant at a block of sixteen listeners. Lanes past the last listener stay zero.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(C, align(64))]
pub(crate) struct Sample {
    pub pressure: [f32; LANES],
    /// The change of pressure over two cells along x, y and z, one step earlier. A cut link adds
    /// nothing to it.
    pub gradient: [[f32; LANES]; 3],
}

/// A stretch of time at every listener.
///
/// The solver writes it in the order in which it meets the listeners, which keeps its writes in
/// whole cache lines. Only a block that is asked for is turned into lanes.
pub(crate) struct Recording {
    /// For each sample and each tap, the pressure and then the gradient along the grid's axes.
    /// Each sample of a listener is far from the last, so huge pages matter.
    pub(super) readings: Zeros,
    /// From one sample to the next. The last reading of each stays zero.
    pub(super) stride: usize,
    /// The tap of each listener.
    pub(super) taps: Arc<[u32]>,
    /// The world axis of each of the grid's axes.
    pub(super) axes: [usize; 3],
}

impl Recording {
    pub(crate) fn new(listeners: usize, samples: usize) -> Result<Self> {
        // An odd number of cache lines keeps a listener's samples out of each other's sets.
        let stride = ((listeners + 1).div_ceil(4) | 1) * 4;
        let readings = Zeros::new(4 * stride * samples)?;
        Ok(Self { readings, stride, taps: Arc::default(), axes: [0, 1, 2] })
    }

    pub(crate) fn samples(&self) -> usize {
        self.readings.as_slice().len() / (4 * self.stride)
    }

    /// Fills in the samples of the solver's listeners from `16 * block` on.
    pub(crate) fn block(&self, block: usize, samples: &mut [Sample]) {
        let [taps, next_taps] = [block, block + 1].map(|block| self.taps_of(block));
        let all = self.readings.as_slice().as_chunks::<4>().0;
        for (sample, readings) in samples.iter_mut().zip(all.chunks_exact(self.stride)) {
            for (quarter, &taps) in taps.as_chunks::<4>().0.iter().enumerate() {
                prefetch(readings[next_taps[4 * quarter]].as_ptr());
                prefetch(readings[next_taps[4 * quarter + 3]].as_ptr());
                let [a, b, c, d] = taps.map(|tap| Vec4::from_array(readings[tap]));
                let lanes = Mat4::from_cols(a, b, c, d).transpose();
                sample.pressure.as_chunks_mut().0[quarter] = lanes.x_axis.to_array();
                for (axis, rises) in [lanes.y_axis, lanes.z_axis, lanes.w_axis].iter().enumerate() {
                    sample.gradient[self.axes[axis]].as_chunks_mut().0[quarter] = rises.to_array();
                }
            }
        }
    }

    fn taps_of(&self, block: usize) -> [usize; LANES] {
        let tap = |lane| self.taps.get(block * LANES + lane).map(|&tap| tap as usize);
        std::array::from_fn(|lane| tap(lane).unwrap_or(self.stride - 1))
    }
}

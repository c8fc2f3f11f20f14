//! What the listeners hear.

use crate::wave::LANES;
use glam::{Mat4, Vec4};
use std::sync::Arc;

/// One instant at a block of sixteen listeners. Lanes past the last listener stay zero.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(C, align(64))]
pub(crate) struct Sample {
    pub pressure: [f32; LANES],
    /// The change of pressure over two cells along x, y and z. A cut link adds nothing to it.
    pub gradient: [[f32; LANES]; 3],
}

/// A stretch of time at every listener.
///
/// The solver writes it in the order in which it meets the listeners, which keeps its writes in
/// whole cache lines. Only a block that is asked for is turned into lanes.
#[derive(Debug, Clone)]
pub(crate) struct Recording {
    /// For each sample and each tap, the pressure and then the gradient along the grid's axes.
    pub(super) readings: Vec<Vec4>,
    /// From one sample to the next. The last reading of each stays zero.
    pub(super) stride: usize,
    /// The tap of each listener.
    pub(super) taps: Arc<[u32]>,
    /// The world axis of each of the grid's axes.
    pub(super) axes: [usize; 3],
}

impl Recording {
    pub(crate) fn new(listeners: usize, samples: usize) -> Self {
        // An odd number of cache lines keeps a listener's samples out of each other's sets.
        let stride = ((listeners + 1).div_ceil(4) | 1) * 4;
        let readings = vec![Vec4::ZERO; stride * samples];
        Self { readings, stride, taps: Arc::default(), axes: [0, 1, 2] }
    }

    pub(crate) fn samples(&self) -> usize {
        self.readings.len() / self.stride
    }

    /// The samples of the solver's listeners from `16 * block` on.
    pub(crate) fn block(&self, block: usize) -> Vec<Sample> {
        let tap = |lane| self.taps.get(block * LANES + lane).map(|&tap| tap as usize);
        let taps: [usize; LANES] = std::array::from_fn(|lane| tap(lane).unwrap_or(self.stride - 1));
        let mut samples = vec![Sample::default(); self.samples()];
        for (sample, readings) in samples.iter_mut().zip(self.readings.chunks_exact(self.stride)) {
            for (quarter, &[a, b, c, d]) in taps.as_chunks().0.iter().enumerate() {
                let lanes =
                    Mat4::from_cols(readings[a], readings[b], readings[c], readings[d]).transpose();
                sample.pressure.as_chunks_mut().0[quarter] = lanes.x_axis.to_array();
                for (axis, rises) in [lanes.y_axis, lanes.z_axis, lanes.w_axis].iter().enumerate() {
                    sample.gradient[self.axes[axis]].as_chunks_mut().0[quarter] = rises.to_array();
                }
            }
        }
        samples
    }
}

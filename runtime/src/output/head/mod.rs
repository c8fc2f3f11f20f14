//! Heads for binaural output: the built-in one, and those from measured responses.
//!
//! A head is kept as a short filter from each third-order harmonic to each ear.

mod fit;
#[cfg(feature = "sofa")]
mod hdf5;
mod measured;
#[cfg(feature = "sofa")]
mod sofa;
mod sphere;

pub use measured::HeadResponse;

use crate::Error;
use crate::dsp::LANES;
use sonobake_format::resample::Resampler;
use std::fmt;
use std::sync::{Arc, OnceLock};

/// How a listener's two ears hear each direction. Clones share it, and it serves any rate.
///
/// The default is a rigid sphere of an adult's size, with a simple outer ear.
#[derive(Clone, Default)]
pub struct Head(Option<Arc<Filters>>);

/// For each harmonic, the response of the left and the right ear. All are of one length.
pub(super) struct Filters {
    pub responses: [[Vec<f32>; 2]; LANES],
    pub sample_rate: u32,
    /// The sample at which a sound passes the middle of the head.
    pub latency: usize,
}

impl Head {
    /// A head from responses at a rate from 16 to 192 kHz, measured all round the listener.
    ///
    /// Their common delay is removed. They are scaled so that a diffuse sound of 300 to 1,000 Hz is
    /// as loud at each ear as in the open. This is slow: do it while loading.
    pub fn from_responses(responses: &[HeadResponse<'_>], sample_rate: u32) -> Result<Self, Error> {
        Ok(Self(Some(Arc::new(measured::fit(responses, sample_rate)?))))
    }

    /// A head from the bytes of a SOFA file of two-ear impulse responses.
    ///
    /// A file that cannot be used is refused with the reason.
    #[cfg(feature = "sofa")]
    pub fn from_sofa(bytes: &[u8]) -> Result<Self, Error> {
        sofa::read(bytes)
    }

    pub(super) fn filters(&self, sample_rate: u32) -> Filters {
        static BUILT_IN: OnceLock<Filters> = OnceLock::new();
        let own = self.0.as_deref().unwrap_or_else(|| BUILT_IN.get_or_init(sphere::fit));
        let resampler = Resampler::new(own.sample_rate, sample_rate);
        // A response with more samples needs smaller ones to have the same gain.
        let stride = own.sample_rate as f32 / sample_rate as f32;
        let convert = |response: &Vec<f32>| {
            resampler.convert(response).iter().map(|sample| sample * stride).collect()
        };
        Filters {
            responses: own.responses.each_ref().map(|ears| ears.each_ref().map(convert)),
            sample_rate,
            latency: (own.latency as f32 / stride).round() as usize,
        }
    }
}

impl fmt::Debug for Head {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.0.is_some() { "Head(measured)" } else { "Head(built in)" })
    }
}

//! What a band must carry for an octave filter to read the energy that was asked for.
//!
//! No filter is square: it also hears its neighbours. Where one of them dies more slowly, the band
//! would seem to as well.

use sonobake_format::bands::{BANDS, Bands};

/// The shares of an octave filter's response that fall on the octave below and the one above.
pub(super) type Leaks = [f32; 2];

/// A band keeps this share of its energy, however loud its neighbours are.
const LEAST: f32 = 0.1;

/// Takes from each band what its neighbours will lend it. A flat spectrum stays as it is.
#[inline]
pub(super) fn sharpened(energy: &Bands, [below, above]: Leaks) -> Bands {
    std::array::from_fn(|band| {
        let lent = below * energy[band.max(1) - 1] + above * energy[(band + 1).min(BANDS - 1)];
        ((energy[band] - lent) / (1.0 - below - above)).max(LEAST * energy[band])
    })
}

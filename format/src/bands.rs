//! The eight octave bands.

/// How many octave bands there are.
pub const BANDS: usize = 8;

/// One value for each octave band, from 63 Hz to 8 kHz.
pub type Bands = [f32; BANDS];

/// The exact centre of each band. The first is called 63 Hz.
pub const CENTRES_HZ: Bands = [62.5, 125.0, 250.0, 500.0, 1000.0, 2000.0, 4000.0, 8000.0];

/// The centres as they are named.
pub const NOMINAL_HZ: [u32; BANDS] = [63, 125, 250, 500, 1000, 2000, 4000, 8000];

/// The index of the 1 kHz band.
pub const BAND_1KHZ: usize = 4;

//! What the lookup gives and the renderer takes.
//!
//! None of these types owns heap memory, so they cross to the audio thread by value. Levels are in
//! dB relative to the source at 1 m in the open. A direction is a world-space unit vector from the
//! listener toward where the sound comes from, or zero where there is none.

use arrayvec::ArrayVec;
use sonobake_format::bands::{BANDS, Bands};
use sonobake_format::decay::{DecayProfile, Slope};
use sonobake_format::units::SILENCE_DB;

/// The most image sources that one source has.
pub const MAX_IMAGES: usize = 32;

/// The most loudness bins that one ambience has.
pub const MAX_BINS: usize = 32;

const SILENT: Bands = [SILENCE_DB; BANDS];

/// What the lookup made of a position.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Status {
    /// It is in baked air, and was used as given.
    #[default]
    InAir,
    /// It was in a wall or a floor, and was moved out.
    Moved,
    /// It is outside the bounds, and what was baked nearest to it stood in.
    OutOfBounds,
    /// Nothing was baked in the air around it.
    Uncovered,
}

/// How a point source sounds at the listener.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct SourceParameters {
    /// The first sound to arrive.
    pub direct: Direct,
    /// The early reflections that are heard one by one.
    pub images: ArrayVec<Image, MAX_IMAGES>,
    /// All other reflected sound.
    pub reverb: Reverb,
    /// What was made of the listener's position.
    pub listener_status: Status,
    /// What was made of the source's position.
    pub source_status: Status,
}

/// The sound that takes the shortest way through the air.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Direct {
    /// Its time of flight.
    pub delay_s: f32,
    /// Its level, with distance, edges, doors, air and the source's directivity all counted.
    pub gain_db: Bands,
    /// Where it comes from.
    pub direction: [f32; 3],
    /// How wide the source looks: 0 is a point, and 1 is all round the listener.
    pub spread: f32,
}

impl Default for Direct {
    fn default() -> Self {
        Self { delay_s: 0.0, gain_db: SILENT, direction: [0.0; 3], spread: 0.0 }
    }
}

/// One mirror reflection.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Image {
    /// The same from one lookup to the next for the same surfaces, so that its delay can glide.
    pub id: u32,
    /// How many surfaces it has met.
    pub order: u8,
    /// Where the mirrored source stands, in world space.
    pub position: [f64; 3],
    /// Its time of flight.
    pub delay_s: f32,
    /// Its level, with distance, surfaces, air and the source's directivity all counted.
    pub gain_db: Bands,
    /// Where it comes from.
    pub direction: [f32; 3],
}

impl Default for Image {
    fn default() -> Self {
        Self {
            id: 0,
            order: 1,
            position: [0.0; 3],
            delay_s: 0.0,
            gain_db: SILENT,
            direction: [0.0; 3],
        }
    }
}

/// The reflected sound that no image source carries.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Reverb {
    /// The reverberation time, as ISO 3382 measures it; zero where there is no tail.
    pub t30_s: Bands,
    /// All of its energy.
    pub level_db: Bands,
    /// When it starts, counted from when the sound leaves the source.
    pub predelay_s: f32,
    /// How long after the predelay `slopes` start, so that their clarity is the profile's.
    pub build_up_s: f32,
    /// The mean distance between two reflections.
    pub mean_free_path_m: f32,
    /// Where it mostly comes from.
    pub direction: [f32; 3],
    /// 0 if it all comes from `direction`, and 1 if from all round alike.
    pub diffuseness: f32,
    /// The spread of each band's energy over directions: first order, ACN/SN3D, the first term 1.
    pub harmonics: [[f32; 4]; BANDS],
    /// The one or two decays that make it up, whose energies sum to `level_db`; none for no tail.
    pub slopes: ArrayVec<Slope, 2>,
    /// Its energy against time, where that is known better than `slopes` tell.
    pub profile: Option<DecayProfile>,
    /// The preset that plays it, where the listener is in a region. The other fields tell of the
    /// whole, the preset included.
    pub preset: Option<PresetShare>,
    /// The standard error of `level_db`: how much another seed would move it.
    pub level_error_db: f32,
    /// The standard error of `t30_s`, as a share of it.
    pub t30_error: f32,
}

impl Default for Reverb {
    fn default() -> Self {
        Self {
            t30_s: [0.0; BANDS],
            level_db: SILENT,
            predelay_s: 0.0,
            build_up_s: 0.0,
            mean_free_path_m: 0.0,
            direction: [0.0; 3],
            diffuseness: 1.0,
            harmonics: [[1.0, 0.0, 0.0, 0.0]; BANDS],
            slopes: ArrayVec::new(),
            profile: None,
            preset: None,
            level_error_db: 0.0,
            t30_error: 0.0,
        }
    }
}

impl Reverb {
    /// A diffuse tail of one slope, with no predelay.
    pub fn diffuse(t30_s: Bands, level_db: Bands) -> Self {
        let slopes = [Slope::new(t30_s, level_db)].into_iter().collect();
        Self { t30_s, level_db, slopes, ..Self::default() }
    }
}

/// The part of a reverberation that one of the pack's presets plays.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct PresetShare {
    /// Which preset: they are numbered in the order in which the scene first names them.
    pub index: usize,
    /// Its share of the energy: 1 well inside its region, and 0 at the edge.
    pub share: f32,
}

/// How an ambience sounds at the listener.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct AmbienceParameters {
    /// The energy of all the bins. With the ambience's gain it gives the RMS in dBFS.
    pub level_db: f32,
    /// The standard error that the bake's random pulses leave in `level_db`.
    pub error_db: f32,
    /// The event loudness density, loudest first. Each bin is a class by rank: the loudest 1/512 of
    /// an arrival for each event, the next 1/512, then 1/256, and so on. So the bin of an index
    /// changes smoothly as the listener moves, and neighbours may be equally loud.
    pub bins: ArrayVec<LoudnessBin, MAX_BINS>,
    /// Where it mostly comes from.
    pub direction: [f32; 3],
    /// Arrivals at least this loud come from `loud`, and the others from `quiet`.
    pub split_db: f32,
    /// The spread of the loud arrivals' energy over directions: fourth order, the first term 1.
    pub loud: [f32; 25],
    /// The same for the quiet arrivals.
    pub quiet: [f32; 25],
    /// What edges, doors and air leave of each band, against 1 kHz. It sets only the colour.
    pub filter_db: Bands,
    /// The room around the listener, as a source 1 m away would excite it.
    pub reverb: Reverb,
    /// What was made of the listener's position.
    pub listener_status: Status,
}

impl Default for AmbienceParameters {
    fn default() -> Self {
        let all_round = std::array::from_fn(|index| if index == 0 { 1.0 } else { 0.0 });
        Self {
            level_db: SILENCE_DB,
            error_db: 0.0,
            bins: ArrayVec::new(),
            direction: [0.0; 3],
            split_db: SILENCE_DB,
            loud: all_round,
            quiet: all_round,
            filter_db: [0.0; BANDS],
            reverb: Reverb::default(),
            listener_status: Status::InAir,
        }
    }
}

/// The arrivals of one loudness.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct LoudnessBin {
    /// The level of one arrival.
    pub loudness_db: f32,
    /// How many arrive for each event that the source emits.
    pub density: f32,
}

impl LoudnessBin {
    /// A bin of the given loudness and density.
    pub const fn new(loudness_db: f32, density: f32) -> Self {
        Self { loudness_db, density }
    }
}

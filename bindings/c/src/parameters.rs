//! What the lookup gives, as C sees it. Levels are in dB against the source at 1 m in the open.

use sonobake_runtime as runtime;

/// The octave bands, from 63 Hz to 8 kHz.
pub const SONOBAKE_BANDS: usize = 8;
/// The most image sources that one source has.
pub const SONOBAKE_MAX_IMAGES: usize = 32;
/// The most loudness bins that one ambience has.
pub const SONOBAKE_MAX_BINS: usize = 32;
/// The level that stands for silence.
pub const SONOBAKE_SILENCE_DB: f32 = -200.0;

/// What the lookup made of a position. Later releases may add to these.
#[repr(i32)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum SonobakePlace {
    /// It is in baked air, and was used as given.
    InAir = 0,
    /// It was in a wall or a floor, and was moved out.
    Moved = 1,
    /// It is outside the bounds, and what was baked nearest to it stood in.
    OutOfBounds = 2,
    /// Nothing was baked in the air around it.
    Uncovered = 3,
}

/// The sound that takes the shortest way through the air.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SonobakeDirect {
    /// Its time of flight.
    delay_s: f32,
    /// Its level, with distance, edges, doors, air and the source's directivity all counted.
    gain_db: [f32; SONOBAKE_BANDS],
    /// A unit vector from the listener toward where it comes from, or zero.
    direction: [f32; 3],
    /// How wide the source looks: 0 is a point, and 1 is all round the listener.
    spread: f32,
}

/// One mirror reflection.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct SonobakeImage {
    /// Where the mirrored source stands.
    position: [f64; 3],
    /// The same from one lookup to the next for the same surfaces.
    id: u32,
    /// How many surfaces it has met.
    order: u32,
    /// Its time of flight.
    delay_s: f32,
    /// Its level, with distance, surfaces, air and the source's directivity all counted.
    gain_db: [f32; SONOBAKE_BANDS],
    /// Where it comes from.
    direction: [f32; 3],
}

/// One exponential decay.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct SonobakeSlope {
    /// The time in which it falls by 60 dB.
    t60_s: [f32; SONOBAKE_BANDS],
    /// All of its energy.
    level_db: [f32; SONOBAKE_BANDS],
}

/// The reflected sound that no image source carries.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SonobakeReverb {
    /// The reverberation time, as ISO 3382 measures it; zero where there is no tail.
    t30_s: [f32; SONOBAKE_BANDS],
    /// All of its energy.
    level_db: [f32; SONOBAKE_BANDS],
    /// When it starts, counted from when the sound leaves the source.
    predelay_s: f32,
    /// How long after the predelay the slopes start.
    build_up_s: f32,
    /// The mean distance between two reflections.
    mean_free_path_m: f32,
    /// Where it mostly comes from.
    direction: [f32; 3],
    /// 0 if it all comes from `direction`, and 1 if from all round alike.
    diffuseness: f32,
    /// The spread of each band's energy over directions: first order, ACN/SN3D, the first term 1.
    harmonics: [[f32; 4]; SONOBAKE_BANDS],
    /// How many of `slopes` there are.
    slope_count: u32,
    /// The decays that make it up, whose energies sum to `level_db`.
    slopes: [SonobakeSlope; 2],
}

/// How a point source sounds at the listener.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SonobakeSourceParameters {
    /// What was made of the listener's position.
    listener_place: SonobakePlace,
    /// What was made of the source's position.
    source_place: SonobakePlace,
    /// The first sound to arrive.
    direct: SonobakeDirect,
    /// All reflected sound that is not in `images`.
    reverb: SonobakeReverb,
    /// How many of `images` there are.
    image_count: u32,
    /// The early reflections that are heard one by one.
    images: [SonobakeImage; SONOBAKE_MAX_IMAGES],
}

/// The arrivals of one loudness.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct SonobakeLoudnessBin {
    /// The level of one arrival.
    loudness_db: f32,
    /// How many arrive for each event that the source emits.
    density: f32,
}

/// How an ambience sounds at the listener.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SonobakeAmbienceParameters {
    /// What was made of the listener's position.
    listener_place: SonobakePlace,
    /// The energy of all the bins. With the ambience's gain it gives the RMS in dBFS.
    level_db: f32,
    /// How many arrive for each event that the source emits.
    density: f32,
    /// The loudness that half of the arrivals do not pass.
    median_db: f32,
    /// The loudness that 95% of the arrivals do not pass.
    percentile_95_db: f32,
    /// Where it mostly comes from.
    direction: [f32; 3],
    /// Arrivals at least this loud come from `loud`, and the others from `quiet`.
    split_db: f32,
    /// The spread of the loud arrivals' energy: fourth order, ACN/SN3D, the first term 1.
    loud: [f32; 25],
    /// The same for the quiet arrivals.
    quiet: [f32; 25],
    /// What edges, doors and air leave of each band, against 1 kHz. It sets only the colour.
    filter_db: [f32; SONOBAKE_BANDS],
    /// The room around the listener, as a source 1 m away would excite it.
    reverb: SonobakeReverb,
    /// How many of `bins` there are.
    bin_count: u32,
    /// The event loudness density, loudest first.
    bins: [SonobakeLoudnessBin; SONOBAKE_MAX_BINS],
}

/// The first `N` items with zeros after them, and how many they are.
fn padded<T: Default + Copy, const N: usize>(items: impl Iterator<Item = T>) -> ([T; N], u32) {
    let mut all = [T::default(); N];
    let count = all.iter_mut().zip(items).map(|(place, item)| *place = item).count();
    (all, count as u32)
}

impl From<runtime::Status> for SonobakePlace {
    fn from(status: runtime::Status) -> Self {
        match status {
            runtime::Status::InAir => Self::InAir,
            runtime::Status::Moved => Self::Moved,
            runtime::Status::OutOfBounds => Self::OutOfBounds,
            _ => Self::Uncovered,
        }
    }
}

impl From<&runtime::Image> for SonobakeImage {
    fn from(image: &runtime::Image) -> Self {
        let runtime::Image { position, id, order, delay_s, gain_db, direction, .. } = *image;
        Self { position, id, order: order.into(), delay_s, gain_db, direction }
    }
}

impl From<&runtime::Reverb> for SonobakeReverb {
    fn from(reverb: &runtime::Reverb) -> Self {
        let slope = |&runtime::Slope { t60_s, level_db, .. }| SonobakeSlope { t60_s, level_db };
        let (slopes, slope_count) = padded(reverb.slopes.iter().map(slope));
        Self {
            t30_s: reverb.t30_s,
            level_db: reverb.level_db,
            predelay_s: reverb.predelay_s,
            build_up_s: reverb.build_up_s,
            mean_free_path_m: reverb.mean_free_path_m,
            direction: reverb.direction,
            diffuseness: reverb.diffuseness,
            harmonics: reverb.harmonics,
            slope_count,
            slopes,
        }
    }
}

impl From<&runtime::SourceParameters> for SonobakeSourceParameters {
    fn from(heard: &runtime::SourceParameters) -> Self {
        let runtime::Direct { delay_s, gain_db, direction, spread, .. } = heard.direct;
        let (images, image_count) = padded(heard.images.iter().map(SonobakeImage::from));
        Self {
            listener_place: heard.listener_status.into(),
            source_place: heard.source_status.into(),
            direct: SonobakeDirect { delay_s, gain_db, direction, spread },
            reverb: (&heard.reverb).into(),
            image_count,
            images,
        }
    }
}

impl From<&runtime::AmbienceParameters> for SonobakeAmbienceParameters {
    fn from(heard: &runtime::AmbienceParameters) -> Self {
        let bin = |runtime::LoudnessBin { loudness_db, density, .. }| SonobakeLoudnessBin {
            loudness_db,
            density,
        };
        let (bins, bin_count) = padded(heard.histogram().map(bin));
        Self {
            listener_place: heard.listener_status.into(),
            level_db: heard.level_db,
            density: heard.density(),
            median_db: heard.percentile_db(0.5),
            percentile_95_db: heard.percentile_db(0.95),
            direction: heard.direction,
            split_db: heard.split_db,
            loud: heard.loud,
            quiet: heard.quiet,
            filter_db: heard.filter_db,
            reverb: (&heard.reverb).into(),
            bin_count,
            bins,
        }
    }
}

const _: () = assert!(
    SONOBAKE_MAX_IMAGES >= runtime::MAX_IMAGES
        && SONOBAKE_MAX_BINS >= runtime::MAX_BINS
        && SONOBAKE_SILENCE_DB == runtime::SILENCE_DB
);

//! Divides an event loudness density between single grains, the bed and the reverberator.

use super::bank::Bank;
use crate::dsp::{BLOCK, LANES};
use crate::{AmbienceParameters, MAX_BINS};
use sonobake_format::bands::{BAND_1KHZ, Bands};
use sonobake_format::units::db_to_energy;

/// The single grains that sound at once, on average. What is quieter than they are joins the bed.
const OVERLAP: f32 = 12.0;

/// The most single grains a second, however short they are.
const MAX_RATE: f32 = 1200.0;

/// Up to this many arrivals a second leave gaps in which a room's tail is heard.
const SPARSE_RATE: f32 = 40.0;

/// A sparse grain meets its room as a source does that is 2 m away, at this energy.
const DIRECT_ENERGY: f32 = 0.25;

/// The most of a grain's energy that goes to the reverberator.
const WETTEST: f32 = 0.6;

/// Nothing that a game asks for is played louder than this: +60 dBFS.
const LOUDEST: f32 = 1e6;

/// The slots of [`Texture::amplitudes`]: one for each bin, then the bed's, rounded up to vectors.
pub(super) const SLOTS: usize = MAX_BINS + LANES;
pub(super) const BED_SLOT: usize = MAX_BINS;

/// What to play.
pub(super) struct Texture {
    /// How many single grains a second come from each bin and the louder ones.
    pub cumulative_rate: [f32; MAX_BINS],
    /// The gain of each bin's grains, and of the bed.
    pub amplitudes: [f32; SLOTS],
    /// The share of each bin's energy that feeds the reverberator.
    pub wetness: [f32; MAX_BINS],
    /// How many of the bins come from the loud arrivals' directions.
    pub loud_bins: usize,
    /// The share of the bed's energy that does.
    pub loud_bed: f32,
    /// The energy that each band passes. It leaves the grains' total as it is.
    pub colour: Bands,
}

impl Texture {
    pub(super) const SILENT: Self = Self {
        cumulative_rate: [0.0; MAX_BINS],
        amplitudes: [0.0; SLOTS],
        wetness: [0.0; MAX_BINS],
        loud_bins: 0,
        loud_bed: 0.0,
        colour: [1.0; 8],
    };

    /// `event_energy` is what an event of 0 dB adds to the mean square, if one comes each second.
    pub(super) fn new(
        heard: &AmbienceParameters,
        events_per_s: f32,
        event_energy: f32,
        bank: &Bank,
        sample_rate: f32,
    ) -> Self {
        let mut texture = Self { colour: colour(&heard.filter_db, &bank.spectrum), ..Self::SILENT };
        let room = db_to_energy(heard.reverb.level_db[BAND_1KHZ]).min(LOUDEST);
        let wetness = if heard.reverb.slopes.is_empty() {
            0.0
        } else {
            (room / (room + DIRECT_ENERGY)).min(WETTEST)
        };
        // A grain holds its voice for whole blocks.
        let budget = (OVERLAP / (bank.mean_length_s + BLOCK as f32 / sample_rate)).min(MAX_RATE);
        let (mut single, mut bed, mut loud_bed) = (0.0, 0.0, 0.0);
        for (index, bin) in heard.bins.iter().enumerate() {
            let rate = bounded(bin.density * events_per_s, 1e12);
            let energy =
                bounded(db_to_energy(bin.loudness_db) * event_energy, LOUDEST / rate.max(1.0));
            let taken = rate.min(budget - single).max(0.0);
            let sparse = ((SPARSE_RATE - single) / taken.max(1e-9)).clamp(0.0, 1.0);
            single += taken;
            bed += (rate - taken) * energy;
            if bin.loudness_db >= heard.split_db {
                (texture.loud_bins, loud_bed) = (index + 1, bed);
            }
            texture.cumulative_rate[index..].fill(single);
            // A grain that outlives its bin keeps the loudness of the last one.
            texture.amplitudes[index..MAX_BINS].fill(energy.sqrt());
            texture.wetness[index..].fill(wetness * sparse);
        }
        texture.amplitudes[BED_SLOT] = bed.sqrt();
        texture.loud_bed = bounded(loud_bed / bed, 1.0);
        texture
    }

    /// Single grains a second.
    pub(super) fn rate(&self) -> f32 {
        self.cumulative_rate[MAX_BINS - 1]
    }

    /// The bin at `share`, from 0 to 1, of the way through the single grains.
    pub(super) fn bin_at(&self, share: f32) -> usize {
        self.cumulative_rate.partition_point(|&rate| rate <= share * self.rate()).min(MAX_BINS - 1)
    }
}

/// From 0 to `limit`; NaN is 0.
pub(super) fn bounded(value: f32, limit: f32) -> f32 {
    if value > 0.0 { value.min(limit) } else { 0.0 }
}

fn colour(filter_db: &Bands, spectrum: &Bands) -> Bands {
    // The range keeps a filter from raising the stray lows of bright grains into a rumble.
    const DEPTH: f32 = 1e-4;
    let passed = filter_db.map(|db| bounded(db_to_energy(db), LOUDEST));
    let most = passed.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
    let passed = passed.map(|energy| (energy / most).max(DEPTH));
    let total: f32 = passed.iter().zip(spectrum).map(|(passed, share)| passed * share).sum();
    passed.map(|energy| energy / total.max(DEPTH))
}

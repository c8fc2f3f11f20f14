//! Weighted samples in, parameters out.

use crate::{AmbienceParameters, LoudnessBin};
use sonobake_format::ambience::{RANKS, Sample, Spread, rank_densities};
use sonobake_format::bands::{BAND_1KHZ, Bands};
use sonobake_format::units::{SILENCE_DB, db_to_energy, energy_to_db};

/// However far the air and however many the doors, no band lies further than this from 1 kHz.
const MAX_TILT_DB: f32 = 60.0;

/// Below this an ambience is silent. It leaves the quietest bin room above [`SILENCE_DB`].
const QUIETEST_DB: f32 = -150.0;

/// Weighted sums of samples. Levels are blended in decibels, where they change most evenly.
#[derive(Default)]
pub(super) struct Blend {
    weight: f32,
    level_db: f32,
    error_db: f32,
    densities: [f32; RANKS],
    /// Each class's loudness, weighted by its density too.
    ranks_db: [f32; RANKS],
    spread: Spread,
    shadow_db: [f32; 2],
    distance_m: f32,
    door_gain: Bands,
}

impl Blend {
    pub(super) fn add(&mut self, sample: &Sample, door_gain: Bands, weight: f32) {
        let add = |sums: &mut [f32], values: &[f32]| {
            sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
        };
        self.weight += weight;
        self.level_db += weight * sample.level_db;
        self.error_db += weight * sample.error_db;
        self.distance_m += weight * sample.distance_m;
        self.spread.mean += weight * sample.spread.mean;
        self.spread.contrast += weight * sample.spread.contrast;
        let densities = rank_densities(sample.density);
        let ranks_db: [f32; RANKS] = std::array::from_fn(|i| densities[i] * sample.ranks_db[i]);
        add(&mut self.densities, &densities);
        add(&mut self.ranks_db, &ranks_db);
        add(&mut self.spread.detail, &sample.spread.detail);
        add(&mut self.shadow_db, &sample.shadow_db);
        add(&mut self.door_gain, &door_gain);
    }

    /// What is heard. Where the weights sum to less than 1, so much of the energy is missing.
    pub(super) fn finish(self, air_db_per_m: &Bands) -> AmbienceParameters {
        if self.weight < db_to_energy(QUIETEST_DB) {
            return AmbienceParameters::default();
        }
        let scale = 1.0 / self.weight;
        let losses_db: Bands = std::array::from_fn(|band| {
            air_db_per_m[band] * self.distance_m * scale
                - energy_to_db(self.door_gain[band] * scale)
        });
        let level_db = self.level_db * scale + energy_to_db(self.weight) - losses_db[BAND_1KHZ];
        if level_db < QUIETEST_DB {
            return AmbienceParameters::default();
        }
        // The bake has put the edges' loss at 1 kHz in the level already.
        let shadow_db = Sample::shadow_bands_db(self.shadow_db.map(|db| db * scale));
        let loss_db = |band: usize| losses_db[band] + shadow_db[band];
        let tilt_db = |band| (loss_db(BAND_1KHZ) - loss_db(band)).clamp(-MAX_TILT_DB, MAX_TILT_DB);

        let mut spread = self.spread;
        spread.mean *= scale;
        spread.contrast *= scale;
        spread.detail = spread.detail.map(|term| term * scale);
        let [loud, quiet] = spread.loud_and_quiet();
        let (bins, split_db) = self.bins(level_db);
        AmbienceParameters {
            level_db,
            error_db: self.error_db * scale,
            bins: bins.collect(),
            direction: spread.mean.normalize_or_zero().into(),
            split_db,
            loud,
            quiet,
            filter_db: std::array::from_fn(tilt_db),
            ..AmbienceParameters::default()
        }
    }

    /// The classes that have arrivals, shifted so that their energy is `level_db`, and the loudness
    /// above which they hold about half of it.
    fn bins(&self, level_db: f32) -> (impl Iterator<Item = LoudnessBin>, f32) {
        let used = self.densities.iter().take_while(|&&density| density > 0.0).count();
        let mut bins = [LoudnessBin::new(SILENCE_DB, 0.0); RANKS];
        let mut energies = [0.0; RANKS];
        let mut ceiling_db = f32::INFINITY;
        for rank in 0..used {
            ceiling_db = ceiling_db.min(self.ranks_db[rank] / self.densities[rank]);
            bins[rank] = LoudnessBin::new(ceiling_db, self.densities[rank] / self.weight);
            energies[rank] = bins[rank].density * db_to_energy(ceiling_db);
        }
        let total: f32 = energies.iter().sum();
        let shift_db = level_db - energy_to_db(total);
        let (mut louder, mut split_db) = (0.0, SILENCE_DB);
        for (bin, energy) in bins[..used].iter_mut().zip(energies) {
            bin.loudness_db = (bin.loudness_db + shift_db).max(SILENCE_DB);
            if 2.0 * louder + energy <= total {
                split_db = bin.loudness_db;
            }
            louder += energy;
        }
        (bins.into_iter().take(used), split_db)
    }
}

//! From a decay profile to a reverberator's parameters, and the trade of images for its blocks.

use crate::{Image, Reverb, SourceParameters};
use glam::Vec3;
use sonobake_format::bands::Bands;
use sonobake_format::decay::{
    DecayProfile, SILENT_PROFILE, Summary, add_delayed, block_at, block_start_s,
};
use sonobake_format::harmonics;
use sonobake_format::quick::sort_few;
use sonobake_format::simd::{Octet, Plain};
use sonobake_format::units::db_to_energies;

impl Reverb {
    /// The tail that has a given energy response, which starts at `predelay_s`.
    pub fn from_profile(profile: &DecayProfile, predelay_s: f32, mean_free_path_m: f32) -> Self {
        let mut reverb = Self { mean_free_path_m, ..Self::default() };
        reverb.describe(&Tail { profile: *profile, predelay_s });
        reverb
    }

    /// Sets all that follows from the energy response.
    pub(super) fn describe(&mut self, tail: &Tail) {
        let summary = Summary::of(&tail.profile);
        let energy = summary.energy;
        let flow: Vec3 = summary.directions.iter().zip(energy).map(|(&d, e)| d * e).sum();
        let mean = flow / energy.iter().sum::<f32>().max(f32::MIN_POSITIVE);
        self.t30_s = summary.t30_s;
        self.level_db = summary.level_db;
        self.predelay_s = tail.predelay_s;
        self.build_up_s = summary.build_up_s;
        self.direction = mean.normalize_or_zero().into();
        self.diffuseness = (1.0 - mean.length()).clamp(0.0, 1.0);
        // The first-order harmonics are linear in the direction, so they hold for a mean too.
        self.harmonics = summary.directions.map(harmonics::evaluate);
        self.slopes = summary.slopes().iter().copied().collect();
        self.profile = (!self.slopes.is_empty()).then_some(tail.profile);
    }

    /// Its energy against time, and when that starts.
    pub(crate) fn energy_response(&self) -> (DecayProfile, f32) {
        let build_up_s = if self.profile.is_some() { 0.0 } else { self.build_up_s };
        (self.tail().profile, self.predelay_s + build_up_s)
    }

    fn tail(&self) -> Tail {
        let profile = self.profile.unwrap_or_else(|| {
            let mut profile = SILENT_PROFILE;
            let direction = Vec3::from(self.direction) * (1.0 - self.diffuseness);
            for (index, block) in profile.iter_mut().enumerate() {
                self.slopes.iter().for_each(|slope| block.add(slope.energy_in(index), direction));
            }
            profile
        });
        Tail { profile, predelay_s: self.predelay_s }
    }
}

impl SourceParameters {
    /// Keeps the `keep` loudest images, and moves the energy of the others into the reverberation,
    /// each at its own time and from its own direction. The total level stays the same.
    pub fn fold_images(&mut self, keep: usize) {
        if self.images.len() <= keep {
            return;
        }
        let energy = |image: &Image| db_to_energies(Plain::load(&image.gain_db));
        let mut ranked: arrayvec::ArrayVec<(f32, &Image), { crate::MAX_IMAGES }> =
            self.images.iter().map(|image| (energy(image).sum(), image)).collect();
        sort_few(&mut ranked, |a, b| a.0 > b.0 || a.0 == b.0 && a.1.id < b.1.id);
        let mut tail = self.reverb.tail();
        for (_, image) in ranked.drain(keep..) {
            tail.add(image.delay_s, energy(image).array(), image.direction.into());
        }
        self.images = ranked.into_iter().map(|(_, image)| *image).collect();
        self.reverb.describe(&tail);
    }
}

/// A decay profile and when it starts.
pub(super) struct Tail {
    pub profile: DecayProfile,
    pub predelay_s: f32,
}

impl Tail {
    /// Adds one arrival, and starts earlier if it must.
    pub(super) fn add(&mut self, delay_s: f32, energy: Bands, direction: Vec3) {
        if !energy.iter().any(|&energy| energy > 0.0) {
            return;
        }
        let lead_s = self.predelay_s - delay_s;
        if self.profile.iter().all(|block| block.energy == Bands::default()) {
            self.predelay_s = delay_s;
        } else if lead_s > block_start_s(1) {
            let later = std::mem::replace(&mut self.profile, SILENT_PROFILE);
            add_delayed(&mut self.profile, &later, lead_s);
            self.predelay_s = delay_s;
        }
        self.profile[block_at(delay_s - self.predelay_s)].add(energy, direction);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use sonobake_format::units::db_to_energy;

    #[test]
    fn folding_images_keeps_the_loudest_and_the_total_energy() {
        let reverb = Reverb { predelay_s: 0.03, ..Reverb::diffuse([1.0; 8], [-10.0; 8]) };
        let mut heard = SourceParameters { reverb, ..SourceParameters::default() };
        for (id, gain_db, delay_s) in [(0, -20.0, 0.05), (1, -6.0, 0.02), (2, -10.0, 0.01)] {
            let (gain_db, direction) = ([gain_db; 8], [1.0, 0.0, 0.0]);
            heard.images.push(Image { id, gain_db, delay_s, direction, ..Image::default() });
        }
        heard.fold_images(1);
        assert_eq!(heard.images.iter().map(|image| image.id).collect::<Vec<_>>(), [1]);
        assert!((db_to_energy(heard.reverb.level_db[4]) - 0.21).abs() < 1e-4);
        assert!((heard.reverb.diffuseness - 0.1 / 0.21).abs() < 1e-3);
        assert!((heard.reverb.t30_s[4] - 1.0).abs() < 0.01);
        assert_eq!(heard.reverb.predelay_s, 0.01);
    }
}

//! Gives a listener who stands in a region the reverberation of its preset.
//!
//! The preset brings its reflections and its decay. The level stays the baked one, so distance,
//! walls and doors count as they did.

use crate::{BANDS, Bands, PresetShare, Reverb, Slope, SourceParameters};
use glam::Vec3;
use sonobake_format::preset::{MAX_PRESETS, Regions};
use sonobake_format::units::{db_to_energy, energy_to_db};

/// A region fades in over this distance inside its faces, so that none of it passes a wall.
const FADE_M: f32 = 0.25;

/// Where the level reflects next to nothing, as in the open, a preset is still heard: 6 dB under
/// the direct sound, up to −20 dB. Nearly every room is louder than that.
const LEAST_SHARE_OF_DIRECT: f32 = 0.25;
const LEAST_ENERGY: f32 = 0.01;

/// The presets that are heard at a place.
pub(super) struct Blend {
    /// How much of the reverberation is the presets', from 0 to 1.
    share: f32,
    t30_s: Bands,
    played: PresetShare,
}

impl Blend {
    /// `None` outside every region.
    pub(super) fn at(section: &Regions, listener: Vec3) -> Option<Self> {
        let (mut weights, mut left) = ([0.0; MAX_PRESETS], 1.0);
        for region in section.regions.iter().rev().filter(|r| r.bounds.contains(listener)) {
            let bounds = region.bounds;
            let depth = (listener - bounds.min).min(bounds.max - listener);
            let fade = (0.25 * bounds.size()).clamp(Vec3::splat(1e-6), Vec3::splat(FADE_M));
            let weight = left * (depth / fade).min_element().min(1.0);
            weights[usize::from(region.preset)] += weight;
            left -= weight;
        }
        let share = 1.0 - left;
        if share <= 0.0 {
            return None;
        }
        let t30_s = std::array::from_fn(|band| {
            let each = section.presets.iter().zip(weights);
            libm::expf(each.map(|(p, weight)| weight / share * libm::logf(p.t30_s[band])).sum())
        });
        // Where two presets meet, neither is played, and a plain tail of their mean decay is.
        let index = (0..MAX_PRESETS).max_by(|&a, &b| weights[a].total_cmp(&weights[b]))?;
        let played = PresetShare { index, share: (2.0 * weights[index] - share).clamp(0.0, 1.0) };
        Some(Self { share, t30_s, played })
    }

    /// The preset's reflections take the place of the image sources, and their energy.
    pub(super) fn colour_source(&self, heard: &mut SourceParameters) {
        let mut taken = [0.0; BANDS];
        for image in &mut heard.images {
            for (taken, gain_db) in taken.iter_mut().zip(&mut image.gain_db) {
                let energy = db_to_energy(*gain_db);
                *taken += self.share * energy;
                *gain_db = energy_to_db((1.0 - self.share) * energy);
            }
        }
        heard.images.retain(|_| self.share < 1.0);
        self.colour(&mut heard.reverb, taken, heard.direct.gain_db, heard.direct.delay_s);
    }

    /// The same for the room around an ambience.
    pub(super) fn colour_room(&self, reverb: &mut Reverb) {
        self.colour(reverb, [0.0; BANDS], [0.0; BANDS], 0.0);
    }

    fn colour(&self, reverb: &mut Reverb, taken: Bands, direct_db: Bands, direct_s: f32) {
        let Self { share, t30_s, played } = *self;
        let level_db = std::array::from_fn(|band| {
            let energy = db_to_energy(reverb.level_db[band]) + taken[band];
            let least = (LEAST_SHARE_OF_DIRECT * db_to_energy(direct_db[band])).min(LEAST_ENERGY);
            energy_to_db(energy + share * (least - energy).max(0.0))
        });
        let toward = |times_s: Bands| {
            std::array::from_fn(|band| match times_s[band] > 0.0 {
                true => t30_s[band] * libm::powf(times_s[band] / t30_s[band], 1.0 - share),
                false => t30_s[band],
            })
        };
        let baked_s = if reverb.slopes.is_empty() { direct_s } else { reverb.predelay_s };
        reverb.t30_s = toward(reverb.t30_s);
        if reverb.slopes.len() == 2 && share < 1.0 {
            for slope in &mut reverb.slopes {
                let moved = |band| slope.level_db[band] - reverb.level_db[band] + level_db[band];
                *slope = Slope::new(toward(slope.t60_s), std::array::from_fn(moved));
            }
        } else {
            reverb.slopes = [Slope::new(reverb.t30_s, level_db)].into_iter().collect();
        }
        reverb.level_db = level_db;
        reverb.predelay_s = baked_s + share * (direct_s - baked_s);
        reverb.build_up_s *= 1.0 - share;
        reverb.diffuseness += share * (1.0 - reverb.diffuseness);
        reverb.harmonics.iter_mut().flat_map(|band| &mut band[1..]).for_each(|x| *x *= 1.0 - share);
        (reverb.profile, reverb.preset) = (None, Some(played));
    }
}

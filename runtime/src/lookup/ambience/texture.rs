//! Summaries of an event loudness density.

use crate::{AmbienceParameters, LoudnessBin};
use sonobake_format::units::{SILENCE_DB, db_to_energy, energy_to_db};

/// Bins this near the loudest of their group are one bar of a histogram.
const BAR_DB: f32 = 1.5;

impl AmbienceParameters {
    /// How many arrive for each event that the source emits.
    pub fn density(&self) -> f32 {
        self.bins.iter().map(|bin| bin.density).sum()
    }

    /// The bins, with those of like loudness merged. The energy and the density are the same.
    pub fn histogram(&self) -> impl Iterator<Item = LoudnessBin> {
        let mut rest = self.bins.as_slice();
        std::iter::from_fn(move || {
            let floor_db = rest.first()?.loudness_db - BAR_DB;
            let alike = 1 + rest[1..].iter().take_while(|bin| bin.loudness_db > floor_db).count();
            let bar = rest.split_off(..alike)?;
            let density: f32 = bar.iter().map(|bin| bin.density).sum();
            let energy: f32 =
                bar.iter().map(|bin| bin.density * db_to_energy(bin.loudness_db)).sum();
            Some(LoudnessBin::new(energy_to_db(energy / density), density))
        })
    }

    /// The loudness that `share` of the arrivals do not pass: 0.5 gives the median.
    ///
    /// It runs in straight lines between the middles of the bins, so it is continuous.
    pub fn percentile_db(&self, share: f32) -> f32 {
        let rank = (1.0 - share) * self.density();
        let (mut louder, mut before) = (0.0, None::<(f32, f32)>);
        for bin in &self.bins {
            let middle = louder + 0.5 * bin.density;
            if middle > rank {
                return before.map_or(bin.loudness_db, |(start, db)| {
                    db + (bin.loudness_db - db) * (rank - start) / (middle - start)
                });
            }
            louder += bin.density;
            before = Some((middle, bin.loudness_db));
        }
        before.map_or(SILENCE_DB, |(_, db)| db)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merging_bins_keeps_energy_and_density() {
        let bins = [(-6.0, 0.25), (-6.0, 0.25), (-7.0, 0.5), (-20.0, 1.0)];
        let heard = AmbienceParameters {
            bins: bins.map(|(db, density)| LoudnessBin::new(db, density)).into_iter().collect(),
            ..AmbienceParameters::default()
        };
        let bars: Vec<_> = heard.histogram().collect();
        assert_eq!(bars.iter().map(|bar| bar.density).collect::<Vec<_>>(), [1.0, 1.0]);
        assert!((bars[0].loudness_db + 6.471).abs() < 1e-2);
        assert_eq!([heard.percentile_db(0.95), heard.percentile_db(0.1)], [-6.0, -20.0]);
    }
}

//! The peak and the RMS of what has been rendered.

use sonobake_format::units::energy_to_db;

/// Measures samples as they go by, all channels together.
#[derive(Default)]
pub(crate) struct Meter {
    peak: f32,
    energy: f64,
    samples: u64,
}

impl Meter {
    pub(crate) fn add(&mut self, samples: &[f32]) {
        for sample in samples {
            self.peak = self.peak.max(sample.abs());
            self.energy += f64::from(*sample).powi(2);
        }
        self.samples += samples.len() as u64;
    }

    pub(crate) fn peak_db(&self) -> f32 {
        energy_to_db(self.peak * self.peak)
    }

    pub(crate) fn rms_db(&self) -> f32 {
        energy_to_db((self.energy / self.samples as f64) as f32)
    }

    /// What the user should know before playing it.
    pub(crate) fn warning(&self) -> Option<String> {
        if self.peak == 0.0 {
            return Some("the output is silent: no sound reaches the listener".into());
        }
        (self.peak > 1.0).then(|| {
            let over = self.peak_db();
            format!("the peak is {over:.1} dB over full scale; the file keeps it, but a sound card would clip")
        })
    }
}

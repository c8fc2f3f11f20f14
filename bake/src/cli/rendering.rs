//! What `ir`, `render`, `play` and `demo` share: the engine's flags, and the level of a take.

use super::{bake, console};
use crate::error::{Error, Result};
use crate::pack_file::PackFile;
use crate::perform::{LiveScene, Performance, Venue};
use crate::sound::Sound;
use crate::take::{Stage, Take};
use crate::text::read_bytes;
use crate::warning::Warnings;
use sonobake_runtime::{EngineSettings, Head, Layout, ReverbKind};
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum ReverbName {
    /// A feedback network: directional, quick to follow, and the cheapest
    #[default]
    Ambisonic,
    /// Sparse noise in filtered segments, which follows an uneven decay closely
    Velvet,
    /// Convolution with shaped noise: the smoothest, and with no colour of its own
    Spectral,
    /// Each source's own images and decay, in the frequency domain
    Blocks,
    /// The same with the MDCT: cheaper, and less exact
    BlocksMdct,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum LayoutName {
    /// For headphones
    #[default]
    Binaural,
    Mono,
    Stereo,
    #[value(name = "5.1")]
    Surround51,
    #[value(name = "7.1")]
    Surround71,
    /// First-order ambisonics, ACN/SN3D
    Ambix1,
    /// Third-order ambisonics, ACN/SN3D
    Ambix3,
}

#[derive(clap::Args, Default)]
pub(super) struct EngineFlags {
    /// The reverberator
    #[arg(long, value_name = "R", value_enum, default_value_t)]
    reverb: ReverbName,
    /// The output's channels
    #[arg(long, value_name = "L", value_enum, default_value_t)]
    layout: LayoutName,
    /// The sample rate, from 16000 to 192000 [default: 48000]
    #[arg(long, value_name = "HZ", value_parser = clap::value_parser!(u32).range(16_000..=192_000))]
    pub rate: Option<u32>,
    /// A SOFA file with the head for the binaural layout [default: the built-in head]
    #[arg(long, value_name = "SOFA")]
    pub hrtf: Option<PathBuf>,
}

impl EngineFlags {
    pub(super) fn settings(&self) -> Result<EngineSettings> {
        let mut settings = EngineSettings::default();
        settings.sample_rate = self.rate.unwrap_or(settings.sample_rate);
        settings.reverb = match self.reverb {
            ReverbName::Ambisonic => ReverbKind::Ambisonic,
            ReverbName::Velvet => ReverbKind::Velvet,
            ReverbName::Spectral => ReverbKind::Spectral,
            ReverbName::Blocks | ReverbName::BlocksMdct => ReverbKind::Blocks,
        };
        settings.blocks.mdct = matches!(self.reverb, ReverbName::BlocksMdct);
        settings.layout = match self.layout {
            LayoutName::Binaural => Layout::Binaural,
            LayoutName::Mono => Layout::Mono,
            LayoutName::Stereo => Layout::Stereo,
            LayoutName::Surround51 => Layout::Surround51,
            LayoutName::Surround71 => Layout::Surround71,
            LayoutName::Ambix1 => Layout::Ambix1,
            LayoutName::Ambix3 => Layout::Ambix3,
        };
        if let Some(path) = &self.hrtf {
            if settings.layout != Layout::Binaural {
                return Err(Error::new("--hrtf is for headphones, and this layout is not")
                    .cure("leave out --hrtf, or use --layout binaural"));
            }
            settings.head = read_head(path)?;
        }
        Ok(settings)
    }
}

fn read_head(path: &Path) -> Result<Head> {
    const MAX_BYTES: u64 = 1 << 30;
    Head::from_sofa(&read_bytes(path, MAX_BYTES)?).map_err(|reason| {
        Error::new(format!("{}: {reason}", path.display())).cure(
            "give a SimpleFreeFieldHRIR file that was measured all round the head, or leave out \
             --hrtf for the built-in head",
        )
    })
}

/// A take and its sounds.
pub(super) struct Script {
    pub take: Take,
    pub sounds: Vec<Sound>,
    pub warnings: Vec<String>,
}

impl Script {
    pub(super) fn read(path: &Path) -> Result<Self> {
        let mut warnings = Warnings::default();
        let take = Take::read(path, &mut warnings)?;
        warnings.all().for_each(console::warn);
        Ok(Self {
            sounds: Performance::read_sounds(&take)?,
            take,
            warnings: warnings.all().map(String::from).collect(),
        })
    }

    /// The files that it names.
    pub(super) fn inputs(&self) -> impl Iterator<Item = &Path> {
        let (Stage::Pack(level) | Stage::Scene(level)) = &self.take.stage;
        let sounds = self.take.sources.iter().filter_map(|source| match &source.sound {
            crate::take::Sound::File(path) => Some(path.as_path()),
            crate::take::Sound::Builtin(_) => None,
        });
        let objects = self.take.objects.iter().map(|object| object.file.as_path());
        sounds.chain(objects).chain([level.as_path()])
    }

    /// What it is performed in.
    pub(super) fn venue(&mut self, is_live: bool) -> Result<Venue> {
        if !is_live {
            self.take.check_is_bakeable()?;
            return Ok(Venue { pack: Some(self.level()?), live: None });
        }
        let mut warnings = Warnings::default();
        let live = LiveScene::read(self.take.live_scene()?, &self.take, &mut warnings)?;
        self.warnings.extend(warnings.all().map(String::from));
        let pack = if live.has_ambiences {
            console::tell(
                "Ambiences need waves, so they are baked; `ambiences = []` in the take skips that.",
            );
            Some(self.level()?)
        } else {
            warnings.all().for_each(console::warn);
            None
        };
        Ok(Venue { pack, live: Some(live) })
    }

    /// Its pack. A scene is baked through the cache, so an unchanged one is not simulated again.
    fn level(&self) -> Result<PackFile> {
        match &self.take.stage {
            Stage::Pack(path) => PackFile::read(path),
            Stage::Scene(path) => {
                PackFile::from_bytes(path, bake::bake(path, &bake::Options::default())?.0)
            }
        }
    }
}

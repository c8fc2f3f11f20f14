//! `sonobake play`

use super::rendering::EngineFlags;
use crate::error::Result;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The take
    take: PathBuf,
    #[command(flatten)]
    engine: EngineFlags,
    /// Trace the take's scene as it plays, with no bake; the take's objects can then move
    #[arg(long)]
    live: bool,
}

#[cfg(sound_card)]
pub(super) fn run(arguments: Arguments) -> Result<()> {
    use super::rendering::Script;
    use crate::perform::{Performance, SoundCard};

    let mut settings = arguments.engine.settings()?;
    let card = SoundCard::open(settings.layout.channels(), arguments.engine.rate)?;
    settings.sample_rate = card.rate();
    let mut script = Script::read(&arguments.take)?;
    let venue = script.venue(arguments.live)?;
    let (mut performance, renderer) =
        Performance::start(&script.take, &script.sounds, &venue, &settings)?;
    card.play(renderer, script.take.duration_s, |seconds| performance.update(seconds))
}

#[cfg(not(sound_card))]
pub(super) fn run(arguments: Arguments) -> Result<()> {
    Err(crate::error::Error::new("this build of Sonobake cannot use the sound card").cure(format!(
        "install ALSA's headers (libasound2-dev or alsa-lib-devel) and build with `--features play`; \
         or write a WAV with `sonobake render {} -o walk.wav`",
        arguments.take.display()
    )))
}

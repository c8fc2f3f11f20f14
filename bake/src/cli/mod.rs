//! The command line: one small file a command.

mod analyze;
mod arguments;
mod bake;
mod completions;
mod console;
mod demo;
mod diff;
mod fit;
mod info;
mod init;
mod ir;
mod job;
mod map;
mod materials;
mod play;
mod query;
mod render;
mod rendering;
mod report;
mod schema;
mod time_waves;

use crate::error::Result;
use clap::Parser;
use std::ffi::OsString;
use std::process::ExitCode;

/// Bakes a game level's acoustics into a small pack, and plays, maps and compares packs.
#[derive(Parser)]
#[command(
    name = "sonobake",
    version,
    after_help = "New here? `sonobake demo` bakes a level and renders a walk through it."
)]
enum Command {
    /// Write an example level, bake it, and render a walk through it
    Demo(demo::Arguments),
    /// Write a commented scene for a mesh, with its materials guessed
    Init(init::Arguments),
    /// Simulate a scene or a bare mesh, and write its pack
    Bake(bake::Arguments),
    /// Draw a plan view of one quantity
    Map(map::Arguments),
    /// Write one page to look at a pack and listen to it
    Report(report::Arguments),
    /// Tell what would sound different between two packs; exit with 1 if anything would
    Diff(diff::Arguments),
    /// Render a take to a WAV
    Render(render::Arguments),
    /// Play a take on the sound card
    Play(play::Arguments),
    /// Write the response to an impulse, through the real runtime
    Ir(ir::Arguments),
    /// Print the parameters that the runtime would use at a place
    Query(query::Arguments),
    /// Tell what a pack holds
    Info(info::Arguments),
    /// Measure an impulse response as ISO 3382 does, in each octave
    Analyze(analyze::Arguments),
    /// Fit a velvet-noise preset to a measured impulse response, or edit one
    Fit(fit::Arguments),
    /// List the library of materials
    Materials(materials::Arguments),
    /// Print the JSON Schema of scenes or of takes, for an editor
    Schema(schema::Arguments),
    /// Print a script that completes these commands in a shell
    Completions(completions::Arguments),
    /// Export and run a bake's jobs, for a cluster
    Job(job::Arguments),
    /// Time the wave solver alone
    #[command(hide = true)]
    TimeWaves(time_waves::Arguments),
}

impl Command {
    fn run(self) -> Result<ExitCode> {
        match self {
            Self::Demo(arguments) => demo::run(arguments)?,
            Self::Init(arguments) => init::run(arguments)?,
            Self::Bake(arguments) => bake::run(arguments)?,
            Self::Map(arguments) => map::run(arguments)?,
            Self::Report(arguments) => report::run(arguments)?,
            Self::Diff(arguments) => return diff::run(arguments),
            Self::Render(arguments) => render::run(arguments)?,
            Self::Play(arguments) => play::run(arguments)?,
            Self::Ir(arguments) => ir::run(arguments)?,
            Self::Query(arguments) => query::run(arguments)?,
            Self::Info(arguments) => info::run(arguments)?,
            Self::Analyze(arguments) => analyze::run(arguments)?,
            Self::Fit(arguments) => fit::run(arguments)?,
            Self::Materials(arguments) => materials::run(arguments)?,
            Self::Schema(arguments) => schema::run(arguments)?,
            Self::Completions(arguments) => completions::run(arguments)?,
            Self::Job(arguments) => job::run(arguments)?,
            Self::TimeWaves(arguments) => time_waves::run(arguments)?,
        }
        Ok(ExitCode::SUCCESS)
    }
}

/// Runs `sonobake` with the given arguments, the first of which is the program's name.
///
/// It takes over the process's handler for Ctrl-C, to remove unfinished files.
pub fn run_command(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    const ERROR: u8 = 2;
    const INTERRUPTED: i32 = 130;
    let command = match Command::try_parse_from(arguments) {
        Ok(command) => command,
        Err(help_or_error) => {
            let _ = help_or_error.print();
            return ExitCode::from(if help_or_error.use_stderr() { ERROR } else { 0 });
        }
    };
    // Without the handler an interrupt only leaves a hidden draft behind.
    let _ = ctrlc::set_handler(|| {
        crate::output::discard_drafts();
        std::process::exit(INTERRUPTED);
    });
    command.run().unwrap_or_else(|error| {
        console::tell(format!("error: {error}"));
        ExitCode::from(ERROR)
    })
}

//! `sonobake job`: the two halves of a bake on many machines, for the cluster driver.

use super::bake::Options;
use super::console;
use crate::error::{Error, Result};
use crate::jobs::Cache;
use crate::pipeline::{Bake, JOB_KINDS};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(subcommand)]
    step: Step,
}

#[derive(clap::Subcommand)]
enum Step {
    /// Write out the jobs that the cache lacks, and list them as JSON; repeat until there are none
    Export {
        /// A scene, or a bare mesh
        scene: PathBuf,
        /// The folder for the jobs' files
        #[arg(long, value_name = "DIR")]
        to: PathBuf,
        #[command(flatten)]
        options: Options,
    },
    /// Run exported jobs of one batch
    Run {
        /// The batch's kind
        kind: String,
        /// The batch's file of inputs
        #[arg(long, value_name = "FILE")]
        inputs: PathBuf,
        /// The folder for the results, which belong in the cache
        #[arg(long, value_name = "DIR")]
        to: PathBuf,
        /// The jobs' files
        #[arg(required = true)]
        jobs: Vec<PathBuf>,
    },
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    match arguments.step {
        Step::Export { scene, to, options } => {
            let settings = options.settings();
            let Some(cache) = settings.cache.clone() else {
                return Err(Error::new("exported jobs come back through the cache")
                    .cure("name one with --cache"));
            };
            let batches = Bake::plan(scene, &settings)?.export(&to)?;
            console::print_json(
                &serde_json::json!({ "cache": cache.to_string_lossy(), "batches": batches }),
            )
        }
        Step::Run { kind, inputs, to, jobs } => {
            let known = JOB_KINDS.iter().find(|known| known.name == kind).ok_or_else(|| {
                Error::new(format!("there is no kind of job called {kind:?}"))
                    .cure("use the `kind` that `job export` lists")
            })?;
            (known.run)(&inputs, &jobs, &Cache::open(&to)?)
        }
    }
}

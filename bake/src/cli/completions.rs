//! `sonobake completions`

use super::console;
use crate::error::Result;
use clap::CommandFactory;
use clap_complete::Shell;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The shell to write for
    shell: Shell,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(
        arguments.shell,
        &mut super::Command::command(),
        "sonobake",
        &mut script,
    );
    console::print(String::from_utf8_lossy(&script))
}

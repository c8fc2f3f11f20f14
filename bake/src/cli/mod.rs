//! The command line: one small file a command.

use std::ffi::OsString;
use std::process::ExitCode;

/// Runs `sonobake` with the given arguments, the first of which is the program's name.
pub fn run_command(_arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    todo!()
}

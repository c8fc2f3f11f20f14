//! The `sonobake` command.

fn main() -> std::process::ExitCode {
    sonobake::run_command(std::env::args_os())
}

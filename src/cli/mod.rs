//! The command line.

mod demo;
mod read_flags;

use std::process::ExitCode;

use clap::Parser;

/// A recommendation service that tunes itself.
#[derive(Parser)]
#[command(version)]
struct Arguments {}

/// Runs the command that the process's arguments name.
pub fn run() -> ExitCode {
    Arguments::parse();
    ExitCode::SUCCESS
}

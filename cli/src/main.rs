//! The `rodd` program.

mod address;
mod args;
mod encode;
mod exit;
mod output;
mod recording;
mod study;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Compressed neighbor discovery for half-duplex radios
#[derive(Parser)]
#[command(name = "rodd", version, max_term_width = 100, after_help = "Example:\n  rodd demo")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Encode(encode::Encode),
    #[command(flatten)]
    Study(study::Command),
}

fn main() -> ExitCode {
    exit::status(match Cli::parse().command {
        Command::Encode(encode) => encode.run(),
        Command::Study(study) => study.run(),
    })
}

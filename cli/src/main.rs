//! The `rodd` program.

mod address;
mod args;
mod bench;
mod decode;
mod demo;
mod encode;
mod exit;
mod help;
mod known;
mod network;
mod output;
mod radio;
mod recording;
mod scenario;
mod study;
mod text;
mod unicode;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

/// Compressed neighbor discovery for half-duplex radios
#[derive(Parser)]
#[command(name = "rodd", version, max_term_width = 100, after_help = "Example:\n  rodd demo")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Demo(demo::Demo),
    Network(network::Network),
    Radio(radio::Radio),
    Encode(encode::Encode),
    Decode(decode::Decode),
    Bench(bench::Bench),
    #[command(flatten)]
    Study(study::Command),
}

fn main() -> ExitCode {
    let matches = Cli::command().mut_subcommands(help::shorten).get_matches();
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    exit::status(match cli.command {
        Command::Demo(demo) => demo.run(),
        Command::Network(network) => network.run(),
        Command::Radio(radio) => radio.run(),
        Command::Encode(encode) => encode.run(),
        Command::Decode(decode) => decode.run(),
        Command::Bench(bench) => bench.run(),
        Command::Study(study) => study.run(),
    })
}

//! How the program ends: 0 done, 1 bad input, 2 bad usage.
//!
//! Commands write with `writeln!(io::stdout(), ..)?`, since `println!` panics on a closed pipe.

use std::fmt::{self, Display};
use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

use anyhow::{Error, Result};

#[derive(Debug)]
struct Usage(String);

impl Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

/// An error in the flags. Any other error counts as bad input.
pub fn usage(message: impl Display) -> Error {
    Usage(message.to_string()).into()
}

pub fn warn(message: impl Display) {
    report("warning", message);
}

/// Reports an error that the run goes on from.
pub fn complain(message: impl Display) {
    report("error", message);
}

/// Reports a command's outcome. A closed output pipe is a quiet success.
pub fn status(outcome: Result<()>) -> ExitCode {
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    let mut io_errors = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    if io_errors.any(|cause| cause.kind() == ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    complain(format_args!("{error:#}"));
    ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
}

fn report(level: &str, message: impl Display) {
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{level}: {message}");
}

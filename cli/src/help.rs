//! Short help that fits a screen. `--help` keeps every flag and example.

use clap::{Arg, Command};

/// The flags that each command's `-h` shows. A command with no row shows those under no heading.
const COMMON_FLAGS: &[(&str, &str)] = &[
    ("demo", "preset neighbors snr radios track run-seed"),
    ("network", "nodes shape waveforms runs json svg"),
    ("radio", "device preset frequency address tx-gain rx-gain duplex record json"),
    ("encode", "preset address output schedule samples-per-symbol ramp"),
    ("decode", "preset self samples-per-symbol start max-offset max-delay json"),
    ("bench", "preset neighbors snr radios effort json"),
    ("simulate", "preset neighbors snr radios frames output svg"),
    ("sweep", "preset neighbors snr radios per-point svg csv"),
    ("tune", "address-bits neighbors snr radios target slots addresses"),
];

pub fn shorten(mut command: Command) -> Command {
    let common = COMMON_FLAGS.iter().find(|row| row.0 == command.get_name()).map(|row| row.1);
    if let Some(examples) = command.get_after_help().map(ToString::to_string) {
        let first =
            examples.lines().find_map(|line| line.strip_prefix("  rodd ")).unwrap_or("--help");
        let short = format!("Example: rodd {first}\n--help has every flag, and more examples.");
        command = command.after_help(short).after_long_help(examples);
    }
    command.mut_args(
        |flag| if is_common(&flag, common) { show(flag) } else { flag.hide_short_help(true) },
    )
}

fn is_common(flag: &Arg, common: Option<&str>) -> bool {
    match (flag.get_long(), common) {
        (None, _) => true,
        (Some(name), Some(common)) => common.split(' ').any(|other| other == name),
        (Some(_), None) => flag.get_help_heading().is_none() && !flag.is_hide_short_help_set(),
    }
}

/// A heading takes two lines, so the common flags stand together, in long help too.
fn show(flag: Arg) -> Arg {
    flag.hide_short_help(false).help_heading(None)
}

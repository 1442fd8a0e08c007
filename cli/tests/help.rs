//! Short help and long help.

mod common;

use common::*;

#[test]
fn short_help_fits_a_screen_and_long_help_has_the_rest() {
    let folder = Folder::new();
    let overview = folder.ok("-h");
    let listed = overview.lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands: Vec<_> = listed
        .take_while(|line| !line.is_empty())
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name))
        .collect();
    assert!(commands.len() >= 9 && overview.lines().count() <= 24, "{overview}");
    for command in commands {
        let help = |flag| {
            Outcome::of(folder.command(&format!("{command} {flag}")).env("COLUMNS", "100")).stdout
        };
        let (short, long) = (help("-h"), help("--help"));
        assert!(short.lines().count() <= 24, "name fewer flags in src/help.rs:\n{short}");
        assert!(short.contains(&format!("Example: rodd {command}")), "{short}");
        assert!(long.contains("Examples:") && long.len() > short.len(), "{long}");
    }
    assert!(!folder.ok("demo -h").contains("--m0") && folder.ok("demo --help").contains("--m0"));
}

//! No output loses or replaces anything unasked.

mod common;

use common::*;

const ENCODE: &str = "encode --preset chirp-1024 --address 1";
const SWEEP: &str = "sweep --snr 10 --per-point 20";

#[test]
fn two_outputs_cannot_share_a_name() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("d")).unwrap();
    for flags in [
        "-o a.cf32 --csv ./a.cf32",
        "-o a.cf32 --svg a.truth.jsonl",
        "--csv a --svg a",
        "--csv t --svg d/../t",
    ] {
        folder.complains(&format!("simulate --force {flags}"), 2, &["two outputs"]);
    }
    assert_eq!(folder.names().len(), 1);
}

#[test]
fn a_dot_in_a_name_is_kept() {
    let folder = Folder::new();
    let text = folder.ok("simulate --listeners 1 -o cap_2.4GHz --format sigmf-meta");
    let names = ["sigmf-data", "sigmf-meta", "truth.jsonl"].map(|end| format!("cap_2.4GHz.{end}"));
    assert_eq!(folder.names(), names.into());
    let advised = text.lines().find_map(|line| line.split_once(": rodd ")).unwrap().1;
    assert_eq!(folder.ok(advised), folder.ok("decode cap_2.4GHz --format sigmf-meta"));
}

#[test]
fn a_name_does_not_promise_another_format() {
    let folder = Folder::new();
    folder.complains("simulate --svg map.PNG", 2, &["SVG only", "map.svg"]);
    folder.complains(&format!("{SWEEP} --csv rates.xlsx"), 2, &["CSV only", "rates.csv"]);
    assert!(folder.names().is_empty());
    folder.complains(&format!("{ENCODE} -o a.wav --format cs16"), 0, &["a.wav", "plain cs16"]);
}

#[cfg(unix)]
mod unix {
    use std::fs;
    use std::os::unix::fs::{PermissionsExt, symlink};

    use super::*;

    #[test]
    fn a_redirected_stream_is_appended_to() {
        let folder = Folder::new();
        symlink("/dev/stdout", folder.path("link")).unwrap();
        for flags in [
            "/dev/stdout --force >> log",
            "/dev/stdout >> log",
            "link --force >> log",
            "log --force >> log",
            "/dev/stderr --force 2>> log",
            "/dev/fd/3 --force 3>> log",
        ] {
            folder.write("log", "precious\n");
            assert_eq!(folder.shell(&format!("rodd {SWEEP} --csv {flags}")).status, 0, "{flags}");
            assert!(folder.read("log").starts_with("precious\nsetting,"), "{flags}");
        }
    }

    #[test]
    fn a_named_pipe_is_written_and_read_as_a_stream() {
        let folder = Folder::new();
        let decode = "rodd decode p.sigmf --json";
        let line = format!("mkfifo p.sigmf; rodd {ENCODE} -o p.sigmf & {decode}; test -p p.sigmf");
        let outcome = folder.shell(&line);
        assert_eq!((outcome.status, addresses(&outcome.stdout)), (0, vec![["1".into()].into()]));
    }

    #[test]
    fn a_replaced_file_keeps_its_mode_and_a_link_is_written_through() {
        let folder = Folder::new();
        symlink("real", folder.path("a.cf32")).unwrap();
        folder.ok(&format!("{ENCODE} -o a.cf32"));
        for mode in [0o600, 0o664] {
            fs::set_permissions(folder.path("real"), fs::Permissions::from_mode(mode)).unwrap();
            folder.ok(&format!("{ENCODE} -o a.cf32 --force"));
            let real = fs::symlink_metadata(folder.path("real")).unwrap();
            assert_eq!((real.permissions().mode() & 0o777, real.len()), (mode, 8192));
        }
        assert!(folder.path("a.cf32").is_symlink());
    }

    #[test]
    fn links_to_one_file_are_one_output() {
        let folder = Folder::new();
        folder.write("old", "precious");
        fs::hard_link(folder.path("old"), folder.path("hard")).unwrap();
        for (target, link) in [("old", "soft"), ("new", "dangling"), (".", "here")] {
            symlink(target, folder.path(link)).unwrap();
        }
        for (csv, svg) in [
            ("old", "hard"),
            ("old", "soft"),
            ("new", "dangling"),
            ("new", "here/new"),
            ("-", "/dev/stdout"),
        ] {
            folder.complains(
                &format!("{SWEEP} --force --csv {csv} --svg {svg}"),
                2,
                &["two outputs"],
            );
        }
        let redirected = format!("rodd {SWEEP} --force --csv - --svg old >> old");
        assert_eq!(folder.shell(&redirected).status, 2);
        assert_eq!(folder.read("old"), "precious");
    }

    /// The run would take hours, so only a check that comes first lets this test end.
    #[test]
    fn a_path_that_cannot_be_written_fails_before_the_run() {
        let folder = Folder::new();
        folder.write("file", "");
        symlink("loop", folder.path("loop")).unwrap();
        symlink("nowhere/a", folder.path("lost")).unwrap();
        for path in ["new/", "new/.", "file/a", "loop", "lost", ".", "/dev/fd/77", &"x".repeat(300)]
        {
            let sweep = format!("sweep --per-point 1000000000 --force --csv {path}");
            folder.complains(&sweep, 1, &["cannot write", path]);
        }
    }
}

//! The program's parsers: every kind of recording, addresses and lists of them. The first byte
//! picks the file's name, and the rest may be compressed or archived.

#![no_main]
#![allow(dead_code, unused_imports, reason = "only the program's readers are called")]

#[path = "../../cli/src/address.rs"]
mod address;
#[path = "../../cli/src/exit.rs"]
mod exit;
#[path = "../../cli/src/known/mod.rs"]
mod known;
#[path = "../../cli/src/output/mod.rs"]
mod output;
#[path = "../../cli/src/recording/mod.rs"]
mod recording;
#[path = "../../cli/src/args/start.rs"]
mod start;
#[path = "../../cli/src/unicode.rs"]
mod unicode;

/// What the readers use of the command line's parser, which is too large to build for this.
mod args {
    pub use crate::start::Start;

    pub fn non_negative(text: &str) -> Result<f64, ()> {
        text.parse().ok().filter(|number| (0.0..=f64::MAX).contains(number)).ok_or(())
    }

    pub fn symbols_or_any(text: &str) -> Result<f64, ()> {
        if text == "any" { Ok(f64::INFINITY) } else { non_negative(text) }
    }
}

fn flag_error(error: rodd::Error) -> anyhow::Error {
    error.into()
}

use std::fs;
use std::sync::LazyLock;

use recording::Event;
use tempfile::TempDir;

const MAX_EVENTS: usize = 1000;
const LIST: &str = "a.csv";

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.sigmf-data"), [1; 3000]).unwrap();
    folder
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&kind, contents)) = input.split_first() else { return };
    let names = ["a.wav", "a.npy", "a.sigmf-meta", "a.sigmf", LIST];
    let Some(&name) = names.get(usize::from(kind % 6)) else {
        if let Ok(value) = address::parse(&String::from_utf8_lossy(contents)) {
            assert_eq!(address::parse(&value.to_string()), Ok(value));
        }
        return;
    };
    let path = FOLDER.path().join(name);
    // Writing over an old file would wait for the disk.
    let _ = fs::remove_file(&path);
    fs::write(&path, contents).unwrap();
    if name == LIST {
        let profile = rodd::Profile::CHIRP_1024;
        let addresses = known::read(&path, profile).unwrap_or_default();
        assert!(addresses.iter().all(|&address| address <= profile.max_address()));
    } else if let Ok(mut recording) = recording::open(&path, None, None) {
        let _ = recording.select_channel(Some(1));
        // A few compressed bytes can hold any number of samples.
        for _ in 0..MAX_EVENTS {
            if let Ok(Event::End { .. }) | Err(_) = recording.next_event() {
                break;
            }
        }
    }
});

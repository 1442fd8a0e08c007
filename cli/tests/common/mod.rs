//! Runs the program in a folder of its own.

#![allow(dead_code, reason = "each test program uses a part")]

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

/// The flags that decode [`sample`].
pub const FLAGS: &str = "--preset chirp-1024 --self 42";
pub const FRAME_BYTES: usize = 8 * 1024;

pub fn samples() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/data/samples")
}

/// Six frames as cf32.
pub fn sample() -> Vec<u8> {
    fs::read(samples().join("chirp-1024.cf32")).unwrap()
}

/// The addresses in each frame of the sample file `name`, and its flags.
pub fn expected(name: &str) -> (Vec<BTreeSet<String>>, String) {
    let all: Value =
        serde_json::from_slice(&fs::read(samples().join("expected.json")).unwrap()).unwrap();
    let frames = all[name]["frames"].as_array().unwrap().iter();
    let addresses = frames.map(|frame| frame.as_object().unwrap().keys().cloned().collect());
    (addresses.collect(), all[name]["flags"].as_str().unwrap().into())
}

pub fn sample_addresses() -> Vec<BTreeSet<String>> {
    expected("chirp-1024.cf32").0
}

pub fn json_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The addresses in each line of JSON.
pub fn addresses(text: &str) -> Vec<BTreeSet<String>> {
    let of_frame = |line: &Value| {
        let neighbors = line["neighbors"].as_array().unwrap().iter();
        neighbors.map(|neighbor| neighbor["address"].as_str().unwrap().to_owned()).collect()
    };
    json_lines(text).iter().map(of_frame).collect()
}

pub struct Outcome {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: output.status.code().unwrap(), stdout, stderr }
    }
}

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn names(&self) -> BTreeSet<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_rodd"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    pub fn run(&self, arguments: &str) -> Outcome {
        Outcome::of(&mut self.command(arguments))
    }

    /// The output of a run that must succeed with no warning.
    #[track_caller]
    pub fn ok(&self, arguments: &str) -> String {
        let Outcome { status, stdout, stderr } = self.run(arguments);
        assert!(status == 0 && stderr.is_empty(), "rodd {arguments}: {status}, {stderr}");
        stdout
    }

    /// The output of a run that must end with `status` and a message that has all of `words`.
    #[track_caller]
    pub fn complains(&self, arguments: &str, status: i32, words: &[&str]) -> String {
        let outcome = self.run(arguments);
        let says_all = words.iter().all(|word| outcome.stderr.contains(word));
        assert!(
            outcome.status == status && says_all,
            "rodd {arguments}: {}, {}",
            outcome.status,
            outcome.stderr
        );
        outcome.stdout
    }

    /// Runs a line of shell, in which `rodd` is the program.
    #[cfg(unix)]
    pub fn shell(&self, line: &str) -> Outcome {
        let script = format!("rodd() {{ \"$0\" \"$@\"; }}; {line}");
        let mut shell = Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_rodd")]).current_dir(self.0.path());
        Outcome::of(shell.stdin(Stdio::null()))
    }

    #[track_caller]
    pub fn assert_warns_and_decodes_as_the_sample(&self, arguments: &str, words: &[&str]) {
        let output = self.complains(&format!("decode {arguments} {FLAGS} --json"), 0, words);
        assert_eq!(addresses(&output), sample_addresses(), "{arguments}");
    }

    #[track_caller]
    pub fn assert_decodes_as_the_sample(&self, arguments: &str) {
        let output = self.ok(&format!("decode {arguments} {FLAGS} --json"));
        assert_eq!(addresses(&output), sample_addresses(), "{arguments}");
    }
}

/// The sample in a SigMF datatype, such as `ci16_be`.
pub fn sample_as(datatype: &str) -> Vec<u8> {
    let parts: Vec<f64> =
        sample().as_chunks().0.iter().map(|&part| f32::from_le_bytes(part).into()).collect();
    let peak = parts.iter().fold(0.0, |peak, part| part.abs().max(peak));
    let bits: i32 = datatype[2..].split('_').next().unwrap().parse().unwrap();
    let half = 2f64.powi(bits - 1);
    let encode = |&part: &f64| {
        let level = part / peak * (half - 1.0);
        let mut bytes = match (&datatype[..2], bits) {
            ("cf", 32) => (part as f32).to_le_bytes().to_vec(),
            ("cf", _) => part.to_le_bytes().to_vec(),
            ("ci", _) => (level.round() as i64).to_le_bytes().to_vec(),
            _ => ((level + half - 0.5).round() as u64).to_le_bytes().to_vec(),
        };
        bytes.truncate(bits as usize / 8);
        if datatype.ends_with("_be") {
            bytes.reverse();
        }
        bytes
    };
    parts.iter().flat_map(encode).collect()
}

pub fn chunk(name: &[u8], body: &[u8]) -> Vec<u8> {
    [name, &(body.len() as u32).to_le_bytes(), body, &[0][..body.len() % 2]].concat()
}

pub fn format_chunk(tag: u16, channels: u16, bits: u16) -> Vec<u8> {
    let fields = [tag, channels, 48_000, 0, 0, 0, channels * bits.div_ceil(8), bits];
    chunk(b"fmt ", &fields.map(u16::to_le_bytes).concat())
}

pub fn riff(chunks: &[Vec<u8>]) -> Vec<u8> {
    chunk(b"RIFF", &[b"WAVE", &chunks.concat()[..]].concat())
}

pub fn wav(tag: u16, channels: u16, bits: u16, data: &[u8]) -> Vec<u8> {
    let format = format_chunk(tag, channels, bits);
    riff(&[chunk(b"auxi", b"odd"), format, chunk(b"data", data), chunk(b"LIST", &[1; 40])])
}

/// Names go in as they are, which the library's own path check would not allow.
pub fn archive(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for (name, contents) in members {
        let mut header = tar::Header::new_ustar();
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        header.set_size(contents.len() as u64);
        header.set_cksum();
        builder.append(&header, *contents).unwrap();
    }
    builder.into_inner().unwrap()
}

pub fn npy(dtype: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{dtype}', 'fortran_order': False, 'shape': {shape}, }}   \n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data]
        .concat()
}

//! Headers that are wrong about their length, and files that are not what they are called.

mod common;

use std::fs::File;
use std::io::{Cursor, Write};

use common::*;
use flate2::Compression;
use flate2::write::GzEncoder;

const METADATA: &[u8] = br#"{"global": {"core:datatype": "cf32_le"}}"#;

/// A 16-bit WAV file whose header claims `length` bytes of samples.
fn wav_claiming(length: u32, data: &[u8]) -> Vec<u8> {
    let header = riff(&[format_chunk(1, 2, 16), b"data".into(), length.to_le_bytes().into()]);
    [&header, data].concat()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn xz(bytes: &[u8]) -> Vec<u8> {
    let options = lzma_rust2::XzOptions::with_preset(0);
    let mut encoder = lzma_rust2::XzWriter::new(Vec::new(), options).unwrap();
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, contents) in members {
        writer.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        writer.write_all(contents).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

#[test]
fn samples_past_a_stale_or_placeholder_length_are_read_with_a_warning() {
    let (folder, data) = (Folder::new(), sample_as("ci16"));
    let tags = chunk(b"LIST", &[b"INFO", &[b'x'; 5000][..]].concat());
    for (length, warning) in [
        (4096, "at sample 1024, samples go on"),
        (4099, "samples go on"),
        (0, "placeholder"),
        (0x7FFF_F000, "placeholder"),
        (u32::MAX, "placeholder"),
        (100_000, "sooner than its header says"),
    ] {
        folder.write("a.wav", wav_claiming(length, &data));
        folder.assert_warns_and_decodes_as_the_sample("a.wav", &[warning]);
    }
    for length in [4096, 0, u32::MAX] {
        folder.write("a.wav", [wav_claiming(length, &data), tags.clone()].concat());
        folder.assert_warns_and_decodes_as_the_sample("a.wav", &["warning"]);
    }
    for shape in ["(1024,)", "(0,)", "(2, 1024)"] {
        folder.write("a.npy", npy("<c8", shape, &sample()));
        folder.assert_warns_and_decodes_as_the_sample("a.npy", &["samples go on"]);
    }
}

#[test]
fn samples_that_spell_a_name_are_no_chunk() {
    let (folder, data) = (Folder::new(), sample_as("ci16"));
    let (first, rest) = data.split_at(4096);
    folder
        .write("a.wav", wav_claiming(4096, &[first, b"abcd\x10\0\0\0", &[0; 4088], rest].concat()));
    let output = folder.complains(&format!("decode a.wav {FLAGS} --json"), 0, &["samples go on"]);
    assert_eq!(addresses(&output)[2..], sample_addresses()[1..]);
}

#[test]
fn every_data_chunk_is_read() {
    let (folder, mut chunks) = (Folder::new(), vec![format_chunk(1, 2, 16)]);
    for part in sample_as("ci16").chunks(3000) {
        chunks.extend([chunk(b"time", &[7; 9]), chunk(b"data", part)]);
    }
    chunks.push(chunk(b"own_", &[7; 5001]));
    folder.write("a.wav", riff(&chunks));
    folder.assert_decodes_as_the_sample("a.wav");
}

#[test]
fn rf64_rifx_and_odd_widths_are_read() {
    let (folder, data) = (Folder::new(), sample_as("ci16"));
    for (bits, datatype) in [(12, "ci16"), (20, "ci24"), (32, "ci32")] {
        folder.write("a.wav", wav(1, 2, bits, &sample_as(datatype)));
        folder.assert_decodes_as_the_sample("a.wav");
    }
    let rf64 = |length: u64| {
        let sizes = chunk(b"ds64", &[0, length, 0].map(u64::to_le_bytes).concat());
        [b"RF64\xFF\xFF\xFF\xFFWAVE", &sizes[..], &wav_claiming(u32::MAX, &data)[12..]].concat()
    };
    folder.write("a.wav", [rf64(data.len() as u64), chunk(b"auxi", &[1; 5000])].concat());
    folder.assert_decodes_as_the_sample("a.wav");
    folder.write("a.wav", rf64(400));
    folder.assert_warns_and_decodes_as_the_sample("a.wav", &["samples go on"]);

    let format = [0, 16, 1, 2, 0, 48_000, 0, 0, 4, 16].map(u16::to_be_bytes).concat();
    let data = [b"data", &(data.len() as u32).to_be_bytes()[..], &sample_as("ci16_be")].concat();
    folder.write("a.wav", [b"RIFX\0\0\0\0WAVEfmt ", &format[..], &data].concat());
    folder.assert_decodes_as_the_sample("a.wav");
}

#[test]
fn appended_files_are_read_on_without_their_headers() {
    let (folder, floats, shorts) = (Folder::new(), sample(), sample_as("ci16"));
    let (head, tail) = (&shorts[..4 * 2048], &floats[8 * 2048..]);
    let wavs = [wav(1, 2, 16, head), wav_claiming(0, head), wav_claiming(1 << 20, head)];
    for first in wavs {
        folder.write("a.wav", [first, wav(3, 2, 32, tail)].concat());
        folder.assert_warns_and_decodes_as_the_sample("a.wav", &["sample 2048", "appended"]);
    }
    let arrays =
        [npy("<c16", "(2048,)", &sample_as("cf64")[..16 * 2048]), npy("<c8", "(4, 1024)", tail)];
    folder.write("a.npy", arrays.concat());
    folder.assert_warns_and_decodes_as_the_sample("a.npy", &["sample 2048", "appended"]);
    folder.write("a.cs16.gz", [gzip(head), gzip(&shorts[head.len()..])].concat());
    folder.assert_decodes_as_the_sample("a.cs16.gz");

    let pair = |meta, data| archive(&[(meta, METADATA), (data, &floats)]);
    let both = [pair("x.sigmf-meta", "x.sigmf-data"), pair("y.sigmf-meta", "y.sigmf-data")];
    folder.write("a.sigmf", both.concat());
    folder.complains(&format!("decode a.sigmf {FLAGS}"), 2, &["--member", "\"y\""]);
}

#[test]
fn a_leading_dot_in_an_archive_makes_no_other_name() {
    let (folder, data) = (Folder::new(), sample());
    for [meta, samples] in [["./x.sigmf-meta", "x.sigmf-data"], ["x.sigmf-meta", "./x.sigmf-data"]]
    {
        let members = [(meta, METADATA), (samples, &data[..])];
        for contents in [archive(&members), zip(&members)] {
            folder.write("a.sigmf", contents);
            for member in ["", "--member x", "--member ./x"] {
                folder.assert_decodes_as_the_sample(&format!("a.sigmf {member}"));
            }
        }
    }
}

#[test]
fn doubles_that_a_float_cannot_hold_get_a_warning() {
    let folder = Folder::new();
    for (scale, status, cause) in [(1e-60, 0, "too small for 32"), (1e60, 1, "too large for 32")] {
        let scaled = |part: &[u8; 8]| (f64::from_le_bytes(*part) * scale).to_le_bytes();
        let bytes: Vec<_> = sample_as("cf64").as_chunks().0.iter().flat_map(scaled).collect();
        folder.write("a.cf64", bytes);
        folder.complains(&format!("decode a.cf64 {FLAGS}"), status, &[cause]);
    }
}

#[test]
fn an_appended_header_is_found_across_two_reads() {
    let folder = Folder::new();
    let first = wav_claiming(0, &[0; (64 << 10) - 44 - 2]);
    folder.write("a.wav", [first, wav(3, 2, 32, &sample())].concat());
    folder.assert_warns_and_decodes_as_the_sample("a.wav --start 16372", &["appended"]);
}

#[test]
fn the_first_bytes_tell_the_format_in_a_file_and_on_standard_input() {
    let (folder, data) = (Folder::new(), sample());
    let members = [("x/x.sigmf-data", &data[..]), ("x/x.sigmf-meta", METADATA)];
    let (array, audio) = (npy("<c8", "(6144,)", &data), wav(3, 2, 32, &data));
    for contents in [
        archive(&members),
        gzip(&archive(&members)),
        xz(&archive(&members)),
        zip(&members),
        zip(&[("samples.npy", &array)]),
        gzip(&archive(&[("a.cs16", &sample_as("ci16"))])),
        gzip(&audio),
        array,
        audio,
    ] {
        folder.write("capture", contents);
        folder.assert_decodes_as_the_sample("capture");
        let mut command = folder.command(&format!("decode - {FLAGS} --json"));
        let outcome = Outcome::of(command.stdin(File::open(folder.path("capture")).unwrap()));
        assert_eq!((addresses(&outcome.stdout), outcome.stderr), (sample_addresses(), "".into()));
    }
    folder.assert_warns_and_decodes_as_the_sample("capture --format cs16", &["WAV", "not as cs16"]);
    folder.write("packed", xz(&sample_as("cu8")));
    folder.assert_decodes_as_the_sample("packed --format cu8");
}

#[test]
fn what_cannot_be_read_is_named_with_the_pipe_that_works() {
    let (folder, data) = (Folder::new(), sample());
    let after = |magic: &[u8]| [magic, &data].concat();
    let mut damaged = zip(&[("a.cf32", &data[..100])]);
    damaged[60] ^= 1;
    let zstd = format!("zstd -dc a.cs16.zst | rodd decode - {FLAGS} --format cs16");
    for (name, contents, cause) in [
        ("a.cs16.zst", after(b"\x28\xB5\x2F\xFD"), zstd.as_str()),
        ("a.cf32", after(b"BZh91AY&SY"), "bzip2 -dc a.cf32 | rodd decode -"),
        ("a.wav", after(b"fLaC\0\0\0\x22"), "sox a.wav -t wav - | rodd decode -"),
        ("a.cu8", after(b"\x89HDF\r\n\x1A\n"), "HDF5"),
        ("a.cu8", "0.25,-0.5\n".repeat(1000).into(), "it is text"),
        ("a.cf32", gzip(&data)[..3000].into(), "gzip data is cut short"),
        ("a.cf32", (0..5).fold(data.clone(), |bytes, _| gzip(&bytes)), "the limit is 4 layers"),
        ("a.zip", damaged, "checksum"),
        ("a.sigmf-data.gz", gzip(&data), "unpack it"),
    ] {
        folder.write(name, contents);
        assert_eq!(folder.complains(&format!("decode {name} {FLAGS}"), 1, &[name, cause]), "");
    }
}

//! `rodd decode` and `rodd encode` on raw files, WAV, NumPy and streams.

mod common;

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use common::*;

#[test]
fn the_samples_decode_exactly() {
    let folder = Folder::new();
    for entry in std::fs::read_dir(samples()).unwrap().flatten() {
        std::fs::copy(entry.path(), folder.path(entry.file_name().to_str().unwrap())).unwrap();
    }
    for name in
        folder.names().iter().filter(|name| name.ends_with(".cf32") || name.ends_with("-meta"))
    {
        let (frames, flags) = expected(name);
        assert_eq!(
            addresses(&folder.ok(&format!("decode {name} {flags} --json"))),
            frames,
            "{name}"
        );
    }
    let flags = expected("gnuradio.sigmf-meta").1;
    assert!(folder.ok(&format!("decode gnuradio.sigmf-data {flags}")).contains("offset (Hz)"));
    let line = &json_lines(&folder.ok(&format!("decode gnuradio.sigmf-data {flags} --json")))[1];
    let [cycles, hertz] = ["carrier_offset", "carrier_offset_hz"]
        .map(|field| line["neighbors"][0][field].as_f64().unwrap());
    assert!(
        cycles != 0.0 && (hertz * 8192.0 / 2e6 - cycles).abs() < 1e-5 && line["start"] == 11_000
    );
}

#[test]
fn every_raw_format_gives_the_same_neighbors() {
    let folder = Folder::new();
    for (datatype, extensions) in [
        ("cf32", "cf32 cfile FC32"),
        ("cf64", "cf64 fc64"),
        ("ci16", "cs16 Sc16 ci16"),
        ("ci8", "cs8 sc8 ci8"),
        ("cu8", "CU8"),
    ] {
        folder.write("capture", sample_as(datatype));
        for extension in extensions.split(' ') {
            folder.write(&format!("a.{extension}"), sample_as(datatype));
            folder.assert_decodes_as_the_sample(&format!("a.{extension}"));
            folder.assert_decodes_as_the_sample(&format!("capture --format {extension}"));
        }
    }
    let sixteen_bits = sample_as("ci16");
    let twelve_bits = sixteen_bits
        .as_chunks()
        .0
        .iter()
        .flat_map(|&part| (i16::from_le_bytes(part) / 16).to_le_bytes());
    folder.write("bladerf.sc16", twelve_bits.collect::<Vec<_>>());
    folder.assert_decodes_as_the_sample("bladerf.sc16");
    folder.complains(&format!("decode capture {FLAGS}"), 2, &["capture", "--format"]);
}

#[test]
fn wav_and_numpy_files_give_the_same_neighbors() {
    let folder = Folder::new();
    for (tag, bits, datatype) in [(1, 8, "cu8"), (1, 16, "ci16"), (1, 24, "ci24"), (3, 32, "cf32")]
    {
        folder.write("a.wav", wav(tag, 2, bits, &sample_as(datatype)));
        folder.assert_decodes_as_the_sample("a.wav");
    }
    for (dtype, shape, datatype) in
        [("<c8", "(6144,)", "cf32"), ("<c16", "(6, 1024)", "cf64"), (">c8", "(6, 1024)", "cf32_be")]
    {
        folder.write("a.npy", npy(dtype, shape, &sample_as(datatype)));
        folder.assert_decodes_as_the_sample("a.npy");
    }
}

#[test]
fn bad_files_are_named_with_the_cause() {
    let (folder, data) = (Folder::new(), sample());
    for (name, contents, cause) in [
        ("empty.cf32", vec![], "empty"),
        ("short.cf32", data[..800].into(), "less than one frame"),
        ("mono.wav", wav(1, 1, 16, &data), "real-valued"),
        ("cut.wav", wav(1, 2, 16, &data)[..40].into(), "cut short"),
        ("text.wav", b"these are no samples".into(), "not a WAV"),
        ("real.npy", npy("<f4", "(12288,)", &data), "real-valued"),
        ("cut.npy", npy("<c8", "(6144,)", &data)[..30].into(), "cut short"),
        ("rows.npy", npy("<c8", "(1024, 6)", &data), "rows have 6 samples"),
        ("huge.npy", npy("<c8", "(99999999999, 99999999999)", &data), "too large"),
    ] {
        folder.write(name, contents);
        assert_eq!(folder.complains(&format!("decode {name} {FLAGS}"), 1, &[name, cause]), "");
    }
    folder.complains(&format!("decode missing.cf32 {FLAGS}"), 1, &["missing.cf32"]);
}

#[test]
fn bad_flags_are_bad_usage() {
    let folder = Folder::new();
    folder.write("a.cf32", sample());
    for (flags, cause) in [
        ("", "--preset"),
        ("--preset chirp-1024 --self 1048576", "out of range"),
        ("--preset chirp-1024 --detector energy", "--detector applies only to pulse"),
        ("--preset pulse-1024 --effort deep", "--effort applies only to chirp"),
        ("--preset pulse-1024 --addresses 4000000000", "the limit is"),
        ("--preset chirp-1024 --samples-per-symbol 100000", "--samples-per-symbol must be"),
        ("--preset chirp-1024 --samples-per-symbol 2 --guard 2", "--guard must be"),
        ("--preset chirp-1024 --samples-per-symbol 2.4", "resample the signal by 3/2.4"),
        ("--preset chirp-1024 --period 1000", "--period must be"),
    ] {
        folder.complains(&format!("decode a.cf32 {flags}"), 2, &[cause]);
    }
    folder.complains("encode --preset pulse-1024 --address 10000 -o b.cf32", 2, &["out of range"]);
    assert_eq!(folder.names(), ["a.cf32".into()].into());
}

#[test]
fn a_bad_frame_costs_only_itself_and_a_partial_last_one_is_a_warning() {
    let (folder, mut data) = (Folder::new(), sample());
    let decode = format!("decode a.cf32 {FLAGS} --json");
    folder.write("a.cf32", &data[..2 * FRAME_BYTES + 100]);
    assert_eq!(
        addresses(&folder.complains(&decode, 0, &["warning", "partial"])),
        sample_addresses()[..2]
    );
    data[3 * FRAME_BYTES..][..400].fill(0xFF);
    folder.write("a.cf32", data);
    let mut others = sample_addresses();
    others.remove(3);
    for threads in [1, 3] {
        let words = ["a.cf32", "frame 3, sample 307", "NaN", "1 of 6 frames"];
        let output = folder.complains(&format!("{decode} --threads {threads}"), 1, &words);
        assert_eq!(addresses(&output), others);
        assert_eq!(json_lines(&output)[3]["frame"], 4);
    }
}

#[test]
fn exchanged_i_and_q_are_put_back() {
    let folder = Folder::new();
    for (name, datatype, size) in [("a.cf32", "cf32", 8), ("a.cs16", "ci16", 4)] {
        let mut data = sample_as(datatype);
        data.chunks_mut(size).for_each(|sample| sample.rotate_left(size / 2));
        folder.write(name, data);
        folder.assert_decodes_as_the_sample(&format!("{name} --swap-iq"));
    }
}

#[test]
fn frames_that_are_not_explained_get_the_likely_causes_with_their_flags() {
    let folder = Folder::new();
    folder.write("a.cf32", sample());
    let decode = "decode a.cf32 --preset chirp-1024";
    let (text, help) = (folder.ok(decode), folder.ok("decode --help"));
    assert!(text.contains("not fully explained: perhaps this radio sent too (--self)"), "{text}");
    assert_eq!((text.matches("perhaps").count(), text.matches("not fully").count()), (1, 6));
    assert!(text.lines().all(|line| line.len() <= 100), "{text}");
    folder.write("long.cf32", sample().repeat(40));
    let long = |threads| folder.ok(&format!("decode long.cf32 --preset chirp-1024 {threads}"));
    assert_eq!(long("--threads 3").matches("perhaps").count(), 1);
    assert_eq!(long("--threads 3"), long("--threads 1"));
    let words = text.split(|letter: char| !letter.is_alphabetic() && letter != '-');
    assert!(words.filter(|word| word.starts_with("--")).all(|flag| help.contains(flag)));
    folder.complains(&format!("{decode} --json"), 0, &["no frame", "--self", "--swap-iq"]);
    assert_eq!(
        addresses(&folder.ok(&format!("{decode} --listener 42 --json"))),
        sample_addresses()
    );
}

#[test]
fn a_range_is_refused_in_the_unit_that_it_was_given_in() {
    let folder = Folder::new();
    folder.write("a.cf32", sample());
    let offset = "a.cf32 --sample-rate 250e3 --max-offset-hz";
    folder.assert_decodes_as_the_sample(&format!("{offset} 62500"));
    for command in [format!("decode {FLAGS} {offset}"), "tune --max-offset-hz".into()] {
        folder.complains(&format!("{command} 1e5"), 2, &["62500 Hz, and this is 100000 Hz"]);
    }
    let long = "decode a.cf32 --m 14 --n1 10 --n2 10 --m0 4 --samples-per-symbol 2";
    folder.complains(&format!("{long} --max-delay 2000"), 2, &["at most 1024 symbols"]);
}

#[test]
fn json_has_the_fields_of_each_decoder() {
    let folder = Folder::new();
    for (preset, fields) in [
        ("chirp-1024", "address carrier_offset carrier_offset_hz gain power snr_db"),
        ("ipv4", "address gain ipv4 power snr_db strikes"),
    ] {
        folder.ok(&format!("encode --preset {preset} --address 77 --force -o a.sigmf"));
        let line = &json_lines(&folder.ok("decode a.sigmf --sample-rate 1e6 --json"))[0];
        let keys = |object: &serde_json::Value| {
            object.as_object().unwrap().keys().cloned().collect::<Vec<_>>().join(" ")
        };
        assert_eq!(keys(&line["neighbors"][0]), fields);
        assert!((line["neighbors"][0]["power"].as_f64().unwrap() - 1.0).abs() < 0.01);
        assert_eq!(
            keys(line),
            "capacity_reached explained frame neighbors noise_power out_of_range start work \
             work_limit_reached"
        );
    }
}

#[test]
fn the_output_is_the_same_on_any_number_of_threads() {
    let folder = Folder::new();
    folder.write("long.cf32", sample().repeat(40));
    let on = |threads| folder.ok(&format!("decode long.cf32 {FLAGS} --json --threads {threads}"));
    let output = on(1);
    assert!(json_lines(&output).iter().map(|line| line["frame"].as_u64().unwrap()).eq(0..240));
    assert!(on(2) == output && on(7) == output);
}

#[test]
fn a_stream_is_answered_frame_by_frame_and_a_closed_pipe_ends_it_quietly() {
    let folder = Folder::new();
    let mut command = folder.command(&format!("decode - {FLAGS} --json"));
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut input, mut output) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
    let data = sample();
    for (frame, expected) in data.chunks(FRAME_BYTES).zip(sample_addresses()) {
        frame.chunks(999).for_each(|piece| input.write_all(piece).unwrap());
        let mut line = String::new();
        output.read_line(&mut line).unwrap();
        assert_eq!(addresses(&line), [expected]);
    }
    drop(output);
    while input.write_all(&data).is_ok() {}
    let ended = child.wait_with_output().unwrap();
    assert!(ended.status.success() && ended.stderr.is_empty());
}

#[test]
fn what_encode_writes_decode_reads() {
    let folder = Folder::new();
    for (flags, given, shown) in [
        ("--preset chirp-4096 --seed 7", "0x4d2", "1234"),
        ("--preset mac48", "02-00-5E-10-00-01", "02:00:5e:10:00:01"),
        ("--preset pulse-2048 --no-random-phases", "9999", "9999"),
        ("--preset ipv4", "192.168.1.7", "3232235783"),
        ("--m 14 --n1 14 --n2 50 --m0 4", "18446744073709551615", "18446744073709551615"),
    ] {
        for name in ["a.cf32", "a.cs16", "a.cs8", "a.cu8", "a.sigmf-meta", "a.sigmf"] {
            folder.ok(&format!("encode {flags} --address {given} --force -o {name}"));
            let flags = if name.contains("sigmf") { "" } else { flags };
            let output = folder.ok(&format!("decode {name} {flags} --json"));
            assert_eq!(addresses(&output), [[shown.into()].into()], "{name} {given}");
        }
    }
}

#[test]
fn a_file_is_replaced_only_when_asked_and_a_failed_run_leaves_none() {
    let folder = Folder::new();
    let encode = "encode --preset chirp-1024 --address 1 -o";
    folder.write("a.sigmf-data", "precious");
    folder.complains(&format!("{encode} a.sigmf-meta"), 1, &["a.sigmf-data", "--force"]);
    folder.complains(&format!("{encode} nowhere/b.cf32"), 1, &["nowhere/b.cf32"]);
    folder.complains("simulate --neighbors 5000 -o c.cf32 --svg c.svg", 2, &["--neighbors"]);
    assert_eq!((folder.names().len(), folder.read("a.sigmf-data")), (1, "precious".into()));
}

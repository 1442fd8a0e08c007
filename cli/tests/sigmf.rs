//! SigMF as the specification has it, and as tools and editors really save it.

mod common;

use common::*;
use serde_json::{Value, json};

fn metadata(global: Value, captures: Value) -> String {
    let mut all = json!({ "global": { "core:datatype": "cf32_le", "core:version": "1.2.0" }, "captures": captures, "annotations": [] });
    all["global"].as_object_mut().unwrap().extend(global.as_object().unwrap().clone());
    format!("{all:#}")
}

fn plain() -> String {
    metadata(json!({}), json!([{ "core:sample_start": 0 }]))
}

fn recording(metadata: impl AsRef<[u8]>, data: impl AsRef<[u8]>) -> Folder {
    let folder = Folder::new();
    folder.write("a.sigmf-meta", metadata);
    folder.write("a.sigmf-data", data);
    folder
}

#[test]
fn every_complex_datatype_gives_the_same_neighbors() {
    let wide = ["cf64", "cf32", "ci32", "ci16", "cu32", "cu16"]
        .map(|name| [format!("{name}_le"), format!("{name}_be")]);
    for datatype in wide.as_flattened().iter().map(String::as_str).chain(["ci8", "cu8"]) {
        let folder = recording(
            metadata(json!({ "core:datatype": datatype }), json!([])),
            sample_as(datatype),
        );
        folder.assert_decodes_as_the_sample("a.sigmf-meta");
        folder.assert_decodes_as_the_sample("a.sigmf-data");
    }
}

#[test]
fn metadata_opens_as_editors_save_it() {
    let text = metadata(
        json!({ "core:author": "Zoë \"Z\" [{", "core:sample_rate": 2.5e5 }),
        json!([{ "core:sample_start": 0.0 }]),
    );
    let utf16: Vec<u8> =
        format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let variants =
        [format!("\u{FEFF}{text}"), text.replace('\n', "\r\n"), text.replace("  ", "\t") + "\n\n"];
    let unmarked = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let utf32 = text.chars().flat_map(|letter| u32::from(letter).to_le_bytes()).collect();
    let pasted = (text.replace("  ", "\u{A0}") + "\0").into_bytes();
    for saved in
        variants.map(String::into_bytes).into_iter().chain([utf16, unmarked, utf32, pasted])
    {
        recording(saved, sample()).assert_decodes_as_the_sample("a.sigmf-meta");
    }
}

#[test]
fn headers_of_several_captures_and_trailing_bytes_are_passed_over() {
    let data = sample();
    let global = json!({ "core:dataset": "radio.dat", "core:trailing_bytes": 5 });
    let captures = json!([
        { "core:sample_start": 0, "core:header_bytes": 3 },
        { "core:sample_start": 1500, "core:header_bytes": 10 },
    ]);
    let folder = recording(metadata(global, captures), "");
    folder.write(
        "radio.dat",
        [&[0xFF; 3], &data[..12_000], &[0xFF; 10], &data[12_000..], &[0xFF; 5]].concat(),
    );
    folder.assert_decodes_as_the_sample("a.sigmf-meta");
}

#[test]
fn one_of_several_channels_is_chosen() {
    let interleaved: Vec<u8> =
        sample().chunks(8).flat_map(|sample| [&[0; 8], sample, &[0; 8]].concat()).collect();
    let folder = recording(metadata(json!({ "core:num_channels": 3 }), json!([])), interleaved);
    folder.assert_decodes_as_the_sample("a.sigmf-meta --channel 1");
    folder.complains(&format!("decode a.sigmf-meta {FLAGS}"), 0, &["only channel 0", "--channel"]);
    folder.complains(
        &format!("decode a.sigmf-meta {FLAGS} --channel 3"),
        2,
        &["last channel is 2"],
    );
}

#[test]
fn no_frame_is_decoded_across_a_jump() {
    let (data, mut expected) = (sample(), sample_addresses());
    expected.remove(1);
    let with_gap = |resumes_at: usize| {
        let captures = json!([
            { "core:sample_start": 0, "core:global_index": 5000 },
            { "core:sample_start": 1500, "core:global_index": 5000 + resumes_at },
        ]);
        recording(
            metadata(json!({}), captures),
            [&data[..8 * 1500], &data[8 * resumes_at..]].concat(),
        )
    };
    for (resumes_at, period) in [(2048, ""), (1700, "--period 1024")] {
        let decode = format!("decode a.sigmf-meta {FLAGS} --json {period}");
        assert_eq!(
            addresses(&with_gap(resumes_at).complains(
                &decode,
                0,
                &["global_index", "sample 1500"]
            )),
            expected
        );
    }
}

#[test]
fn an_archive_is_read_in_place_and_reaches_nothing_outside() {
    let (folder, meta, data) = (Folder::new(), plain().into_bytes(), sample());
    let decode = format!("decode a.sigmf {FLAGS}");
    let members =
        [("x/x.sigmf-data", &data[..]), ("x/x.sigmf-meta", &meta), ("y/y.sigmf-meta", &meta)];
    folder.write("a.sigmf", archive(&members[..2]));
    folder.assert_decodes_as_the_sample("a.sigmf");
    folder.write("a.sigmf", &archive(&members[..2])[..9000]);
    folder.complains(&decode, 1, &["cut short"]);
    folder.write("a.sigmf", archive(&members));
    folder.complains(&decode, 2, &["--member"]);
    folder.assert_decodes_as_the_sample("a.sigmf --member x");
    folder.write("a.sigmf", archive(&[("../x.sigmf-meta", &meta), ("../x.sigmf-data", &data)]));
    folder.complains(&decode, 1, &["outside"]);
    assert_eq!(folder.names().len(), 1);
}

#[test]
fn bad_metadata_is_named_with_the_cause() {
    let with = |global| metadata(global, json!([]));
    let backward = json!([{ "core:sample_start": 9 }, { "core:sample_start": 1 }]);
    for (text, cause) in [
        (String::new(), "empty"),
        (plain()[..60].into(), "line"),
        ("{}".into(), "global"),
        ("[".repeat(100_000), "nesting limit"),
        (" ".repeat(33 << 20), "the limit is"),
        (with(json!({ "core:datatype": "rf32_le" })), "real-valued"),
        (with(json!({ "core:datatype": "ci16_me" })), "_le or _be"),
        (with(json!({ "core:dataset": "../a.sigmf-data" })), "own folder"),
        (with(json!({ "core:num_channels": 0 })), "core:num_channels"),
        (with(json!({ "core:trailing_bytes": 1e9 })), "core:trailing_bytes"),
        (
            with(
                json!({ "core:extensions": [{ "name": "rodd", "version": "2.0.0", "optional": true }] }),
            ),
            "2.0.0",
        ),
        (with(json!({ "core:num_channels": "two" })), "core:num_channels is \"two\""),
        (with(json!({ "rodd:scheme": { "chirp": { "m": 10.5 } } })), "rodd:scheme.chirp.m is 10.5"),
        (with(json!({ "core:datatype": null })), "no core:datatype"),
        (plain().replace("\"core:version", "\"core:datatype"), "core:datatype is given twice"),
        (
            metadata(json!({}), json!([{}, { "core:header_bytes": 8 }])),
            "captures[1] has no core:sample_start",
        ),
        (metadata(json!({}), backward), "out of order"),
    ] {
        recording(text, sample()).complains(
            &format!("decode a.sigmf-meta {FLAGS}"),
            1,
            &["a.sigmf-meta", cause],
        );
    }
    let folder = Folder::new();
    folder.write("alone.sigmf-data", sample());
    folder.complains(&format!("decode alone.sigmf-data {FLAGS}"), 1, &["alone.sigmf-meta"]);
}

#[cfg(unix)]
#[test]
fn a_dataset_cannot_link_outside_its_folder() {
    let (folder, elsewhere) = (
        recording(metadata(json!({ "core:dataset": "link" }), json!([])), ""),
        recording("", sample()),
    );
    std::os::unix::fs::symlink(elsewhere.path("a.sigmf-data"), folder.path("link")).unwrap();
    folder.complains(&format!("decode a.sigmf-meta {FLAGS}"), 1, &["outside"]);
}

/// Recordings outlive releases, so this text must open for good.
#[test]
fn version_1_of_our_extension_needs_no_flags() {
    let global = json!({
        "core:extensions": [{ "name": "rodd", "version": "1.0.0", "optional": true }],
        "rodd:scheme": { "chirp": { "m": 10, "n1": 10, "n2": 10, "m0": 3 } },
        "rodd:seed": "0",
        "rodd:listener": "42",
        "rodd:samples_per_symbol": 2,
    });
    let doubled: Vec<u8> = sample().chunks(8).flat_map(|sample| sample.repeat(2)).collect();
    let output = recording(metadata(global, json!([])), doubled).ok("decode a.sigmf-meta --json");
    assert_eq!(addresses(&output), sample_addresses());
}

#[test]
fn our_extension_opens_with_its_numbers_respelled() {
    let global = json!({
        "rodd:scheme": { "chirp": { "m": 10.0, "n1": "10", "n2": 1e1, "m0": 3 } },
        "rodd:seed": 0,
        "rodd:listener": 42.0,
        "rodd:samples_per_symbol": 1.0,
    });
    let output = recording(metadata(global, json!([])), sample()).ok("decode a.sigmf-meta --json");
    assert_eq!(addresses(&output), sample_addresses());
}

#[test]
fn a_legacy_code_page_is_named_and_matters_only_in_a_file_name() {
    let latin1 =
        |global| -> Vec<u8> { metadata(global, json!([])).chars().map(|c| c as u8).collect() };
    recording(latin1(json!({ "core:author": "Zoë" })), sample())
        .assert_warns_and_decodes_as_the_sample("a.sigmf-meta", &["line 5", "Windows-1252"]);
    let folder = recording(latin1(json!({ "core:dataset": "Zoë.dat" })), sample());
    folder.complains("decode a.sigmf-meta", 1, &["core:dataset", "Windows-1252", "as UTF-8"]);
}

#[test]
fn a_field_that_decoding_does_not_need_never_stops_it() {
    let with = |global| metadata(global, json!([]));
    for text in [
        metadata(json!({}), json!([{ "core:frequency": 9e8 }, { "core:frequency": 1e9 }])),
        metadata(json!({}), json!({ "core:sample_start": "0" })),
        metadata(json!({}), json!(null)),
        metadata(json!({}), json!([{ "core:global_index": 77 }, { "core:sample_start": 1500 }])),
        with(json!({ "core:sample_rate": "250000", "core:offset": -1, "core:dataset": "" })),
        with(json!({ "core:extensions": { "ntia-core": "v1.0.0", "rodd": "v1.0.0" } })),
        with(
            json!({ "core:extensions": ["antenna", { "name": "x" }], "core:metadata_only": null }),
        ),
        with(json!({ "x:gain": [7, 8] })).replace('7', "NaN").replace('8', "-Infinity"),
    ] {
        recording(text, sample()).assert_decodes_as_the_sample("a.sigmf-meta");
    }
    let antenna = json!([{ "name": "antenna", "version": "1.0.0", "optional": false }]);
    for (global, data, warning) in [
        (json!({ "core:extensions": antenna }), "cf32", "antenna"),
        (json!({ "core:sample_rate": 0 }), "cf32", "core:sample_rate is 0"),
        (json!({ "core:sample_rate": "2 MHz" }), "cf32", "core:sample_rate"),
        (json!({ "core:dataset": "gone.dat" }), "cf32", "gone.dat"),
        (json!({ "core:datatype": "ci16" }), "ci16", "little-endian"),
        (json!({ "core:datatype": "ri16_le", "core:num_channels": 2 }), "ci16", "I and Q"),
        (
            json!({ "core:datatype": "ri8", "core:num_channels": 2, "core:recorder": "Official SigMF WAV converter" }),
            "cu8",
            "I and Q",
        ),
    ] {
        recording(with(global), sample_as(data))
            .assert_warns_and_decodes_as_the_sample("a.sigmf-meta", &[warning]);
    }
}

#[test]
fn a_backward_jump_keeps_the_timing() {
    let (data, all) = (sample(), sample_addresses());
    let decode = |captures, data: &[u8], flags: &str, warning| {
        let decode = format!("decode a.sigmf-meta {FLAGS} --json {flags}");
        addresses(&recording(metadata(json!({}), captures), data).complains(&decode, 0, &[warning]))
    };
    let jump = |at: u64, from: u64, to: u64| json!([{ "core:global_index": from }, { "core:sample_start": at, "core:global_index": to }]);
    // The radio delivers samples 900 to 1500, or 1900 to 2048, a second time.
    for (at, again, warning) in [(1500, 900, "by -600 at sample 1500"), (2048, 1900, "by -148")] {
        let repeated = [&data[..8 * at], &data[8 * again..]].concat();
        for flags in ["", "--period 1024"] {
            assert_eq!(decode(jump(at as u64, 0, again as u64), &repeated, flags, warning), all);
        }
    }
    let spaced: Vec<u8> = data.chunks(FRAME_BYTES).flat_map(|f| [f, &[0; 608]].concat()).collect();
    let wrapped = jump(1500, (1 << 32) - 1000, 500);
    assert_eq!(decode(wrapped, &spaced, "--period 1100", "wrapped"), all);
}

#[test]
fn a_dataset_with_a_header_of_its_own_is_not_read_as_samples() {
    let file = riff(&[format_chunk(3, 2, 32), chunk(b"data", &sample())]);
    recording(plain(), &file).complains("decode a.sigmf-meta", 1, &["WAV", "core:header_bytes"]);
    recording(metadata(json!({}), json!([{ "core:header_bytes": 44 }])), file)
        .assert_decodes_as_the_sample("a.sigmf-meta");
}

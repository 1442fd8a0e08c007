//! What to try when something is wrong, in words.

use rodd::{Detector, Effort, ReceiverConfig, Scheme};

use crate::args::{finding_frames, obstacle};

pub const OWN_SIGNAL_LOST: &str = "the own signal is gone, and nobody is found: samples were \
    perhaps lost, so that --start no longer holds";

/// The own signal is `now` so many symbols late, and was `before` if it has been heard.
pub fn own_signal_moved(config: &ReceiverConfig, before: Option<f32>, now: f32) -> String {
    let length = |symbols: f32| {
        let samples = symbols.abs() * config.timing.samples_per_symbol as f32;
        format!("{:.1} symbols ({samples:.0} samples)", symbols.abs())
    };
    let (news, cause) = match before.map(|before| now - before) {
        None => (
            format!("is {} {}", length(now), if now > 0.0 { "late" } else { "early" }),
            "--start is off by that much",
        ),
        Some(step) => (
            format!("has moved {} {}", length(step), if step > 0.0 { "later" } else { "earlier" }),
            "samples were lost or the clocks drift",
        ),
    };
    let outlook = if config.max_delay.is_infinite() {
        "delays are off too"
    } else {
        "the neighbors have moved too, and --max-delay must cover it"
    };
    format!("the own signal {news}, and is listened around. If {cause}, {outlook}")
}

pub fn out_of_range(config: &ReceiverConfig) -> String {
    let offset = format!("--max-offset {}", config.decoder.max_offset);
    let ranges = match config.max_delay {
        0.0 | f32::INFINITY => offset,
        symbols => format!("{offset} or --max-delay {symbols}"),
    };
    format!("a sender is just beyond {ranges}, and is not reported: widen the search to hear it")
}

/// The likely causes that the user has not ruled out, likeliest first, each with its flags.
pub fn likely_causes(receiver: &ReceiverConfig) -> String {
    let (config, can_search) = (&receiver.decoder, obstacle(receiver).is_none());
    let is_chirp = matches!(config.profile.scheme(), Scheme::Chirp(_));
    let can_dig = is_chirp && config.chirp.effort != Effort::Deep;
    let can_listen = !is_chirp && config.pulse.detector == Detector::Strikes;
    let can_find = !receiver.find_frames && finding_frames(*receiver, "").is_ok();
    let (is_sender, is_timed) = (config.listener.is_some(), receiver.max_delay.is_finite());
    let causes = [
        (config.listener.is_none() && !receiver.find_frames, "this radio sent too (--self)"),
        (is_sender, "a wrong address of its own (--self)"),
        (can_search, "carriers further off than --max-offset or --max-offset-hz"),
        (can_search && is_timed, "senders earlier or later than --max-delay, which can be any"),
        (true, "a sample rate that is not the one assumed, such as 1.024 MS/s for 1 MS/s"),
        (true, "a wrong profile or network seed (--preset, --seed)"),
        (!receiver.find_frames, "wrong timing (--samples-per-symbol, --start, --period, --guard)"),
        (receiver.find_frames, "wrong timing (--samples-per-symbol, --period, --guard)"),
        (can_find && config.listener.is_none(), "frames at unknown times (--start auto)"),
        (can_find && is_sender, "a silent radio (--start auto in place of --self)"),
        (
            is_sender && can_search && receiver.max_delay == 0.0,
            "a receive filter that smears the own signal (--max-delay 0.5)",
        ),
        (is_sender, "a DC blocker that smears the own signal: turn it off in the radio's driver"),
        (true, "misread samples (--format, --swap-iq)"),
        (true, "foreign traffic"),
        (can_dig, "faint or many neighbors (--effort deep)"),
        (can_listen, "faint or many neighbors (--detector energy)"),
        (!can_dig && !can_listen, "faint or many neighbors"),
    ];
    let likely: Vec<_> = causes.iter().filter(|(applies, _)| *applies).map(|row| row.1).collect();
    format!("perhaps {}", likely.join(",\n    or "))
}

//! What to try when frames are not explained.

use std::io::{self, IsTerminal};

use rodd::{Detector, Effort, ReceiverConfig, Scheme};

use crate::args::{finding_frames, obstacle};

/// What to say after a run that found nobody.
pub fn advice_for_nobody(config: &ReceiverConfig) -> Option<String> {
    if config.find_frames {
        // For a program, no frame is an answer like any other.
        return io::stderr().is_terminal().then(|| likely_causes(config));
    }
    let condition = match config.decoder.listener {
        Some(_) => "if this radio was silent, --start auto in place of --self",
        None => "if you do not know where the frames start, --start auto",
    };
    finding_frames(*config, "").ok().map(|_| format!("{condition} searches for the frames"))
}

/// The likely causes that the user has not ruled out, likeliest first, each with its flags.
pub fn likely_causes(receiver: &ReceiverConfig) -> String {
    let (config, can_search) = (&receiver.decoder, obstacle(receiver).is_none());
    let is_chirp = matches!(config.profile.scheme(), Scheme::Chirp(_));
    let can_dig = is_chirp && config.chirp.effort != Effort::Deep;
    let can_listen = !is_chirp && config.pulse.detector == Detector::Strikes;
    let can_find = !receiver.find_frames && finding_frames(*receiver, "").is_ok();
    let causes = [
        (config.listener.is_none() && !receiver.find_frames, "this radio sent too (--self)"),
        (config.listener.is_some(), "a wrong address of its own (--self)"),
        (can_search, "carriers further off than --max-offset or --max-offset-hz"),
        (can_search, "senders earlier or later than --max-delay"),
        (true, "a wrong profile (--preset, --seed)"),
        (!receiver.find_frames, "wrong timing (--samples-per-symbol, --start, --period, --guard)"),
        (receiver.find_frames, "wrong timing (--samples-per-symbol, --period, --guard)"),
        (can_find && config.listener.is_none(), "frames at unknown times (--start auto)"),
        (true, "misread samples (--format, --swap-iq)"),
        (true, "foreign traffic"),
        (can_dig, "faint or many neighbors (--effort deep)"),
        (can_listen, "faint or many neighbors (--detector energy)"),
        (!can_dig && !can_listen, "faint or many neighbors"),
    ];
    let likely: Vec<_> = causes.iter().filter(|(applies, _)| *applies).map(|row| row.1).collect();
    format!("perhaps {}", likely.join(",\n    or "))
}

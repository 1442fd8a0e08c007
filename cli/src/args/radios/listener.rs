//! The flags for what a receiver and its driver do to a stream, and for other users of the band.

use clap::Args;
use rodd::sim::Radios;

use super::units::Units;
use super::{Condition, OrOff, level};
use crate::args::positive;

#[derive(Args)]
#[command(next_help_heading = "Listener", about = None, long_about = None)]
pub struct ListenerArgs {
    /// The listener hears its own signal this late, or early if negative [with no value: 15.5]
    #[arg(long, value_name = "SYMBOLS", allow_negative_numbers = true, hide_short_help = true)]
    own_delay: Option<Option<OrOff<f64>>>,
    /// A stretch this long is lost from each frame, and filled with zeros [with no value: 1300]
    #[arg(long, value_name = "US", hide_short_help = true)]
    dropout: Option<Option<OrOff<f64>>>,
    /// A high-pass filter of one pole, with its corner here [with no value: 160]
    #[arg(long, value_name = "HZ", hide_short_help = true)]
    dc_blocker: Option<Option<OrOff<f64>>>,
    /// FSK in the next channel, this far above the noise [with no value: 30]
    #[arg(long, value_name = "DB", allow_negative_numbers = true, hide_short_help = true)]
    next_channel: Option<Option<OrOff<f64>>>,
    /// Where that channel lies [default: 1.5 symbol rates]
    #[arg(long, value_name = "HZ", allow_negative_numbers = true, hide_short_help = true)]
    #[arg(requires = "next_channel")]
    next_channel_frequency: Option<f64>,
    /// A carrier that is switched at random, this far above the noise when on [with no value: 30]
    #[arg(long, value_name = "DB", allow_negative_numbers = true, hide_short_help = true)]
    keyed_carrier: Option<Option<OrOff<f64>>>,
    /// Where that carrier lies [default: 0.148 symbol rates]
    #[arg(long, value_name = "HZ", allow_negative_numbers = true, hide_short_help = true)]
    #[arg(requires = "keyed_carrier")]
    keyed_carrier_frequency: Option<f64>,
    /// How often it may switch [default: 100 symbols]
    #[arg(long, value_name = "US", value_parser = positive, hide_short_help = true)]
    #[arg(requires = "keyed_carrier")]
    keying_time: Option<f64>,
}

impl ListenerArgs {
    pub fn apply(&self, r: &mut Radios, units: Units) {
        let given = |flag, usual| level(flag, None, Some(usual));
        let frequency = |flag: Option<f64>, usual| flag.map_or(usual, |hz| units.symbol_rates(hz));
        r.own_delay = given(self.own_delay, 15.5).unwrap_or(0.0);
        if r.own_delay != 0.0 {
            r.own_signal_db = Radios::CHEAP.own_signal_db;
        }
        r.dropout = units.symbols(given(self.dropout, 1300.0).unwrap_or(0.0));
        r.dc_blocker = frequency(given(self.dc_blocker, 160.0), 0.0);
        r.next_channel_db = given(self.next_channel, 30.0);
        r.next_channel_frequency = frequency(self.next_channel_frequency, r.next_channel_frequency);
        r.keyed_carrier_db = given(self.keyed_carrier, 30.0);
        r.keyed_carrier_frequency =
            frequency(self.keyed_carrier_frequency, r.keyed_carrier_frequency);
        r.keying_time = self.keying_time.map_or(r.keying_time, |time| units.symbols(time));
    }
}

pub fn conditions(r: &Radios, units: Units) -> impl Iterator<Item = Condition> {
    let present = |value: f64| (value != 0.0).then_some(value);
    let hertz = |symbol_rates| units.hertz_of_symbol_rates(symbol_rates);
    let (next, keyed) = (r.next_channel_db, r.keyed_carrier_db);
    Condition::of_amounts([
        ("own-delay", present(r.own_delay), ["own signal ", " symbols late"]),
        ("dropout", present(units.microseconds(r.dropout)), ["dropouts of ", " us"]),
        ("dc-blocker", present(hertz(r.dc_blocker)), ["DC blocker at ", " Hz"]),
        ("next-channel", next, ["next channel at ", " dB"]),
        ("next-channel-frequency", next.map(|_| hertz(r.next_channel_frequency)), ["", " Hz away"]),
        ("keyed-carrier", keyed, ["keyed carrier at ", " dB"]),
        (
            "keyed-carrier-frequency",
            keyed.map(|_| hertz(r.keyed_carrier_frequency)),
            ["", " Hz away"],
        ),
        ("keying-time", keyed.map(|_| units.microseconds(r.keying_time)), ["keyed every ", " us"]),
    ])
}

//! A scenario as flags, and in words.

use std::fmt::{self, Display};

use rodd::Scheme;
use rodd::sim::Channel;

use super::Scenario;
use super::stream::stream_conditions;
use crate::args::{Condition, Range, config_flags, decoder_words, radio_conditions, spell_range};
use crate::text::quoted;

/// The two lines above a plot.
pub struct Title {
    pub heading: String,
    pub details: String,
}

impl Title {
    pub fn new(heading: &str, details: &str) -> Self {
        Self { heading: heading.into(), details: details.into() }
    }
}

impl Scenario {
    /// The flags that give this scenario, apart from its neighbors and SNR.
    pub fn flags(&self) -> String {
        let with = |flags, condition: &Condition| format!("{flags} {}", condition.flag);
        self.conditions().iter().fold(config_flags(self.decoder()), with)
    }

    /// This scenario in words. `setting` has those of its neighbors and SNR that the plot holds fixed.
    pub fn title(&self, subject: &str, setting: &[String]) -> Title {
        let profile = self.channel.profile;
        let signatures = match profile.scheme() {
            Scheme::Chirp(_) => {
                format!("chirps with {} address bits", profile.max_address().count_ones())
            }
            Scheme::Pulse(params) => format!("pulses for {} addresses", params.addresses()),
            _ => "segmented pulses with 32 address bits".into(),
        };
        let details: Vec<_> = (setting.iter().cloned())
            .chain(self.conditions().into_iter().map(|condition| condition.words))
            .chain(
                [if self.channel.half_duplex { "half duplex" } else { "silent listener" }.into()],
            )
            .filter(|words| !words.is_empty())
            .chain(decoder_words(self.decoder()))
            .collect();
        Title {
            heading: format!("{subject}: {signatures} in {} slots", profile.slots()),
            details: details.join(", "),
        }
    }

    pub fn neighbors_in_words(&self) -> String {
        format!("{} neighbors on average", self.channel.neighbors)
    }

    pub fn snr_in_words(&self) -> String {
        format!("SNR {} dB", self.channel.snr_db)
    }

    pub fn known_flag(&self) -> Option<String> {
        self.known_path.as_deref().map(|path| format!("--known {}", quoted(path)))
    }

    fn conditions(&self) -> Vec<Condition> {
        let (channel, plain) = (&self.channel, Channel::new(self.channel.profile, 0.0, 0.0));
        let exponent = channel.path_loss_exponent;
        let mut follower = *self.decoder();
        follower.max_offset = 0.0;
        let search = |range: Range, flag, unit| {
            let value = range.of(&self.receiver.config);
            (value != range.of(&channel.receiver_config(follower))).then(|| {
                let value = spell_range(value);
                Condition::new(format!("{flag} {value}"), format!("searching {value} {unit}"))
            })
        };
        let listed = self.receiver.known.len();
        let others = [
            channel.interference.then(|| Condition::new("--interference", "with interference")),
            (exponent != plain.path_loss_exponent).then(|| {
                let words = format!("path-loss exponent {exponent}");
                Condition::new(format!("--path-loss {exponent}"), words)
            }),
            (channel.half_duplex != plain.half_duplex).then(|| Condition::new("--silent", "")),
            (channel.max_counted_offset)
                .map(|cycles| {
                    let words = format!("searching and counting within {cycles} cycles");
                    Condition::new(format!("--search-offset {cycles} --only-in-range"), words)
                })
                .or_else(|| search(Range::Offset, "--search-offset", "cycles")),
            search(Range::Delay, "--search-delay", "symbols"),
            (listed > 0).then(|| {
                let flag = self.known_flag().unwrap_or(format!("--fleet {listed}"));
                Condition::new(flag, format!("{listed} known addresses"))
            }),
        ];
        radio_conditions(channel, self.symbol_time)
            .into_iter()
            .chain(others.into_iter().flatten())
            .chain(stream_conditions(self))
            .collect()
    }
}

impl Display for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Channel { neighbors, snr_db, .. } = self.channel;
        write!(f, "{} --neighbors {neighbors} --snr {snr_db}", self.flags())
    }
}

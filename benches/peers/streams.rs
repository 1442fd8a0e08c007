//! Plays simulated streams to each release's receiver, in turns.

use rodd::ReceiverConfig;
use rodd::sim::{Channel, Piece, Stream, StreamConfig, Tally};

use crate::Bench;
use crate::frames::tally;
use crate::release::{Heard, Receiver};
use crate::table::{self, percent, ratio, time};
use crate::timing::{seconds, time_frames};

/// Each stream has a listener of its own, and starts with an empty table.
const STREAMS: usize = 12;
const FRAMES_PER_STREAM: usize = 32;
const PASSES: usize = 3;
const SYMBOL_SECONDS: f64 = 4e-6;

pub const COLUMNS: [&str; 10] = [
    "receiver",
    "c",
    "SNR (dB)",
    "time",
    "units",
    "99th percentile",
    "share of real time",
    "error rate",
    "speedup on the last release",
    "its error rate",
];

pub struct Workload {
    channel: Channel,
    streams: Vec<Vec<Piece>>,
    pub config: ReceiverConfig,
    pub known: Vec<u64>,
}

impl Workload {
    pub fn new(channel: Channel, config: &StreamConfig) -> Self {
        Self::of_streams(STREAMS, channel, config)
    }

    pub fn of_streams(count: usize, channel: Channel, config: &StreamConfig) -> Self {
        let stream = |seed| Stream::new(&channel, config, seed).unwrap().take(FRAMES_PER_STREAM);
        Self {
            streams: (1..=count as u64).map(|seed| stream(seed).collect()).collect(),
            config: channel.receiver_config(channel.profile),
            known: Vec::new(),
            channel,
        }
    }

    /// The mean seconds on air of a frame and its gap.
    fn airtime(&self) -> f64 {
        let pieces = self.streams.iter().flatten();
        let samples: usize = pieces.map(|piece| piece.gap.len() + piece.trial.frame.len()).sum();
        let symbols = samples as f64 / f64::from(self.channel.radios.samples_per_symbol);
        SYMBOL_SECONDS * symbols / (self.streams.len() * FRAMES_PER_STREAM) as f64
    }

    /// Prints a row of the table. Times are those of a frame and its gap.
    pub fn row(&self, bench: &Bench, name: &str) {
        let releases = bench.releases.iter();
        let mut receivers: Vec<_> =
            releases.map_while(|r| r.receiver(&self.config, &self.known)).collect();
        assert!(!receivers.is_empty(), "{name}: the receiver was refused");
        let mut tallies = vec![vec![Tally::default(); self.streams.len()]; receivers.len()];
        let unit = bench.foreign.unit(self.channel.profile.slots());
        let counts = [receivers.len(), self.streams.len(), PASSES];
        let times = time_frames(counts, unit, |side, stream| {
            let (times, heard) = listen(&mut receivers[side], &self.streams[stream]);
            tallies[side][stream] = self.score(&self.streams[stream], heard);
            times
        });
        let error_rate = |side: &Vec<Tally>| side.iter().copied().sum::<Tally>().error_rate().value;
        // Such frames are decoded while later samples come in, and all that are left at the end.
        let is_held_back = self.config.find_frames || self.config.max_delay.is_infinite();
        table::row(&[
            &name,
            &self.channel.neighbors,
            &self.channel.snr_db,
            &time(times[0].seconds),
            &times[0].units.round(),
            &if is_held_back { "-".into() } else { times[0].tail.round().to_string() },
            &ratio(times[0].seconds / self.airtime()),
            &percent(error_rate(&tallies[0])),
            &ratio(times.get(1).map(|last| last.ratio)),
            &percent(tallies.get(1).map(error_rate)),
        ]);
    }

    /// A frame that was not heard counts with all its neighbors, and so does one that was never sent.
    fn score(&self, stream: &[Piece], mut heard: Vec<Heard>) -> Tally {
        let tallies = stream.iter().map(|Piece { start, trial, .. }| {
            let is_near = |frame: &Heard| frame.0.abs_diff(*start) < trial.frame.len() as u64 / 2;
            let found = heard.iter().position(is_near).map(|index| heard.remove(index).1);
            tally(trial, &found.unwrap_or_default())
        });
        let tallies: Vec<_> = tallies.collect();
        // With no shared clock, the stream's ends cut into the frames of its outer periods.
        let whole =
            if self.config.max_delay.is_finite() { 0..stream.len() } else { 1..stream.len() - 2 };
        let invented = Tally::of_counts(0, 0, heard.iter().map(|frame| frame.1.len() as u64).sum());
        tallies[whole].iter().copied().chain([invented]).sum()
    }
}

/// Each piece's seconds, and the frames heard.
fn listen(receiver: &mut Receiver, stream: &[Piece]) -> (Vec<f64>, Vec<Heard>) {
    receiver.restart(stream[0].trial.listener);
    let mut heard = Vec::new();
    let mut push = |piece: &Piece| {
        receiver.push(&piece.gap, &mut heard);
        receiver.push(&piece.trial.frame, &mut heard);
    };
    let mut times: Vec<_> = stream.iter().map(|piece| seconds(|| push(piece))).collect();
    times[stream.len() - 1] += seconds(|| receiver.flush(&mut heard));
    (times, heard)
}

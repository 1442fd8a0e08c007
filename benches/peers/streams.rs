//! The stream receiver: wide searches, known addresses, tracking and finding frames.

use rodd::sim::{Channel, Piece, Stream, StreamConfig, Tally};
use rodd::{Profile, Receiver, ReceiverConfig, Reception};

use crate::Bench;
use crate::frames::tally;
use crate::table::{self, percent, ratio, time};
use crate::timing::{FrameTimes, seconds, time_frames};

/// Each stream has a listener of its own, and starts with an empty table.
const STREAMS: usize = 12;
const FRAMES_PER_STREAM: usize = 32;
const PASSES: usize = 3;
const SYMBOL_SECONDS: f64 = 4e-6;

const COLUMNS: [&str; 8] = [
    "receiver",
    "c",
    "SNR (dB)",
    "time",
    "units",
    "99th percentile over median",
    "share of real time",
    "error rate",
];

/// A frame's start and its neighbors' addresses.
type Heard = (u64, Vec<u64>);

struct Workload {
    channel: Channel,
    streams: Vec<Vec<Piece>>,
}

impl Workload {
    fn new(channel: Channel, config: &StreamConfig) -> Self {
        let stream = |seed| Stream::new(&channel, config, seed).unwrap().take(FRAMES_PER_STREAM);
        Self { streams: (1..=STREAMS as u64).map(|seed| stream(seed).collect()).collect(), channel }
    }

    fn config(&self) -> ReceiverConfig {
        self.channel.receiver_config(self.channel.profile)
    }

    /// The mean seconds on air of a frame and its gap.
    fn airtime(&self) -> f64 {
        let pieces = self.streams.iter().flatten();
        let samples: usize = pieces.map(|piece| piece.gap.len() + piece.trial.frame.len()).sum();
        let symbols = samples as f64 / f64::from(self.channel.radios.samples_per_symbol);
        SYMBOL_SECONDS * symbols / (STREAMS * FRAMES_PER_STREAM) as f64
    }

    /// Prints a row for each of the receivers, which take turns, and returns their times.
    fn rows(&self, bench: &Bench, receivers: &mut [(&str, Receiver)]) -> Vec<FrameTimes> {
        let mut tallies = vec![[Tally::default(); STREAMS]; receivers.len()];
        let unit = bench.foreign.unit(self.channel.profile.slots());
        let times = time_frames([receivers.len(), STREAMS, PASSES], unit, |side, stream| {
            let (times, heard) = listen(&mut receivers[side].1, &self.streams[stream]);
            tallies[side][stream] = score(&self.streams[stream], heard);
            times
        });
        for (((name, receiver), times), tallies) in receivers.iter().zip(&times).zip(tallies) {
            table::row(&[
                name,
                &self.channel.neighbors,
                &self.channel.snr_db,
                &time(times.seconds),
                &times.units.round(),
                // A frame that must be found is decoded while later samples come in.
                &ratio((!receiver.config().find_frames).then_some(times.tail)),
                &ratio(times.seconds / self.airtime()),
                &percent(tallies.into_iter().sum::<Tally>().error_rate().value),
            ]);
        }
        times
    }

    fn row(&self, bench: &Bench, name: &str, config: ReceiverConfig) {
        self.rows(bench, &mut [(name, Receiver::new(config).unwrap())]);
    }
}

/// Each piece's seconds, and the frames heard.
fn listen(receiver: &mut Receiver, stream: &[Piece]) -> (Vec<f64>, Vec<Heard>) {
    receiver.reset();
    receiver.set_listener(stream[0].trial.listener).unwrap();
    let mut heard = Vec::new();
    let mut keep = |frame: Reception| {
        heard.push((frame.start, frame.neighbors.iter().map(|n| n.address()).collect()));
    };
    let mut push = |piece: &Piece| {
        for mut samples in [&piece.gap[..], &piece.trial.frame[..]] {
            while let Some(frame) = receiver.push(&mut samples).unwrap() {
                keep(frame);
            }
        }
    };
    let mut times: Vec<_> = stream.iter().map(|piece| seconds(|| push(piece))).collect();
    times[stream.len() - 1] += seconds(|| {
        while let Some(frame) = receiver.flush().unwrap() {
            keep(frame);
        }
    });
    (times, heard)
}

/// A frame that was not heard counts with all its neighbors, and so does one that was never sent.
fn score(stream: &[Piece], mut heard: Vec<Heard>) -> Tally {
    let tallies = stream.iter().map(|Piece { start, trial, .. }| {
        let is_near = |frame: &Heard| frame.0.abs_diff(*start) < trial.frame.len() as u64 / 2;
        let found = heard.iter().position(is_near).map(|index| heard.remove(index).1);
        tally(trial, &found.unwrap_or_default())
    });
    let mut total: Tally = tallies.sum();
    total += Tally::of_counts(0, 0, heard.iter().map(|frame| frame.1.len() as u64).sum());
    total
}

fn channel(preset: &str, neighbors: f64, snr_db: f64) -> Channel {
    Channel::new(Profile::preset(preset).unwrap(), neighbors, snr_db)
}

pub fn radios(bench: &Bench) {
    table::heading("Real radios", &COLUMNS);
    for (preset, neighbors, snr_db, cycles) in [
        ("chirp-1024", 10.0, 10.0, 200.0),
        ("chirp-4096", 30.0, 8.0, 800.0),
        ("mac48", 10.0, 11.0, 800.0),
    ] {
        let mut channel = channel(preset, neighbors, snr_db);
        channel.max_offset = cycles;
        let workload = Workload::new(channel, &StreamConfig::default());
        workload.row(bench, &format!("{preset}, offsets within ±{cycles}"), workload.config());
    }
    for (preset, snr_db) in [("chirp-1024", 15.0), ("mac48", 16.0)] {
        let channel = channel(preset, 10.0, snr_db).with_cheap_radios();
        let workload = Workload::new(channel, &StreamConfig::default());
        workload.row(bench, &format!("{preset}, cheap radios"), workload.config());
    }
}

pub fn known_addresses(bench: &Bench) {
    table::heading("With 1,000 known addresses", &COLUMNS);
    for (preset, neighbors, snr_db) in
        [("chirp-1024", 10.0, 4.5), ("mac48", 10.0, -2.0), ("chirp-1024", 80.0, 13.0)]
    {
        let channel = channel(preset, neighbors, snr_db);
        // An odd factor scatters the addresses, and repeats none.
        let scatter =
            |n: u64| n.wrapping_mul(0x9E37_79B9_7F4A_7C15) & channel.profile.max_address();
        let fleet: Vec<_> = (0..1000).map(scatter).collect();
        let workload = Workload::new(channel.with_fleet(fleet.clone()), &StreamConfig::default());
        let mut config = workload.config();
        config.max_known = fleet.len();
        let mut receiver = Receiver::new(config).unwrap();
        receiver.set_known(&fleet).unwrap();
        workload.rows(bench, &mut [(preset, receiver)]);
    }
}

pub fn tracking(bench: &Bench) {
    table::heading("A steady neighborhood of chirp-1024 on cheap radios", &COLUMNS);
    let mut steady = StreamConfig::default();
    steady.turnover = 0.0;
    let workload = Workload::new(channel("chirp-1024", 10.0, 15.0).with_cheap_radios(), &steady);
    let mut receivers = [("tracking", true), ("not tracking", false)].map(|(name, track)| {
        let mut config = workload.config();
        config.track = track;
        (name, Receiver::new(config).unwrap())
    });
    let speedup = workload.rows(bench, &mut receivers)[1].ratio;
    println!("\nTracking is {speedup:.2} times as fast.");
}

pub fn finding_frames(bench: &Bench) {
    table::heading("Finding frames of chirp-1024 on cheap radios", &COLUMNS);
    let mut channel = channel("chirp-1024", 10.0, 16.0).with_cheap_radios();
    channel.half_duplex = false;
    let frame = 1024 * u64::from(channel.radios.samples_per_symbol);
    let mut gaps = StreamConfig::default();
    gaps.gap = 2 * frame..=4 * frame;
    let workload = Workload::new(channel, &gaps);
    let mut config = workload.config();
    config.find_frames = true;
    workload.row(bench, "frames fill a quarter of the time", config);
}

//! Frame after frame from a channel, as one stream of samples.

use core::f32::consts::TAU;
use core::fmt;
use core::ops::RangeInclusive;
use std::collections::{BTreeSet, VecDeque};
use std::vec::Vec;

use rand::RngExt;

use super::air::{self, Air, Random};
use super::tuner::Tuner;
use super::{Channel, Sender, Trial};
use crate::{Complex32, Error};

/// In samples. A piece is in memory as a whole, and a gap this long takes 128 MiB.
const LONGEST_GAP: u64 = 1 << 24;

/// How the frames of a [`Stream`] follow each other. Start from the default.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StreamConfig {
    /// The samples before each frame, the first one too: uniform in this range, up to 2^24.
    /// Default: `0..=0`, back to back.
    pub gap: RangeInclusive<u64>,
    /// How many parts per million longer the network's frames and gaps are by the listener's clock,
    /// from -1,000 to 1,000. Default: 0.
    pub drift_ppm: f64,
    /// The share of the neighbors that is replaced from frame to frame, from 0 to 1. Each leaves
    /// with this chance, and as many join on average. Those that stay keep their powers, offsets,
    /// delays and echoes, and get new phases. Default: 1, all are drawn anew.
    pub turnover: f64,
}

impl Default for StreamConfig {
    fn default() -> Self {
        Self { gap: 0..=0, drift_ppm: 0.0, turnover: 1.0 }
    }
}

/// What one listener hears on a [`Channel`], without end and in bounded memory.
///
/// Early and late senders reach into the gaps and the frames next to theirs. Noise, DC and the tone
/// run on throughout.
///
/// With an infinite [`max_delay`](super::Radios::max_delay) the senders share no clock. A gap and a
/// frame are then a period, of the listener's. Each sender starts at any time, and repeats its frame
/// once a period as its own clock counts it. A piece lists the frames that start nearer to its start
/// than to another's, so a sender is left out or listed twice as it drifts past the half period. One
/// that starts before the stream does is an interferer.
///
/// ```
/// use rodd::Profile;
/// use rodd::sim::{Channel, Stream, StreamConfig};
///
/// let channel = Channel::new(Profile::CHIRP_1024, 10.0, 16.0).with_cheap_radios();
/// let mut config = StreamConfig::default();
/// config.gap = 1024..=8192;
/// let mut recording = Vec::new();
/// for piece in Stream::new(&channel, &config, 1)?.take(3) {
///     recording.extend(piece.gap);
///     assert_eq!(piece.start, recording.len() as u64);
///     recording.extend(piece.trial.frame);
/// }
/// # Ok::<(), rodd::Error>(())
/// ```
pub struct Stream {
    channel: Channel,
    config: StreamConfig,
    /// In symbols, if the senders share no clock.
    period: Option<f64>,
    air: Air,
    tuner: Tuner,
    random: Random,
    /// For the radios' flaws, so that they change neither the neighbors nor the gaps.
    flaws: Random,
    own: u64,
    /// The neighbors and the interferers of the next frame to be sent.
    heard: [Vec<Sender>; 2],
    /// The frames sent but not yet given out: their starts, and who is in them.
    sent: VecDeque<(u64, [Vec<Sender>; 2])>,
    /// The sum of their signals, from sample `position` on.
    antenna: Vec<Complex32>,
    position: u64,
    /// Where the next frame to be sent starts: the nearest sample, and the fraction beyond that.
    next_start: (u64, f64),
}

/// A stretch of a [`Stream`]: a gap, and then a frame with its answer.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Piece {
    /// The samples between the last frame and this one.
    pub gap: Vec<Complex32>,
    /// The place in the stream of the frame's first sample. Delays count from here, so they include
    /// the fraction of a sample that drift adds.
    pub start: u64,
    /// The frame. Where negative drift makes the next one start before its end, it stops there.
    pub trial: Trial,
}

impl Stream {
    /// The stream of the run `seed`, at sample 0.
    ///
    /// # Errors
    /// A field of `channel` or `config` is out of range, or senders that share no clock are given
    /// drift or a range of gaps.
    pub fn new(channel: &Channel, config: &StreamConfig, seed: u64) -> Result<Self, Error> {
        channel.check()?;
        let gap_fits = !config.gap.is_empty() && *config.gap.end() <= LONGEST_GAP;
        Error::require(gap_fits, "gap", "a range that is not empty, of up to 16777216 samples")?;
        Error::require(config.drift_ppm.abs() <= 1e3, "drift_ppm", "from -1000 to 1000")?;
        Error::require((0.0..=1.0).contains(&config.turnover), "turnover", "from 0 to 1")?;
        let (mut channel, period) = (channel.clone(), free_period(channel, config)?);
        channel.radios.max_delay = period.map_or(channel.radios.max_delay, |period| period / 2.0);
        let (mut random, mut flaws) = (air::random(seed, 0), air::random(seed, 1));
        let mut stream = Self {
            config: config.clone(),
            period,
            air: Air::new(channel.profile, channel.radios, &flaws)?,
            tuner: Tuner::new(&channel.radios, channel.noise_power(), &mut flaws),
            own: channel.unused_address(&mut BTreeSet::new(), &mut random),
            channel,
            random,
            flaws,
            heard: Default::default(),
            sent: VecDeque::new(),
            antenna: Vec::new(),
            position: 0,
            next_start: (0, 0.0),
        };
        stream.replace_senders(1.0);
        stream.schedule_after(0);
        Ok(stream)
    }

    /// The listener's address in every frame, unless it is silent.
    pub fn listener(&self) -> Option<u64> {
        self.channel.half_duplex.then_some(self.own)
    }

    fn next_piece(&mut self) -> Result<Piece, Error> {
        let length = self.air.frame_length() as u64;
        // A frame is complete once no later one can reach back into it.
        let (start, heard) = loop {
            let clear = self.next_start.0.saturating_sub(self.overhang() as u64);
            let is_complete = self.sent.front().is_some_and(|&(start, _)| start + length <= clear);
            match is_complete.then(|| self.sent.pop_front()).flatten() {
                Some(frame) => break frame,
                None => self.send_frame()?,
            }
        };
        let end = self.sent.front().map_or(u64::MAX, |&(next, _)| next).min(start + length);
        let signals = self.antenna.drain(..(end - self.position) as usize);
        let noisy =
            signals.zip(self.tuner.noise(&mut self.flaws)).map(|(signal, noise)| signal + noise);
        let mut gap: Vec<_> = noisy.collect();
        self.tuner.convert(&mut gap);
        let mut frame = gap.split_off((start - self.position) as usize);
        self.tuner.drop_out(&mut frame);
        self.position = end;
        let listener = self.listener();
        listener.map_or(Ok(()), |own| self.air.blank(own, &mut frame))?;
        Ok(Piece { gap, start, trial: self.channel.with_answer(frame, listener, heard) })
    }

    /// Adds the next frame to the antenna.
    fn send_frame(&mut self) -> Result<(), Error> {
        let (start, fraction) = self.next_start;
        let (first, length) = ((start - self.position) as usize, self.air.frame_length());
        self.antenna.resize(first + length + self.overhang(), Complex32::ZERO);
        let mut heard = self.due_senders();
        for sender in heard.iter_mut().flatten() {
            sender.gain *= Complex32::cis(TAU * self.random.random::<f32>());
            sender.delay += (fraction / f64::from(self.channel.radios.samples_per_symbol)) as f32;
            sender.clock_error += self.drift();
            self.air.add_sender(sender, &mut self.antenna, first, &mut self.flaws)?;
        }
        self.air.add_burst(&mut self.antenna[first..first + length], &mut self.flaws);
        if let Some(own) = self.listener() {
            self.air.add_own_signal(own, &mut self.antenna, first)?;
        }
        if self.period.is_some() {
            let so_far = start as f32 / self.channel.radios.samples_per_symbol as f32;
            let [senders, interferers] = &mut heard;
            interferers.extend(senders.extract_if(.., |sender| sender.delay < -so_far));
        }
        self.sent.push_back((start, heard));
        self.replace_senders(self.config.turnover);
        self.schedule_after(length as u64);
        Ok(())
    }

    /// Those that send in the next frame, or whose own clocks put them in the next period.
    fn due_senders(&mut self) -> [Vec<Sender>; 2] {
        let Some(period) = self.period else { return self.heard.clone() };
        self.heard.each_mut().map(|senders| {
            let mut due = Vec::new();
            for sender in senders {
                let mut delay = f64::from(sender.delay);
                while delay < period / 2.0 {
                    due.push(Sender { delay: delay as f32, ..*sender });
                    delay += period * (1.0 + sender.clock_error);
                }
                sender.delay = (delay - period) as f32;
            }
            due
        })
    }

    fn replace_senders(&mut self, share: f64) {
        let (channel, random) = (&self.channel, &mut self.random);
        self.heard.iter_mut().for_each(|senders| senders.retain(|_| !random.random_bool(share)));
        let staying = self.heard.iter().flatten().map(|sender| sender.address);
        let mut taken: BTreeSet<_> = staying.chain([self.own]).collect();
        let counts = channel.draw_counts(share, taken.len() as u64 - 1, random);
        let joining = channel.draw_senders(counts, &mut taken, random, &mut self.flaws);
        self.heard.iter_mut().zip(joining).for_each(|(senders, joining)| senders.extend(joining));
    }

    /// Moves the next start on by `samples` and a gap, as the network counts them.
    fn schedule_after(&mut self, samples: u64) {
        let step = samples + self.random.random_range(self.config.gap.clone());
        let exact = self.next_start.1 + step as f64 * (1.0 + self.drift());
        self.next_start = (self.next_start.0 + exact.round() as u64, exact - exact.round());
    }

    fn drift(&self) -> f64 {
        1e-6 * self.config.drift_ppm
    }

    /// The most samples by which a signal can reach past either end of its frame.
    fn overhang(&self) -> usize {
        let radios = &self.channel.radios;
        let slip = (1e-6 * radios.clock_ppm + self.drift().abs()) * self.air.frame_length() as f64;
        let delay =
            radios.max_delay.max(radios.own_delay.abs()) * f64::from(radios.samples_per_symbol);
        (slip + delay).ceil() as usize + self.air.pulse_length()
    }
}

/// The symbols in a period, if the senders share no clock.
fn free_period(channel: &Channel, config: &StreamConfig) -> Result<Option<f64>, Error> {
    if channel.radios.share_a_clock() {
        return Ok(None);
    }
    let must_be = "of one length if senders share no clock: with a frame it makes their period";
    Error::require(config.gap.start() == config.gap.end(), "gap", must_be)?;
    let must_be = "0 if senders share no clock: each drifts by its own";
    Error::require(config.drift_ppm == 0.0, "drift_ppm", must_be)?;
    let gap = *config.gap.start() as f64 / f64::from(channel.radios.samples_per_symbol);
    Ok(Some(channel.profile.slots() as f64 + gap))
}

impl Iterator for Stream {
    type Item = Piece;

    fn next(&mut self) -> Option<Piece> {
        Some(self.next_piece().expect("a channel that passed its check has only valid addresses"))
    }
}

impl fmt::Debug for Stream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Stream");
        fields.field("channel", &self.channel).field("config", &self.config).finish_non_exhaustive()
    }
}

//! A node's choices.

use super::rules::{Role, Setting};
use super::tuning::{LATENCY_REACH, NOTICE, SCAN_TAIL, WINDOW};
use crate::frontend::Timing;
use crate::{Config, Error, ReceiverConfig, Scheme, SymbolShape};

/// No time may pass this, which leaves room to plan ahead.
pub(super) const LAST_SAMPLE: u64 = 1 << 62;
/// In symbols. In a longer period, a delay's `f32` is too coarse to jump by.
const LONGEST_PERIOD: u64 = 1 << 21;

/// How a radio shares its time between sending and listening.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Duplex {
    /// It listens in the off slots of its own frame. All nodes come to send at the same time, and can
    /// sleep for the rest of the period.
    #[default]
    Slots,
    /// It is deaf during its own frame, which it sends at a random time in each period. It always scans,
    /// and needs no synchronization. For radios that turn around slowly, or cannot time a burst.
    Frames,
}

/// How a [`Node`](crate::Node) runs. Start from [`NodeConfig::new`] and change the fields that you need.
/// Times count the samples of the radio's own clock.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NodeConfig {
    /// The profile, which must be a chirp's, and how to decode it. Its `listener` is the node's address:
    /// with `None` the node only listens. The node chooses `max_offset` itself.
    pub decoder: Config,
    /// From 2 to 64 samples per symbol, by default 4. `start` is when the node is switched on. All nodes
    /// must have the same `period` in seconds, by default a tenth.
    pub timing: Timing,
    /// In samples per second. Default: a million.
    pub sample_rate: f64,
    /// The nominal carrier, in hertz.
    pub frequency: f64,
    /// How far any crystal of the network may be off, from 0 to 1,000 ppm. The node tunes and searches
    /// twice as far and 10 ppm more, but never past half the symbol rate. Default: 20.
    pub crystal_ppm: f64,
    /// Default: by slots.
    pub duplex: Duplex,
    /// Default: an equal, with no outside clock.
    pub role: Role,
    /// The samples in each edge of its [`SymbolShape`]. Default: 0.
    pub ramp: u32,
    /// How long after its time a burst leaves the antenna. Default: `None`, which a node that works by
    /// slots measures from its own leakage, up to 256 symbols.
    pub latency: Option<i32>,
    /// The least time from a result to the next frame. It must cover the decoding, and the queueing of
    /// the burst with its latency. Default: `None`, a tenth of the period.
    pub notice: Option<u64>,
    /// By frames, how long the node is deaf before and after its own frame. Default: 250.
    pub turnaround: u32,
    /// A neighbor has left once it is missed in this many periods in a row, from 1 to 1,000. Only those
    /// count in which the node listened for it. Default: 6.
    pub max_missed: u32,
}

impl NodeConfig {
    /// The defaults around a [`Config`] or a bare [`Profile`](crate::Profile), on a carrier of
    /// `frequency` hertz.
    pub fn new(decoder: impl Into<Config>, frequency: f64) -> Self {
        Self {
            decoder: decoder.into(),
            timing: Timing { samples_per_symbol: 4, ..Timing::default() },
            sample_rate: 1e6,
            frequency,
            crystal_ppm: 20.0,
            duplex: Duplex::default(),
            role: Role::default(),
            ramp: 0,
            latency: None,
            notice: None,
            turnaround: 250,
            max_missed: 6,
        }
    }

    /// The samples in a frame.
    pub const fn frame_length(&self) -> u64 {
        self.decoder.profile.slots() as u64 * self.timing.samples_per_symbol as u64
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        let is_chirp = matches!(self.decoder.profile.scheme(), Scheme::Chirp(_));
        Error::require(is_chirp, "a node's profile", "a chirp's: pulses cannot be searched")?;
        let samples = self.timing.samples_per_symbol;
        Error::require(
            (2..=64).contains(&samples),
            "samples_per_symbol",
            "from 2 to 64 for a node",
        )?;
        self.shape()?;
        for (name, hertz) in [("sample_rate", self.sample_rate), ("frequency", self.frequency)] {
            Error::require((1.0..=1e12).contains(&hertz), name, "from 1 to 1e12")?;
        }
        Error::require((0.0..=1e3).contains(&self.crystal_ppm), "crystal_ppm", "from 0 to 1000")?;
        self.check_times()?;
        self.check_role()
    }

    fn check_times(&self) -> Result<(), Error> {
        Error::require(self.timing.start <= LAST_SAMPLE, "start", "at most 2^62")?;
        let longest = self.samples_in(LONGEST_PERIOD);
        Error::require(self.period() <= longest, "period", "at most 2097152 symbols")?;
        let turnaround = if self.duplex == Duplex::Frames { self.turnaround.into() } else { 0 };
        let busy = self.notice().saturating_add(self.scan_overrun() + 2 * turnaround);
        let must_be =
            "at least two frames, eight symbols and the notice, and by frames two turnarounds";
        Error::require(self.period() >= busy, "period", must_be)?;
        let latency = self.latency.unwrap_or(0).unsigned_abs();
        Error::require(u64::from(latency) <= self.notice(), "latency", "at most the notice")
    }

    fn check_role(&self) -> Result<(), Error> {
        let require = |holds, must_be| Error::require(holds, "role", must_be);
        let (setting, is_equal) = (self.setting(), self.role == Role::Equal);
        require(
            is_equal || self.duplex == Duplex::Slots,
            "an equal's by frames, which keep no schedule",
        )?;
        require(
            self.role != Role::Anchor || setting.address.is_some(),
            "no anchor's without an address",
        )?;
        require(
            is_equal || setting.rest() + self.crystal_ppm <= setting.max_tune,
            "an equal's while two crystals can be further apart than half the symbol rate",
        )
    }

    pub(super) fn period(&self) -> u64 {
        self.timing.period.unwrap_or(libm::round(self.sample_rate / 10.0) as u64)
    }

    pub(super) fn notice(&self) -> u64 {
        self.notice.unwrap_or((NOTICE * self.period() as f64) as u64)
    }

    pub(super) const fn samples_in(&self, symbols: u64) -> u64 {
        symbols * self.timing.samples_per_symbol as u64
    }

    /// How long a scan goes on after its own frame has started: until any frame that overlaps it has ended.
    pub(super) const fn scan_overrun(&self) -> u64 {
        2 * self.frame_length() + self.samples_in(SCAN_TAIL)
    }

    pub(super) fn latency_reach(&self) -> u64 {
        self.samples_in(LATENCY_REACH).min(self.frame_length() / 4)
    }

    pub(super) fn cycles_per_ppm(&self) -> f64 {
        1e-6 * self.frequency * self.frame_length() as f64 / self.sample_rate
    }

    pub(super) fn shape(&self) -> Result<SymbolShape, Error> {
        SymbolShape::new(self.timing.samples_per_symbol, self.ramp)
    }

    pub(super) fn setting(&self) -> Setting {
        let per_symbol = f64::from(self.timing.samples_per_symbol);
        let setting = Setting::new(
            self.decoder.listener,
            self.decoder.profile.slots(),
            self.period() as f64 / per_symbol,
            [self.sample_rate / per_symbol, self.frequency],
            self.crystal_ppm,
        );
        Setting { role: self.role, probes: self.latency.is_none(), ..setting }
    }

    /// For the node's own frames alone, back to back.
    ///
    /// The samples are not turned by the node's tuning, so that the receiver finds DC and the I/Q image
    /// where it expects them. So it searches every carrier that the node could tune to.
    pub(super) fn narrow(&self) -> ReceiverConfig {
        let Setting { max_tune, band, .. } = self.setting();
        let widest = self.decoder.profile.slots() as f64 / 2.0;
        let max_offset = ((max_tune + band) * self.cycles_per_ppm()).min(widest) as f32;
        ReceiverConfig {
            timing: Timing { start: 0, period: None, ..self.timing },
            max_delay: WINDOW as f32,
            track: true,
            max_missed: self.max_missed,
            ..ReceiverConfig::new(Config { max_offset, ..self.decoder })
        }
    }
}

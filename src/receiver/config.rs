//! A stream receiver's choices.

use super::finder::FEWEST_SLOTS;
use super::frontend::{Frontend, Timing};
use super::periods::WINDOW_FRAMES;
use crate::setup::Setup;
use crate::{Config, Effort, Error, Profile, Scheme};

/// How to receive. Start from [`ReceiverConfig::new`] and change the fields that you need.
///
/// ```
/// use rodd::{Profile, ReceiverConfig};
///
/// let mut config = ReceiverConfig::new(Profile::CHIRP_1024);
/// config.timing.samples_per_symbol = 4;
/// config.decoder.max_offset = 200.0;
/// config.max_delay = 2.5;
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ReceiverConfig {
    /// How to decode each frame.
    pub decoder: Config,
    /// Where the listener's own frames and slots lie in the stream.
    pub timing: Timing,
    /// How far each neighbor's timing is searched to both sides, in symbols. At most 1,024 and a quarter of
    /// the slots, for chirps only, and with two or more samples per symbol after the guard. The receiver
    /// does not listen where other frames may reach in: this far from each end, and three slots more,
    /// up to a fifth of the frame. Default: 0.
    ///
    /// With `f32::INFINITY` the radios need no shared clock: each may start at any sample. There is then a result
    /// for each [period](Timing::period), with the senders whose starts are nearest to its own. It is held back
    /// until two to three frames after the middle between its start and the next.
    pub max_delay: f32,
    /// The most addresses that [`set_known`](crate::Receiver::set_known) will be given, up to a million.
    /// For chirps only. Default: 0.
    pub max_known: usize,
    /// Keeps a table of neighbors. For chirps, its members are then tried first in each frame, and need
    /// little evidence. Default: false, so that no result depends on an earlier frame.
    pub track: bool,
    /// A member has left once it is missed in this many frames in a row, from 1 to 1,000. Default: 3.
    pub max_missed: u32,
    /// Finds the frames in the stream, and gives a result only for those that have a neighbor. The search
    /// begins at [`Timing::start`]. With a [`Timing::period`] it locks on, and follows the clocks' drift.
    /// For silent listeners, and chirps of at least 256 slots. Default: false.
    pub find_frames: bool,
    /// Lets a receiver that finds frames and tracks give a result with no neighbors, when members leave the
    /// table while nobody is heard. Without it, the next frame's result names them. Default: false.
    pub report_silence: bool,
}

impl ReceiverConfig {
    /// The defaults around a [`Config`] or a bare [`Profile`].
    pub fn new(decoder: impl Into<Config>) -> Self {
        Self {
            decoder: decoder.into(),
            timing: Timing::default(),
            max_delay: 0.0,
            max_known: 0,
            track: false,
            max_missed: 3,
            find_frames: false,
            report_silence: false,
        }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        self.codebook().check()?;
        let has_halves = self.timing.samples_per_symbol >= 2;
        self.decoder.check_range(
            "max_offset",
            self.decoder.max_offset / if has_halves { 2.0 } else { 1.0 },
        )?;
        Frontend::new(self.decoder.profile, self.timing)?;
        Error::require((1..=1000).contains(&self.max_missed), "max_missed", "from 1 to 1000")?;
        Error::require(self.max_known <= 1_000_000, "max_known", "at most 1000000")?;
        Error::require(
            self.max_known == 0 || self.takes_priors(),
            "max_known",
            "0 for pulse profiles and for the paper's algorithm, which use no list",
        )?;
        self.check_listener(self.decoder.listener)?;
        if self.find_frames {
            let is_chirp = matches!(self.decoder.profile.scheme(), Scheme::Chirp(_));
            let require = |holds, must_be| Error::require(holds, "find_frames", must_be);
            require(is_chirp, "off for pulse profiles: only chirps can be searched")?;
            require(
                self.decoder.profile.slots() >= FEWEST_SLOTS,
                "off with fewer than 256 slots: so short a frame cannot be told from noise",
            )?;
        }
        if self.max_delay == f32::INFINITY {
            self.decoder.check_range("max_delay", 1.0)?;
            let longest = u64::from(self.timing.samples_per_symbol) << 24;
            Error::require(
                self.timing.period.is_none_or(|period| period <= longest),
                "period",
                "at most 16777216 symbols where senders start at any time",
            )?;
            Error::require(
                !self.find_frames,
                "find_frames",
                "off where senders start at any time: they share no frames",
            )?;
        } else {
            self.decoder.check_range("max_delay", self.max_delay)?;
            Error::require(self.max_delay <= 1024.0, "max_delay", "at most 1024")?;
        }
        Error::require(
            self.max_delay == 0.0 || self.timing.samples_per_symbol - self.timing.guard >= 2,
            "max_delay",
            "0 with fewer than two samples per symbol after the guard",
        )
    }

    pub(super) fn check_listener(&self, listener: Option<u64>) -> Result<(), Error> {
        Error::require(
            !self.find_frames || listener.is_none(),
            "the listener",
            "silent to find frames: one that transmits knows their timing",
        )?;
        self.decoder.check_listener(listener)
    }

    /// Whether the decoder can make use of expected addresses.
    pub(super) fn takes_priors(&self) -> bool {
        matches!(self.decoder.profile.scheme(), Scheme::Chirp(_))
            && self.decoder.chirp.effort != Effort::Paper
    }

    /// What its tables are built from. They do not depend on the offsets, whose limit is the receiver's own.
    pub(super) const fn codebook(&self) -> Config {
        Config { max_offset: 0.0, ..self.decoder }
    }

    pub(super) const fn setup(&self) -> Setup {
        let slots = self.decoder.profile.slots() as f32;
        if self.max_delay.is_infinite() {
            return Setup { max_delay: slots / 2.0, frames: WINDOW_FRAMES, ..self.decoder.setup() };
        }
        // A frame that is found is first cut at one of its senders, which may be the earliest or the
        // latest. Where that would blank too much, it is cut again.
        let more = if self.find_frames { self.max_delay.min(slots / 32.0) } else { 0.0 };
        Setup {
            max_delay: (self.max_delay + more).min(slots / 4.0),
            scouts: self.find_frames,
            ..self.decoder.setup()
        }
    }
}

impl From<Config> for ReceiverConfig {
    fn from(decoder: Config) -> Self {
        Self::new(decoder)
    }
}

impl From<Profile> for ReceiverConfig {
    fn from(profile: Profile) -> Self {
        Self::new(profile)
    }
}

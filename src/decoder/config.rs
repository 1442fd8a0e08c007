//! A receiver's own choices.

use crate::setup::Setup;
use crate::{Backend, ChirpOptions, Effort, Error, Profile, PulseOptions, Scheme};

/// How to decode. Start from [`Config::new`] and change the fields that you need.
///
/// ```
/// use rodd::{Config, Effort, Profile};
///
/// let mut config = Config::new(Profile::CHIRP_1024);
/// config.listener = Some(42);
/// config.chirp.effort = Effort::Deep;
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Config {
    /// What is on the air.
    pub profile: Profile,
    /// The receiver's own address if it transmits too. Its on slots are then ignored, and it is
    /// never reported. Default: `None`, a silent listener.
    pub listener: Option<u64>,
    /// How far each neighbor's carrier is searched to both sides, in cycles per frame: the offset in
    /// hertz times the frame's duration. At most a quarter of the slots, and for chirps only.
    /// Default: 0, which still finds those within about half a cycle.
    pub max_offset: f32,
    /// The most neighbors to report, from 1 to 1,024. Default: 128.
    pub max_neighbors: usize,
    /// Bounds the time per frame, in the units of [`Report::work`](crate::Report::work). At the
    /// limit the decoder returns what it has found. Default: `None`, the decoder's own bound.
    pub work_limit: Option<u32>,
    /// The instruction set to run on. Default: the fastest that this CPU has.
    pub backend: Backend,
    /// Applies to chirp profiles.
    pub chirp: ChirpOptions,
    /// Applies to pulse and segmented profiles.
    pub pulse: PulseOptions,
}

impl Config {
    /// The defaults for `profile`.
    pub fn new(profile: Profile) -> Self {
        Self {
            profile,
            listener: None,
            max_offset: 0.0,
            max_neighbors: 128,
            work_limit: None,
            backend: Backend::detect(),
            chirp: ChirpOptions::default(),
            pulse: PulseOptions::for_scheme(profile.scheme()),
        }
    }

    pub(crate) const fn setup(&self) -> Setup {
        let Self { profile, listener, max_neighbors, work_limit, backend, max_offset, .. } = *self;
        Setup {
            profile,
            listener,
            max_neighbors,
            work_limit,
            backend,
            reject_dc: self.chirp.reject_dc,
            max_offset,
            max_delay: 0.0,
            frames: 1,
            scouts: false,
        }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        Error::require(
            (1..=1024).contains(&self.max_neighbors),
            "max_neighbors",
            "from 1 to 1024",
        )?;
        Error::require(self.work_limit != Some(0), "work_limit", "at least 1")?;
        self.check_listener(self.listener)?;
        self.check_range("max_offset", self.max_offset)?;
        self.chirp.check()?;
        self.pulse.check()
    }

    /// Checks how far the search is asked to go in the carrier or in time.
    pub(crate) fn check_range(&self, name: &'static str, range: f32) -> Result<(), Error> {
        if range == 0.0 {
            return Ok(());
        }
        let require = |holds, must_be| Error::require(holds, name, must_be);
        let Scheme::Chirp(params) = self.profile.scheme() else {
            return require(false, "0 for pulse profiles: only chirps can be searched");
        };
        // One codeword on another carrier is much like another codeword.
        require(
            params.m0() > 0 && params.period() >= 64,
            "0 unless m0 is from 1 to m - 6: the search tells addresses apart by an erasure \
             pattern of at least 64 slots",
        )?;
        require(
            self.chirp.effort != Effort::Paper,
            "0 with the paper's algorithm, which does not search",
        )?;
        require(self.chirp.track_offsets, "0 while offsets are not tracked")?;
        require(
            (0.0..=params.slots() as f32 / 4.0).contains(&range),
            if name == "max_offset" {
                "from 0 to a quarter of the slots, or in a stream of two or more samples per symbol to half"
            } else {
                "from 0 to a quarter of the slots"
            },
        )
    }

    pub(crate) fn check_listener(&self, listener: Option<u64>) -> Result<(), Error> {
        let Some(address) = listener else { return Ok(()) };
        let has_off_slots =
            !matches!(self.profile.scheme(), Scheme::Chirp(params) if params.m0() == 0);
        Error::require(
            has_off_slots,
            "the listener",
            "silent when m0 is 0, since signatures then have no off slots",
        )?;
        self.profile.check_address(address)
    }
}

impl From<Profile> for Config {
    fn from(profile: Profile) -> Self {
        Self::new(profile)
    }
}

//! A receiver's own choices.

use crate::setup::Setup;
use crate::{Backend, ChirpOptions, Error, Profile, PulseOptions};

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
            max_neighbors: 128,
            work_limit: None,
            backend: Backend::detect(),
            chirp: ChirpOptions::default(),
            pulse: PulseOptions::for_scheme(profile.scheme()),
        }
    }

    pub(crate) const fn setup(&self) -> Setup {
        let Self { profile, listener, max_neighbors, work_limit, backend, .. } = *self;
        Setup { profile, listener, max_neighbors, work_limit, backend }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        Error::require(
            (1..=1024).contains(&self.max_neighbors),
            "max_neighbors",
            "from 1 to 1024",
        )?;
        Error::require(self.work_limit != Some(0), "work_limit", "at least 1")?;
        self.check_listener(self.listener)?;
        self.chirp.check()?;
        self.pulse.check()
    }

    pub(crate) fn check_listener(&self, listener: Option<u64>) -> Result<(), Error> {
        let Some(address) = listener else { return Ok(()) };
        let has_off_slots =
            !matches!(self.profile.scheme(), crate::Scheme::Chirp(params) if params.m0() == 0);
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

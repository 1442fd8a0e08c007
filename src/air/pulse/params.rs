//! The parameters of pulse signatures.

use crate::Error;

/// The parameters of a pulse profile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PulseParams {
    slots: u32,
    density: u16,
    addresses: u32,
    random_phases: bool,
}

impl PulseParams {
    pub(crate) const PULSE_1024: Self =
        Self { slots: 1024, density: 2431, addresses: 10_000, random_phases: true };
    pub(crate) const PULSE_2048: Self = Self { slots: 2048, density: 1153, ..Self::PULSE_1024 };

    /// Signatures of `slots` slots (16 to 65,536) for `addresses` addresses (at least 1), with
    /// random phases. Each slot is on with probability `density / 65536` (1 to 32,768).
    ///
    /// # Errors
    /// A parameter is out of range.
    pub fn new(slots: u32, density: u32, addresses: u32) -> Result<Self, Error> {
        Error::require((16..=65_536).contains(&slots), "slots", "from 16 to 65536")?;
        Error::require((1..=32_768).contains(&density), "density", "from 1 to 32768")?;
        Error::require(addresses > 0, "addresses", "at least 1")?;
        Ok(Self { slots, density: density as u16, addresses, random_phases: true })
    }

    /// Turns the pulses' random phases on or off. Without them every pulse is 1.
    #[must_use]
    pub const fn with_random_phases(self, random_phases: bool) -> Self {
        Self { random_phases, ..self }
    }

    /// The number of slots, M.
    pub const fn slots(&self) -> usize {
        self.slots as usize
    }

    /// The share of slots that are on, in units of 1/65536: Q.
    pub const fn density(&self) -> u32 {
        self.density as u32
    }

    /// The number of addresses, N.
    pub const fn addresses(&self) -> u32 {
        self.addresses
    }

    /// Whether pulses have random phases.
    pub const fn random_phases(&self) -> bool {
        self.random_phases
    }

    #[cfg(feature = "sim")]
    pub(crate) const fn with_density(self, density: u32) -> Self {
        Self { density: density as u16, ..self }
    }

    /// The words of a mask with a bit per slot.
    pub(crate) const fn mask_words(&self) -> usize {
        self.slots().div_ceil(64)
    }

    pub(crate) const fn mean_pulses(&self) -> usize {
        self.slots() * self.density as usize / 65_536
    }
}

/// The parameters of a profile that sends 32-bit addresses as three 16-bit pulse signatures, one
/// after another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SegmentedParams {
    segment: PulseParams,
}

impl SegmentedParams {
    pub(crate) const IPV4: Self =
        Self { segment: PulseParams { addresses: 1 << 16, ..PulseParams::PULSE_1024 } };

    /// Three segments of `segment_slots` slots each. The limits are those of [`PulseParams::new`].
    ///
    /// # Errors
    /// A parameter is out of range.
    pub fn new(segment_slots: u32, density: u32) -> Result<Self, Error> {
        Ok(Self { segment: PulseParams::new(segment_slots, density, 1 << 16)? })
    }

    /// The parameters of each segment's signatures.
    pub const fn segment(&self) -> PulseParams {
        self.segment
    }

    /// The number of slots in the whole frame.
    pub const fn slots(&self) -> usize {
        3 * self.segment.slots()
    }
}

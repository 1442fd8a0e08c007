//! What is on the air.

#[cfg(target_has_atomic = "64")]
use bitvec::prelude::{BitOrder, BitSlice, BitStore};

use crate::air::{Key, set_mask_bit};
use crate::{ChirpParams, Complex32, Error, PulseParams, SegmentedParams, SymbolShape};

/// A family of signatures with its parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// Reed-Muller signatures. Decoding time does not follow the size of the address space.
    Chirp(ChirpParams),
    /// Sparse random signatures, which an energy detector can decode.
    Pulse(PulseParams),
    /// 32-bit addresses sent as three overlapping 16-bit pulse signatures.
    Segmented(SegmentedParams),
}

/// Everything that the radios of one network must agree on: a [`Scheme`] and a seed.
///
/// ```
/// use rodd::{Complex32, Profile};
///
/// let profile = Profile::CHIRP_1024.with_seed(7);
/// let mut signature = vec![Complex32::ZERO; profile.slots()];
/// profile.encode(42, &mut signature)?;
/// # Ok::<(), rodd::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Profile {
    scheme: Scheme,
    seed: u64,
}

impl Profile {
    /// `chirp-1024`: 20-bit addresses in 1,024 slots, for about 10 neighbors.
    pub const CHIRP_1024: Self = Self::new(Scheme::Chirp(ChirpParams::CHIRP_1024));
    /// `chirp-4096`: 20-bit addresses in 4,096 slots, for about 30 neighbors.
    pub const CHIRP_4096: Self = Self::new(Scheme::Chirp(ChirpParams::CHIRP_4096));
    /// `mac48`: 48-bit addresses in 4,096 slots.
    pub const MAC48: Self = Self::new(Scheme::Chirp(ChirpParams::MAC48));
    /// `pulse-1024`: 10,000 addresses in 1,024 slots, for about 10 neighbors.
    pub const PULSE_1024: Self = Self::new(Scheme::Pulse(PulseParams::PULSE_1024));
    /// `pulse-2048`: 10,000 addresses in 2,048 slots, for about 30 neighbors.
    pub const PULSE_2048: Self = Self::new(Scheme::Pulse(PulseParams::PULSE_2048));
    /// `ipv4`: 32-bit addresses as three pulse signatures.
    pub const IPV4: Self = Self::new(Scheme::Segmented(SegmentedParams::IPV4));

    /// Every preset with its name.
    pub const PRESETS: &'static [(&'static str, Self)] = &[
        ("chirp-1024", Self::CHIRP_1024),
        ("chirp-4096", Self::CHIRP_4096),
        ("mac48", Self::MAC48),
        ("pulse-1024", Self::PULSE_1024),
        ("pulse-2048", Self::PULSE_2048),
        ("ipv4", Self::IPV4),
    ];

    /// A profile with seed 0.
    pub const fn new(scheme: Scheme) -> Self {
        Self { scheme, seed: 0 }
    }

    /// The preset of that name, if there is one.
    pub fn preset(name: &str) -> Option<Self> {
        Self::PRESETS.iter().find(|(preset, _)| *preset == name).map(|&(_, profile)| profile)
    }

    /// The same scheme with another network's seed.
    #[must_use]
    pub const fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The family and its parameters.
    pub const fn scheme(&self) -> Scheme {
        self.scheme
    }

    /// The network's seed.
    pub const fn seed(&self) -> u64 {
        self.seed
    }

    /// The number of slots in a frame.
    pub const fn slots(&self) -> usize {
        match self.scheme {
            Scheme::Chirp(params) => params.slots(),
            Scheme::Pulse(params) => params.slots(),
            Scheme::Segmented(params) => params.slots(),
        }
    }

    /// The highest address. The lowest is 0.
    pub const fn max_address(&self) -> u64 {
        match self.scheme {
            Scheme::Chirp(params) => params.max_address(),
            Scheme::Pulse(params) => params.addresses() as u64 - 1,
            Scheme::Segmented(_) => u32::MAX as u64,
        }
    }

    /// Writes the signature of `address`: a unit-power symbol in each on slot, 0 in each off slot.
    ///
    /// # Errors
    /// The address is out of range, or `signature` does not have [`slots`](Self::slots) elements.
    pub fn encode(&self, address: u64, signature: &mut [Complex32]) -> Result<(), Error> {
        self.check_address(address)?;
        Error::require_length(signature.len(), self.slots())?;
        match self.scheme {
            Scheme::Chirp(params) => params.encode(self.key(), address, signature),
            Scheme::Pulse(params) => params.encode(self.key(), address as u32, signature),
            Scheme::Segmented(params) => params.encode(self.key(), address, signature),
        }
        Ok(())
    }

    /// Writes what a radio sends for `address`: each symbol of its signature as a pulse of `shape`.
    /// Off slots are 0 throughout.
    ///
    /// # Errors
    /// The address is out of range, or `samples` does not have the slots times the shape's samples
    /// per symbol.
    pub fn waveform(
        &self,
        address: u64,
        shape: SymbolShape,
        samples: &mut [Complex32],
    ) -> Result<(), Error> {
        let length = self.slots().saturating_mul(shape.amplitudes().len());
        Error::require_length(samples.len(), length)?;
        self.encode(address, &mut samples[..self.slots()])?;
        shape.spread(samples);
        Ok(())
    }

    /// Sets the bit of each slot that `address` sends in, and clears the others.
    ///
    /// ```
    /// use rodd::{Profile, bitvec::prelude::*};
    ///
    /// let (mut mine, mut theirs) = (bitarr![0; 1024], bitarr![0; 1024]);
    /// Profile::CHIRP_1024.on_slots(42, &mut mine)?;
    /// Profile::CHIRP_1024.on_slots(7, &mut theirs)?;
    /// let heard = theirs & !mine;
    /// assert!(heard.count_ones() > 128);
    /// # Ok::<(), rodd::Error>(())
    /// ```
    ///
    /// # Errors
    /// The address is out of range, or `on` does not have [`slots`](Self::slots) bits.
    #[cfg(target_has_atomic = "64")]
    pub fn on_slots<T: BitStore, O: BitOrder>(
        &self,
        address: u64,
        on: &mut BitSlice<T, O>,
    ) -> Result<(), Error> {
        self.check_address(address)?;
        Error::require_length(on.len(), self.slots())?;
        on.fill(false);
        self.for_each_on_slot(address, |slot| on.set(slot, true));
        Ok(())
    }

    /// Writes the on/off schedule of `address`, for a radio's switch. Slot `n` is on if bit `n % 8`
    /// of byte `n / 8` is set, where bit 0 is the lowest. Bits past the last slot are clear.
    ///
    /// ```
    /// let mut mask = [0; 1024 / 8];
    /// rodd::Profile::CHIRP_1024.schedule(42, &mut mask)?;
    /// let transmits = |slot: usize| mask[slot / 8] >> (slot % 8) & 1 == 1;
    /// # assert_eq!(transmits(3), transmits(3 + 128));
    /// # Ok::<(), rodd::Error>(())
    /// ```
    ///
    /// # Errors
    /// The address is out of range, or `mask` does not have `slots().div_ceil(8)` bytes.
    pub fn schedule(&self, address: u64, mask: &mut [u8]) -> Result<(), Error> {
        self.check_address(address)?;
        Error::require_length(mask.len(), self.slots().div_ceil(8))?;
        mask.fill(0);
        self.for_each_on_slot(address, |slot| set_mask_bit(mask, slot, true));
        Ok(())
    }

    fn for_each_on_slot(&self, address: u64, switch_on: impl FnMut(usize)) {
        match self.scheme {
            Scheme::Chirp(params) => params.on_slots(self.key(), address).for_each(switch_on),
            Scheme::Pulse(params) => {
                params.on_slots(self.key(), address as u32).for_each(switch_on)
            }
            Scheme::Segmented(params) => params.on_slots(self.key(), address).for_each(switch_on),
        }
    }

    #[cfg_attr(target_os = "none", inline(never))]
    pub(crate) fn key(&self) -> Key {
        Key::from_seed(self.seed)
    }

    pub(crate) fn check_address(&self, address: u64) -> Result<(), Error> {
        let max = self.max_address();
        if address > max { Err(Error::Address { address, max }) } else { Ok(()) }
    }
}

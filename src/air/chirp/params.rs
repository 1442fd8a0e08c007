//! The parameters of chirp signatures.

use crate::Error;
use crate::air::low_bits;

/// The parameters of a chirp profile: 2^m slots and n1 + n2 address bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ChirpParams {
    m: u8,
    n1: u8,
    n2: u8,
    m0: u8,
}

impl ChirpParams {
    pub(crate) const CHIRP_1024: Self = Self { m: 10, n1: 10, n2: 10, m0: 3 };
    pub(crate) const CHIRP_4096: Self = Self { m: 12, n1: 8, n2: 12, m0: 4 };
    pub(crate) const MAC48: Self = Self { m: 12, n1: 12, n2: 36, m0: 4 };

    /// Checks the limits of the air format:
    ///
    /// - `m` is from 2 to 16, `n1` at most `m`, and `n1 + n2` from 1 to 64.
    /// - `m0` is at most `m / 2`, and `n2` at most `m0 (2m - m0 + 1) / 2`.
    /// - `m0 = 0` means no erasures, for a silent listener. Then `n2` is at most `m (m + 1) / 2`.
    ///
    /// # Errors
    /// A parameter is out of range.
    pub fn new(m: u32, n1: u32, n2: u32, m0: u32) -> Result<Self, Error> {
        Error::require((2..=16).contains(&m), "m", "from 2 to 16")?;
        Error::require(n1 <= m, "n1", "at most m")?;
        Error::require((1..=64).contains(&n1.saturating_add(n2)), "n1 + n2", "from 1 to 64")?;
        Error::require(m0 <= m / 2, "m0", "at most m / 2")?;
        if m0 == 0 {
            Error::require(n2 <= m * (m + 1) / 2, "n2", "at most m (m + 1) / 2")?;
        } else {
            Error::require(n2 <= m0 * (2 * m - m0 + 1) / 2, "n2", "at most m0 (2m - m0 + 1) / 2")?;
        }
        Ok(Self { m: m as u8, n1: n1 as u8, n2: n2 as u8, m0: m0 as u8 })
    }

    /// The base-2 logarithm of the number of slots.
    pub const fn m(&self) -> u32 {
        self.m as u32
    }

    /// The address bits in the codeword's linear part, b.
    pub const fn n1(&self) -> u32 {
        self.n1 as u32
    }

    /// The address bits in the codeword's quadratic part, c.
    pub const fn n2(&self) -> u32 {
        self.n2 as u32
    }

    /// The erasure pattern repeats 2^m0 times in a frame; 0 means no erasures.
    pub const fn m0(&self) -> u32 {
        self.m0 as u32
    }

    /// The number of slots, 2^m.
    pub const fn slots(&self) -> usize {
        1 << self.m
    }

    pub(crate) const fn address_bits(&self) -> u32 {
        self.n1() + self.n2()
    }

    pub(crate) const fn max_address(&self) -> u64 {
        low_bits(self.address_bits())
    }

    /// The size of each piece of c's matrix, and the bits of c that it holds.
    pub(crate) fn pieces(&self) -> impl Iterator<Item = (u32, u32)> + use<> {
        (1..=self.m()).rev().scan(self.n2(), |left, size| {
            let bits = size.min(*left);
            *left -= bits;
            (bits > 0).then_some((size, bits))
        })
    }

    /// The bits that b may have set.
    pub(crate) const fn b_mask(&self) -> u32 {
        (low_bits(self.n1()) << (self.m - self.n1)) as u32
    }

    /// The slots after which the erasure pattern repeats.
    pub(crate) const fn period(&self) -> usize {
        1 << (self.m - self.m0)
    }
}

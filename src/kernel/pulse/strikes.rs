//! Strike counting: exactly on bit columns, and as a lower bound that rules out addresses in bulk.

use core::array::from_fn;
use core::iter;
use core::mem::take;
use core::num::NonZero;

use crate::kernel::backend::{Isa, vectorized};
use crate::kernel::simd::{BYTE_LANES, ByteSimd, NO_BIT};
use crate::{Backend, Error};

impl Backend {
    /// Counts, for each bit column, the bits that it shares with `silent`.
    ///
    /// `columns` holds one column of `silent.len()` words after another, one for each of `strikes`.
    ///
    /// ```
    /// let mut strikes = [0; 2];
    /// rodd::Backend::detect().count_strikes(&[0b0111, 0b1100], &[0b0101], &mut strikes)?;
    /// assert_eq!(strikes, [2, 1]);
    /// # Ok::<(), rodd::Error>(())
    /// ```
    ///
    /// # Errors
    /// `columns` has another length.
    pub fn count_strikes(
        self,
        columns: &[u64],
        silent: &[u64],
        strikes: &mut [u32],
    ) -> Result<(), Error> {
        Error::require_length(columns.len(), silent.len().saturating_mul(strikes.len()))?;
        vectorized!(self, |_simd| {
            for (index, strikes) in strikes.iter_mut().enumerate() {
                *strikes = shared_bits(&columns[index * silent.len()..], silent);
            }
        });
        Ok(())
    }
}

#[inline(always)]
fn shared_bits(a: &[u64], b: &[u64]) -> u32 {
    let count = |a: &[u64], b: &[u64]| a.iter().zip(b).map(|(a, b)| (a & b).count_ones()).sum();
    // Whole cache lines unroll, where a plain loop would be slow to start on so few words.
    let ((lines, rest), (other_lines, other_rest)) =
        (a[..b.len()].as_chunks::<8>(), b.as_chunks::<8>());
    lines
        .iter()
        .zip(other_lines)
        .fold(count(rest, other_rest), |sum, (a, b)| sum.wrapping_add(count(a, b)))
}

/// The bits that two masks share.
pub(crate) fn overlap(backend: Backend, a: &[u64], b: &[u64]) -> u32 {
    vectorized!(backend, |_simd| shared_bits(a, b))
}

/// The addresses that are sifted together.
pub(crate) const TILE: usize = BYTE_LANES;
/// The tiles that are sifted in one call.
pub(crate) const BATCH: usize = 32;
/// The planes between two checks of whether a whole tile is ruled out.
const STAGE_PLANES: usize = 12;
/// A sieve looks at no more words of the mask.
const MAX_WORDS: usize = 32;

/// Some planes of one tile. A plane has at most one pulse of each address, all in the same word of
/// the mask: the first pulse in each word, then the second in each, as far as the planes go.
///
/// A sieve holds the first stage of every tile, then the second, and so on, because the first alone
/// rules out most.
pub(crate) type Stage = [[u8; TILE]; STAGE_PLANES];
pub(crate) const EMPTY_STAGE: Stage = [[NO_BIT; TILE]; STAGE_PLANES];

/// The stages for masks of `words` words: under a fifth of the size of the columns, or else one.
pub(crate) fn stages(words: usize) -> usize {
    (words.min(MAX_WORDS) / 8).max(1)
}

/// Enters the bit column of `address` in a sieve of `tiles` tiles.
pub(crate) fn enter_column(sieve: &mut [Stage], tiles: usize, address: usize, column: &[u64]) {
    let (mut left, words) = ([0; MAX_WORDS], column.len().min(MAX_WORDS));
    left[..words].copy_from_slice(&column[..words]);
    let planes = sieve.iter_mut().skip(address / TILE).step_by(tiles).flatten();
    for (plane, word) in planes.zip((0..words).cycle()) {
        // A word with no pulse left has 64 trailing zeros, which gives `NO_BIT`.
        let place = left[word].trailing_zeros() as u8;
        plane[address % TILE] = place / 8 * 16 + place % 8;
        left[word] &= left[word].wrapping_sub(1);
    }
}

/// Whether `backend` has the byte shuffle that makes a sieve faster than bit columns.
pub(crate) const fn can_sift(backend: Backend) -> bool {
    (cfg!(not(target_os = "none")) && !matches!(backend.0, Isa::Portable))
        || cfg!(any(target_feature = "neon", target_feature = "ssse3"))
}

/// Rules out addresses that have too many strikes in a part of their pulses.
pub(crate) struct Sifter<'s> {
    pub backend: Backend,
    /// Empty unless the back end [can sift](can_sift).
    pub sieve: &'s [Stage],
    pub columns: &'s [u64],
    pub silent: &'s [u64],
    pub tolerance: u32,
}

impl Sifter<'_> {
    /// Sets a bit for each address that is not ruled out, in up to [`BATCH`] tiles from `first`.
    pub fn sift(&self, first: usize, survivors: &mut [u32]) {
        if !can_sift(self.backend) {
            self.scan_columns(first, survivors);
        } else {
            vectorized!(self.backend, |simd| self.sift_stages(simd, first, survivors));
        }
    }

    fn scan_columns(&self, first: usize, survivors: &mut [u32]) {
        let head = &self.silent[..self.silent.len().div_ceil(2)];
        let columns =
            self.columns[first * TILE * self.silent.len()..].chunks_exact(self.silent.len());
        survivors.fill(0);
        for (index, column) in columns.take(survivors.len() * TILE).enumerate() {
            survivors[index / TILE] |=
                u32::from(shared_bits(column, head) <= self.tolerance) << (index % TILE);
        }
    }

    /// Goes stage by stage, since a branch per tile would be guessed wrong too often.
    #[inline(always)]
    fn sift_stages<S: ByteSimd>(&self, simd: S, first: usize, survivors: &mut [u32]) {
        let tiles = (self.columns.len() / self.silent.len()).div_ceil(TILE);
        let (mut strikes, tolerance) =
            ([simd.zero_counters(); BATCH], self.tolerance.min(255) as u8);
        let mut alive = u32::MAX >> (BATCH - survivors.len());
        let mut silent = self.silent.iter().take(MAX_WORDS).cycle();
        for stages in self.sieve.chunks_exact(tiles) {
            let words: [u64; STAGE_PLANES] = from_fn(|_| silent.next().copied().unwrap_or(0));
            let stages = &stages[first..][..survivors.len()];
            for tile in ones(take(&mut alive)) {
                for (&word, codes) in words.iter().zip(&stages[tile]) {
                    strikes[tile] = simd.count_in(strikes[tile], word, codes);
                }
                survivors[tile] = simd.at_most(strikes[tile], tolerance);
                alive |= u32::from(survivors[tile] != 0) << tile;
            }
        }
    }
}

/// The places of the bits that are set, lowest first.
#[inline(always)]
pub(crate) fn ones(mut bits: u32) -> impl Iterator<Item = usize> {
    iter::from_fn(move || {
        let place = NonZero::new(bits)?.trailing_zeros();
        bits &= bits - 1;
        Some(place as usize)
    })
}

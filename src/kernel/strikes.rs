//! Strike counting: exactly on bit columns, and as a lower bound that rules out addresses in bulk.

use core::ops::Range;

use super::backend::vectorized;
use super::simd::{BYTE_LANES, ByteSimd, Window};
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
    a.iter().zip(b).fold(0, |count, (a, b)| count.wrapping_add((a & b).count_ones()))
}

/// The bits that two masks share.
pub(crate) fn overlap(backend: Backend, a: &[u64], b: &[u64]) -> u32 {
    vectorized!(backend, |_simd| shared_bits(a, b))
}

/// The addresses that are sifted together.
pub(crate) const TILE: usize = BYTE_LANES;
const WINDOW_SLOTS: usize = 128;
/// The pulses that the sieve holds of each address in each window, at most.
const DEPTH: usize = 3;
/// The windows between two checks of whether a whole tile is ruled out.
const STAGE_WINDOWS: usize = 4;
pub(crate) const STAGE_SLOTS: usize = STAGE_WINDOWS * WINDOW_SLOTS;
pub(crate) const MAX_STAGES: usize = 4;
const NO_PULSE: u8 = 0x80;

/// One tile's pulses in one stage's slots. A sieve holds the first stage of every tile, then the
/// second, and so on, because the first alone rules out most.
pub(crate) type Stage = [[[u8; TILE]; DEPTH]; STAGE_WINDOWS];
pub(crate) const EMPTY_STAGE: Stage = [[[NO_PULSE; TILE]; DEPTH]; STAGE_WINDOWS];

/// Enters a pulse of `address` in a sieve of `tiles` tiles, if it has room for it.
#[inline]
pub(crate) fn enter_pulse(sieve: &mut [Stage], tiles: usize, address: usize, slot: usize) {
    let Some(stage) = sieve.get_mut(slot / STAGE_SLOTS * tiles + address / TILE) else { return };
    let (planes, lane) = (&mut stage[slot / WINDOW_SLOTS % STAGE_WINDOWS], address % TILE);
    let filled = planes[..DEPTH - 1].iter().filter(|codes| codes[lane] != NO_PULSE).count();
    planes[filled][lane] = (slot % 8 * 16 + slot % WINDOW_SLOTS / 8) as u8;
}

/// A sieve with the silent slots of a frame.
pub(crate) struct Sifter<'s> {
    backend: Backend,
    sieve: &'s [Stage],
    tiles: usize,
    silent: [[Window; STAGE_WINDOWS]; MAX_STAGES],
    tolerance: u8,
}

impl<'s> Sifter<'s> {
    pub fn new(
        backend: Backend,
        sieve: &'s [Stage],
        tiles: usize,
        silent: &[u64],
        tolerance: u32,
    ) -> Self {
        let mut windows = [[Window::default(); STAGE_WINDOWS]; MAX_STAGES];
        let words = windows.as_flattened_mut().as_flattened_mut().as_chunks_mut().0;
        words.iter_mut().zip(silent).for_each(|(bytes, word)| *bytes = word.to_le_bytes());
        Self { backend, sieve, tiles, silent: windows, tolerance: tolerance.min(255) as u8 }
    }

    /// Takes tiles off the front of `tiles` up to one that may have addresses within the tolerance.
    /// Returns that tile, and a bit for each such address.
    pub fn next(&self, tiles: &mut Range<usize>) -> Option<(usize, u32)> {
        let found = vectorized!(self.backend, |simd| self.search(simd, tiles.clone()));
        tiles.start = found.map_or(tiles.end, |(tile, _)| tile + 1);
        found
    }

    #[inline(always)]
    fn search<S: ByteSimd>(&self, simd: S, tiles: Range<usize>) -> Option<(usize, u32)> {
        let first_windows = self.silent[0];
        'tiles: for (tile, stage) in tiles.clone().zip(&self.sieve[tiles]) {
            let mut strikes = count_stage(simd, simd.zero_counters(), &first_windows, stage);
            for (number, windows) in self.silent.iter().enumerate().skip(1) {
                if simd.at_most(strikes, self.tolerance) == 0 {
                    continue 'tiles;
                }
                let Some(stage) = self.sieve.get(number * self.tiles + tile) else { break };
                strikes = count_stage(simd, strikes, windows, stage);
            }
            match simd.at_most(strikes, self.tolerance) {
                0 => {}
                survivors => return Some((tile, survivors)),
            }
        }
        None
    }
}

#[inline(always)]
fn count_stage<S: ByteSimd>(
    simd: S,
    mut strikes: S::Counters,
    windows: &[Window; STAGE_WINDOWS],
    stage: &Stage,
) -> S::Counters {
    for (window, planes) in windows.iter().zip(stage) {
        for codes in planes {
            strikes = simd.count_in(strikes, window, codes);
        }
    }
    strikes
}

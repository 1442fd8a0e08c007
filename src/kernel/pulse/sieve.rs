//! A lower bound on strikes that rules out addresses in bulk.
//!
//! A *tile* is as many addresses as a vector has bytes. A *plane* has at most one pulse of each, all
//! in the same word of the mask: the first pulse in each word, then the second in each, as far as the
//! planes go. A sieve holds the first *stage* of planes for every tile, then the second, and so on,
//! because the first alone rules out most.

use core::array::from_fn;
use core::iter;
use core::mem::take;
use core::num::NonZero;

use bytemuck::cast_slice;

use super::strikes::plain_overlap;
use crate::Backend;
use crate::kernel::backend::bytewise;
use crate::kernel::bytes::ByteSimd;

/// The addresses that are sifted in one call, and a bit for each.
pub(crate) const BATCH: usize = 1024;
pub(crate) type Survivors = [u64; BATCH / 64];
/// The planes between two checks of whether a whole tile is ruled out.
const STAGE_PLANES: usize = 12;
/// A sieve looks at no more words of the mask.
pub(crate) const MAX_WORDS: usize = 32;

/// The shape of a sieve.
#[derive(Clone, Copy)]
pub(crate) struct Mesh {
    backend: Backend,
    /// Those past the last whole tile are not in the sieve, and so are never ruled out.
    addresses: usize,
    stages: usize,
}

impl Mesh {
    /// For masks of `words` words: under a fifth of the size of the columns, or else one stage.
    pub fn new(backend: Backend, addresses: usize, words: usize) -> Self {
        // A fixed padding keeps the size from growing with the vectors.
        let (padded, lanes) = (addresses.saturating_add(31) / 32 * 32, backend.byte_lanes());
        Self {
            backend,
            addresses: padded / lanes * lanes,
            stages: (words.min(MAX_WORDS) / 8).max(1),
        }
    }

    /// The most pulses that it holds of one address.
    pub fn planes(self) -> usize {
        self.stages * STAGE_PLANES
    }

    pub fn bytes(self) -> usize {
        self.addresses.saturating_mul(self.planes())
    }

    /// Enters `address`, using up `head`: its bit column's first words, at most [`MAX_WORDS`].
    pub fn enter(self, sieve: &mut [u8], address: usize, head: &mut [u64]) {
        if address >= self.addresses {
            return;
        }
        let lanes = self.backend.byte_lanes();
        let first = address / lanes * lanes * STAGE_PLANES + address % lanes;
        let mut words = (0..head.len()).cycle();
        bytewise!(self.backend, |simd| {
            for stage in sieve.chunks_exact_mut(self.addresses * STAGE_PLANES) {
                for (plane, word) in (0..STAGE_PLANES).zip(&mut words) {
                    stage[first + plane * lanes] = simd.bit_code(head[word].trailing_zeros() as u8);
                    head[word] &= head[word].wrapping_sub(1);
                }
            }
        });
    }
}

/// Rules out addresses that have too many strikes in a part of their pulses.
pub(crate) struct Sifter<'s> {
    pub mesh: Mesh,
    /// If it is empty, half of each column takes its place.
    pub sieve: &'s [u8],
    pub columns: &'s [u64],
    pub silent: &'s [u64],
    pub tolerance: u32,
}

impl Sifter<'_> {
    /// The addresses of the batch from `first` that are not ruled out. Some may not exist.
    pub fn sift(&self, first: usize) -> Survivors {
        let mut survivors = [u64::MAX; _];
        if self.mesh.backend.can_shuffle() && !self.sieve.is_empty() {
            bytewise!(self.mesh.backend, |simd| self.sift_stages(simd, first, &mut survivors));
            survivors = survivors.map(u64::from_le);
        } else {
            self.scan_columns(first, &mut survivors);
        }
        survivors
    }

    fn scan_columns(&self, first: usize, survivors: &mut Survivors) {
        let head = &self.silent[..self.silent.len().div_ceil(2)];
        let columns = self.columns[first * self.silent.len()..].chunks_exact(self.silent.len());
        for (index, column) in columns.take(BATCH).enumerate() {
            survivors[index / 64] ^=
                u64::from(plain_overlap(column, head) > self.tolerance) << (index % 64);
        }
    }

    /// Goes stage by stage, since a branch per tile would be guessed wrong too often.
    #[inline(always)]
    fn sift_stages<S: ByteSimd>(&self, simd: S, first: usize, survivors: &mut Survivors) {
        let tiles = self.mesh.addresses.saturating_sub(first).min(BATCH) / S::LANES;
        let (mut strikes, tolerance) = ([0u8; BATCH], self.tolerance.min(255) as u8);
        let mut alive = u64::MAX.unbounded_shr(64 - tiles as u32);
        let mut silent = self.silent.iter().take(MAX_WORDS).cycle();
        let survivors: &mut [u8] = bytemuck::cast_slice_mut(survivors);
        for stage in self.sieve.chunks_exact(self.mesh.addresses * STAGE_PLANES) {
            if alive == 0 {
                break;
            }
            let words: [u64; STAGE_PLANES] = from_fn(|_| silent.next().copied().unwrap_or(0));
            let stage = cast_slice::<_, S::Bytes>(&stage[first * STAGE_PLANES..]);
            let stage = stage.as_chunks::<STAGE_PLANES>().0;
            for tile in ones(take(&mut alive)) {
                let stored = &mut strikes[tile * S::LANES..][..S::LANES];
                let mut counters = bytemuck::pod_read_unaligned(stored);
                for (&word, &codes) in words.iter().zip(&stage[tile]) {
                    counters = simd.count_in(counters, word, codes);
                }
                stored.copy_from_slice(bytemuck::bytes_of(&counters));
                let (bits, size) = (simd.at_most(counters, tolerance), S::LANES / 8);
                survivors[tile * size..][..size].copy_from_slice(&bits.to_le_bytes()[..size]);
                alive |= u64::from(bits != 0) << tile;
            }
        }
    }
}

/// The places of the bits that are set, lowest first.
#[inline(always)]
pub(crate) fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    iter::from_fn(move || {
        let place = NonZero::new(bits)?.trailing_zeros();
        bits &= bits - 1;
        Some(place as usize)
    })
}

//! A lower bound on strikes that rules out addresses in bulk.
//!
//! A *tile* is 64 addresses. A *plane* has at most one pulse of each, all in the same word of the
//! mask: the first pulse in each word, then the second in each, as far as the planes go. Where a
//! lookup reaches two words, a plane first takes what is left in the word before, so few places stay
//! empty. A sieve holds the first *stage* of planes for every tile, then the second, and so on. Reading
//! them takes longer than counting, so a tile's next stage is read only while one of its addresses is left.

use core::array::from_fn;
use core::hint::select_unpredictable;
use core::iter;
use core::mem::MaybeUninit;
use core::num::NonZero;

use bytemuck::{bytes_of, cast_slice, pod_read_unaligned};

use super::strikes::plain_overlap;
use crate::Backend;
use crate::kernel::backend::bytewise;
use crate::kernel::bytes::ByteSimd;

pub(crate) const TILE: usize = 64;
/// The addresses that are sifted in one call. Firmware takes fewer, to spare its stack.
pub(crate) const BATCH: usize = TILE * if cfg!(target_os = "none") { 16 } else { 64 };
/// The planes of the first stage, which leaves few addresses, and of each later one.
const FIRST_PLANES: usize = 12;
const LATER_PLANES: usize = 4;
/// The addresses that are entered together. Within one, each plane waits for the plane before.
pub(crate) const GROUP: usize = 8;
/// A sieve looks at no more words of the mask.
pub(crate) const MAX_WORDS: usize = 32;

/// Up to this tolerance, merging a column's words saves more time than its weaker bound costs.
const MAX_MERGED_TOLERANCE: u32 = 8;

/// The shape of a sieve.
#[derive(Clone, Copy)]
pub(crate) struct Mesh {
    backend: Backend,
    /// Addresses past the last tile are not in the sieve, and so are never ruled out.
    tiles: usize,
    /// The most pulses that it holds of one address.
    pub planes: usize,
}

impl Mesh {
    /// For masks of `words` words: under a fifth of the size of the columns, or else one stage.
    pub fn new(backend: Backend, addresses: usize, words: usize) -> Self {
        // A tile that is half empty would take more memory than 0.1.0 did.
        let tiles = addresses.saturating_add(TILE / 2 - 1) / TILE;
        Self { backend, tiles, planes: (words.min(MAX_WORDS) / 8).max(1) * FIRST_PLANES }
    }

    pub fn bytes(self) -> usize {
        self.tiles.saturating_mul(self.planes * TILE)
    }

    /// Enters a group of addresses from `address` on, using up `heads`: the first words of their bit
    /// columns, at most [`MAX_WORDS`].
    pub fn enter(self, sieve: &mut [u8], address: usize, heads: &mut [[u64; GROUP]]) {
        let tile = address / TILE;
        let (mut before, mut planes) = (0, FIRST_PLANES);
        bytewise!(self.backend, |simd| {
            let mut windows = windows(simd, heads.len());
            while before < self.planes && tile < self.tiles {
                let first = before * self.tiles + tile * planes;
                for (plane, window) in (first..first + planes).zip(&mut windows) {
                    let codes = take_pulses(simd, heads, window);
                    sieve[plane * TILE + address % TILE..][..GROUP].copy_from_slice(&codes);
                }
                (before, planes) = (before + planes, LATER_PLANES);
            }
        });
    }
}

/// For each plane, its word among `words`, and the word before.
#[inline(always)]
fn windows<S: ByteSimd>(_: S, words: usize) -> impl Iterator<Item = [usize; 2]> {
    let (mut word, mut step) = (0, 1);
    iter::repeat_with(move || {
        let window = [word, if word == 0 { words } else { word } - 1];
        word += step;
        if word >= words {
            // After the first round, windows of two words find more if they do not overlap.
            (word, step) = (0, if S::SECOND_WORD == 0 { 1 } else { 2 });
        }
        window
    })
}

/// Clears in each of `heads` the first bit that a plane reaches in its window, and returns their codes.
#[inline(always)]
fn take_pulses<S: ByteSimd>(
    simd: S,
    heads: &mut [[u64; GROUP]],
    [word, before]: [usize; 2],
) -> [u8; GROUP] {
    let (earlier, own) = (heads[before].map(|bits| bits & S::SECOND_WORD), heads[word]);
    let lowest = |bits: u64| bits & bits.wrapping_neg();
    let from_earlier = earlier.map(lowest);
    let from_own: [_; GROUP] =
        from_fn(|lane| select_unpredictable(earlier[lane] == 0, lowest(own[lane]), 0));
    for (index, taken) in [(before, from_earlier), (word, from_own)] {
        heads[index] = from_fn(|lane| heads[index][lane] ^ taken[lane]);
    }
    from_fn(|lane| {
        let place = (from_earlier[lane] | from_own[lane]).trailing_zeros()
            + 64 * u32::from(earlier[lane] != 0);
        simd.bit_code(place as u8)
    })
}

/// The addresses of a batch that are not ruled out. Some may not exist.
pub(crate) struct Survivors {
    /// A bit for each tile that has any.
    tiles: u64,
    addresses: [u64; BATCH / TILE],
}

impl Survivors {
    /// Replaces the addresses of each tile that has any by those that `sift` leaves of it.
    #[inline(always)]
    fn retain(&mut self, mut sift: impl FnMut(usize) -> u64) {
        let mut alive = 0;
        for tile in ones(self.tiles) {
            let left = sift(tile);
            self.addresses[tile] = left;
            alive |= u64::from(left != 0) << tile;
        }
        self.tiles = alive;
    }
}

impl Iterator for Survivors {
    /// A place in the batch, from the lowest up.
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        loop {
            let tile = ones(self.tiles).next()?;
            let left = self.addresses[tile];
            self.addresses[tile] &= left.wrapping_sub(1);
            self.tiles ^= u64::from(self.addresses[tile] == 0) << tile;
            if let Some(lane) = ones(left).next() {
                return Some(tile * TILE + lane);
            }
        }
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
    /// Sifts `count` addresses from `first`, which starts a tile.
    pub fn sift(&self, first: usize, count: usize) -> Survivors {
        let mut survivors =
            Survivors { tiles: lowest(count.div_ceil(TILE)), addresses: [u64::MAX; _] };
        if self.mesh.backend.can_shuffle() && !self.sieve.is_empty() {
            bytewise!(self.mesh.backend, |simd| self.sift_stages(simd, first, &mut survivors));
        } else {
            self.scan_columns(first, count, &mut survivors);
        }
        survivors
    }

    fn scan_columns(&self, first: usize, count: usize, survivors: &mut Survivors) {
        let head = &self.silent[..self.silent.len().div_ceil(2)];
        let mut columns = self.columns[first * self.silent.len()..].chunks_exact(self.silent.len());
        for (survivors, first) in survivors.addresses.iter_mut().zip((0..count).step_by(TILE)) {
            let mut left = 0;
            for (lane, column) in columns.by_ref().take(TILE.min(count - first)).enumerate() {
                let strikes = if self.tolerance <= MAX_MERGED_TOLERANCE {
                    // Strikes at the same place in two words count as one, which is still a bound.
                    column.iter().zip(head).fold(0, |merged, (a, b)| merged | a & b).count_ones()
                } else {
                    plain_overlap(column, head)
                };
                left |= u64::from(strikes <= self.tolerance) << lane;
            }
            *survivors = left;
        }
    }

    /// Goes stage by stage, since a branch per tile would be guessed wrong too often.
    #[inline(always)]
    fn sift_stages<S: ByteSimd>(&self, simd: S, first: usize, survivors: &mut Survivors) {
        let (Mesh { tiles, planes, .. }, skipped) = (self.mesh, first / TILE);
        let unsifted = survivors.tiles & !lowest(tiles - skipped);
        survivors.tiles ^= unsifted;
        let tolerance = self.tolerance.min(255) as u8;
        let mut strikes = [MaybeUninit::uninit(); BATCH / TILE];
        let mut windows = windows(simd, self.silent.len().min(MAX_WORDS));
        let mut next_words = |_| windows.next().unwrap_or_default().map(|word| self.silent[word]);
        let (stage, later) = cast_slice::<_, [u8; TILE]>(self.sieve).split_at(tiles * FIRST_PLANES);
        let words: [_; FIRST_PLANES] = from_fn(&mut next_words);
        let stage = &stage.as_chunks().0[skipped..];
        survivors.retain(
            #[inline(always)]
            |tile| {
                Self::sift_tile(
                    simd,
                    tolerance,
                    &words,
                    &stage[tile],
                    [0; TILE],
                    &mut strikes[tile],
                )
            },
        );
        for index in 0..(planes - FIRST_PLANES) / LATER_PLANES {
            let words: [_; LATER_PLANES] = from_fn(&mut next_words);
            let stage = &later.as_chunks().0[index * tiles + skipped..];
            survivors.retain(
                #[inline(always)]
                |tile| {
                    // SAFETY: a tile that is left went through the first stage, which wrote this.
                    let before = unsafe { strikes[tile].assume_init() };
                    Self::sift_tile(
                        simd,
                        tolerance,
                        &words,
                        &stage[tile],
                        before,
                        &mut strikes[tile],
                    )
                },
            );
        }
        survivors.tiles |= unsifted;
    }

    /// Writes a tile's `strikes` after one more stage, and returns its addresses that are left.
    #[inline(always)]
    fn sift_tile<S: ByteSimd, const PLANES: usize>(
        simd: S,
        tolerance: u8,
        words: &[[u64; 2]; PLANES],
        planes: &[[u8; TILE]; PLANES],
        before: [u8; TILE],
        strikes: &mut MaybeUninit<[u8; TILE]>,
    ) -> u64 {
        let (mut after, mut left) = ([0; TILE], 0);
        for lane in (0..TILE / S::LANES).map(|vector| vector * S::LANES) {
            let load = |bytes: &[u8; TILE]| pod_read_unaligned(&bytes[lane..][..S::LANES]);
            let mut counters = load(&before);
            for (&words, codes) in words.iter().zip(planes) {
                counters = simd.count_in(counters, words, load(codes));
            }
            after[lane..][..S::LANES].copy_from_slice(bytes_of(&counters));
            left |= simd.at_most(counters, tolerance) << lane;
        }
        strikes.write(after);
        left
    }
}

/// A mask of the lowest `count` bits, or of all.
fn lowest(count: usize) -> u64 {
    !u64::MAX.unbounded_shl(count.min(64) as u32)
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

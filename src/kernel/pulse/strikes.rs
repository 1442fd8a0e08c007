//! Exact strike counts, on bit columns.

use bytemuck::{Zeroable, cast_slice, pod_read_unaligned};

use crate::kernel::backend::bytewise;
use crate::kernel::bytes::ByteSimd;
use crate::{Backend, Error};

/// The columns whose counts share a 64-bit lane, so that one sum across the lanes serves them all.
const PACKED: usize = 4;
const FIELD_BITS: u32 = u64::BITS / PACKED as u32;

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
        let packs = self.can_shuffle() && silent.len() < (1 << FIELD_BITS) / 64;
        let (groups, rest) =
            strikes.split_at_mut(if packs { strikes.len() / PACKED * PACKED } else { 0 });
        if packs {
            // With the presets' lengths known, the mask stays in registers.
            bytewise!(self, |simd| match silent.len() {
                16 => count_groups(simd, columns, &silent[..16], groups),
                32 => count_groups(simd, columns, &silent[..32], groups),
                _ => count_groups(simd, columns, silent, groups),
            });
        }
        for (index, strikes) in (groups.len()..).zip(rest) {
            *strikes = overlap(self, &columns[index * silent.len()..], silent);
        }
        Ok(())
    }
}

#[inline(always)]
fn count_groups<S: ByteSimd>(simd: S, columns: &[u64], silent: &[u64], strikes: &mut [u32]) {
    for (index, strikes) in strikes.as_chunks_mut::<PACKED>().0.iter_mut().enumerate() {
        let columns = &columns[index * PACKED * silent.len()..][..PACKED * silent.len()];
        let fields = shared_bits::<S, PACKED>(simd, columns, silent);
        *strikes = [0, 1, 2, 3].map(|field| ((fields >> (field * FIELD_BITS)) as u16).into());
    }
}

/// The bits that each of `COLUMNS` columns shares with `mask`, a field each.
#[inline(always)]
fn shared_bits<S: ByteSimd, const COLUMNS: usize>(simd: S, columns: &[u64], mask: &[u64]) -> u64 {
    let (mut sums, mut rest, step) = (S::Bytes::zeroed(), 0, S::LANES / 8);
    let load = |words: &[u64]| pod_read_unaligned(cast_slice(words));
    for field in 0..COLUMNS {
        let column = columns[field * mask.len()..][..mask.len()].chunks_exact(step);
        let (mask, shift) = (mask.chunks_exact(step), field as u32 * FIELD_BITS);
        rest += u64::from(plain_overlap(column.remainder(), mask.remainder())) << shift;
        for (column, mask) in column.zip(mask) {
            sums = simd.add_shared(sums, load(column), load(mask), shift);
        }
    }
    let lanes = bytemuck::bytes_of(&sums).as_chunks().0;
    lanes.iter().fold(rest, |total, &lane| total + u64::from_ne_bytes(lane))
}

#[inline(always)]
pub(super) fn plain_overlap(a: &[u64], b: &[u64]) -> u32 {
    a.iter().zip(b).fold(0, |sum: u32, (a, b)| sum.wrapping_add((a & b).count_ones()))
}

/// The bits that `b` shares with the start of `a`.
#[cfg_attr(target_os = "none", inline(never))]
pub(crate) fn overlap(backend: Backend, a: &[u64], b: &[u64]) -> u32 {
    if !backend.can_shuffle() {
        return plain_overlap(a, b);
    }
    bytewise!(backend, |simd| shared_bits::<_, 1>(simd, a, b)) as u32
}

/// Moves to the front the addresses whose columns share at most `limit` bits with `mask`, and returns
/// their number.
pub(crate) fn retain_within(
    backend: Backend,
    columns: &[u64],
    mask: &[u64],
    limit: u32,
    addresses: &mut [u32],
) -> usize {
    bytewise!(backend, |simd| {
        let mut kept = 0;
        for index in 0..addresses.len() {
            let address = addresses[index];
            let column = &columns[address as usize * mask.len()..];
            addresses[kept] = address;
            kept += usize::from(shared_bits::<_, 1>(simd, column, mask) <= limit.into());
        }
        kept
    })
}

/// Starts to load the first and the last of `count` elements from `start`, if they exist, so that their
/// cache misses overlap other work.
#[inline(always)]
pub(crate) fn prefetch<T: Copy>(elements: &[T], start: usize, count: usize) {
    for element in [start, start + count - 1].map(|index| elements.get(index)).into_iter().flatten()
    {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 has SSE, and a prefetch reads nothing.
        unsafe {
            use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T0>(core::ptr::from_ref(element).cast());
        }
        #[cfg(not(target_arch = "x86_64"))]
        core::hint::black_box(*element);
    }
}

//! Masks with a bit per slot. The kernels read them as 64-bit words.

use bitvec::slice::BitSlice;
use bitvec::view::BitView;

/// Lends `words` as bits. They go by way of bytes, since `bitvec` has no 64-bit words on 32-bit CPUs.
#[inline(always)]
pub(crate) fn edit_mask(words: &mut [u64], edit: impl FnOnce(&mut BitSlice<u8>)) {
    words.iter_mut().for_each(|word| *word = word.to_le());
    edit(bytemuck::must_cast_slice_mut::<_, u8>(words).view_bits_mut());
    words.iter_mut().for_each(|word| *word = u64::from_le(*word));
}

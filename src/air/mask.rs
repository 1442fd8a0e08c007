//! Masks with a bit per slot, lowest first. The kernels read them as 64-bit words.

pub(crate) use bits::{mask_bit, set_mask_bit};

#[cfg(target_has_atomic = "64")]
mod bits {
    use bitvec::order::Lsb0;
    use bitvec::view::BitView;

    #[inline]
    pub fn mask_bit(mask: &[u8], slot: usize) -> bool {
        mask.view_bits::<Lsb0>()[slot]
    }

    #[inline]
    pub fn set_mask_bit(mask: &mut [u8], slot: usize, value: bool) {
        mask.view_bits_mut::<Lsb0>().set(slot, value);
    }
}

/// For the cores that do without `bitvec`; Cargo.toml says why.
#[cfg(not(target_has_atomic = "64"))]
mod bits {
    #[inline]
    pub fn mask_bit(mask: &[u8], slot: usize) -> bool {
        mask[slot / 8] >> (slot % 8) & 1 == 1
    }

    #[inline]
    pub fn set_mask_bit(mask: &mut [u8], slot: usize, value: bool) {
        mask[slot / 8] = mask[slot / 8] & !(1 << (slot % 8)) | u8::from(value) << (slot % 8);
    }
}

/// Lends `words` as bytes, since `bitvec` has no 64-bit words on 32-bit CPUs.
#[inline(always)]
pub(crate) fn edit_mask(words: &mut [u64], edit: impl FnOnce(&mut [u8])) {
    words.iter_mut().for_each(|word| *word = word.to_le());
    edit(bytemuck::must_cast_slice_mut(words));
    words.iter_mut().for_each(|word| *word = u64::from_le(*word));
}

//! Half the fall of the signal within a half slot.

use bytemuck::{Pod, Zeroable};

use crate::Complex32;

/// The upper halves of two floats. Their eight bits are more than the filter that reads them needs.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Slope([u16; 2]);

impl Slope {
    pub fn new(Complex32 { re, im }: Complex32) -> Self {
        Self([re, im].map(|part| (part.to_bits().wrapping_add(0x8000) >> 16) as u16))
    }

    pub fn value(self) -> Complex32 {
        let [re, im] = self.0.map(|part| f32::from_bits(u32::from(part) << 16));
        Complex32::new(re, im)
    }
}

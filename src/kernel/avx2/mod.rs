//! The back end for AVX2 with FMA and POPCNT.

/// Runs intrinsics that touch no memory.
macro_rules! avx2 {
    ($intrinsics:expr) => {
        // SAFETY: an `Avx2` or a vector made by one is in hand, so the CPU has the instructions.
        unsafe { $intrinsics }
    };
}

mod bytes;
mod floats;
mod shorts;

use super::backend::enables;

cpufeatures::new!(cpu, "avx2", "fma", "popcnt");

/// Exists only on a CPU with AVX2, FMA and POPCNT.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        cpu::get().then_some(Self(()))
    }

    enables!("avx2,fma,popcnt");
}

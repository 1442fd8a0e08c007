//! The choice of instruction set.

use core::fmt;

#[cfg(target_arch = "x86_64")]
use super::avx2::Avx2;
use crate::Error;

/// An instruction set that this CPU can run. The kernels are its methods.
///
/// A value can only be built on a CPU that supports it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Backend(pub(crate) Isa);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Isa {
    Reference,
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
}

impl Backend {
    /// Plain loops, to check the others against.
    pub const REFERENCE: Self = Self(Isa::Reference);
    /// SSE2 on x86-64, NEON on AArch64, and scalar code where there is no vector unit.
    pub const PORTABLE: Self = Self(Isa::Portable);

    /// The fastest back end that this CPU can run.
    pub fn detect() -> Self {
        Self::avx2().unwrap_or(Self::PORTABLE)
    }

    /// AVX2 with FMA and POPCNT.
    ///
    /// # Errors
    /// This CPU lacks one of them.
    pub fn avx2() -> Result<Self, Error> {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = Avx2::detect() {
            return Ok(Self(Isa::Avx2(avx2)));
        }
        Err(Error::BackendUnavailable)
    }

    /// Every back end that this CPU can run, slowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [Self::REFERENCE, Self::PORTABLE].into_iter().chain(Self::avx2())
    }

    /// `"reference"`, `"portable"` or `"avx2"`.
    pub const fn name(self) -> &'static str {
        match self.0 {
            Isa::Reference => "reference",
            Isa::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(_) => "avx2",
        }
    }
}

impl fmt::Debug for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// Evaluates `$body` with `$simd` bound to the back end's [`Simd`](super::simd::Simd) value.
///
/// Whatever `$body` calls with `$simd` must be `#[inline(always)]`, or it is compiled without AVX2.
macro_rules! vectorized {
    ($backend:expr, |$simd:ident| $body:expr) => {
        match $backend.0 {
            #[cfg(target_arch = "x86_64")]
            $crate::kernel::backend::Isa::Avx2($simd) => $simd.enable(
                #[inline(always)]
                || $body,
            ),
            // Firmware has no flash to spare for a second scalar copy.
            #[cfg(not(target_os = "none"))]
            $crate::kernel::backend::Isa::Reference => {
                let $simd = $crate::kernel::reference::Reference;
                $crate::kernel::backend::outlined(|| $body)
            }
            _ => {
                let $simd = $crate::kernel::portable::Portable;
                $crate::kernel::backend::outlined(|| $body)
            }
        }
    };
}
pub(crate) use vectorized;

/// Keeps one back end's code and stack frame out of the others' way.
#[inline(never)]
pub(crate) fn outlined<R>(body: impl FnOnce() -> R) -> R {
    body()
}

//! The choice of instruction set.

use core::fmt;

use super::bytes::ByteSimd;
use super::portable::Portable;
#[cfg(target_arch = "x86_64")]
use super::{avx2::Avx2, avx512::Avx512, ssse3::Ssse3};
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
    Ssse3(Ssse3),
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512),
}

impl Backend {
    /// Plain loops, to check the others against.
    pub const REFERENCE: Self = Self(Isa::Reference);
    /// SSE2 on x86-64, NEON on AArch64, and scalar code where there is no vector unit.
    pub const PORTABLE: Self = Self(Isa::Portable);

    /// The fastest back end that this CPU can run. A later release may know a faster one.
    pub fn detect() -> Self {
        Self::avx512()
            .or_else(|_| Self::avx2())
            .or_else(|_| Self::ssse3())
            .unwrap_or(Self::PORTABLE)
    }

    /// The portable back end with SSSE3's byte shuffle, for x86-64 CPUs without AVX2.
    ///
    /// # Errors
    /// This CPU lacks it.
    pub fn ssse3() -> Result<Self, Error> {
        #[cfg(target_arch = "x86_64")]
        if let Some(ssse3) = Ssse3::detect() {
            return Ok(Self(Isa::Ssse3(ssse3)));
        }
        Err(Error::BackendUnavailable)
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

    /// The AVX2 back end with AVX-512 (BW, VBMI and VPOPCNTDQ) for bytes and bits.
    ///
    /// # Errors
    /// This CPU lacks one of them.
    pub fn avx512() -> Result<Self, Error> {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx512) = Avx512::detect() {
            return Ok(Self(Isa::Avx512(avx512)));
        }
        Err(Error::BackendUnavailable)
    }

    /// Every back end that this CPU can run, slowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        let optional = [Self::ssse3(), Self::avx2(), Self::avx512()];
        [Self::REFERENCE, Self::PORTABLE].into_iter().chain(optional.into_iter().flatten())
    }

    /// `"reference"`, `"portable"`, `"ssse3"`, `"avx2"` or `"avx512"`.
    pub const fn name(self) -> &'static str {
        match self.0 {
            Isa::Reference => "reference",
            Isa::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Isa::Ssse3(_) => "ssse3",
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512(_) => "avx512",
        }
    }

    /// Whether a lookup in a vector of bytes is one instruction. The reference back end pretends so,
    /// except in firmware, where it is the portable one.
    pub(crate) const fn can_shuffle(self) -> bool {
        (cfg!(not(target_os = "none")) && !matches!(self.0, Isa::Portable))
            || cfg!(any(target_feature = "neon", target_feature = "ssse3"))
    }

    /// Whether 0.1.0 could shuffle bytes on the CPUs that this back end is for, and so had memory
    /// for the tables that go with it.
    pub(crate) const fn could_always_shuffle(self) -> bool {
        #[cfg(target_arch = "x86_64")]
        if let Isa::Ssse3(_) = self.0 {
            return Self::PORTABLE.can_shuffle();
        }
        self.can_shuffle()
    }

    /// The bytes in one of its vectors.
    pub(crate) const fn byte_lanes(self) -> usize {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(_) => Avx2::LANES,
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512(_) => Avx512::LANES,
            _ => Portable::LANES,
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
            $crate::kernel::backend::Isa::Avx2($simd)
            | $crate::kernel::backend::Isa::Avx512($crate::kernel::avx512::Avx512 {
                avx2: $simd,
                ..
            }) => $simd.enable(
                #[inline(always)]
                || $body,
            ),
            // Firmware has no flash to spare for a second scalar copy.
            #[cfg(not(target_os = "none"))]
            $crate::kernel::backend::Isa::Reference => {
                let $simd = $crate::kernel::reference::Reference;
                $crate::kernel::backend::apart!($body)
            }
            _ => {
                let $simd = $crate::kernel::portable::Portable;
                $crate::kernel::backend::apart!($body)
            }
        }
    };
}
pub(crate) use vectorized;

/// As [`vectorized`], with the back end's [`ByteSimd`] value. Two more back ends have their own.
macro_rules! bytewise {
    ($backend:expr, |$simd:ident| $body:expr) => {
        match $backend.0 {
            #[cfg(target_arch = "x86_64")]
            $crate::kernel::backend::Isa::Ssse3($simd) => $simd.enable(
                #[inline(always)]
                || $body,
            ),
            _ => $crate::kernel::backend::masking!($backend, |$simd| $body),
        }
    };
}
pub(crate) use bytewise;

/// As [`vectorized`], with the back end's [`Masked`](super::pulse::masked::Masked) value.
macro_rules! masking {
    ($backend:expr, |$simd:ident| $body:expr) => {
        match $backend.0 {
            #[cfg(target_arch = "x86_64")]
            $crate::kernel::backend::Isa::Avx512($simd) => $simd.enable(
                #[inline(always)]
                || $body,
            ),
            _ => $crate::kernel::backend::vectorized!($backend, |$simd| $body),
        }
    };
}
pub(crate) use masking;

/// Gives a type that proves the CPU's support the means to use it.
#[cfg(target_arch = "x86_64")]
macro_rules! enables {
    ($features:literal) => {
        /// Runs `body`, compiled for this instruction set as far as it is inlined.
        #[inline(always)]
        pub fn enable<R>(self, body: impl FnOnce() -> R) -> R {
            #[target_feature(enable = $features)]
            #[inline(never)]
            fn enabled<R>(body: impl FnOnce() -> R) -> R {
                body()
            }
            // SAFETY: `self` proves that the CPU has these features.
            unsafe { enabled(body) }
        }
    };
}
#[cfg(target_arch = "x86_64")]
pub(super) use enables;

/// Evaluates `$body` in a function of its own, which keeps one back end's code and stack frame out of
/// the others' way.
///
/// Firmware is built with LLVM's outliner, which saves flash by turning repeated instructions into
/// calls. It leaves alone a function that names its section, and so stays out of the kernels' loops.
macro_rules! apart {
    ($body:expr) => {{
        #[inline(never)]
        // SAFETY: linkers put every `.text.*` section with the rest of the code.
        #[cfg_attr(
                            target_os = "none",
                            unsafe(link_section = concat!(".text.", module_path!(), ".", line!()))
                        )]
        fn kernel<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        kernel(
            #[inline(always)]
            || $body,
        )
    }};
}
pub(crate) use apart;

//! Typed buffers carved from one block of bytes.
//!
//! Each user has one `carve` function that takes its buffers in a fixed order. Run on a
//! [measuring](Arena::measure) arena it gives the size; run on real memory it gives the same
//! buffers every time, so their contents last from call to call.

use core::mem;

use bytemuck::{Pod, TransparentWrapper};

use crate::Error;

/// Every buffer starts on a cache line.
const ALIGN: usize = 64;

/// The most memory that one codebook or one decoder may take: 1 GiB.
const MEMORY_LIMIT: u64 = 1 << 30;

/// Hands out consecutive aligned buffers from `Bytes`, a shared or a mutable slice.
pub(crate) struct Arena<Bytes> {
    /// `None` while measuring.
    rest: Option<Bytes>,
    used: u64,
}

/// An arena of writable buffers.
pub(crate) type Scratch<'m> = Arena<&'m mut [u8]>;
/// An arena that reads back what a [`Scratch`] with the same sequence of takes wrote.
pub(crate) type Tables<'m> = Arena<&'m [u8]>;

impl<Bytes> Arena<Bytes> {
    /// Counts a buffer of `len` values of some `size`, and returns its padded size.
    #[cfg_attr(target_os = "none", inline(never))]
    fn reserve(&mut self, len: usize, size: usize) -> usize {
        let bytes = (len as u64).saturating_mul(size as u64);
        let padded = bytes.saturating_add(ALIGN as u64 - 1) & !(ALIGN as u64 - 1);
        self.used = self.used.saturating_add(padded);
        padded as usize
    }
}

impl<'m> Scratch<'m> {
    /// The bytes that `carve` takes, at any alignment. Its buffers are empty during this run.
    pub fn measure(carve: impl FnOnce(&mut Self)) -> Result<usize, Error> {
        let mut arena = Self { rest: None, used: 0 };
        carve(&mut arena);
        let needed = if arena.used == 0 { 0 } else { arena.used.saturating_add(ALIGN as u64 - 1) };
        if needed > MEMORY_LIMIT {
            return Err(Error::MemoryLimit { needed, limit: MEMORY_LIMIT });
        }
        Ok(needed as usize)
    }

    /// For a public type, which keeps its plain numbers to itself.
    pub fn take_wrapped<T: Pod, W: TransparentWrapper<T>>(&mut self, len: usize) -> &'m mut [W] {
        W::wrap_slice_mut(self.take(len))
    }

    pub fn take<T: Pod>(&mut self, len: usize) -> &'m mut [T] {
        let size = self.reserve(len, size_of::<T>());
        let Some(rest) = self.rest.as_mut().filter(|_| len > 0) else {
            return &mut [];
        };
        let (buffer, tail) = mem::take(rest).split_at_mut(size);
        *rest = tail;
        bytemuck::cast_slice_mut(&mut buffer[..len * size_of::<T>()])
    }
}

/// Memory that steps take turns in. Each carves its own buffers, and finds anything in them.
#[derive(Default)]
pub(crate) struct Room<'m>(&'m mut [u8]);

impl<'m> Room<'m> {
    /// The bytes that `carve` takes of a room.
    pub fn needed(carve: impl FnOnce(&mut Scratch<'m>)) -> usize {
        let mut arena = Arena { rest: None, used: 0 };
        carve(&mut arena);
        arena.used as usize
    }

    pub fn carve(bytes: usize, arena: &mut Scratch<'m>) -> Self {
        Self(arena.take(bytes))
    }

    pub const fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub const fn arena(&mut self) -> Scratch<'_> {
        Arena { rest: Some(self.0), used: 0 }
    }
}

impl<'m> Tables<'m> {
    pub fn take<T: Pod>(&mut self, len: usize) -> &'m [T] {
        let size = self.reserve(len, size_of::<T>());
        let Some(rest) = self.rest.as_mut().filter(|_| len > 0) else {
            return &[];
        };
        let (buffer, tail) = rest.split_at(size);
        *rest = tail;
        bytemuck::cast_slice(&buffer[..len * size_of::<T>()])
    }
}

/// A block of bytes that starts out zeroed: the caller's, or our own.
pub(crate) enum Memory<'m> {
    Borrowed(&'m mut [u8]),
    #[cfg(feature = "alloc")]
    Owned(alloc::vec::Vec<u8>),
}

impl<'m> Memory<'m> {
    pub fn borrow(bytes: &'m mut [u8], needed: usize) -> Result<Self, Error> {
        let given = bytes.len();
        let bytes = bytes.get_mut(..needed).ok_or(Error::MemoryTooSmall { needed, given })?;
        bytes.fill(0);
        Ok(Self::Borrowed(bytes))
    }

    #[cfg(feature = "alloc")]
    pub fn allocate(needed: usize) -> Result<Self, Error> {
        let mut bytes = alloc::vec::Vec::new();
        bytes
            .try_reserve_exact(needed)
            .map_err(|_| Error::MemoryLimit { needed: needed as u64, limit: MEMORY_LIMIT })?;
        bytes.resize(needed, 0);
        Ok(Self::Owned(bytes))
    }

    pub fn scratch(&mut self) -> Scratch<'_> {
        let bytes: &mut [u8] = match self {
            Self::Borrowed(bytes) => bytes,
            #[cfg(feature = "alloc")]
            Self::Owned(bytes) => bytes,
        };
        let start = first_aligned(bytes);
        Arena { rest: Some(&mut bytes[start..]), used: 0 }
    }

    pub fn tables(&self) -> Tables<'_> {
        let bytes: &[u8] = match self {
            Self::Borrowed(bytes) => bytes,
            #[cfg(feature = "alloc")]
            Self::Owned(bytes) => bytes,
        };
        Arena { rest: Some(&bytes[first_aligned(bytes)..]), used: 0 }
    }
}

fn first_aligned(bytes: &[u8]) -> usize {
    (bytes.as_ptr().addr().wrapping_neg() % ALIGN).min(bytes.len())
}

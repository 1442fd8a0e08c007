//! The life cycle that all handles share: size and init, or create and destroy.

use core::ffi::c_void;
use core::marker::PhantomData;
use core::ptr;

use rodd::Error;

use crate::boundary::{out, output};
use crate::status::{RODD_ERROR_MEMORY_TOO_SMALL, Result, require};

/// How to make one object: the bytes that it works in, and its constructor.
pub(crate) struct Plan<T, Build> {
    bytes: usize,
    build: Build,
    object: PhantomData<T>,
}

/// A constructor. The memory is `'static` because C answers for how long it lasts.
pub(crate) trait Builds<T>: FnOnce(&'static mut [u8]) -> Result<T, Error> {}
impl<T, F: FnOnce(&'static mut [u8]) -> Result<T, Error>> Builds<T> for F {}

/// The start of a handle's memory. C holds a pointer to `object`.
#[repr(C)]
struct Head<T> {
    object: T,
    /// What to free, or NULL if the memory is the caller's.
    allocation: *mut c_void,
}

impl<T, Build: Builds<T>> Plan<T, Build> {
    pub(crate) const fn new(bytes: usize, build: Build) -> Self {
        Self { bytes, build, object: PhantomData }
    }

    fn total(&self) -> usize {
        align_of::<Head<T>>() - 1 + size_of::<Head<T>>() + self.bytes
    }

    pub(crate) unsafe fn size(self, size: *mut usize) -> Result<()> {
        // SAFETY: passed on.
        unsafe { out(size) }?.write(self.total());
        Ok(())
    }

    pub(crate) unsafe fn init(
        self,
        memory: *mut c_void,
        size: usize,
        handle: *mut *mut T,
    ) -> Result<()> {
        // SAFETY: passed on.
        let (memory, handle) = unsafe { (output(memory.cast(), size)?, out(handle)?) };
        require(size >= self.total(), RODD_ERROR_MEMORY_TOO_SMALL, "too little memory")?;
        handle.write(self.place(memory, ptr::null_mut())?);
        Ok(())
    }

    #[cfg(feature = "std")]
    pub(crate) unsafe fn create(self, handle: *mut *mut T) -> Result<()> {
        let size = self.total();
        // SAFETY: `handle` is passed on. The allocation has `size` bytes, and `destroy` frees it
        // unless no handle is made.
        unsafe {
            let handle = out(handle)?;
            let allocation = libc::calloc(size, 1);
            require(
                !allocation.is_null(),
                crate::status::RODD_ERROR_OUT_OF_MEMORY,
                "out of memory",
            )?;
            let memory = core::slice::from_raw_parts_mut(allocation.cast(), size);
            handle.write(self.place(memory, allocation).inspect_err(|_| libc::free(allocation))?);
        }
        Ok(())
    }

    fn place(self, memory: &'static mut [u8], allocation: *mut c_void) -> Result<*mut T> {
        let padding = memory.as_ptr().addr().wrapping_neg() % align_of::<Head<T>>();
        let (head, rest) = memory[padding..].split_at_mut(size_of::<Head<T>>());
        let head = head.as_mut_ptr().cast::<Head<T>>();
        let object = (self.build)(&mut rest[..self.bytes])?;
        // SAFETY: `head` was just aligned and sized for this.
        unsafe { head.write(Head { object, allocation }) };
        Ok(head.cast())
    }
}

/// Objects only borrow their memory, so there is nothing to drop.
#[cfg(feature = "std")]
pub(crate) unsafe fn destroy<T>(handle: *mut T) {
    // SAFETY: a handle points at a `Head`, whose allocation is NULL or from `calloc`.
    unsafe {
        if let Ok(head) = crate::boundary::borrow(handle.cast::<Head<T>>()) {
            libc::free(head.allocation);
        }
    }
}

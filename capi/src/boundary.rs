//! Checked references from C's pointers.
//!
//! Each unsafe function here trusts one thing, the first call rule: a pointer that is not NULL is
//! valid for its stated length until the call returns, and no other thread writes there.

use core::mem::MaybeUninit;
use core::{ptr, slice};

use crate::status::{RODD_ERROR_LENGTH, RODD_ERROR_POINTER, RODD_ERROR_UNSUPPORTED};
use crate::status::{Result, require};

#[inline]
pub(crate) fn check<T>(pointer: *const T) -> Result<()> {
    let usable = !pointer.is_null() && pointer.is_aligned();
    require(usable, RODD_ERROR_POINTER, "a pointer is NULL or misaligned")
}

pub(crate) unsafe fn borrow<'c, T>(pointer: *const T) -> Result<&'c T> {
    check(pointer)?;
    // SAFETY: checked, and valid by the call rules.
    Ok(unsafe { &*pointer })
}

pub(crate) unsafe fn borrow_mut<'c, T>(pointer: *mut T) -> Result<&'c mut T> {
    check(pointer)?;
    // SAFETY: checked, and valid by the call rules.
    Ok(unsafe { &mut *pointer })
}

/// A place for one result.
pub(crate) unsafe fn out<'c, T>(pointer: *mut T) -> Result<&'c mut MaybeUninit<T>> {
    // SAFETY: the same layout.
    unsafe { borrow_mut(pointer.cast()) }
}

/// The start of a buffer, in the form that a slice needs.
#[inline]
fn buffer<T>(pointer: *const T, len: usize) -> Result<*mut T> {
    if len == 0 {
        return Ok(ptr::dangling_mut());
    }
    check(pointer)?;
    require(
        len <= isize::MAX as usize / size_of::<T>(),
        RODD_ERROR_LENGTH,
        "a buffer is too long",
    )?;
    Ok(pointer.cast_mut())
}

#[inline]
pub(crate) unsafe fn input<'c, T>(pointer: *const T, len: usize) -> Result<&'c [T]> {
    // SAFETY: checked, and valid by the call rules.
    Ok(unsafe { slice::from_raw_parts(buffer(pointer, len)?, len) })
}

#[inline]
pub(crate) unsafe fn output<'c, T>(pointer: *mut T, len: usize) -> Result<&'c mut [T]> {
    // SAFETY: checked, and valid by the call rules.
    Ok(unsafe { slice::from_raw_parts_mut(buffer(pointer, len)?, len) })
}

/// An [`output`] that is written while `source` is read.
pub(crate) unsafe fn output_beside<'c, S, T>(
    source: &[S],
    pointer: *mut T,
    len: usize,
) -> Result<&'c mut [T]> {
    let start = buffer(pointer, len)?.addr();
    let end = start.saturating_add(len * size_of::<T>());
    let source = source.as_ptr_range();
    let apart = start.max(source.start.addr()) >= end.min(source.end.addr());
    require(apart, RODD_ERROR_POINTER, "an output overlaps an input")?;
    // SAFETY: passed on.
    unsafe { output(pointer, len) }
}

/// A struct that later releases may append fields to.
///
/// # Safety
/// The type is `repr(C)`, has no padding, and is valid for every bit pattern.
pub(crate) unsafe trait Growing: Sized {
    /// Its size in the first release, which is the least that a caller can have.
    const FIRST_SIZE: usize;
}

/// No struct will outgrow this, so a larger size is a mistake.
const LARGEST_STRUCT: usize = 4096;

fn check_struct<T: Growing>(pointer: *const T, size: usize) -> Result<()> {
    check(pointer)?;
    let plausible = (T::FIRST_SIZE..=LARGEST_STRUCT).contains(&size);
    require(plausible, RODD_ERROR_LENGTH, "size must be the sizeof the struct")
}

/// Reads the caller's version of a struct. Fields that it lacks are 0, and those that we lack must be.
pub(crate) unsafe fn read_struct<T: Growing>(pointer: *const T, size: usize) -> Result<T> {
    check_struct(pointer, size)?;
    // SAFETY: passed on.
    let bytes = unsafe { input(pointer.cast::<u8>(), size) }?;
    let (known, later) = bytes.split_at(size.min(size_of::<T>()));
    let unused = later.iter().all(|&byte| byte == 0);
    require(unused, RODD_ERROR_UNSUPPORTED, "a field of a later release is set")?;
    let mut value = MaybeUninit::<T>::zeroed();
    // SAFETY: `known` is no longer than a `T`, which any bytes are valid for.
    unsafe {
        value.as_mut_ptr().cast::<u8>().copy_from(known.as_ptr(), known.len());
        Ok(value.assume_init())
    }
}

/// Checks the caller's version of a struct now, and returns the way to fill it later. Fields that
/// it lacks are dropped, and those that we lack are set to 0.
pub(crate) unsafe fn out_struct<T: Growing>(
    pointer: *mut T,
    size: usize,
) -> Result<impl FnOnce(T)> {
    check_struct(pointer, size)?;
    // SAFETY: `size` bytes are valid by the call rules, and a `T` has no padding to leak.
    Ok(move |value: T| unsafe {
        let bytes = pointer.cast::<u8>();
        bytes.write_bytes(0, size);
        bytes.copy_from((&raw const value).cast(), size.min(size_of::<T>()));
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A struct that has grown from one field to two.
    #[derive(Debug, PartialEq)]
    #[repr(C)]
    struct Grown(u32, u32);

    // SAFETY: two numbers of one type.
    unsafe impl Growing for Grown {
        const FIRST_SIZE: usize = 4;
    }

    #[test]
    fn an_older_caller_is_neither_read_nor_written_past_its_size() {
        let mut old = [7u32, 99];
        let pointer = old.as_mut_ptr().cast::<Grown>();
        // SAFETY: `old` is larger than the size given.
        unsafe {
            assert_eq!(read_struct(pointer, 4).ok(), Some(Grown(7, 0)));
            out_struct(pointer, 4).ok().unwrap()(Grown(1, 2));
        }
        assert_eq!(old, [1, 99]);
    }
}

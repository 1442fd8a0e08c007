//! The peers and our own C library, both loaded as a C program would call them.

use std::ffi::c_int;
use std::path::Path;

use libloading::Library;
use rodd::Complex32;

type Ffht = unsafe extern "C" fn(*mut f32, c_int) -> c_int;

pub struct Foreign {
    ffht_avx: Ffht,
    ffht_sse: Ffht,
    peak: unsafe extern "C" fn(*const Complex32, *mut Complex32, c_int) -> u32,
    survivors: unsafe extern "C" fn(*const u64, usize, *const u64, c_int) -> usize,
    rodd_fwht: unsafe extern "C" fn(*mut f32, usize) -> i32,
    rodd_force: extern "C" fn(u32) -> i32,
    _libraries: [Library; 2],
}

impl Foreign {
    pub fn load(peers: &Path, rodd: &Path) -> Result<Self, libloading::Error> {
        // SAFETY: the types are those of peers.c and rodd.h, and the libraries stay loaded.
        unsafe {
            let (peers, rodd) = (Library::new(peers)?, Library::new(rodd)?);
            Ok(Self {
                ffht_avx: *peers.get(b"ffht_avx")?,
                ffht_sse: *peers.get(b"ffht_sse")?,
                peak: *peers.get(b"peer_autocorrelation_peak")?,
                survivors: *peers.get(b"peer_survivors")?,
                rodd_fwht: *rodd.get(b"rodd_fwht_f32")?,
                rodd_force: *rodd.get(b"rodd_backend_force")?,
                _libraries: [peers, rodd],
            })
        }
    }

    pub fn ffht(&self, data: &mut [f32], portable: bool) {
        let ffht = if portable { self.ffht_sse } else { self.ffht_avx };
        // SAFETY: `data` has at least that many floats.
        unsafe { ffht(data.as_mut_ptr(), data.len().ilog2() as c_int) };
    }

    pub fn rodd_fwht(&self, data: &mut [f32]) {
        // SAFETY: a slice.
        unsafe { (self.rodd_fwht)(data.as_mut_ptr(), data.len()) };
    }

    pub fn force_portable(&self, portable: bool) {
        assert_eq!((self.rodd_force)(if portable { 2 } else { 0 }), 0);
    }

    pub fn autocorrelation_peak(&self, samples: &[Complex32], scratch: &mut [Complex32]) -> usize {
        assert_eq!(samples.len(), scratch.len());
        // SAFETY: both have at least that many samples.
        unsafe {
            (self.peak)(samples.as_ptr(), scratch.as_mut_ptr(), samples.len().ilog2() as c_int)
                as usize
        }
    }

    pub fn survivors(&self, columns: &[u64], silent: &[u64; 16], tolerance: u8) -> usize {
        // SAFETY: `columns` has that many columns.
        unsafe {
            (self.survivors)(
                columns.as_ptr(),
                columns.len() / 16,
                silent.as_ptr(),
                tolerance.into(),
            )
        }
    }
}

/// A buffer of `len` default values that starts on a cache line. It is never freed.
pub fn aligned<T: Default + Clone>(len: usize) -> &'static mut [T] {
    let buffer = vec![T::default(); len + 64].leak();
    let start = buffer.as_ptr().align_offset(64);
    &mut buffer[start..start + len]
}

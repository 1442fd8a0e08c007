//! The peers in `libpeers.so`.

use std::ffi::{c_int, c_void};
use std::path::Path;

use libloading::Library;
use rodd::Complex32;

use crate::timing::stopwatch;

/// A bit for each of 1,024 slots.
pub type Mask = [u64; 16];

type Ffht = unsafe extern "C" fn(*mut f32, c_int) -> c_int;
type Peak = unsafe extern "C" fn(*const Complex32, *mut Complex32, c_int) -> u32;
type Filter = unsafe extern "C" fn(
    *const c_void,
    *const Complex32,
    &Mask,
    f32,
    c_int,
    usize,
    *mut u32,
) -> usize;

pub struct Foreign {
    ffht_avx: Ffht,
    ffht_sse: Ffht,
    peak: Peak,
    halves_peak: Peak,
    survivors: unsafe extern "C" fn(*const Mask, usize, &Mask, c_int) -> usize,
    strikes: unsafe extern "C" fn(*const Mask, usize, &Mask, *mut u32),
    slice: unsafe extern "C" fn(*const Mask, usize) -> *mut c_void,
    filter: Filter,
    free: unsafe extern "C" fn(*mut c_void),
    library: Library,
}

impl Foreign {
    pub fn load(path: &Path) -> Result<Self, libloading::Error> {
        // SAFETY: the types are those of the C files beside this one, and the library stays loaded.
        unsafe {
            let library = Library::new(path)?;
            Ok(Self {
                ffht_avx: *library.get(b"ffht_avx")?,
                ffht_sse: *library.get(b"ffht_sse")?,
                peak: *library.get(b"peer_autocorrelation_peak")?,
                halves_peak: *library.get(b"peer_halves_peak")?,
                survivors: *library.get(b"peer_survivors")?,
                strikes: *library.get(b"peer_strikes")?,
                slice: *library.get(b"bitsliced_create")?,
                filter: *library.get(b"bitsliced_survivors")?,
                free: *library.get(b"bitsliced_destroy")?,
                library,
            })
        }
    }

    pub fn ffht(&self, data: &mut [f32], portable: bool) {
        let ffht = if portable { self.ffht_sse } else { self.ffht_avx };
        // SAFETY: `data` has at least that many floats.
        unsafe { ffht(data.as_mut_ptr(), data.len().ilog2() as c_int) };
    }

    /// A way to get the seconds that a unit takes now: FFHT's transform of `slots` complex samples.
    pub fn unit(&self, slots: usize) -> impl FnMut() -> f64 {
        let (re, im) = (aligned::<f32>(slots), aligned::<f32>(slots));
        stopwatch(move || {
            self.ffht(re, false);
            self.ffht(im, false);
        })
    }

    /// rabitqlib's transform of 2^`bits` floats, in each of its builds that this CPU runs.
    pub fn rabitqlib(&self, bits: u32) -> impl Iterator<Item = impl Fn(&mut [f32]) + Copy> {
        #[cfg(target_arch = "x86_64")]
        let builds = [
            ("avx2", is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")),
            (
                "avx512",
                is_x86_feature_detected!("avx512dq") && is_x86_feature_detected!("avx512vl"),
            ),
        ];
        #[cfg(not(target_arch = "x86_64"))]
        let builds = [("none", false)];
        builds.into_iter().filter(|build| build.1).map(move |(build, _)| {
            let name = format!("rabitq_{build}_{bits}");
            // SAFETY: it takes the data, and a factor for the result.
            let transform: unsafe extern "C" fn(*mut f32, f32) =
                *unsafe { self.library.get(name.as_bytes()) }.unwrap();
            // SAFETY: the slice has that many floats.
            move |data: &mut [f32]| unsafe { transform(data[..1 << bits].as_mut_ptr(), 1.0) }
        })
    }

    pub fn autocorrelation_peak(&self, samples: &[Complex32], scratch: &mut [Complex32]) -> usize {
        find_peak(self.peak, samples, scratch)
    }

    pub fn halves_peak(&self, samples: &[Complex32], scratch: &mut [Complex32]) -> usize {
        find_peak(self.halves_peak, samples, scratch)
    }

    pub fn survivors(&self, columns: &[Mask], silent: &Mask, tolerance: u32) -> usize {
        // SAFETY: a slice.
        unsafe { (self.survivors)(columns.as_ptr(), columns.len(), silent, tolerance as c_int) }
    }

    pub fn count_strikes(&self, columns: &[Mask], silent: &Mask, strikes: &mut [u32]) {
        let strikes = strikes[..columns.len()].as_mut_ptr();
        // SAFETY: both have that many elements.
        unsafe { (self.strikes)(columns.as_ptr(), columns.len(), silent, strikes) }
    }

    pub fn bit_sliced(&self, columns: &[Mask]) -> BitSliced<'_> {
        // SAFETY: a slice.
        let handle = unsafe { (self.slice)(columns.as_ptr(), columns.len()) };
        BitSliced { foreign: self, handle, survivors: vec![0; columns.len()] }
    }
}

fn find_peak(peak: Peak, samples: &[Complex32], scratch: &mut [Complex32]) -> usize {
    assert_eq!(samples.len(), scratch.len());
    let bits = samples.len().ilog2() as c_int;
    // SAFETY: both have at least that many samples.
    unsafe { peak(samples.as_ptr(), scratch.as_mut_ptr(), bits) as usize }
}

/// The filter of bitsliced.c.
pub struct BitSliced<'f> {
    foreign: &'f Foreign,
    handle: *mut c_void,
    survivors: Vec<u32>,
}

impl BitSliced<'_> {
    /// How many addresses survive `frame`. It filters on `rows` silent slots before it counts.
    pub fn survivors(
        &mut self,
        frame: &[Complex32],
        heard: &Mask,
        (threshold, tolerance): (f32, u32),
        rows: usize,
    ) -> usize {
        let (frame, room) = (frame[..1024].as_ptr(), self.survivors.as_mut_ptr());
        let filter = self.foreign.filter;
        // SAFETY: a live handle, a whole frame, and room for every address.
        unsafe { filter(self.handle, frame, heard, threshold, tolerance as c_int, rows, room) }
    }
}

impl Drop for BitSliced<'_> {
    fn drop(&mut self) {
        // SAFETY: a live handle.
        unsafe { (self.foreign.free)(self.handle) }
    }
}

/// A buffer of `len` zeros that starts on a cache line. It is never freed.
pub fn aligned<T: bytemuck::Pod>(len: usize) -> &'static mut [T] {
    let bytes = len * size_of::<T>();
    let buffer = vec![0u8; bytes + 64].leak();
    let start = buffer.as_ptr().align_offset(64);
    // Untouched pages would all be the system's one page of zeros, which is always in the cache.
    std::hint::black_box(&mut *buffer).fill(0);
    bytemuck::cast_slice_mut(&mut buffer[start..start + bytes])
}

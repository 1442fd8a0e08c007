//! A build of rodd, this one or the first release, called as a C program would.

use std::ffi::{c_char, c_void};
use std::path::{Path, PathBuf};
use std::ptr::null_mut;

use libloading::Library;
use rodd::{Backend, Complex32, Config, Detector, Effort, Scheme};

type Handle = *mut c_void;
const PORTABLE: u32 = 2;

/// The first release's `rodd_config`, which every later one accepts.
#[derive(Default)]
#[repr(C)]
struct CConfig {
    size_scheme_seed: [u64; 2],
    chirp: [u32; 4],
    pulse: [u32; 3],
    random_phases: u32,
    listener: u64,
    limits: [u32; 2],
    backend: u32,
    effort: u32,
    chirp_options: [u32; 5],
    detector: u32,
    threshold: f32,
    tolerance: u32,
    noise_power: f64,
    matrix_free: u32,
    front_end: [u32; 7],
}

/// `rodd_report` and `rodd_neighbor` at their first sizes, for their first fields.
type Report = [u64; 4];
type Neighbor = [u64; 5];

pub struct Release {
    pub name: &'static str,
    pub program: PathBuf,
    config_init: unsafe extern "C" fn(*const c_char, *mut CConfig, usize) -> i32,
    create: unsafe extern "C" fn(*const CConfig, *mut Handle) -> i32,
    destroy: unsafe extern "C" fn(Handle),
    decode: unsafe extern "C" fn(Handle, *const Complex32, usize, *mut Report, usize) -> i32,
    neighbor: unsafe extern "C" fn(Handle, u32, *mut Neighbor, usize) -> i32,
    force: extern "C" fn(u32) -> i32,
    fwht: unsafe extern "C" fn(*mut f32, usize) -> i32,
    peak:
        unsafe extern "C" fn(*const Complex32, usize, usize, *mut f32, *mut usize, *mut f32) -> i32,
    strikes: unsafe extern "C" fn(*const u64, usize, *const u64, usize, *mut u32) -> i32,
    _library: Library,
}

impl Release {
    /// `folder` has the program and the shared library.
    pub fn load(name: &'static str, folder: &Path) -> Result<Self, libloading::Error> {
        // SAFETY: the types are those of rodd.h, and the library stays loaded.
        unsafe {
            let library = Library::new(folder.join("librodd.so"))?;
            Ok(Self {
                name,
                program: folder.join("rodd"),
                config_init: *library.get(b"rodd_config_init")?,
                create: *library.get(b"rodd_decoder_create")?,
                destroy: *library.get(b"rodd_decoder_destroy")?,
                decode: *library.get(b"rodd_decode_f32")?,
                neighbor: *library.get(b"rodd_decoder_neighbor")?,
                force: *library.get(b"rodd_backend_force")?,
                fwht: *library.get(b"rodd_fwht_f32")?,
                peak: *library.get(b"rodd_autocorrelation_peak_cf32")?,
                strikes: *library.get(b"rodd_count_strikes")?,
                _library: library,
            })
        }
    }

    pub fn force_portable(&self, portable: bool) {
        assert_eq!((self.force)(if portable { PORTABLE } else { 0 }), 0);
    }

    pub fn fwht(&self, data: &mut [f32]) {
        // SAFETY: a slice.
        unsafe { (self.fwht)(data.as_mut_ptr(), data.len()) };
    }

    pub fn autocorrelation_peak(&self, samples: &[Complex32], scratch: &mut [f32]) -> usize {
        let (len, mut index, mut value) = (samples.len(), 0, [0.0; 2]);
        let scratch = scratch[..len].as_mut_ptr();
        // SAFETY: both have that many elements.
        unsafe {
            (self.peak)(samples.as_ptr(), len, len / 2, scratch, &mut index, value.as_mut_ptr())
        };
        index
    }

    pub fn count_strikes(&self, columns: &[[u64; 16]], silent: &[u64; 16], strikes: &mut [u32]) {
        let (count, strikes) = (columns.len(), strikes[..columns.len()].as_mut_ptr());
        // SAFETY: both have that many elements.
        unsafe { (self.strikes)(columns.as_ptr().cast(), count, silent.as_ptr(), 16, strikes) };
    }

    /// A decoder with those of the options in `config` that the benchmark changes.
    pub fn decoder(&self, config: &Config) -> Decoder<'_> {
        let (mut c, mut handle, scheme) = (CConfig::default(), null_mut(), config.profile.scheme());
        let preset = match scheme {
            Scheme::Chirp(_) => c"chirp-1024",
            Scheme::Pulse(_) => c"pulse-1024",
            _ => c"ipv4",
        };
        // SAFETY: the struct's own size.
        assert_eq!(unsafe { (self.config_init)(preset.as_ptr(), &mut c, size_of::<CConfig>()) }, 0);
        match scheme {
            Scheme::Chirp(p) => c.chirp = [p.m(), p.n1(), p.n2(), p.m0()],
            Scheme::Pulse(p) => c.pulse = [p.slots() as u32, p.density(), p.addresses()],
            _ => {}
        }
        c.listener = config.listener.unwrap_or(u64::MAX);
        c.backend = if config.backend == Backend::PORTABLE { PORTABLE } else { 0 };
        c.effort = (config.chirp.effort == Effort::Deep).into();
        c.detector = match config.pulse.detector {
            Detector::Energy => 1,
            Detector::Coherent => 2,
            _ => 0,
        };
        (c.threshold, c.tolerance) = (config.pulse.threshold, config.pulse.tolerance);
        c.matrix_free = config.pulse.matrix_free.into();
        // SAFETY: two references.
        assert_eq!(unsafe { (self.create)(&c, &mut handle) }, 0);
        Decoder { release: self, handle }
    }
}

pub struct Decoder<'r> {
    release: &'r Release,
    handle: Handle,
}

impl Decoder<'_> {
    pub fn decode(&mut self, frame: &[Complex32]) {
        let (decode, size) = (self.release.decode, size_of::<Report>());
        // SAFETY: a live handle, a slice and a report of that size.
        let status = unsafe { decode(self.handle, frame.as_ptr(), frame.len(), &mut [0; 4], size) };
        assert_eq!(status, 0);
    }

    /// Those of the last frame's neighbors.
    pub fn addresses(&self) -> Vec<u64> {
        let address = |index| {
            let (mut neighbor, size) = (Neighbor::default(), size_of::<Neighbor>());
            // SAFETY: a live handle, and a neighbor of that size.
            let status =
                unsafe { (self.release.neighbor)(self.handle, index, &mut neighbor, size) };
            (status == 0).then_some(neighbor[0])
        };
        (0..).map_while(address).collect()
    }
}

impl Drop for Decoder<'_> {
    fn drop(&mut self) {
        // SAFETY: a live handle.
        unsafe { (self.release.destroy)(self.handle) }
    }
}

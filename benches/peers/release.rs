//! A build of rodd, this one or the last release, called as a C program would.

use std::ffi::{c_char, c_void};
use std::path::{Path, PathBuf};
use std::ptr::null_mut;

use libloading::Library;
use rodd::{Backend, Complex32, Config, Detector, Effort, ReceiverConfig, Scheme};

type Handle = *mut c_void;
const PORTABLE: u32 = 2;
const SILENT: u64 = u64::MAX;

/// The last release's `rodd_config`, which every later one accepts.
#[derive(Default)]
#[repr(C)]
struct CConfig {
    size_scheme_seed: [u64; 2],
    chirp: [u32; 4],
    pulse: [u32; 3],
    random_phases: u32,
    listener: u64,
    max_neighbors: u32,
    work_limit: u32,
    backend: u32,
    effort: u32,
    chirp_options: [u32; 5],
    detector: u32,
    threshold: f32,
    tolerance: u32,
    noise_power: f64,
    matrix_free: u32,
    reserved: u32,
    samples_per_symbol: u32,
    guard: u32,
    start: u64,
    period: u64,
    max_offset: f32,
    max_delay: f32,
    max_known: u32,
    track: u32,
    max_missed: u32,
    find_frames: u32,
}

/// The front of `rodd_report`.
#[derive(Default)]
#[repr(C)]
struct Report {
    outcome: [u64; 4],
    start: u64,
}

/// `rodd_neighbor` at its first size. It begins with the address.
type Neighbor = [u64; 5];
type GetNeighbor = unsafe extern "C" fn(Handle, u32, *mut Neighbor, usize) -> i32;

pub struct Release {
    pub name: &'static str,
    pub program: PathBuf,
    config_init: unsafe extern "C" fn(*const c_char, *mut CConfig, usize) -> i32,
    create: unsafe extern "C" fn(*const CConfig, *mut Handle) -> i32,
    destroy: unsafe extern "C" fn(Handle),
    decode: unsafe extern "C" fn(Handle, *const Complex32, usize, *mut Report, usize) -> i32,
    neighbor: GetNeighbor,
    force: extern "C" fn(u32) -> i32,
    fwht: unsafe extern "C" fn(*mut f32, usize) -> i32,
    peak:
        unsafe extern "C" fn(*const Complex32, usize, usize, *mut f32, *mut usize, *mut f32) -> i32,
    strikes: unsafe extern "C" fn(*const u64, usize, *const u64, usize, *mut u32) -> i32,
    receiver: ReceiverCalls,
    _library: Library,
}

struct ReceiverCalls {
    create: unsafe extern "C" fn(*const CConfig, *mut Handle) -> i32,
    destroy: unsafe extern "C" fn(Handle),
    reset: unsafe extern "C" fn(Handle) -> i32,
    set_listener: unsafe extern "C" fn(Handle, u64) -> i32,
    set_known: unsafe extern "C" fn(Handle, *const u64, usize) -> i32,
    push: unsafe extern "C" fn(Handle, *const Complex32, usize, *mut usize, *mut u32) -> i32,
    flush: unsafe extern "C" fn(Handle, *mut u32) -> i32,
    report: unsafe extern "C" fn(Handle, *mut Report, usize) -> i32,
    neighbor: GetNeighbor,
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
                receiver: ReceiverCalls {
                    create: *library.get(b"rodd_receiver_create")?,
                    destroy: *library.get(b"rodd_receiver_destroy")?,
                    reset: *library.get(b"rodd_receiver_reset")?,
                    set_listener: *library.get(b"rodd_receiver_set_listener")?,
                    set_known: *library.get(b"rodd_receiver_set_known")?,
                    push: *library.get(b"rodd_receiver_push_f32")?,
                    flush: *library.get(b"rodd_receiver_flush")?,
                    report: *library.get(b"rodd_receiver_report")?,
                    neighbor: *library.get(b"rodd_receiver_neighbor")?,
                },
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

    /// With those of the options in `config` that the benchmark changes.
    fn config(&self, config: &Config) -> CConfig {
        let (mut c, scheme) = (CConfig::default(), config.profile.scheme());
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
        c.listener = config.listener.unwrap_or(SILENT);
        c.backend = if config.backend == Backend::PORTABLE { PORTABLE } else { 0 };
        c.effort = (config.chirp.effort == Effort::Deep).into();
        c.detector = match config.pulse.detector {
            Detector::Energy => 1,
            Detector::Coherent => 2,
            _ => 0,
        };
        (c.threshold, c.tolerance) = (config.pulse.threshold, config.pulse.tolerance);
        c.matrix_free = config.pulse.matrix_free.into();
        (c.max_neighbors, c.max_offset) = (config.max_neighbors as u32, config.max_offset);
        c
    }

    pub fn decoder(&self, config: &Config) -> Decoder<'_> {
        let mut handle = null_mut();
        // SAFETY: two references.
        assert_eq!(unsafe { (self.create)(&self.config(config), &mut handle) }, 0);
        Decoder { release: self, handle }
    }

    /// `None` if this release refuses `config`.
    pub fn receiver(&self, config: &ReceiverConfig, known: &[u64]) -> Option<Receiver<'_>> {
        let (calls, timing, mut handle) = (&self.receiver, config.timing, null_mut());
        let c = CConfig {
            samples_per_symbol: timing.samples_per_symbol,
            start: timing.start,
            period: timing.period.unwrap_or(0),
            max_delay: config.max_delay,
            max_known: known.len() as u32,
            track: config.track.into(),
            find_frames: config.find_frames.into(),
            ..self.config(&config.decoder)
        };
        // SAFETY: two references.
        if unsafe { (calls.create)(&c, &mut handle) } != 0 {
            return None;
        }
        if !known.is_empty() {
            // SAFETY: a live handle and a slice.
            assert_eq!(unsafe { (calls.set_known)(handle, known.as_ptr(), known.len()) }, 0);
        }
        Some(Receiver { calls, handle })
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
        let status = unsafe {
            decode(self.handle, frame.as_ptr(), frame.len(), &mut Report::default(), size)
        };
        assert_eq!(status, 0);
    }

    /// Those of the last frame's neighbors.
    pub fn addresses(&self) -> Vec<u64> {
        addresses(self.release.neighbor, self.handle)
    }
}

impl Drop for Decoder<'_> {
    fn drop(&mut self) {
        // SAFETY: a live handle.
        unsafe { (self.release.destroy)(self.handle) }
    }
}

/// A frame's start and its neighbors' addresses.
pub type Heard = (u64, Vec<u64>);

pub struct Receiver<'r> {
    calls: &'r ReceiverCalls,
    handle: Handle,
}

impl Receiver<'_> {
    /// Begins a new stream.
    pub fn restart(&mut self, listener: Option<u64>) {
        // SAFETY: a live handle.
        unsafe {
            assert_eq!((self.calls.reset)(self.handle), 0);
            assert_eq!((self.calls.set_listener)(self.handle, listener.unwrap_or(SILENT)), 0);
        }
    }

    /// Adds the frames that `samples` complete to `heard`.
    pub fn push(&mut self, mut samples: &[Complex32], heard: &mut Vec<Heard>) {
        loop {
            let (push, mut taken, mut complete) = (self.calls.push, 0, 0);
            // SAFETY: a live handle, a slice and two references.
            let status = unsafe {
                push(self.handle, samples.as_ptr(), samples.len(), &mut taken, &mut complete)
            };
            assert_eq!(status, 0);
            if complete == 0 {
                return;
            }
            heard.push(self.frame());
            samples = &samples[taken..];
        }
    }

    /// Adds the frames that were held back.
    pub fn flush(&mut self, heard: &mut Vec<Heard>) {
        loop {
            let mut complete = 0;
            // SAFETY: a live handle and a reference.
            assert_eq!(unsafe { (self.calls.flush)(self.handle, &mut complete) }, 0);
            if complete == 0 {
                return;
            }
            heard.push(self.frame());
        }
    }

    fn frame(&self) -> Heard {
        let (mut report, size) = (Report::default(), size_of::<Report>());
        // SAFETY: a live handle, and a report of that size.
        let status = unsafe { (self.calls.report)(self.handle, &mut report, size) };
        assert_eq!(status, 0);
        (report.start, addresses(self.calls.neighbor, self.handle))
    }
}

impl Drop for Receiver<'_> {
    fn drop(&mut self) {
        // SAFETY: a live handle.
        unsafe { (self.calls.destroy)(self.handle) }
    }
}

fn addresses(get: GetNeighbor, handle: Handle) -> Vec<u64> {
    let address = |index| {
        let mut neighbor = Neighbor::default();
        // SAFETY: the callers' live handle, and a neighbor of that size.
        let status = unsafe { get(handle, index, &mut neighbor, size_of::<Neighbor>()) };
        (status == 0).then_some(neighbor[0])
    };
    (0..).map_while(address).collect()
}

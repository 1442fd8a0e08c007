//! Loads SoapySDR at run time, so that the program builds and runs without it.

use std::env;
use std::ffi::{CStr, OsString, c_char, c_int, c_long, c_void};

use anyhow::{Context, Result, anyhow, ensure};
use libloading::Library;
use rodd::Complex32;

/// Names a library to load in place of the system's.
const LIBRARY_VARIABLE: &str = "RODD_SOAPYSDR";
const LIBRARY_NAMES: &[&str] = if cfg!(windows) {
    &["SoapySDR.dll"]
} else if cfg!(target_os = "macos") {
    &["libSoapySDR.0.8.dylib", "/opt/homebrew/lib/libSoapySDR.dylib"]
} else {
    &["libSoapySDR.so.0.8", "libSoapySDR.so"]
};

pub type Handle = *mut c_void;

#[derive(Clone, Copy, PartialEq)]
#[repr(C)]
pub enum Direction {
    Transmit = 0,
    Receive = 1,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Range {
    pub minimum: f64,
    pub maximum: f64,
    step: f64,
}

/// An empty list of keyword arguments.
#[derive(Default)]
#[repr(C)]
pub struct NoArguments([usize; 3]);

macro_rules! api {
    ($($name:ident: fn($($argument:ty),*) $(-> $result:ty)?;)*) => {
        #[allow(non_snake_case, reason = "they are SoapySDR's names")]
        pub struct Api {
            $(pub $name: unsafe extern "C" fn($($argument),*) $(-> $result)?,)*
        }

        impl Api {
            fn find_in(library: &'static Library) -> Result<Self, libloading::Error> {
                // SAFETY: each type is the one in SoapySDR 0.8's headers, and the library stays loaded.
                unsafe { Ok(Self { $($name: *library.get(stringify!($name).as_bytes())?,)* }) }
            }
        }
    };
}

api! {
    SoapySDR_getABIVersion: fn() -> *const c_char;
    SoapySDR_errToStr: fn(c_int) -> *const c_char;
    SoapySDR_free: fn(*mut Range);
    SoapySDRDevice_lastError: fn() -> *const c_char;
    SoapySDRDevice_makeStrArgs: fn(*const c_char) -> Handle;
    SoapySDRDevice_unmake: fn(Handle) -> c_int;
    SoapySDRDevice_getNumChannels: fn(Handle, Direction) -> usize;
    SoapySDRDevice_getFullDuplex: fn(Handle, Direction, usize) -> bool;
    SoapySDRDevice_hasHardwareTime: fn(Handle, *const c_char) -> bool;
    SoapySDRDevice_getHardwareTime: fn(Handle, *const c_char) -> i64;
    SoapySDRDevice_getSampleRateRange: fn(Handle, Direction, usize, *mut usize) -> *mut Range;
    SoapySDRDevice_setSampleRate: fn(Handle, Direction, usize, f64) -> c_int;
    SoapySDRDevice_getSampleRate: fn(Handle, Direction, usize) -> f64;
    SoapySDRDevice_getFrequencyRange: fn(Handle, Direction, usize, *mut usize) -> *mut Range;
    SoapySDRDevice_setFrequency: fn(Handle, Direction, usize, f64, &NoArguments) -> c_int;
    SoapySDRDevice_getBandwidthRange: fn(Handle, Direction, usize, *mut usize) -> *mut Range;
    SoapySDRDevice_setBandwidth: fn(Handle, Direction, usize, f64) -> c_int;
    SoapySDRDevice_hasGainMode: fn(Handle, Direction, usize) -> bool;
    SoapySDRDevice_setGainMode: fn(Handle, Direction, usize, bool) -> c_int;
    SoapySDRDevice_getGainRange: fn(Handle, Direction, usize) -> Range;
    SoapySDRDevice_setGain: fn(Handle, Direction, usize, f64) -> c_int;
    SoapySDRDevice_setupStream: fn(Handle, Direction, *const c_char, &usize, usize, &NoArguments) -> Handle;
    SoapySDRDevice_closeStream: fn(Handle, Handle) -> c_int;
    SoapySDRDevice_getStreamMTU: fn(Handle, Handle) -> usize;
    SoapySDRDevice_activateStream: fn(Handle, Handle, c_int, i64, usize) -> c_int;
    SoapySDRDevice_deactivateStream: fn(Handle, Handle, c_int, i64) -> c_int;
    SoapySDRDevice_readStream: fn(Handle, Handle, &*mut Complex32, usize, &mut c_int, &mut i64, c_long) -> c_int;
    SoapySDRDevice_writeStream: fn(Handle, Handle, &*const Complex32, usize, &mut c_int, i64, c_long) -> c_int;
    SoapySDRDevice_readStreamStatus: fn(Handle, Handle, &mut usize, &mut c_int, &mut i64, c_long) -> c_int;
}

impl Api {
    pub fn load() -> Result<Self> {
        let usual = || LIBRARY_NAMES.iter().map(OsString::from).collect();
        let names: Vec<_> = env::var_os(LIBRARY_VARIABLE).map_or_else(usual, |name| vec![name]);
        // SAFETY: loading SoapySDR runs only its own initializers.
        let attempts = names.iter().map(|name| unsafe { Library::new(name) });
        let library = attempts.reduce(Result::or).context("no name to look for")??;
        // Drivers leave threads and exit handlers behind, so it is never unloaded.
        let api = Self::find_in(Box::leak(Box::new(library)))?;
        // SAFETY: it returns a static string.
        let version = unsafe { text((api.SoapySDR_getABIVersion)()) };
        ensure!(version.starts_with("0.8"), "the library has version {version}");
        Ok(api)
    }

    pub fn last_error(&self) -> anyhow::Error {
        // SAFETY: it returns a string that lasts until this thread's next call.
        anyhow!(unsafe { text((self.SoapySDRDevice_lastError)()) })
    }
}

/// # Safety
/// `pointer` is to a C string.
pub unsafe fn text(pointer: *const c_char) -> String {
    // SAFETY: passed on.
    unsafe { CStr::from_ptr(pointer) }.to_string_lossy().into()
}

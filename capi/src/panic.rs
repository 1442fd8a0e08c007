//! Keeps a panic, which would be a bug in the library, from reaching C.

use crate::status::{RODD_OK, Result};

/// Runs the body of an exported function and returns its status.
pub(crate) fn guard(body: impl FnOnce() -> Result<()>) -> i32 {
    contain(|| {
        #[cfg(feature = "std")]
        let _silence = crate::silence::Silence::begin();
        body()
    })
}

/// [`guard`] for the transforms, which last nanoseconds: free unless `body` fails.
#[inline(always)]
pub(crate) fn contain(body: impl FnOnce() -> Result<()>) -> i32 {
    let status = || body().map_or_else(|refusal| refusal.status(), |()| RODD_OK);
    #[cfg(feature = "std")]
    return std::panic::catch_unwind(std::panic::AssertUnwindSafe(status))
        .unwrap_or(crate::status::RODD_ERROR_INTERNAL);
    #[cfg(not(feature = "std"))]
    status()
}

/// Firmware cannot unwind. On Arm this raises a fault, which needs no C library.
#[cfg(not(any(feature = "std", test)))]
#[panic_handler]
fn stop(_: &core::panic::PanicInfo<'_>) -> ! {
    #[cfg(target_arch = "arm")]
    // SAFETY: an undefined instruction touches no memory and does not return.
    unsafe {
        core::arch::asm!("udf #0", options(noreturn))
    }
    #[cfg(not(target_arch = "arm"))]
    {
        unsafe extern "C" {
            safe fn abort() -> !;
        }
        abort()
    }
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use std::boxed::Box;
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    use super::*;

    #[test]
    fn a_panic_becomes_a_status_and_only_other_panics_reach_the_hook() {
        static REPORTED: AtomicUsize = AtomicUsize::new(0);
        std::panic::set_hook(Box::new(|_| _ = REPORTED.fetch_add(1, Relaxed)));
        assert_eq!(guard(|| panic!("ours")), crate::status::RODD_ERROR_INTERNAL);
        assert_eq!(REPORTED.load(Relaxed), 0);
        assert!(std::panic::catch_unwind(|| panic!("the host's")).is_err());
        assert_eq!(REPORTED.load(Relaxed), 1);
        guard(|| {
            let _panicked = std::thread::spawn(|| panic!("another thread's")).join();
            Ok(())
        });
        assert_eq!(REPORTED.load(Relaxed), 2);
    }
}

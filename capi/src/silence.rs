//! Keeps our panics from printing. Other Rust code in the process may share our panic hook, and
//! keeps its messages.

use std::boxed::Box;
use std::panic;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Once, OnceLock};

/// A thread that is inside a call, or [`VACANT`]. With a cache line each, threads do not contend.
#[repr(align(64))]
struct Seat(AtomicUsize);

const VACANT: usize = 0;

/// A thread-local flag would be simpler, but after `dlopen` its first use on each thread allocates.
/// With more calls than this at once, a panic in the rest would print. A prime spreads the threads.
static SEATS: [Seat; 251] = [const { Seat(AtomicUsize::new(VACANT)) }; 251];

/// While this lives, a panic on this thread prints nothing.
pub(crate) struct Silence(Option<&'static Seat>);

impl Silence {
    pub(crate) fn begin() -> Self {
        static INSTALL: Once = Once::new();
        INSTALL.call_once(install_hook);
        let thread = this_thread();
        let (before, after) = SEATS.split_at(thread % SEATS.len());
        let take = |seat: &&Seat| seat.0.compare_exchange(VACANT, thread, Relaxed, Relaxed).is_ok();
        Self(after.iter().chain(before).find(take))
    }
}

impl Drop for Silence {
    fn drop(&mut self) {
        if let Some(seat) = self.0 {
            seat.0.store(VACANT, Relaxed);
        }
    }
}

fn install_hook() {
    type Hook = Box<dyn Fn(&panic::PanicHookInfo<'_>) + Send + Sync>;
    // Capturing the previous hook in the new one would allocate.
    static PREVIOUS: OnceLock<Hook> = OnceLock::new();
    PREVIOUS.get_or_init(panic::take_hook);
    panic::set_hook(Box::new(|info| {
        let is_ours = SEATS.iter().any(|seat| seat.0.load(Relaxed) == this_thread());
        if !is_ours && let Some(previous) = PREVIOUS.get() {
            previous(info);
        }
    }));
}

#[cfg(unix)]
fn this_thread() -> usize {
    // SAFETY: it has no preconditions.
    unsafe { libc::pthread_self() as usize }
}

/// Windows sets thread-local variables up when it loads the library.
#[cfg(not(unix))]
fn this_thread() -> usize {
    std::thread_local!(static MARK: u8 = const { 0 });
    MARK.with(|mark| core::ptr::from_ref(mark).addr())
}

//! The transform and the fused search against FFHT and VOLK.

use std::hint::black_box;

use rodd::{Backend, Complex32, Profile};

use crate::foreign::{Foreign, aligned};
use crate::timing::{Race, race};

pub fn transform(foreign: &Foreign, bits: u32, portable: bool) -> Race {
    let (ours, theirs) = (aligned::<f32>(1 << bits), aligned::<f32>(1 << bits));
    foreign.force_portable(portable);
    ours.iter_mut().zip(0..).for_each(|(value, index)| *value = (index % 7) as f32);
    theirs.copy_from_slice(ours);
    foreign.rodd_fwht(ours);
    foreign.ffht(theirs, portable);
    assert!(ours == theirs, "the transforms differ");
    // Zeros stay finite however often they are transformed.
    ours.fill(0.0);
    theirs.fill(0.0);
    race(|| foreign.rodd_fwht(ours), || foreign.ffht(theirs, portable))
}

pub fn fused_search(foreign: &Foreign, profile: Profile) -> Race {
    let (backend, slots) = (Backend::detect(), profile.slots());
    let (samples, theirs, ours) = (aligned::<Complex32>(slots), aligned(slots), aligned(slots));
    profile.encode(1234, samples).unwrap();
    let mut our_peak =
        || backend.autocorrelation_peak(samples, slots / 2, ours).unwrap().unwrap().index;
    assert_eq!(our_peak(), foreign.autocorrelation_peak(samples, theirs));
    race(
        || _ = black_box(our_peak()),
        || _ = black_box(foreign.autocorrelation_peak(samples, theirs)),
    )
}

//! Every kernel on every back end against the reference, at all lengths and alignments.
//!
//! Set `RODD_EXPECT_BACKEND` to the name of the back end that must be the fastest one here.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use rodd::{Backend, Complex32};

const REFERENCE: Backend = Backend::REFERENCE;

struct Inputs(Xoshiro256PlusPlus);

impl Inputs {
    fn new() -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(1))
    }

    fn below(&mut self, bound: usize) -> usize {
        self.0.next_u32() as usize % bound
    }

    /// A whole number within `±bound`. Sums of these are exact in any order, and often tie.
    fn whole(&mut self, bound: usize) -> f32 {
        self.below(2 * bound + 1) as f32 - bound as f32
    }

    fn reals(&mut self, length: usize, bound: usize) -> Vec<f32> {
        (0..length).map(|_| self.whole(bound)).collect()
    }

    fn samples(&mut self, length: usize, bound: usize) -> Vec<Complex32> {
        (0..length).map(|_| Complex32::new(self.whole(bound), self.whole(bound))).collect()
    }
}

/// 0, then the powers of two up to `2^max_bits`.
fn powers_of_two(max_bits: u32) -> impl Iterator<Item = usize> {
    [0].into_iter().chain((0..=max_bits).map(|bits| 1 << bits))
}

/// Runs `kernel` on a copy of `data` that starts `offset` elements into a buffer, and checks that
/// it wrote nothing on either side.
fn at_offset<T>(data: &[T], offset: usize, kernel: impl FnOnce(&mut [T])) -> Vec<T>
where
    T: Copy + PartialEq + From<f32>,
{
    let fence = [T::from(0.5); 8];
    let mut buffer = [&fence[..offset], data, &fence].concat();
    let (before, rest) = buffer.split_at_mut(offset);
    let (inside, after) = rest.split_at_mut(data.len());
    kernel(inside);
    assert!(*before == fence[..offset] && *after == fence, "wrote out of bounds");
    inside.to_vec()
}

/// Every back end at each of the eight alignments of a float in a vector.
fn backends_and_offsets() -> impl Iterator<Item = (Backend, usize)> {
    Backend::available().flat_map(|backend| (0..8).map(move |offset| (backend, offset)))
}

#[test]
fn every_expected_back_end_runs() {
    let mut expected = vec!["reference", "portable"];
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("fma")
        && is_x86_feature_detected!("popcnt")
    {
        expected.push("avx2");
    }
    assert_eq!(Backend::available().map(Backend::name).collect::<Vec<_>>(), expected);
    assert_eq!(Some(&Backend::detect().name()), expected.last());
    if let Ok(name) = std::env::var("RODD_EXPECT_BACKEND") {
        assert_eq!(Backend::detect().name(), name);
    }
}

#[test]
fn the_reference_transform_is_the_hadamard_matrix() {
    let data = Inputs::new().reals(64, 100);
    let sign = |a: usize, k: usize| if (a & k).count_ones().is_multiple_of(2) { 1.0 } else { -1.0 };
    let expected: Vec<f32> = (0..64).map(|k| (0..64).map(|a| sign(a, k) * data[a]).sum()).collect();
    assert_eq!(at_offset(&data, 0, |data| REFERENCE.fwht(data).unwrap()), expected);
}

#[test]
fn transforms_match_the_reference() {
    let mut inputs = Inputs::new();
    for length in powers_of_two(17) {
        let (reals, samples) = (inputs.reals(length, 100), inputs.samples(length, 100));
        let run = |backend: Backend, offset| {
            let real = at_offset(&reals, offset, |data| backend.fwht(data).unwrap());
            (real, at_offset(&samples, offset, |data| backend.fwht_complex(data).unwrap()))
        };
        let expected = run(REFERENCE, 0);
        for (backend, offset) in backends_and_offsets() {
            assert!(run(backend, offset) == expected, "{backend:?}, {length} at offset {offset}");
        }
    }
}

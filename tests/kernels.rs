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
    #[cfg(target_arch = "x86_64")]
    let levels = {
        macro_rules! has {
            ($($feature:tt),*) => { $(is_x86_feature_detected!($feature))&&* };
        }
        let avx512 = has!("avx512bw", "avx512vl", "avx512vbmi", "avx512vpopcntdq", "bmi1");
        [has!("ssse3"), has!("avx2", "fma", "popcnt"), avx512].iter().filter(|&&has| has).count()
    };
    #[cfg(not(target_arch = "x86_64"))]
    let levels = 0;
    let expected = &["reference", "portable", "ssse3", "avx2", "avx512"][..2 + levels];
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

#[test]
fn a_nan_reaches_every_bin() {
    for (backend, length) in Backend::available().flat_map(|b| [(b, 4), (b, 64), (b, 2048)]) {
        let mut samples = Inputs::new().samples(length, 100);
        samples[length / 3].im = f32::NAN;
        let mut reals: Vec<f32> = samples.iter().map(|sample| sample.im).collect();
        assert_eq!(backend.autocorrelation_peak(&samples, 3, &mut reals.clone()), Ok(None));
        backend.fwht(&mut reals).unwrap();
        backend.fwht_complex(&mut samples).unwrap();
        assert!(reals.iter().all(|bin| bin.is_nan()), "{backend:?}");
        assert!(samples.iter().all(|bin| bin.re.is_finite() && bin.im.is_nan()), "{backend:?}");
    }
}

#[test]
fn autocorrelations_match_the_three_reference_steps() {
    let mut inputs = Inputs::new();
    for length in powers_of_two(12) {
        let far_shifts: Vec<_> = (0..8).map(|_| inputs.below(length.max(1))).collect();
        for shift in (0..length.min(32)).chain(far_shifts).chain([length / 2]) {
            let (samples, zeros) = (inputs.samples(length, 1), vec![Complex32::ZERO; length]);
            let mut products = zeros.clone();
            REFERENCE.autocorrelate(&samples, shift, &mut products).unwrap();
            let mut spectrum = products.clone();
            REFERENCE.fwht_complex(&mut spectrum).unwrap();
            let peak = REFERENCE.peak_complex(&spectrum);

            for (backend, offset) in backends_and_offsets() {
                let case = format!("{backend:?}, {length} at offset {offset}, shift {shift}");
                let input = &[&[Complex32::ZERO; 8][..offset], &samples].concat()[offset..];
                let output = at_offset(&zeros, offset, |output| {
                    backend.autocorrelate(input, shift, output).unwrap();
                });
                assert!(output == products, "{case}");
                at_offset(&vec![f32::NAN; length], offset, |scratch| {
                    let fused = backend.autocorrelation_peak(input, shift, scratch);
                    assert_eq!(fused, Ok(peak), "{case}");
                });
            }
        }
    }
}

/// Checks both searches, the real one on the real parts.
fn assert_peaks_match(samples: &[Complex32]) {
    let reals: Vec<f32> = samples.iter().map(|sample| sample.re).collect();
    for (backend, offset) in backends_and_offsets() {
        let start = offset.min(samples.len());
        let run = |backend: Backend| {
            (backend.peak(&reals[start..]), backend.peak_complex(&samples[start..]))
        };
        assert_eq!(run(backend), run(REFERENCE), "{backend:?}, {} from {start}", samples.len());
    }
}

#[test]
fn peaks_match_the_reference_at_every_length() {
    let mut inputs = Inputs::new();
    for length in (0..300).chain([511, 512, 1000, 4099]) {
        for bound in [0, 2, 100, 1 << 20] {
            assert_peaks_match(&inputs.samples(length, bound));
        }
    }
}

#[test]
fn the_lowest_index_wins_a_tie() {
    for backend in Backend::available() {
        for first in 0..600 {
            let mut reals = [1.0; 1000];
            for later in [1, 7, 8, 255, 399] {
                reals[first + later] = 5.0;
            }
            reals[first] = -5.0;
            let mut samples = reals.map(Complex32::from);
            samples[first] = Complex32::new(3.0, -4.0);
            assert_eq!(backend.peak(&reals).unwrap().index, first, "{backend:?}");
            assert_eq!(backend.peak_complex(&samples).unwrap().index, first, "{backend:?}");
        }
    }
}

#[test]
fn peaks_match_the_reference_within_a_rounding_error_at_any_scale() {
    let mut inputs = Inputs::new();
    for exponent in -45..=38 {
        let on_circle = |_| Complex32::from_polar(10f32.powi(exponent), inputs.whole(1 << 16));
        assert_peaks_match(&(0..700).map(on_circle).collect::<Vec<_>>());
    }
}

#[test]
fn peaks_pass_over_nan_and_find_infinity() {
    let mut inputs = Inputs::new();
    let signaling_nan = f32::from_bits(0x7F80_0001);
    for special in [f32::NAN, -f32::NAN, signaling_nan, f32::INFINITY, f32::NEG_INFINITY] {
        for count in [1, 10, 300, 3000] {
            let mut samples = inputs.samples(600, 1000);
            for _ in 0..count {
                samples[inputs.below(600)].re = special;
                samples[inputs.below(600)].im = special;
            }
            assert_peaks_match(&samples);
        }
    }
    for backend in Backend::available() {
        assert_eq!(backend.peak(&[f32::NAN; 99]), None);
        assert_eq!(backend.peak_complex(&[Complex32::new(1.0, f32::NAN); 99]), None);
    }
}

#[test]
fn bad_lengths_and_shifts_are_refused_and_change_nothing() {
    let input = [Complex32::I; 24];
    let (mut reals, mut samples) = ([1.0; 24], input);
    for backend in Backend::available() {
        assert!(backend.fwht(&mut reals).is_err());
        assert!(backend.fwht_complex(&mut samples).is_err());
        for (length, shift, buffer) in [(24, 1, 24), (16, 16, 16), (16, 1, 8), (0, 1, 0)] {
            let input = &input[..length];
            assert!(backend.autocorrelate(input, shift, &mut samples[..buffer]).is_err());
            assert!(backend.autocorrelation_peak(input, shift, &mut reals[..buffer]).is_err());
        }
    }
    assert_eq!((reals, samples), ([1.0; 24], input));
}

#[test]
fn silent_slots_match_the_reference_at_every_length() {
    let mut inputs = Inputs::new();
    for length in (0..200).chain([1024, 1031]) {
        // Many energies equal the threshold, which is not silent.
        let mut samples = inputs.samples(length + 8, 2);
        samples[inputs.below(length + 8)].re = f32::NAN;
        for (backend, offset) in backends_and_offsets() {
            let (samples, mut silent) =
                (&samples[offset..][..length], vec![u64::MAX; length.div_ceil(64)]);
            backend.silent_slots(samples, 4.0, &mut silent).unwrap();
            for slot in 0..64 * silent.len() {
                let expected = samples.get(slot).is_some_and(|sample| sample.norm_sqr() < 4.0);
                assert_eq!(
                    silent[slot / 64] >> (slot % 64) & 1 == 1,
                    expected,
                    "{backend:?}, {slot} of {length}"
                );
            }
            assert!(backend.silent_slots(samples, 4.0, &mut [0; 30]).is_err());
        }
    }
}

#[test]
fn strike_counts_match_their_definition_at_every_length() {
    let mut inputs = Inputs::new();
    for words in 0..40 {
        let bits: Vec<u64> = (0..6 * words + 8).map(|_| inputs.0.next_u64()).collect();
        for (backend, offset) in backends_and_offsets() {
            let ((silent, columns), mut strikes) =
                (bits[offset..][..6 * words].split_at(words), [9; 5]);
            backend.count_strikes(columns, silent, &mut strikes).unwrap();
            let shared = |column: usize| {
                (0..words).map(|i| (columns[column * words + i] & silent[i]).count_ones()).sum()
            };
            assert_eq!(strikes, std::array::from_fn(shared), "{backend:?}, {words} words");
            assert!(backend.count_strikes(&bits[..1], silent, &mut strikes).is_err());
        }
    }
}

#[test]
fn strike_counts_do_not_overflow_in_the_longest_columns() {
    for (backend, words) in Backend::available().flat_map(|b| [(b, 1023), (b, 1024), (b, 1025)]) {
        let (ones, mut strikes) = (vec![u64::MAX; 9 * words], [0; 9]);
        backend.count_strikes(&ones, &ones[..words], &mut strikes).unwrap();
        assert_eq!(strikes, [64 * words as u32; 9], "{backend:?}");
    }
}

//! Finds a node's own burst in what leaks from its transmitter.

use super::tuning::LEAKAGE_SHARE;
use crate::kernel::sqrt;
use crate::{Complex32, SymbolShape};

/// How many samples late the burst of `symbols` is in `samples`, which begin `reach` samples before its
/// place and end at least as far after it. `None` if the leakage does not stand out.
pub(super) fn lateness(
    symbols: &[Complex32],
    shape: SymbolShape,
    samples: &[Complex32],
    reach: usize,
) -> Option<i32> {
    let per_symbol = shape.amplitudes().len();
    // One sample of each slot is enough for so strong a signal.
    let slots_from = |first: usize| symbols.iter().zip(samples[first..].iter().step_by(per_symbol));
    let likeness = |first: usize| {
        slots_from(first)
            .map(|(symbol, sample)| symbol.conj() * sample)
            .sum::<Complex32>()
            .norm_sqr()
    };
    let (inside, peak) = best((0..2 * reach + per_symbol).step_by(per_symbol / 2), likeness)?;

    let on_slots = slots_from(inside).filter(|(symbol, _)| **symbol != Complex32::ZERO);
    let (count, energy) =
        on_slots.fold((0.0, 0.0), |sums, (_, x)| (sums.0 + 1.0, sums.1 + x.norm_sqr()));
    let overlap = |first: usize| {
        shape.amplitudes().zip(first..).map(|(height, place)| height * sqrt(likeness(place))).sum()
    };
    let (first, _) =
        best(inside.saturating_sub(per_symbol)..=(inside + 1).min(2 * reach), overlap)?;
    (peak > LEAKAGE_SHARE * count * energy).then_some(first as i32 - reach as i32)
}

fn best(places: impl Iterator<Item = usize>, score: impl Fn(usize) -> f32) -> Option<(usize, f32)> {
    places.map(|place| (place, score(place))).max_by(|a, b| a.1.total_cmp(&b.1))
}

#[cfg(test)]
mod tests {
    use std::vec;
    use std::vec::Vec;

    use super::*;
    use crate::Profile;

    const REACH: usize = 300;

    /// How late address 1 seems among `senders`, each an address with its amplitude and its lateness.
    fn measure(shape: SymbolShape, senders: &[(u64, f32, i32)]) -> Option<i32> {
        let profile = Profile::CHIRP_1024;
        let mut waveform = vec![Complex32::ZERO; 1024 * shape.amplitudes().len()];
        let mut samples: Vec<_> = vec![Complex32::ZERO; waveform.len() + 2 * REACH];
        for &(address, amplitude, late) in senders {
            profile.waveform(address, shape, &mut waveform).unwrap();
            let place = &mut samples[(REACH as i32 + late) as usize..];
            place.iter_mut().zip(&waveform).for_each(|(sum, part)| *sum += part * amplitude);
        }
        let mut symbols = [Complex32::ZERO; 1024];
        profile.encode(1, &mut symbols).unwrap();
        lateness(&symbols, shape, &samples, REACH)
    }

    #[test]
    fn the_burst_is_found_to_the_sample_beside_an_equal_neighbor() {
        for (samples, ramp) in [(2, 0), (4, 0), (4, 1), (5, 0), (8, 4)] {
            for late in [-300, -7, 0, 1, 62, 300] {
                let shape = SymbolShape::new(samples, ramp).unwrap();
                assert_eq!(measure(shape, &[(1, 1.0, late), (2, 1.0, 0)]), Some(late), "{shape:?}");
            }
        }
    }

    #[test]
    fn neither_silence_nor_a_neighbor_passes_for_leakage() {
        let shape = SymbolShape::new(4, 0).unwrap();
        assert_eq!(measure(shape, &[]), None);
        for neighbor in 2..50 {
            assert_eq!(measure(shape, &[(neighbor, 1.0, 9)]), None, "{neighbor}");
        }
    }
}

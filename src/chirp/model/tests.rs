//! The terms against their definitions, and the envelope against gains that are known.

use std::vec::Vec;

use super::envelope::{self, Solver};
use super::terms::{MAX_TAPS, Term, taps_for};
use crate::air::chirp::Codeword;
use crate::arena::{Memory, Scratch};
use crate::kernel::chirp::{Block, Overlap, STEADY};
use crate::phasor::turn;
use crate::{Backend, ChirpParams, Complex32};

fn symbols(codeword: &Codeword) -> Vec<Complex32> {
    let mut blocks = [Block::default(); 128];
    codeword.doubling().write(Backend::PORTABLE, &mut blocks);
    let lanes = |[re, im]: &Block| {
        core::array::from_fn::<_, 8, _>(|lane| Complex32::new(re[lane], im[lane]))
    };
    blocks.iter().flat_map(lanes).collect()
}

#[test]
fn an_image_is_the_conjugate_and_a_carrier_is_one() {
    let params = ChirpParams::new(10, 10, 10, 3).unwrap();
    for word in [0, 1, 0x5_a5a5, 0xf_ffff, 0x3_1c07] {
        let sent = Codeword::from_word(params, word);
        let [image, carrier] = [Term::Image, Term::Carrier].map(|term| {
            let (mut codeword, mut on) = (sent, [0b1011]);
            term.derive(&mut codeword, &mut on);
            assert_eq!(on, [0b1011]);
            symbols(&codeword)
        });
        assert!(symbols(&sent).iter().map(Complex32::conj).eq(image), "{word}");
        assert_eq!(carrier, [Complex32::ONE; 1024]);
    }
}

#[test]
fn a_click_is_in_each_slot_after_an_off_slot_across_words_and_repetitions() {
    let mut on = [0b1101_1011 | 1 << 63, 0b1011 | 1 << 63];
    Term::Click.derive(&mut Codeword::default(), &mut on);
    assert_eq!(on, [0b0100_1000 | 1 << 63, 0b1000 | 1 << 63]);
}

#[test]
fn the_slips_are_orthonormal_over_the_frame() {
    let value =
        |term: Term, time: f32| term.over_time().map_or(1.0, |[a, b, c]| a + time * (b + time * c));
    let terms = [Term::Symbols, Term::Slip, Term::Bend];
    for (a, b) in terms.into_iter().flat_map(|a| terms.map(|b| (a, b))) {
        let times = (0..1000).map(|index| (index as f32 + 0.5) / 1000.0 - 0.5);
        let mean = times.map(|time| value(a, time) * value(b, time)).sum::<f32>() / 1000.0;
        assert!((mean - f32::from(a == b)).abs() < 1e-3, "{a:?} {b:?}");
    }
}

#[test]
fn taps_grow_with_energy_and_with_what_the_outermost_hold() {
    assert_eq!([10.0, 3e3, 1e30].map(|energy| taps_for(energy, 0, 0.0)), [4, 6, MAX_TAPS]);
    assert_eq!([0.0, 100.0].map(|outermost| taps_for(10.0, 8, outermost)), [8, 10]);
    assert_eq!(taps_for(10.0, MAX_TAPS, 100.0), MAX_TAPS);
}

/// The intervals that cost least for a `gain` over the frame, in noise of so much `variance`, and their knots.
fn best_envelope(gain: fn(f32) -> Complex32, variance: f32) -> Vec<Complex32> {
    let size = Scratch::measure(|arena| _ = Solver::carve(128, arena)).unwrap();
    let mut bytes = std::vec![0; size];
    let mut memory = Memory::borrow(&mut bytes, size).unwrap();
    let mut solver = Solver::carve(128, &mut memory.scratch());
    solver.measure((128, 16), envelope::over(&STEADY, 128), |_, pieces| {
        let count = pieces.len() as f32;
        for (index, piece) in pieces.iter_mut().enumerate() {
            *piece = Overlap { sum: (gain((index as f32 + 0.5) / count) - 1.0) * 8.0, energy: 8.0 };
        }
    });
    let costs = [0, 2, 4, 8, 16].map(|count| (solver.solve(count, variance).to_bits(), count));
    let intervals = costs.into_iter().min().unwrap().1;
    solver.solve(intervals, variance);
    solver.solution(intervals.max(1)).0.to_vec()
}

#[test]
fn an_envelope_gets_the_knots_that_pay_for_themselves() {
    let turning = |time: f32| turn(time / 2.0);
    assert_eq!([1e3, 1.0, 1e-4].map(|variance| best_envelope(turning, variance).len()), [2, 3, 17]);
    let steady = best_envelope(|_| Complex32::I, 1e-3);
    assert!(steady.len() == 2 && (steady[0] - Complex32::I).norm_sqr() < 1e-6);
    assert!((envelope::cycles(&best_envelope(turning, 1e-4)) - 0.5).abs() < 0.01);
}

#[test]
fn a_fade_is_spread_and_a_burst_is_not() {
    let spread = |gain| envelope::spread(&best_envelope(gain, 1e-4));
    assert!(spread(turn) > 0.99 && spread(|time| (time - 0.5).into()) > 0.4);
    assert!(spread(|time| f32::from(time < 0.1).into()) < 0.15);
}

//! A codeword in the forms that the kernels take.

use core::ops::Range;

use crate::Complex32;
use crate::air::chirp::{Codeword, POWERS_OF_J};
use crate::kernel::chirp::{Doubling, Folding};
use crate::phasor::turn;

impl Codeword {
    /// The way to add up the segments that the index bits in `bits` tell apart.
    pub fn folding(&self, bits: Range<u32>) -> Folding {
        Folding::new(bits.start, bits.map(|bit| (self.matrix.0[bit as usize], self.turns(bit))))
    }

    pub fn doubling(&self) -> Doubling {
        self.doubling_on_carrier(0, 0.0)
    }

    /// The codeword's first `2^bits` symbols, on a carrier that starts at 1 and turns so many cycles `per_slot`.
    pub fn doubling_on_carrier(&self, bits: u32, per_slot: f32) -> Doubling {
        let mut chirp =
            Doubling { first: Complex32::ONE, factors: [Complex32::ZERO; 16], rows: self.matrix.0 };
        for (bit, factor) in (0..).zip(&mut chirp.factors) {
            *factor = POWERS_OF_J[self.turns(bit) as usize];
        }
        // Doubling a float is exact, and squaring a phasor doubles its error, so that is done twice at most.
        let mut phasor = Complex32::ONE;
        for (bit, factor) in chirp.factors[..bits as usize].iter_mut().enumerate() {
            phasor =
                if bit % 3 == 0 { turn(per_slot * (1 << bit) as f32) } else { phasor * phasor };
            *factor *= phasor;
        }
        chirp
    }

    /// The codeword on a carrier that turns `cycles` times in its `2^m` slots, and is 1 midway.
    pub fn doubling_with_offset(&self, m: u32, cycles: f32) -> Doubling {
        let per_slot = cycles / (1u32 << m) as f32;
        let mut chirp = self.doubling_on_carrier(if cycles == 0.0 { 0 } else { m }, per_slot);
        if cycles != 0.0 {
            chirp.first = turn(per_slot / 2.0) * turn(-cycles / 2.0);
        }
        chirp
    }
}

//! Second-order Reed-Muller codewords.

use crate::ChirpParams;
use crate::stream::low_bits;

/// The primitive polynomial of each degree from 1 to 16.
const POLYNOMIALS: [u32; 16] =
    [3, 7, 11, 19, 37, 67, 137, 285, 529, 1033, 2053, 4179, 8219, 17475, 32771, 69643];

/// A symmetric binary matrix P. Row `k` is the one that bit `k` of a slot index selects, so the
/// air format's first row is row `m - 1`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Matrix(pub [u16; 16]);

impl Matrix {
    pub fn new(params: ChirpParams, c: u64) -> Self {
        let mut matrix = Self::default();
        let (mut size, mut bits_left) = (params.m(), params.n2());
        while bits_left > 0 {
            let bits = size.min(bits_left);
            bits_left -= bits;
            matrix.add_hankel(size, (((c >> bits_left) & low_bits(bits)) as u32) << (size - bits));
            size -= 1;
        }
        matrix
    }

    /// Adds, in the corner of the `size` lowest index bits, the Hankel matrix with first row `piece`.
    pub fn add_hankel(&mut self, size: u32, piece: u32) {
        let taps = POLYNOMIALS[size as usize - 1].reverse_bits() >> (32 - size);
        let mut window = piece;
        for row in self.0[..size as usize].iter_mut().rev() {
            *row ^= window as u16;
            window = (window << 1 | parity(window & taps)) & low_bits(size) as u32;
        }
    }
}

pub(super) const fn parity(bits: u32) -> u32 {
    bits.count_ones() & 1
}

/// The codeword whose slot `a` carries `j^(a'Pa + 2 b'a)`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Codeword {
    pub matrix: Matrix,
    pub b: u32,
}

impl Codeword {
    pub fn from_word(params: ChirpParams, word: u64) -> Self {
        let b = word.checked_shr(params.n2()).unwrap_or(0) as u32;
        Self {
            matrix: Matrix::new(params, word & low_bits(params.n2())),
            b: b << (params.m() - params.n1()),
        }
    }

    /// The exponent of j in `slot`, modulo 4.
    pub fn exponent(&self, slot: u32) -> u32 {
        let rows = self.matrix.0.iter().enumerate().filter(|(bit, _)| slot >> bit & 1 == 1);
        let quadratic: u32 = rows.map(|(_, &row)| (u32::from(row) & slot).count_ones()).sum();
        (quadratic + 2 * (self.b & slot).count_ones()) & 3
    }
}

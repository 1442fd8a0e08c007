//! Second-order Reed-Muller codewords.

use bytemuck::{Pod, Zeroable};

use crate::air::low_bits;
use crate::{ChirpParams, Complex32};

/// The primitive polynomial of each degree from 1 to 16.
const POLYNOMIALS: [u32; 16] =
    [3, 7, 11, 19, 37, 67, 137, 285, 529, 1033, 2053, 4179, 8219, 17475, 32771, 69643];

pub(crate) const POWERS_OF_J: [Complex32; 4] = [
    Complex32::new(1.0, 0.0),
    Complex32::new(0.0, 1.0),
    Complex32::new(-1.0, 0.0),
    Complex32::new(0.0, -1.0),
];

/// A symmetric binary matrix P. Row `k` is the one that bit `k` of a slot index selects, so the
/// air format's first row is row `m - 1`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Matrix(pub [u16; 16]);

impl Matrix {
    pub fn new(params: ChirpParams, c: u64) -> Self {
        let (mut matrix, mut bits_left) = (Self::default(), params.n2());
        for (size, bits) in params.pieces() {
            bits_left -= bits;
            matrix.add_hankel(size, (((c >> bits_left) & low_bits(bits)) as u32) << (size - bits));
        }
        matrix
    }

    /// The c that gives this matrix, if any does.
    fn c(mut self, params: ChirpParams) -> Option<u64> {
        let mut c = 0;
        for (size, bits) in params.pieces() {
            let piece = self.top_row(size) >> (size - bits);
            self.add_hankel(size, piece << (size - bits));
            c = c << bits | u64::from(piece);
        }
        (self == Self::default()).then_some(c)
    }

    /// The first row of the corner of the `size` lowest index bits.
    pub fn top_row(&self, size: u32) -> u32 {
        u32::from(self.0[size as usize - 1]) & low_bits(size) as u32
    }

    /// Adds, in the corner of the `size` lowest index bits, the Hankel matrix with first row `piece`.
    pub fn add_hankel(&mut self, size: u32, piece: u32) {
        let taps = POLYNOMIALS[size as usize - 1] ^ 1 << size;
        // The rows are windows on a shift register's sequence, which starts at the top bit here. The taps are
        // all low, so each pass makes several more of its bits right.
        let (first, mut known) = (piece << (32 - size), size);
        let mut sequence = first;
        while known < 2 * size - 1 {
            let (mut feedback, mut left) = (0, taps);
            while left != 0 {
                (feedback, left) =
                    (feedback ^ sequence << left.trailing_zeros(), left & (left - 1));
            }
            (sequence, known) = (first | feedback >> size, known + size - (taps | 1).ilog2());
        }
        for row in self.0[..size as usize].iter_mut().rev() {
            (*row, sequence) = (*row ^ (sequence >> (32 - size)) as u16, sequence << 1);
        }
    }

    /// The rows that the bits of `slot` select.
    fn rows(&self, slot: u32) -> impl Iterator<Item = u32> {
        let selected = self.0.iter().enumerate().filter(move |(bit, _)| slot >> bit & 1 == 1);
        selected.map(|(_, &row)| row.into())
    }

    /// P times `slot`.
    pub fn times(&self, slot: u32) -> u32 {
        self.rows(slot).fold(0, |sum, row| sum ^ row)
    }

    /// `slot' P slot`, modulo 4.
    pub fn quadratic_form(&self, slot: u32) -> u32 {
        self.rows(slot).map(|row| (row & slot).count_ones()).sum::<u32>() & 3
    }
}

/// The codeword whose slot `a` carries `j^(a'Pa + 2 b'a)`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Codeword {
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

    /// The word that gives this codeword, if any does.
    pub fn word(&self, params: ChirpParams) -> Option<u64> {
        let c = self.matrix.c(params).filter(|_| self.b & !params.b_mask() == 0)?;
        let b = u64::from(self.b >> (params.m() - params.n1()));
        Some(b.checked_shl(params.n2()).unwrap_or(0) | c)
    }

    /// The exponent of j in slot `2^bit`.
    pub fn turns(&self, bit: u32) -> u32 {
        (u32::from(self.matrix.0[bit as usize]) >> bit & 1) + 2 * (self.b >> bit & 1)
    }

    /// Multiplies by `j^turns` the slots `a` where `a & slots` has odd parity.
    pub fn turn(&mut self, slots: u32, turns: u32) {
        for bit in (0..16).filter(|bit| slots >> bit & 1 == 1) {
            let sum = self.turns(bit) + turns;
            self.b = self.b & !(1 << bit) | (sum >> 1 & 1) << bit;
            self.matrix.0[bit as usize] ^= (slots * (turns & 1)) as u16;
        }
    }
}

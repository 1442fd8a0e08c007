//! Vectors of bytes as arrays.

use core::array::from_fn;

use super::Reference;
use crate::kernel::simd::{BYTE_LANES, ByteSimd, NO_BIT};

type Bytes = [u8; BYTE_LANES];

impl ByteSimd for Reference {
    type Counters = Bytes;

    fn zero_counters(self) -> Bytes {
        [0; BYTE_LANES]
    }

    fn count_in(self, counters: Bytes, word: u64, codes: &Bytes) -> Bytes {
        let is_in = |code: u8| code != NO_BIT && word >> (code / 16 * 8 + code % 16) & 1 == 1;
        from_fn(|lane| counters[lane] + u8::from(is_in(codes[lane])))
    }

    fn at_most(self, counters: Bytes, limit: u8) -> u32 {
        (0..BYTE_LANES).map(|lane| u32::from(counters[lane] <= limit) << lane).sum()
    }
}

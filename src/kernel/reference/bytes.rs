//! Vectors of bytes as arrays, with each operation as its definition reads.

use core::array::from_fn;

use bytemuck::must_cast;

use super::Reference;
use crate::kernel::bytes::{ByteSimd, NO_SLOT, WINDOW};

type Bytes = [u8; 16];

impl ByteSimd for Reference {
    type Bytes = Bytes;

    fn bit_code(self, place: u8) -> u8 {
        place
    }

    fn count_in(self, counters: Bytes, [word, _]: [u64; 2], codes: Bytes) -> Bytes {
        from_fn(|lane| counters[lane] + (word.unbounded_shr(codes[lane].into()) & 1) as u8)
    }

    fn at_most(self, counters: Bytes, limit: u8) -> u64 {
        (0..).zip(counters).map(|(lane, counter)| u64::from(counter <= limit) << lane).sum()
    }

    fn add_shared(self, sums: Bytes, a: Bytes, b: Bytes, shift: u32) -> Bytes {
        let [sums, a, b]: [[u64; 2]; 3] = must_cast([sums, a, b]);
        let add = |lane: usize| sums[lane] + (u64::from((a[lane] & b[lane]).count_ones()) << shift);
        must_cast([add(0), add(1)])
    }

    fn add_entries(self, sums: Bytes, window: &[i8; WINDOW], codes: Bytes) -> Bytes {
        self.add_turned_entries([sums; 2], [window; 2], codes)[0]
    }

    fn add_turned_entries(
        self,
        mut sums: [Bytes; 2],
        [re, im]: [&[i8; WINDOW]; 2],
        codes: Bytes,
    ) -> [Bytes; 2] {
        for (lane, code) in codes.into_iter().enumerate().filter(|&(_, code)| code != NO_SLOT) {
            let (slot, turns) = (usize::from(code) % WINDOW, usize::from(code) / WINDOW);
            let parts = [re[slot], im[slot], -re[slot], -im[slot], re[slot]];
            for (sums, &part) in sums.iter_mut().zip(&parts[turns..]) {
                sums[lane] = sums[lane].wrapping_add_signed(part);
            }
        }
        sums
    }
}

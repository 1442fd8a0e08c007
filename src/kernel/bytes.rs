//! The vector abstraction of the kernels that work in bytes and bits.

use bytemuck::Pod;

/// A code that names no slot.
pub(crate) const NO_SLOT: u8 = 0x80;
/// The slots that one lookup reaches.
pub(crate) const WINDOW: usize = 32;

/// Proof that an instruction set is available, and its operations on vectors of bytes.
pub(crate) trait ByteSimd: Copy {
    type Bytes: Pod;
    /// The bytes in a vector: 16, 32 or 64.
    const LANES: usize = size_of::<Self::Bytes>();
    /// The bits of a second word that [`count_in`](Self::count_in) reaches at no cost.
    const SECOND_WORD: u64 = 0;

    /// The code by which [`count_in`](Self::count_in) names bit `place`. 64 stands for none, and
    /// the places above it are in the second word.
    fn bit_code(self, place: u8) -> u8;
    /// Adds 1 in the lanes whose code names a bit that is set in `words`.
    fn count_in(self, counters: Self::Bytes, words: [u64; 2], codes: Self::Bytes) -> Self::Bytes;
    /// Bit `i` is set if counter `i` is at most `limit`.
    fn at_most(self, counters: Self::Bytes, limit: u8) -> u64;
    /// Adds to each 64-bit lane the number of bits that `a` and `b` share there, shifted left.
    fn add_shared(
        self,
        sums: Self::Bytes,
        a: Self::Bytes,
        b: Self::Bytes,
        shift: u32,
    ) -> Self::Bytes;
    /// Adds the entry of `window` that each code's low five bits name, unless it is [`NO_SLOT`].
    fn add_entries(
        self,
        sums: Self::Bytes,
        window: &[i8; WINDOW],
        codes: Self::Bytes,
    ) -> Self::Bytes;
    /// The same for real and imaginary parts. Each entry is first turned back by the quarter turns
    /// in its code's next two bits.
    fn add_turned_entries(
        self,
        sums: [Self::Bytes; 2],
        windows: [&[i8; WINDOW]; 2],
        codes: Self::Bytes,
    ) -> [Self::Bytes; 2];
}

/// What makes a [`ByteSimd`] of an instruction set whose lookups reach 16 bytes.
pub(crate) trait Shuffle: Copy {
    type Bytes: Pod;

    /// `table` in every 16 lanes.
    fn repeat(self, table: [u8; 16]) -> Self::Bytes;
    /// The entry that each index's low four bits name, or zero if its top bit is set.
    fn shuffle(self, table: Self::Bytes, indices: Self::Bytes) -> Self::Bytes;
    fn add(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
    fn sub(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
    fn and(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
    fn min(self, a: Self::Bytes, b: Self::Bytes) -> Self::Bytes;
    /// `set` in the lanes where `flags` has its top bit, else `clear`.
    fn select(self, flags: Self::Bytes, clear: Self::Bytes, set: Self::Bytes) -> Self::Bytes;
    /// Bit `i` is set if the two are equal in lane `i`.
    fn equal(self, a: Self::Bytes, b: Self::Bytes) -> u64;
    /// Adds to each 64-bit lane of `sums` the number of ones in that of `bits`, shifted left.
    fn add_ones(self, sums: Self::Bytes, bits: Self::Bytes, shift: u32) -> Self::Bytes;

    #[inline(always)]
    fn look_up(self, window: &[i8; WINDOW], codes: Self::Bytes) -> Self::Bytes {
        let [low, high]: [[u8; 16]; 2] = bytemuck::must_cast(*window);
        let (low, high) =
            (self.shuffle(self.repeat(low), codes), self.shuffle(self.repeat(high), codes));
        self.select(self.bit_on_top(codes, 4), low, high)
    }

    #[inline(always)]
    fn bit_on_top(self, mut bytes: Self::Bytes, bit: u32) -> Self::Bytes {
        for _ in bit..7 {
            bytes = self.add(bytes, bytes);
        }
        bytes
    }
}

impl<S: Shuffle> ByteSimd for S {
    type Bytes = S::Bytes;

    /// The low four bits name one of the word's nibbles, and the high four are a mask for it.
    fn bit_code(self, place: u8) -> u8 {
        if place < 64 { (0x10 << (place % 4)) | (place / 8 + place % 8 / 4 * 8) } else { 0 }
    }

    #[inline(always)]
    fn count_in(self, counters: S::Bytes, [word, _]: [u64; 2], codes: S::Bytes) -> S::Bytes {
        const HIGH_NIBBLES: u64 = 0xF0F0_F0F0_F0F0_F0F0;
        let table = [((word << 4) & HIGH_NIBBLES).to_le(), (word & HIGH_NIBBLES).to_le()];
        let indices = self.and(codes, self.repeat([0x0F; 16]));
        let nibbles = self.shuffle(self.repeat(bytemuck::must_cast(table)), indices);
        self.add(counters, self.min(self.and(nibbles, codes), self.repeat([1; 16])))
    }

    #[inline(always)]
    fn at_most(self, counters: S::Bytes, limit: u8) -> u64 {
        self.equal(self.min(counters, self.repeat([limit; 16])), counters)
    }

    #[inline(always)]
    fn add_shared(self, sums: S::Bytes, a: S::Bytes, b: S::Bytes, shift: u32) -> S::Bytes {
        self.add_ones(sums, self.and(a, b), shift)
    }

    #[inline(always)]
    fn add_entries(self, sums: S::Bytes, window: &[i8; WINDOW], codes: S::Bytes) -> S::Bytes {
        self.add(sums, self.look_up(window, codes))
    }

    #[inline(always)]
    fn add_turned_entries(
        self,
        [re_sums, im_sums]: [S::Bytes; 2],
        [re, im]: [&[i8; WINDOW]; 2],
        codes: S::Bytes,
    ) -> [S::Bytes; 2] {
        let (re, im, zero) =
            (self.look_up(re, codes), self.look_up(im, codes), self.repeat([0; 16]));
        let (quarter, half) = (self.bit_on_top(codes, 5), self.bit_on_top(codes, 6));
        let (re, im) = (self.select(quarter, re, im), self.select(quarter, im, self.sub(zero, re)));
        [
            self.add(re_sums, self.select(half, re, self.sub(zero, re))),
            self.add(im_sums, self.select(half, im, self.sub(zero, im))),
        ]
    }
}

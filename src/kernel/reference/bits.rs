//! Vectors of bits.

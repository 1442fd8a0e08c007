//! The inner loops of the chirp decoder.

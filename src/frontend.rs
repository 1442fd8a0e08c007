//! From oversampled recordings to one sample per slot.

//! The C ABI of rodd.

//! Slot thresholding and strike counting.

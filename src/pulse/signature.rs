//! Pulse signatures.

use crate::stream::Key;
use crate::{Complex32, PulseParams, SegmentedParams};

impl PulseParams {
    pub(crate) fn encode(&self, key: Key, address: u64, signature: &mut [Complex32]) {
        signature.fill(Complex32::ZERO);
        let mut stream = key.stream(address);
        let mut slot = 0;
        loop {
            let draw = stream.draw();
            let mut survival = 1u64 << 32;
            loop {
                survival = (survival * u64::from(65_536 - self.density())) >> 16;
                if draw >> 32 >= survival || slot >= signature.len() {
                    break;
                }
                slot += 1;
            }
            let Some(symbol) = signature.get_mut(slot) else { return };
            let phase = if self.random_phases() { draw & 255 } else { 0 };
            let (sin, cos) = libm::sincosf(phase as f32 * (core::f32::consts::TAU / 256.0));
            *symbol = Complex32::new(cos, sin);
            slot += 1;
        }
    }
}

impl SegmentedParams {
    pub(crate) fn encode(&self, key: Key, address: u64, signature: &mut [Complex32]) {
        let word = key.scramble(address, 32);
        for (index, segment) in signature.chunks_mut(self.segment().slots()).enumerate() {
            self.segment().encode(key, (word >> (16 - 8 * index)) & 0xFFFF, segment);
        }
    }
}

//! Tells that a stream holds a signal where no frame is found: its power comes and goes.

use rodd::Complex32;

/// The power of noise varies by a few percent over so many symbols, and never by `LOUD` times.
const BLOCK_SYMBOLS: u64 = 256;
const LOUD: f64 = 2.0;

pub struct Bursts {
    block_length: u64,
    /// The samples so far of the next block, and their energy.
    taken: u64,
    energy: f64,
    quietest: f64,
    /// The samples of the blocks that were loud.
    pub loud_samples: u64,
}

impl Bursts {
    pub fn new(samples_per_symbol: u32) -> Self {
        let block_length = BLOCK_SYMBOLS * u64::from(samples_per_symbol);
        Self { block_length, taken: 0, energy: 0.0, quietest: f64::INFINITY, loud_samples: 0 }
    }

    pub fn measure(&mut self, mut samples: &[Complex32]) {
        while !samples.is_empty() {
            let wanted = (self.block_length - self.taken) as usize;
            let (part, rest) = samples.split_at(wanted.min(samples.len()));
            self.energy += part.iter().map(|sample| f64::from(sample.norm_sqr())).sum::<f64>();
            (self.taken, samples) = (self.taken + part.len() as u64, rest);
            if self.taken == self.block_length {
                self.quietest = self.quietest.min(self.energy);
                if self.energy > LOUD * self.quietest {
                    self.loud_samples += self.block_length;
                }
                (self.taken, self.energy) = (0, 0.0);
            }
        }
    }
}

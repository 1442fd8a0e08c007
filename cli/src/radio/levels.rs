//! Tells from the samples whether the receiver's gain is right.

use rodd::{Complex32, Neighbor};

/// SoapySDR's floats reach 1 at the converter's full scale.
const FULL_SCALE: f32 = 0.99;
/// A period has clipped if so many of its samples have. Fewer cost the decoder nothing.
const MOST_CLIPPED: usize = 32;
/// Samples repeat this often when the noise is half a step of the converter.
const MOST_REPEATS: f64 = 0.5;
/// Fewer samples than this say too little about the noise.
const FEWEST_SAMPLES: usize = 1000;

const CLIPPING: &str = "the receiver is clipping: lower --rx-gain, or the neighbors' --tx-gain";
const TOO_QUIET: &str =
    "the noise hardly moves the converter, so weak neighbors are lost: raise --rx-gain";

/// Counts over one period.
#[derive(Default)]
pub struct Levels {
    samples: usize,
    clipped: usize,
    repeats: usize,
}

impl Levels {
    /// Leave out the node's own frame, which may clip at no cost.
    pub fn add(&mut self, samples: &[Complex32]) {
        let is_clipped = |sample: &&Complex32| sample.re.abs().max(sample.im.abs()) >= FULL_SCALE;
        self.samples += samples.len();
        self.clipped += samples.iter().filter(is_clipped).count();
        self.repeats += samples.windows(2).filter(|pair| pair[0].re == pair[1].re).count();
    }

    /// What is wrong, if anything. `neighbors` in step send during the node's own frame, so only their
    /// decoded power shows that they clip.
    pub fn warning(&self, neighbors: &[Neighbor]) -> Option<&'static str> {
        let is_too_strong = |neighbor: &Neighbor| neighbor.power().sqrt() >= f64::from(FULL_SCALE);
        if self.clipped > MOST_CLIPPED || neighbors.iter().any(is_too_strong) {
            return Some(CLIPPING);
        }
        let is_stuck = self.repeats as f64 > MOST_REPEATS * self.samples as f64;
        (is_stuck && self.samples >= FEWEST_SAMPLES).then_some(TOO_QUIET)
    }
}

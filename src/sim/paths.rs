//! From a sender's symbols to the listener's sample times: pulse, delay, echoes, clock and filter.

use core::f64::consts::{PI, TAU};
use std::sync::LazyLock;
use std::vec;
use std::vec::Vec;

use rand::RngExt;

use super::air::Random;
use super::radios::amplitude;
use super::{Radios, Sender};
use crate::{Complex32, Error};

const ECHO_LEVELS_DB: [f64; 2] = [-6.0, -12.0];
/// The most that an echo lags the first path, in symbols.
pub(super) const LONGEST_ECHO: f64 = 0.5;
/// The filter's taps to each side. More take longer; those cut off hold -61 dB of the power.
const FILTER_REACH: usize = 24;
/// Times are rounded to this many parts of a sample. More make the table larger and pulses be
/// rebuilt more often; the rounding is at -64 dB or below.
const PHASES: usize = 1024;

/// One way from a sender to the listener, relative to the sender's gain and delay.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Path {
    gain: Complex32,
    /// In symbols.
    lag: f32,
}

pub(super) type Paths = [Path; 1 + ECHO_LEVELS_DB.len()];

impl Path {
    const DIRECT: Paths = {
        let none = Self { gain: Complex32::ZERO, lag: 0.0 };
        [Self { gain: Complex32::ONE, lag: 0.0 }, none, none]
    };

    /// The first path and its echoes, if `radios` have any.
    pub fn draw(radios: &Radios, random: &mut Random) -> Paths {
        if !radios.echoes {
            return Self::DIRECT;
        }
        let [second, third] = ECHO_LEVELS_DB.map(|level| Self {
            gain: Complex32::from_polar(
                amplitude(level) as f32,
                (TAU * random.random::<f64>()) as f32,
            ),
            lag: (LONGEST_ECHO * random.random::<f64>()) as f32,
        });
        let paths = [Self::DIRECT[0], second, third];
        // Held symbols overlap as far as their lags let them.
        let shared =
            |a: &Self, b: &Self| (a.gain * b.gain.conj()).re * (1.0 - (a.lag - b.lag).abs());
        let power: f32 = paths.iter().flat_map(|a| paths.iter().map(|b| shared(a, b))).sum();
        paths.map(|path| Self { gain: path.gain / power.sqrt(), ..path })
    }
}

/// Puts senders' symbols at their times among the listener's samples.
pub(super) struct Sampler {
    /// The amplitudes of a slot's samples as they are sent.
    pub shape: Vec<f32>,
    filter: bool,
    /// The amplifier's time constant, in symbols.
    rise: f32,
}

impl Sampler {
    pub fn new(radios: &Radios) -> Result<Self, Error> {
        let shape = radios.symbol_shape()?.amplitudes().collect();
        Ok(Self { shape, filter: radios.filter, rise: radios.amplifier_rise as f32 })
    }

    /// Whether each of `sender`'s symbols is simply one sample.
    pub fn is_transparent(&self, sender: &Sender) -> bool {
        let on_time = sender.delay == 0.0 && sender.clock_error == 0.0;
        let is_plain = self.shape.len() == 1 && !self.filter && self.rise == 0.0;
        is_plain && on_time && sender.paths == Path::DIRECT
    }

    /// Replaces `samples` with what `symbols` become, tails and all, and returns the place of the
    /// first one in the listener's frame.
    pub fn sample(
        &self,
        sender: &Sender,
        symbols: &[Complex32],
        samples: &mut Vec<Complex32>,
    ) -> isize {
        let per_symbol = self.shape.len();
        let middle = (symbols.len() - 1) as f64 / 2.0;
        // The whole samples, and the phases, by which a slot comes late.
        let lateness = |slot: usize| {
            let delay = f64::from(sender.delay) + sender.clock_error * (slot as f64 - middle);
            let phases = (delay * (per_symbol * PHASES) as f64).round() as isize;
            (phases.div_euclid(PHASES as isize), phases.rem_euclid(PHASES as isize) as usize)
        };
        let place = |slot: usize, late: isize| (slot * per_symbol) as isize + late;
        let last = symbols.len() - 1;
        let first_place = place(0, lateness(0).0);
        let length = (place(last, lateness(last).0) - first_place) as usize + self.pulse_length();
        // Real and imaginary parts lie apart, so that the sums vectorize.
        let (mut re, mut im) = (vec![0.0; length], vec![0.0; length]);
        let mut add = |shape: &[f32], symbols: &[Complex32]| {
            let mut pulse = Pulse::new(self.pulse_length());
            for (slot, symbol) in symbols.iter().enumerate().filter(|(_, s)| **s != Complex32::ZERO)
            {
                let (late, phase) = lateness(slot);
                if pulse.phase != Some(phase) {
                    self.build(&mut pulse, shape, &sender.paths, phase);
                }
                let start = (place(slot, late) - first_place) as usize;
                pulse.add_to(*symbol, &mut re[start..], &mut im[start..]);
            }
        };
        add(&self.shape, symbols);
        if self.rise > 0.0 {
            let (shape, symbols) = self.shortfall(symbols);
            add(&shape, &symbols);
        }
        samples.clear();
        samples.extend(re.iter().zip(&im).map(|(&re, &im)| Complex32::new(re, im)));
        first_place - self.reach() as isize
    }

    /// What a slow amplifier takes from `symbols`, as a shape and symbols of its own: an exponential
    /// is the product of its decay within a slot and its decay from slot to slot.
    fn shortfall(&self, symbols: &[Complex32]) -> (Vec<f32>, Vec<Complex32>) {
        let decay = |symbols: f32| (-symbols / self.rise).exp();
        let ends = (1..).map(|sample| sample as f32 / self.shape.len() as f32);
        let shape = self.shape.iter().zip(ends).map(|(height, end)| -height * decay(end));
        let missing = symbols.iter().scan(0.0, |slots_on, &symbol| {
            let missing = symbol * decay(*slots_on);
            *slots_on = if symbol == Complex32::ZERO { 0.0 } else { *slots_on + 1.0 };
            Some(missing)
        });
        (shape.collect(), missing.collect())
    }

    /// The samples by which a pulse starts before its time.
    fn reach(&self) -> usize {
        if self.filter { FILTER_REACH } else { 0 }
    }

    /// The samples that one symbol is spread over.
    pub fn pulse_length(&self) -> usize {
        let echoes = (LONGEST_ECHO * self.shape.len() as f64).ceil() as usize;
        (2 * self.reach() + 1 + echoes + self.shape.len()).next_multiple_of(8)
    }

    /// Makes `pulse` what one symbol of `shape` becomes when it is `phase` late.
    fn build(&self, pulse: &mut Pulse, shape: &[f32], paths: &Paths, phase: usize) {
        pulse.phase = Some(phase);
        pulse.re.fill(0.0);
        pulse.im.fill(0.0);
        for path in paths.iter().filter(|path| path.gain != Complex32::ZERO) {
            let late = phase + (path.lag * (self.shape.len() * PHASES) as f32).round() as usize;
            let fraction = (late % PHASES) as f32 / PHASES as f32;
            let overlaps = [1.0 - fraction, fraction];
            let taps = if self.filter { &FILTER[late % PHASES][..] } else { &overlaps };
            for (start, height) in (late / PHASES..).zip(shape) {
                let gain = path.gain * height;
                for (part, gain) in [(&mut pulse.re, gain.re), (&mut pulse.im, gain.im)] {
                    part[start..].iter_mut().zip(taps).for_each(|(sum, tap)| *sum += gain * tap);
                }
            }
        }
    }
}

/// One symbol of one sender, as it is received.
struct Pulse {
    phase: Option<usize>,
    re: Vec<f32>,
    im: Vec<f32>,
}

impl Pulse {
    fn new(length: usize) -> Self {
        Self { phase: None, re: vec![0.0; length], im: vec![0.0; length] }
    }

    fn add_to(&self, symbol: Complex32, re: &mut [f32], im: &mut [f32]) {
        for ((re, im), (pulse_re, pulse_im)) in
            re.iter_mut().zip(im).zip(self.re.iter().zip(&self.im))
        {
            *re += symbol.re * pulse_re - symbol.im * pulse_im;
            *im += symbol.re * pulse_im + symbol.im * pulse_re;
        }
    }
}

/// The filter's taps for each phase of delay.
static FILTER: LazyLock<Vec<[f32; 2 * FILTER_REACH + 2]>> = LazyLock::new(|| {
    let taps = |phase| {
        let centre = FILTER_REACH as f64 + phase as f64 / PHASES as f64;
        core::array::from_fn(|tap| impulse_response(tap as f64 - centre) as f32)
    };
    (0..PHASES).map(taps).collect()
});

/// Of the filter that is flat to 0.4 cycles per sample and reaches zero at 0.5.
fn impulse_response(time: f64) -> f64 {
    let sinc = |x: f64| if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) };
    // The usual cos(pi x) / (1 - 4 x^2), in a form that has no pole.
    let taper = PI / 4.0 * (sinc(0.1 * time + 0.5) + sinc(0.1 * time - 0.5));
    0.9 * sinc(0.9 * time) * taper
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::air::{gaussian, random};

    /// Sums what each sent sample adds at `time`, with no tails cut off and no times rounded.
    fn exact(radios: &Radios, sender: &Sender, symbols: &[Complex32], time: f64) -> Complex32 {
        let per_symbol = radios.samples_per_symbol as usize;
        let length = (symbols.len() * per_symbol) as f64;
        let mut sum = Complex32::ZERO;
        for (path, sent) in
            sender.paths.iter().flat_map(|p| (0..length as usize).map(move |i| (p, i)))
        {
            let slip = sender.clock_error * (sent as f64 - (length - 1.0) / 2.0);
            let delay = f64::from(sender.delay + path.lag) * per_symbol as f64 + slip;
            let apart = time - sent as f64 - delay;
            let tap =
                if radios.filter { impulse_response(apart) } else { (1.0 - apart.abs()).max(0.0) };
            sum += path.gain * symbols[sent / per_symbol] * tap as f32;
        }
        sum
    }

    #[test]
    fn delays_echoes_and_clock_slip_are_accurate_to_55_db() {
        let random = &mut random(1, 0);
        for (samples_per_symbol, filter) in
            [1, 2, 4, 7].into_iter().flat_map(|n| [(n, true), (n, false)])
        {
            let radios = Radios { samples_per_symbol, filter, ..Radios::CHEAP };
            let sender = Sender {
                delay: random.random_range(-2.0..2.0),
                clock_error: if filter { 2e-4 } else { -2e-4 },
                paths: Path::draw(&radios, random),
                address: 0,
                gain: Complex32::ONE,
                carrier_offset: 0.0,
            };
            let symbols: Vec<_> = (0..128).map(|_| gaussian(1.0, random)).collect();
            let mut samples = Vec::new();
            let first = Sampler::new(&radios).unwrap().sample(&sender, &symbols, &mut samples);
            let (mut error, mut power) = (0.0, 0.0);
            for (time, sample) in (first..).zip(&samples) {
                error += (sample - exact(&radios, &sender, &symbols, time as f64)).norm_sqr();
                power += sample.norm_sqr();
            }
            let error_db = 10.0 * (error / power).log10();
            assert!(error_db < -55.0, "{radios:?}: {error_db} dB");
        }
    }
}

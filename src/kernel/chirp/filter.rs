//! Signals that are shifted in time: through a short filter, or by a delay that is being tried.

use super::{Block, Template, Wave, lanes_of};
use crate::kernel::simd::{LANES, Lanes};
use crate::kernel::strip::{Strip, lanewise};
use crate::{Backend, Complex32};

/// The blocks that a loop takes at a time, so that no sum waits for the one before.
const GROUP: usize = 4;

/// A signal as two plain arrays between margins of zeros, so that it can be read at any shift.
pub(crate) struct Line<'m> {
    backend: Backend,
    re: &'m mut [Lanes],
    im: &'m mut [Lanes],
    /// The vectors of zeros at each end.
    margin: usize,
}

/// A line's samples from some shift on, in groups.
type Shifted<'l> = (&'l [[Lanes; GROUP]], &'l [[Lanes; GROUP]]);

impl<'m> Line<'m> {
    /// `parts` has two vectors for each block and for each vector of the margins, which are zero.
    pub fn new(backend: Backend, parts: &'m mut [Lanes], margin: usize) -> Self {
        let (re, im) = parts.split_at_mut(parts.len() / 2);
        Self { backend, re, im, margin }
    }

    fn inside(&mut self) -> (&mut [Lanes], &mut [Lanes]) {
        let inside = self.margin..self.re.len() - self.margin;
        (&mut self.re[inside.clone()], &mut self.im[inside])
    }

    /// The line made `lag` slots later.
    #[inline(always)]
    fn delayed(&self, lag: i32) -> Shifted<'_> {
        let start = (self.margin * LANES).wrapping_add_signed(-lag as isize);
        let inside = start..start + (self.re.len() - 2 * self.margin) * LANES;
        let (re, im) = (&self.re.as_flattened()[inside.clone()], &self.im.as_flattened()[inside]);
        (re.as_chunks().0.as_chunks().0, im.as_chunks().0.as_chunks().0)
    }

    pub fn copy(&mut self, signal: &[Block]) {
        let backend = self.backend;
        let (re, im) = self.inside();
        lanewise!(backend, |_simd| {
            for ((re, im), block) in re.iter_mut().zip(im).zip(signal) {
                [*re, *im] = *block;
            }
        });
    }

    /// Becomes the whole of `template`.
    pub fn write(&mut self, template: &Template<'_>) {
        let (re, im) = self.inside();
        template.write_parts(re, im);
    }

    /// Multiplies by `weight` of the time from the middle of the frame, in frames.
    pub fn weigh(&mut self, weight: impl Fn(f32) -> f32) {
        let backend = self.backend;
        let (re, im) = self.inside();
        let step = 1.0 / re.len() as f32;
        lanewise!(backend, |simd| {
            let mut time = (step - 1.0) / 2.0;
            for (re, im) in re.iter_mut().zip(im) {
                let weight = simd.splat(weight(time));
                for simd in simd.strips() {
                    Wave::load_parts(simd, re, im).scaled(weight).store_parts(simd, re, im);
                }
                time += step;
            }
        });
    }

    /// Writes the first of `terms` plus `sign` times the second. Each is a line and its lag.
    pub fn write_sum(terms: [(&Self, i32); 2], sign: f32, sum: &mut [Block]) {
        let [(re, im), (other_re, other_im)] = terms.map(|(line, lag)| line.delayed(lag));
        lanewise!(terms[0].0.backend, |simd| {
            let terms = re.iter().zip(im).zip(other_re.iter().zip(other_im));
            for (group, (a, b)) in sum.as_chunks_mut::<GROUP>().0.iter_mut().zip(terms) {
                for simd in simd.strips() {
                    for (index, block) in group.iter_mut().enumerate() {
                        load(simd, a, index)
                            .plus_scaled(load(simd, b, index), simd.splat(sign))
                            .store(simd, block);
                    }
                }
            }
        });
    }

    /// The inner product of the line, `lag` slots later, with `signal`; and the same with each of
    /// `pieces` pieces weighted by its distance from the middle of the frame, in frames.
    pub fn correlate(&self, lag: i32, signal: &[Block], pieces: usize) -> (Complex32, Complex32) {
        let ((re, im), signal) = (self.delayed(lag), signal.as_chunks::<GROUP>().0);
        let (length, step) = (signal.len() / pieces, 1.0 / pieces as f32);
        lanewise!(self.backend, |simd| {
            let zero = Wave::splat(simd, Complex32::ZERO);
            let (mut sum, mut moment, mut time) = (zero, zero, (step - 1.0) / 2.0);
            let symbols = re.chunks_exact(length).zip(im.chunks_exact(length));
            for (piece, (re, im)) in signal.chunks_exact(length).zip(symbols) {
                let mut parts = [zero; GROUP];
                for simd in simd.strips() {
                    for (group, symbols) in piece.iter().zip(re.iter().zip(im)) {
                        for (index, (part, block)) in parts.iter_mut().zip(group).enumerate() {
                            *part = part.plus_conj_product(
                                load(simd, symbols, index),
                                Wave::load(simd, block),
                            );
                        }
                    }
                }
                let part = parts[0].plus(parts[1]).plus(parts[2].plus(parts[3]));
                (sum, moment) = (sum.plus(part), moment.plus_scaled(part, simd.splat(time)));
                time += step;
            }
            (sum.sum(), moment.sum())
        })
    }

    /// Writes the line through `taps`, the first of which is at `first_lag`, in the columns of `heard`.
    pub fn filter(&self, first_lag: i32, taps: &[Complex32], heard: &[u64], output: &mut [Block]) {
        let (re, im) = (self.re.as_flattened(), self.im.as_flattened());
        let first = (self.margin * LANES).wrapping_add_signed(-first_lag as isize);
        lanewise!(self.backend, |simd| {
            for (number, group) in output.as_chunks_mut::<GROUP>().0.iter_mut().enumerate() {
                let start = first + number * GROUP * LANES;
                let reach = start + 1 - taps.len()..start + GROUP * LANES;
                let (re, im) = (&re[reach.clone()], &im[reach]);
                let half = [heard[(number / 2) & (heard.len() - 1)] >> (number % 2 * 32)];
                for simd in simd.strips() {
                    let mut sums = [Wave::splat(simd, Complex32::ZERO); GROUP];
                    let windows = re.windows(GROUP * LANES).zip(im.windows(GROUP * LANES));
                    for (&tap, (re, im)) in taps.iter().rev().zip(windows) {
                        let (tap, re, im) =
                            (Wave::splat(simd, tap), re.as_chunks().0, im.as_chunks().0);
                        for (index, sum) in sums.iter_mut().enumerate() {
                            *sum = sum
                                .plus_product(Wave::load_parts(simd, &re[index], &im[index]), tap);
                        }
                    }
                    for (index, (block, sum)) in group.iter_mut().zip(sums).enumerate() {
                        sum.masked(lanes_of(simd, &half, index)).store(simd, block);
                    }
                }
            }
        });
    }
}

#[inline(always)]
fn load<S: Strip>(
    simd: S,
    (re, im): (&[Lanes; GROUP], &[Lanes; GROUP]),
    index: usize,
) -> Wave<S::Vector> {
    Wave::load_parts(simd, &re[index], &im[index])
}

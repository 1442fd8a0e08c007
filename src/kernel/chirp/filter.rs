//! Signals that are shifted in time: through a short filter, or by a delay that is being tried.

use super::{Block, Template, Wave};
use crate::kernel::simd::{LANES, Lanes};
use crate::kernel::strip::{Strip, lanewise};
use crate::{Backend, Complex32};

/// The blocks that a loop takes at a time, so that no sum waits for the one before.
const GROUP: usize = 4;

/// A signal as two plain arrays between margins of zeros, so that it can be read from any slot on.
pub(crate) struct Line<'m> {
    backend: Backend,
    re: &'m mut [Lanes],
    im: &'m mut [Lanes],
    /// The vectors of zeros at each end.
    margin: usize,
}

impl<'m> Line<'m> {
    /// `room` has the signal's blocks, and `margin` more for each end. What it holds between the margins
    /// stays.
    pub fn new(backend: Backend, room: &'m mut [Block], margin: usize) -> Self {
        let length = room.len();
        let (re, im) = room.as_flattened_mut().split_at_mut(length);
        Self { backend, re, im, margin }
    }

    /// Clears the margins, and returns what is between them.
    fn inside(&mut self) -> [&mut [Lanes]; 2] {
        let inside = self.margin..self.re.len() - self.margin;
        [&mut *self.re, &mut *self.im].map(|part| {
            part[..inside.start].fill([0.0; LANES]);
            part[inside.end..].fill([0.0; LANES]);
            &mut part[inside.clone()]
        })
    }

    /// The parts of `count` slots from `first` on.
    #[inline(always)]
    fn slots(&self, first: i32, count: usize) -> (&[f32], &[f32]) {
        let first = (self.margin * LANES).wrapping_add_signed(first as isize);
        (&self.re.as_flattened()[first..][..count], &self.im.as_flattened()[first..][..count])
    }

    /// The parts of `count` blocks from slot `first` on.
    #[inline(always)]
    pub(super) fn vectors(&self, first: i32, count: usize) -> [&[Lanes]; 2] {
        let (re, im) = self.slots(first, count * LANES);
        [&re.as_chunks().0[..count], &im.as_chunks().0[..count]]
    }

    /// Becomes the whole of `template`.
    pub fn write(&mut self, template: &Template<'_>) {
        let [re, im] = self.inside();
        template.write_parts(re, im);
    }

    /// Takes `blocks` from its own block number `first` on, as far as it reaches.
    pub fn write_at(&mut self, first: usize, blocks: &[Block]) {
        let [re, im] = self.inside();
        for ((re, im), block) in re.iter_mut().zip(im).skip(first).zip(blocks) {
            [*re, *im] = *block;
        }
    }

    /// Makes two lines the sums of each half slot and the next: of the first halves and the `second` ones,
    /// and of those and the `first` ones a slot later.
    pub fn write_sums([even, odd]: [&mut Self; 2], first: &[Block], second: &[Block]) {
        let backend = even.backend;
        let ([re, im], [odd_re, odd_im]) = (even.inside(), odd.inside());
        lanewise!(backend, |simd| {
            for (part, (even, odd)) in [(re, odd_re), (im, odd_im)].into_iter().enumerate() {
                for (index, (even, odd)) in even.iter_mut().zip(odd).enumerate() {
                    let (halves, mut later) =
                        ([&first[index][part], &second[index][part]], [0.0; LANES]);
                    later[..LANES - 1].copy_from_slice(&halves[0][1..]);
                    later[LANES - 1] = first.get(index + 1).map_or(0.0, |next| next[part][0]);
                    simd.unrolled(
                        #[inline(always)]
                        |simd| {
                            simd.store(simd.load(halves[0]) + simd.load(halves[1]), even);
                            simd.store(simd.load(halves[1]) + simd.load(&later), odd);
                        },
                    );
                }
            }
        });
    }

    /// Copies the slots from `first` on.
    pub fn read(&self, first: i32, blocks: &mut [Block]) {
        lanewise!(self.backend, |simd| {
            let [re, im] = self.vectors(first, blocks.len());
            for ((re, im), block) in re.iter().zip(im).zip(blocks) {
                simd.unrolled(
                    #[inline(always)]
                    |simd| Wave::load_parts(simd, re, im).store(simd, block),
                );
            }
        });
    }

    /// Multiplies by `weight` of the time from the middle of the frame, in frames.
    pub fn weigh(&mut self, weight: impl Fn(f32) -> f32) {
        let backend = self.backend;
        let [re, im] = self.inside();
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

    /// The inner product of the slots from `first` on with each quarter of `signal`, as near as whole words
    /// of 64 slots come, or groups in a shorter signal.
    pub fn correlate(&self, first: i32, signal: &[Block]) -> [Complex32; 4] {
        let (re, im) = self.slots(first, signal.len() * LANES);
        let (re, im, groups) = (grouped(re), grouped(im), signal.as_chunks::<GROUP>().0);
        let words = groups.len() / 2;
        lanewise!(self.backend, |simd| {
            let mut quarters = [Complex32::ZERO; 4];
            for (index, quarter) in quarters.iter_mut().enumerate() {
                let edge = |index: usize| {
                    if words < 4 { index * groups.len() / 4 } else { index * words / 4 * 2 }
                };
                let own = edge(index)..edge(index + 1);
                let mut parts = [Wave::splat(simd, Complex32::ZERO); GROUP];
                for simd in simd.strips() {
                    for (group, (re, im)) in
                        groups[own.clone()].iter().zip(re[own.clone()].iter().zip(&im[own.clone()]))
                    {
                        for (index, part) in parts.iter_mut().enumerate() {
                            let symbols = Wave::load_parts(simd, &re[index], &im[index]);
                            *part =
                                part.plus_conj_product(symbols, Wave::load(simd, &group[index]));
                        }
                    }
                }
                *quarter = parts[0].plus(parts[1]).plus(parts[2].plus(parts[3])).sum();
            }
            quarters
        })
    }

    /// Adds to `output` the slots from `first` on through `taps`, each of which makes them a slot later
    /// than the one before. With `is_first` it replaces the output.
    pub fn filter(&self, first: i32, taps: &[Complex32], is_first: bool, output: &mut [Block]) {
        let more = taps.len() - 1;
        let (re, im) = self.slots(first - more as i32, output.len() * LANES + more);
        lanewise!(self.backend, |simd| {
            for (number, group) in output.as_chunks_mut::<GROUP>().0.iter_mut().enumerate() {
                let reach = number * GROUP * LANES..(number + 1) * GROUP * LANES + more;
                let (re, im) = (&re[reach.clone()], &im[reach]);
                for simd in simd.strips() {
                    let mut sums = [Wave::splat(simd, Complex32::ZERO); GROUP];
                    if !is_first {
                        sums.iter_mut()
                            .zip(&*group)
                            .for_each(|(sum, old)| *sum = Wave::load(simd, old));
                    }
                    let windows = re.windows(GROUP * LANES).zip(im.windows(GROUP * LANES));
                    for (&tap, (re, im)) in taps.iter().rev().zip(windows) {
                        let (tap, re, im) =
                            (Wave::splat(simd, tap), re.as_chunks().0, im.as_chunks().0);
                        for (index, sum) in sums.iter_mut().enumerate() {
                            *sum = sum
                                .plus_product(Wave::load_parts(simd, &re[index], &im[index]), tap);
                        }
                    }
                    for (block, sum) in group.iter_mut().zip(sums) {
                        sum.store(simd, block);
                    }
                }
            }
        });
    }
}

#[inline(always)]
fn grouped(floats: &[f32]) -> &[[Lanes; GROUP]] {
    floats.as_chunks().0.as_chunks().0
}

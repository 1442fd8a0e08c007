//! The sliding transform by itself, so that the benchmark can race it. It is no part of the API.

use std::vec;
use std::vec::Vec;

use super::chirp::{Block, Line, Powers, Products, STARTS, Slide, first_above, write_powers};
use super::simd::LANES;
use crate::{Backend, Complex32};

/// Finds the peak in the spectrum of the products of a frame's halves, at sixteen starts.
pub struct SlidingPeaks {
    backend: Backend,
    lines: [Vec<Block>; 2],
    slide: Slide,
    products: Vec<Products>,
    powers: Vec<Powers>,
}

impl SlidingPeaks {
    /// Start `s` is slot `s / 2` of view `s % 2`. A view is eight slots longer than a frame.
    pub fn new(backend: Backend, views: [&[Complex32]; 2]) -> Self {
        let slots = views[0].len() - LANES;
        let line = |view: &[Complex32]| {
            let groups = view.as_chunks::<LANES>().0.iter();
            let blocks: Vec<_> =
                groups.map(|group| [group.map(|z| z.re), group.map(|z| z.im)]).collect();
            let mut line = blocks.clone();
            Line::new(backend, &mut line, 0).write_at(0, &blocks);
            line
        };
        Self {
            backend,
            lines: views.map(line),
            slide: Slide::new(slots / LANES / 2),
            products: vec![Products::default(); slots / LANES / 2],
            powers: vec![Powers::default(); slots / 2],
        }
    }

    /// The highest bin at each start.
    pub fn find(&mut self) -> [usize; STARTS] {
        let Self { backend, lines, slide, products, powers } = self;
        let lines = lines.each_mut().map(|line| Line::new(*backend, line, 0));
        slide.begin(*backend, (lines.each_ref(), 0), products);
        write_powers(*backend, products, powers);
        let higher = |a: Powers, b: &Powers| core::array::from_fn(|start| a[start].max(b[start]));
        let mut bars = powers.iter().fold([0; STARTS], higher).map(|highest| highest - 1);
        let (mut peaks, mut next) = ([0; STARTS], 0);
        while let Some((ahead, mut lanes)) = first_above(*backend, &powers[next..], &bars) {
            while lanes != 0 {
                let start = lanes.trailing_zeros() as usize / 2;
                (peaks[start], bars[start]) = (next + ahead, i16::MAX);
                lanes &= !(3 << (2 * start));
            }
            next += ahead + 1;
        }
        peaks
    }
}

//! Ranks leads at every start in a range, sixteen starts at a time.

use super::carrier::Outcome;
use super::leads::{Lead, Leads};
use super::probe::Probe;
use super::proposals::Proposals;
use super::shortlist::Shortlist;
use super::view::{Starts, Views};
use crate::Backend;
use crate::arena::{Room, Scratch};
use crate::chirp::model::Residual;
use crate::chirp::shape::Shape;
use crate::kernel::chirp::{
    self as kernel, Block, Line, MAX_SEGMENTS, Powers, Products, STARTS, Slide,
};
use crate::work::Stop;

pub(crate) struct Sliding;

/// A stretch at one sample per slot: from its first half slot on, and from its second if it has halves.
pub(super) struct Lines<'l> {
    shape: Shape,
    backend: Backend,
    even: Line<'l>,
    odd: Option<Line<'l>>,
}

pub(super) struct Spectra<'r> {
    products: &'r mut [Products],
    scores: &'r mut [Powers],
}

impl<'r> Spectra<'r> {
    pub fn carve(shape: Shape, arena: &mut Scratch<'r>) -> Self {
        Self { products: arena.take(shape.blocks() / 2), scores: arena.take(Leads::scores(shape)) }
    }
}

impl<'l> Lines<'l> {
    /// Each line takes `length` of the `blocks`, with a `margin` at both its ends.
    pub fn new(
        shape: Shape,
        backend: Backend,
        blocks: &'l mut [Block],
        length: usize,
        margin: usize,
    ) -> Self {
        let (even, odd) = blocks.split_at_mut(length);
        let odd = (!odd.is_empty()).then(|| Line::new(backend, odd, margin));
        Self { shape, backend, even: Line::new(backend, even, margin), odd }
    }

    fn of(residual: &Residual<'_>, blocks: &'l mut [Block]) -> Self {
        let length = blocks.len() / 2;
        Self::new(
            residual.shape(),
            residual.backend(),
            blocks,
            length,
            (length - residual.blocks()) / 2,
        )
    }

    fn views(&self) -> [&Line<'l>; 2] {
        [&self.even, self.odd.as_ref().unwrap_or(&self.even)]
    }

    pub fn look(&self, start: i32, slots: &mut [Block]) {
        self.views()[(start & 1) as usize].read(start >> 1, slots);
    }

    pub fn rank(
        &self,
        [first, last]: [i32; 2],
        leads: &Leads<'_>,
        list: &mut Shortlist<'_>,
        room: &mut Room<'_>,
    ) {
        let Self { shape, backend, .. } = *self;
        let Spectra { products, scores } = Spectra::carve(shape, &mut room.arena());
        let mean = kernel::mean_power(shape.blocks()) * leads.rows() as f32;
        let lowest = shape.blocks() >> leads.rows();
        let mut slides: [_; MAX_SEGMENTS.ilog2() as usize] =
            core::array::from_fn(|row| Slide::new(lowest << row));
        for origin in (first & !1..=last).step_by(STARTS) {
            let mut places = leads.places();
            for (row, slide) in slides[..leads.rows()].iter_mut().enumerate() {
                slide.begin(backend, (self.views(), origin >> 1), products);
                match places.next() {
                    Some(places) => {
                        kernel::scatter_powers(backend, products, (places, row == 0), scores)
                    }
                    None => kernel::write_powers(backend, products, scores),
                }
            }
            let scores = &scores[..leads.at_a_start()];
            let bars = |list: &Shortlist<'_>| {
                let is_searched = |start: i32| {
                    (first..=last).contains(&start) && (start % 2 == 0 || self.odd.is_some())
                };
                core::array::from_fn(|lane| {
                    if is_searched(origin + lane as i32) {
                        (list.bar() * mean) as i16
                    } else {
                        i16::MAX
                    }
                })
            };
            let (mut next, mut bar, mut lane_bars) = (0, list.bar(), bars(list));
            while let Some((ahead, mut lanes)) =
                kernel::first_above(backend, &scores[next..], &lane_bars)
            {
                let index = next + ahead;
                while lanes != 0 {
                    let lane = lanes.trailing_zeros() as usize / 2;
                    list.add(
                        Lead { index: index as u16, start: origin + lane as i32 },
                        f32::from(scores[index][lane]) / mean,
                    );
                    lanes &= !(3 << (2 * lane));
                }
                if list.bar() != bar {
                    (bar, lane_bars) = (list.bar(), bars(list));
                }
                next = index + 1;
            }
        }
    }
}

impl Starts for Sliding {
    fn copy(&self, residual: &Residual<'_>, lines: &mut [Block]) {
        if let Lines { mut even, odd: Some(mut odd), .. } = Lines::of(residual, lines) {
            Line::write_sums([&mut even, &mut odd], residual.plane(0), residual.plane(1));
        }
    }

    fn look(&self, residual: &Residual<'_>, lines: &mut [Block], start: i32, slots: &mut [Block]) {
        Lines::of(residual, lines).look(start, slots);
    }

    fn rank(
        &self,
        residual: &Residual<'_>,
        lines: &mut [Block],
        starts: [i32; 2],
        leads: &Leads<'_>,
        list: &mut Shortlist<'_>,
        room: &mut Room<'_>,
    ) {
        Lines::of(residual, lines).rank(starts, leads, list, room);
    }

    fn realign(
        &self,
        probe: Probe,
        proposals: &Proposals<'_, '_>,
        views: &mut Views<'_>,
        found: (Lead, &mut Outcome),
        room: &mut Room<'_>,
    ) -> Result<(), Stop> {
        probe.realign(proposals, views, found, room)
    }
}

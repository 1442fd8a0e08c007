//! The best of the candidates from all delays.

use super::view::View;
use crate::Backend;
use crate::arena::Scratch;
use crate::kernel::Ranking;
use crate::kernel::chirp as kernel;

/// In units of the mean score. Below it, noise has most of the places.
const LEAST_SCORE: f32 = 1.6;
/// How fast the bar rises when the list is full. Slower keeps more, in more passes.
const RAISE: f32 = 1.08;

/// A matrix or a first row, in one view.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Entry {
    pub index: u16,
    pub view: View,
}

pub(super) struct Shortlist<'m> {
    scores: &'m mut [f32],
    entries: &'m mut [Entry],
    count: usize,
    /// The places in use in this round, and the score that it takes to get one.
    places: usize,
    bar: f32,
}

impl<'m> Shortlist<'m> {
    /// For lists of up to `longest` entries.
    pub fn carve(longest: usize, arena: &mut Scratch<'m>) -> Self {
        Self {
            scores: arena.take(2 * longest),
            entries: arena.take(2 * longest),
            count: 0,
            places: 0,
            bar: 0.0,
        }
    }

    /// Starts a list of at least the `length` best.
    pub fn clear(&mut self, length: usize) {
        (self.count, self.places, self.bar) = (0, self.scores.len().min(2 * length), LEAST_SCORE);
    }

    /// Considers every candidate in `view`. Noise scores `mean` on average.
    pub fn consider(&mut self, backend: Backend, scores: &[f32], mean: f32, view: View) {
        for index in kernel::above(backend, scores, self.bar * mean) {
            self.scores[self.count] = scores[index] / mean;
            self.entries[self.count] = Entry { index: index as u16, view };
            self.count += usize::from(self.scores[self.count] > self.bar);
            while self.count == self.places {
                self.raise_bar();
            }
        }
    }

    fn raise_bar(&mut self) {
        self.bar *= RAISE;
        for index in 0..core::mem::take(&mut self.count) {
            (self.scores[self.count], self.entries[self.count]) =
                (self.scores[index], self.entries[index]);
            self.count += usize::from(self.scores[index] > self.bar);
        }
    }

    /// The entries, best first.
    pub fn ranked(&mut self, backend: Backend) -> impl Iterator<Item = Entry> {
        Ranking::new(backend, &mut self.scores[..self.count]).map(|(place, _)| self.entries[place])
    }
}

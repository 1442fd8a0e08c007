//! The best of the leads from all starts.

use super::leads::{Lead, Leads};
use crate::arena::Scratch;

/// The least and the most that the bar rises when the list is full. Less keeps more, in more passes.
const RAISE: [f32; 2] = [1.001, 1.15];

pub(crate) struct Shortlist<'m> {
    scores: &'m mut [f32],
    leads: &'m mut [Lead],
    count: usize,
    /// The places in use in this round, and the score that it takes to get one.
    places: usize,
    bar: f32,
}

impl<'m> Shortlist<'m> {
    pub(super) fn carve(capacity: usize, arena: &mut Scratch<'m>) -> Self {
        Self {
            scores: arena.take(capacity),
            leads: arena.take(capacity),
            count: 0,
            places: 0,
            bar: 0.0,
        }
    }

    /// Starts a list of about the `length` best `leads` at the `starts`. Noise scores 1.
    pub(super) fn begin(&mut self, leads: &Leads<'_>, starts: [i32; 2], length: usize) {
        let rows = leads.rows();
        // Near what noise passes with that many, so that the bar seldom has to rise.
        let rarity = libm::logf(leads.count(starts) / self.places_for(length) as f32);
        let bar = ((0.9 * (rows - 1) as f32 + 1.15 * rarity) / rows as f32).min(rarity);
        self.begin_above(bar.max(0.01), length);
    }

    /// The same for any scores above a `bar`, which is positive.
    pub(super) fn begin_above(&mut self, bar: f32, length: usize) {
        (self.count, self.places, self.bar) = (0, self.places_for(length), bar);
    }

    fn places_for(&self, length: usize) -> usize {
        self.scores.len().min(length + length / 4)
    }

    pub(super) const fn bar(&self) -> f32 {
        self.bar
    }

    pub(super) fn add(&mut self, lead: Lead, score: f32) {
        (self.scores[self.count], self.leads[self.count]) = (score, lead);
        self.count += usize::from(score > self.bar);
        while self.count == self.places {
            self.raise_bar();
        }
    }

    fn raise_bar(&mut self) {
        // A strong sender scores nearly alike at many starts, and the best of them must stay.
        let mean = self.scores[..self.count].iter().sum::<f32>() / self.count as f32;
        self.bar = mean.clamp(self.bar * RAISE[0], self.bar * RAISE[1]);
        for index in 0..core::mem::take(&mut self.count) {
            (self.scores[self.count], self.leads[self.count]) =
                (self.scores[index], self.leads[index]);
            self.count += usize::from(self.scores[index] > self.bar);
        }
    }

    pub(super) fn entries(&mut self) -> (&[Lead], &mut [f32]) {
        (&self.leads[..self.count], &mut self.scores[..self.count])
    }
}

//! Which of the model's signatures are reported.

use super::model::{Estimate, Model, PULL_IN, Source};
use super::rounds::Task;
use super::search::Search;
use super::signs::Signs;
use super::tuning::{MARGIN_IN_DOUBT, TONE_SHARE};
use crate::arena::Room;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    Neighbor,
    OutOfRange,
    Nobody,
}

pub(super) struct Judge<'j, 'm> {
    pub model: &'j Model<'m>,
    pub search: &'j mut Search<'m>,
    pub room: &'j mut Room<'m>,
    pub task: Task<'j>,
    pub signs: Signs,
    /// Whether the rounds ran to their end.
    pub is_finished: bool,
}

impl Judge<'_, '_> {
    pub fn verdict(&mut self, index: usize, estimate: &Estimate) -> Verdict {
        let (Task { setup, scene, .. }, model) = (self.task, self.model);
        let source = &model.sources()[index];
        let is_in_time =
            scene.zip(estimate.delay).is_none_or(|(scene, delay)| scene.reported.contains(&delay));
        // In a stream, another window answers for those that are earlier or later.
        let is_due = is_in_time || !model.residual().is_stream();
        // The listener's own signal may spill into the slots that it hears.
        let is_other = Some(source.address) != setup.listener && !model.is_echo(index);
        if !(is_due && is_other && self.stands_out(source))
            || model.is_shapeless(index)
            || self.is_impostor(source)
        {
            Verdict::Nobody
        } else if is_in_time
            && estimate.offset.is_none_or(|offset| offset.abs() < setup.max_offset + PULL_IN)
        {
            Verdict::Neighbor
        } else {
            Verdict::OutOfRange
        }
    }

    fn stands_out(&self, source: &Source) -> bool {
        // What is left of a tone is no noise to a signature that repeats as a tone does, and under an
        // envelope that signature can be a keyed carrier.
        let mut alike = self
            .model
            .sources()
            .iter()
            .filter(|other| source.row == 0 && !other.kind.is_signature());
        let is_keyed = alike.clone().any(Source::has_envelope);
        let dwarfs =
            |other: &Source| other.kind.is_signature() && TONE_SHARE * other.energy > source.energy;
        if (is_keyed && source.has_envelope())
            || (alike.clone().next().is_some() && self.model.sources().iter().any(dwarfs))
        {
            return false;
        }
        // An envelope follows noise too, and a stream's columns cannot tell traffic from noise.
        let is_busy = self.model.residual().is_stream() && self.signs.suggest_symbols();
        let is_in_doubt =
            self.signs.raise_doubts() || is_busy || source.has_envelope() || alike.next().is_some();
        // In traffic, an envelope picks the stretches that suit it, and row 0 resembles any narrow signal.
        let doubts = [
            is_in_doubt,
            is_busy && source.has_envelope(),
            is_keyed || (is_busy && source.row == 0),
        ];
        let needed = doubts
            .iter()
            .filter(|&&doubt| doubt)
            .fold(source.needed(), |needed, _| needed * MARGIN_IN_DOUBT);
        source.evidence > needed.min(source.needed().max(self.model.residual().heard_slots()))
    }

    /// It is tested only where a sender may be left. In a stream some always are.
    fn is_impostor(&mut self, source: &Source) -> bool {
        let setup = self.task.setup;
        (!self.is_finished || self.signs.allow_impostors() || self.model.residual().is_stream())
            && self.search.is_impostor(
                source,
                setup.profile.key(),
                self.model.residual(),
                self.room,
            )
    }
}

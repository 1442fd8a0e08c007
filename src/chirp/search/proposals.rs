//! Where a search hands in its candidates. It is all that a search sees of the model.

use super::expected::Expectations;
use crate::air::Key;
use crate::air::chirp::Codeword;
use crate::arena::Room;
use crate::chirp::belief::share_for;
use crate::chirp::model::{Candidate, Model, Residual, Source};
use crate::chirp::tuning::{Depth, LEAST_COST, PATIENCE_AFTER_A_FIND, PROGRESS};
use crate::work::{Stop, TICKS_PER_UNIT};

/// The evidence that addresses need.
#[derive(Clone, Copy)]
pub(crate) struct Needs<'n> {
    pub stranger: f32,
    pub expected: Option<&'n dyn Expectations>,
}

pub(crate) struct Proposals<'p, 'm> {
    model: &'p mut Model<'m>,
    needs: Needs<'p>,
    pub(super) key: Key,
    pub(super) depth: Depth,
    /// The leads that may still fail.
    patience: u32,
    /// The energies, in variances, from which a candidate is looked at.
    least_energy: f32,
    promising: f32,
    /// The residual's energy when the round began.
    energy: f32,
    has_found: bool,
    top_score: f32,
}

impl<'p, 'm> Proposals<'p, 'm> {
    pub(in crate::chirp) fn new(
        model: &'p mut Model<'m>,
        key: Key,
        needs: Needs<'p>,
        depth: Depth,
    ) -> Self {
        let (samples, energy) = (model.residual().heard_slots(), model.residual().energy());
        let energy_for =
            |needed: f32| samples * share_for((needed - depth.margin).max(LEAST_COST), samples);
        let least_energy = energy_for(needs.stranger);
        // The off slots halve a candidate's energy until its own pattern is known.
        let promising = (0.5 * least_energy).min(0.1 * samples);
        let least_energy = needs
            .expected
            .and_then(Expectations::list)
            .map_or(least_energy, |(_, needed)| energy_for(needed).min(least_energy));
        Self {
            model,
            needs,
            key,
            depth,
            patience: depth.patience,
            least_energy,
            promising,
            energy,
            has_found: false,
            top_score: 0.0,
        }
    }

    pub(super) const fn residual(&self) -> &Residual<'m> {
        self.model.residual()
    }

    pub(super) fn spend(&self, ticks: u64) -> Result<(), Stop> {
        self.model.work().spend(ticks)
    }

    /// Starts on a new list of leads.
    pub(super) const fn go_to(&mut self, depth: Depth) {
        (self.depth, self.patience) = (depth, depth.patience);
    }

    pub(super) const fn least_energy(&self) -> f32 {
        self.least_energy
    }

    /// The energy over on and off slots alike, in variances, from which a codeword is worth its test.
    pub(super) const fn promising(&self) -> f32 {
        self.promising
    }

    /// The address of `codeword`, if it is in the code.
    pub(super) fn address_of(&self, codeword: Codeword) -> Option<u64> {
        let params = self.residual().shape().params;
        Some(self.key.unscramble(codeword.word(params)?, params.address_bits()))
    }

    pub(super) fn needed(&self, address: u64) -> f32 {
        let listed = self
            .needs
            .expected
            .filter(|expected| expected.is_listed(address))
            .and_then(Expectations::list);
        listed.map_or(self.needs.stranger, |(_, needed)| needed.min(self.needs.stranger))
    }

    /// Whether a candidate would be reported as it stands.
    pub(super) fn convinces(&self, candidate: &Candidate) -> bool {
        candidate.evidence > self.needs.stranger
    }

    pub(in crate::chirp) fn sources(&self) -> &[Source] {
        self.model.sources()
    }

    /// Whether the model has a signature of `address`.
    pub(super) fn has(&self, address: u64) -> bool {
        self.model
            .sources()
            .iter()
            .any(|source| source.address == address && source.kind.is_signature())
    }

    /// Hands in a candidate that `needed` so much evidence, however little it has shown.
    pub(super) fn insist(
        &mut self,
        candidate: Candidate,
        needed: f32,
        room: &mut Room<'_>,
    ) -> Result<bool, Stop> {
        // Its check for being an impostor is paid for now, so that no limit can skip it.
        self.spend(TICKS_PER_UNIT / 2 * self.residual().planes().pow(3) as u64)?;
        Ok(self
            .model
            .admit(candidate, needed, room)?
            .is_some_and(|index| self.model.sources()[index].is_sure()))
    }

    /// Hands in a candidate if it has shown enough. Returns whether it is a new source that is sure.
    pub(super) fn propose(
        &mut self,
        candidate: Candidate,
        room: &mut Room<'_>,
    ) -> Result<bool, Stop> {
        let needed = self.needed(candidate.address);
        let is_new = candidate.evidence > (needed - self.depth.margin).max(LEAST_COST)
            && self.insist(candidate, needed, room)?;
        self.has_found |= is_new;
        Ok(is_new)
    }

    /// Takes what a lead with this `score` has come to. Returns whether the next is worth following.
    pub(super) fn follow(
        &mut self,
        candidate: Option<Candidate>,
        score: f32,
        room: &mut Room<'_>,
    ) -> Result<bool, Stop> {
        self.top_score = self.top_score.max(score);
        self.patience = self.patience.saturating_sub(1);
        if let Some(candidate) = candidate
            && self.propose(candidate, room)?
        {
            // To rank a stream's starts again costs more than to follow stale leads.
            let residual = self.residual();
            let is_outdated = residual.energy() < PROGRESS * self.energy && !residual.is_stream();
            self.patience = if is_outdated { 0 } else { self.patience }.max(PATIENCE_AFTER_A_FIND);
            if self.residual().shape().params.m0() == 0 {
                self.patience = 0;
            }
        }
        Ok(self.patience > 0 && !self.residual().is_exact())
    }

    pub(super) const fn has_found(&self) -> bool {
        self.has_found
    }

    /// The best score of any lead.
    pub(in crate::chirp) const fn top_score(&self) -> f32 {
        self.top_score
    }
}

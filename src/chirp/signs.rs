//! What tells that a frame holds more than has been found.

use super::model::{Kind, Model, Residual, Source};
use super::search::Search;
use super::tuning::*;
use crate::Effort;
use crate::kernel::{chirp as kernel, ones, sqrt};
use crate::setup::Setup;

#[derive(Clone, Copy, Debug)]
pub(super) struct Signs {
    /// The best score of a lead that has come to nothing.
    top_score: f32,
    /// What the faintest neighbor would score. Many fainter ones add up to what looks like noise, and
    /// the sign of them is that those found reach down to the limit of the search.
    faintest: Option<f32>,
    /// The level that the sources found call for.
    level: usize,
    /// How many times enough sources are near the limit of detection to tell of a crowd below it.
    crowds: usize,
    /// In standard deviations.
    unevenness: f32,
    version: u32,
    /// How alike the halves of a slot are made by symbols that are left.
    color: f32,
    /// A few like senders hide each other from a glance over offsets, and only halves would show them.
    is_blind: bool,
}

impl Signs {
    /// A `stranger` needs so much evidence. The `last` signs spare a pass, if the residual is still the same.
    pub fn read(
        model: &Model<'_>,
        search: &Search<'_>,
        top_score: f32,
        stranger: f32,
        last: Option<Self>,
    ) -> Self {
        let residual = model.residual();
        // However faint, one that a list has found says nothing of what the search misses.
        let is_listed =
            |source: &Source| source.kind == Kind::SIGNATURE && source.needed() < stranger - 0.5;
        let neighbors = model.sources().iter().filter(|source| {
            source.kind.is_signature()
                && source.is_sure()
                && (!residual.is_stream() || source.start >= 0)
        });
        let seen = |source: &Source| {
            let share = if source.has_envelope() { SEEN_IN_A_FADE } else { 1.0 };
            if is_listed(source) { f32::MAX } else { share * source.energy / residual.variance() }
        };
        // A narrow search sees less of a sender off the carrier, and the others tell how far off they come.
        let widest =
            neighbors.clone().map(|source| source.offset * source.offset).fold(0.0, f32::max);
        let in_tune = if search.is_wide() { 1.0 } else { 1.0 / (1.0 + 30.0 * widest * widest) };
        let faintest = neighbors.map(seen).reduce(f32::min).map(|energy| in_tune * energy);
        // Most of a stream is empty, where most of a frame that was agreed on is not.
        let faintest = faintest.or(residual.is_stream().then_some(f32::MAX));
        let faintest = faintest.map(|energy| search.score_of(energy, residual));
        let is_too_shallow = |depth: &&Depth| faintest.is_some_and(|score| score < depth.finds);
        let is_marginal = |source: &&Source| {
            let near = source.needed() - NEAR_THE_LIMIT..2.0 * source.needed();
            source.kind == Kind::SIGNATURE && !is_listed(source) && near.contains(&source.evidence)
        };
        let level = search.depths().iter().filter(is_too_shallow).count();
        let color = residual.color(0) * residual.color(1);
        // With neighbors near the limit, more of them are likelier than a filter.
        let may_be_filtered = level == 0 && color > SLIGHT_COLOR;

        Self {
            level,
            crowds: model
                .sources()
                .iter()
                .filter(is_marginal)
                .count()
                .saturating_sub(FAINT_NEIGHBORS)
                / CROWD_SOURCES,
            top_score,
            is_blind: search.is_wide() && residual.planes() == 1,
            faintest,
            unevenness: last
                .filter(|last| last.version == residual.version())
                .map_or_else(|| unevenness(residual), |last| last.unevenness),
            version: residual.version(),
            color: if may_be_filtered { color / residual.color_of_filter() } else { color },
        }
    }

    /// Whether there are neighbors, all well above the noise, and nothing else.
    pub fn are_clean(self) -> bool {
        !self.show_misfits() && self.faintest.is_some() && self.level == 0
    }

    /// Whether something is left that a closer fit may take out.
    pub fn show_misfits(self) -> bool {
        self.top_score > SUSPICIOUS_SCORE
            || self.color > SLIGHT_COLOR
            || self.unevenness > SLIGHTLY_UNEVEN
            || self.crowds > 0
    }

    /// Whether a search with no halves to go by has found nobody.
    fn seem_empty(self) -> bool {
        self.is_blind && self.faintest.is_none() && !self.raise_doubts()
    }

    /// The level of the deepest search, and how often it may find nothing.
    pub fn call_for(self, effort: Effort) -> (usize, usize) {
        let is_crowded = self.color > COLOR_OF_A_CROWD || self.unevenness > UNEVEN;
        let tries = if is_crowded { CROWD_TRIES } else { self.crowds.min(CROWD_TRIES) };
        // A frame that seems empty has time to spare.
        let least = if self.seem_empty() || (self.level > 0 && self.color > SLIGHT_COLOR) {
            STANDARD
        } else {
            usize::from(self.is_blind || !self.are_clean())
        };
        match (effort, tries) {
            (Effort::Deep, 0) => (self.level.max(DEEP), 1),
            (Effort::Deep, _) => (CROWD, tries),
            (_, 0) => (self.level.clamp(least, STANDARD), 1),
            _ => (STANDARD, 1),
        }
    }

    /// How many leads are worth following in place of the `usual` number. More symbols left hide each other more.
    pub fn patience(self, usual: u32) -> u32 {
        let share = if self.is_blind { 1.0 } else { 2.0 * (self.color - 1.0) };
        (usual as f32 * share.clamp(PATIENCE_SHARE[0], PATIENCE_SHARE[1])) as u32
    }

    /// Whether senders may be left.
    pub fn suggest_symbols(self) -> bool {
        self.color > COLOR_OF_SYMBOLS || self.top_score > SUSPICIOUS_SCORE
    }

    /// Whether what is left is not noise, so that noise's odds do not hold.
    pub fn raise_doubts(self) -> bool {
        self.unevenness > UNEVEN || self.top_score > CLEAR_SCORE
    }

    /// Whether a source may be a part of a sender that was not found.
    pub fn allow_impostors(self) -> bool {
        self.raise_doubts() || self.top_score > SUSPICIOUS_SCORE
    }

    /// Whether the neighbors found are likely to be all.
    pub fn show_no_more(self) -> bool {
        !self.raise_doubts() && self.faintest.is_none_or(|score| score > CLEAR_SCORE)
    }
}

/// The first slots of a window in which no frame starts, since it would cover half a frame of plain noise.
pub(super) fn vacant_slots(residual: &Residual<'_>, setup: &Setup) -> usize {
    let (blocks, slots) = (residual.blocks(), residual.shape().params.slots());
    // A carrier that turns further makes a slot's halves unlike again.
    if residual.planes() == 1 || setup.max_offset > slots as f32 / 4.0 {
        return 0;
    }
    let is_noise = |eighth: &usize| {
        let half = eighth * blocks / 8..(eighth + 4) * blocks / 8;
        !residual.is_loud_in(half.clone()) && residual.likeness_in(half) < PLAIN_NOISE
    };
    (1..=4).rev().find(is_noise).map_or(0, |eighth| eighth * slots / 8)
}

/// How much less even the residual is over the columns than noise is. The erasure patterns of neighbors
/// that the search cannot find do that, whatever their carrier offsets.
fn unevenness(residual: &Residual<'_>) -> f32 {
    let (shape, planes) = (residual.shape(), residual.planes());
    if residual.is_exact() {
        return 0.0;
    }
    if residual.is_stream() {
        // A stream has no columns. But all whom its window answers for are on the air as the first frame ends.
        return if (f32::MIN_POSITIVE..LOUD_WEIGHT).contains(&residual.weight_at(shape.blocks())) {
            2.0 * UNEVEN
        } else {
            0.0
        };
    }
    let columns = (ones(residual.all_heard()) >> shape.segment_bits).max(1) as f32;
    let (mut squares, mut energy) = (0.0, f32::MIN_POSITIVE);
    for plane in (0..planes).map(|plane| residual.plane(plane)) {
        squares += kernel::squared_column_energies(residual.backend(), plane, shape.segments());
        energy += kernel::energy(residual.backend(), plane);
    }
    let segments = residual.weight_of(&[u64::MAX], 0) * planes as f32 / columns;
    // For noise this is 1, give or take `deviation`.
    let spread = segments * (squares / energy / energy * columns - 1.0);
    let deviation = sqrt(2.0 * (1.0 + 1.0 / segments) / columns * planes as f32);
    (spread - 1.0) / deviation - (planes - 1) as f32
}

//! The decoder's loop: propose, believe, model and weigh, until a search as deep as the frame calls for
//! finds nothing.

use core::cell::Cell;

use super::belief::evidence_needed;
use super::model::{Curiosity, Flaw, Kind, Model, Source};
use super::scene::Scene;
use super::search::{Expectations, Needs, Proposals, Search, Tones};
use super::signs::Signs;
use super::tuning::*;
use crate::ChirpOptions;
use crate::arena::Room;
use crate::kernel::Frame;
use crate::setup::Setup;
use crate::work::Stop;

pub(super) struct Rounds<'r, 'm> {
    model: &'r mut Model<'m>,
    search: &'r mut Search<'m>,
    room: &'r mut Room<'m>,
    task: Task<'r>,
    /// The evidence that an address needs, unless it is expected.
    stranger: f32,
    /// The best score among the leads since the last find.
    top_score: f32,
    /// The widest margin that a search has admitted candidates with.
    margin: f32,
    /// The residual's energy when interference was last looked for, and when the list was last tried.
    cleared_at: f32,
    listed_at: f32,
    /// Whether the next channel has been filtered out.
    is_filtered: bool,
    signs: Cell<Option<Signs>>,
}

/// A window, and how it is to be decoded.
#[derive(Clone, Copy)]
pub(super) struct Task<'t> {
    pub frame: Frame<'t>,
    pub scene: Option<&'t Scene<'t>>,
    pub setup: &'t Setup,
    pub options: &'t ChirpOptions,
}

/// The steps that only a window of a stream takes. A scene brings them, so other programs link none.
#[derive(Clone, Copy)]
pub(crate) struct StreamSteps {
    begin: Step,
    propose_repeats: Step,
    cancel_flaws: Step,
    look_past_the_starts: Step,
    try_list: Step,
    pub(super) blank: fn(&mut Model<'_>, usize, &mut Room<'_>),
}

type Step = fn(&mut Rounds<'_, '_>) -> Result<(), Stop>;

impl StreamSteps {
    pub const ALL: Self = Self {
        begin: |rounds| rounds.begin_in_a_stream(),
        propose_repeats: |rounds| rounds.propose_repeats(),
        cancel_flaws: |rounds| rounds.cancel_flaws(),
        look_past_the_starts: |rounds| rounds.look_past_the_starts(),
        try_list: |rounds| rounds.try_list(),
        blank: |model, margin, room| model.blank(margin, room),
    };
}

/// The best that the rounds have come to.
struct Record {
    sure: usize,
    energy: f32,
}

impl<'r, 'm> Rounds<'r, 'm> {
    pub fn new(
        model: &'r mut Model<'m>,
        search: &'r mut Search<'m>,
        room: &'r mut Room<'m>,
        task: Task<'r>,
    ) -> Self {
        let bits = model.residual().shape().params.address_bits();
        let stranger = evidence_needed(bits as f32, task.setup);
        Self {
            model,
            search,
            room,
            task,
            stranger,
            top_score: 0.0,
            margin: 0.0,
            cleared_at: f32::INFINITY,
            listed_at: f32::INFINITY,
            is_filtered: false,
            signs: Cell::new(None),
        }
    }

    pub fn run(&mut self) -> Result<(), Stop> {
        self.begin()?;
        // A quiet stretch of a stream has time for a longer list than a glance has.
        let is_quiet =
            self.model.residual().is_stream()
                && !self.model.sources().iter().any(|source| {
                    source.kind.is_signature() && source.is_sure() && source.start > 0
                });
        let (mut level, mut idle, mut has_looked) =
            (self.shallowest().max(is_quiet.into()), 0, false);
        let mut record = Record::of(self.model);
        while !self.model.residual().is_exact() {
            let depth = self.search.depths()[level];
            let paired =
                if level == STANDARD { self.signs().patience(depth.paired) } else { depth.paired };
            self.round(Depth { paired, ..depth }.after(idle))?;
            if record.is_broken_by(self.model) || (!has_looked && self.look_closer(&mut record)?) {
                level = level.saturating_sub(1).clamp(self.shallowest(), STANDARD);
                (idle, has_looked, self.top_score) = (0, false, 0.0);
                continue;
            }
            has_looked = true;
            let (deepest, tries) = self.signs().call_for(self.task.options.effort);
            idle += u32::from(level >= deepest);
            if idle as usize >= tries {
                break;
            }
            // A step that the deepest search would only repeat is left out.
            level =
                if level + 2 == deepest && level > 0 { deepest } else { deepest.min(level + 1) };
        }
        self.finish()
    }

    /// Interference comes first, or every neighbor would have to be fitted again without it.
    fn begin(&mut self) -> Result<(), Stop> {
        self.model.care().curiosity =
            if self.task.setup.planes() == 2 { Curiosity::Some } else { Curiosity::None };
        self.model.care().whitens = self.model.residual().is_stream();
        self.in_a_stream(|steps| steps.begin)
    }

    fn in_a_stream(&mut self, step: impl FnOnce(&StreamSteps) -> Step) -> Result<(), Stop> {
        self.task.scene.map_or(Ok(()), |scene| step(scene.steps)(self))
    }

    fn begin_in_a_stream(&mut self) -> Result<(), Stop> {
        let depth = self.search.depths()[0];
        self.filter(false)?;
        let expected = self.expected().filter(|expected| expected.has_tracked());
        if expected.is_none() && !self.model.residual().is_stream() {
            return Ok(());
        }
        self.clear_the_way()?;
        if let Some(expected) = expected {
            self.propose(depth, |_, proposals, room| expected.propose_tracked(proposals, room))?;
        }
        self.believe(depth.margin)?;
        if self.model.residual().is_stream() {
            self.model.weigh(self.room)?;
            self.look_past_the_starts()?;
        }
        Ok(())
    }

    /// Takes out the interference that the last finds have uncovered.
    fn clear_the_way(&mut self) -> Result<(), Stop> {
        if self.model.residual().energy() > self.cleared_at / 2.0 {
            return Ok(());
        }
        self.cleared_at = self.model.residual().energy();
        if self.model.is_curious() {
            self.model.weigh(self.room)?;
        }
        self.cancel_tones(false)?;
        if self.model.is_curious() {
            self.model.cancel_image(self.task.frame, self.room)
        } else {
            Ok(())
        }
    }

    /// Searches once, and fits what it finds.
    fn round(&mut self, depth: Depth) -> Result<(), Stop> {
        self.model.care().tolerance = ROUGH_FIT;
        self.clear_the_way()?;
        let score = self.propose(depth, Search::round)?;
        self.top_score = self.top_score.max(score);
        // A crowd's doubtful members outlast a shallower search.
        self.margin = self.margin.max(depth.margin);
        self.believe(self.margin)
    }

    /// Sweeps with generous odds and then with stricter ones, and drops what falls far behind.
    fn believe(&mut self, margin: f32) -> Result<(), Stop> {
        self.in_a_stream(|steps| steps.propose_repeats)?;
        if self.shallowest() > 0 {
            // With no erasures, what a rough fit leaves of a sender would pass for its near misses.
            self.model.care().tolerance = CLOSE_FIT;
            self.model.sweep(|_| true, self.room)?;
        }
        self.model.settle(self.room)?;
        if margin > GENEROUS {
            for odds in ANNEALING.map(|step| GENEROUS - step) {
                self.model.care().odds = odds;
                self.model.sweep(is_doubtful, self.room)?;
                self.model.prune(margin + 1.5, self.room)?;
            }
            self.model.care().odds = GENEROUS;
        }
        self.model.prune(margin + 1.5, self.room)
    }

    fn propose_repeats(&mut self) -> Result<(), Stop> {
        if let Some(period) = self.task.scene.and_then(|scene| scene.period) {
            let depth = self.search.depths()[0];
            self.propose(depth, |_, proposals, room| Search::repeats(proposals, period, room))?;
        }
        Ok(())
    }

    /// Tries what is left once a search has found nothing. Returns whether that has uncovered more.
    fn look_closer(&mut self, record: &mut Record) -> Result<bool, Stop> {
        self.model.care().tolerance = if self.signs().are_clean() { FAIR_FIT } else { CLOSE_FIT };
        self.model.settle(self.room)?;
        let steps: [fn(&mut Self) -> _; 4] = [
            Self::mend_model,
            Self::try_doubtful_tones,
            |rounds| rounds.in_a_stream(|steps| steps.look_past_the_starts),
            |rounds| rounds.in_a_stream(|steps| steps.try_list),
        ];
        let first = if self.model.is_curious() || !self.signs().are_clean() { 0 } else { 3 };
        for step in &steps[first..] {
            step(self)?;
            self.model.settle(self.room)?;
            if record.is_broken_by(self.model) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn mend_model(&mut self) -> Result<(), Stop> {
        let signs = self.signs();
        // The image and the weights still hold if little has been taken out since they were found.
        let is_fresh = signs.are_clean()
            && self.model.residual().energy() > PROGRESS * PROGRESS * self.cleared_at;
        if !is_fresh {
            self.model.cancel_image(self.task.frame, self.room)?;
        }
        if signs.show_misfits() {
            self.model.explore(self.room)?;
        }
        self.in_a_stream(|steps| steps.cancel_flaws)?;
        self.model.care().whitens &= self.signs().are_clean();
        if is_fresh { Ok(()) } else { self.model.weigh(self.room) }
    }

    fn cancel_flaws(&mut self) -> Result<(), Stop> {
        let tones = self.model.sources().iter().filter(|source| !source.kind.is_signature());
        let has_odd_tones = tones.clone().count() > 3 * self.task.setup.frames
            || tones.clone().any(Source::has_envelope);
        // A strong sender hides the next channel in the input, but not in what it leaves.
        let (is_narrow, signs) = (self.model.residual().is_narrow(), self.signs());
        if !(has_odd_tones || is_narrow || signs.suggest_symbols() || signs.raise_doubts()) {
            return Ok(());
        }
        self.filter(is_narrow)?;
        if let Some(scene) = self.task.scene
            && self.model.cancel_flaw(scene.flaws, (Flaw::DcBlocker, false), self.room)?
        {
            self.cancel_tones(false)?;
        }
        Ok(())
    }

    fn filter(&mut self, is_evident: bool) -> Result<(), Stop> {
        if let Some(scene) = self.task.scene.filter(|_| !self.is_filtered)
            && self.model.cancel_flaw(scene.flaws, (Flaw::NextChannel, is_evident), self.room)?
        {
            self.is_filtered = true;
            self.cancel_tones(false)?;
        }
        Ok(())
    }

    fn try_doubtful_tones(&mut self) -> Result<(), Stop> {
        self.cancel_tones(true)
    }

    /// A sender that is a little too early or late would hide the others, and lend parts to impostors.
    fn look_past_the_starts(&mut self) -> Result<(), Stop> {
        let (depth, mut record) = (GLANCE, Record::of(self.model));
        for starts in self.task.scene.into_iter().flat_map(|scene| scene.beyond).flatten() {
            while self.signs().suggest_symbols() {
                self.propose(depth, |search, proposals, room| {
                    search.round_at(starts, proposals, room)
                })?;
                self.believe(depth.margin)?;
                if !record.is_broken_by(self.model) {
                    break;
                }
                self.model.weigh(self.room)?;
            }
        }
        Ok(())
    }

    /// Takes out tones, and lets bursts count less.
    pub fn clear_the_band(&mut self) -> Result<(), Stop> {
        self.model.care().curiosity = Curiosity::Some;
        self.filter(false)?;
        // Weights would hide a keyed carrier but for its edges, so the strongest tone comes before them.
        for most in [1, usize::MAX] {
            self.propose(self.search.depths()[0], |_, proposals, room| {
                Search::tones(proposals, Tones { dc: true, most, doubtful: true }, room)
            })?;
            self.model.settle(self.room)?;
            if self.model.sources().iter().any(Source::has_envelope) {
                self.model.explore(self.room)?;
                self.model.settle(self.room)?;
            }
            self.model.weigh(self.room)?;
        }
        Ok(())
    }

    fn try_list(&mut self) -> Result<(), Stop> {
        let Some(expected) = self.expected().filter(|expected| expected.list().is_some()) else {
            return Ok(());
        };
        let energy = self.model.residual().energy();
        if energy > PROGRESS * self.listed_at
            || (self.search.is_wide()
                && !self.model.residual().is_stream()
                && self.signs().are_clean())
        {
            return Ok(());
        }
        self.listed_at = energy;
        let depth = Depth { margin: LISTED_MARGIN, ..self.search.depths()[0] };
        self.propose(depth, |search, proposals, room| {
            expected.propose_listed(search, proposals, room)
        })?;
        self.believe(LISTED_MARGIN + 1.0)
    }

    /// Strict odds drive out the false sources that generous ones let in.
    fn finish(&mut self) -> Result<(), Stop> {
        self.model.care().tolerance = if self.signs().are_clean() { FAIR_FIT } else { CLOSE_FIT };
        while self.model.care().odds > STRICT
            && self
                .model
                .sources()
                .iter()
                .any(|source| !source.is_sure() && source.kind != Kind::TRACKED)
        {
            self.model.care().odds -= 1.0;
            self.model.sweep(is_doubtful, self.room)?;
            let margin = self.model.care().odds + 2.0;
            self.model.prune(margin, self.room)?;
        }
        self.model.settle(self.room)?;
        if self.model.residual().is_exact() {
            // With no noise to measure it by, a false source is one that has shrunk to a rounding error.
            let least = 64.0 * self.model.residual().energy();
            self.model.sweep(|_| true, self.room)?;
            return self.model.drop_if(|source| source.energy < least, self.room);
        }
        // Each was last judged against the variance of its own time.
        self.model.sweep(|source| source.evidence < 1.5 * source.needed(), self.room).map(drop)
    }

    fn cancel_tones(&mut self, doubtful: bool) -> Result<(), Stop> {
        let is_searched = self.task.options.track_offsets && (doubtful || self.search.is_wide());
        let most = if !is_searched {
            0
        } else if doubtful {
            1
        } else {
            usize::MAX
        };
        let wanted = Tones { dc: self.task.options.reject_dc, most, doubtful };
        let is_hidden = !self.search.is_wide() && self.model.residual().shape().params.m0() > 0;
        self.propose(self.search.depths()[0], |_, proposals, room| {
            Search::tones(proposals, wanted, room)?;
            if is_hidden && proposals.sources().iter().any(|source| source.kind == Kind::DC) {
                Search::behind_dc(proposals, room)?;
            }
            Ok(())
        })
        .map(drop)
    }

    /// Lets `step` propose candidates, and returns the best score of its leads.
    fn propose(
        &mut self,
        depth: Depth,
        step: impl FnOnce(&mut Search<'m>, &mut Proposals<'_, '_>, &mut Room<'_>) -> Result<(), Stop>,
    ) -> Result<f32, Stop> {
        let needs = Needs { stranger: self.stranger, expected: self.expected() };
        let mut proposals = Proposals::new(self.model, self.task.setup.profile.key(), needs, depth);
        step(self.search, &mut proposals, self.room).map(|()| proposals.top_score())
    }

    /// With no erasures, neighbors interfere twice as much.
    fn shallowest(&self) -> usize {
        usize::from(self.model.residual().shape().params.m0() == 0)
    }

    fn expected(&self) -> Option<&'r dyn Expectations> {
        self.task.scene.map(|scene| scene.expected)
    }

    pub fn signs(&self) -> Signs {
        let signs =
            Signs::read(self.model, self.search, self.top_score, self.stranger, self.signs.get());
        self.signs.set(Some(signs));
        signs
    }
}

fn is_doubtful(source: &Source) -> bool {
    source.evidence < 4.0 * source.needed()
}

impl Record {
    fn of(model: &Model<'_>) -> Self {
        Self {
            sure: model.sources().iter().filter(|source| source.is_sure()).count(),
            energy: model.noise_power(),
        }
    }

    /// Whether more sources are sure than ever, or clearly less is left. That is the record then.
    fn is_broken_by(&mut self, model: &Model<'_>) -> bool {
        let Self { sure, energy } = Self::of(model);
        let is_broken = sure > self.sure || energy < PROGRESS * self.energy;
        if is_broken {
            (self.sure, self.energy) = (sure.max(self.sure), energy.min(self.energy));
        }
        is_broken
    }
}

//! Finds the frames in a stream that has no known schedule.
//!
//! The stream is searched one window at a time, and each window has room for one start at most.
//! A survey names a few leads, and the decoder has the last word on each.

mod attempt;
mod history;
mod schedule;
mod survey;

use super::engine::Engine;
use super::{ReceiverConfig, Reception};
use crate::arena::{Memory, Scratch};
use crate::chirp::work_limit;
use crate::work::Work;
use crate::{ChirpParams, Complex32, Discovery, Error, Report, Scheme};
use attempt::{Attempt, Found};
use history::{Extent, History};
use schedule::Schedule;
use survey::{Hints, Lead, Survey, sharpen};

/// Shorter frames have too little to be told from noise by their rows.
pub(super) const FEWEST_SLOTS: usize = 256;
/// In symbols: how far a lead may be from its sender, through filters and echoes.
const BLUR: f32 = 4.0;

/// The sizes of a search, in samples.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    params: ChirpParams,
    symbol: i64,
    /// That of a frame.
    length: i64,
    /// How far a sender may be from where the others put the start.
    spread: i64,
    /// How far a frame may seem to reach past an end of the stream, and yet be whole.
    overhang: i64,
    /// How far from a lead the decoder finds a sender.
    reach: i64,
}

impl Layout {
    fn new(config: &ReceiverConfig) -> Option<Self> {
        let Scheme::Chirp(params) = config.decoder.profile.scheme() else { return None };
        let symbol = i64::from(config.timing.samples_per_symbol);
        let samples = |symbols: f32| libm::ceilf(symbols) as i64 * symbol;
        config.find_frames.then(|| Self {
            params,
            symbol,
            length: params.slots() as i64 * symbol,
            spread: samples(2.0 * config.max_delay + BLUR),
            overhang: samples(config.max_delay + 0.5),
            reach: (config.setup().max_delay * symbol as f32) as i64,
        })
    }

    /// A window has this much before its first start, and after the frame at its last. It also looks this
    /// far past its last start, for a better one.
    const fn margin(&self) -> i64 {
        self.length / 4
    }

    /// The starts that a window answers for. With the doubt about each, they span less than a frame.
    const fn stride(&self) -> i64 {
        3 * self.margin()
    }

    const fn window_slots(&self) -> usize {
        self.params.slots() / 4 * 10
    }

    fn take_samples<'m>(&self, arena: &mut Scratch<'m>) -> &'m mut [Complex32] {
        arena.take((self.window_slots() + 1).saturating_mul(self.symbol as usize))
    }

    fn carve<'m>(
        self,
        config: &ReceiverConfig,
        arena: &mut Scratch<'m>,
    ) -> (&'m mut [Complex32], Attempt<'m>, Survey<'m>) {
        (
            self.take_samples(arena),
            Attempt::carve(self, config.decoder.max_neighbors, arena),
            Survey::carve(self, config, arena),
        )
    }
}

pub(super) struct Finder<'m> {
    layout: Layout,
    memory: Memory<'m>,
    state: State,
}

/// The search of one unbroken run of samples. Places count from its first.
struct State {
    /// The stream's sample that is place 0.
    begin: u64,
    /// The samples to pass over before it.
    wait: u64,
    /// The samples that were lost after the run, once it has ended.
    lost: Option<u64>,
    extent: Extent,
    /// No frame starts earlier.
    floor: i64,
    schedule: Schedule,
}

impl State {
    fn new(layout: &Layout, begin: u64, wait: u64, schedule: Schedule) -> Self {
        let extent = Extent { origin: -layout.margin(), end: 0 };
        Self { begin, wait, lost: None, extent, floor: -layout.overhang, schedule }
    }

    fn first(layout: &Layout, config: &ReceiverConfig) -> Self {
        let schedule = Schedule::new(config.timing.period, layout.length, layout.spread);
        Self::new(layout, config.timing.start, config.timing.start, schedule)
    }
}

impl<'m> Finder<'m> {
    /// Takes what a finder needs, if `config` has one.
    pub fn reserve(config: &ReceiverConfig, arena: &mut Scratch<'_>) {
        if let Some(layout) = Layout::new(config) {
            layout.carve(config, arena);
        }
    }

    /// That of the search that `config` asks for, if it does.
    pub fn layout(config: &ReceiverConfig) -> Option<Layout> {
        Layout::new(config)
    }

    pub fn new(layout: Layout, config: &ReceiverConfig, mut memory: Memory<'m>) -> Self {
        layout.carve(config, &mut memory.scratch()).2.prepare();
        Self { layout, memory, state: State::first(&layout, config) }
    }

    pub fn restart(&mut self, config: &ReceiverConfig) {
        self.state = State::first(&self.layout, config);
    }

    /// Ends the run, with `count` samples lost after it. The frames in it are still given out.
    pub fn interrupt(&mut self, count: u64) {
        let state = &mut self.state;
        let waited = count.min(state.wait);
        state.wait -= waited;
        if state.wait == 0 {
            state.lost = Some(state.lost.unwrap_or(0).wrapping_add(count - waited));
        }
    }

    /// Takes samples until there is a frame.
    pub fn next<'r, S: Copy>(
        &'r mut self,
        engine: &'r mut Engine<'_>,
        samples: &mut &[S],
        to_float: impl Fn(S) -> Complex32,
    ) -> Result<Option<Reception<'r>>, Error> {
        while self.fill(samples, &to_float) {
            let now = self.state.extent.origin + self.layout.margin();
            let silent = self.state.schedule.count_silence(now);
            if engine.age_table(silent) && engine.config.report_silence {
                return Ok(Some(engine.tell_of_silence(self.state.begin.wrapping_add(now as u64))));
            }
            if let Some(Found { start, count, report }) = self.search(engine)? {
                let (_, attempt, _) = self.layout.carve(&engine.config, &mut self.memory.scratch());
                let discovery = Discovery { neighbors: &attempt.neighbors[..count], report };
                return Ok(Some(engine.accept(
                    self.state.begin.wrapping_add(start as u64),
                    None,
                    discovery,
                )));
            }
        }
        Ok(None)
    }

    /// Returns whether there is a window to search.
    fn fill<S: Copy>(&mut self, samples: &mut &[S], to_float: impl Fn(S) -> Complex32) -> bool {
        let Self { layout, memory, state } = self;
        if let Some(lost) = state.lost {
            let Extent { origin, end } = state.extent;
            if origin + layout.margin() + layout.length <= end + layout.overhang {
                return true;
            }
            let passed = (end as u64).wrapping_add(lost);
            state.schedule.rebase(passed);
            *state = State::new(layout, state.begin.wrapping_add(passed), 0, state.schedule);
        }
        let waited = state.wait.min(samples.len() as u64);
        (*samples, state.wait) = (&samples[waited as usize..], state.wait - waited);
        let kept = layout.take_samples(&mut memory.scratch());
        History { samples: kept, extent: &mut state.extent }.fill(samples, to_float)
    }

    /// Searches the window, and moves it on.
    #[inline(never)]
    fn search(&mut self, engine: &mut Engine<'_>) -> Result<Option<Found>, Error> {
        let (layout, State { extent, floor, schedule, .. }) = (self.layout, &mut self.state);
        let (samples, mut attempt, mut survey) =
            layout.carve(&engine.config, &mut self.memory.scratch());
        let first = extent.origin + layout.margin();
        let mut history = History { samples, extent };
        let is_here = |&(due, _): &(i64, i64)| {
            (first - layout.overhang..first + layout.stride()).contains(&due)
        };
        let due = match first {
            // A recording often begins with a frame.
            0 => schedule.due(-layout.overhang).filter(is_here).or(Some((0, layout.spread))),
            _ => schedule.due(first).filter(is_here),
        };
        let hints = Hints { floor: *floor, due };
        let work = &Work::new(work_limit(&engine.config.setup(), engine.known()));
        let mut follow = |engine: &mut Engine<'_>, lead: Lead| {
            let lead =
                if engine.config.max_delay > 0.0 { lead } else { sharpen(layout, &history, lead) };
            attempt.run(engine, &history, (lead, hints), work)
        };
        let mut found = due.and_then(|(place, _)| {
            follow(engine, Lead { place, is_clear: false, is_runner_up: false })
        });
        let mut stride = layout.stride();
        if found.is_none()
            && let Ok(vacant) = survey.begin(engine, &history, work)
        {
            if vacant > 0 && due.is_none() {
                stride = vacant;
            } else if let Ok(mut leads) = survey.leads(engine, &history, hints, work) {
                found = leads.find_map(|lead| follow(engine, lead));
            }
        }
        let found = found.map(|found| Found {
            report: Report { work: work.report(Ok(())).work, ..found.report },
            ..found
        });

        let Some(Found { start, .. }) = found else {
            if hints.due.is_some() {
                schedule.miss();
            }
            history.advance(history.extent.origin + stride);
            return Ok(None);
        };
        schedule.hit(start);
        *floor = start + layout.length - layout.spread;
        let (before, frame) = history.within(start..start + layout.length);
        let flaw = frame.iter().position(|sample| !sample.is_finite());
        history.advance((*floor - layout.margin()).max(history.extent.origin + layout.symbol));
        match flaw {
            Some(index) => {
                Err(Error::NotFinite { slot: (before + index) / layout.symbol as usize })
            }
            None => Ok(found),
        }
    }
}

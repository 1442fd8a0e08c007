//! Hears senders that start at any time, and gives a result for each of the listener's periods.
//!
//! The window is three frames long, and moves on by one. It answers for the senders that start in its first
//! frame. Those of the second are cancelled, since they overlap, and the third holds the rest of them.

use super::engine::{Engine, Reach};
use super::frontend::{Frontend, Timing};
use super::{ReceiverConfig, Reception};
use crate::arena::{Memory, Scratch};
use crate::chirp::{Carried, Due};
use crate::decoder::Workspace;
use crate::discovery::Roster;
use crate::{Complex32, Discovery, Error, Neighbor, Report};

pub(super) const WINDOW_FRAMES: usize = 3;
/// In slots. Two windows may measure one start on different sides of the line between them.
const OVERLAP: f32 = 2.0;

pub(super) struct Periods<'m> {
    memory: Memory<'m>,
    frontend: Frontend,
    /// The stream's sample at which the period being gathered starts, and how far that is into the window.
    start: u64,
    ahead: i64,
    /// The samples that are to be taken for zeros before any more are.
    lost: u64,
    /// The zeros that have been taken since the last sample.
    silence: u64,
    /// Whether the stream has ended, so that the zeros do not count as time.
    has_ended: bool,
    /// The last result's neighbors are still in their place.
    is_given_out: bool,
    is_due: bool,
    /// The sources that the last window has left to this one.
    carried: u16,
    /// Of the period being gathered and the next.
    counts: [u16; 2],
    report: Report,
    own_delay: Option<f32>,
    /// In slots, how long before its own start the first result's senders may begin.
    pub lead_in: f32,
}

struct Lists<'l> {
    carried: &'l mut [Carried],
    periods: [&'l mut [Neighbor]; 2],
}

impl<'l> Lists<'l> {
    fn carve(config: &ReceiverConfig, arena: &mut Scratch<'l>) -> Self {
        let most = config.decoder.max_neighbors;
        Self {
            carried: arena.take(2 * most + 16),
            periods: [arena.take_wrapped(most), arena.take_wrapped(most)],
        }
    }
}

/// In samples.
struct Lengths {
    symbol: i64,
    frame: i64,
    period: i64,
}

impl Lengths {
    fn of(config: &ReceiverConfig) -> Self {
        let symbol = i64::from(config.timing.samples_per_symbol);
        let frame = symbol * config.decoder.profile.slots() as i64;
        Self { symbol, frame, period: config.timing.period.map_or(frame, |period| period as i64) }
    }

    fn slots(&self, samples: i64) -> f32 {
        (samples as f64 / self.symbol as f64) as f32
    }
}

impl<'m> Periods<'m> {
    pub fn reserve(config: &ReceiverConfig, arena: &mut Scratch<'_>) {
        Lists::carve(config, arena);
    }

    pub fn new(config: &ReceiverConfig, memory: Memory<'m>) -> Result<Self, Error> {
        let (start, report) = (config.timing.start, Report::default());
        let frontend = Frontend::new(config.decoder.profile, config.timing)?;
        Ok(Self {
            memory,
            frontend,
            start,
            ahead: 0,
            lost: 0,
            silence: 0,
            has_ended: false,
            is_given_out: false,
            is_due: false,
            carried: 0,
            counts: [0; 2],
            report,
            own_delay: None,
            lead_in: 0.0,
        })
    }

    /// Goes back to sample 0.
    pub fn restart(&mut self, engine: &mut Engine<'_>) {
        (self.start, self.own_delay, self.lost, self.is_given_out, self.is_due) =
            (engine.config.timing.start, None, 0, false, false);
        self.begin_period();
        let lengths = Lengths::of(&engine.config);
        (self.counts, self.lead_in) = ([0; 2], lengths.slots(lengths.period) / 2.0);
        self.resume(engine, i128::from(self.start));
    }

    /// Starts on an empty window, where the period being gathered starts so many samples `ahead` of the next.
    fn resume(&mut self, engine: &mut Engine<'_>, ahead: i128) {
        let Lengths { symbol, frame, period } = Lengths::of(&engine.config);
        // What ends before the period's first senders begin is passed over, and slots keep in step with its own.
        let wait = (ahead - i128::from(period / 2 + frame)).max(0);
        let wait = wait + (ahead - wait).rem_euclid(symbol.into());
        self.ahead = (ahead - wait) as i64 + (WINDOW_FRAMES as i64 - 1) * frame;
        self.frontend.retime(Timing {
            start: wait as u64,
            guard: 0,
            period: None,
            ..engine.config.timing
        });
        (self.silence, self.has_ended, self.carried) = (0, false, 0);
        engine.window().clear();
    }

    fn begin_period(&mut self) {
        self.report = Report { explained: true, ..Report::default() };
    }

    pub const fn skip(&mut self, count: u64) {
        self.lost = self.lost.wrapping_add(count);
    }

    pub const fn end(&mut self) {
        self.has_ended = true;
    }

    /// Takes samples until a period is complete.
    pub fn next<'r, S: Copy>(
        &'r mut self,
        engine: &'r mut Engine<'_>,
        samples: &mut &[S],
        to_float: impl Fn(S) -> Complex32,
    ) -> Result<Option<Reception<'r>>, Error> {
        let lengths = Lengths::of(&engine.config);
        if core::mem::take(&mut self.is_given_out) {
            let [given, next] = Lists::carve(&engine.config, &mut self.memory.scratch()).periods;
            given.swap_with_slice(next);
            (self.start, self.ahead) =
                (self.start.wrapping_add(lengths.period as u64), self.ahead + lengths.period);
            self.counts = [self.counts[1], 0];
            self.begin_period();
        }
        while !self.is_complete(&lengths) {
            if self.is_due {
                self.step(engine, &lengths)?;
            } else if self.silence >= (WINDOW_FRAMES as u64 + 1) * lengths.frame as u64
                && (self.has_ended || self.lost > 0)
            {
                if self.leap(engine, &lengths) {
                    break;
                }
            } else if self.has_ended || self.lost > 0 {
                self.take_zeros(engine);
            } else {
                self.silence = if samples.is_empty() { self.silence } else { 0 };
                self.is_due = engine.cut(&mut self.frontend, samples, &to_float);
                if !self.is_due {
                    return Ok(None);
                }
            }
        }
        self.is_given_out = true;
        let [neighbors, _] = Lists::carve(&engine.config, &mut self.memory.scratch()).periods;
        let discovery =
            Discovery { neighbors: &neighbors[..self.counts[0].into()], report: self.report };
        Ok(Some(engine.accept(self.start, self.own_delay, discovery)))
    }

    /// Whether the window has passed the period's last start. One that the stream has not reached gives nothing.
    fn is_complete(&self, lengths: &Lengths) -> bool {
        self.ahead + lengths.period / 2 <= 0
            && (self.counts != [0; 2] || !self.has_ended || self.holds_own_frame(lengths))
    }

    /// The samples from the next one that is taken to the period's start.
    fn distance(&self, lengths: &Lengths) -> i128 {
        let taken = (WINDOW_FRAMES as i64 - 1) * lengths.frame + self.frontend.pending() as i64;
        i128::from(self.ahead - taken) + i128::from(self.frontend.waiting())
    }

    /// Whether the samples reached the end of the listener's own frame in this period.
    fn holds_own_frame(&self, lengths: &Lengths) -> bool {
        self.distance(lengths) + i128::from(self.silence) + i128::from(lengths.frame) <= 0
    }

    fn take_zeros(&mut self, engine: &mut Engine<'_>) {
        let zeros = [Complex32::ZERO; 64];
        let given =
            if self.has_ended { zeros.len() } else { self.lost.min(zeros.len() as u64) as usize };
        let mut rest = &zeros[..given];
        self.is_due = engine.cut(&mut self.frontend, &mut rest, |zero| zero);
        self.silence += (given - rest.len()) as u64;
        if !self.has_ended {
            self.lost -= (given - rest.len()) as u64;
        }
    }

    /// With the window empty, goes straight to the next sample that will come. Returns true instead if the
    /// period being gathered must be given out first.
    fn leap(&mut self, engine: &mut Engine<'_>, lengths: &Lengths) -> bool {
        let rewound = if self.has_ended { self.silence } else { 0 };
        let ahead = self.distance(lengths) + i128::from(rewound) - i128::from(self.lost);
        let passed =
            (-ahead + i128::from(lengths.period / 2)).div_euclid(lengths.period.into()).max(0);
        if (passed > 0 || self.has_ended)
            && (self.counts != [0; 2] || self.holds_own_frame(lengths))
        {
            return true;
        }
        let skipped = passed * i128::from(lengths.period);
        (self.start, self.lost) = (self.start.wrapping_add(skipped as u64), 0);
        engine.age_table(passed.min(u32::MAX.into()) as u32);
        self.resume(engine, ahead + skipped);
        false
    }

    /// Decodes the window, and moves it on.
    #[inline(never)]
    fn step(&mut self, engine: &mut Engine<'_>, lengths: &Lengths) -> Result<(), Error> {
        let (config, slots) = (engine.config, engine.config.decoder.profile.slots());
        let Lists { carried, periods } = Lists::carve(&config, &mut self.memory.scratch());
        let mut bench = engine.bench();
        let (frame, period, ahead) = (slots as f32, lengths.slots(lengths.period), self.ahead);
        // The listener's frames from the one before this period's on, as far as they may reach the window.
        let is_first = self.start == config.timing.start;
        let own_starts = (i64::from(is_first) - 1..=WINDOW_FRAMES as i64 + 1)
            .map(|index| lengths.slots(ahead + index * lengths.period));
        if let Some(due) = own_starts.clone().find(|start| (frame..2.0 * frame).contains(start)) {
            self.own_delay = bench.locate_own(due);
        }
        let (own_delay, own_offset) = (self.own_delay, bench.own_offset);
        let own_frames = own_starts
            .map(|start| start + own_delay.unwrap_or(0.0))
            .filter(|start| (-frame..3.0 * frame).contains(start));
        bench.listen(own_frames.clone());

        let half_slots = |slots: f32| libm::roundf(2.0 * slots) as i32;
        let own = own_frames.filter_map(|start| {
            own_delay
                .and(config.decoder.listener)
                .map(|address| Due::own(address, own_offset, half_slots(start)))
        });
        let earlier = &carried[..self.carried.into()];
        let starts_of = |delay: f32| {
            let starts = (0..=WINDOW_FRAMES as i64)
                .map(move |index| lengths.slots(ahead + index * lengths.period) + delay);
            starts.filter(move |start| (0.0..2.0 * frame).contains(start)).map(half_slots)
        };
        let reach = Reach {
            starts: [0, half_slots(frame) - 1],
            beyond: [Some([half_slots(frame), half_slots(2.0 * frame) - 1]), None],
            period: Some(half_slots(period)),
            margin: 0,
            delays: -OVERLAP..frame,
        };
        let outcome = bench.decode(&reach, earlier.iter().map(Due::again).chain(own), starts_of);
        // The window is decoded again without them at the next call.
        let (count, report) =
            outcome.inspect_err(|_| bench.parts.window.forget_what_is_not_finite())?;

        let mut rosters = periods
            .into_iter()
            .zip(self.counts)
            .map(|(places, count)| Roster::resume(places, count.into()));
        let mut rosters: [_; 2] = core::array::from_fn(|_| rosters.next().unwrap_or_default());
        for neighbor in &bench.parts.neighbors[..count] {
            let place = neighbor.delay().unwrap_or(0.0);
            let delay = place - lengths.slots(ahead);
            let is_told = earlier.iter().any(|source| source.was_told(neighbor.address(), place));
            if !is_told && (delay >= -self.lead_in || !is_first) {
                let index = libm::floorf(delay / period + 0.5).clamp(0.0, 1.0) as usize;
                rosters[index].add_once(
                    neighbor
                        .seen_later(lengths.slots(ahead + index as i64 * lengths.period), slots),
                );
            }
        }
        // The later of the two tells the noise, unless it is running out of samples.
        self.report =
            if self.silence > 0 { report.and(self.report) } else { self.report.and(report) };
        for (count, roster) in self.counts.iter_mut().zip(rosters) {
            let (kept, report) = roster.close(self.report);
            (*count, self.report) = (kept as u16, report);
        }
        let told = &*bench.parts.neighbors;
        if let Workspace::Chirp(chirp) = &bench.parts.workspace {
            self.carried = chirp.carry(&told[..count], carried) as u16;
        }
        bench.parts.window.advance(slots);
        (self.ahead, self.is_due) = (ahead - lengths.frame, false);
        Ok(())
    }
}

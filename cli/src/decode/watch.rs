//! Follows the results of a run, and says what is wrong as soon as that shows.

use std::io::{self, IsTerminal};

use rodd::{ReceiverConfig, Report, Scheme};

use super::hint;

/// A neighbor this far above all that is left shows that the flags are right. A higher figure would
/// blame the flags for more foreign traffic, and a lower one let more wrong flags pass.
const CLEAR_SNR_DB: f32 = 20.0;
/// So many frames in a row with a signal and nobody in it are more than a foreign packet. A live
/// stream has no end at which to say so.
const FRAMES_OF_PATIENCE: u32 = 8;
/// Symbols at a wrong sample rate pass for noise, so a run that starts with so many empty frames is
/// told of too.
const FRAMES_OF_SILENCE: u64 = 250;
/// In symbols. Filters and echoes alone move the own signal by less.
const LEAST_MOVE: f32 = 1.0;
/// An own signal that drifts would otherwise fill the screen.
const MOST_MOVES: u32 = 3;

/// What one frame says about the flags and the radio.
#[derive(Clone, Copy)]
pub struct Symptoms {
    pub frame: u64,
    pub report: Report,
    pub own_delay: Option<f32>,
    /// The strongest neighbor's SNR.
    pub strongest_db: Option<f32>,
}

pub struct Watch {
    config: ReceiverConfig,
    has_named_causes: bool,
    has_named_range: bool,
    has_frames: bool,
    /// A search for frames has passed over a signal.
    has_bursts: bool,
    has_neighbors: bool,
    /// A frame has given no reason to doubt the flags.
    has_accounted: bool,
    /// The latest frames that had a signal and nobody in it.
    fruitless: u32,
    /// Where the own signal was last said or taken to be, while it shows.
    own_delay: Option<f32>,
    moves: u32,
}

impl Watch {
    pub const fn new(config: ReceiverConfig) -> Self {
        Self {
            config,
            has_named_causes: false,
            has_named_range: false,
            has_frames: false,
            has_bursts: false,
            has_neighbors: false,
            has_accounted: false,
            fruitless: 0,
            own_delay: None,
            moves: 0,
        }
    }

    /// Why frames may not be explained, unless that has been said.
    pub fn take_causes(&mut self) -> Option<String> {
        let is_new = !std::mem::replace(&mut self.has_named_causes, true);
        is_new.then(|| hint::likely_causes(&self.config))
    }

    /// The warnings that the next frame calls for.
    pub fn follow(&mut self, symptoms: Symptoms) -> impl Iterator<Item = String> + use<> {
        let Symptoms { frame, report, strongest_db, .. } = symptoms;
        let hit_limit = report.capacity_reached || report.work_limit_reached;
        self.has_frames = true;
        self.has_neighbors |= strongest_db.is_some();
        self.has_accounted |=
            report.explained || strongest_db.is_some_and(|db| hit_limit || db > CLEAR_SNR_DB);
        let is_fruitless = strongest_db.is_none() && !report.explained;
        self.fruitless = if is_fruitless { self.fruitless.saturating_add(1) } else { 0 };
        let warnings = [self.own_signal(symptoms), self.range(report), self.nobody(frame)];
        warnings.into_iter().flatten().map(move |warning| format!("frame {frame}: {warning}"))
    }

    /// The warning for a search that has found no frame yet, in so many frames' worth of signal.
    pub fn follow_search(&mut self, loud_frames: u64) -> Option<String> {
        self.has_bursts = loud_frames > 0;
        let causes = (loud_frames >= FRAMES_OF_PATIENCE.into()).then(|| self.take_causes())??;
        Some(format!("there is a signal, but no frame is found: {causes}"))
    }

    /// The warning that the whole run calls for.
    pub fn sum_up(&mut self) -> Option<String> {
        if self.has_frames
            && !self.has_accounted
            && let Some(causes) = self.take_causes()
        {
            return Some(format!("no frame is fully explained: {causes}"));
        }
        // For a program, no frame in noise is an answer like any other.
        let is_answer = self.config.find_frames && !self.has_bursts && !io::stderr().is_terminal();
        if !self.may_have_missed_all() || is_answer {
            return None;
        }
        Some(match self.take_causes() {
            Some(causes) => format!("found nobody. If somebody was sending: {causes}"),
            None => "found nobody".into(),
        })
    }

    /// Chirps can pass for noise, so that frames look explained.
    fn may_have_missed_all(&self) -> bool {
        !self.has_neighbors && matches!(self.config.decoder.profile.scheme(), Scheme::Chirp(_))
    }

    fn own_signal(&mut self, Symptoms { own_delay, .. }: Symptoms) -> Option<String> {
        let warning = match (self.own_delay, own_delay) {
            (before, Some(now)) if (now - before.unwrap_or(0.0)).abs() >= LEAST_MOVE => {
                hint::own_signal_moved(&self.config, before, now)
            }
            (before, Some(now)) => {
                self.own_delay = before.or(Some(now));
                return None;
            }
            // A faint own signal comes and goes, and that does no harm.
            (Some(_), None) if self.fruitless > 0 => hint::OWN_SIGNAL_LOST.into(),
            (_, None) => return None,
        };
        (self.own_delay, self.moves) = (own_delay, self.moves.saturating_add(1));
        match self.moves {
            ..MOST_MOVES => Some(warning),
            MOST_MOVES => Some(format!("{warning}. Further moves get no warning")),
            _ => None,
        }
    }

    fn range(&mut self, report: Report) -> Option<String> {
        let is_new = report.out_of_range && !std::mem::replace(&mut self.has_named_range, true);
        is_new.then(|| hint::out_of_range(&self.config))
    }

    fn nobody(&mut self, frame: u64) -> Option<String> {
        let news = if self.fruitless == FRAMES_OF_PATIENCE {
            format!("there is a signal, but nobody in {FRAMES_OF_PATIENCE} frames")
        } else if frame == FRAMES_OF_SILENCE && self.may_have_missed_all() {
            "found nobody so far. If somebody is sending".into()
        } else {
            return None;
        };
        Some(format!("{news}: {}", self.take_causes()?))
    }
}

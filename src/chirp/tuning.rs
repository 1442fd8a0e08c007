//! Every tuned number of the chirp decoder, with its unit and what it trades.
//!
//! *Evidence* is in nats, an *energy* in variances of the residual, and a lead's *score* in standard
//! deviations of what noise scores.

// Belief

/// Nats. Noise passes for some address in at most e to minus this of all frames.
pub(super) const FALSE_ALARM_EXPONENT: f32 = 6.5;
/// Nats below what a report needs, at which half a source is cancelled. Generous odds let a crowd's
/// weak members in together, and strict ones then drive the false ones out.
pub(super) const GENEROUS: f32 = 8.0;
pub(super) const STRICT: f32 = 3.0;
/// Nats by which the odds are less than generous, in each sweep after a search in a crowd.
pub(super) const ANNEALING: [f32; 5] = [0.0, 0.0, 0.0, 1.0, 2.0];
/// Nats. Cancelling what gives less costs the others more freedom than it gains them.
pub(super) const LEAST_COST: f32 = 2.5;
/// The share of a step that a doubtful source takes. Whole steps make a crowd swing.
pub(super) const DAMPING: f32 = 0.7;
/// What is not noise passes the test for noise more easily, so a report then needs this many times the evidence.
pub(super) const MARGIN_IN_DOUBT: f32 = 2.0;
/// Nats that a neighbor of earlier frames needs: this share of what it used to give, within these
/// bounds. Less keeps the faintest, and lets one that has left linger.
pub(super) const TRACKED_SHARE: f32 = 1.0 / 6.0;
pub(super) const TRACKED_EVIDENCE: [f32; 2] = [3.5, 9.0];
/// Nats that DC and a tone need. A weaker one hides nobody.
pub(super) const DC_EVIDENCE: f32 = 8.0;
pub(super) const TONE_EVIDENCE: f32 = 24.0;

// Model

/// The energy that a further tap or knot must explain to pay for itself.
pub(super) const TERM_PRICE: f32 = 2.5;
/// The expected energy from which a further term is worth the time to try it: at first, and once a frame
/// has proved hard.
pub(super) const WORTH_A_TRY: [f32; 2] = [60.0, 6.0];
/// The energy in a gain's change between the quarters of a frame, from which an envelope is tried: at first,
/// and once a frame has proved hard.
pub(super) const DRIFT: [f32; 2] = [40.0, 12.0];
/// The share of a sender's energy in the taps next to its symbol. It falls with the fifth power of the distance.
pub(super) const TAP_SHARE: f32 = 0.1;
/// The expected energy from which it gets a tap, and that in its outermost two from which it gets two more.
pub(super) const TAP_ENERGY: [f32; 2] = [6.0, 40.0];
/// The shares of a sender's energy that its flaws may hold. Higher ones are tried on weaker senders.
pub(super) const ENVELOPE_SHARE: f32 = 0.3;
pub(super) const CLICK_SHARE: f32 = 0.01;
pub(super) const LEAK_SHARE: f32 = 0.003;
/// The share of a frame over which a neighbor's envelope must be spread. More loses those in deep fades.
pub(super) const LEAST_SPREAD: f32 = 0.25;
/// The share of its taps' energy that one symbol must cover. More loses those with many late echoes.
pub(super) const LEAST_PULSE: f32 = 1.0 / 3.0;
/// The share of a sender's energy that it may leave behind in what looks like tones.
pub(super) const TONE_SHARE: f32 = 3e-4;
/// Per slot, the error of a sample clock that senders are prepared for.
pub(super) const CLOCK_ERROR: f32 = 60e-6;
/// The energy by which a fit may be off between searches, and at the end: of a clean frame, and of any
/// other. Less takes more refits.
pub(super) const ROUGH_FIT: f32 = 6.0;
pub(super) const FAIR_FIT: f32 = 2.5;
pub(super) const CLOSE_FIT: f32 = 0.4;
/// The energy from which a flaw of the receiver is cancelled, at the price of fitting everything again.
pub(super) const FLAW_ENERGY: f32 = 40.0;
/// The square of the share of the residual from which a narrow signal calls for the receiver's flaws to be tried.
pub(super) const NARROW: f32 = 0.25;
/// Standard deviations by which a stretch must be louder than usual to count less.
pub(super) const LOUD: f32 = 5.0;

// Search

/// How far down its leads a round goes.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Depth {
    /// The score from which it seldom misses a sender. A fainter neighbor calls for the next depth.
    pub finds: f32,
    /// The leads that a search over offsets folds, to choose those that it completes.
    pub screened: usize,
    /// The leads that may be completed in vain, and those of the better list that pairs of segments give.
    pub patience: u32,
    pub paired: u32,
    pub least_score: f32,
    /// Nats below what a report needs, from which a candidate is admitted.
    pub margin: f32,
    /// The share of a matrix's best score from which its other folds are tried too.
    pub runner_up: f32,
    /// The most folds of one matrix that a search over offsets tries.
    pub alignments: usize,
    /// The addresses that are tested for one fold, and the second rows that are tried for a first one.
    pub tests: usize,
    pub second_rows: usize,
}

impl Depth {
    /// The same search would find nothing again, so each `idle` one makes the next admit more and follow more leads.
    pub fn after(self, idle: u32) -> Self {
        Self { margin: self.margin + idle as f32, paired: self.paired * (2 + idle) / 2, ..self }
    }
}

/// From a glance to a search of everything. Each takes several times as long as the one before.
pub(super) type Depths = [Depth; 5];
/// The levels: the deepest of the standard effort, the least of the deep one, and that for a crowd.
pub(super) const STANDARD: usize = 2;
pub(super) const DEEP: usize = 3;
pub(super) const CROWD: usize = 4;
#[rustfmt::skip]
pub(super) const NARROW_DEPTHS: Depths = [
    Depth { finds: 9.5, patience:    6, least_score:  3.5, margin:  2.0, runner_up:  0.6, tests:  2, second_rows: 1, ..GLANCE },
    Depth { finds: 7.0, patience:   64, least_score:  0.0, margin:  4.0, runner_up:  0.6, tests:  2, second_rows: 1, ..GLANCE },
    Depth { finds: 5.5, patience:  256, least_score:  0.0, margin: 10.0, runner_up:  0.6, tests:  3, second_rows: 4, ..GLANCE },
    Depth { finds: 0.0, patience:  900, least_score:  1.6, margin:  6.5, runner_up:  0.3, tests:  8, second_rows: 4, ..GLANCE },
    Depth { finds: 0.0, patience: 4096, least_score: -0.7, margin: 13.0, runner_up: -1.0, tests: 16, second_rows: 4, ..GLANCE },
];
#[rustfmt::skip]
pub(super) const WIDE_DEPTHS: Depths = [
    Depth { finds: 12.5, screened:   32, patience:    3, paired:    0, least_score: 4.4, margin:  2.0, runner_up: 0.7,  alignments: 1, tests:  4, second_rows: 1 },
    Depth { finds:  7.5, screened:  128, patience:    4, paired:    4, least_score: 4.0, margin:  5.0, runner_up: 0.85, alignments: 4, tests:  4, second_rows: 1 },
    Depth { finds:  7.5, screened: 1280, patience:  320, paired:   96, least_score: 2.1, margin: 11.0, runner_up: 0.8,  alignments: 6, tests:  8, second_rows: 2 },
    Depth { finds:  5.5, screened: 4096, patience:  500, paired:  600, least_score: 1.8, margin: 11.0, runner_up: 0.8,  alignments: 6, tests: 12, second_rows: 4 },
    Depth { finds:  0.0, screened: 4096, patience: 1000, paired:  600, least_score: 1.4, margin: 13.0, runner_up: 0.8,  alignments: 6, tests: 12, second_rows: 4 },
];
pub(super) const GLANCE: Depth = WIDE_DEPTHS[0];
/// The pairs of one start take the time of so many leads that are screened.
pub(super) const SCREENS_PER_START: usize = 32;
/// The share of the best fold's score that a fade may leave to the true one.
pub(super) const FADED_RUNNER_UP: f32 = 0.4;
/// Each point of score above this has a lead's addresses tested once more, up to four times.
pub(super) const ORDINARY_SCORE: f32 = 3.5;
/// How much lower a deep search goes for each doubling of the matrices past 1,024.
pub(super) const SCORE_PER_DOUBLING: f32 = 0.25;
/// A fold's score and a bin's energy both speak for a sender. So each point of score above the usual one
/// lowers by so much the energy from which a bin is tested, up to the most. A glance gives none.
pub(super) const CREDIT_PER_SCORE: f32 = 1.5;
pub(super) const USUAL_SCORE: f32 = 1.3;
pub(super) const MOST_CREDIT: f32 = 3.0;
/// Any frame may have the first number of sources near the limit of detection, and the second more tell of a
/// crowd below it. Near is from so many nats below what a report needs to twice what it needs.
pub(super) const FAINT_NEIGHBORS: usize = 2;
pub(super) const CROWD_SOURCES: usize = 3;
pub(super) const NEAR_THE_LIMIT: f32 = 5.5;
/// How often the search for a crowd may find nothing.
pub(super) const CROWD_TRIES: usize = 4;
/// Nats below what a report needs from which a listed address is admitted, and the score from which its
/// carrier is searched.
pub(super) const LISTED_MARGIN: f32 = 8.0;
pub(super) const LISTED_SCORE: f32 = 2.5;
/// The pairs of a listed address and a start that a search over offsets tries.
pub(super) const MOST_LISTED_PLACES: usize = 2048;
/// The leads that are folded to tell where in a stream a frame starts.
pub(super) const SIGHTED_LEADS: usize = 128;
/// Nats of likeness between the halves of slots, below which half a frame holds no sender.
/// More passes over faint frames, and less ranks more noise.
pub(super) const PLAIN_NOISE: f32 = 1.5;
/// The other starts at which a matrix is tried, if its clear lead comes to little.
pub(super) const TWINS: usize = 12;
/// The leads that may still fail once a find has put the rest out of date.
pub(super) const PATIENCE_AFTER_A_FIND: u32 = 1;
/// The least and the most of its patience that a standard search has. The least sets the time of frames that
/// only seem hard, and the most how large a crowd is taken apart.
pub(super) const PATIENCE_SHARE: [f32; 2] = [1.0 / 3.0, 1.5];
/// The share of the residual that a step must leave to have uncovered more.
pub(super) const PROGRESS: f32 = 0.85;
/// Noise seldom scores the first, and never the second.
pub(super) const SUSPICIOUS_SCORE: f32 = 5.8;
pub(super) const CLEAR_SCORE: f32 = 7.5;
/// The share of a sender's energy that a search over starts can count on, and any search if the sender has an envelope.
pub(super) const SEEN_IN_A_VIEW: f32 = 0.8;
pub(super) const SEEN_IN_A_FADE: f32 = 0.45;
/// Standard deviations of unevenness over the columns. One frame of noise in 70 reaches the first,
/// and none the second.
pub(super) const SLIGHTLY_UNEVEN: f32 = 2.4;
pub(super) const UNEVEN: f32 = 4.5;
/// The weight below which a stretch of a stream counts as uneven.
pub(super) const LOUD_WEIGHT: f32 = 0.7;
/// Reached when about a fifth, a third and half of the residual are symbols.
pub(super) const SLIGHT_COLOR: f32 = 1.2;
pub(super) const COLOR_OF_SYMBOLS: f32 = 1.35;
pub(super) const COLOR_OF_A_CROWD: f32 = 1.45;
/// How clearly further half slots must oppose each other for a filter to be why the nearest are alike: against noise,
/// and against that likeness. Less takes crowds for filters, and more searches filtered noise as deep as a crowd.
pub(super) const RINGING_DEVIATIONS: f32 = 4.0;
pub(super) const RINGING_SHARE: f32 = 0.18;
/// The share of a lead's score from which its matrix is tried at another start: in a glance, and deeper.
pub(super) const TWIN_SHARE: [f32; 2] = [0.9, 0.6];
/// The share of a clear lead that a candidate must explain: to be admitted, and for no other to be tried.
pub(super) const EXPLAINED_SHARE: [f32; 2] = [0.55, 0.75];
/// The share of a candidate's amplitude that may show in its off slots, beyond the noise.
pub(super) const MOST_LEAK: f32 = 0.22;
/// The share of its own energy that a true sender may leave behind. Impostors leave more than they took.
pub(super) const MOST_LEFT: f32 = 0.25;

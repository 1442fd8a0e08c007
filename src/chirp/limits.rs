//! How far down its list of candidates a round of the search goes.

use super::judge::Verdict;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Limits {
    /// The candidates in a row that may still fail.
    left: u32,
    /// The same once the round has changed the residual. Its list is then out of date, and this
    /// trades failures against the cost of a new list.
    after_a_find: u32,
    /// What a candidate counts for that was tried in full.
    per_rejection: u32,
    /// A candidate needs this score, in standard deviations of the noise's.
    pub least_score: f32,
    /// The share of a matrix's best score at which other top bits of b are tried too. A carrier
    /// offset splits a neighbor's score between them.
    pub runner_up: f32,
    /// The second rows to try with each first row.
    pub second_rows: usize,
    /// The most values to try for the rest of b, and what each needs: see `Fit::promising_power`.
    pub completions: usize,
    pub promising_share: f32,
    /// What else may add up in a candidate's fold, beyond the noise, as a multiple of its own energy. A
    /// near miss leaves more than it takes, but so may a true sender with strong echoes.
    pub most_beside: f32,
    /// Looks for senders of which echoes leave only the edges of each symbol.
    pub by_edges: bool,
}

/// The limits of one kind of search, from the quickest to the most thorough.
#[derive(Clone, Copy)]
pub(super) struct Ladder {
    /// While every neighbor found stands well above the noise.
    pub quick: Limits,
    /// While, too, earlier frames had them all. A newcomer gets another chance in the next.
    pub glance: Limits,
    pub careful: Limits,
    /// When nothing was found, and yet what is left is not noise.
    pub stubborn: Limits,
    pub deep: Limits,
}

impl Ladder {
    /// For a ranking from a few shifts only, which is trusted with clear candidates alone.
    pub const FIRST_LOOK: Limits =
        Limits { left: 3, least_score: 4.5, runner_up: 0.8, ..Self::NARROW.quick };

    /// For senders on the listener's own carrier and timing.
    pub const NARROW: Self = {
        let quick = Limits {
            left: 6,
            after_a_find: 2,
            per_rejection: 1,
            least_score: 3.5,
            runner_up: 0.6,
            second_rows: 1,
            completions: 2,
            promising_share: 0.45,
            most_beside: f32::MAX,
            by_edges: false,
        };
        Self {
            glance: quick,
            quick,
            careful: Limits { left: 64, least_score: 0.0, promising_share: 0.4, ..quick },
            stubborn: Limits { left: 128, least_score: 0.0, second_rows: 4, ..quick },
            deep: Limits {
                left: 4096,
                least_score: 1.0,
                runner_up: 0.3,
                second_rows: 4,
                completions: 4,
                promising_share: 0.28,
                ..quick
            },
        }
    };

    /// For the search over offsets and delays, where a list and a completion both cost far more.
    pub const WIDE: Self = {
        let quick = Limits {
            left: 64,
            after_a_find: 10,
            per_rejection: 3,
            least_score: 5.0,
            runner_up: 0.7,
            completions: 4,
            promising_share: 0.55,
            most_beside: 0.8,
            ..Self::NARROW.quick
        };
        let stubborn = Limits {
            left: 512,
            least_score: 3.6,
            per_rejection: 1,
            completions: 8,
            promising_share: 0.45,
            ..quick
        };
        Self {
            glance: Limits { left: 12, least_score: 5.5, ..quick },
            quick,
            careful: Limits { left: 96, least_score: 4.8, ..quick },
            stubborn: Limits { second_rows: 2, most_beside: f32::MAX, ..stubborn },
            deep: Limits {
                left: 2048,
                least_score: 3.5,
                second_rows: 4,
                promising_share: 0.3,
                ..stubborn
            },
        }
    };
}

impl Limits {
    /// The limits that find as much among `delays` delays as these do among a dozen.
    pub fn for_delays(self, delays: usize) -> Self {
        Self { left: self.left * (delays as u32 / 6).max(1).isqrt(), ..self }
    }

    pub const fn by_edges(self) -> Self {
        Self { by_edges: true, left: self.left / 2, ..self }
    }

    /// The candidates that a fruitless round tries.
    pub const fn length(&self) -> usize {
        self.left as usize
    }

    /// Whether to go on after a candidate with this verdict.
    pub fn lasts(&mut self, verdict: Verdict) -> bool {
        self.left = match verdict {
            Verdict::Added => self.after_a_find,
            Verdict::Rejected => self.left.saturating_sub(self.per_rejection),
            Verdict::Faint | Verdict::Known => self.left - 1,
        };
        self.left > 0
    }
}

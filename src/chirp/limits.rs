//! How far down its list of candidates a round of the search goes.

use super::judge::Verdict;

/// Once a round has changed the residual, its list is out of date and a new one serves better.
const AFTER_A_FIND: u32 = 2;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Limits {
    /// The candidates in a row that may still fail.
    left: u32,
    /// The list ends at this score, in standard deviations of the noise's.
    pub least_score: f32,
    /// The share of a matrix's best score at which other top bits of b are tried too. A carrier
    /// offset splits a neighbor's score between them.
    pub runner_up: f32,
    /// The second rows to try with each first row.
    pub second_rows: usize,
    /// The most values to try for the rest of b, and what each needs: see `Fit::is_promising`.
    pub bins: u32,
    pub promising_share: f32,
}

impl Limits {
    pub const QUICK: Self = Self {
        left: 6,
        least_score: 3.5,
        runner_up: 0.6,
        second_rows: 1,
        bins: 2,
        promising_share: 0.45,
    };
    pub const CAREFUL: Self =
        Self { left: 64, least_score: 0.0, promising_share: 0.4, ..Self::QUICK };
    pub const WIDE: Self = Self { left: 128, least_score: 0.0, second_rows: 4, ..Self::QUICK };
    pub const DEEP: Self = Self {
        left: 4096,
        least_score: 1.0,
        runner_up: 0.3,
        second_rows: 4,
        bins: 4,
        promising_share: 0.28,
    };

    /// Whether to go on after a candidate with this verdict.
    pub fn lasts(&mut self, verdict: Verdict) -> bool {
        self.left = if verdict == Verdict::Added { AFTER_A_FIND } else { self.left - 1 };
        self.left > 0
    }
}

//! How far down its list of candidates a round of the search goes.

use super::judge::Verdict;

/// Once a round has changed the residual, its list is out of date and a new one serves better.
const AFTER_A_FIND: u32 = 3;

#[derive(Clone, Copy)]
pub(super) struct Patience {
    /// The candidates in a row that may still fail.
    left: u32,
    /// Whether to try a candidate's runners-up too.
    pub thorough: bool,
    /// The list ends at this score, in standard deviations of the noise's.
    pub least_score: f32,
}

impl Patience {
    pub const QUICK: Self = Self { left: 6, thorough: false, least_score: 0.0 };
    pub const CAREFUL: Self = Self { left: 64, thorough: false, least_score: 0.0 };
    pub const WIDE: Self = Self { left: 128, thorough: true, least_score: 0.0 };
    pub const DEEP: Self = Self { left: 2048, thorough: true, least_score: 0.5 };

    /// Whether to go on after a candidate with this verdict.
    pub fn lasts(&mut self, verdict: Verdict) -> bool {
        self.left = if verdict == Verdict::Added { AFTER_A_FIND } else { self.left - 1 };
        self.left > 0
    }
}

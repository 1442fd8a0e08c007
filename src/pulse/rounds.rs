//! The search that the soft detectors share: score every address, admit the best, and start over.

use super::observation::Observation;
use super::sources::Sources;
use crate::kernel::Ranking;
use crate::work::Stop;

const MAX_ROUNDS: usize = 24;
/// The candidates in a row that may fail before a round ends.
const MAX_FAILURES: u32 = 48;

pub(super) trait SoftDetector {
    /// Rates every address against what the sources leave unexplained. Only positive scores count.
    fn score(&mut self, observed: &Observation<'_>, scores: &mut [f32]);
    /// Adds `address` to `sources` if the evidence is enough.
    fn admit(
        &mut self,
        observed: &Observation<'_>,
        address: u32,
        sources: &mut Sources<'_>,
    ) -> Result<bool, Stop>;
    /// Drops the sources that the others explain, and updates the noise power.
    fn review(
        &mut self,
        observed: &mut Observation<'_>,
        sources: &mut Sources<'_>,
    ) -> Result<(), Stop>;
}

/// Returns whether it ended with a round that found nothing.
pub(super) fn search(
    detector: &mut impl SoftDetector,
    observed: &mut Observation<'_>,
    scores: &mut [f32],
    sources: &mut Sources<'_>,
) -> Result<bool, Stop> {
    for _ in 0..MAX_ROUNDS {
        observed.spend(observed.book.lists.len())?;
        detector.score(observed, scores);
        let (before, mut failures) = (sources.len(), 0);
        let mut outcome = Ok(());
        for (address, _) in Ranking::new(observed.backend, scores) {
            let address = address as u32;
            let admitted = observed.spend_on_signatures(2).and_then(|()| {
                Ok(!sources.has(address) && detector.admit(observed, address, sources)?)
            });
            failures = if admitted == Ok(true) { 0 } else { failures + 1 };
            outcome = admitted.map(drop);
            if failures == MAX_FAILURES || outcome.is_err() {
                break;
            }
        }
        if sources.len() == before {
            return outcome.map(|()| true);
        }
        detector.review(observed, sources)?;
        outcome?;
    }
    Ok(false)
}

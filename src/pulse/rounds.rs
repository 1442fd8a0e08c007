//! The search that the soft detectors share: score every address, admit the best, and start over.

use super::scene::{Finds, Scene};
use crate::kernel::Ranking;
use crate::work::Stop;

const MAX_ROUNDS: usize = 24;
/// The candidates in a row that may fail before a round ends.
const PATIENCE: u32 = 48;

pub(super) trait SoftDetector {
    /// Rates every address against what the finds leave unexplained. Only positive scores count.
    fn score(&mut self, scene: &Scene<'_>, scores: &mut [f32]);
    /// Adds `address` to `finds` if the evidence is enough.
    fn admit(
        &mut self,
        scene: &Scene<'_>,
        address: u32,
        finds: &mut Finds<'_>,
    ) -> Result<bool, Stop>;
    /// Drops the finds that the others explain, and updates the noise power.
    fn review(&mut self, scene: &mut Scene<'_>, finds: &mut Finds<'_>) -> Result<(), Stop>;
}

/// Returns whether it ended with a round that found nothing.
pub(super) fn search(
    detector: &mut impl SoftDetector,
    scene: &mut Scene<'_>,
    scores: &mut [f32],
    finds: &mut Finds<'_>,
) -> Result<bool, Stop> {
    for _ in 0..MAX_ROUNDS {
        scene.spend(scene.book.lists.len())?;
        detector.score(scene, scores);
        let (before, mut failures) = (finds.len(), 0);
        let mut outcome = Ok(());
        for (address, _) in Ranking::new(scene.backend, scores) {
            let address = address as u32;
            let admitted = scene
                .spend_on_signatures(2)
                .and_then(|()| Ok(!finds.has(address) && detector.admit(scene, address, finds)?));
            failures = if admitted == Ok(true) { 0 } else { failures + 1 };
            outcome = admitted.map(drop);
            if failures == PATIENCE || outcome.is_err() {
                break;
            }
        }
        if finds.len() == before {
            return outcome.map(|()| true);
        }
        detector.review(scene, finds)?;
        outcome?;
    }
    Ok(false)
}

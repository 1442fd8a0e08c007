//! The search that the soft detectors share: screen every address, judge the few that pass, admit
//! the best, and start over.

use super::observation::Observation;
use super::sources::{Source, Sources, weakest};
use crate::arena::Scratch;
use crate::kernel::Ranking;
use crate::kernel::pulse::screen::{Bar, Screen};
use crate::work::Stop;
use crate::{Complex32, PulseParams};

const MAX_ROUNDS: usize = 24;
/// The rounds that may run out of room. By then the strongest have taken the places.
const MAX_FULL_ROUNDS: u32 = 2;
/// The candidates in a row that may fail before a round ends.
const MAX_FAILURES: u32 = 8;
/// The most candidates that are judged in a round. Noise gives about 40 in 10,000 addresses.
const MAX_CANDIDATES: usize = 512;
/// A source gives up its place to one this much stronger. Less, and two could take turns.
const DISPLACES: f32 = 1.25;

/// What a detector makes of one address, given the sources so far.
pub(super) struct Verdict {
    /// Candidates are tried from the highest score down. Zero rules one out.
    pub score: f32,
    pub gain: Complex32,
    pub is_present: bool,
}

pub(super) trait SoftDetector {
    /// Fills the screen's rows from what the sources leave unexplained.
    fn weigh(&mut self, observed: &mut Observation<'_>, rows: &mut [i8]) -> Bar;
    fn judge(&self, observed: &Observation<'_>, address: u32, sources: usize) -> Verdict;
    /// Counts `source` as explained.
    fn cancel(&mut self, observed: &Observation<'_>, source: Source);
    /// Undoes that.
    fn restore(&mut self, observed: &Observation<'_>, source: Source);
    /// Refines what it knows of the sources and the noise, and may drop sources that the others explain.
    fn review(
        &mut self,
        observed: &mut Observation<'_>,
        sources: &mut Sources<'_>,
    ) -> Result<(), Stop>;
}

pub(super) struct Rounds<'m> {
    rows: &'m mut [i8],
    /// The candidates, and the score of each.
    addresses: &'m mut [u32],
    scores: &'m mut [f32],
}

impl<'m> Rounds<'m> {
    pub fn carve(params: PulseParams, rows: usize, arena: &mut Scratch<'m>) -> Self {
        let addresses = params.addresses() as usize;
        let candidates = (addresses / 2).clamp(addresses.min(16), MAX_CANDIDATES);
        Self {
            rows: arena.take(rows * Screen::row_length(params.slots())),
            addresses: arena.take(candidates),
            scores: arena.take(candidates),
        }
    }

    /// Returns whether it ended with a round that found nothing.
    pub fn search(
        &mut self,
        detector: &mut dyn SoftDetector,
        observed: &mut Observation<'_>,
        sources: &mut Sources<'_>,
    ) -> Result<bool, Stop> {
        let mut full_rounds = 0;
        for _ in 0..MAX_ROUNDS {
            observed.spend(observed.book.screen.steps() + 4 * observed.params.slots())?;
            let bar = detector.weigh(observed, self.rows);
            let count = self.screen(observed, bar, sources);
            observed.spend_on_signatures(count)?;
            for (score, &address) in self.scores[..count].iter_mut().zip(&*self.addresses) {
                *score = detector.judge(observed, address, sources.len()).score;
            }
            let mut admitted = 0;
            let outcome = self.admit(count, detector, observed, sources, &mut admitted);
            if admitted == 0 {
                return outcome.map(|()| true);
            }
            detector.review(observed, sources)?;
            full_rounds += u32::from(outcome.is_err());
            if outcome == Err(Stop::OutOfWork) || full_rounds == MAX_FULL_ROUNDS {
                return outcome.map(|()| false);
            }
        }
        Ok(false)
    }

    /// Lists the new addresses that pass the screen, or the best of them, and returns their number.
    fn screen(&mut self, observed: &Observation<'_>, bar: Bar, sources: &Sources<'_>) -> usize {
        let (mut count, mut worst) = (0, (0, f32::NEG_INFINITY));
        observed.book.screen.run(observed.book.screened, self.rows, bar, &mut |address, score| {
            if score > worst.1 && !sources.has(address) {
                let place = if count < self.scores.len() { count } else { worst.0 };
                (self.addresses[place], self.scores[place]) = (address, score);
                count = count.max(place + 1);
                if count == self.scores.len() {
                    worst = weakest(self.scores.iter().copied());
                }
            }
        });
        count
    }

    /// Judges the candidates again, as each one admitted changes what is left for the next.
    fn admit(
        &mut self,
        count: usize,
        detector: &mut dyn SoftDetector,
        observed: &mut Observation<'_>,
        sources: &mut Sources<'_>,
        admitted: &mut usize,
    ) -> Result<(), Stop> {
        let (mut failures, mut outcome) = (0, Ok(()));
        for (index, _) in Ranking::new(observed.backend, &mut self.scores[..count]) {
            observed.spend_on_signatures(2)?;
            let address = self.addresses[index];
            let Verdict { gain, is_present, .. } = detector.judge(observed, address, sources.len());
            failures = if is_present { 0 } else { failures + 1 };
            if failures == MAX_FAILURES {
                break;
            }
            if is_present && sources.is_full() {
                outcome = Err(Stop::OutOfRoom);
                let (weakest, power) = sources.weakest();
                if gain.norm_sqr() > DISPLACES * power {
                    detector.restore(observed, sources.remove(weakest));
                }
            }
            if is_present && !sources.is_full() {
                let source = Source { address, gain, strikes: 0 };
                detector.cancel(observed, source);
                sources.push(source);
                *admitted += 1;
            }
        }
        outcome
    }
}

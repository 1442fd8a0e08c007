//! Runs the chosen detector on one frame or segment.

use core::iter::once;

use super::coherent::{self, Coherent};
use super::cover::Cover;
use super::energy::{self, Energy};
use super::gains::Gains;
use super::observation::Observation;
use super::rounds::Rounds;
use super::segmented::continuations;
use super::sources::{Source, Sources};
use super::strikes::Strikes;
use crate::arena::Scratch;
use crate::work::Stop;
use crate::{Detector, PulseOptions, PulseParams};

pub(super) struct Detection<'m> {
    /// Strikes can be counted beside any detector.
    pub strikes: Strikes<'m>,
    cover: Cover<'m>,
    method: Method<'m>,
    /// What strikes left of the last segment looks like noise.
    left_noise: bool,
}

enum Method<'m> {
    /// Pieces are matched by their complex gains, so with segments those are fitted too.
    Strikes(Option<Gains<'m>>),
    Energy(energy::Slots<'m>, Rounds<'m>),
    Coherent(Gains<'m>, Rounds<'m>),
}

impl<'m> Detection<'m> {
    pub fn carve(
        params: PulseParams,
        is_segmented: bool,
        options: &PulseOptions,
        arena: &mut Scratch<'m>,
    ) -> Self {
        Self {
            strikes: Strikes::carve(params, options, arena),
            cover: Cover::carve(params, arena),
            left_noise: false,
            method: match options.detector {
                Detector::Strikes => {
                    Method::Strikes(is_segmented.then(|| Gains::carve(params, arena)))
                }
                Detector::Energy => Method::Energy(
                    energy::Slots::carve(params, arena),
                    Rounds::carve(params, 1, arena),
                ),
                Detector::Coherent => Method::Coherent(
                    Gains::carve(params, arena),
                    Rounds::carve(params, coherent::ROWS, arena),
                ),
            },
        }
    }

    /// Returns whether the sources explain what was observed. A later segment has the pieces of the one `before`.
    pub fn run(
        &mut self,
        observed: &mut Observation<'_>,
        before: Option<&[Source]>,
        sources: &mut Sources<'_>,
    ) -> Result<bool, Stop> {
        let Self { strikes, cover, method, left_noise } = self;
        match method {
            Method::Strikes(gains) => {
                // A piece continues one of the segment before, unless that segment has more.
                let outcome = match before.filter(|_| *left_noise) {
                    Some(pieces) => strikes.detect(observed, &mut continuations(pieces), sources),
                    None => strikes.detect(
                        observed,
                        &mut once(0..observed.params.addresses() as usize),
                        sources,
                    ),
                };
                cover.mark(observed, sources);
                *left_noise = outcome.is_ok() && cover.leaves_noise(observed);
                if let Some(gains) = gains {
                    gains.fit_anew(observed, sources, cover.unshared(observed))?;
                } else {
                    cover.measure(observed, sources);
                }
                outcome.map(|()| *left_noise && strikes.rules_out_the_rest(observed))
            }
            Method::Energy(slots, rounds) => by_energy(slots, rounds, cover, observed, sources),
            Method::Coherent(gains, rounds) => {
                let coherent = &mut Coherent::start(gains, observed);
                let outcome = rounds.search(coherent, observed, sources);
                let leaves_noise = coherent.finish(observed, sources);
                outcome.map(|has_ended| has_ended && leaves_noise)
            }
        }
    }

    pub const fn uses_phase(&self) -> bool {
        matches!(self.method, Method::Coherent(..) | Method::Strikes(Some(_)))
    }
}

/// Not inlined, so that only this detector has a histogram on the stack.
#[inline(never)]
fn by_energy(
    slots: &mut energy::Slots<'_>,
    rounds: &mut Rounds<'_>,
    cover: &mut Cover<'_>,
    observed: &mut Observation<'_>,
    sources: &mut Sources<'_>,
) -> Result<bool, Stop> {
    let outcome = rounds.search(&mut Energy::start(slots, observed), observed, sources);
    cover.mark(observed, sources);
    cover.measure(observed, sources);
    outcome.map(|has_ended| has_ended && cover.leaves_noise(observed))
}

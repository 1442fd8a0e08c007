//! Runs the chosen detector on one frame or segment.

use super::coherent::Coherent;
use super::cover::Cover;
use super::energy::Energy;
use super::gains::Gains;
use super::observation::Observation;
use super::rounds;
use super::sources::Sources;
use super::strikes::Strikes;
use crate::arena::Scratch;
use crate::work::Stop;
use crate::{Detector, PulseOptions, PulseParams};

pub(super) struct Detection<'m> {
    pub strikes: Strikes<'m>,
    soft: Soft<'m>,
    scores: &'m mut [f32],
    cover: Cover<'m>,
    /// For pieces found by strikes, which are matched by their complex gains.
    piece_gains: Option<Gains<'m>>,
}

enum Soft<'m> {
    None,
    Energy(Energy<'m>),
    Coherent(Coherent<'m>),
}

impl<'m> Detection<'m> {
    pub fn carve(
        params: PulseParams,
        is_segmented: bool,
        options: &PulseOptions,
        arena: &mut Scratch<'m>,
    ) -> Self {
        let by_strikes = options.detector == Detector::Strikes;
        Self {
            strikes: Strikes::carve(params, options, arena),
            soft: match options.detector {
                Detector::Strikes => Soft::None,
                Detector::Energy => Soft::Energy(Energy::carve(params, arena)),
                Detector::Coherent => Soft::Coherent(Coherent::carve(params, arena)),
            },
            scores: arena.take(if by_strikes { 0 } else { params.addresses() as usize }),
            cover: Cover::carve(params, arena),
            piece_gains: (by_strikes && is_segmented).then(|| Gains::carve(params, arena)),
        }
    }

    /// Returns whether the sources explain what was observed.
    pub fn run(
        &mut self,
        observed: &mut Observation<'_>,
        sources: &mut Sources<'_>,
    ) -> Result<bool, Stop> {
        match &mut self.soft {
            Soft::None => {
                let outcome = self.strikes.detect(observed, sources);
                self.cover.measure(observed, sources);
                let explained = self.strikes.explains(observed, &self.cover);
                if let Some(gains) = &mut self.piece_gains {
                    sources.iter_mut().for_each(|source| source.gain = 0.0.into());
                    gains.start(observed);
                    gains.fit(
                        observed,
                        sources,
                        observed.least_evidence(),
                        Some(observed.noise),
                    )?;
                }
                outcome.map(|()| explained)
            }
            Soft::Energy(energy) => {
                energy.start(observed);
                let outcome = rounds::search(energy, observed, self.scores, sources);
                self.cover.measure(observed, sources);
                outcome
            }
            Soft::Coherent(coherent) => {
                coherent.start(observed);
                let outcome = rounds::search(coherent, observed, self.scores, sources);
                if !observed.is_noise_given {
                    observed.noise = coherent.variance(observed, sources);
                }
                outcome
            }
        }
    }

    pub const fn uses_phase(&self) -> bool {
        matches!(self.soft, Soft::Coherent(_)) || self.piece_gains.is_some()
    }
}

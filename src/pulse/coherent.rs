//! Matched filtering on the known phases, with cancellation of what has been found.

use super::gains::Gains;
use super::observation::Observation;
use super::rounds::SoftDetector;
use super::sources::{Source, Sources};
use crate::arena::Scratch;
use crate::kernel::pulse::sparse::match_phases;
use crate::work::Stop;
use crate::{Complex32, PulseParams};

pub(super) struct Coherent<'m> {
    gains: Gains<'m>,
    /// The residual as `match_phases` reads it, and zero in one more slot.
    samples: &'m mut [[f32; 4]],
}

impl<'m> Coherent<'m> {
    pub fn carve(params: PulseParams, arena: &mut Scratch<'m>) -> Self {
        Self { gains: Gains::carve(params, arena), samples: arena.take(params.slots() + 1) }
    }

    pub fn start(&mut self, observed: &Observation<'_>) {
        self.gains.start(observed);
    }

    pub fn variance(&self, observed: &Observation<'_>, sources: &[Source]) -> f32 {
        self.gains.variance(observed, sources.len())
    }
}

impl SoftDetector for Coherent<'_> {
    fn score(&mut self, observed: &Observation<'_>, scores: &mut [f32]) {
        for (sample, &Complex32 { re, im }) in self.samples.iter_mut().zip(&*self.gains.residual) {
            *sample = [re, im, im, -re];
        }
        if let Some(phasors) = observed.book.phasors.first_chunk() {
            match_phases(
                observed.book.lists,
                observed.book.list_width(),
                self.samples,
                phasors,
                scores,
            );
        }
    }

    fn admit(
        &mut self,
        observed: &Observation<'_>,
        address: u32,
        sources: &mut Sources<'_>,
    ) -> Result<bool, Stop> {
        let reading = self.gains.read(observed, address);
        let explained = reading.explained();
        let elsewhere = self.variance(observed, sources) - explained / observed.heard_slots as f32;
        // What strong neighbors leave behind is in few slots, where the frame's mean hides it.
        let here = (reading.energy - explained) / reading.slots.max(1.0);
        if explained
            <= observed.least_evidence() * elsewhere.max(0.4 * here).max(super::noise::NOISE_FLOOR)
        {
            return Ok(false);
        }
        sources.push(Source { address, ..Source::default() })?;
        let last = sources.len() - 1;
        self.gains.transfer(observed, &mut sources[last], reading.gain);
        Ok(true)
    }

    fn review(
        &mut self,
        observed: &mut Observation<'_>,
        sources: &mut Sources<'_>,
    ) -> Result<(), Stop> {
        let evidence = 0.95 * observed.least_evidence();
        self.gains.fit(observed, sources, evidence, None)
    }
}

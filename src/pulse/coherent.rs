//! Matched filtering on the known phases, with cancellation of what has been found.

use super::gains::Gains;
use super::rounds::SoftDetector;
use super::scene::{Find, Finds, Scene};
use crate::arena::Scratch;
use crate::kernel::sparse::match_phases;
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

    pub fn start(&mut self, scene: &Scene<'_>) {
        self.gains.start(scene);
    }

    pub fn variance(&self, scene: &Scene<'_>, finds: &[Find]) -> f32 {
        self.gains.variance(scene, finds.len())
    }
}

impl SoftDetector for Coherent<'_> {
    fn score(&mut self, scene: &Scene<'_>, scores: &mut [f32]) {
        for (sample, &Complex32 { re, im }) in self.samples.iter_mut().zip(&*self.gains.residual) {
            *sample = [re, im, im, -re];
        }
        if let Some(phasors) = scene.book.phasors.first_chunk() {
            match_phases(scene.book.lists, scene.book.list_width(), self.samples, phasors, scores);
        }
    }

    fn admit(
        &mut self,
        scene: &Scene<'_>,
        address: u32,
        finds: &mut Finds<'_>,
    ) -> Result<bool, Stop> {
        let reading = self.gains.read(scene, address);
        let explained = reading.explained();
        let elsewhere = self.variance(scene, finds) - explained / scene.heard_slots as f32;
        // What strong neighbors leave behind is in few slots, where the frame's mean hides it.
        let here = (reading.energy - explained) / reading.slots.max(1.0);
        if explained
            <= scene.least_evidence() * elsewhere.max(0.4 * here).max(super::noise::NOISE_FLOOR)
        {
            return Ok(false);
        }
        finds.push(Find { address, ..Find::default() })?;
        let last = finds.len() - 1;
        self.gains.transfer(scene, &mut finds[last], reading.gain);
        Ok(true)
    }

    fn review(&mut self, scene: &mut Scene<'_>, finds: &mut Finds<'_>) -> Result<(), Stop> {
        let evidence = 0.95 * scene.least_evidence();
        self.gains.fit(scene, finds, evidence, None)
    }
}

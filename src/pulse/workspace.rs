//! Decodes a frame: observes and detects each segment, then lists the neighbors.

use core::array::from_fn;

use super::detection::Detection;
use super::radiometer::Radiometer;
use super::segmented;
use super::sources::{Source, Sources};
use crate::air::pulse::SEGMENTS;
use crate::arena::{Scratch, Tables};
use crate::discovery::{Level, Roster};
use crate::kernel::Frame;
use crate::setup::Setup;
use crate::{Detector, Error, Neighbor, PulseOptions, PulseParams, Report};

/// A pulse decoder's view of its memory.
pub(crate) struct Workspace<'m> {
    radiometer: Radiometer<'m>,
    detection: Detection<'m>,
    /// One list for each segment. Without segments, only the first has scratch.
    sources: [Sources<'m>; SEGMENTS],
}

impl<'m> Workspace<'m> {
    pub fn carve(
        params: PulseParams,
        setup: &Setup,
        options: &PulseOptions,
        arena: &mut Scratch<'m>,
    ) -> Self {
        let segments = setup.profile.slots() / params.slots();
        Self {
            radiometer: Radiometer::carve(params, setup, options, arena),
            detection: Detection::carve(params, segments > 1, options, arena),
            sources: from_fn(|index| {
                if index < segments {
                    Sources::carve(setup.max_neighbors, arena)
                } else {
                    Sources::default()
                }
            }),
        }
    }

    /// Fills the parts that hold from frame to frame.
    pub fn prepare(&mut self, tables: Tables<'_>) {
        self.radiometer.prepare(tables);
    }

    pub fn count_strikes(
        &mut self,
        tables: Tables<'_>,
        frame: Frame<'_>,
        strikes: &mut [u32],
    ) -> Result<(), Error> {
        let book = &self.radiometer.open(tables);
        self.detection.strikes.count_all(&self.radiometer.observe(book, frame, 0)?, strikes);
        Ok(())
    }

    #[cfg(target_has_atomic = "64")]
    pub fn silent_slots(
        &mut self,
        tables: Tables<'_>,
        frame: Frame<'_>,
        mut mark: impl FnMut(usize, bool),
    ) -> Result<(), Error> {
        let (book, slots) = (&self.radiometer.open(tables), self.radiometer.params.slots());
        for segment in 0..frame.len() / slots {
            let observed = self.radiometer.observe(book, frame, segment)?;
            let silent = self.detection.strikes.mark_silence(&observed);
            for slot in 0..slots {
                mark(segment * slots + slot, crate::kernel::is_set(silent, slot));
            }
        }
        Ok(())
    }

    #[inline(never)]
    pub fn decode(
        &mut self,
        tables: Tables<'_>,
        frame: Frame<'_>,
        roster: &mut Roster<'_>,
    ) -> Result<Report, Error> {
        let Self { radiometer, detection, sources } = self;
        let (params, options) = (radiometer.params, radiometer.options);
        let (book, segments) = (&radiometer.open(tables), frame.len() / params.slots());
        let (mut outcome, mut levels) =
            (Ok(true), [Level { scale: f32::MAX, noise: 0.0 }; SEGMENTS]);
        for (segment, level) in levels[..segments].iter_mut().enumerate() {
            let (earlier, later) = sources.split_at_mut(segment);
            let observed = &mut radiometer.observe(book, frame, segment)?;
            let explained =
                detection.run(observed, earlier.last().map(|pieces| &**pieces), &mut later[0]);
            outcome = outcome.and_then(|so_far| Ok(explained? && so_far));
            *level = Level { scale: observed.input.scale(), noise: observed.noise };
        }

        // All take the loudest segment's scale.
        let scale = levels.iter().fold(f32::MAX, |scale, level| scale.min(level.scale));
        let noises = levels.iter().map(|own| own.noise * (scale / own.scale) * (scale / own.scale));
        let level = Level { scale, noise: noises.sum::<f32>() / segments as f32 };
        let mut report = |address, source: Source| {
            let neighbor = if detection.uses_phase() {
                Neighbor::coherent(address, source.gain, level)
            } else {
                Neighbor::new(address, source.gain, level)
            };
            let by_strikes = options.detector == Detector::Strikes;
            roster.add(if by_strikes { neighbor.with_strikes(source.strikes) } else { neighbor });
        };
        if segments == 1 {
            sources[0].iter().for_each(|&source| report(source.address.into(), source));
        } else {
            for (sources, own) in sources.iter_mut().zip(levels) {
                sources.iter_mut().for_each(|source| source.gain *= scale / own.scale);
            }
            let variance = level.noise / params.mean_pulses().max(1) as f32;
            let joined = segmented::join(
                book.generator.key,
                sources,
                variance,
                &mut radiometer.work,
                report,
            );
            outcome = outcome.and_then(|so_far| Ok(joined? && so_far));
        }
        let explained = outcome == Ok(true);
        Ok(Report {
            noise_power: level.noise_power(),
            explained,
            ..radiometer.work.report(outcome.map(drop))
        })
    }
}

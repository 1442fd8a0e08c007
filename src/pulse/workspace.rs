//! Runs the chosen detector on a frame, or on each of its segments.

use core::array::from_fn;

use super::book::Book;
use super::coherent::Coherent;
use super::energy::Energy;
use super::gains::Gains;
use super::rounds;
use super::scene::{Cover, Find, Finds, Scene};
use super::segmented;
use super::strikes::Strikes;
use crate::air::low_bits;
use crate::air::pulse::{SEGMENTS, pieces};
use crate::arena::{Scratch, Tables};
use crate::discovery::Roster;
use crate::kernel::Frame;
use crate::kernel::Input;
use crate::kernel::silence::WordOfEnergies;
use crate::kernel::strikes::overlap;
use crate::setup::Setup;
use crate::work::{Stop, Work};
use crate::{Detector, Error, Neighbor, PulseOptions, PulseParams, Report, Scheme};

/// A pulse decoder's view of its memory.
pub(crate) struct Workspace<'m> {
    ears: Ears<'m>,
    detection: Detection<'m>,
    /// One list for each segment. Without segments, only the first has room.
    finds: [Finds<'m>; SEGMENTS],
}

/// What turns samples into a [`Scene`].
struct Ears<'m> {
    params: PulseParams,
    setup: Setup,
    options: PulseOptions,
    /// The slots that the listener hears in each segment. They last from frame to frame.
    heard: &'m mut [u64],
    energies: &'m mut [WordOfEnergies],
    work: Work,
}

struct Detection<'m> {
    strikes: Strikes<'m>,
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

impl<'m> Workspace<'m> {
    pub fn carve(
        params: PulseParams,
        setup: &Setup,
        options: &PulseOptions,
        arena: &mut Scratch<'m>,
    ) -> Self {
        let segments = setup.profile.slots() / params.slots();
        let by_strikes = options.detector == Detector::Strikes;
        Self {
            ears: Ears {
                params,
                setup: *setup,
                options: *options,
                heard: arena.take(segments * params.mask_words()),
                energies: arena.take(params.mask_words()),
                work: Work::new(setup.work_limit.unwrap_or(u32::MAX)),
            },
            detection: Detection {
                strikes: Strikes::carve(params, options, arena),
                soft: match options.detector {
                    Detector::Strikes => Soft::None,
                    Detector::Energy => Soft::Energy(Energy::carve(params, arena)),
                    Detector::Coherent => Soft::Coherent(Coherent::carve(params, arena)),
                },
                scores: arena.take(if by_strikes { 0 } else { params.addresses() as usize }),
                cover: Cover::carve(params, arena),
                piece_gains: (by_strikes && segments > 1).then(|| Gains::carve(params, arena)),
            },
            finds: from_fn(|index| {
                if index < segments {
                    Finds::carve(setup.max_neighbors, arena)
                } else {
                    Finds::default()
                }
            }),
        }
    }

    /// Fills the parts that hold from frame to frame.
    pub fn prepare(&mut self, tables: Tables<'_>) {
        let Ears { params, setup, options, heard, .. } = &mut self.ears;
        let generator = Book::open(*params, setup, options, tables).generator;
        let own_pieces = setup.listener.map(|own| match setup.profile.scheme() {
            Scheme::Segmented(_) => pieces(generator.key, own),
            _ => [own as u32; SEGMENTS],
        });
        for (segment, heard) in heard.chunks_mut(params.mask_words()).enumerate() {
            for (index, word) in heard.iter_mut().enumerate() {
                *word = low_bits((params.slots() - 64 * index).min(64) as u32);
            }
            for pulse in own_pieces.iter().flat_map(|pieces| generator.pulses(pieces[segment])) {
                heard[pulse.slot / 64] &= !(1 << (pulse.slot % 64));
            }
        }
    }

    pub fn count_strikes(
        &mut self,
        tables: Tables<'_>,
        frame: Frame<'_>,
        strikes: &mut [u32],
    ) -> Result<(), Error> {
        let book = &Book::open(self.ears.params, &self.ears.setup, &self.ears.options, tables);
        self.detection.strikes.count_all(&self.ears.listen(book, frame, 0)?, strikes);
        Ok(())
    }

    #[inline(never)]
    pub fn decode(
        &mut self,
        tables: Tables<'_>,
        frame: Frame<'_>,
        roster: &mut Roster<'_>,
    ) -> Result<Report, Error> {
        let Self { ears, detection, finds } = self;
        let (params, options) = (ears.params, ears.options);
        let (book, segments) =
            (&Book::open(params, &ears.setup, &options, tables), frame.len() / params.slots());
        let (mut outcome, mut noise_power, mut units) = (Ok(true), 0.0, [0.0; SEGMENTS]);
        for (segment, finds) in finds[..segments].iter_mut().enumerate() {
            let scene = &mut ears.listen(book, frame, segment)?;
            let explained = detection.run(scene, finds);
            outcome = outcome.and_then(|so_far| Ok(explained? && so_far));
            units[segment] = 1.0 / f64::from(scene.input.scale());
            noise_power +=
                f64::from(scene.noise) * units[segment] * units[segment] / segments as f64;
        }

        let unit = units.into_iter().fold(0.0, f64::max);
        let mut report = |address, find: Find| {
            let neighbor = if detection.uses_phase() {
                Neighbor::coherent(address, find.gain, unit, noise_power)
            } else {
                Neighbor::new(address, f64::from(find.gain.norm_sqr()) * unit * unit, noise_power)
            };
            let by_strikes = options.detector == Detector::Strikes;
            roster.add(if by_strikes { neighbor.with_strikes(find.strikes) } else { neighbor });
        };
        if segments == 1 {
            finds[0].iter().for_each(|&find| report(find.address.into(), find));
        } else {
            for (finds, own_unit) in finds.iter_mut().zip(units) {
                finds.iter_mut().for_each(|find| find.gain *= (own_unit / unit) as f32);
            }
            let variance =
                (noise_power / (unit * unit)) as f32 / params.mean_pulses().max(1) as f32;
            let joined =
                segmented::join(book.generator.key, finds, variance, &mut ears.work, report);
            outcome = outcome.and_then(|so_far| Ok(joined? && so_far));
        }
        let explained = outcome == Ok(true);
        Ok(Report { noise_power, explained, ..ears.work.report(outcome.map(drop)) })
    }
}

impl Ears<'_> {
    fn listen<'s>(
        &'s mut self,
        book: &'s Book<'s>,
        frame: Frame<'s>,
        segment: usize,
    ) -> Result<Scene<'s>, Error> {
        let Self { params, setup, options, heard, energies, work } = self;
        let (params, backend, first) = (*params, setup.backend, segment * params.slots());
        let heard = &heard[segment * params.mask_words()..][..params.mask_words()];
        let part = frame.part(first..first + params.slots());
        let period = (8 * heard.len()).next_power_of_two();
        let input = Input::new(backend, part, heard, period).map_err(|error| match error {
            Error::NotFinite { slot } => Error::NotFinite { slot: first + slot },
            other => other,
        })?;
        input.write_energies(energies.as_flattened_mut());
        let heard_slots = overlap(backend, heard, heard);
        let mut scene = Scene {
            backend,
            params,
            book,
            input,
            heard,
            heard_slots,
            energies,
            noise: 0.0,
            is_noise_given: false,
            work,
        };
        scene.find_noise(options.noise_power);
        Ok(scene)
    }
}

impl Detection<'_> {
    /// Returns whether the finds explain the scene.
    fn run(&mut self, scene: &mut Scene<'_>, finds: &mut Finds<'_>) -> Result<bool, Stop> {
        match &mut self.soft {
            Soft::None => {
                let outcome = self.strikes.detect(scene, finds);
                self.cover.measure(scene, finds);
                let explained = self.strikes.explains(scene, &self.cover);
                if let Some(gains) = &mut self.piece_gains {
                    finds.iter_mut().for_each(|find| find.gain = 0.0.into());
                    gains.start(scene);
                    gains.fit(scene, finds, scene.least_evidence(), Some(scene.noise))?;
                }
                outcome.map(|()| explained)
            }
            Soft::Energy(energy) => {
                energy.start(scene);
                let outcome = rounds::search(energy, scene, self.scores, finds);
                self.cover.measure(scene, finds);
                outcome
            }
            Soft::Coherent(coherent) => {
                coherent.start(scene);
                let outcome = rounds::search(coherent, scene, self.scores, finds);
                if !scene.is_noise_given {
                    scene.noise = coherent.variance(scene, finds);
                }
                outcome
            }
        }
    }

    const fn uses_phase(&self) -> bool {
        matches!(self.soft, Soft::Coherent(_)) || self.piece_gains.is_some()
    }
}

//! Reads the slots that the listener hears, and measures their energies.

use super::book::Book;
use super::floor;
use super::observation::Observation;
use crate::air::pulse::{SEGMENTS, pieces};
use crate::air::{edit_mask, set_mask_bit};
use crate::arena::{Scratch, Tables};
use crate::kernel::pulse::silence::WordOfEnergies;
use crate::kernel::pulse::strikes::overlap;
use crate::kernel::{Frame, Input};
use crate::setup::Setup;
use crate::work::Work;
use crate::{Complex32, Error, PulseOptions, PulseParams, Scheme};

/// What turns samples into a [`Observation`].
pub(super) struct Radiometer<'m> {
    pub params: PulseParams,
    setup: Setup,
    pub options: PulseOptions,
    /// The slots that the listener hears in each segment. They last from frame to frame.
    heard: &'m mut [u64],
    energies: &'m mut [WordOfEnergies],
    pub work: Work,
}

impl<'m> Radiometer<'m> {
    pub fn carve(
        params: PulseParams,
        setup: &Setup,
        options: &PulseOptions,
        arena: &mut Scratch<'m>,
    ) -> Self {
        let segments = setup.profile.slots() / params.slots();
        Self {
            params,
            setup: *setup,
            options: *options,
            heard: arena.take(segments * params.mask_words()),
            energies: arena.take(params.mask_words()),
            work: Work::new(setup.work_limit.unwrap_or(u32::MAX)),
        }
    }

    pub fn open<'t>(&self, tables: Tables<'t>) -> Book<'t> {
        Book::open(self.params, &self.setup, &self.options, tables)
    }

    /// Marks the slots that are heard.
    pub fn prepare(&mut self, tables: Tables<'_>) {
        let generator = self.open(tables).generator;
        let Self { params, setup, heard, .. } = self;
        let own_pieces = setup.listener.map(|own| match setup.profile.scheme() {
            Scheme::Segmented(_) => pieces(generator.key, own),
            _ => [own as u32; SEGMENTS],
        });
        for (segment, heard) in heard.chunks_mut(params.mask_words()).enumerate() {
            heard.fill(u64::MAX);
            edit_mask(heard, |heard| {
                let own = own_pieces.iter().flat_map(|pieces| generator.pulses(pieces[segment]));
                for slot in own.map(|pulse| pulse.slot).chain(params.slots()..8 * heard.len()) {
                    set_mask_bit(heard, slot, false);
                }
            });
        }
    }

    pub fn observe<'s>(
        &'s mut self,
        book: &'s Book<'s>,
        frame: Frame<'s>,
        segment: usize,
    ) -> Result<Observation<'s>, Error> {
        let Self { params, setup, options, heard, energies, work } = self;
        let (params, backend, first) = (*params, setup.backend, segment * params.slots());
        let heard = &heard[segment * params.mask_words()..][..params.mask_words()];
        let part = frame.part(first..first + params.slots());
        let input = Input::with_energies(backend, part, heard, energies.as_flattened_mut())
            .map_err(|error| match error {
                Error::NotFinite { slot } => Error::NotFinite { slot: first + slot },
                other => other,
            })?;
        let heard_slots = overlap(backend, heard, heard);
        let mut observed = Observation {
            backend,
            params,
            book,
            input,
            heard,
            heard_slots,
            dc: setup.reject_dc.then_some(Complex32::ZERO),
            energies,
            noise: 0.0,
            is_noise_final: false,
            is_white: false,
            is_coarse: false,
            work,
        };
        floor::measure(&mut observed, options.noise_power);
        Ok(observed)
    }
}

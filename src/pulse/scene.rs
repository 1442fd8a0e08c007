//! What every detector works on: one frame or segment, and the addresses found in it.

use bytemuck::{Pod, Zeroable};

use super::book::Book;
use super::noise::{self, NOISE_FLOOR};
use crate::air::pulse::Pulse;
use crate::arena::Scratch;
use crate::kernel::silence::{WordOfEnergies, total_in};
use crate::kernel::{Input, is_set};
use crate::work::{Stop, TICKS_PER_UNIT, Work};
use crate::{Backend, Complex32, PulseParams};

/// Room beyond the caller's capacity, for addresses that prove false or weaker than the rest.
const SPARE_FINDS: usize = 32;
/// A soft detector takes noise for some address in at most e to minus this of all frames.
const FALSE_ALARM_EXPONENT: f32 = 5.5;

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Find {
    pub(super) address: u32,
    pub(super) strikes: u32,
    /// At the frame's working scale. Real, if no phase was used.
    pub(super) gain: Complex32,
}

#[derive(Default)]
pub(super) struct Finds<'m> {
    places: &'m mut [Find],
    count: usize,
}

impl<'m> Finds<'m> {
    pub fn carve(max_neighbors: usize, arena: &mut Scratch<'m>) -> Self {
        Self { places: arena.take(max_neighbors + SPARE_FINDS), count: 0 }
    }

    pub fn push(&mut self, find: Find) -> Result<(), Stop> {
        *self.places.get_mut(self.count).ok_or(Stop::OutOfRoom)? = find;
        self.count += 1;
        Ok(())
    }

    pub fn remove(&mut self, index: usize) {
        self.places.copy_within(index + 1..self.count, index);
        self.count -= 1;
    }

    pub fn has(&self, address: u32) -> bool {
        self.iter().any(|find| find.address == address)
    }
}

impl core::ops::Deref for Finds<'_> {
    type Target = [Find];

    fn deref(&self) -> &[Find] {
        &self.places[..self.count]
    }
}

impl core::ops::DerefMut for Finds<'_> {
    fn deref_mut(&mut self) -> &mut [Find] {
        &mut self.places[..self.count]
    }
}

pub(super) struct Scene<'s> {
    pub backend: Backend,
    pub params: PulseParams,
    pub book: &'s Book<'s>,
    pub input: Input<'s>,
    pub heard: &'s [u64],
    pub heard_slots: u32,
    /// Infinite in the slots that are not heard.
    pub energies: &'s [WordOfEnergies],
    /// The noise power at the working scale, and whether the caller gave it.
    pub noise: f32,
    pub is_noise_given: bool,
    pub work: &'s mut Work,
}

impl Scene<'_> {
    /// The noise power of the frame whose `energies` these are, unless it is `given`.
    pub fn find_noise(&mut self, given: Option<f64>) {
        let scale = f64::from(self.input.scale());
        self.is_noise_given = given.is_some();
        self.noise = match given {
            Some(power) => ((power * scale * scale) as f32).clamp(NOISE_FLOOR * NOISE_FLOOR, 1e12),
            None => noise::estimate(self.backend, self.energies, self.heard_slots),
        };
    }

    /// The evidence, in nats, that a soft detector needs for an address.
    pub fn least_evidence(&self) -> f32 {
        libm::logf(self.params.addresses() as f32) + FALSE_ALARM_EXPONENT
    }

    /// Pays for `steps` that take about a clock cycle each.
    pub fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        self.work.spend((steps as u64 * TICKS_PER_UNIT / 2).div_ceil(self.params.slots() as u64))
    }

    /// Pays for drawing `count` signatures and reading their slots.
    pub fn spend_on_signatures(&mut self, count: usize) -> Result<(), Stop> {
        self.spend(count.saturating_mul(12 * (self.params.mean_pulses() + 3)))
    }

    #[inline]
    pub fn heard_pulses(&self, address: u32) -> impl Iterator<Item = Pulse> {
        self.book.generator.pulses(address).filter(|pulse| is_set(self.heard, pulse.slot))
    }
}

/// Which slots the addresses found send in.
pub(super) struct Cover<'m> {
    pub once: &'m mut [u64],
    twice: &'m mut [u64],
    column: &'m mut [u64],
    chosen: &'m mut [u64],
}

impl<'m> Cover<'m> {
    pub fn carve(params: PulseParams, arena: &mut Scratch<'m>) -> Self {
        let mut mask = || arena.take(params.mask_words());
        Self { once: mask(), twice: mask(), column: mask(), chosen: mask() }
    }

    /// Sets each gain to the amplitude in the slots that its address has to itself.
    pub fn measure(&mut self, scene: &Scene<'_>, finds: &mut [Find]) {
        self.once.fill(0);
        self.twice.fill(0);
        for find in &*finds {
            let column = scene.book.column(find.address, self.column);
            for ((once, twice), on) in self.once.iter_mut().zip(&mut *self.twice).zip(column) {
                *twice |= *once & on;
                *once |= on;
            }
        }
        for find in finds {
            let column = scene.book.column(find.address, self.column);
            let masks = column.iter().zip(scene.heard).zip(&*self.twice);
            for (chosen, ((on, heard), twice)) in self.chosen.iter_mut().zip(masks) {
                *chosen = on & heard & !twice;
            }
            let mut total = total_in(scene.backend, scene.energies, self.chosen);
            if total.1 == 0 {
                // With no slot to itself, an address gets the power of those that it shares.
                let masks = column.iter().zip(scene.heard);
                self.chosen
                    .iter_mut()
                    .zip(masks)
                    .for_each(|(chosen, (on, heard))| *chosen = on & heard);
                total = total_in(scene.backend, scene.energies, self.chosen);
            }
            let mean = total.0 / total.1.max(1) as f32;
            find.gain = libm::sqrtf((mean - scene.noise).max(0.0)).into();
        }
    }
}

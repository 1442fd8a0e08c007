//! The last step of every search: with the matrix known, one transform gives the rest of b, and the
//! address's own erasure pattern tests it.

use core::mem::take;

use super::proposals::Proposals;
use crate::air::Key;
use crate::air::chirp::{Codeword, POWERS_OF_J};
use crate::arena::Scratch;
use crate::chirp::belief;
use crate::chirp::model::{Candidate, Kind, Residual};
use crate::chirp::shape::Shape;
use crate::chirp::tuning::MOST_LEAK;
use crate::kernel::chirp::{self as kernel, Block, Doubling, blocks};
use crate::kernel::simd::LANES;
use crate::kernel::{Ranking, sqrt};
use crate::work::{Stop, TICKS_PER_UNIT};
use crate::{Backend, ChirpParams, Complex32};

const TEST_TICKS: u64 = 8;
/// The most times that a near miss is moved closer.
const MAX_CLIMBS: usize = 6;
/// A true step closer doubles the energy. Noise gains far less.
const LEAST_CLIMB: f32 = 1.2;

/// A frame whose segments were added up, so that the chirps of one matrix are in phase.
#[derive(Clone, Copy)]
pub(crate) struct Fold<'f> {
    pub signal: &'f [Block],
    /// It has 2 to this power of columns.
    pub bits: u32,
    pub start: i32,
    pub level: Level,
}

/// What a frame at some start holds before it is folded.
#[derive(Clone, Copy)]
pub(crate) struct Level {
    /// The summed weights of its samples, and the noise per unit of weight.
    pub weight: f32,
    pub noise: f32,
    /// The slots that are heard.
    pub slots: f32,
    /// The share of a sender's energy that shows in the fold's. It is less than 1 where one half of a
    /// symbol is often heard without the other.
    pub density: f32,
}

impl<'f> Fold<'f> {
    /// That of a residual of one plane.
    pub fn on_time(signal: &'f [Block], bits: u32, residual: &Residual<'_>) -> Self {
        let slots = residual.heard_samples();
        Self {
            signal,
            bits,
            start: 0,
            level: Level { weight: slots, noise: residual.variance(), slots, density: 1.0 },
        }
    }
}

pub(crate) struct Dechirper<'m> {
    backend: Backend,
    params: ChirpParams,
    symbols: &'m mut [Block],
    /// The powers of the last spectrum, and as much room again.
    powers: &'m mut [f32],
    on: &'m mut [u64],
    /// The length of the last spectrum.
    bins: usize,
}

impl<'m> Dechirper<'m> {
    /// For signals of up to `2^bits` samples.
    pub fn carve(backend: Backend, shape: Shape, bits: u32, arena: &mut Scratch<'m>) -> Self {
        let blocks = blocks(1 << bits);
        Self {
            backend,
            params: shape.params,
            symbols: arena.take(blocks),
            powers: arena.take(2 * blocks * LANES),
            on: arena.take(shape.mask_words()),
            bins: 0,
        }
    }

    /// For a narrow search that folds to `bits` bits. Without erasures, it climbs on whole frames.
    pub fn carve_narrow(
        backend: Backend,
        shape: Shape,
        bits: u32,
        arena: &mut Scratch<'m>,
    ) -> Self {
        Self::carve(
            backend,
            shape,
            if shape.params.m0() == 0 { shape.params.m() } else { bits },
            arena,
        )
    }

    /// Takes `chirp` out of `signal`, which is a frame folded to `bits` bits, and transforms that.
    pub fn transform(&mut self, signal: &[Block], bits: u32, chirp: &Doubling) {
        let signal = &signal[..blocks(1 << bits)];
        kernel::dechirp(self.backend, signal, chirp, self.symbols, self.powers);
        self.bins = 1 << bits;
    }

    /// Sets the lowest bits of b to the best bin of the last spectrum that has not been taken yet, if its
    /// power is above `bar`. Only the bits of `free` may be set.
    pub fn take_best(&mut self, bar: f32, free: u32, codeword: Codeword) -> Option<Codeword> {
        let (bins, spacing) = (self.bins, 1 << (free | self.bins as u32).trailing_zeros());
        let powers = &mut self.powers[..bins.max(LANES)];
        let best = if spacing == 1 {
            // Most leads end here, and that is quicker to see than the best bin.
            kernel::above(self.backend, powers, bar).next()?;
            Ranking::new(self.backend, &mut powers[..bins]).next()?.0
        } else {
            let best = (0..bins).step_by(spacing).max_by_key(|&bin| powers[bin].to_bits())?;
            (take(&mut powers[best]) > bar).then_some(best)?
        };
        Some(Codeword { b: codeword.b & !(free % bins as u32) | best as u32, ..codeword })
    }

    /// The best candidate on the listener's carrier that has the matrix and the top bits of `codeword`. Its fold's
    /// score has earned it a `credit` of energy.
    pub fn complete(
        &mut self,
        proposals: &Proposals<'_, '_>,
        fold: Fold<'_>,
        codeword: Codeword,
        credit: f32,
    ) -> Result<Option<Candidate>, Stop> {
        self.transform(fold.signal, fold.bits, &codeword.doubling());
        let (bar, mut best) =
            ((proposals.promising() - credit) * fold.level.weight * fold.level.noise, None);
        for _ in 0..proposals.depth.tests {
            let Some(codeword) = self.take_best(bar, self.params.b_mask(), codeword) else { break };
            if self.params.m0() == 0 {
                return self.climb_from(proposals, codeword);
            }
            // A doubtful source is still in the residual, and must not hide the others of its matrix.
            let is_news =
                |found: &Candidate| proposals.convinces(found) || !proposals.has(found.address);
            best = better(best, self.test(proposals, fold, codeword, 0.0)?.filter(is_news));
            if proposals.convinces(&or_blank(&best)) {
                break;
            }
        }
        Ok(best)
    }

    pub fn on_columns(&mut self, key: Key, address: u64) -> &[u64] {
        self.params.write_on_slots(key, address, self.on);
        self.on
    }

    /// Readies the tests of addresses that differ from `chirp` only in the lowest `bits` of b.
    pub fn write_symbols(&mut self, bits: u32, chirp: &Doubling) {
        chirp.write(self.backend, &mut self.symbols[..blocks(1 << bits)]);
    }

    /// Tests a `codeword` of the last spectrum with its own erasure pattern.
    pub fn test(
        &mut self,
        proposals: &Proposals<'_, '_>,
        fold: Fold<'_>,
        codeword: Codeword,
        offset: f32,
    ) -> Result<Option<Candidate>, Stop> {
        let Some(address) = proposals.address_of(codeword) else { return Ok(None) };
        self.test_address(proposals, fold, (address, codeword.b), offset)
    }

    /// The same where the `address` is known.
    pub fn test_address(
        &mut self,
        proposals: &Proposals<'_, '_>,
        fold: Fold<'_>,
        (address, b): (u64, u32),
        offset: f32,
    ) -> Result<Option<Candidate>, Stop> {
        proposals.spend(TEST_TICKS)?;
        let residual = proposals.residual();
        self.params.write_on_slots(proposals.key, address, self.on);
        let row = b as usize & ((1 << fold.bits) - 1);
        let [sum, total] =
            kernel::masked_sum(self.backend, fold.signal, self.symbols, row, self.on);
        let halves = (fold.start..).take(residual.planes());
        let weight = halves.map(|delay| residual.weight_of(self.on, delay)).sum::<f32>();
        let energy = sum.norm_sqr() / weight.max(f32::MIN_POSITIVE) / fold.level.noise;
        if energy < proposals.least_energy() {
            return Ok(None);
        }
        // A near miss of another sender shows in its off slots too, since that has another pattern.
        let on_per_off = weight / (fold.level.weight - weight).max(1.0);
        if ((total - sum) / sum).re * on_per_off > MOST_LEAK + 1.6 * sqrt(on_per_off / energy) {
            return Ok(None);
        }
        // That sender also adds up in the fold, and is then the noise that a candidate must stand out of.
        let samples = fold.level.slots;
        let columns = samples / (self.params.slots() >> fold.bits) as f32;
        let rest = kernel::energy(self.backend, fold.signal) / fold.level.weight / fold.level.noise
            - energy * fold.level.density / columns;
        let left = if rest > 2.0 { 0.8 * rest } else { 1.0 - energy / samples };
        let evidence = belief::evidence(
            energy / left.max(1e-9),
            if rest > 2.0 { 1.25 * columns } else { samples },
        );
        Ok(Some(Candidate {
            kind: Kind::SIGNATURE,
            address,
            offset,
            start: fold.start,
            evidence,
            energy,
        }))
    }

    /// Tests the codeword that climbing from `codeword` ends at.
    fn climb_from(
        &mut self,
        proposals: &Proposals<'_, '_>,
        mut codeword: Codeword,
    ) -> Result<Option<Candidate>, Stop> {
        for _ in 0..MAX_CLIMBS {
            proposals.spend(3 * TICKS_PER_UNIT / 2)?;
            let Some(closer) = self.climb(proposals.residual().plane(0), codeword) else { break };
            codeword = closer;
        }
        let residual = proposals.residual();
        self.transform(residual.plane(0), self.params.m(), &codeword.doubling());
        let (samples, energy) = (residual.heard_samples(), self.powers[0] / residual.energy());
        let evidence = belief::evidence(energy / (1.0 - energy / samples).max(1e-9), samples);
        let address = proposals.address_of(codeword);
        Ok(address.map(|address| Candidate { address, evidence, energy, ..Candidate::default() }))
    }

    /// A codeword that explains `signal` better and whose matrix differs by rank 1 or 2.
    ///
    /// With no erasure pattern to expose them, such near misses would pass as neighbors. Taking
    /// one out of a chirp leaves two or four equal peaks, which say how the two differ.
    #[inline(never)]
    fn climb(&mut self, signal: &[Block], codeword: Codeword) -> Option<Codeword> {
        self.transform(signal, self.params.m(), &codeword.doubling());
        let Self { backend, params, symbols, powers, .. } = self;
        let present = take(&mut powers[0]);
        let mut peaks = Ranking::new(*backend, &mut powers[..params.slots()]).map(|peak| peak.0);
        let u = peaks.next()?;
        let v = peaks.next().unwrap_or(0);

        // The signal's sum over each of the four classes of slots that u and v tell apart.
        let mut classes = [0, u, v, u ^ v]
            .map(|bin| kernel::masked_sum(*backend, signal, symbols, bin, &[0])[1] / 4.0);
        backend.fwht_complex(&mut classes).ok()?;
        let (mut best, mut best_power) = (None, LEAST_CLIMB * present);
        for turns in (1..64).map(|code| [code & 3, code >> 2 & 3, code >> 4]) {
            let [by_u, by_v, by_both] = turns;
            let exponents = [0, by_u + by_both, by_v + by_both, by_u + by_v];
            let terms =
                classes.iter().zip(exponents).map(|(sum, e)| sum * POWERS_OF_J[e % 4].conj());
            let power = terms.sum::<Complex32>().norm_sqr();
            if power > best_power {
                let mut closer = codeword;
                for (slots, turns) in [u, v, u ^ v].into_iter().zip(turns) {
                    closer.turn(slots as u32, turns as u32);
                }
                if closer.word(*params).is_some() {
                    (best, best_power) = (Some(closer), power);
                }
            }
        }
        best
    }
}

/// One that has shown nothing in place of none. Inlined, it lets the compiler branch on the bytes of a `None`,
/// which callers' memory checkers report.
#[inline(never)]
pub(super) fn or_blank(candidate: &Option<Candidate>) -> Candidate {
    candidate.unwrap_or_default()
}

pub(super) fn better(a: Option<Candidate>, b: Option<Candidate>) -> Option<Candidate> {
    if or_blank(&a).evidence > or_blank(&b).evidence || b.is_none() { a } else { b }
}

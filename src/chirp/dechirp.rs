//! The last step of every search: with the matrix known, one transform gives the rest of b.

use core::mem::take;

use super::fit::{CLOSE_FIT, Fit};
use super::judge::{Candidate, Folded, Verdict};
use super::limits::Limits;
use super::view::Hearing;
use crate::air::chirp::{Codeword, POWERS_OF_J};
use crate::arena::Scratch;
use crate::kernel::Ranking;
use crate::kernel::chirp::{self as kernel, Block, Doubling, blocks};
use crate::kernel::simd::LANES;
use crate::work::{Stop, TICKS_PER_UNIT};
use crate::{Backend, ChirpParams, Complex32};

const TEST_TICKS: u64 = 8;
/// The most times that a near miss is moved closer.
const MAX_CLIMBS: usize = 6;
/// A true step closer doubles the energy. Noise gains far less.
const LEAST_CLIMB: f32 = 1.2;

pub(super) struct Dechirper<'m> {
    backend: Backend,
    params: ChirpParams,
    symbols: &'m mut [Block],
    spectrum: &'m mut [f32],
    powers: &'m mut [f32],
    /// The length of the last spectrum.
    bins: usize,
}

impl<'m> Dechirper<'m> {
    /// For signals of up to `2^bits` samples.
    pub fn carve(
        backend: Backend,
        params: ChirpParams,
        bits: u32,
        arena: &mut Scratch<'m>,
    ) -> Self {
        let blocks = blocks(if params.m0() == 0 { params.slots() } else { 1 << bits });
        Self {
            backend,
            params,
            symbols: arena.take(blocks),
            spectrum: arena.take(2 * blocks * LANES),
            powers: arena.take(blocks * LANES),
            bins: 0,
        }
    }

    /// Memory that is free between candidates.
    pub fn scratch(&mut self) -> &mut [Block] {
        bytemuck::cast_slice_mut(self.spectrum)
    }

    /// Sets the lowest `bits` bits of b, which are clear in `chirp`, to match `signal`: a frame folded to
    /// that many bits. Returns the inner product with the whole codeword.
    pub fn complete(
        &mut self,
        signal: &[Block],
        bits: u32,
        chirp: &Doubling,
        codeword: &mut Codeword,
    ) -> Complex32 {
        self.transform(signal, bits, chirp);
        self.take_best(0.0, codeword).unwrap_or_default()
    }

    fn transform(&mut self, signal: &[Block], bits: u32, chirp: &Doubling) {
        let signal = &signal[..blocks(1 << bits)];
        let (re, im) = kernel::dechirp(self.backend, signal, chirp, self.symbols, self.spectrum);
        kernel::powers(self.backend, re, im, self.powers);
        self.bins = 1 << bits;
    }

    /// Completes `codeword` with the best bin of the last spectrum that has not been taken yet, if its
    /// power is above `bar`. Returns the bin's value.
    fn take_best(&mut self, bar: f32, codeword: &mut Codeword) -> Option<Complex32> {
        let (bins, spacing) = (self.bins, 1 << (self.params.m() - self.params.n1()));
        let powers = &mut self.powers[..bins.max(LANES)];
        let best = if spacing == 1 {
            // Most candidates end here, and that is quicker to see than the best bin.
            kernel::above(self.backend, powers, bar).next()?;
            Ranking::new(self.backend, &mut powers[..bins]).next()?.0
        } else {
            let best = (0..bins).step_by(spacing).max_by_key(|&bin| powers[bin].to_bits())?;
            (take(&mut powers[best]) > bar).then_some(best)?
        };
        codeword.b = codeword.b & !(bins as u32 - 1) | best as u32;
        Some(Complex32::new(self.spectrum[best], self.spectrum[powers.len() + best]))
    }

    /// Offers `fit` the best codewords with the matrix and the top bits of `codeword`, as many as `limits`
    /// allows. `folded` is the residual folded to `bits` bits, unless that takes no folding.
    pub fn offer(
        &mut self,
        fit: &mut Fit<'_>,
        folded: Option<&[Block]>,
        bits: u32,
        mut codeword: Codeword,
        limits: Limits,
    ) -> Result<Verdict, Stop> {
        self.transform(folded.unwrap_or(fit.residual.samples), bits, &codeword.doubling());
        let bar = fit.promising_power(limits.promising_share);
        for _ in 0..limits.completions {
            let Some(total) = self.take_best(bar, &mut codeword) else { break };
            if self.params.m0() == 0 {
                return self.offer_after_climbing(fit, codeword);
            }
            let (hearing, candidate) = (
                Hearing::folded_to(&fit.residual, bits),
                Candidate { codeword, offset: 0.0, total },
            );
            match self.offer_folded(fit, folded, &hearing, candidate, limits)? {
                Verdict::Rejected => {}
                verdict => return Ok(verdict),
            }
        }
        Ok(Verdict::Rejected)
    }

    /// Tests a `candidate` from the last spectrum of `folded` with its own erasure pattern.
    pub fn offer_folded(
        &mut self,
        fit: &mut Fit<'_>,
        folded: Option<&[Block]>,
        hearing: &Hearing,
        candidate: Candidate,
        limits: Limits,
    ) -> Result<Verdict, Stop> {
        let Some(source) = fit.source_of(candidate.codeword, candidate.offset) else {
            return Ok(Verdict::Rejected);
        };
        let [delay, _] = hearing.view.delays();
        if fit.refit_known(&source, delay)? {
            return Ok(Verdict::Known);
        }
        fit.work.spend(TEST_TICKS)?;
        let (on, residual) = fit.on_columns(&source);
        let signal = folded.unwrap_or(residual.samples);
        let row = candidate.codeword.b as usize & (self.bins - 1);
        let tested = Folded {
            sum: kernel::masked_sum(self.backend, signal, self.symbols, row, on),
            samples: hearing.samples_in(residual, on),
            total: candidate.total,
        };
        if !fit.convinces(&source, tested, folded.unwrap_or(fit.residual.samples), hearing, limits)
        {
            return Ok(Verdict::Rejected);
        }
        fit.add(source, delay).map(|()| Verdict::Added)
    }

    /// Offers the codeword that climbing from `codeword` ends at.
    fn offer_after_climbing(
        &mut self,
        fit: &mut Fit<'_>,
        mut codeword: Codeword,
    ) -> Result<Verdict, Stop> {
        // What a poor fit leaves of a neighbor would pass for its near misses.
        fit.settle(CLOSE_FIT)?;
        for _ in 0..MAX_CLIMBS {
            fit.work.spend(3 * TICKS_PER_UNIT / 2)?;
            let Some(closer) = self.climb(fit.residual.samples, codeword) else { break };
            codeword = closer;
        }
        fit.offer(codeword)
    }

    /// A codeword that explains `signal` better and whose matrix differs by rank 1 or 2.
    ///
    /// With no erasure pattern to expose them, such near misses would pass as neighbors. Taking
    /// one out of a chirp leaves two or four equal peaks, which say how the two differ.
    #[inline(never)]
    fn climb(&mut self, signal: &[Block], codeword: Codeword) -> Option<Codeword> {
        let Self { backend, params, symbols, spectrum, powers, .. } = self;
        let (re, im) = kernel::dechirp(*backend, signal, &codeword.doubling(), symbols, spectrum);
        kernel::powers(*backend, re, im, powers);
        let present = take(&mut powers[0]);
        let mut peaks = Ranking::new(*backend, &mut powers[..params.slots()]).map(|peak| peak.0);
        let u = peaks.next()?;
        let v = peaks.next().unwrap_or(0);

        // The signal's sum over each of the four classes of slots that u and v tell apart.
        let mut classes = [0, u, v, u ^ v].map(|bin| Complex32::new(re[bin], im[bin]) / 4.0);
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

//! Finds DC and tones: sources whose symbols are all 1.

use core::f32::consts::TAU;

use super::proposals::Proposals;
use crate::Complex32;
use crate::arena::Room;
use crate::chirp::model::{Candidate, Kind, Residual};
use crate::chirp::tuning::{DC_EVIDENCE, PROGRESS, TONE_EVIDENCE};
use crate::kernel::chirp::{self as kernel, Block};
use crate::kernel::simd::LANES;
use crate::phasor::turn;
use crate::work::{Stop, TICKS_PER_UNIT};

/// More in a frame would take the room of neighbors, in a band that is lost anyway.
const MAX_TONES: usize = 8;
/// A shorter frame cannot tell a tone from a signature.
const FEWEST_BLOCKS: usize = 16;

/// Which to propose.
#[derive(Clone, Copy)]
pub(crate) struct Tones {
    pub dc: bool,
    /// The number of others.
    pub most: usize,
    /// A signature whose matrix is zero is half made of tones. Those that may be part of one, and those
    /// that hide little, wait until the search has had its turn.
    pub doubtful: bool,
}

struct Tone {
    offset: f32,
    /// In variances: its own, and that of what else repeats from segment to segment as it does.
    energy: f32,
    rest: f32,
}

/// Proposes those in the frame's length of the window that begins at `start`.
#[inline(never)]
pub(super) fn propose(
    proposals: &mut Proposals<'_, '_>,
    wanted: Tones,
    start: i32,
    room: &mut Room<'_>,
) -> Result<(), Stop> {
    let count = |proposals: &Proposals<'_, '_>, kind| {
        proposals
            .sources()
            .iter()
            .filter(|source| source.kind == kind && source.start == start)
            .count()
    };
    let shape = proposals.residual().shape();
    if wanted.dc && count(proposals, Kind::DC) == 0 {
        let residual = proposals.residual();
        let sum = kernel::total(residual.backend(), frame_at(residual, start));
        let energy =
            sum.norm_sqr() / residual.weight_of(&[u64::MAX], start).max(1.0) / residual.variance();
        if energy > DC_EVIDENCE {
            proposals.insist(
                Candidate { kind: Kind::DC, start, evidence: energy, ..Candidate::default() },
                DC_EVIDENCE,
                room,
            )?;
        }
    }
    let most = if shape.blocks() < FEWEST_BLOCKS { 0 } else { wanted.most };
    for _ in (count(proposals, Kind::TONE)..MAX_TONES).take(most) {
        proposals.spend(TICKS_PER_UNIT / 2)?;
        let residual = proposals.residual();
        let Tone { offset, energy, rest } =
            strongest(residual, start, room.arena().take(shape.blocks()));
        // An erasure pattern leaves at least as much beside a tone as in it.
        let is_wanted = (wanted.doubtful
            || (rest < energy / 2.0 && energy > (1.0 - PROGRESS) * residual.heard_slots_at(start)))
            && (wanted.dc || offset.abs() > 0.5);
        let tone =
            Candidate { kind: Kind::TONE, offset, start, evidence: energy, ..Candidate::default() };
        if residual.is_exact()
            || energy < TONE_EVIDENCE
            || !is_wanted
            || !proposals.insist(tone, TONE_EVIDENCE, room)?
        {
            break;
        }
    }
    Ok(())
}

fn frame_at<'r>(residual: &'r Residual<'_>, start: i32) -> &'r [Block] {
    &residual.plane(start as usize % 2)[start as usize / 2 / LANES..][..residual.shape().blocks()]
}

/// The phase between the halves gives the offset modulo 2. Each fold then leaves two offsets to
/// choose between, as in one branch of an FFT.
fn strongest(residual: &Residual<'_>, start: i32, mut signal: &mut [Block]) -> Tone {
    let (shape, backend) = (residual.shape(), residual.backend());
    let slots = shape.params.slots() as f32;
    signal.copy_from_slice(frame_at(residual, start));
    // Where the listener's signal is late, one plane has too few slots to choose by.
    if residual.planes() == 2 {
        kernel::add_scaled(backend, Complex32::ONE, frame_at(residual, start + 1), signal);
    }
    let unfolded = kernel::energy(backend, signal).max(f32::MIN_POSITIVE);
    let between = kernel::compare_halves(backend, signal, 0);
    let (mut offset, mut modulus) = (2.0 * libm::atan2f(between.im, between.re) / TAU, 2.0);
    signal = kernel::fold_halves(backend, signal, 0, turn(-offset / modulus));
    let mut folded = unfolded;
    while signal.len() > 1 {
        if signal.len() == shape.segment_blocks() {
            folded = kernel::energy(backend, signal);
        }
        if (kernel::compare_halves(backend, signal, 0) * turn(-offset / modulus / 2.0)).re < 0.0 {
            offset += modulus;
        }
        modulus *= 2.0;
        signal = kernel::fold_halves(backend, signal, 0, turn(-offset / modulus));
    }
    let ([re, im], mut best) = (signal[0], (offset, 0.0));
    for offset in (0..LANES).map(|alias| offset + alias as f32 * modulus) {
        let (step, samples) = (turn(-offset / slots), re.iter().zip(&im).rev());
        let sum =
            samples.fold(Complex32::ZERO, |sum, (&re, &im)| sum * step + Complex32::new(re, im));
        if sum.norm_sqr() > best.1 {
            best = (if 2.0 * offset > slots { offset - slots } else { offset }, sum.norm_sqr());
        }
    }
    let energy = best.1 / unfolded;
    let repeating = (folded / unfolded - 1.0) * residual.heard_slots_at(start)
        / (shape.segments() - 1).max(1) as f32;
    Tone { offset: best.0, energy, rest: repeating - energy }
}

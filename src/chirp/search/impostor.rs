//! Tells a neighbor from a part of a sender that was not found.
//!
//! Such a sender gives many near misses, and now and then one has an erasure pattern that suits it.

use super::view::{OVERREACH, Views, fold_gain};
use crate::air::Key;
use crate::air::chirp::Codeword;
use crate::arena::Room;
use crate::chirp::model::{Residual, Source};
use crate::chirp::tuning::MOST_LEFT;
use crate::kernel::sqrt;

/// In standard deviations. Noise gains in a fold too, since each phase is chosen to suit it.
const LEFT_BY_NOISE: f32 = 5.5;

/// Whether `source` has left much with its own matrix behind, on any carrier and near its start.
pub(super) fn is_impostor(
    source: &Source,
    key: Key,
    residual: &Residual<'_>,
    views: &mut Views<'_>,
    room: &mut Room<'_>,
) -> bool {
    let (shape, samples) = (residual.shape(), residual.heard_slots_at(source.start));
    let (params, segments) = (shape.params, shape.segments() as f32);
    let most = (MOST_LEFT * source.energy / residual.variance())
        .max(LEFT_BY_NOISE * sqrt(samples / segments));
    if params.m0() == 0 || shape.segments() == 1 || most > samples {
        return false;
    }
    let matrix =
        Codeword::from_word(params, key.scramble(source.address, params.address_bits())).matrix;
    let (view, reach) =
        (room.arena().take(shape.blocks()), if residual.planes() == 2 { OVERREACH } else { 0 });
    (-reach..=reach).step_by(2).any(|shift| {
        views.look(residual, source.start + shift, view);
        let left = (fold_gain(residual.backend(), shape, &matrix, view) - 1.0) * samples
            / (segments - 1.0);
        // At its true start a sender shows in full, so the other starts can ask for more.
        left > if shift == 0 { most } else { 1.5 * most }
    })
}

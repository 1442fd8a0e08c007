//! The decoder of Reed-Muller signatures.

mod carrier;
mod dechirp;
mod delay;
mod fit;
mod impostor;
mod interference;
mod joint;
mod judge;
mod limits;
mod options;
mod paper;
mod prior;
mod recipe;
mod residual;
mod rows;
mod search;
mod shape;
mod shortlist;
mod source;
mod view;
mod wide;

pub(crate) use delay::Filters;
pub use options::{ChirpOptions, Effort};
pub(crate) use prior::{Expected, Fleet};

use crate::arena::Scratch;
use crate::discovery::Roster;
use crate::kernel::Frame;
use crate::setup::Setup;
use crate::work::Work;
use crate::{ChirpParams, Error, Neighbor, Report};
use delay::Delays;
use fit::Fit;
use paper::Paper;
use prior::Priors;
use search::Search;
use shape::Shape;

/// Far more than any frame needs. It bounds the time that a hostile one can take.
const DEFAULT_WORK_LIMIT: u32 = 200_000;

/// What the stream receiver adds to the decoder.
#[derive(Default)]
pub(crate) struct Extras<'e> {
    /// A frame of two samples per slot needs this.
    pub delays: Option<&'e mut dyn Delays>,
    pub priors: Option<&'e mut dyn Priors>,
}

impl Extras<'_> {
    pub fn reborrow(&mut self) -> Extras<'_> {
        Extras {
            delays: self.delays.as_mut().map(|delays| &mut **delays as _),
            priors: self.priors.as_mut().map(|priors| &mut **priors as _),
        }
    }
}

/// A chirp decoder's view of its memory.
pub(crate) struct Workspace<'m> {
    fit: Fit<'m>,
    algorithm: Algorithm<'m>,
    listener: Option<u64>,
}

enum Algorithm<'m> {
    Paper(Paper<'m>),
    Search(Search<'m>),
}

impl<'m> Workspace<'m> {
    pub fn carve(
        params: ChirpParams,
        setup: &Setup,
        options: &ChirpOptions,
        arena: &mut Scratch<'m>,
    ) -> Self {
        let shape = Shape::new(params);
        let work = Work::new(setup.work_limit.unwrap_or(DEFAULT_WORK_LIMIT));
        Self {
            fit: Fit::carve(shape, setup, options, work, arena),
            algorithm: match options.effort {
                Effort::Paper => Algorithm::Paper(Paper::carve(params, setup, options, arena)),
                _ => Algorithm::Search(Search::carve(shape, setup, options, arena)),
            },
            listener: setup.listener,
        }
    }

    /// Fills the parts that hold from frame to frame.
    pub fn prepare(&mut self) {
        if let Algorithm::Search(search) = &mut self.algorithm {
            search.prepare(&self.fit);
        }
    }

    #[inline(never)]
    pub fn decode(
        &mut self,
        frame: Frame<'_>,
        extras: Extras<'m>,
        roster: &mut Roster<'_>,
    ) -> Result<Report, Error> {
        let Self { fit, algorithm, listener } = self;
        (fit.delays, fit.priors) = (extras.delays, extras.priors);
        let margin = fit.delays.as_ref().map_or(0, |delays| delays.margin());
        let input = fit.residual.load(frame, margin)?;
        let (outcome, explained) = match algorithm {
            Algorithm::Paper(paper) => (paper.run(fit, input.scale()), paper.explains(fit)),
            Algorithm::Search(search) => (search.run(fit, &input), search.explains(fit)),
        };
        let unit = 1.0 / f64::from(input.scale());
        let noise_power =
            f64::from(fit.residual.variance()) / fit.residual.planes() as f64 * unit * unit;
        for index in 0..fit.sources().len() {
            let mut source = fit.sources()[index];
            let is_neighbor = match algorithm {
                Algorithm::Paper(paper) => paper.is_strong(fit, &source),
                Algorithm::Search(search) => search.trusts(fit, index),
            };
            // The listener's own signal may spill into the slots that it hears.
            if !is_neighbor || Some(source.address) == *listener || fit.is_echo(index) {
                continue;
            }
            let delay =
                fit.delays.as_ref().map_or(f32::NAN, |delays| delays.measure(index, &mut source));
            let offset = fit.offset_limit.map_or(f32::NAN, |_| source.offset);
            let neighbor = Neighbor::coherent(source.address, source.gain, unit, noise_power);
            roster.add(neighbor.with_carrier_offset(offset).with_delay(delay));
        }
        Ok(Report { noise_power, explained, ..fit.work.report(outcome) })
    }
}

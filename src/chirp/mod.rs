//! The decoder of Reed-Muller signatures.

mod dechirp;
mod fit;
mod joint;
mod judge;
mod limits;
mod options;
mod paper;
mod recipe;
mod rows;
mod search;
mod shape;

pub use options::{ChirpOptions, Effort};

use crate::arena::Scratch;
use crate::discovery::Roster;
use crate::kernel::Frame;
use crate::setup::Setup;
use crate::work::Work;
use crate::{ChirpParams, Error, Neighbor, Report};
use fit::{Fit, Source};
use paper::Paper;
use search::Search;
use shape::Shape;

/// Far more than any frame needs. It bounds the time that a hostile one can take.
const DEFAULT_WORK_LIMIT: u32 = 200_000;

/// A chirp decoder's view of its memory.
pub(crate) struct Workspace<'m> {
    fit: Fit<'m>,
    algorithm: Algorithm<'m>,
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
        }
    }

    /// Fills the parts that hold from frame to frame.
    pub fn prepare(&mut self, listener: Option<u64>) {
        self.fit.listen_as(listener);
        if let Algorithm::Search(search) = &mut self.algorithm {
            search.prepare(&self.fit);
        }
    }

    #[inline(never)]
    pub fn decode(&mut self, frame: Frame<'_>, roster: &mut Roster<'_>) -> Result<Report, Error> {
        let Self { fit, algorithm } = self;
        let scale = fit.load(frame)?;
        let (outcome, explained) = match algorithm {
            Algorithm::Paper(paper) => (paper.run(fit, scale), paper.explains(fit)),
            Algorithm::Search(search) => (search.run(fit), search.explains(fit)),
        };
        let is_neighbor = |source: &&Source| match &*algorithm {
            Algorithm::Paper(paper) => paper.is_strong(fit, source),
            Algorithm::Search(search) => search.trusts(fit, source),
        };
        let unit = 1.0 / f64::from(scale);
        let noise_power = f64::from(fit.variance()) * unit * unit;
        for source in fit.sources().iter().filter(is_neighbor) {
            let neighbor = Neighbor::coherent(source.address, source.gain, unit, noise_power);
            let offset = if fit.track_offsets { source.offset } else { f32::NAN };
            roster.add(neighbor.with_carrier_offset(offset));
        }
        Ok(Report { noise_power, explained, ..fit.work.report(outcome) })
    }
}

//! The budget that bounds a frame's decoding time.

use core::cell::Cell;

use crate::Report;

/// Costs are counted in ticks. This many are about one complex transform of the frame's length.
pub(crate) const TICKS_PER_UNIT: u64 = 64;

/// Why a search ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    OutOfWork,
    OutOfRoom,
}

pub(crate) struct Work {
    /// A search pays while it reads the residual, and changes nothing else.
    spent: Cell<u64>,
    limit: u64,
}

impl Work {
    pub fn new(units: u32) -> Self {
        Self { spent: Cell::new(0), limit: u64::from(units) * TICKS_PER_UNIT }
    }

    /// Pays for a step before it is taken, so that the limit is never passed.
    #[cfg_attr(target_os = "none", inline(never))]
    pub fn spend(&self, ticks: u64) -> Result<(), Stop> {
        if ticks > self.limit - self.spent.get() {
            return Err(Stop::OutOfWork);
        }
        self.spent.set(self.spent.get() + ticks);
        Ok(())
    }

    pub fn spend_units(&self, units: u32) -> Result<(), Stop> {
        self.spend(u64::from(units) * TICKS_PER_UNIT)
    }

    /// In units.
    pub const fn left(&self) -> u32 {
        ((self.limit - self.spent.get()) / TICKS_PER_UNIT) as u32
    }

    /// The parts of a report that say how the search ended.
    pub fn report(&self, outcome: Result<(), Stop>) -> Report {
        Report {
            work: self.spent.get().div_ceil(TICKS_PER_UNIT) as u32,
            work_limit_reached: outcome == Err(Stop::OutOfWork),
            capacity_reached: outcome == Err(Stop::OutOfRoom),
            ..Report::default()
        }
    }
}

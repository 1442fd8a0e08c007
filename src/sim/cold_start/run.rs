//! A cold start under way.

use core::cmp::Reverse;
use std::collections::BinaryHeap;
use std::vec::Vec;

use super::station::Station;
use super::{Moment, PERIOD};

/// A network counts as in step once it has stayed so for this many periods.
const HOLD: i32 = 20;

pub(super) struct Run {
    stations: Vec<Station>,
    /// Who is next to finish a period.
    queue: BinaryHeap<Reverse<(i64, usize)>>,
    period: i32,
    /// The last period in which a link was out of step, or 0.
    last_astray: i32,
    known_after: Option<u32>,
    in_step_after: Option<u32>,
}

fn turn(index: usize, station: &Station) -> Reverse<(i64, usize)> {
    Reverse((station.next.end as i64, index))
}

impl Run {
    /// At the end of `period`, by which none of the `stations` is on.
    pub fn new(stations: Vec<Station>, period: i32) -> Self {
        let queue =
            stations.iter().enumerate().map(|(index, station)| turn(index, station)).collect();
        Self { stations, queue, period, last_astray: 0, known_after: None, in_step_after: None }
    }

    /// Lets one more period pass.
    pub fn advance(&mut self) -> Moment {
        self.period += 1;
        let now = f64::from(self.period) * PERIOD;
        while let Some(&Reverse((_, index))) =
            self.queue.peek().filter(|next| next.0.0 < now as i64)
        {
            let arrivals = self.stations[index].arrivals(&self.stations);
            self.stations[index].finish_period(&arrivals);
            self.queue.pop();
            self.queue.push(turn(index, &self.stations[index]));
        }
        let moment = Moment::of(self.period, &self.stations);
        if self.period > 0 {
            self.score(&moment);
        }
        Moment { known_after: self.known_after, in_step_after: self.in_step_after, ..moment }
    }

    fn score(&mut self, moment: &Moment) {
        if moment.known == moment.links {
            self.known_after.get_or_insert(self.period as u32);
        }
        if moment.in_step < moment.links {
            self.last_astray = self.period;
        } else if self.period - self.last_astray == HOLD {
            self.in_step_after.get_or_insert(self.last_astray as u32 + 1);
        }
    }
}

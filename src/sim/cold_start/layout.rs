//! Who can hear whom.

use std::collections::BTreeSet;
use std::vec;
use std::vec::Vec;

use rand::RngExt;

use crate::Profile;
use crate::sim::air::Random;

/// The mean number of neighbors in a field.
const NEIGHBORS: usize = 10;

/// The layout of a [`ColdStart`](super::ColdStart). Every node can be reached from every other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// Scattered over a square, with the range that gives 10 neighbors on average.
    Field,
    /// Each hears only the one before it and the one after.
    Line,
    /// A line whose ends hear each other.
    Ring,
    /// A field whose halves meet after 100 periods apart.
    Groups,
    /// A field whose last node is switched on 60 periods after the others.
    Newcomer,
}

/// One direction of a link.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub sender: usize,
    /// The time from which it carries anything.
    pub since: f64,
    /// For its echoes and its strength, which are the same in both directions.
    pub seed: u64,
}

impl Shape {
    /// The periods for which the nodes run before the count begins.
    pub(super) const fn head_start(self) -> f64 {
        match self {
            Self::Field | Self::Line | Self::Ring => 0.0,
            Self::Groups => 100.0,
            Self::Newcomer => 60.0,
        }
    }

    /// The links that end at each node.
    pub(super) fn links(self, nodes: usize, random: &mut Random) -> Vec<Vec<Link>> {
        let line = (1..nodes).map(|node| [node - 1, node]);
        let pairs = match self {
            Self::Line => line.collect(),
            Self::Ring => line.chain((nodes > 2).then_some([0, nodes - 1])).collect(),
            Self::Field | Self::Groups | Self::Newcomer => loop {
                let pairs = field(nodes, self == Self::Groups, random);
                if is_connected(nodes, &pairs) {
                    break pairs;
                }
            },
        };
        let mut links = vec![Vec::new(); nodes];
        for [a, b] in pairs {
            let joins_groups = self == Self::Groups && (a < nodes / 2) != (b < nodes / 2);
            let (since, seed) =
                (if joins_groups { 0.0 } else { f64::NEG_INFINITY }, random.random());
            links[a].push(Link { sender: b, since, seed });
            links[b].push(Link { sender: a, since, seed });
        }
        links
    }
}

/// The nearest pairs among nodes in a square, which may be numbered from left to right.
fn field(nodes: usize, is_sorted: bool, random: &mut Random) -> Vec<[usize; 2]> {
    let mut places: Vec<(f32, f32)> = (0..nodes).map(|_| random.random()).collect();
    if is_sorted {
        places.sort_by(|a, b| a.0.total_cmp(&b.0));
    }
    let wanted = (nodes * NEIGHBORS / 2).min(nodes * (nodes - 1) / 2);
    // Pairs further apart than this have no chance, and would only slow the sort.
    let bound = 4.0 * NEIGHBORS as f32 / nodes as f32;
    let mut pairs = Vec::new();
    for (a, (x, y)) in places.iter().enumerate() {
        let squares = places[..a].iter().map(|place| (x - place.0).powi(2) + (y - place.1).powi(2));
        pairs.extend(
            squares.zip(0..).filter(|&(square, _)| square < bound).map(|(s, b)| (s, [a, b])),
        );
    }
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    pairs.into_iter().take(wanted).map(|(_, pair)| pair).collect()
}

fn is_connected(nodes: usize, pairs: &[[usize; 2]]) -> bool {
    let mut is_reached = vec![false; nodes];
    is_reached[0] = true;
    loop {
        let mut has_grown = false;
        for &[a, b] in pairs {
            if is_reached[a] != is_reached[b] {
                (is_reached[a], is_reached[b], has_grown) = (true, true, true);
            }
        }
        if !has_grown {
            return !is_reached.contains(&false);
        }
    }
}

pub(super) fn addresses(count: usize, random: &mut Random) -> Vec<u64> {
    let mut taken = BTreeSet::new();
    let draws =
        core::iter::repeat_with(|| random.random_range(0..=Profile::CHIRP_1024.max_address()));
    draws.filter(|&address| taken.insert(address)).take(count).collect()
}

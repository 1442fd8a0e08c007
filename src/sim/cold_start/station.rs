//! One node of a run, as the others see it.

use std::boxed::Box;
use std::vec::Vec;

use super::layout::Link;

/// What a node does in one of its periods.
#[derive(Clone, Copy)]
pub(super) struct Turn {
    /// When its frame leaves the antenna, or would.
    pub start: f64,
    /// Its crystal's error, and that with its tuning added.
    pub crystal: f64,
    pub carrier: f64,
    pub sends: bool,
    pub scans: bool,
    /// When it has heard all that it listens to, and plans the next turn.
    pub end: f64,
}

/// A frame that reaches a node.
pub(super) struct Arrival {
    pub address: u64,
    pub link: Link,
    pub turn: Turn,
}

/// A node with its hardware, in more or less detail.
pub(super) trait Radio: Send {
    fn turn(&self) -> Turn;

    /// Listens until the turn's end, and plans the next. Some `arrivals` may be too early or too late.
    fn listen(&mut self, arrivals: &[Arrival]);

    fn knows(&self, address: u64) -> bool;
}

pub(super) struct Station {
    pub address: u64,
    pub links: Vec<Link>,
    pub radio: Box<dyn Radio>,
    /// The turns that have ended, newest first.
    pub past: [Option<Turn>; 2],
    pub next: Turn,
}

impl Station {
    pub fn new(address: u64, links: Vec<Link>, radio: Box<dyn Radio>) -> Self {
        Self { address, links, past: [None; 2], next: radio.turn(), radio }
    }

    /// Its recent and planned frames, newest first.
    pub fn frames(&self) -> impl Iterator<Item = Turn> {
        [Some(self.next), self.past[0], self.past[1]]
            .into_iter()
            .flatten()
            .filter(|turn| turn.sends)
    }

    /// Whatever starts before this station's turn ends has been planned by then, so nothing is left out.
    pub fn arrivals(&self, all: &[Self]) -> Vec<Arrival> {
        let over = |&link: &Link| {
            let sender = &all[link.sender];
            let frames = sender.frames().filter(move |turn| turn.start >= link.since);
            frames.map(move |turn| Arrival { address: sender.address, link, turn })
        };
        self.links.iter().flat_map(over).collect()
    }

    pub fn finish_period(&mut self, arrivals: &[Arrival]) {
        self.radio.listen(arrivals);
        self.past = [Some(self.next), self.past[0]];
        self.next = self.radio.turn();
    }
}

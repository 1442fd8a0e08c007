//! The reference channel: one listener and its neighbors.

use core::f64::consts::TAU;
use core::ops::RangeInclusive;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::vec::Vec;

use rand::RngExt;
use rand_distr::{Distribution, Poisson};

use super::air::{self, Air, Random};
use super::paths::Path;
use super::radios::amplitude;
use super::tuner::Tuner;
use super::{Radios, Sender, Trial};
use crate::{Complex32, Config, Error, Profile, Scheme};

/// The least path gain of a neighbor, eta.
pub(super) const THRESHOLD: f64 = 0.05;
/// Interferers down to this share of the threshold send their signatures. The rest, endless in
/// number and each very weak, add up to Gaussian noise.
const INTERFERER_FLOOR: f64 = 0.01;
/// The carrier offsets of cheap radios, in cycles per slot: 20 ppm between two radios, so ±10 ppm
/// parts, at 2.4 GHz with 4 us symbols.
const CHEAP_OFFSET: f64 = 200.0 / 1024.0;

/// One listener among a Poisson number of neighbors, in noise of power 1.
///
/// This is what a typical node of a [`Network`](super::Network) hears, without placing the nodes.
///
/// ```
/// use rodd::sim::Channel;
/// use rodd::{Config, Profile};
///
/// let channel = Channel::new(Profile::PULSE_1024, 10.0, 26.0);
/// let tally = channel.measure(&Config::new(channel.profile), 1, 2000)?;
/// assert!(tally.error_rate().high < 0.02);
/// # Ok::<(), rodd::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Channel {
    /// What is on the air.
    pub profile: Profile,
    /// The mean number of neighbors, c, from 0 to 1,000.
    pub neighbors: f64,
    /// The SNR at a path gain of 1, from -100 to 200 dB. The weakest neighbor is 13 dB below it.
    pub snr_db: f64,
    /// Each carrier offset is uniform within plus or minus this many cycles per frame, from 0 to
    /// 1,000 or to half the slots, whichever is more. Default: 0.
    pub max_offset: f64,
    /// A sender whose carrier is more than this many cycles per frame off counts as an interferer,
    /// so that errors are counted among those that a decoder searches for. Default: `None`.
    pub max_counted_offset: Option<f64>,
    /// Whether the listener transmits too. Default: true, unless signatures have no off slots.
    pub half_duplex: bool,
    /// Where addresses are drawn from. They are distinct, which caps the number of neighbors.
    /// Default: the whole address space.
    pub addresses: RangeInclusive<u64>,
    /// Power falls with distance to this power, alpha, from 2 to 6. Default: 3.
    pub path_loss_exponent: f64,
    /// Whether the nodes too weak to be neighbors are heard too, on top of the noise. Those up to
    /// 20 dB too weak send their signatures, and the rest add their mean power as Gaussian noise.
    /// Default: false.
    pub interference: bool,
    /// The radios' other flaws, and their sample rate. Default: [`Radios::IDEAL`].
    pub radios: Radios,
    /// Sorted, with no address twice.
    pub(super) fleet: Option<Arc<[u64]>>,
}

impl Channel {
    /// The reference channel with `neighbors` neighbors on average.
    pub fn new(profile: Profile, neighbors: f64, snr_db: f64) -> Self {
        Self {
            profile,
            neighbors,
            snr_db,
            max_offset: 0.0,
            max_counted_offset: None,
            half_duplex: duty_cycle(&profile) < 1.0,
            addresses: 0..=profile.max_address(),
            path_loss_exponent: 3.0,
            interference: false,
            radios: Radios::IDEAL,
            fleet: None,
        }
    }

    /// The same with [`Radios::CHEAP`], and carrier offsets within 200 cycles per 1,024 slots.
    #[must_use]
    pub fn with_cheap_radios(self) -> Self {
        let max_offset = CHEAP_OFFSET * self.profile.slots() as f64;
        Self { radios: Radios::CHEAP, max_offset, ..self }
    }

    /// The same with every address, the listener's too, drawn from `fleet` in place of
    /// [`addresses`](Self::addresses). Order and repeats in the list are no matter.
    #[must_use]
    pub fn with_fleet(self, fleet: impl IntoIterator<Item = u64>) -> Self {
        Self { fleet: Some(BTreeSet::from_iter(fleet).into_iter().collect()), ..self }
    }

    /// Frame number `index` of the run `seed`.
    ///
    /// # Errors
    /// A field is out of range, or the senders share no clock.
    pub fn trial(&self, seed: u64, index: u64) -> Result<Trial, Error> {
        self.check_for_trials()?;
        let random = &mut air::random(seed, index);
        let counts = self.draw_counts(1.0, 0, random);
        let (mut taken, flaws) = (BTreeSet::new(), &mut air::aside(random));
        let own = self.unused_address(&mut taken, random);
        let [senders, interferers] = self.draw_senders(counts, &mut taken, random, flaws);
        self.receive(own, senders, interferers, random)
    }

    /// Checks the fields, as every other method does first.
    ///
    /// # Errors
    /// A field is out of range.
    pub fn check(&self) -> Result<(), Error> {
        let exponent = self.path_loss_exponent;
        Error::require((0.0..=1e3).contains(&self.neighbors), "neighbors", "from 0 to 1000")?;
        Error::require((-100.0..=200.0).contains(&self.snr_db), "the SNR", "from -100 to 200 dB")?;
        let offsets = 0.0..=(self.profile.slots() as f64 / 2.0).max(1e3);
        let must_be = "from 0 to 1000, or to half the slots if that is more";
        Error::require(offsets.contains(&self.max_offset), "max_offset", must_be)?;
        let counts_some = self.max_counted_offset.is_none_or(|cycles| cycles >= 0.0);
        Error::require(counts_some, "max_counted_offset", "0 or more")?;
        self.radios.check(self.profile.slots())?;
        Error::require((2.0..=6.0).contains(&exponent), "the path-loss exponent", "from 2 to 6")?;
        Error::require(!self.addresses.is_empty(), "addresses", "a range that is not empty")?;
        let highest = self.fleet.as_deref().map_or(Some(self.addresses.end()), <[u64]>::last);
        let empty = Error::Parameter { name: "the fleet", must_be: "at least one address" };
        self.profile.check_address(*highest.ok_or(empty)?)?;
        if self.interference {
            let must_be = "above 2 with interference, whose sum is otherwise infinite";
            Error::require(exponent > 2.0, "the path-loss exponent", must_be)?;
            let fits = self.neighbors * self.heard_per_neighbor() <= self.other_addresses() as f64;
            Error::require(fits, "the address space", "large enough for the interferers too")?;
        }
        Config::new(self.profile).check_listener(self.half_duplex.then_some(0))
    }

    pub(super) fn check_for_trials(&self) -> Result<(), Error> {
        self.check()?;
        let must_be = "finite here: senders that share no clock need a stream";
        Error::require(self.radios.share_a_clock(), "max_delay", must_be)
    }

    /// How many addresses there are besides the listener's.
    pub(super) fn other_addresses(&self) -> u64 {
        let in_range = self.addresses.end() - self.addresses.start();
        self.fleet.as_ref().map_or(in_range, |fleet| fleet.len() as u64 - 1)
    }

    /// How many neighbors and interferers join `present` others, at `share` of the usual numbers.
    pub(super) fn draw_counts(&self, share: f64, present: u64, random: &mut Random) -> [u64; 2] {
        let mut free = self.other_addresses() - present;
        self.ranks().map(|(first, last)| {
            let count = Poisson::new(share * (last - first)).map_or(0.0, |p| p.sample(random));
            let count = (count as u64).min(free);
            free -= count;
            count
        })
    }

    /// That many neighbors and interferers, whose addresses become `taken`.
    pub(super) fn draw_senders(
        &self,
        counts: [u64; 2],
        taken: &mut BTreeSet<u64>,
        random: &mut Random,
        flaws: &mut Random,
    ) -> [Vec<Sender>; 2] {
        let mut sender = |(first_rank, last_rank): (f64, f64)| {
            let address = self.unused_address(taken, random);
            let rank = last_rank - (last_rank - first_rank) * random.random::<f64>();
            let gain = self.gain(self.path_gain(rank / self.neighbors), random);
            let offset = self.max_offset * (2.0 * random.random::<f64>() - 1.0);
            Sender {
                address,
                gain,
                carrier_offset: offset as f32,
                // Adding zero turns -0 into 0.
                delay: (self.radios.max_delay * flaws.random_range(-1.0..1.0)) as f32 + 0.0,
                clock_error: 1e-6 * self.radios.clock_ppm * flaws.random_range(-1.0..1.0),
                paths: Path::draw(&self.radios, flaws),
            }
        };
        let ranks = self.ranks();
        [0, 1].map(|kind| (0..counts[kind]).map(|_| sender(ranks[kind])).collect())
    }

    /// The first and last ranks of the neighbors and of the interferers. The nodes stronger than a
    /// path gain are Poisson in number, and their mean is its rank.
    fn ranks(&self) -> [(f64, f64); 2] {
        [(0.0, self.neighbors), (self.neighbors, self.neighbors * self.heard_per_neighbor())]
    }

    pub(super) fn unused_address(&self, taken: &mut BTreeSet<u64>, random: &mut Random) -> u64 {
        loop {
            let address = match &self.fleet {
                Some(fleet) => fleet[random.random_range(0..fleet.len() as u64) as usize],
                None => random.random_range(self.addresses.clone()),
            };
            if taken.insert(address) {
                return address;
            }
        }
    }

    /// The least path gain at which a node's signature is put in the frame.
    pub(super) fn least_heard(&self) -> f64 {
        if self.interference { THRESHOLD * INTERFERER_FLOOR } else { THRESHOLD }
    }

    fn heard_per_neighbor(&self) -> f64 {
        (THRESHOLD / self.least_heard()).powf(2.0 / self.path_loss_exponent)
    }

    /// The path gain that `share * c` nodes exceed on average.
    pub(super) fn path_gain(&self, share: f64) -> f64 {
        THRESHOLD * share.powf(-self.path_loss_exponent / 2.0)
    }

    /// The received power at `path_gain`.
    pub(super) fn power(&self, path_gain: f64) -> f64 {
        10f64.powf(self.snr_db / 10.0) * path_gain
    }

    /// The complex gain at `path_gain`, with a random phase.
    pub(super) fn gain(&self, path_gain: f64, random: &mut Random) -> Complex32 {
        let phase = TAU * random.random::<f64>();
        let cap = self.radios.near_far_db.map(|cap| THRESHOLD * amplitude(cap).powi(2));
        let path_gain = cap.map_or(path_gain, |cap| path_gain.min(cap));
        Complex32::from_polar(self.power(path_gain).sqrt() as f32, phase as f32)
    }

    /// What the node with address `own` hears.
    pub(super) fn receive(
        &self,
        own: u64,
        senders: Vec<Sender>,
        interferers: Vec<Sender>,
        random: &mut Random,
    ) -> Result<Trial, Error> {
        let flaws = &mut air::aside(random);
        let mut air = Air::new(self.profile, self.radios, flaws)?;
        let mut tuner = Tuner::new(&self.radios, self.noise_power(), flaws);
        let mut frame: Vec<_> = tuner.noise(random).take(air.frame_length()).collect();
        air.add_burst(&mut frame, flaws);
        for sender in senders.iter().chain(&interferers) {
            air.add_sender(sender, &mut frame, 0, flaws)?;
        }
        let listener = self.half_duplex.then_some(own);
        listener.map_or(Ok(()), |own| air.add_own_signal(own, &mut frame, 0))?;
        tuner.convert(&mut frame);
        tuner.drop_out(&mut frame);
        listener.map_or(Ok(()), |own| air.blank(own, &mut frame))?;
        Ok(self.with_answer(frame, listener, [senders, interferers]))
    }

    /// The trial of `frame`, in which neighbors that are not counted have become interferers.
    pub(super) fn with_answer(
        &self,
        frame: Vec<Complex32>,
        listener: Option<u64>,
        [mut senders, mut interferers]: [Vec<Sender>; 2],
    ) -> Trial {
        let most = self.max_counted_offset.unwrap_or(f64::INFINITY);
        interferers.extend(senders.extract_if(.., |s| f64::from(s.carrier_offset.abs()) > most));
        Trial { frame, listener, senders, interferers }
    }

    /// The power in a slot's average of the noise, and of the interferers that count as noise.
    pub(super) fn noise_power(&self) -> f64 {
        if !self.interference {
            return 1.0;
        }
        // The integral of the power over all ranks beyond the last one heard.
        let last_rank = self.neighbors * self.heard_per_neighbor();
        let beyond = last_rank / (self.path_loss_exponent / 2.0 - 1.0);
        1.0 + beyond * self.power(self.least_heard()) * duty_cycle(&self.profile)
    }
}

/// The mean share of a signature's slots that are on.
fn duty_cycle(profile: &Profile) -> f64 {
    match profile.scheme() {
        Scheme::Chirp(params) if params.m0() == 0 => 1.0,
        Scheme::Chirp(_) => 0.5,
        Scheme::Pulse(params) => f64::from(params.density()) / 65_536.0,
        Scheme::Segmented(params) => f64::from(params.segment().density()) / 65_536.0,
    }
}

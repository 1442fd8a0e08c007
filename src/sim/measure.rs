//! Runs decoders and receivers over many trials, on all of Rayon's threads.

use core::ops::Range;
use std::vec;

use rayon::prelude::*;

use super::paths::LONGEST_ECHO;
use super::{Channel, Piece, Tally, Trial};
use crate::{Codebook, Config, Error, Receiver, ReceiverConfig, Reception};

/// In cycles per frame. A decoder follows carriers this far off without a search.
const TRACKED_OFFSET: f64 = 0.5;
/// In cycles per frame. Only a decoder that searches follows a fade or a settling carrier far.
const LEAST_OFFSET: f64 = 1.0;
/// In symbols. Senders that are on time but filtered or slipping need the receiver's model of
/// delays too, and get it with this range.
const LEAST_DELAY: f64 = 0.5;

impl Channel {
    /// Decodes trials 0, 1, 2... of the run `seed` on all of Rayon's threads until at least
    /// `neighbors` neighbors have been there, and counts the errors. A channel too empty for that
    /// stops after `neighbors` frames. Each trial's listener replaces the one in `config`.
    ///
    /// Timing and the search of delays follow the radios, as in
    /// [`receiver_config`](Self::receiver_config). Carriers are searched as far as `config` says.
    ///
    /// # Errors
    /// A field or an option is out of range, or `config` is for another profile.
    pub fn measure(&self, config: &Config, seed: u64, neighbors: u64) -> Result<Tally, Error> {
        self.check_for_trials()?;
        self.check_decoder(config)?;
        if self.radios.samples_per_symbol > 1 {
            let config = ReceiverConfig { decoder: *config, ..self.receiver_config(*config) };
            return self.measure_receiver(|| Receiver::new(config), seed, neighbors);
        }
        let codebook = Codebook::new(*config)?;
        self.until(neighbors, |frames| {
            Tally::measure(&codebook, frames, |index| self.trial(seed, index))
        })
    }

    /// As [`measure`](Self::measure), with receivers that you set up. See
    /// [`Tally::measure_receiver`].
    ///
    /// ```
    /// use rodd::sim::Channel;
    /// use rodd::{Profile, Receiver};
    ///
    /// let mut channel = Channel::new(Profile::PULSE_1024, 10.0, 30.0);
    /// channel.radios.samples_per_symbol = 4;
    /// let mut config = channel.receiver_config(channel.profile);
    /// config.timing.guard = 1;
    /// let tally = channel.measure_receiver(|| Receiver::new(config), 1, 1000)?;
    /// assert!(tally.error_rate().value < 0.02);
    /// # Ok::<(), rodd::Error>(())
    /// ```
    ///
    /// # Errors
    /// A field is out of range, `receiver` fails, or it has another profile or sample rate.
    pub fn measure_receiver<'m>(
        &self,
        receiver: impl Fn() -> Result<Receiver<'m>, Error> + Sync,
        seed: u64,
        neighbors: u64,
    ) -> Result<Tally, Error> {
        self.check_for_trials()?;
        let ReceiverConfig { decoder, timing, .. } = *receiver()?.config();
        self.check_decoder(&decoder)?;
        let same_rate = timing.samples_per_symbol == self.radios.samples_per_symbol;
        Error::require(same_rate, "the receiver's samples per symbol", "the channel's")?;
        self.until(neighbors, |frames| {
            Tally::measure_receiver(&receiver, frames, |index| self.trial(seed, index))
        })
    }

    /// A receiver for this channel around a [`Config`] or a bare [`Profile`](crate::Profile), with
    /// the radios' samples per symbol and with search ranges that follow the channel:
    ///
    /// - Carriers as far as the channel's offsets, if those pass half a cycle and `decoder` has no
    ///   range of its own. With fading or a settling carrier, at least one cycle.
    /// - Delays as far as the radios', and half a symbol more for echoes. With a filter or clock
    ///   errors, at least half a symbol. Any delay, if the senders share no clock.
    ///
    /// A range is cut to a quarter of the slots, or for carriers to half of them where the receiver
    /// can search so far. It is 0 where the decoder cannot search at all.
    pub fn receiver_config(&self, decoder: impl Into<Config>) -> ReceiverConfig {
        let (decoder, radios) = (decoder.into(), &self.radios);
        let searchable = |range: f64| {
            let range = range.min(decoder.profile.slots() as f64 / 4.0) as f32;
            decoder.check_range("the range", range).map_or(0.0, |()| range)
        };
        let mut config = ReceiverConfig::new(decoder);
        config.timing.samples_per_symbol = radios.samples_per_symbol;
        let wanders = radios.doppler > 0.0 || radios.settling_offset > 0.0;
        let offset = self.max_offset.max(if wanders { LEAST_OFFSET } else { 0.0 });
        if decoder.max_offset == 0.0 && offset > TRACKED_OFFSET {
            config.decoder.max_offset = offset.min(decoder.profile.slots() as f64 / 2.0) as f32;
            if Receiver::memory_size(config).is_err() {
                config.decoder.max_offset = searchable(offset);
            }
        }
        if radios.samples_per_symbol > 1 {
            let latest = radios.max_delay + if radios.echoes { LONGEST_ECHO } else { 0.0 };
            let least = if radios.filter || radios.clock_ppm > 0.0 { LEAST_DELAY } else { 0.0 };
            config.max_delay = searchable(latest.max(least));
            if config.max_delay > 0.0 && !radios.share_a_clock() {
                config.max_delay = f32::INFINITY;
            }
        }
        config
    }

    fn check_decoder(&self, config: &Config) -> Result<(), Error> {
        Error::require(config.profile == self.profile, "the decoder's profile", "the channel's")
    }

    /// Adds up batches of frames until they have held `neighbors`, or are that many.
    fn until(
        &self,
        neighbors: u64,
        batch: impl Fn(Range<u64>) -> Result<Tally, Error>,
    ) -> Result<Tally, Error> {
        let mut total = Tally::default();
        while total.neighbors.max(total.frames) < neighbors {
            let frames = ((neighbors - total.neighbors) as f64 / self.neighbors).ceil() as u64;
            total += batch(total.frames..total.frames.saturating_add(frames).min(neighbors))?;
        }
        Ok(total)
    }
}

impl Tally {
    /// Decodes `trial(index)` for each index on all of Rayon's threads, as each trial's listener.
    ///
    /// # Errors
    /// `trial` fails, or its frame does not suit the codebook.
    pub fn measure(
        codebook: &Codebook<'_>,
        indices: Range<u64>,
        trial: impl Fn(u64) -> Result<Trial, Error> + Sync,
    ) -> Result<Self, Error> {
        Self::in_parallel(
            indices,
            || codebook.decoder(),
            |decoder, index| {
                let trial = trial(index)?;
                decoder.set_listener(trial.listener)?;
                Ok(Self::of(&trial, &decoder.decode(&trial.frame)?))
            },
        )
    }

    /// As [`measure`](Self::measure), for frames of any samples per symbol. Each thread gets its
    /// receivers from `receiver`. Each trial is a stream of its own, with its frame at the
    /// receiver's `start`.
    ///
    /// # Errors
    /// `receiver` or `trial` fails, or a frame does not suit the receiver.
    pub fn measure_receiver<'m>(
        receiver: impl Fn() -> Result<Receiver<'m>, Error> + Sync,
        indices: Range<u64>,
        trial: impl Fn(u64) -> Result<Trial, Error> + Sync,
    ) -> Result<Self, Error> {
        Self::in_parallel(indices, receiver, |receiver, index| {
            let trial = trial(index)?;
            let ReceiverConfig { decoder, timing, .. } = *receiver.config();
            let length = decoder.profile.slots().saturating_mul(timing.samples_per_symbol as usize);
            Error::require_length(trial.frame.len(), length)?;
            receiver.reset();
            receiver.set_listener(trial.listener)?;
            receiver.skip(timing.start);
            let must_be = "one that gives a result at each frame's end";
            let reception = receiver.push(&mut &trial.frame[..])?;
            let reception = reception.ok_or(Error::Parameter { name: "the receiver", must_be })?;
            Ok(Self::of_reception(&trial, &reception))
        })
    }

    /// Plays the first `pieces` of a [`Stream`](super::Stream) to a new `receiver`, flushes it, and
    /// counts the errors in the pieces whose numbers are in `counted`. The earlier ones let a table
    /// fill. Senders that share no clock need two later ones, to end their frames in.
    ///
    /// A result belongs to the piece that starts within a hundredth of a frame of it. The neighbors
    /// of a piece with no result are misses, and those of any other result are false alarms.
    ///
    /// # Errors
    /// `counted` is empty or goes past `pieces`, or the receiver fails.
    // For the table of error rates. Its rule for pairing results is no part of the API.
    #[doc(hidden)]
    pub fn measure_stream(
        receiver: &mut Receiver<'_>,
        pieces: &[Piece],
        counted: Range<usize>,
    ) -> Result<Self, Error> {
        let is_within = !counted.is_empty() && counted.end <= pieces.len();
        Error::require(is_within, "the counted pieces", "some of those that are played")?;
        let end_of = |piece: &Piece| piece.start + piece.trial.frame.len() as u64;
        let time =
            pieces[..counted.start].last().map_or(0, end_of)..end_of(&pieces[counted.end - 1]);
        let (mut tallies, mut invented) = (vec![None; pieces.len()], Self::default());
        let mut count = |reception: Reception<'_>| {
            let is_near = |piece: &Piece| {
                piece.start.abs_diff(reception.start) <= piece.trial.frame.len() as u64 / 100
            };
            match pieces.iter().position(is_near).filter(|&index| tallies[index].is_none()) {
                Some(index) => {
                    tallies[index] = Some(Self::of_reception(&pieces[index].trial, &reception))
                }
                None if time.contains(&reception.start) => {
                    invented += Self::of_counts(0, 0, reception.neighbors.len() as u64);
                }
                None => {}
            }
        };
        receiver.set_listener(pieces[0].trial.listener)?;
        for mut samples in pieces.iter().flat_map(|piece| [&piece.gap[..], &piece.trial.frame]) {
            while let Some(reception) = receiver.push(&mut samples)? {
                count(reception);
            }
        }
        while let Some(reception) = receiver.flush()? {
            count(reception);
        }
        let or_missed = |index: usize| {
            let neighbors = pieces[index].trial.senders.len() as u64;
            tallies[index].unwrap_or(Self::of_counts(neighbors, neighbors, 0))
        };
        invented.frames = 0;
        Ok(counted.map(or_missed).chain([invented]).sum())
    }

    fn in_parallel<D>(
        indices: Range<u64>,
        new_decoder: impl Fn() -> Result<D, Error> + Sync,
        tally: impl Fn(&mut D, u64) -> Result<Self, Error> + Sync,
    ) -> Result<Self, Error> {
        let tallies = indices.into_par_iter().map_init(&new_decoder, |decoder, index| {
            tally(decoder.as_mut().map_err(|error| *error)?, index)
        });
        tallies.sum()
    }
}

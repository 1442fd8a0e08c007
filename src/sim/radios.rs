//! What crystals, loose timing and a direct-conversion receiver add to a channel.

use crate::{Error, SymbolShape};

/// The flaws of the radios on a [`Channel`](super::Channel). Each can be set alone, and setting
/// one leaves a seed's neighbors as they are.
///
/// Levels are in dB above the noise, which is white and has power 1 in a slot's average. Carrier
/// offsets are the channel's [`max_offset`](super::Channel::max_offset).
///
/// ```
/// use rodd::Profile;
/// use rodd::sim::{Channel, Radios};
///
/// let mut channel = Channel::new(Profile::CHIRP_1024, 10.0, 13.0);
/// channel.radios.tone_db = Radios::CHEAP.tone_db;
/// assert_eq!(channel.trial(1, 0)?.frame.len(), 1024);
/// assert_eq!(channel.with_cheap_radios().trial(1, 0)?.frame.len(), 4096);
/// # Ok::<(), rodd::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Radios {
    /// From 1 to 64. Cheap: 4.
    pub samples_per_symbol: u32,
    /// The samples in each edge of the senders' [`SymbolShape`], at most `samples_per_symbol`. A
    /// sender's gain is that of the top, so edges cost SNR. Cheap: 0, symbols are held.
    pub ramp: u32,
    /// Caps each power this far above the weakest that a neighbor can have, from 0 to 200 dB.
    /// Cheap: 40.
    pub near_far_db: Option<f64>,
    /// Each sender's delay is uniform within plus or minus this many symbols, from 0 to 1,000.
    /// Infinite for senders that share no clock, which only a [`Stream`](super::Stream) can hold.
    /// Cheap: 2.
    pub max_delay: f64,
    /// Gives each sender two more paths, at -6 and -12 dB, each up to half a symbol later and with
    /// a uniform phase. Together they have the sender's power.
    /// Cheap: true.
    pub echoes: bool,
    /// Passes each sender through a filter that is flat over 80% of the sampled band, and then
    /// falls to zero as a raised cosine. Without it, a sample is the mean over its time.
    /// Cheap: true.
    pub filter: bool,
    /// Each sender's sample clock differs from the listener's by up to this many parts per million,
    /// from 0 to 1,000. Cheap: 40, as with ±20 ppm parts.
    pub clock_ppm: f64,
    /// Each sender's phase takes a random step per slot, which add up to this many degrees RMS in
    /// a frame, from 0 to 360. Cheap: 10.
    pub phase_noise_degrees: f64,
    /// How far the I/Q image lies below what is received, from 0 to 200 dB. Cheap: 30.
    pub image_rejection_db: Option<f64>,
    /// The level of a constant, from -100 to 200 dB as are the next three. Cheap: 20.
    pub dc_db: Option<f64>,
    /// The level of one tone, anywhere within 0.4 of the symbol rate of the carrier. Cheap: 20.
    pub tone_db: Option<f64>,
    /// The level of the listener's own signature, unfiltered. Without it, its on slots are 0.
    /// Cheap: 60.
    pub own_signal_db: Option<f64>,
    /// The level of a foreign packet: Gaussian symbols over a random tenth of each frame. It is a
    /// case of its own, usually at 30 dB, and not part of [`CHEAP`](Self::CHEAP).
    pub burst_db: Option<f64>,
    /// The bits of a converter, from 4 to 24. The noise is two steps RMS in each real part, and
    /// what is too loud clips. Cheap: 12.
    pub converter_bits: Option<u32>,
    /// Each sender fades, with this greatest Doppler shift in cycles per frame, from 0 to 1,000. A
    /// fade is 16 rays from random directions, drawn anew for each frame and scaled so that the
    /// frame has the sender's power. Cheap radios have neither this nor any flaw below.
    pub doppler: f64,
    /// A fade has a direct ray too, with this many times the power of the others, from 0 to a
    /// million. Default: 0, Rayleigh fading.
    pub rician_k: f64,
    /// Each sender starts its frame this many cycles per frame above or below its carrier, from 0
    /// to 1,000.
    pub settling_offset: f64,
    /// The time constant with which that offset decays, from 0.001 to a million symbols.
    /// Default: 250.
    pub settling_time: f64,
    /// The time constant with which a sender's amplitude rises after each off slot, from 0 to 1,000
    /// symbols. A sample has the amplitude that is reached at its end.
    pub amplifier_rise: f64,
    /// How far each sender's own I/Q image lies below its signal, from 0 to 200 dB.
    pub transmit_image_db: Option<f64>,
    /// How far below its signal each sender's oscillator leaks into its on slots, from 0 to 200 dB.
    pub transmit_carrier_db: Option<f64>,
    /// How many symbols late the listener hears its [own signal](Self::own_signal_db), from -64 to
    /// 64.
    pub own_delay: f64,
    /// The symbols, up to a frame, that a driver loses at a random place in each frame and fills
    /// with exact zeros.
    pub dropout: f64,
    /// The corner of a high-pass filter of one pole before the converter, from 0 to 0.1 symbol
    /// rates.
    pub dc_blocker: f64,
    /// The level of FSK that never stops, from -100 to 200 dB. Its bits last five symbols, and its
    /// deviation is a tenth of the symbol rate.
    pub next_channel_db: Option<f64>,
    /// Where its centre lies, in symbol rates and within the sampled band. Default: 1.5.
    pub next_channel_frequency: f64,
    /// The level of a carrier that is on for a random half of the time, from -100 to 200 dB.
    pub keyed_carrier_db: Option<f64>,
    /// Where it lies, in symbol rates and within the sampled band. Default: 0.148.
    pub keyed_carrier_frequency: f64,
    /// The symbols between its chances to switch, from 1 to a million. Default: 100.
    pub keying_time: f64,
}

impl Radios {
    /// No flaws, at one sample per slot. The default.
    pub const IDEAL: Self = Self {
        samples_per_symbol: 1,
        ramp: 0,
        near_far_db: None,
        max_delay: 0.0,
        echoes: false,
        filter: false,
        clock_ppm: 0.0,
        phase_noise_degrees: 0.0,
        image_rejection_db: None,
        dc_db: None,
        tone_db: None,
        own_signal_db: None,
        burst_db: None,
        converter_bits: None,
        doppler: 0.0,
        rician_k: 0.0,
        settling_offset: 0.0,
        settling_time: 250.0,
        amplifier_rise: 0.0,
        transmit_image_db: None,
        transmit_carrier_db: None,
        own_delay: 0.0,
        dropout: 0.0,
        dc_blocker: 0.0,
        next_channel_db: None,
        next_channel_frequency: 1.5,
        keyed_carrier_db: None,
        keyed_carrier_frequency: 0.148,
        keying_time: 100.0,
    };

    /// Ordinary crystals, loose synchronization and a direct-conversion receiver.
    pub const CHEAP: Self = Self {
        samples_per_symbol: 4,
        near_far_db: Some(40.0),
        max_delay: 2.0,
        echoes: true,
        filter: true,
        clock_ppm: 40.0,
        phase_noise_degrees: 10.0,
        image_rejection_db: Some(30.0),
        dc_db: Some(20.0),
        tone_db: Some(20.0),
        own_signal_db: Some(60.0),
        converter_bits: Some(12),
        ..Self::IDEAL
    };

    pub(super) fn check(&self, slots: usize) -> Result<(), Error> {
        let samples = self.samples_per_symbol;
        Error::require((1..=64).contains(&samples), "samples_per_symbol", "from 1 to 64")?;
        self.symbol_shape()?;
        let (level, ratio) =
            ((-100.0, 200.0, "from -100 to 200 dB"), (0.0, 200.0, "from 0 to 200 dB"));
        let spread = (0.0, 1e3, "from 0 to 1000");
        let cycles = (0.0, 1e3, "from 0 to 1000 cycles per frame");
        let edge = f64::from(samples) / 2.0;
        let band = (-edge, edge, "within half the sample rate: take more samples per symbol");
        for (name, value, (least, most, must_be)) in [
            ("near_far_db", self.near_far_db, ratio),
            ("max_delay", self.share_a_clock().then_some(self.max_delay), spread),
            ("clock_ppm", Some(self.clock_ppm), spread),
            ("phase_noise_degrees", Some(self.phase_noise_degrees), (0.0, 360.0, "from 0 to 360")),
            ("image_rejection_db", self.image_rejection_db, ratio),
            ("dc_db", self.dc_db, level),
            ("tone_db", self.tone_db, level),
            ("own_signal_db", self.own_signal_db, level),
            ("burst_db", self.burst_db, level),
            ("converter_bits", self.converter_bits.map(f64::from), (4.0, 24.0, "from 4 to 24")),
            ("doppler", Some(self.doppler), cycles),
            ("rician_k", Some(self.rician_k), (0.0, 1e6, "from 0 to 1000000")),
            ("settling_offset", Some(self.settling_offset), cycles),
            (
                "settling_time",
                Some(self.settling_time),
                (1e-3, 1e6, "from 0.001 to 1000000 symbols"),
            ),
            ("amplifier_rise", Some(self.amplifier_rise), (0.0, 1e3, "from 0 to 1000 symbols")),
            ("transmit_image_db", self.transmit_image_db, ratio),
            ("transmit_carrier_db", self.transmit_carrier_db, ratio),
            ("own_delay", Some(self.own_delay), (-64.0, 64.0, "from -64 to 64 symbols")),
            ("dropout", Some(self.dropout), (0.0, slots as f64, "from 0 to the length of a frame")),
            (
                "dc_blocker",
                Some(self.dc_blocker),
                (0.0, 0.1, "from 0 to a tenth of the symbol rate"),
            ),
            ("next_channel_db", self.next_channel_db, level),
            (
                "next_channel_frequency",
                self.next_channel_db.map(|_| self.next_channel_frequency),
                band,
            ),
            ("keyed_carrier_db", self.keyed_carrier_db, level),
            (
                "keyed_carrier_frequency",
                self.keyed_carrier_db.map(|_| self.keyed_carrier_frequency),
                band,
            ),
            ("keying_time", Some(self.keying_time), (1.0, 1e6, "from 1 to 1000000 symbols")),
        ] {
            Error::require(
                value.is_none_or(|value| (least..=most).contains(&value)),
                name,
                must_be,
            )?;
        }
        let can_be_late = self.own_delay == 0.0 || self.own_signal_db.is_some();
        Error::require(can_be_late, "own_delay", "0 for a listener that does not hear itself")
    }

    pub(super) fn share_a_clock(&self) -> bool {
        self.max_delay != f64::INFINITY
    }

    pub(super) fn symbol_shape(&self) -> Result<SymbolShape, Error> {
        SymbolShape::new(self.samples_per_symbol, self.ramp)
    }
}

impl Default for Radios {
    fn default() -> Self {
        Self::IDEAL
    }
}

/// The amplitude of a signal whose power is `level_db`.
pub(super) fn amplitude(level_db: f64) -> f64 {
    10f64.powf(level_db / 20.0)
}

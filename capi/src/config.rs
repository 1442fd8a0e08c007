//! The one struct that describes a network and a receiver.

use core::ffi::{CStr, c_char};
use core::fmt::{self, Write};

use rodd::frontend::{Frontend, Timing};
use rodd::{ChirpParams, Detector, Effort, Profile, PulseParams};
use rodd::{ReceiverConfig, Scheme, SegmentedParams};

use crate::backend::{self, RODD_BACKEND_AUTO};
use crate::boundary::{Growing, borrow, check, out_struct, output, read_struct};
use crate::panic::guard;
use crate::status::{RODD_ERROR_UNSUPPORTED, Refusal, Result, bad_parameter, require};

/// Reed-Muller signatures. Decoding time does not follow the size of the address space.
pub const RODD_SCHEME_CHIRP: u32 = 1;
/// Sparse random signatures, which an energy detector can decode.
pub const RODD_SCHEME_PULSE: u32 = 2;
/// 32-bit addresses sent as three overlapping 16-bit pulse signatures.
pub const RODD_SCHEME_SEGMENTED: u32 = 3;

/// Chirps: fast, and within a few decibels of the detection limit.
pub const RODD_EFFORT_STANDARD: u32 = 0;
/// Chirps: slower, for the weakest neighbors and for crowded frames.
pub const RODD_EFFORT_DEEP: u32 = 1;
/// Chirps: Algorithm 4 of Zhang, Luo and Guo as printed, as a baseline.
pub const RODD_EFFORT_PAPER: u32 = 2;

/// Pulses: an address survives if few of its pulses fall in silent slots. The fastest.
pub const RODD_DETECTOR_STRIKES: u32 = 0;
/// Pulses: soft decisions on slot energies. Uses no phase.
pub const RODD_DETECTOR_ENERGY: u32 = 1;
/// Pulses: matched filtering with cancellation. The most sensitive.
pub const RODD_DETECTOR_COHERENT: u32 = 2;

/// The listener of a radio that does not transmit, and so hears every slot. With 64-bit addresses,
/// the highest one therefore cannot be a listener's.
pub const RODD_SILENT: u64 = 0xFFFF_FFFF_FFFF_FFFF;

/// What is on the air, and how to decode it. Fill it with rodd_config_init, then change what you
/// need. Every radio of a network must agree on the profile: the fields from `scheme` to
/// `random_phases`. A flag is off at 0, and on at any other value.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Config {
    /// The size of this struct, set by rodd_config_init.
    pub size: u32,
    /// A RODD_SCHEME_ value.
    pub scheme: u32,
    /// The network's seed. Default: 0.
    pub seed: u64,
    /// Chirp: a frame has 2^m slots. From 2 to 16.
    pub m: u32,
    /// Chirp: the address bits in the codeword's linear part. At most m.
    pub n1: u32,
    /// Chirp: the address bits in its quadratic part. n1 + n2 is from 1 to 64.
    pub n2: u32,
    /// Chirp: the erasure pattern repeats 2^m0 times. At most m / 2; 0 means no erasures.
    pub m0: u32,
    /// Pulse: the slots in a frame. Segmented: in each of its three parts. From 16 to 65536.
    pub pulse_slots: u32,
    /// Pulse, segmented: the share of slots that are on, in 65536ths. From 1 to 32768.
    pub density: u32,
    /// Pulse: the number of addresses.
    pub addresses: u32,
    /// Pulse: a flag. Without random phases every pulse is 1. Default: 1.
    pub random_phases: u32,
    /// This radio's own address. Its on slots are ignored, and it is never reported.
    /// Default: RODD_SILENT.
    pub listener: u64,
    /// The most neighbors to report, from 1 to 1024. Memory grows with it. Default: 128.
    pub max_neighbors: u32,
    /// Bounds the time per frame, in the units of rodd_report.work. At the limit the decoder
    /// returns what it has found. Default: 0, the decoder's own bound.
    pub work_limit: u32,
    /// A RODD_BACKEND_ value. Default: AUTO, which is rodd_backend() when the handle is made.
    pub backend: u32,
    /// Chirp: a RODD_EFFORT_ value. Default: STANDARD.
    pub effort: u32,
    /// Chirp: a flag. Measures and cancels each neighbor's carrier offset. Default: 1.
    pub track_offsets: u32,
    /// A flag, for pulse profiles too. Removes a constant added to every slot. Default: 1.
    pub reject_dc: u32,
    /// RODD_EFFORT_PAPER: T_max, the most iterations.
    pub paper_iterations: u32,
    /// RODD_EFFORT_PAPER: eta_0, the least magnitude of a gain. Default: 0, set from the residual.
    pub paper_min_gain: f32,
    /// RODD_EFFORT_PAPER: n_0. It stops with more than this many gains below eta_0.
    pub paper_max_weak: u32,
    /// Pulse, segmented: a RODD_DETECTOR_ value.
    pub detector: u32,
    /// Pulse, segmented: T. A slot is silent below this many times the noise power.
    pub threshold: f32,
    /// Pulse, segmented: t, the strikes that an address survives.
    pub tolerance: u32,
    /// Pulse, segmented: the noise power per slot in squared input units.
    /// Default: 0, estimated from each frame.
    pub noise_power: f64,
    /// RODD_DETECTOR_STRIKES: a flag. Regenerates signatures instead of storing them, for the same
    /// results in a few kilobytes and far more time. Default: 0.
    pub matrix_free: u32,
    /// Must be 0.
    pub reserved: u32,
    /// Front end, receiver: the samples in a symbol, from 1 to 65536. Default: 1.
    pub samples_per_symbol: u32,
    /// Front end, receiver: the samples to drop from the start of each of the listener's slots.
    pub guard: u32,
    /// Front end, receiver: the first frame's first sample.
    pub start: u64,
    /// Front end, receiver: the samples from one frame's start to the next.
    /// Default: 0, back to back.
    pub period: u64,
    /// Chirp: how far each neighbor's carrier is searched to both sides, in cycles per frame: hertz
    /// times the frame's duration. At most a quarter of the slots, or half of them for a receiver
    /// with two or more samples per symbol.
    /// Default: 0, which still finds those within about half a cycle.
    pub max_offset: f32,
    /// Receiver, chirp: how far each neighbor's timing is searched to both sides, in symbols. At
    /// most 1024, and at most a quarter of the slots. It needs two samples per symbol after the
    /// guard. Default: 0.
    ///
    /// With INFINITY the radios need no shared clock: each may start at any sample. There is then
    /// one result per `period`, with the senders whose starts are nearest to its own. It is held
    /// back until two to three frames after the middle between its start and the next.
    pub max_delay: f32,
    /// Receiver, chirp: the most addresses for rodd_receiver_set_known, up to a million.
    /// Memory grows with it. Default: 0.
    pub max_known: u32,
    /// Receiver: a flag. Keeps a table of neighbors. For chirps, its members are tried first and
    /// need little evidence. Default: 0, so that no result depends on an earlier frame.
    pub track: u32,
    /// Receiver: a member has left once it is missed in this many frames in a row, up to 1000.
    /// Default: 0, which stands for 3.
    pub max_missed: u32,
    /// Receiver, chirp: a flag. Finds the frames in the stream from `start` on, and gives a result
    /// only for those with a neighbor. With a `period` it locks on, and follows the clocks' drift.
    /// For silent listeners, at least 256 slots and a finite `max_delay`. Default: 0.
    pub find_frames: u32,
    /// Receiver, with `find_frames` and `track`: a flag. Gives a result with no neighbors when
    /// members leave the table while nobody is heard. Default: 0, so the next frame names them.
    pub report_silence: u32,
    /// Must be 0.
    pub reserved_2: u32,
}

// SAFETY: numbers only; the C tests compile the header with -Wpadded.
unsafe impl Growing for Config {
    const FIRST_SIZE: usize = 144;
}

/// Fills `config`, of `size` bytes, with a preset and its default options. The presets are
/// "chirp-1024", "chirp-4096", "mac48", "pulse-1024", "pulse-2048" and "ipv4".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_config_init(
    preset: *const c_char,
    config: *mut Config,
    size: usize,
) -> i32 {
    guard(|| {
        check(preset)?;
        // SAFETY: the call rules.
        let (name, write) = unsafe { (CStr::from_ptr(preset), out_struct(config, size)?) };
        let preset = Profile::PRESETS.iter().find(|preset| preset.0.as_bytes() == name.to_bytes());
        let &(_, profile) = preset.ok_or(bad_parameter("no such preset"))?;
        write(Config { size: size as u32, ..Config::defaults(profile) });
        Ok(())
    })
}

/// Checks every field of `config`. Unlike most calls, it writes on failure too: `reason` gets
/// the cause, such as "m must be from 2 to 16", or "" on success. The text is cut to `capacity`
/// bytes with its terminator.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rodd_config_check(
    config: *const Config,
    reason: *mut c_char,
    capacity: usize,
) -> i32 {
    guard(|| {
        // SAFETY: the call rules.
        let (config, reason) = unsafe { (Config::read(config), output(reason.cast(), capacity)?) };
        explain(config.and_then(Config::check), reason)
    })
}

/// Writes the cause of a `verdict` as a C string, and passes it on.
pub(crate) fn explain(verdict: Result<()>, reason: &mut [u8]) -> Result<()> {
    let mut reason = Text(reason);
    let _cut_short = match &verdict {
        Ok(()) => reason.write_str(""),
        Err(Refusal::Boundary(_, cause)) => reason.write_str(cause),
        Err(Refusal::Library(error)) => write!(reason, "{error}"),
    };
    verdict
}

/// The unwritten part of a C string, which is terminated after every write.
struct Text<'t>(&'t mut [u8]);

impl Write for Text<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let len = text.len().min(self.0.len().checked_sub(1).ok_or(fmt::Error)?);
        let (written, rest) = core::mem::take(&mut self.0).split_at_mut(len);
        written.copy_from_slice(&text.as_bytes()[..len]);
        rest[0] = 0;
        self.0 = rest;
        Ok(())
    }
}

/// Each at the index of its constant.
const EFFORTS: [Effort; 3] = [Effort::Standard, Effort::Deep, Effort::Paper];
const DETECTORS: [Detector; 3] = [Detector::Strikes, Detector::Energy, Detector::Coherent];

impl Config {
    pub(crate) unsafe fn read(config: *const Self) -> Result<Self> {
        // SAFETY: passed on; every version of the struct starts with its size.
        unsafe { read_struct(config, *borrow(config.cast::<u32>())? as usize) }
    }

    fn defaults(profile: Profile) -> Self {
        let rodd::Config { max_neighbors, chirp, pulse, .. } = rodd::Config::new(profile);
        let mut config = Self {
            seed: profile.seed(),
            random_phases: 1,
            listener: RODD_SILENT,
            max_neighbors: max_neighbors as u32,
            backend: RODD_BACKEND_AUTO,
            effort: constant(&EFFORTS, chirp.effort),
            track_offsets: chirp.track_offsets.into(),
            reject_dc: chirp.reject_dc.into(),
            paper_iterations: chirp.paper_iterations,
            paper_max_weak: chirp.paper_max_weak,
            detector: constant(&DETECTORS, pulse.detector),
            threshold: pulse.threshold,
            tolerance: pulse.tolerance,
            samples_per_symbol: 1,
            ..Self::default()
        };
        let (scheme, pulses) = match profile.scheme() {
            Scheme::Chirp(params) => {
                (config.m, config.n1, config.n2) = (params.m(), params.n1(), params.n2());
                return Self { scheme: RODD_SCHEME_CHIRP, m0: params.m0(), ..config };
            }
            Scheme::Pulse(params) => (RODD_SCHEME_PULSE, params),
            Scheme::Segmented(params) => (RODD_SCHEME_SEGMENTED, params.segment()),
            _ => return config,
        };
        (config.pulse_slots, config.density) = (pulses.slots() as u32, pulses.density());
        Self { scheme, addresses: pulses.addresses(), ..config }
    }

    pub(crate) fn profile(&self) -> Result<Profile> {
        let scheme = match self.scheme {
            RODD_SCHEME_CHIRP => {
                Scheme::Chirp(ChirpParams::new(self.m, self.n1, self.n2, self.m0)?)
            }
            RODD_SCHEME_PULSE => Scheme::Pulse(
                PulseParams::new(self.pulse_slots, self.density, self.addresses)?
                    .with_random_phases(self.random_phases != 0),
            ),
            RODD_SCHEME_SEGMENTED => {
                Scheme::Segmented(SegmentedParams::new(self.pulse_slots, self.density)?)
            }
            _ => return Err(bad_parameter("scheme must be a RODD_SCHEME_ value")),
        };
        Ok(Profile::new(scheme).with_seed(self.seed))
    }

    /// The profile with the receiver's options, whose ranges the Rust library checks.
    pub(crate) fn options(&self) -> Result<rodd::Config> {
        let reserved = self.reserved | self.reserved_2;
        require(reserved == 0, RODD_ERROR_UNSUPPORTED, "reserved must be 0")?;
        let mut config = rodd::Config::new(self.profile()?);
        config.listener = unless(RODD_SILENT, self.listener);
        config.max_offset = self.max_offset;
        config.max_neighbors = self.max_neighbors as usize;
        config.work_limit = unless(0, self.work_limit);
        config.backend = backend::resolve(self.backend)?;

        let (chirp, pulse) = (&mut config.chirp, &mut config.pulse);
        chirp.effort = *EFFORTS
            .get(self.effort as usize)
            .ok_or(bad_parameter("effort must be a RODD_EFFORT_ value"))?;
        chirp.track_offsets = self.track_offsets != 0;
        chirp.reject_dc = self.reject_dc != 0;
        chirp.paper_iterations = self.paper_iterations;
        chirp.paper_min_gain = unless(0.0, self.paper_min_gain);
        chirp.paper_max_weak = self.paper_max_weak;

        pulse.detector = *DETECTORS
            .get(self.detector as usize)
            .ok_or(bad_parameter("detector must be a RODD_DETECTOR_ value"))?;
        pulse.threshold = self.threshold;
        pulse.tolerance = self.tolerance;
        pulse.noise_power = unless(0.0, self.noise_power);
        pulse.matrix_free = self.matrix_free != 0;
        Ok(config)
    }

    pub(crate) fn timing(&self) -> Timing {
        let mut timing = Timing::default();
        timing.samples_per_symbol = self.samples_per_symbol;
        timing.guard = self.guard;
        timing.start = self.start;
        timing.period = unless(0, self.period);
        timing
    }

    pub(crate) fn frontend(&self) -> Result<Frontend> {
        Ok(Frontend::new(self.profile()?, self.timing())?)
    }

    pub(crate) fn receiver(&self) -> Result<ReceiverConfig> {
        let mut config = ReceiverConfig::new(self.options()?);
        config.timing = self.timing();
        config.max_delay = self.max_delay;
        config.max_known = self.max_known as usize;
        config.track = self.track != 0;
        config.find_frames = self.find_frames != 0;
        config.report_silence = self.report_silence != 0;
        config.max_missed = unless(0, self.max_missed).unwrap_or(config.max_missed);
        Ok(config)
    }

    fn check(self) -> Result<()> {
        let mut decoder = self.options()?;
        // Only a receiver searches so far, and it checks the range itself.
        let is_wide = self.max_offset > (decoder.profile.slots() / 4) as f32;
        decoder.max_offset = if is_wide { 0.0 } else { self.max_offset };
        rodd::Decoder::memory_size(decoder)?;
        self.frontend()?;
        // A config with none of the receiver's options is not held to the receiver's memory.
        let options = self.max_known | self.track | self.max_missed | self.find_frames;
        if options != 0 || self.max_delay != 0.0 || is_wide {
            rodd::Receiver::memory_size(self.receiver()?)?;
        }
        Ok(())
    }
}

/// `value`, unless it is the one that stands for none.
pub(crate) fn unless<T: PartialEq>(none: T, value: T) -> Option<T> {
    (value != none).then_some(value)
}

fn constant<T: PartialEq>(table: &[T], value: T) -> u32 {
    table.iter().take_while(|&entry| *entry != value).count() as u32
}

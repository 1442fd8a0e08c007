//! The C entry points, with any config, samples and lengths. A contained panic is a finding too.

#![no_main]

mod stream;

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::mem::{MaybeUninit, zeroed};
use std::ptr::{null, null_mut};

use libfuzzer_sys::arbitrary::{self, Arbitrary, Unstructured};
use rodd_capi::config::*;
use rodd_capi::decoder::*;
use rodd_capi::encode::*;
use rodd_capi::frontend::*;
use rodd_capi::kernel::*;
use rodd_capi::receiver::rodd_receiver_size;
use rodd_capi::status::{RODD_ERROR_INTERNAL, RODD_OK};

use stream::Stream;

const WORDS: usize = size_of::<Config>() / 4;

/// The mean [`cost`] of a run. More lets larger configs through more often, and slows every run.
const MEAN_COST: u64 = 12_000;
/// Past this a single run would take seconds.
const MOST_COST: u64 = 20_000_000;

#[derive(Arbitrary, Debug)]
struct Case {
    /// The scheme and its parameters, as small numbers that are folded into their ranges.
    shape: [u8; 9],
    senders: [(u16, Value); 4],
    lengths: [u8; 3],
    listener: u64,
    as_integers: bool,
    /// The level of a floor of noise, under which decoders find the senders.
    floor: u8,
    /// Runs the stream receiver in place of the decoder and the front end.
    stream: Option<Stream>,
    /// Words of the config to overwrite.
    edits: Vec<(u8, u32)>,
    /// Repeated to the frame's length, and added to it.
    samples: Vec<Value>,
}

/// Random bits are mostly huge, tiny or NaN, and would drown the senders in every frame.
#[derive(Arbitrary, Clone, Copy, Debug)]
enum Value {
    Ordinary(i8),
    Any(f32),
}

impl Value {
    fn get(self) -> f32 {
        match self {
            Self::Ordinary(value) => value.into(),
            Self::Any(value) => value,
        }
    }
}

fn ok(status: i32) -> bool {
    assert_ne!(status, RODD_ERROR_INTERNAL);
    status == RODD_OK
}

/// Roughly the slots that a run visits, to make a decoder of `size` bytes and decode a frame.
fn cost(config: &Config, len: usize, size: usize) -> u64 {
    let addresses = match config.scheme {
        RODD_SCHEME_CHIRP => 0,
        RODD_SCHEME_PULSE => config.addresses.into(),
        _ => 1 << 16,
    };
    // A transform has a fixed cost too, which shows in short frames.
    (len as u64 + 32) * (addresses + u64::from(config.work_limit) + 16) + size as u64 / 16
}

impl Case {
    fn config(&self) -> Config {
        // SAFETY: a config is plain numbers.
        let mut config: Config = unsafe { zeroed() };
        assert!(ok(unsafe { rodd_config_init(c"chirp-1024".as_ptr(), &mut config, 4 * WORDS) }));
        let [scheme, a, b, c, d, choice, backend, work, room] = self.shape.map(u32::from);
        let m = 2 + a % 9;
        let m0 = d % (m / 2 + 1);
        let rows = if m0 == 0 { m } else { m0 };
        let n2 = c % (rows * (2 * m - rows + 1) / 2 + 1);
        (config.scheme, config.m, config.n1, config.n2, config.m0) =
            (1 + scheme % 3, m, b % (m + 1), n2, m0);
        (config.pulse_slots, config.density, config.addresses) = (a + 16, b << (c % 8), d);
        (config.effort, config.detector, config.backend) = (choice % 3, choice % 3, backend % 6);
        (config.work_limit, config.max_neighbors) = (1 + work * work / 16, 1 + room % 32);
        self.stream.iter().for_each(|stream| stream.configure(&mut config));
        for &(word, value) in &self.edits {
            let word = 1 + usize::from(word) % (WORDS - 1);
            // SAFETY: any word but the first, which must be the true size.
            unsafe { (&raw mut config).cast::<u32>().add(word).write(value) };
        }
        // The decoder's own bound, which 0 asks for, has no known cost.
        config.work_limit = config.work_limit.wrapping_sub(1).min(5000) + 1;
        config
    }

    fn senders(&self, highest: u64) -> impl Iterator<Item = (u64, f32)> {
        let scatter =
            move |address| u64::from(address).wrapping_mul(0x9E37_79B9_7F4A_7C15) & highest;
        self.senders.map(|(address, gain)| (scatter(address), gain.get())).into_iter()
    }

    /// The `len` samples that the senders are added to.
    fn background(&self, len: usize) -> Vec<f32> {
        let mut state = 1u32;
        let mut noise = || {
            state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            state as i32 as f32 * f32::from(self.floor) / 2f32.powi(36)
        };
        let mut frame: Vec<_> = (0..2 * len).map(|_| noise()).collect();
        frame
            .iter_mut()
            .zip(self.samples.iter().cycle())
            .for_each(|(sum, part)| *sum += part.get());
        frame
    }

    fn frame(&self, config: &Config, len: usize, highest: u64) -> Vec<f32> {
        let mut frame = self.background(len);
        let mut signature = vec![0.0; 2 * len];
        let [b, c] = [0, 1].map(|sender| self.senders[sender].0.into());
        // SAFETY: `signature` has `len` samples.
        ok(unsafe { rodd_chirp_codeword(config, b, c, signature.as_mut_ptr(), len) });
        for (address, gain) in self.senders(highest) {
            // SAFETY: as above.
            ok(unsafe { rodd_encode(config, address, signature.as_mut_ptr(), len) });
            frame.iter_mut().zip(&signature).for_each(|(sum, part)| *sum += gain * part);
        }
        frame
    }

    fn run_decoder(&self, config: &Config, frame: &[f32], highest: u64) {
        let (mut decoder, iq, len) = (null_mut(), frame.as_ptr(), frame.len() / 2);
        let (mut report, mut neighbor) = (MaybeUninit::uninit(), MaybeUninit::uninit());
        let (report, neighbor) = (report.as_mut_ptr(), neighbor.as_mut_ptr());
        // SAFETY: every pointer is to a buffer of at least the length given.
        unsafe {
            if !ok(rodd_decoder_create(config, &mut decoder)) {
                return;
            }
            ok(rodd_decoder_set_listener(decoder, self.listener >> (self.lengths[1] % 64)));
            if self.as_integers {
                let integers: Vec<_> = frame.iter().map(|&part| part as i16).collect();
                ok(rodd_decode_i16(decoder, integers.as_ptr(), len, report, size_of::<Report>()));
            }
            ok(rodd_decode_f32(decoder, iq, len, report, size_of::<Report>()));
            let mut index = 0;
            while ok(rodd_decoder_neighbor(decoder, index, neighbor, size_of::<Neighbor>())) {
                let Neighbor { address, power, snr_db, .. } = neighbor.read();
                assert!(address <= highest && power.is_finite() && snr_db.is_finite());
                index += 1;
            }
            let mut strikes = vec![0; config.addresses.min(1000) as usize];
            ok(rodd_decoder_strikes(decoder, iq, len, strikes.as_mut_ptr(), strikes.len()));
            rodd_decoder_destroy(decoder);
        }
    }

    fn run_front_end(&self, config: &Config, frame: &[f32]) {
        let mut frontend = null_mut();
        // SAFETY: as above.
        unsafe {
            if !ok(rodd_frontend_create(config, &mut frontend)) {
                return;
            }
            for piece in self.lengths.map(|length| (frame.len() / 2).min(length.into())) {
                ok(rodd_frontend_push_f32(frontend, frame.as_ptr(), piece, &mut 0, &mut null()));
                ok(rodd_frontend_skip(frontend, self.listener >> (piece % 64)));
            }
            rodd_frontend_destroy(frontend);
        }
    }

    fn run_kernels(&self) {
        let [len, shift, words] = self.lengths.map(usize::from);
        let mut data: Vec<_> = self.samples.iter().map(|value| value.get()).collect();
        let (len, threshold) = (len.min(data.len() / 2), self.senders[0].1.get());
        let (mut output, mut mask, mut value) = (vec![0.0; 2 * len], vec![0; words], [0.0; 2]);
        let (data, output, mask) = (data.as_mut_ptr(), output.as_mut_ptr(), mask.as_mut_ptr());
        // SAFETY: as above.
        unsafe {
            ok(rodd_peak_f32(data, len, &mut 0));
            ok(rodd_peak_cf32(data, len, &mut 0));
            ok(rodd_autocorrelate_cf32(data, len, shift, output));
            ok(rodd_autocorrelation_peak_cf32(
                data,
                len,
                shift,
                output,
                &mut 0,
                value.as_mut_ptr(),
            ));
            ok(rodd_silent_slots_cf32(data, len, threshold, mask, words));
            ok(rodd_count_strikes(mask, 2, mask, words / 2, [0; 2].as_mut_ptr()));
            ok(rodd_fwht_f32(data, len));
            ok(rodd_fwht_cf32(data, len));
        }
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Ok(case) = Case::arbitrary_take_rest(Unstructured::new(input)) else { return };
    let (config, mut len, mut size, mut highest, mut reason) = (case.config(), 0, 0, 0, [0; 256]);
    let size_of_handle = if case.stream.is_some() { rodd_receiver_size } else { rodd_decoder_size };
    // SAFETY: every pointer is to a buffer of at least the length given.
    let is_valid = unsafe {
        ok(rodd_config_check(&config, reason.as_mut_ptr(), case.lengths[0].into()));
        ok(rodd_frame_len(&config, &mut len))
            && ok(size_of_handle(&config, &mut size))
            && ok(rodd_max_address(&config, &mut highest))
    };
    // A costly config runs that much less often. The input casts the lot, so a finding repeats.
    let lot = BuildHasherDefault::<DefaultHasher>::default().hash_one(input);
    let effort = case.stream.as_ref().map_or(1, |stream| stream.effort(&config));
    let cost = cost(&config, len, size).saturating_mul(effort.max(1));
    if is_valid && cost <= MOST_COST && lot % cost < MEAN_COST {
        if let Some(stream) = &case.stream {
            stream.run(&case, &config, len, highest);
        } else {
            let frame = case.frame(&config, len, highest);
            case.run_decoder(&config, &frame, highest);
            case.run_front_end(&config, &frame);
        }
    }
    case.run_kernels();
});

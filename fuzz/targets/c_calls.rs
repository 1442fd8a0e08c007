//! The C entry points, with any config, samples and lengths. A contained panic is a finding too.

#![no_main]

use std::mem::{MaybeUninit, zeroed};
use std::ptr::null_mut;

use libfuzzer_sys::arbitrary::{self, Arbitrary};
use rodd_capi::config::*;
use rodd_capi::decoder::*;
use rodd_capi::encode::*;
use rodd_capi::frontend::*;
use rodd_capi::kernel::*;
use rodd_capi::status::{RODD_ERROR_INTERNAL, RODD_OK};

const WORDS: usize = size_of::<Config>() / 4;

#[derive(Arbitrary, Debug)]
struct Case {
    /// The scheme and its parameters, as small numbers so that many are valid.
    shape: [u8; 7],
    /// Words of the config to overwrite.
    edits: Vec<(u8, u32)>,
    senders: [(u64, f32); 3],
    lengths: [u8; 3],
    skipped: u64,
    noise: Vec<f32>,
}

fn ok(status: i32) -> bool {
    assert_ne!(status, RODD_ERROR_INTERNAL);
    status == RODD_OK
}

impl Case {
    unsafe fn config(&self) -> Config {
        // SAFETY: a config is plain numbers.
        let mut config: Config = unsafe { zeroed() };
        assert!(ok(unsafe { rodd_config_init(c"chirp-1024".as_ptr(), &mut config, 4 * WORDS) }));
        let [scheme, a, b, c, d, choice, backend] = self.shape.map(u32::from);
        (config.scheme, config.m, config.n1, config.n2, config.m0) =
            (scheme % 4, a % 11, b % 11, c % 56, d % 6);
        (config.pulse_slots, config.density, config.addresses) = (a + 16, b << (c % 8), d);
        (config.effort, config.detector, config.backend) = (choice % 3, choice % 3, backend % 4);
        for &(word, value) in &self.edits {
            // SAFETY: any word but the first, which must be the true size.
            unsafe {
                (&raw mut config)
                    .cast::<u32>()
                    .add(1 + usize::from(word) % (WORDS - 1))
                    .write(value)
            };
        }
        config.work_limit = config.work_limit.wrapping_sub(1).min(3000) + 1;
        config
    }

    unsafe fn decode(&self, config: &Config, len: usize) {
        let noise = self.noise.iter().copied().cycle().chain(std::iter::repeat(0.0));
        let (mut frame, mut signature): (Vec<f32>, _) =
            (noise.take(2 * len).collect(), vec![0.0; 2 * len]);
        let (mut decoder, mut frontend, mut highest) = (null_mut(), null_mut(), 0);
        let (mut report, mut neighbor) =
            (MaybeUninit::<Report>::uninit(), MaybeUninit::<Neighbor>::uninit());
        // SAFETY: every pointer is to a buffer of at least the length given.
        unsafe {
            ok(rodd_max_address(config, &mut highest));
            for (address, gain) in self.senders {
                ok(rodd_encode(config, address & highest, signature.as_mut_ptr(), len));
                frame.iter_mut().zip(&signature).for_each(|(sum, part)| *sum += gain * part);
            }
            ok(rodd_chirp_codeword(
                config,
                self.senders[0].0,
                self.senders[1].0,
                signature.as_mut_ptr(),
                len,
            ));
            if ok(rodd_decoder_create(config, &mut decoder)) {
                ok(rodd_decoder_set_listener(decoder, self.skipped));
                let integers: Vec<_> = frame.iter().map(|&part| part as i16).collect();
                ok(rodd_decode_i16(
                    decoder,
                    integers.as_ptr(),
                    len,
                    report.as_mut_ptr(),
                    size_of::<Report>(),
                ));
                ok(rodd_decode_f32(
                    decoder,
                    frame.as_ptr(),
                    len,
                    report.as_mut_ptr(),
                    size_of::<Report>(),
                ));
                for index in 0.. {
                    if !ok(rodd_decoder_neighbor(
                        decoder,
                        index,
                        neighbor.as_mut_ptr(),
                        size_of::<Neighbor>(),
                    )) {
                        break;
                    }
                    let Neighbor { address, power, snr_db, .. } = neighbor.assume_init_read();
                    assert!(address <= highest && power.is_finite() && snr_db.is_finite());
                }
                let mut strikes = vec![0; config.addresses.min(1000) as usize];
                ok(rodd_decoder_strikes(
                    decoder,
                    frame.as_ptr(),
                    len,
                    strikes.as_mut_ptr(),
                    strikes.len(),
                ));
                rodd_decoder_destroy(decoder);
            }
            if ok(rodd_frontend_create(config, &mut frontend)) {
                for piece in self.lengths.map(|length| len.min(length.into())) {
                    ok(rodd_frontend_push_f32(
                        frontend,
                        frame.as_ptr(),
                        piece,
                        &mut 0,
                        &mut std::ptr::null(),
                    ));
                    ok(rodd_frontend_skip(frontend, self.skipped >> (piece % 64)));
                }
                rodd_frontend_destroy(frontend);
            }
        }
    }

    unsafe fn run_kernels(&self) {
        let [len, shift, words] = self.lengths.map(usize::from);
        let (mut data, len) = (self.noise.clone(), len.min(self.noise.len() / 2));
        let (data, mut output, mut mask) = (data.as_mut_ptr(), vec![0.0; 2 * len], vec![0; words]);
        // SAFETY: as above.
        unsafe {
            ok(rodd_peak_f32(data, len, &mut 0));
            ok(rodd_peak_cf32(data, len, &mut 0));
            ok(rodd_autocorrelate_cf32(data, len, shift, output.as_mut_ptr()));
            ok(rodd_autocorrelation_peak_cf32(
                data,
                len,
                shift,
                output.as_mut_ptr(),
                &mut 0,
                [0.0; 2].as_mut_ptr(),
            ));
            ok(rodd_silent_slots_cf32(data, len, self.senders[0].1, mask.as_mut_ptr(), words));
            ok(rodd_count_strikes(mask.as_ptr(), 2, mask.as_ptr(), words / 2, [0; 2].as_mut_ptr()));
            ok(rodd_fwht_f32(data, len));
            ok(rodd_fwht_cf32(data, len));
        }
    }
}

libfuzzer_sys::fuzz_target!(|case: Case| {
    // SAFETY: as in each method.
    unsafe {
        let (config, mut len, mut size, mut reason) = (case.config(), 0, 0, [0; 256]);
        ok(rodd_config_check(&config, reason.as_mut_ptr(), case.lengths[0].into()));
        let is_valid =
            ok(rodd_frame_len(&config, &mut len)) && ok(rodd_decoder_size(&config, &mut size));
        // Large configs would only be slow.
        let addresses = if config.scheme == RODD_SCHEME_CHIRP { 0 } else { config.addresses };
        if is_valid && len <= 1024 && size < 3 << 20 && addresses < 1000 {
            case.decode(&config, len);
        }
        case.run_kernels();
    }
});

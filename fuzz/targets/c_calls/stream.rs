//! The stream receiver, with ranges, lists, tracking and the search for frames.

use std::f32::consts::TAU;
use std::mem::zeroed;
use std::ptr::null_mut;

use libfuzzer_sys::arbitrary::{self, Arbitrary};
use rodd_capi::config::Config;
use rodd_capi::decoder::{Neighbor, Report};
use rodd_capi::encode::{rodd_schedule, rodd_waveform};
use rodd_capi::receiver::*;
use rodd_capi::status::RODD_ERROR_NOT_FINITE;

use crate::{Case, ok};

/// The most frames in a stream, and calls between its blocks.
const FRAMES: u8 = 4;
const STEPS: usize = 8;

#[derive(Arbitrary, Debug)]
pub struct Stream {
    /// Small numbers that are folded into their ranges.
    options: [u8; 8],
    track: bool,
    find_frames: bool,
    has_period: bool,
    any_delay: bool,
    report_silence: bool,
    /// Lets the offsets reach half the symbol rate.
    is_wide: bool,
    /// The listener sends too, as the first sender.
    sends: bool,
    /// Each sender's offset and delay as shares of the ranges, and the frames that it is in.
    places: [(i8, i8, u8); 4],
    /// Without steps, the stream is pushed whole and then in blocks, which must give the same.
    steps: Option<[(u16, Step); STEPS]>,
}

/// What follows a block.
#[derive(Arbitrary, Clone, Copy, Debug)]
enum Step {
    Nothing,
    Skip(u8),
    SkipFar(u64),
    Flush,
    Reset,
    Listener(u8),
    Known(u8),
}

/// A frame's start and addresses, or `None` if it was bad.
type Heard = Option<(u64, Vec<u64>)>;

impl Stream {
    pub fn configure(&self, config: &mut Config) {
        let [rate, guard, offset, delay, known, missed, gap, _] = self.options.map(u32::from);
        config.samples_per_symbol = 1 + rate % 4;
        config.guard = guard / 128 * (guard % config.samples_per_symbol);
        (config.track, config.max_missed) = (self.track.into(), missed % 4);
        config.find_frames = self.find_frames.into();
        config.report_silence = self.report_silence.into();
        if config.scheme == rodd_capi::config::RODD_SCHEME_CHIRP {
            config.max_known = known % 2 * known / 8;
            config.m = config.m.max(if self.find_frames { 8 } else { 0 });
            // Only these codes can be searched.
            if offset + delay > 0 {
                config.m = config.m.max(7);
                config.m0 = config.m0.clamp(1, config.m - 6);
                config.n2 = config.n2.min(config.m0 * (2 * config.m - config.m0 + 1) / 2);
                config.effort %= 2;
            }
            let step = if self.is_wide { (1 << config.m) as f32 / 510.0 } else { 1.0 / 8.0 };
            config.max_offset = offset as f32 * step;
            if config.samples_per_symbol - config.guard > 1 {
                config.max_delay = delay as f32 * delay as f32 / 2048.0;
                if self.any_delay && !self.find_frames {
                    config.max_delay = f32::INFINITY;
                }
            }
        }
        let mut slots = 0;
        // SAFETY: two references.
        ok(unsafe { rodd_capi::encode::rodd_frame_len(config, &mut slots) });
        let period = slots as u64 * u64::from(config.samples_per_symbol) + u64::from(gap);
        (config.start, config.period) = (gap.into(), if self.has_period { period } else { 0 });
    }

    /// How many times the cost of one frame at one sample per slot a run takes.
    pub fn effort(&self, config: &Config) -> u64 {
        let passes = if self.steps.is_some() { 1 } else { 2 };
        // A frame that must be found, or may be anywhere, is decoded more than once.
        let passes =
            passes * if self.find_frames || config.max_delay.is_infinite() { 3 } else { 1 };
        passes * u64::from(self.frames()) * u64::from(config.samples_per_symbol).div_ceil(4)
    }

    fn frames(&self) -> u8 {
        1 + self.options[7] % FRAMES
    }

    fn samples(&self, case: &Case, config: &Config, slots: usize, highest: u64) -> Vec<f32> {
        let (rate, gap) = (config.samples_per_symbol, usize::from(self.options[6]));
        let len = slots * rate as usize;
        let period = len + if self.has_period || self.find_frames { gap } else { 0 };
        let mut stream = case.background(gap + usize::from(self.frames()) * period);
        let (mut sent, mut mask) = (vec![0.0; 2 * len], vec![0; slots.div_ceil(8)]);
        for ((address, gain), (offset, delay, absences)) in case.senders(highest).zip(self.places) {
            // SAFETY: both buffers have the lengths given.
            unsafe {
                ok(rodd_waveform(
                    config,
                    address,
                    rate,
                    address as u32 % 2,
                    sent.as_mut_ptr(),
                    len,
                ));
                ok(rodd_schedule(config, address, mask.as_mut_ptr(), mask.len()));
            }
            // The largest shares are out of range.
            let step = TAU * config.max_offset * f32::from(offset) / 100.0 / len as f32;
            let late = (config.max_delay.min(slots as f32 / 2.0) * rate as f32 * f32::from(delay)
                / 100.0) as isize;
            let (turn, mut carrier) = (rodd::Complex32::cis(step), rodd::Complex32::from(gain));
            for symbol in bytemuck::cast_slice_mut::<_, rodd::Complex32>(&mut sent) {
                (*symbol, carrier) = (*symbol * carrier, carrier * turn);
            }
            for frame in (0..self.frames()).filter(|frame| absences >> frame & 1 == 0) {
                let start = (gap + usize::from(frame) * period).saturating_add_signed(late);
                stream.iter_mut().skip(2 * start).zip(&sent).for_each(|(sum, part)| *sum += part);
            }
        }
        stream
    }

    pub fn run(&self, case: &Case, config: &Config, slots: usize, highest: u64) {
        let mut handle = null_mut();
        // SAFETY: two references.
        if !ok(unsafe { rodd_receiver_create(config, &mut handle) }) {
            return;
        }
        let radio = Radio { handle, highest, as_integers: case.as_integers };
        let known: Vec<_> = case.senders(highest).map(|sender| sender.0).chain(0..32).collect();
        let known = |count: usize| &known[..count.min(known.len())];
        let samples = self.samples(case, config, slots, highest);
        radio.set_known(known(config.max_known as usize));
        if let Some((own, _)) = case.senders(highest).next().filter(|_| self.sends) {
            // SAFETY: a live handle.
            ok(unsafe { rodd_receiver_set_listener(handle, own) });
        }
        let Some(steps) = self.steps else {
            let block = 2 * (1 + usize::from(case.lengths[2]));
            let whole = [radio.push(&samples), radio.flush()].concat();
            // SAFETY: a live handle.
            ok(unsafe { rodd_receiver_reset(handle) });
            let in_blocks: Vec<_> = samples.chunks(block).flat_map(|iq| radio.push(iq)).collect();
            return assert_eq!(whole, [in_blocks, radio.flush()].concat());
        };
        let mut rest = &samples[..];
        for (len, step) in steps {
            radio.push(rest.split_off(..rest.len().min(2 * usize::from(len % 1024))).unwrap());
            // SAFETY: a live handle.
            unsafe {
                match step {
                    Step::Nothing => true,
                    Step::Skip(count) => ok(rodd_receiver_skip(handle, count.into())),
                    Step::SkipFar(count) => ok(rodd_receiver_skip(handle, count)),
                    Step::Flush => radio.flush().is_empty(),
                    Step::Reset => ok(rodd_receiver_reset(handle)),
                    Step::Listener(shift) => {
                        ok(rodd_receiver_set_listener(handle, case.listener >> (shift % 64)))
                    }
                    Step::Known(count) => radio.set_known(known(count.into())),
                }
            };
        }
        radio.push(rest);
        radio.flush();
    }
}

/// A live receiver.
struct Radio {
    handle: *mut Receiver,
    highest: u64,
    as_integers: bool,
}

impl Radio {
    fn set_known(&self, addresses: &[u64]) -> bool {
        // SAFETY: a slice.
        ok(unsafe { rodd_receiver_set_known(self.handle, addresses.as_ptr(), addresses.len()) })
    }

    fn push(&self, iq: &[f32]) -> Vec<Heard> {
        let integers: Vec<_> = iq.iter().filter(|_| self.as_integers).map(|&x| x as i16).collect();
        let (mut heard, mut done, mut taken, mut complete) = (Vec::new(), 0, 0, 1);
        while complete == 1 {
            let (len, taken, complete) = (iq.len() / 2 - done, &mut taken, &mut complete);
            // SAFETY: both slices have `len` samples left.
            assert!(ok(unsafe {
                if self.as_integers {
                    rodd_receiver_push_i16(
                        self.handle,
                        integers[2 * done..].as_ptr(),
                        len,
                        taken,
                        complete,
                    )
                } else {
                    rodd_receiver_push_f32(
                        self.handle,
                        iq[2 * done..].as_ptr(),
                        len,
                        taken,
                        complete,
                    )
                }
            }));
            done += *taken;
            heard.extend((*complete == 1).then(|| self.read()));
        }
        assert_eq!(done, iq.len() / 2);
        heard
    }

    fn flush(&self) -> Vec<Heard> {
        let next = || {
            let mut complete = 0;
            // SAFETY: a live handle.
            assert!(ok(unsafe { rodd_receiver_flush(self.handle, &mut complete) }));
            (complete == 1).then(|| self.read())
        };
        std::iter::from_fn(next).collect()
    }

    fn read(&self) -> Heard {
        // SAFETY: the structs are plain numbers, and each goes with its own size.
        unsafe {
            let (mut report, mut neighbor, mut member, mut address) =
                (zeroed(), zeroed(), zeroed(), 0);
            let status = rodd_receiver_report(self.handle, &mut report, size_of::<Report>());
            if status == RODD_ERROR_NOT_FINITE {
                return None;
            }
            assert!(ok(status) && report.noise_power.is_finite() && report.own_delay.is_finite());
            let (mut addresses, mut table) = (Vec::new(), Vec::new());
            for index in 0..report.count {
                assert!(ok(rodd_receiver_neighbor(
                    self.handle,
                    index,
                    &mut neighbor,
                    size_of::<Neighbor>()
                )));
                let Neighbor { address, power, snr_db, carrier_offset, delay, .. } = neighbor;
                assert!(power.is_finite() && (snr_db + carrier_offset + delay).is_finite());
                assert!(address <= self.highest && !addresses.contains(&address));
                addresses.push(address);
            }
            for index in 0..report.members {
                assert!(ok(rodd_receiver_member(
                    self.handle,
                    index,
                    &mut member,
                    size_of::<Member>()
                )));
                assert!((member.snr_db + member.carrier_offset + member.delay).is_finite());
                assert!(!table.contains(&member.address));
                table.push(member.address);
            }
            for index in 0..report.joined {
                assert!(ok(rodd_receiver_joined(self.handle, index, &mut address)));
                assert!(table.contains(&address) && addresses.contains(&address));
            }
            for index in 0..report.left {
                assert!(ok(rodd_receiver_left(self.handle, index, &mut address)));
                assert!(!table.contains(&address) && !addresses.contains(&address));
            }
            Some((report.start, addresses))
        }
    }
}

impl Drop for Radio {
    fn drop(&mut self) {
        // SAFETY: a live handle.
        unsafe { rodd_receiver_destroy(self.handle) }
    }
}

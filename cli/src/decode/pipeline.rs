//! Decodes batches on several threads and prints them in order.
//!
//! Workers take turns to read. Each books its batch's place in a queue before it lets go of the
//! input, and the calling thread prints the places as they are filled.

use std::io;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex};
use std::thread;

use anyhow::{Result, anyhow};
use rodd::{Codebook, Decoder, Error};

use super::frames::{Batch, Frames};
use super::printout::{Console, Printout};
use super::report::Printer;

/// Lets the other workers run ahead of one that is held up, while memory stays bounded.
const PLACES_PER_THREAD: usize = 8;

struct Shared {
    frames: Mutex<Frames>,
    codebook: Codebook<'static>,
    printer: Printer,
}

pub fn run(
    frames: Frames,
    codebook: Codebook<'static>,
    printer: Printer,
    threads: usize,
    console: &mut Console<'_>,
) -> Result<()> {
    if threads == 1 {
        return run_alone(frames, &mut codebook.decoder()?, &printer, console);
    }
    let shared = Arc::new(Shared { frames: Mutex::new(frames), codebook, printer });
    let (queue, places) = mpsc::sync_channel(PLACES_PER_THREAD * threads);
    // The workers are joined only on success: after a fault, one may be waiting on a live stream.
    let workers: Vec<_> = std::iter::repeat_n((shared, queue), threads)
        .map(|(shared, queue)| thread::Builder::new().spawn(move || work(&shared, &queue)))
        .collect::<io::Result<_>>()?;
    for place in places {
        console.print(&mut place.recv()?)?;
    }
    workers
        .into_iter()
        .try_for_each(|worker| worker.join().map_err(|_| anyhow!("a worker failed"))?)
}

/// Handing batches to another thread would cost as much as printing them.
fn run_alone(
    mut frames: Frames,
    decoder: &mut Decoder<'_>,
    printer: &Printer,
    console: &mut Console<'_>,
) -> Result<()> {
    let (mut batch, mut printout) = (Batch::default(), Printout::default());
    while !frames.finished {
        frames.read(&mut batch);
        decode(decoder, &mut batch, printer, &mut printout)?;
        console.print(&mut printout)?;
    }
    Ok(())
}

fn work(shared: &Shared, queue: &SyncSender<Receiver<Printout>>) -> Result<()> {
    let mut decoder = shared.codebook.decoder()?;
    let (mut batch, mut last_length) = (Batch::default(), 0);
    while let Ok(mut frames) = shared.frames.lock() {
        let (booking, place) = mpsc::sync_channel(1);
        if frames.finished || queue.send(place).is_err() {
            break;
        }
        frames.read(&mut batch);
        drop(frames);

        let mut printout = Printout::default();
        printout.text.reserve(2 * last_length);
        decode(&mut decoder, &mut batch, &shared.printer, &mut printout)?;
        last_length = printout.text.len();
        if booking.send(printout).is_err() {
            break;
        }
    }
    Ok(())
}

fn decode(
    decoder: &mut Decoder<'_>,
    batch: &mut Batch,
    printer: &Printer,
    printout: &mut Printout,
) -> Result<()> {
    for (place, frame) in batch.frames() {
        match decoder.decode(frame) {
            Ok(discovery) => printer.write(place, &discovery, printout)?,
            Err(error) => {
                let slot = if let Error::NotFinite { slot, .. } = error { slot } else { 0 };
                let (frame, sample) = (place.index, place.sample(slot));
                printout.bad_frames.push(format!("frame {frame}, sample {sample}: {error}"));
            }
        }
    }
    printout.warnings.append(&mut batch.warnings);
    printout.fault = batch.fault.take();
    Ok(())
}

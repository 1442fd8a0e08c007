//! Decodes batches on several threads and prints them in order.
//!
//! Workers take turns to read. Each books its batch's place in a queue before it lets go of the
//! input, and the calling thread prints the places as they are filled.

use std::io::{self, Write};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex};
use std::thread;

use anyhow::{Context, Result, anyhow};
use rodd::{Codebook, Decoder, Error};

use super::frames::{Batch, Frames, Place};
use super::report::Printer;
use crate::exit::warn;

/// Lets the other workers run ahead of one that is held up, while memory stays bounded.
const PLACES_PER_THREAD: usize = 8;

struct Shared {
    frames: Mutex<Frames>,
    codebook: Codebook<'static>,
    printer: Printer,
}

/// What one batch prints, and whether the run goes on after it.
struct Printout {
    text: Vec<u8>,
    warnings: Vec<String>,
    outcome: Result<()>,
}

pub fn run(
    frames: Frames,
    codebook: Codebook<'static>,
    printer: Printer,
    threads: usize,
    name: &str,
) -> Result<()> {
    let shared = Arc::new(Shared { frames: Mutex::new(frames), codebook, printer });
    let (queue, places) = mpsc::sync_channel(PLACES_PER_THREAD * threads);
    // The workers are joined only on success: after a fault, one may be waiting on a live stream.
    let workers: Vec<_> = std::iter::repeat_n((shared, queue), threads)
        .map(|(shared, queue)| thread::Builder::new().spawn(move || work(&shared, &queue)))
        .collect::<io::Result<_>>()?;

    let mut stdout = io::stdout().lock();
    for place in places {
        let Printout { text, warnings, outcome } = place.recv()?;
        stdout
            .write_all(&text)
            .and_then(|()| stdout.flush())
            .context("cannot print the results")?;
        warnings.iter().for_each(|warning| warn(format_args!("{name}: {warning}")));
        outcome?;
    }
    workers
        .into_iter()
        .try_for_each(|worker| worker.join().map_err(|_| anyhow!("a worker failed"))?)
}

fn work(shared: &Shared, queue: &SyncSender<Receiver<Printout>>) -> Result<()> {
    let mut decoder = shared.codebook.decoder()?;
    let mut batch = Batch::default();
    while let Ok(mut frames) = shared.frames.lock() {
        let (booking, place) = mpsc::sync_channel(1);
        if frames.finished || queue.send(place).is_err() {
            break;
        }
        let read = frames.read(&mut batch);
        drop(frames);

        let mut text = Vec::new();
        let outcome = decode(&mut decoder, &batch, &shared.printer, &mut text).and(read);
        let warnings = std::mem::take(&mut batch.warnings);
        if booking.send(Printout { text, warnings, outcome }).is_err() {
            break;
        }
    }
    Ok(())
}

fn decode(
    decoder: &mut Decoder<'_>,
    batch: &Batch,
    printer: &Printer,
    text: &mut Vec<u8>,
) -> Result<()> {
    for (place, frame) in batch.frames() {
        let discovery = decoder.decode(frame).map_err(|error| locate(error, place))?;
        printer.write(place, &discovery, text)?;
    }
    Ok(())
}

fn locate(error: Error, place: Place) -> anyhow::Error {
    let slot = if let Error::NotFinite { slot, .. } = error { slot } else { 0 };
    anyhow!("frame {}, sample {}: {error}", place.index, place.sample(slot))
}

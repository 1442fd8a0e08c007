//! Decodes batches on several threads and prints them in order.
//!
//! Workers take turns to read. Each books its batch's place in a queue before it lets go of the
//! input, and the calling thread prints the places as they are filled.

use std::io;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex};
use std::thread;

use anyhow::{Result, anyhow};

use super::frames::{Batch, Frames};
use super::printout::{Console, Printout};
use super::report::Printer;
use super::worker::{Plan, Worker};

/// Lets the other workers run ahead of one that is held up, while memory stays bounded.
const PLACES_PER_THREAD: usize = 8;

struct Shared {
    frames: Mutex<Frames>,
    plan: Plan,
    printer: Printer,
}

pub fn run(
    frames: Frames,
    plan: Plan,
    printer: Printer,
    threads: usize,
    console: &mut Console<'_>,
) -> Result<()> {
    if threads == 1 {
        return run_alone(frames, &mut plan.worker()?, &printer, console);
    }
    let shared = Arc::new(Shared { frames: Mutex::new(frames), plan, printer });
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
    worker: &mut Worker<'_>,
    printer: &Printer,
    console: &mut Console<'_>,
) -> Result<()> {
    let (mut batch, mut printout) = (Batch::default(), Printout::default());
    while !frames.finished {
        frames.read(&mut batch);
        worker.decode(&mut batch, printer, &mut printout)?;
        console.print(&mut printout)?;
    }
    Ok(())
}

fn work(shared: &Shared, queue: &SyncSender<Receiver<Printout>>) -> Result<()> {
    let mut worker = shared.plan.worker()?;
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
        worker.decode(&mut batch, &shared.printer, &mut printout)?;
        last_length = printout.text.len();
        if booking.send(printout).is_err() {
            break;
        }
    }
    Ok(())
}

//! The error rates that the receiver is held to with no shared clock, and when a stream has flaws.

use rodd::sim::Radios;

use crate::row::{Row, Task, row};

/// Each sender repeats its frame once in so many `frames`, on its own clock.
fn any_time(row: Row, frames: u64) -> Row {
    let gap = (frames - 1) * row.target.channel.profile.slots() as u64;
    let unit = if frames == 1 { "frame" } else { "frames" };
    let row = row.with(&format!("no shared clock, a period of {frames} {unit}"), |t| {
        t.channel.radios.max_delay = f64::INFINITY;
    });
    Row { task: Task::Follow(gap), ..row }
}

/// With a shared clock and without. The flaw takes the place of the cheap receiver's own.
fn flaw(name: &str, sends: bool, limit: f64, add: fn(&mut Radios)) -> [Row; 2] {
    let flawed = || {
        let row = row("chirp-1024", "standard", 10.0, 18.0).within(limit);
        let row = row.with(&format!("cheap senders, {name}"), |t| {
            t.channel = t.channel.clone().with_cheap_radios();
            let r = &mut t.channel.radios;
            (r.dc_db, r.tone_db, r.image_rejection_db, r.converter_bits) = (None, None, None, None);
            add(r);
        });
        if sends { row } else { row.silent() }
    };
    [Row { task: Task::Follow(64), ..flawed() }, any_time(flawed(), 4)]
}

pub fn rows() -> Vec<Row> {
    let cheap = |profile, neighbors, snr_db| row(profile, "standard", neighbors, snr_db).cheap();
    let unsynchronized = [
        any_time(cheap("chirp-1024", 10.0, 15.0), 4).within(0.005),
        any_time(cheap("chirp-1024", 10.0, 15.0), 1).within(0.01),
        any_time(cheap("mac48", 10.0, 16.0), 4).within(0.01),
        any_time(cheap("chirp-1024", 1.0, 0.0).silent().all_at(-3.0), 4).within(0.08),
    ];
    let flaws = [
        flaw("own signal 15.5 symbols late", true, 0.005, |r| r.own_delay = 15.5),
        flaw("own signal 64 symbols early", true, 0.005, |r| r.own_delay = -64.0),
        flaw("1,300 samples lost to zeros", false, 0.01, |r| r.dropout = 325.0),
        flaw("FSK in the next channel", false, 0.01, |r| r.next_channel_db = Some(30.0)),
        flaw("a keyed carrier", false, 0.1, |r| r.keyed_carrier_db = Some(30.0)),
        // Naming it as the cause will do too, so this row limits only the false addresses.
        flaw("a DC blocker at 160 Hz", true, 1.0, |r| r.dc_blocker = 160.0 * 4e-6),
    ];
    unsynchronized.into_iter().chain(flaws.into_iter().flatten()).collect()
}

//! Every tuned number of a node. Those of the rules are shared by a network, so change them with care.

/// A neighbor whose frame starts within this many symbols of ours is on our schedule. The narrow
/// search goes this far: wider is slower and less sensitive.
pub const WINDOW: f64 = 2.5;

/// Carriers this many ppm apart are one. Narrower bands let Doppler shifts and drift split a group.
pub const BAND_PPM: f64 = 0.4;
/// The band grows with long periods, in which a crystal drifts further.
pub const BAND_PPM_PER_SECOND: f64 = 0.8;
/// On low carriers it is this many cycles per frame instead, well above the error of a measurement.
pub const BAND_CYCLES: f64 = 1.0;

/// Two decodes within this many symbols, and one band, are of the same schedule.
pub const SAME_SCHEDULE: f64 = 16.0;
/// The winners kept for the next period to confirm.
pub const REMEMBERED_WINNERS: usize = 8;

/// A node listens this many periods before it makes a schedule of its own, or twice as many while
/// it hears anyone. Fewer let a newcomer uproot the network that it failed to hear.
pub const LISTENING_PERIODS: u32 = 3;

/// Every so many ties, a node raises its carrier. Raising sooner uses up the room to tune.
pub const TIES_PER_RAISE: u32 = 3;
/// The least and the greatest raise, in bands.
pub const RAISE: [f64; 2] = [2.0, 6.0];
/// A jump lands this many bands below the winner, and sinks by a period's leak as well. A carrier that is
/// handed on from jump to jump must sink faster than those that stay, or it runs round a hole in the
/// network and wins again and again.
pub const JUMP_LOSS: f64 = 0.03;

/// Each period is this many symbols longer than the carrier says. A node can then follow the
/// earliest peer without the group running ever earlier on the noise in its delays.
pub const LAG: f64 = 0.25;
/// The periods over which a crystal's drift is learned, and forgotten.
pub const DRIFT_PERIODS: f64 = 8.0;
/// The periods in which a group sinks back toward its crystals' mean, which undoes the raises.
pub const LEAK_PERIODS: f64 = 2048.0;

/// The room to tune beyond the distance between two crystals, in ppm.
pub const SPARE_PPM: f64 = 10.0;
/// How far an anchor sends above the highest crystal, in ppm.
pub const ANCHOR_LEAD_PPM: f64 = 2.0;

/// One period in so many is a scan. More scans merge groups sooner, and cost power.
pub const ROUTINE_SCAN: u32 = 16;
/// The further scans that can be saved up for trouble.
pub const SAVED_SCANS: f64 = 32.0;
/// The periods that it takes to save one. With the routine scans, that stays below a tenth.
pub const PERIODS_PER_SAVED_SCAN: f64 = 32.0;
/// The saved scans that are kept for winners, and not spent on a lost peer.
pub const RESERVED_SCANS: f64 = 8.0;

/// A scan runs on for this many symbols after the last frame that it is to hear, for echoes and filters.
pub const SCAN_TAIL: u64 = 8;
/// A sender counts only if at most this share of its frame was lost, or fell where the node was deaf.
pub const MOST_UNHEARD: f32 = 0.25;
/// The stretches of such samples that a node keeps in mind.
pub const REMEMBERED_GAPS: usize = 8;

/// A node's own burst is looked for this many symbols to both sides of its place.
pub const LATENCY_REACH: u64 = 256;
/// Leakage must have this share of the power in the node's on slots. Less, and a neighbor can pass for it.
pub const LEAKAGE_SHARE: f32 = 0.15;
/// The share of a period that a radio is given to queue a burst, unless it asks for another.
pub const NOTICE: f64 = 0.1;

//! The figures that the paper's text states. Nothing is read off its plots.

use crate::study::plot::Published;

pub const PULSES_AMONG_10: &[Published] =
    &[Published { x: 26.0, y: 0.001, claim: "t = 3: all errors just under 0.1%" }];

pub const PULSES_AMONG_30: &[Published] = &[
    Published { x: 29.0, y: 0.001, claim: "t = 2: 0.1% misses, random phases" },
    Published { x: 25.0, y: 0.001, claim: "t = 3: the same, about 4 dB sooner" },
    Published { x: 29.0, y: 0.0005, claim: "t = 2: 0.05% false alarms, any SNR" },
];

pub const CHIRPS: &[Published] = &[
    Published { x: 13.0, y: 0.002, claim: "1024 slots, c = 10: under 0.2%" },
    Published { x: 11.0, y: 0.002, claim: "4096 slots, c = 30: under 0.2%" },
];

pub const MISSES_BY_GAIN: &[Published] = &[
    Published { x: -6.0, y: 0.001, claim: "1024 slots, 10 dB: under 0.1%" },
    Published { x: -6.0, y: 0.002, claim: "4096 slots, 7 dB: under 0.2%" },
];

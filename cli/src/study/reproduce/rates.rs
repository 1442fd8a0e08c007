//! Error rates against the SNR.

use std::ops::RangeInclusive;

use anyhow::Result;
use rodd::sim::{Channel, Rate, Tally};
use rodd::{Config, Detector, Effort, Profile, Scheme};

use super::{Files, Run, published};
use crate::scenario::{Scenario, Title};
use crate::study::measurement::Measurement;
use crate::study::plot::{Line, Pen, Plot, Point, Published, Series, short_percent};
use crate::study::results::write_csv;
use crate::study::sweep::{RATE_LABEL, SNR_LABEL};

/// The measurements of one figure, and the curves drawn through them.
struct Figure {
    run: Run,
    rows: Vec<Measurement>,
    series: Vec<Series>,
}

type Curve = (String, Pen, fn(&Tally) -> Rate);

impl Figure {
    const fn new(run: Run) -> Self {
        Self { run, rows: Vec::new(), series: Vec::new() }
    }

    /// Measures at each whole SNR, with `1 / slowness` of the usual neighbors, and adds `curves`.
    fn add(
        &mut self,
        (config, mut channel): (Config, Channel),
        snrs: RangeInclusive<i32>,
        slowness: u64,
        curves: impl IntoIterator<Item = Curve>,
    ) -> Result<()> {
        let first = self.rows.len();
        for snr_db in snrs {
            channel.snr_db = snr_db.into();
            let scenario = Scenario::new(config, channel.clone(), self.run.seed);
            self.rows.push(Measurement::take(&scenario, self.run.neighbors / slowness)?);
        }
        for (name, pen, rate) in curves {
            let points =
                self.rows[first..].iter().map(|row| Point::of_rate(row.snr_db, rate(&row.tally)));
            self.series.push(Series { name, pen, points: points.collect() });
        }
        Ok(())
    }

    fn write(self, title: Title, published: &'static [Published], files: Files) -> Result<()> {
        write_csv(files.csv, &self.rows)?;
        Plot {
            title,
            x_label: SNR_LABEL,
            y_label: RATE_LABEL,
            y_format: short_percent,
            series: self.series,
            published,
        }
        .write(files.svg)
    }
}

/// As in the paper, the listener is silent and knows the noise power.
pub fn paper_pulses(profile: Profile, c: f64, snr_db: f64, tolerance: u32) -> (Config, Channel) {
    let (mut config, mut channel) = (Config::new(profile), Channel::new(profile, c, snr_db));
    (config.pulse.tolerance, config.pulse.noise_power) = (tolerance, Some(1.0));
    channel.half_duplex = false;
    (config, channel)
}

pub fn pulses_among_10(run: Run, files: Files) -> Result<()> {
    pulses(run, files, Profile::PULSE_1024, 10.0, published::PULSES_AMONG_10)
}

pub fn pulses_among_30(run: Run, files: Files) -> Result<()> {
    pulses(run, files, Profile::PULSE_2048, 30.0, published::PULSES_AMONG_30)
}

fn pulses(
    run: Run,
    files: Files,
    profile: Profile,
    c: f64,
    published: &'static [Published],
) -> Result<()> {
    let Scheme::Pulse(params) = profile.scheme() else { unreachable!("the preset has pulses") };
    let same_phases = Profile::new(Scheme::Pulse(params.with_random_phases(false)));
    let mut figure = Figure::new(run);
    for (color, t) in [(0, 2), (1, 3)] {
        let curve = |what: &str, line, rate| (format!("t = {t}: {what}"), Pen(color, line), rate);
        let misses =
            curve("misses, no random phases", Line::Dashed, Tally::miss_rate as fn(&Tally) -> Rate);
        figure.add(paper_pulses(same_phases, c, 0.0, t), 20..=32, 1, [misses])?;
        let curves = [
            curve("misses, random phases", Line::Solid, Tally::miss_rate),
            curve("false alarms", Line::Dotted, Tally::false_alarm_rate),
        ];
        figure.add(paper_pulses(profile, c, 0.0, t), 20..=32, 1, curves)?;
    }
    for (label, detector, color, snrs) in
        [("energy", Detector::Energy, 3, 13..=22), ("coherent", Detector::Coherent, 2, 9..=16)]
    {
        let (mut config, channel) =
            paper_pulses(profile, c, 0.0, Config::new(profile).pulse.tolerance);
        config.pulse.detector = detector;
        let curve: Curve = (
            format!("our {label} detector: all errors"),
            Pen(color, Line::Solid),
            Tally::error_rate,
        );
        figure.add((config, channel), snrs, 4, [curve])?;
    }
    let heading = format!("Error rates: pulses for 10000 addresses in {} slots", profile.slots());
    let details = format!(
        "{c} neighbors on average, silent listener: the paper's test with tolerance t, and ours"
    );
    figure.write(Title { heading, details }, published, files)
}

pub fn chirps(run: Run, files: Files) -> Result<()> {
    let mut figure = Figure::new(run);
    let presets = [
        (Profile::CHIRP_1024, 10.0, Line::Solid, 2),
        (Profile::CHIRP_4096, 30.0, Line::Dashed, -3),
    ];
    for (profile, c, line, lowest) in presets {
        for (label, effort, color, snrs, slowness) in [
            ("Algorithm 4", Effort::Paper, 1, 4..=16, 8),
            ("our standard", Effort::Standard, 0, lowest..=lowest + 11, 2),
            ("our deep", Effort::Deep, 2, lowest..=lowest + 6, 8),
        ] {
            let mut config = Config::new(profile);
            config.chirp.effort = effort;
            let curve: Curve = (
                format!("{} slots, c = {c}: {label}", profile.slots()),
                Pen(color, line),
                Tally::error_rate,
            );
            figure.add((config, Channel::new(profile, c, 0.0)), snrs, slowness, [curve])?;
        }
    }
    let details = "misses plus false alarms, half duplex, c neighbors on average";
    figure.write(
        Title::new("Error rates: chirps with 20 address bits", details),
        published::CHIRPS,
        files,
    )
}

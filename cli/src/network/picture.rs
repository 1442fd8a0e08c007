//! The nodes' frame times as they draw together, as SVG.

use std::ops::Range;

use anyhow::Result;
use plotters::prelude::*;
use rodd::sim::{ColdStart, Moment};

use super::Findings;
use super::report::{details, heading, origin};
use crate::output::OutputFile;
use crate::scenario::Title;
use crate::study::plot::{Area, FONT, Legend, Line, Pen, draw_line, short, write_svg};

const SIZE: (u32, u32) = (860, 680);
const TIMES_HEIGHT: u32 = 480;
const AXIS_WIDTH: u32 = 64;
const PERIOD_MS: f64 = 1e3 * ColdStart::PERIOD_SECONDS;

const KNOWN: Pen = Pen(2, Line::Dashed);
const IN_STEP: Pen = Pen(2, Line::Solid);
/// From the lowest carrier to the highest.
const SHADES: [RGBColor; 5] = [
    RGBColor(0x00, 0x49, 0x8C),
    RGBColor(0x56, 0xB4, 0xE9),
    RGBColor(0x00, 0x9E, 0x73),
    RGBColor(0xE6, 0x9F, 0x00),
    RGBColor(0xC4, 0x3C, 0x00),
];
/// The carriers of the first shade and of the last lie this far from the nominal one.
const SHADED_HZ: f64 = 48e3;
/// Frames within this share of the period are drawn as one schedule.
const SAME_SCHEDULE: f64 = 0.001;
/// In pixels, for a schedule that all nodes keep.
const WIDEST_BAND: f64 = 36.0;

#[derive(Clone, Copy)]
struct Sent {
    phase: f64,
    carrier_hz: f64,
}

fn frames(moment: &Moment) -> impl Iterator<Item = Option<Sent>> {
    moment.frames.iter().map(|frame| frame.map(|(phase, carrier_hz)| Sent { phase, carrier_hz }))
}

pub fn write(file: OutputFile, Findings { network, story, .. }: &Findings) -> Result<()> {
    write_svg(file, &Title::new(&heading(network), &details(network)), SIZE, |area, legend| {
        let (times, shares) = area.split_vertically(TIMES_HEIGHT);
        draw_times(&times, story)?;
        draw_shares(&shares, story, &format!("seconds from {}", origin(network)))?;
        draw_legend(legend)
    })
}

fn seconds(period: i32) -> f64 {
    f64::from(period) * ColdStart::PERIOD_SECONDS
}

fn span(story: &[Moment]) -> Range<f64> {
    seconds(story[0].period - 1)..seconds(story[story.len() - 1].period)
}

fn share_a_schedule(a: &Sent, b: &Sent) -> bool {
    (a.phase - b.phase).abs() < SAME_SCHEDULE
}

/// A frame of each schedule, with the number of nodes that keep it.
fn schedules(moment: &Moment) -> Vec<(Sent, usize)> {
    let mut frames: Vec<_> = frames(moment).flatten().collect();
    frames.sort_by(|a, b| a.phase.total_cmp(&b.phase));
    frames.chunk_by(share_a_schedule).map(|group| (group[group.len() / 2], group.len())).collect()
}

fn draw_times(area: &Area<'_>, story: &[Moment]) -> Result<()> {
    let mut chart = ChartBuilder::on(area)
        .margin(12)
        .y_label_area_size(AXIS_WIDTH)
        .build_cartesian_2d(span(story), -PERIOD_MS / 2.0..PERIOD_MS / 2.0)?;
    chart
        .configure_mesh()
        .disable_mesh()
        .y_desc("start of each node's frame (ms from the final schedule)")
        .y_label_formatter(&short)
        .label_style(FONT)
        .draw()?;
    let last = &story[story.len() - 1].frames;
    let middle = last.iter().flatten().next().map_or(0.5, |&(phase, _)| phase);
    let height = |frame: &Sent| PERIOD_MS * ((frame.phase - middle + 0.5).rem_euclid(1.0) - 0.5);
    let (plot, nodes) = (chart.plotting_area(), last.len() as f64);

    // Many nodes that jump together add up to a strong line, and one alone stays faint.
    let opacity = (2.0 / nodes.sqrt()).min(0.6);
    let halfway = |moment: &Moment| seconds(moment.period - 1).midpoint(seconds(moment.period));
    for (before, after) in story.iter().zip(&story[1..]) {
        let moves = frames(before).zip(frames(after)).filter_map(|(old, new)| old.zip(new));
        for (old, new) in moves.filter(|(old, new)| !share_a_schedule(old, new)) {
            let jump = [(halfway(before), height(&old)), (halfway(after), height(&new))];
            plot.draw(&PathElement::new(jump, shade(new.carrier_hz).mix(opacity)))?;
        }
    }
    for moment in story {
        for (frame, count) in schedules(moment) {
            let band = [moment.period - 1, moment.period].map(|end| (seconds(end), height(&frame)));
            let width = 2 + (WIDEST_BAND * count as f64 / nodes) as u32;
            plot.draw(&PathElement::new(band, shade(frame.carrier_hz).stroke_width(width)))?;
        }
    }
    Ok(())
}

fn draw_shares(area: &Area<'_>, story: &[Moment], label: &str) -> Result<()> {
    let mut chart = ChartBuilder::on(area)
        .margin(12)
        .x_label_area_size(48)
        .y_label_area_size(AXIS_WIDTH)
        .build_cartesian_2d(span(story), 0.0..100.0)?;
    chart
        .configure_mesh()
        .x_desc(label)
        .y_desc("links (%)")
        .y_labels(3)
        .x_label_formatter(&short)
        .y_label_formatter(&short)
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.15))
        .label_style(FONT)
        .draw()?;
    let curve = |links: fn(&Moment) -> usize| {
        let point = |moment: &Moment| {
            let percent = 100.0 * links(moment) as f64 / moment.links as f64;
            chart.backend_coord(&(seconds(moment.period), percent))
        };
        story.iter().map(point).collect()
    };
    draw_line(&area.use_screen_coord(), KNOWN, curve(|moment| moment.known))?;
    draw_line(&area.use_screen_coord(), IN_STEP, curve(|moment| moment.in_step))
}

fn draw_legend(area: &Area<'_>) -> Result<()> {
    let (upper, lower) = area.split_vertically(TIMES_HEIGHT);
    let mut legend = Legend::new(&upper);
    for words in [
        "A band is a schedule, as wide as its",
        "following. A thin line is a jump.",
        "The highest carrier wins:",
    ] {
        legend.entry(words, |_, _| Ok(()))?;
    }
    for carrier_hz in [1.0, 0.5, 0.0, -0.5, -1.0].map(|share| share * SHADED_HZ) {
        legend.entry(&format!("{:+} kHz", carrier_hz / 1e3), |area, y| {
            Ok(area.draw(&PathElement::new([(8, y), (48, y)], shade(carrier_hz).stroke_width(3)))?)
        })?;
    }
    let mut legend = Legend::new(&lower);
    legend.line(KNOWN, "the neighbor is known")?;
    legend.line(IN_STEP, "in step, within 10 us")
}

fn shade(carrier_hz: f64) -> RGBColor {
    let place = (carrier_hz / SHADED_HZ).clamp(-1.0, 1.0).midpoint(1.0) * (SHADES.len() - 1) as f64;
    let [low, high] = [place.floor(), place.ceil()].map(|index| SHADES[index as usize]);
    let mix = |low: u8, high: u8| {
        (f64::from(low) + place.fract() * (f64::from(high) - f64::from(low))) as u8
    };
    RGBColor(mix(low.0, high.0), mix(low.1, high.1), mix(low.2, high.2))
}

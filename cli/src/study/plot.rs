//! Line plots on a logarithmic scale, as SVG.

use std::ops::Range;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use rodd::sim::Rate;

use crate::output::OutputFile;
use crate::scenario::Title;
use crate::text::percent;

pub type Area<'s> = DrawingArea<SVGBackend<'s>, Shift>;

pub const FONT: (&str, u32) = ("sans-serif", 16);
/// From Okabe and Ito's palette, which color-blind readers can tell apart.
pub const COLORS: [RGBColor; 6] = [
    RGBColor(0x00, 0x72, 0xB2),
    RGBColor(0xD5, 0x5E, 0x00),
    RGBColor(0x00, 0x00, 0x00),
    RGBColor(0x00, 0x9E, 0x73),
    RGBColor(0xCC, 0x79, 0xA7),
    RGBColor(0xE6, 0x9F, 0x00),
];

const PLOT_WIDTH: u32 = 700;
const LEGEND_WIDTH: u32 = 380;
const HEIGHT: u32 = 560;
const TITLE_HEIGHT: u32 = 64;
/// Left of the frame, for the vertical axis.
const AXIS_WIDTH: u32 = 96;
const MARGIN: u32 = 12;
const LANE_HEIGHT: u32 = 22;

#[derive(Clone, Copy)]
pub enum Line {
    Solid,
    Dashed,
    Dotted,
}

/// A color's place in [`COLORS`], and a kind of line.
#[derive(Clone, Copy)]
pub struct Pen(pub usize, pub Line);

#[derive(Clone, Copy)]
pub struct Point {
    pub x: f64,
    /// 0 has no place on the scale. It goes in a lane below, with `high` as its bound.
    pub y: f64,
    pub low: f64,
    pub high: f64,
}

impl Point {
    pub const fn of_rate(x: f64, rate: Rate) -> Self {
        Self { x, y: rate.value, low: rate.low, high: rate.high }
    }
}

pub struct Series {
    pub name: String,
    pub pen: Pen,
    pub points: Vec<Point>,
}

impl Series {
    fn without_errors(&self) -> impl Iterator<Item = &Point> {
        self.points.iter().filter(|point| point.y == 0.0)
    }
}

/// A figure that the paper states, to hold the curves against.
pub struct Published {
    pub x: f64,
    pub y: f64,
    pub claim: &'static str,
}

pub struct Plot {
    pub title: Title,
    pub x_label: &'static str,
    pub y_label: &'static str,
    /// Spells a value on the vertical axis.
    pub y_format: fn(&f64) -> String,
    pub series: Vec<Series>,
    pub published: &'static [Published],
}

impl Plot {
    pub fn write(&self, file: OutputFile) -> Result<()> {
        let lanes = self.lanes().count() as u32;
        let lanes_height = if lanes == 0 { 0 } else { (lanes + 1) * LANE_HEIGHT + MARGIN };
        write_svg(file, &self.title, (PLOT_WIDTH, HEIGHT + lanes_height), |plot, legend| {
            let (curves, lanes) = plot.split_vertically(HEIGHT);
            self.draw(&curves, &lanes)?;
            let mut legend = Legend::new(legend);
            for (index, series) in self.series.iter().enumerate() {
                legend.entry(&series.name, |area, y| {
                    draw_line(area, series.pen, vec![(8, y), (48, y)])?;
                    draw_marker(area, (28, y), index, series.pen)
                })?;
            }
            if self.points().any(|point| point.y > 0.0 && point.high > point.low) {
                legend.entry("95% confidence interval", |area, y| {
                    Ok(area.draw(&PathElement::new([(28, y - 9), (28, y + 9)], BLACK))?)
                })?;
            }
            if !self.published.is_empty() {
                legend.heading("The paper reports")?;
            }
            for (letter, published) in ('A'..).zip(self.published) {
                legend.entry(published.claim, |area, y| draw_ring(area, (28, y), letter))?;
            }
            Ok(())
        })
    }

    /// The series that have points with no errors, each with its place among all.
    fn lanes(&self) -> impl Iterator<Item = (usize, &Series)> {
        self.series.iter().enumerate().filter(|(_, series)| series.without_errors().count() > 0)
    }

    fn points(&self) -> impl Iterator<Item = &Point> {
        self.series.iter().flat_map(|series| &series.points)
    }

    /// The vertical range is whole decades.
    fn ranges(&self) -> (Range<f64>, Range<f64>) {
        let span = |value: fn(&Point) -> f64| {
            let published = self.published.iter().map(|&Published { x, y, .. }| Point {
                x,
                y,
                low: y,
                high: y,
            });
            let points: Vec<_> = self.points().copied().chain(published).collect();
            let values = || points.iter().map(value).filter(|value| value.is_finite());
            values().reduce(f64::min).zip(values().reduce(f64::max))
        };
        let (left, right) = span(|point| point.x).unwrap_or_default();
        let (bottom, top) = span(|point| point.y.log10()).unwrap_or((-3.0, 0.0));
        let margin = if right > left { 0.03 * (right - left) } else { 1.0 };
        let (bottom, top) = ((bottom - 0.1).floor(), top.ceil().max(bottom.floor() + 1.0));
        (left - margin..right + margin, 10f64.powf(bottom)..1.15 * 10f64.powf(top))
    }

    fn draw(&self, area: &Area<'_>, lanes: &Area<'_>) -> Result<()> {
        let (across, up) = self.ranges();
        let clamp = |y: f64| y.clamp(up.start, up.end);
        let mut chart = ChartBuilder::on(area)
            .margin(MARGIN)
            .x_label_area_size(48)
            .y_label_area_size(AXIS_WIDTH)
            .build_cartesian_2d(across, up.clone().log_scale())?;
        chart
            .configure_mesh()
            .x_desc(self.x_label)
            .y_desc(self.y_label)
            .x_label_formatter(&short)
            .y_label_formatter(&self.y_format)
            .x_max_light_lines(0)
            .bold_line_style(BLACK.mix(0.15))
            .light_line_style(BLACK.mix(0.04))
            .label_style(FONT)
            .draw()?;
        let screen = area.use_screen_coord();
        let at = |x: f64, y: f64| chart.backend_coord(&(x, clamp(y)));
        // The last series is often the sum of the others, and would hide them.
        for (index, Series { pen, points, .. }) in self.series.iter().enumerate().rev() {
            for run in points.split(|point| point.y == 0.0) {
                draw_line(&screen, *pen, run.iter().map(|point| at(point.x, point.y)).collect())?;
                for &Point { x, y, low, high } in run {
                    let interval = [at(x, low), at(x, high)];
                    screen.draw(&PathElement::new(interval, COLORS[pen.0].mix(0.6)))?;
                    draw_marker(&screen, at(x, y), index, *pen)?;
                }
            }
        }
        for (letter, published) in ('A'..).zip(self.published) {
            draw_ring(&screen, at(published.x, published.y), letter)?;
        }
        self.draw_lanes(lanes, |x| at(x, 1.0).0)
    }

    /// Bounds follow the number of trials and not the decoder, so on the scale they would pass for
    /// a curve. Each series gets a lane instead, with its loosest bound in words.
    fn draw_lanes(&self, area: &Area<'_>, column: impl Fn(f64) -> i32) -> Result<()> {
        let height_of = |row: usize| (LANE_HEIGHT / 2 + row as u32 * LANE_HEIGHT) as i32;
        let (left, right) = ((MARGIN + AXIS_WIDTH) as i32, (PLOT_WIDTH - MARGIN) as i32);
        let style = TextStyle::from((FONT.0, 15)).pos(Pos::new(HPos::Left, VPos::Center));
        for (row, (index, series)) in (1..).zip(self.lanes()) {
            if row == 1 {
                let heading = "Points with no errors, and the 95% upper bound of their rate";
                area.draw_text(heading, &style, (left, height_of(0)))?;
            }
            let y = height_of(row);
            area.draw(&PathElement::new([(left, y), (right, y)], BLACK.mix(0.15)))?;
            for point in series.without_errors() {
                draw_marker(area, (column(point.x), y), index, series.pen)?;
            }
            let bound = series.without_errors().map(|point| point.high).fold(0.0, f64::max);
            let label = format!("< {}  {}", percent(bound), series.name);
            area.draw_text(&label, &style, (right + MARGIN as i32, y))?;
        }
        Ok(())
    }
}

/// An axis label with no needless digits.
pub fn short(value: &f64) -> String {
    ((value * 1e9).round() / 1e9 + 0.0).to_string()
}

pub fn short_percent(share: &f64) -> String {
    format!("{}%", short(&(100.0 * share)))
}

/// Each series has a shape of its own, so that it can be told apart without color too.
fn draw_marker(area: &Area<'_>, (x, y): (i32, i32), series: usize, pen: Pen) -> Result<()> {
    const SHAPES: [&[(i32, i32)]; 4] = [
        &[(0, -5), (5, 0), (0, 5), (-5, 0)],
        &[(0, -5), (5, 4), (-5, 4)],
        &[(-4, -4), (4, -4), (4, 4), (-4, 4)],
        &[(0, 5), (5, -4), (-5, -4)],
    ];
    let shape = SHAPES[series % SHAPES.len()];
    let mut corners: Vec<_> = shape.iter().map(|(right, down)| (x + right, y + down)).collect();
    let is_hollow = series >= SHAPES.len();
    area.draw(&Polygon::new(corners.clone(), if is_hollow { WHITE } else { COLORS[pen.0] }))?;
    corners.push(corners[0]);
    Ok(area.draw(&PathElement::new(corners, COLORS[pen.0]))?)
}

/// A published point. A curve through it still shows.
fn draw_ring(area: &Area<'_>, center: (i32, i32), letter: char) -> Result<()> {
    area.draw(&Circle::new(center, 10, WHITE.mix(0.7).filled()))?;
    area.draw(&Circle::new(center, 10, COLORS[4].stroke_width(3)))?;
    let style = TextStyle::from(FONT).pos(Pos::new(HPos::Center, VPos::Center));
    Ok(area.draw(&Text::new(letter.to_string(), center, style))?)
}

pub fn draw_line(area: &Area<'_>, Pen(color, line): Pen, path: Vec<(i32, i32)>) -> Result<()> {
    use plotters::element::DashedPathElement;
    let style = COLORS[color].stroke_width(2);
    match line {
        Line::Solid => area.draw(&PathElement::new(path, style))?,
        Line::Dashed => area.draw(&DashedPathElement::new(path, 10, 5, style))?,
        Line::Dotted => area.draw(&DashedPathElement::new(path, 3, 4, style))?,
    }
    Ok(())
}

/// Calls `draw` with an area of `size` and one for a legend beside it, where it covers no data.
pub fn write_svg(
    file: OutputFile,
    title: &Title,
    (width, height): (u32, u32),
    draw: impl FnOnce(&Area<'_>, &Area<'_>) -> Result<()>,
) -> Result<()> {
    let mut svg = String::new();
    {
        let size = (width + LEGEND_WIDTH, TITLE_HEIGHT + height);
        let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        page.fill(&WHITE)?;
        for (text, largest, y) in [(&title.heading, 22.0, 22), (&title.details, 16.0, 48)] {
            let fitting = (2.0 * f64::from(size.0) / text.len() as f64).min(largest);
            let style =
                TextStyle::from((FONT.0, fitting)).pos(Pos::new(HPos::Center, VPos::Center));
            page.draw_text(text, &style, (size.0 as i32 / 2, y))?;
        }
        let (main, legend) = page.split_vertically(TITLE_HEIGHT).1.split_horizontally(width);
        draw(&main, &legend)?;
        page.present()?;
    }
    file.write(|out| Ok(out.write_all(svg.as_bytes())?))
}

pub struct Legend<'a, 's> {
    area: &'a Area<'s>,
    y: i32,
}

impl<'a, 's> Legend<'a, 's> {
    pub const fn new(area: &'a Area<'s>) -> Self {
        Self { area, y: 0 }
    }

    pub fn line(&mut self, pen: Pen, name: &str) -> Result<()> {
        self.entry(name, |area, y| draw_line(area, pen, vec![(8, y), (48, y)]))
    }

    fn heading(&mut self, text: &str) -> Result<()> {
        self.y += 40;
        let style = TextStyle::from(FONT).pos(Pos::new(HPos::Left, VPos::Center));
        Ok(self.area.draw_text(text, &style, (8, self.y))?)
    }

    /// `symbol` draws at the height that it is given.
    pub fn entry(
        &mut self,
        name: &str,
        symbol: impl FnOnce(&Area<'s>, i32) -> Result<()>,
    ) -> Result<()> {
        self.y += 26;
        let style = TextStyle::from(FONT).pos(Pos::new(HPos::Left, VPos::Center));
        self.area.draw_text(name, &style, (56, self.y))?;
        symbol(self.area, self.y)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_published_point_is_on_the_scale_with_its_letter_in_its_ring() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("plot.svg");
        let points = vec![Point { x: 0.0, y: 0.5, low: 0.5, high: 0.5 }];
        let plot = Plot {
            title: Title::new("title", "details"),
            x_label: "x",
            y_label: "y",
            y_format: short_percent,
            series: vec![Series { name: "ours".into(), pen: Pen(0, Line::Solid), points }],
            published: &[Published { x: 13.0, y: 0.002, claim: "their claim" }],
        };
        plot.write(OutputFile::claim(&path, false).unwrap()).unwrap();
        let svg = std::fs::read_to_string(path).unwrap();
        let ring: Vec<_> = svg.split("<circle ").nth(1).unwrap().split('"').collect();
        assert!(svg.contains(&format!(r#"<text x="{}" y="{}""#, ring[1], ring[3])), "{svg}");
        assert!(svg.contains("their claim") && svg.contains("\n1%\n"), "{svg}");
    }
}

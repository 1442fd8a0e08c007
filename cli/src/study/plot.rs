//! Line plots on a logarithmic scale, as SVG.

use std::ops::Range;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use rodd::sim::Rate;

use crate::output::OutputFile;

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
const LEGEND_WIDTH: u32 = 340;
const HEIGHT: u32 = 560;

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
    /// 0 is drawn as a bound at `high`.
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

pub struct Plot {
    pub title: String,
    pub x_label: &'static str,
    pub y_label: &'static str,
    pub series: Vec<Series>,
}

impl Plot {
    pub fn write(&self, file: OutputFile) -> Result<()> {
        write_svg(file, &self.title, (PLOT_WIDTH, HEIGHT), |plot, legend| {
            self.draw(plot)?;
            let mut legend = Legend::new(legend);
            self.series.iter().try_for_each(|series| legend.line(series.pen, &series.name))?;
            if self.points().any(|point| point.y == 0.0) {
                legend.entry("no errors: the 95% upper bound", |area, y| {
                    Ok(area.draw(&bound((28, y), BLACK))?)
                })?;
            }
            if self.points().any(|point| point.y > 0.0 && point.high > point.low) {
                legend.entry("95% confidence interval", |area, y| {
                    Ok(area.draw(&PathElement::new([(28, y - 9), (28, y + 9)], BLACK))?)
                })?;
            }
            Ok(())
        })
    }

    fn points(&self) -> impl Iterator<Item = &Point> {
        self.series.iter().flat_map(|series| &series.points)
    }

    /// The vertical range is whole decades.
    fn ranges(&self) -> (Range<f64>, Range<f64>) {
        let span = |value: fn(&Point) -> f64| {
            let values = || self.points().map(value);
            (values().reduce(f64::min).unwrap_or(1.0), values().reduce(f64::max).unwrap_or(1.0))
        };
        let (left, right) = span(|point| point.x);
        let (bottom, top) = span(|point| if point.y > 0.0 { point.y } else { point.high }.log10());
        let margin = if right > left { 0.03 * (right - left) } else { 1.0 };
        let (bottom, top) = ((bottom - 0.1).floor(), top.ceil().max(bottom.floor() + 1.0));
        (left - margin..right + margin, 10f64.powf(bottom)..1.15 * 10f64.powf(top))
    }

    fn draw(&self, area: &Area<'_>) -> Result<()> {
        let (across, up) = self.ranges();
        let clamp = |y: f64| y.clamp(up.start, up.end);
        let mut chart = ChartBuilder::on(area)
            .margin(12)
            .x_label_area_size(48)
            .y_label_area_size(84)
            .build_cartesian_2d(across, up.clone().log_scale())?;
        chart
            .configure_mesh()
            .x_desc(self.x_label)
            .y_desc(self.y_label)
            .x_label_formatter(&short)
            .y_label_formatter(&short)
            .x_max_light_lines(0)
            .bold_line_style(BLACK.mix(0.15))
            .light_line_style(BLACK.mix(0.04))
            .label_style(FONT)
            .draw()?;
        let screen = area.use_screen_coord();
        let at = |x: f64, y: f64| chart.backend_coord(&(x, clamp(y)));
        for Series { pen, points, .. } in &self.series {
            let color = COLORS[pen.0];
            for run in points.split(|point| point.y == 0.0) {
                draw_line(&screen, *pen, run.iter().map(|point| at(point.x, point.y)).collect())?;
            }
            for &Point { x, y, low, high } in points {
                if y == 0.0 {
                    screen.draw(&bound(at(x, high), color))?;
                } else {
                    screen.draw(&PathElement::new([at(x, low), at(x, high)], color.mix(0.6)))?;
                    screen.draw(&Circle::new(at(x, y), 3, color.filled()))?;
                }
            }
        }
        Ok(())
    }
}

/// An axis label with no needless digits.
pub fn short(value: &f64) -> String {
    ((value * 1e9).round() / 1e9 + 0.0).to_string()
}

/// A triangle that points down.
fn bound((x, y): (i32, i32), color: RGBColor) -> PathElement<(i32, i32)> {
    PathElement::new(
        [(x - 6, y - 4), (x + 6, y - 4), (x, y + 6), (x - 6, y - 4)],
        color.stroke_width(2),
    )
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
    title: &str,
    (width, height): (u32, u32),
    draw: impl FnOnce(&Area<'_>, &Area<'_>) -> Result<()>,
) -> Result<()> {
    let mut svg = String::new();
    {
        let page =
            SVGBackend::with_string(&mut svg, (width + LEGEND_WIDTH, height)).into_drawing_area();
        page.fill(&WHITE)?;
        let size = (2.0 * f64::from(width + LEGEND_WIDTH) / title.len() as f64).min(20.0);
        let (main, legend) =
            page.margin(10, 0, 0, 0).titled(title, (FONT.0, size))?.split_horizontally(width);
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

//! The README's chart.

use std::error::Error;
use std::path::Path;

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::races::Race;

const WIN: RGBColor = RGBColor(0x00, 0x72, 0xB2);
const LOSS: RGBColor = RGBColor(0xD5, 0x5E, 0x00);

/// One bar for each race, from the top down, with its peer's name.
pub fn draw(path: &Path, cpu: &str, races: &[Race]) -> Result<(), Box<dyn Error>> {
    let area = SVGBackend::new(path, (1000, 125 + 30 * races.len() as u32)).into_drawing_area();
    area.fill(&WHITE)?;
    let longest = races.iter().map(|race| race.strongest.ratio).fold(1.0, f64::max);
    let (rows, title) = (races.len() as f64, "rodd against the fastest alternative that we know");
    let below_title = area.margin(10, 0, 0, 0).titled(title, ("sans-serif", 22))?;
    let below_title = below_title.titled(&format!("one thread of {cpu}"), ("sans-serif", 16))?;
    let mut chart = ChartBuilder::on(&below_title)
        .margin(12)
        .margin_left(380)
        .margin_right(170)
        .x_label_area_size(44)
        .build_cartesian_2d(0.0..1.05 * longest, 0.0..rows)?;
    chart
        .configure_mesh()
        .disable_mesh()
        .x_desc("times as fast (left of the line, rodd is slower)")
        .x_label_formatter(&|times| format!("{times:.0}"))
        .x_labels(longest as usize + 2)
        .label_style(("sans-serif", 16))
        .draw()?;
    let text = |side| TextStyle::from(("sans-serif", 16)).pos(Pos::new(side, VPos::Center));
    for (row, Race { plain_name, strongest, .. }) in races.iter().enumerate() {
        let (y, speedup) = (rows - row as f64 - 0.5, strongest.ratio);
        let color = if speedup < 1.0 { LOSS } else { WIN };
        chart.draw_series([Rectangle::new(
            [(0.0, y - 0.35), (speedup, y + 0.35)],
            color.filled(),
        )])?;
        let ((left, middle), (right, _)) =
            (chart.backend_coord(&(0.0, y)), chart.backend_coord(&(speedup.max(1.0), y)));
        let result = format!("{speedup:.2} on {}", strongest.name);
        area.draw_text(plain_name, &text(HPos::Right), (left - 8, middle))?;
        area.draw_text(&result, &text(HPos::Left), (right + 6, middle))?;
    }
    chart.draw_series([PathElement::new([(1.0, 0.0), (1.0, rows)], BLACK)])?;
    Ok(area.present()?)
}

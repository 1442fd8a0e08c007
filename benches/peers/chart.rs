//! The README's chart.

use std::error::Error;
use std::path::Path;

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

const BAR: RGBColor = RGBColor(0x00, 0x72, 0xB2);

/// One bar for each name and speedup, from the top down.
pub fn draw(path: &Path, cpu: &str, bars: &[(String, f64)]) -> Result<(), Box<dyn Error>> {
    let area = SVGBackend::new(path, (820, 110 + 30 * bars.len() as u32)).into_drawing_area();
    area.fill(&WHITE)?;
    let (longest, rows) = (bars.iter().map(|bar| bar.1).fold(1.0, f64::max), bars.len() as f64);
    let title = format!("rodd against its peers, on one thread of {cpu}");
    let below_title = area.margin(10, 0, 0, 0).titled(&title, ("sans-serif", 20))?;
    let mut chart = ChartBuilder::on(&below_title)
        .margin(12)
        .margin_left(290)
        .x_label_area_size(44)
        .build_cartesian_2d(0.0..1.15 * longest, 0.0..rows)?;
    chart
        .configure_mesh()
        .disable_mesh()
        .x_desc("times the peer's speed (the line is the peer)")
        .x_label_formatter(&|times| format!("{times:.0}"))
        .x_labels(longest as usize + 2)
        .label_style(("sans-serif", 15))
        .draw()?;
    let text = |side| TextStyle::from(("sans-serif", 15)).pos(Pos::new(side, VPos::Center));
    for (row, (name, speedup)) in bars.iter().enumerate() {
        let y = rows - row as f64 - 0.5;
        chart
            .draw_series([Rectangle::new([(0.0, y - 0.35), (*speedup, y + 0.35)], BAR.filled())])?;
        let ((left, middle), (right, _)) =
            (chart.backend_coord(&(0.0, y)), chart.backend_coord(&(*speedup, y)));
        area.draw_text(name, &text(HPos::Right), (left - 8, middle))?;
        area.draw_text(&format!("{speedup:.1}"), &text(HPos::Left), (right + 6, middle))?;
    }
    chart.draw_series([PathElement::new([(1.0, 0.0), (1.0, rows)], BLACK)])?;
    Ok(area.present()?)
}

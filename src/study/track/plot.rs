//! The default's error against its budget, as a picture.

use std::error::Error;

use plotters::prelude::*;
use serde_json::Value;

const INK: RGBColor = RGBColor(31, 95, 168);

/// Draws the plot from the study's result.
pub(crate) fn budget_svg(result: &Value) -> Result<String, Box<dyn Error>> {
    let point = |row: &Value| {
        let error_m = row["mean_rmse_m"]["value"].as_f64()?;
        // A single run has no interval.
        let [low_m, high_m] =
            [0, 1].map(|end| row["mean_rmse_m"]["ci95"][end].as_f64().unwrap_or(error_m));
        Some((row["budget_ms"].as_f64()?, low_m.max(0.0), error_m, high_m))
    };
    let points: Vec<_> =
        result["by_budget"].as_array().into_iter().flatten().filter_map(point).collect();
    let top_m = 1.1 * points.iter().map(|point| point.3).fold(0.1, f64::max);

    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, (560, 280)).into_drawing_area();
        area.fill(&WHITE)?;
        let mut chart = ChartBuilder::on(&area)
            .margin(12)
            .x_label_area_size(40)
            .y_label_area_size(48)
            .build_cartesian_2d((0.1..150.0).log_scale(), 0.0..top_m)?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .label_style(("sans-serif", 15))
            .x_label_formatter(&|budget_ms: &f64| budget_ms.to_string())
            .x_desc("Search in each tick, ms")
            .y_desc("Track error, m")
            .draw()?;
        chart.draw_series(LineSeries::new(
            points.iter().map(|it| (it.0, it.2)),
            INK.stroke_width(2),
        ))?;
        chart.draw_series(points.iter().map(|&(budget_ms, low_m, error_m, high_m)| {
            ErrorBar::new_vertical(budget_ms, low_m, error_m, high_m, INK.filled(), 8)
        }))?;
        area.present()?;
    }
    Ok(svg)
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_budget_has_a_point_with_an_interval_or_without() {
        let result = serde_json::json!({"by_budget": [
            {"budget_ms": 1, "mean_rmse_m": {"value": 2, "ci95": [1.5, 2.5]}},
            {"budget_ms": 100, "mean_rmse_m": {"value": 1, "ci95": [null, null]}},
        ]});
        let svg = super::budget_svg(&result).unwrap();
        assert!(svg.matches("<circle").count() == 2 && svg.contains("Track error, m"), "{svg}");
    }
}

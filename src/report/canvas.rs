//! Drawing on the map, in SVG.

use crate::geometry::{Bounds, Polygon, Vec2};

pub(super) const WIDTH_PX: f64 = 1100.0;

/// Projects shapes from `map` into the picture, as SVG elements.
pub(super) struct SvgCanvas {
    bounds: Bounds,
    pub px_per_m: f64,
}

impl SvgCanvas {
    pub fn around(points: impl Iterator<Item = Vec2>) -> Self {
        let tight =
            Bounds::around(points).unwrap_or(Bounds { low: Vec2::zeros(), high: Vec2::zeros() });
        let mut bounds = tight.grown(60.0 + 0.05 * tight.size().max());
        let size = bounds.size();
        let padding =
            Vec2::new((1.3 * size.y - size.x).max(0.0), (0.3 * size.x - size.y).max(0.0)) / 2.0;
        bounds.low -= padding;
        bounds.high += padding;
        Self { bounds, px_per_m: WIDTH_PX / bounds.size().x }
    }

    pub fn height_px(&self) -> f64 {
        (self.bounds.size().y * self.px_per_m).round()
    }

    pub fn shows(&self, polygon: &Polygon) -> bool {
        Bounds::around(polygon.corners())
            .is_some_and(|it| it.low <= self.bounds.high && it.high >= self.bounds.low)
    }

    fn pixel(&self, at_m: Vec2) -> Vec2 {
        Vec2::new(at_m.x - self.bounds.low.x, self.bounds.high.y - at_m.y) * self.px_per_m
    }

    pub fn line(&self, points: &[Vec2]) -> String {
        let pixels = points
            .iter()
            .map(|&at_m| self.pixel(at_m))
            .map(|at| format!("{:.1},{:.1}", at.x, at.y));
        format!("M{}", pixels.collect::<Vec<_>>().join(" "))
    }

    pub fn area(&self, polygon: &Polygon, style: &str) -> String {
        let outline: String = polygon.rings.iter().map(|ring| self.line(ring) + "Z").collect();
        format!(r#"<path d="{outline}" fill-rule="evenodd" {style}/>"#)
    }

    pub fn dot(&self, at_m: Vec2, radius_px: f64, style: &str) -> String {
        let at = self.pixel(at_m);
        format!(r#"<circle cx="{:.1}" cy="{:.1}" r="{radius_px:.1}" {style}/>"#, at.x, at.y)
    }

    /// Draws a path that starts with a ring and ends with a dot.
    pub fn trail(&self, points: &[Vec2], colour: &str, width_px: f64) -> String {
        let ends = [(points.first(), "#fff"), (points.last(), colour)].map(|(end, fill)| {
            let style = format!(r#"fill="{fill}" stroke="{colour}" stroke-width="2""#);
            end.map(|&at_m| self.dot(at_m, 5.0, &style)).unwrap_or_default()
        });
        let style = format!(
            r#"fill="none" stroke="{colour}" stroke-width="{width_px}" stroke-linejoin="round""#
        );
        format!(r#"<path d="{}" {style}/>{}"#, self.line(points), ends.concat())
    }
}

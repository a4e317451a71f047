//! `flight.svg`: the flight from above.

use std::sync::Arc;

use crate::autonomy::{MissionKind, Mode, Setup};
use crate::geometry::{Bounds, Polygon, Vec2};
use crate::sim::Tick;
use crate::world::World;
use crate::world::inspection::Inspection;
use crate::world::roads::Driver;

const WIDTH_PX: f64 = 1100.0;
const MOST_SAMPLES: f64 = 1500.0;
const AIRCRAFT_COLOURS: [&str; 4] = ["#1565c0", "#00897b", "#6a1b9a", "#5d4037"];
const TARGET_COLOUR: &str = "#ef6c00";
const THREAT_COLOUR: &str = "#c62828";
const SITE_COLOUR: &str = "#2e7d32";
const TALL_COLOUR: &str = "#546e7a";
const LOW_COLOUR: &str = "#d5dbde";

pub(super) struct Picture {
    world: Arc<World>,
    driver: Option<Arc<Driver>>,
    /// Anything taller is in the first aircraft's way.
    clear_height_m: f64,
    interval_s: f64,
    next_s: f64,
    names: Vec<String>,
    aircraft: Vec<Vec<Vec2>>,
    targets: Vec<Vec<Vec2>>,
    threats: Vec<Vec<Vec2>>,
    escapes: Vec<Vec2>,
    /// Where each was last, and its radius.
    sites: Vec<(Vec2, f64)>,
    inspection: Option<Arc<Inspection>>,
    finishes: Vec<Polygon>,
}

/// From the map to the page.
struct Page {
    bounds: Bounds,
    px_per_m: f64,
}

impl Picture {
    pub fn new(setups: &[Setup], duration_s: f64) -> Self {
        Self {
            world: setups[0].world.clone(),
            driver: setups[0].driver.clone().filter(|_| {
                matches!(setups[0].mission.kind, MissionKind::Search | MissionKind::Inspect)
            }),
            clear_height_m: setups[0].clear_height_m(),
            interval_s: (duration_s / MOST_SAMPLES).max(0.2),
            next_s: 0.0,
            names: setups.iter().map(|setup| setup.name.clone()).collect(),
            aircraft: Vec::new(),
            targets: Vec::new(),
            threats: Vec::new(),
            escapes: Vec::new(),
            sites: Vec::new(),
            finishes: setups[0].mission.finishes(),
            inspection: setups[0].mission.inspection.clone(),
        }
    }

    pub fn add(&mut self, tick: &Tick) {
        let scene = tick.scene;
        if scene.time_s + 1e-6 < self.next_s {
            return;
        }
        self.next_s = scene.time_s.max(self.next_s) + self.interval_s;
        let aircraft_m: Vec<_> = scene.aircraft.iter().map(|state| state.position_m).collect();
        for (paths, points) in [
            (&mut self.aircraft, &aircraft_m),
            (&mut self.targets, &scene.targets_m),
            (&mut self.threats, &scene.threats_m),
        ] {
            paths.resize(points.len(), Vec::new());
            paths.iter_mut().zip(points).for_each(|(path, point)| path.push(*point));
        }
        self.sites = tick
            .sites
            .active()
            .map(|(_, site)| (site.position_at(scene.time_s), site.radius_m))
            .collect();
        let escaping = tick
            .aircraft
            .iter()
            .zip(aircraft_m)
            .filter(|(one, _)| one.decision.mode == Mode::Escape);
        self.escapes.extend(escaping.map(|(_, position_m)| position_m));
    }

    pub fn svg(&self) -> String {
        let roads = self.driver.iter().flat_map(|driver| driver.network.roads_m());
        let paths = self.aircraft.iter().chain(&self.targets).map(Vec::as_slice);
        let page = Page::around(
            paths
                .chain(roads.clone())
                .flatten()
                .copied()
                .chain(self.sites.iter().map(|(at_m, _)| *at_m))
                .chain(self.finishes.iter().flat_map(Polygon::corners)),
        );
        let height_px = (page.bounds.size().y * page.px_per_m).round();
        let mut parts = vec![format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH_PX} {height_px}" font-family="sans-serif" font-size="14"><rect width="100%" height="100%" fill="#fbfaf7"/>"##
        )];
        let road_lines: String = roads.map(|road| page.line(road)).collect();
        parts.push(format!(r##"<path d="{road_lines}" fill="none" stroke="#e0d9c4" stroke-width="5" stroke-linecap="square"/>"##));
        let mut obstacles: Vec<_> =
            self.world.obstacles().filter(|(footprint, _)| page.shows(footprint)).collect();
        obstacles.sort_by(|a, b| a.1.total_cmp(&b.1));
        for (footprint, height_m) in obstacles {
            let colour = if height_m > self.clear_height_m { TALL_COLOUR } else { LOW_COLOUR };
            parts.push(page.area(footprint, &format!(r#"fill="{colour}""#)));
        }
        for (areas, opacity) in
            [(&self.world.fence.inclusions, 0.0), (&self.world.fence.exclusions, 0.12)]
        {
            let style = format!(
                r#"fill="{THREAT_COLOUR}" fill-opacity="{opacity}" stroke="{THREAT_COLOUR}" stroke-dasharray="8 4""#
            );
            parts.extend(areas.iter().map(|area| page.area(area, &style)));
        }
        let site_style =
            format!(r#"fill="{SITE_COLOUR}" fill-opacity="0.25" stroke="{SITE_COLOUR}""#);
        parts.extend(
            self.sites
                .iter()
                .map(|&(at_m, radius_m)| page.dot(at_m, radius_m * page.px_per_m, &site_style)),
        );
        parts.extend(self.finishes.iter().map(|area| page.area(area, &site_style)));
        parts.extend(self.threats.iter().map(|path| page.trail(path, THREAT_COLOUR, 1.0)));
        for (index, path) in self.targets.iter().enumerate() {
            let is_danger = self
                .inspection
                .iter()
                .filter_map(|it| it.agents.get(index))
                .any(|it| it.is_danger());
            parts.push(page.trail(
                path,
                if is_danger { THREAT_COLOUR } else { TARGET_COLOUR },
                3.0,
            ));
        }
        parts.extend(
            self.aircraft
                .iter()
                .zip(AIRCRAFT_COLOURS.iter().cycle())
                .map(|(path, colour)| page.trail(path, colour, 1.8)),
        );
        parts.extend(self.escapes.iter().map(|&at_m| page.dot(at_m, 2.5, r##"fill="#e91e63""##)));
        parts.push(self.legend(&page, height_px));
        parts.join("\n") + "\n</svg>\n"
    }

    fn legend(&self, page: &Page, height_px: f64) -> String {
        let mut entries: Vec<_> =
            self.names.iter().map(String::as_str).zip(AIRCRAFT_COLOURS).collect();
        let any_obstacle = |tall| {
            self.world.obstacles().any(|(_, height_m)| (height_m > self.clear_height_m) == tall)
        };
        let others = [
            (!self.targets.is_empty(), "target", TARGET_COLOUR),
            (!self.sites.is_empty(), "site", SITE_COLOUR),
            (!self.finishes.is_empty(), "finish", SITE_COLOUR),
            (self.inspection.is_some(), "danger", THREAT_COLOUR),
            (!self.threats.is_empty(), "threat", THREAT_COLOUR),
            (!self.escapes.is_empty(), "guard in control", "#e91e63"),
            (any_obstacle(true), "too tall to fly over", TALL_COLOUR),
            (any_obstacle(false), "lower building", LOW_COLOUR),
        ];
        entries.extend(
            others
                .into_iter()
                .filter(|(shown, ..)| *shown)
                .map(|(_, label, colour)| (label, colour)),
        );
        let mut legend =
            format!(r##"<rect y="{}" width="100%" height="32" fill="#fff"/>"##, height_px - 32.0);
        let (mut x, y) = (14, height_px - 11.0);
        for (label, colour) in entries {
            let text = quick_xml::escape::escape(label);
            legend += &format!(
                r#"<circle cx="{x}" cy="{}" r="6" fill="{colour}"/><text x="{}" y="{y}">{text}</text>"#,
                y - 5.0,
                x + 11
            );
            x += 40 + 7 * label.chars().count();
        }
        let bar_m = 10f64.powf((250.0 / page.px_per_m).log10().floor());
        let bar_px = bar_m * page.px_per_m;
        let left_px = WIDTH_PX - 14.0 - bar_px;
        legend
            + &format!(
                r##"<path d="M{left_px:.1} {}h{bar_px:.1}" stroke="#000" stroke-width="2"/><text x="{:.1}" y="{y}" text-anchor="end">{bar_m} m</text>"##,
                y - 5.0,
                left_px - 6.0
            )
    }
}

impl Page {
    fn around(points: impl Iterator<Item = Vec2>) -> Self {
        let tight =
            Bounds::around(points).unwrap_or(Bounds { low: Vec2::zeros(), high: Vec2::zeros() });
        let mut bounds = tight.grown(60.0 + 0.05 * tight.size().max());
        let size = bounds.size();
        let padding =
            Vec2::new((1.3 * size.y - size.x).max(0.0), (0.3 * size.x - size.y).max(0.0)) / 2.0;
        (bounds.low, bounds.high) = (bounds.low - padding, bounds.high + padding);
        Self { bounds, px_per_m: WIDTH_PX / bounds.size().x }
    }

    fn shows(&self, polygon: &Polygon) -> bool {
        Bounds::around(polygon.corners())
            .is_some_and(|it| it.low <= self.bounds.high && it.high >= self.bounds.low)
    }

    fn pixel(&self, at_m: Vec2) -> Vec2 {
        Vec2::new(at_m.x - self.bounds.low.x, self.bounds.high.y - at_m.y) * self.px_per_m
    }

    fn line(&self, points: &[Vec2]) -> String {
        let pixels = points
            .iter()
            .map(|&at_m| self.pixel(at_m))
            .map(|at| format!("{:.1},{:.1}", at.x, at.y));
        format!("M{}", pixels.collect::<Vec<_>>().join(" "))
    }

    fn area(&self, polygon: &Polygon, style: &str) -> String {
        let outline: String = polygon.rings.iter().map(|ring| self.line(ring) + "Z").collect();
        format!(r#"<path d="{outline}" fill-rule="evenodd" {style}/>"#)
    }

    fn dot(&self, at_m: Vec2, radius_px: f64, style: &str) -> String {
        let at = self.pixel(at_m);
        format!(r#"<circle cx="{:.1}" cy="{:.1}" r="{radius_px:.1}" {style}/>"#, at.x, at.y)
    }

    /// Starts with a ring and ends with a dot.
    fn trail(&self, points: &[Vec2], colour: &str, width_px: f64) -> String {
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

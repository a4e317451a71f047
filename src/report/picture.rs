//! `flight.svg`: the flight from above.

use super::canvas::{SvgCanvas, WIDTH_PX};
use super::snapshot::Snapshot;
use crate::error::printable_line;
use crate::geometry::{Polygon, Vec2};
use crate::missions::Overlay;
use crate::runtime::{Mode, VehicleSetup};

const MAX_SAMPLES: f64 = 1500.0;
const AIRCRAFT_COLOURS: [&str; 4] = ["#1565c0", "#00897b", "#6a1b9a", "#5d4037"];
const TARGET_COLOUR: &str = "#ef6c00";
const THREAT_COLOUR: &str = "#c62828";
const SITE_COLOUR: &str = "#2e7d32";
const GUARD_COLOUR: &str = "#e91e63";
const TALL_COLOUR: &str = "#546e7a";
const LOW_COLOUR: &str = "#d5dbde";

/// Collects the flown paths, and draws them over the map.
pub(super) struct FlightSvg {
    /// The first aircraft's setup, which gives the scenery.
    setup: VehicleSetup,
    interval_s: f64,
    next_s: f64,
    names: Vec<String>,
    aircraft: Vec<Vec<Vec2>>,
    targets: Vec<Vec<Vec2>>,
    threats: Vec<Vec<Vec2>>,
    escapes: Vec<Vec2>,
    /// Each site's last position, and its radius.
    sites: Vec<(Vec2, f64)>,
}

impl FlightSvg {
    pub fn new(setups: &[VehicleSetup], duration_s: f64) -> Self {
        Self {
            setup: setups[0].clone(),
            interval_s: (duration_s / MAX_SAMPLES).max(0.2),
            next_s: 0.0,
            names: setups.iter().map(|setup| printable_line(&setup.platform.name)).collect(),
            aircraft: Vec::new(),
            targets: Vec::new(),
            threats: Vec::new(),
            escapes: Vec::new(),
            sites: Vec::new(),
        }
    }

    pub fn add(&mut self, snapshot: &Snapshot) {
        let scene = snapshot.scene;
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
        self.sites = snapshot
            .sites
            .active()
            .map(|(_, site)| (site.position_at(scene.time_s), site.radius_m))
            .collect();
        let escaping =
            snapshot.aircraft.iter().zip(aircraft_m).filter(|(one, _)| one.mode == Mode::Escape);
        self.escapes.extend(escaping.map(|(_, position_m)| position_m));
    }

    pub fn svg(&self) -> String {
        let world = &self.setup.platform.world;
        let Overlay { finishes, agents, shows_roads } = self.setup.missions.overlay();
        let roads = self.setup.roads_m().filter(|_| shows_roads);
        let paths = self.aircraft.iter().chain(&self.targets).map(Vec::as_slice);
        let canvas = SvgCanvas::around(
            paths
                .chain(roads.clone())
                .flatten()
                .copied()
                .chain(self.sites.iter().map(|(at_m, _)| *at_m))
                .chain(finishes.iter().flat_map(Polygon::corners)),
        );
        let height_px = canvas.height_px();
        let mut parts = vec![format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH_PX} {height_px}" font-family="sans-serif" font-size="14"><rect width="100%" height="100%" fill="#fbfaf7"/>"##
        )];
        let road_lines: String = roads.map(|road| canvas.line(road)).collect();
        parts.push(format!(r##"<path d="{road_lines}" fill="none" stroke="#e0d9c4" stroke-width="5" stroke-linecap="square"/>"##));
        let mut obstacles: Vec<_> =
            world.obstacles().filter(|(footprint, _)| canvas.shows(footprint)).collect();
        obstacles.sort_by(|a, b| a.1.total_cmp(&b.1));
        for (footprint, height_m) in obstacles {
            let colour = if self.setup.is_too_tall(height_m) { TALL_COLOUR } else { LOW_COLOUR };
            parts.push(canvas.area(footprint, &format!(r#"fill="{colour}""#)));
        }
        let fence = self.setup.platform.airspace.fence();
        for (areas, opacity) in [(&fence.inclusions, 0.0), (&fence.exclusions, 0.12)] {
            let style = format!(
                r#"fill="{THREAT_COLOUR}" fill-opacity="{opacity}" stroke="{THREAT_COLOUR}" stroke-dasharray="8 4""#
            );
            parts.extend(areas.iter().map(|area| canvas.area(area, &style)));
        }
        let site_style =
            format!(r#"fill="{SITE_COLOUR}" fill-opacity="0.25" stroke="{SITE_COLOUR}""#);
        parts.extend(
            self.sites
                .iter()
                .map(|&(at_m, radius_m)| canvas.dot(at_m, radius_m * canvas.px_per_m, &site_style)),
        );
        parts.extend(finishes.iter().map(|area| canvas.area(area, &site_style)));
        parts.extend(self.threats.iter().map(|path| canvas.trail(path, THREAT_COLOUR, 1.0)));
        for (index, path) in self.targets.iter().enumerate() {
            let is_danger = agents.get(index).is_some_and(|agent| agent.is_danger());
            parts.push(canvas.trail(
                path,
                if is_danger { THREAT_COLOUR } else { TARGET_COLOUR },
                3.0,
            ));
        }
        parts.extend(
            self.aircraft
                .iter()
                .zip(AIRCRAFT_COLOURS.iter().cycle())
                .map(|(path, colour)| canvas.trail(path, colour, 1.8)),
        );
        let guard_style = format!(r#"fill="{GUARD_COLOUR}""#);
        parts.extend(self.escapes.iter().map(|&at_m| canvas.dot(at_m, 2.5, &guard_style)));
        parts.push(self.legend(&canvas));
        parts.join("\n") + "\n</svg>\n"
    }

    fn legend(&self, canvas: &SvgCanvas) -> String {
        let world = &self.setup.platform.world;
        let height_px = canvas.height_px();
        let overlay = self.setup.missions.overlay();
        let mut entries: Vec<_> =
            self.names.iter().map(String::as_str).zip(AIRCRAFT_COLOURS).collect();
        let any_obstacle =
            |tall| world.obstacles().any(|(_, height_m)| self.setup.is_too_tall(height_m) == tall);
        let others = [
            (!self.targets.is_empty(), "target", TARGET_COLOUR),
            (!self.sites.is_empty(), "site", SITE_COLOUR),
            (!overlay.finishes.is_empty(), "finish", SITE_COLOUR),
            (!overlay.agents.is_empty(), "danger", THREAT_COLOUR),
            (!self.threats.is_empty(), "threat", THREAT_COLOUR),
            (!self.escapes.is_empty(), "guard in control", GUARD_COLOUR),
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
        let mut x = 14;
        let y = height_px - 11.0;
        for (label, colour) in entries {
            let text = quick_xml::escape::escape(label);
            legend += &format!(
                r#"<circle cx="{x}" cy="{}" r="6" fill="{colour}"/><text x="{}" y="{y}">{text}</text>"#,
                y - 5.0,
                x + 11
            );
            x += 40 + 7 * label.chars().count();
        }
        let bar_m = libm::pow(10.0, libm::log10(250.0 / canvas.px_per_m).floor());
        let bar_px = bar_m * canvas.px_per_m;
        let left_px = WIDTH_PX - 14.0 - bar_px;
        legend
            + &format!(
                r##"<path d="M{left_px:.1} {}h{bar_px:.1}" stroke="#000" stroke-width="2"/><text x="{:.1}" y="{y}" text-anchor="end">{bar_m} m</text>"##,
                y - 5.0,
                left_px - 6.0
            )
    }
}

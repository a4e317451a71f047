//! How long each leg of a list of sites takes.

use std::f64::consts::TAU;

use super::PatrolSetup;
use super::site_roadmap::SiteRoadmap;
use crate::estimate::Visit;
use crate::geometry::{Vec2, unit};
use crate::plan::Situation;

/// Visiting the site that the aircraft is over means staying for this long.
pub(super) const STAY_S: f64 = 15.0;
/// A way between sites is aimed this share of a site's radius off its centre, to cut the corner.
pub(super) const CORNER_CUT: f64 = 0.6;

/// How long until an aircraft is over the site of its first visit. A stay is announced by its end.
pub(super) fn time_to_site_s(first: &Visit) -> f64 {
    if first.after_s == STAY_S { 0.0 } else { first.after_s }
}

/// The aircraft on reaching a site.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arrival {
    /// This is None before the first site.
    site: Option<usize>,
    /// This is counted from the situation's time.
    pub after_s: f64,
    position_m: Vec2,
    direction: Vec2,
}

/// Estimates flight times with turns and wind, quickly enough to search with.
pub(super) struct TravelTimeModel<'a> {
    pub site_roadmap: &'a SiteRoadmap,
    pub situation: &'a Situation,
    speed_mps: f64,
    drift_mps: Vec2,
    turn_radius_m: f64,
}

impl<'a> TravelTimeModel<'a> {
    pub fn new(
        setup: &PatrolSetup,
        site_roadmap: &'a SiteRoadmap,
        situation: &'a Situation,
    ) -> Self {
        let airframe = &setup.airframe;
        let speed_mps = setup.speed_in(situation.wind_mps);
        let drift_mps = airframe.drift_mps(situation.wind_mps);
        Self {
            site_roadmap,
            situation,
            speed_mps,
            drift_mps,
            turn_radius_m: airframe.turn_radius_m(speed_mps),
        }
    }

    pub fn start(&self) -> Arrival {
        let vehicle = self.situation.vehicle;
        let direction = unit(vehicle.heading_rad);
        Arrival { site: None, after_s: 0.0, position_m: vehicle.position_m, direction }
    }

    /// Gives the arrival at the next site, or None if there is no way.
    pub fn onward(&self, from: &Arrival, to: usize) -> Option<Arrival> {
        let site = &self.situation.sites.all()[to];
        if from.site.map_or_else(|| self.situation.is_over(site), |last| last == to) {
            return Some(Arrival { site: Some(to), after_s: from.after_s + STAY_S, ..*from });
        }
        let leg = self.site_roadmap.leg(from.site, to)?;
        let due_s = self.situation.time_s + from.after_s + leg.length_m / self.speed_mps;
        let centre_m = site.position_at(due_s);
        let chord_m = centre_m - from.position_m;
        let length_m =
            leg.detour.map_or(chord_m.norm(), |_| leg.length_m.max(chord_m.norm())).max(1.0);
        let [leaving, entering] =
            leg.detour.unwrap_or([chord_m; 2]).map(|it| it / it.norm().max(1e-9));

        let sine = from.direction.perp(&leaving).abs();
        let cosine = from.direction.dot(&leaving);
        let radius_m = self.turn_radius_m;
        let off_centre_m = libm::hypot(length_m * cosine, length_m * sine - radius_m);
        let is_inside_the_turn = off_centre_m < radius_m - site.radius_m;
        let turning_m = radius_m
            * if is_inside_the_turn { TAU / 2.0 } else { libm::atan2(sine, cosine) - sine };

        let mean_direction = chord_m / length_m;
        let crosswind_mps = self.drift_mps.perp(&mean_direction);
        let headway_mps = (self.speed_mps.powi(2) - crosswind_mps.powi(2)).max(0.0).sqrt();
        let ground_mps = (headway_mps + self.drift_mps.dot(&mean_direction)).max(1.0);
        let short_m = (CORNER_CUT * site.radius_m).min(length_m);
        Some(Arrival {
            site: Some(to),
            after_s: from.after_s
                + 1.0
                + turning_m / self.speed_mps
                + (length_m - short_m) / ground_mps,
            position_m: centre_m - short_m * entering,
            direction: entering,
        })
    }

    /// Times a route's visits, as far as there is a way.
    pub fn visits(&self, route: &[usize]) -> Vec<Visit> {
        let mut visits = Vec::new();
        let mut last = self.start();
        for &site in route {
            let Some(arrival) = self.onward(&last, site) else { break };
            let name = self.situation.sites.all()[site].name.clone();
            visits.push(Visit { site: name, after_s: arrival.after_s });
            last = arrival;
        }
        visits
    }
}

impl PatrolSetup {
    /// The airspeed to fly, which is never so slow that the wind holds the aircraft back.
    pub(super) fn speed_in(&self, wind_mps: Vec2) -> f64 {
        let min_mps = self.airframe.drift_mps(wind_mps).norm() + 5.0;
        self.speed_mps.max(min_mps).clamp(self.airframe.min_speed_mps, self.airframe.max_speed_mps)
    }
}

//! Turns a sequence of sites into a waypoint path through the first ones, and flies it.

use std::f64::consts::TAU;

use super::PatrolSetup;
use super::site_roadmap::SiteRoadmap;
use super::travel_time::{CORNER_CUT, TravelTimeModel};
use crate::estimate::Site;
use crate::geometry::{Extremes, Segment, Vec2, unit};
use crate::model::{Airframe, Orbit};
use crate::plan::bypass::ThreatBypass;
use crate::plan::constraints::Constraints;
use crate::plan::waypoint_follower::WaypointFollower;
use crate::plan::waypoint_path::{PathEnd, Waypoint, WaypointPath};
use crate::plan::{Commitments, MissionProgress, Plan, SearchDiagnostics, Situation};

/// What the three patrol planners share: everything below the choice of sites.
pub(super) struct RouteFollower {
    pub setup: PatrolSetup,
    pub site_roadmap: SiteRoadmap,
    waypoint_follower: WaypointFollower,
    bypass: ThreatBypass,
    /// The site that a fixed wing stays at, and its circle from the site's centre.
    circling: Option<(usize, Orbit)>,
}

impl RouteFollower {
    pub fn new(setup: PatrolSetup) -> Self {
        let site_roadmap = SiteRoadmap::new(&setup);
        let waypoint_follower = WaypointFollower::new(setup.airframe);
        Self {
            setup,
            site_roadmap,
            waypoint_follower,
            bypass: ThreatBypass::default(),
            circling: None,
        }
    }

    /// Call first on every tick. It gives the tick's constraints, which `fly` needs too.
    pub fn begin_tick(&mut self, situation: &Situation) -> Constraints {
        let constraints = Constraints::new(&self.setup.airspace, situation);
        self.site_roadmap.update(situation, &constraints);
        constraints
    }

    pub fn travel_time<'a>(&'a self, situation: &'a Situation) -> TravelTimeModel<'a> {
        TravelTimeModel::new(&self.setup, &self.site_roadmap, situation)
    }

    /// Gives the path through the first two sites of a route that is not empty.
    pub fn waypoint_path(&mut self, situation: &Situation, route: &[usize]) -> WaypointPath {
        let sites = situation.sites.all();
        let now_s = situation.time_s;
        let speed_mps = self.setup.speed_in(situation.wind_mps);
        let corner = |at_m| {
            Waypoint::corner(at_m, 1.5 * speed_mps.min(self.site_roadmap.roadmap.margin_m / 2.0))
        };
        let mut waypoints: Vec<_> =
            self.site_roadmap.corners_m(None, route[0]).into_iter().map(corner).collect();
        let is_staying = route.get(1).is_none_or(|next| *next == route[0])
            || situation.is_over(&sites[route[0]]);
        if is_staying {
            return self.stay(
                situation,
                route[0],
                WaypointPath { waypoints, speed_mps, ending: PathEnd::Stop },
            );
        }
        self.circling = None;
        for (index, &number) in route.iter().enumerate().take(2) {
            let site = &sites[number];
            let onward = route
                .get(index + 1)
                .map(|&next| (self.site_roadmap.corners_m(Some(number), next), next));
            let before_m = waypoints.last().map_or(situation.vehicle.position_m, |last| last.at_m);
            let after_m = onward.as_ref().map(|(corners_m, next)| {
                corners_m.first().copied().unwrap_or(sites[*next].position_at(now_s))
            });
            let centre_m = site.position_at(now_s);
            let cut_m = after_m.map(|after_m| cut_corner(site, centre_m, before_m, after_m));
            let is_clear = |at_m: &Vec2| {
                let roadmap = &self.site_roadmap.roadmap;
                roadmap.clearance_m(*at_m) >= roadmap.margin_m && roadmap.is_clear(before_m, *at_m)
            };
            waypoints.push(Waypoint {
                at_m: cut_m
                    .filter(is_clear)
                    .unwrap_or(centre_m + self.site_roadmap.offset_m(number)),
                velocity_mps: site.velocity_mps,
                reach_m: 0.25 * site.radius_m,
                must_be_reached: true,
            });
            waypoints.extend(onward.into_iter().flat_map(|(corners_m, _)| corners_m).map(corner));
        }
        WaypointPath { waypoints, speed_mps, ending: PathEnd::FlyOn }
    }

    /// Ends a path with a hover over the site, or a circle in it or through it.
    fn stay(
        &mut self,
        situation: &Situation,
        number: usize,
        mut waypoint_path: WaypointPath,
    ) -> WaypointPath {
        let airframe = &self.setup.airframe;
        let site = &situation.sites.all()[number];
        let at_m = site.position_at(situation.time_s) + self.site_roadmap.offset_m(number);
        if airframe.can_hover() {
            waypoint_path.waypoints.push(Waypoint {
                at_m,
                velocity_mps: site.velocity_mps,
                ..Waypoint::default()
            });
            return waypoint_path;
        }
        let kept = self.circling.filter(|(circled, _)| *circled == number).map(|(_, orbit)| orbit);
        let orbit = kept.unwrap_or_else(|| self.circle(airframe, situation, site, at_m));
        let reach_m = orbit.centre_m.norm() + 2.0 * orbit.radius_m;
        let is_near = (at_m - situation.vehicle.position_m).norm() < 1.5 * reach_m;
        self.circling = is_near.then_some((number, orbit));
        waypoint_path
            .waypoints
            .push(Waypoint { velocity_mps: site.velocity_mps, ..Waypoint::corner(at_m, reach_m) });
        WaypointPath {
            ending: PathEnd::Circle(Orbit { centre_m: at_m + orbit.centre_m, ..orbit }),
            ..waypoint_path
        }
    }

    /// Chooses a fixed wing's circle at a site. Its centre is relative to `at_m`.
    fn circle(&self, airframe: &Airframe, situation: &Situation, site: &Site, at_m: Vec2) -> Orbit {
        let fastest_mps = airframe.loiter_speed_mps(situation.wind_mps) + situation.wind_mps.norm();
        let radius_m = (1.3 * airframe.turn_radius_m(fastest_mps)).max(0.6 * site.radius_m);
        let vehicle = situation.vehicle;
        let off_m =
            if radius_m < 0.85 * site.radius_m { 0.0 } else { radius_m - 0.4 * site.radius_m };
        let around = |off_m: f64| {
            (0..8).map(move |it| off_m * unit(vehicle.heading_rad + TAU * f64::from(it + 2) / 8.0))
        };
        let clearance_m = |centre_m: &Vec2| {
            let clearances_m = around(radius_m)
                .map(|out_m| self.site_roadmap.roadmap.clearance_m(at_m + centre_m + out_m));
            clearances_m.fold(self.site_roadmap.roadmap.margin_m, f64::min)
        };
        let centres_m = around(off_m).chain(around(radius_m));
        let centre_m = centres_m.min_by_score(|it| -clearance_m(it)).unwrap_or_default();
        let sense =
            1f64.copysign(unit(vehicle.heading_rad).perp(&(at_m + centre_m - vehicle.position_m)));
        Orbit { centre_m, radius_m, sense }
    }

    /// Flies a path toward a route's first site, and announces the route.
    pub fn fly(
        &mut self,
        situation: &Situation,
        constraints: &Constraints,
        route: &[usize],
        waypoint_path: &WaypointPath,
    ) -> Plan {
        let sites = &situation.sites;
        let visits = self.travel_time(situation).visits(route);
        self.site_roadmap.monitor_approach(
            situation,
            route[0],
            visits.first().map_or(0.0, |first| first.after_s),
        );

        let waypoint_path = &self.bypass.reroute(
            &self.site_roadmap.roadmap,
            constraints,
            situation,
            waypoint_path.clone(),
        );
        if self.bypass.blocked_end_m().is_some() {
            self.site_roadmap.postpone(situation, route[0]);
        }
        let goals_m: Vec<_> =
            route.iter().map(|&site| sites.all()[site].position_at(situation.time_s)).collect();
        let depth = visits.len() as u32;
        let plan = self.waypoint_follower.fly(situation, constraints, waypoint_path);
        Plan {
            look_at_m: goals_m.first().copied(),
            commitments: Commitments { goals_m, visits },
            diagnostics: SearchDiagnostics { depth, ..plan.diagnostics },
            progress: MissionProgress {
                figures: vec![("information", sites.information_at(situation.time_s))],
                warnings: self.site_roadmap.warnings(sites),
                ..plan.progress
            },
            ..plan
        }
    }
}

/// The point well inside a site that is nearest the line between two others.
fn cut_corner(site: &Site, centre_m: Vec2, before_m: Vec2, after_m: Vec2) -> Vec2 {
    let [back_m, on_m] = [before_m, after_m].map(|at_m| (at_m - centre_m).norm());
    // Where the corner's bisector meets the line.
    let on_the_line_m =
        Segment { from: before_m, to: after_m }.at(back_m / (back_m + on_m).max(1.0));
    centre_m + (on_the_line_m - centre_m).cap_magnitude(CORNER_CUT * site.radius_m)
}

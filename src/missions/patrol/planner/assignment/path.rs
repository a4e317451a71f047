//! How the paper's planner flies to the site that it has been assigned.

use super::AssignmentPlanner;
use crate::geometry::{Pose, Vec2, unit};
use crate::plan::Situation;
use crate::plan::waypoint_path::{PathEnd, Waypoint, WaypointPath};

const STEP_M: f64 = 12.0;
/// Pure pursuit: the point of the path that is steered for is this far ahead.
const LOOKAHEAD_S: f64 = 1.8;

impl AssignmentPlanner {
    /// Gives what is left of the Dubins path to a site, and lays a new one if that is out of date.
    pub(super) fn waypoint_path(
        &mut self,
        situation: &Situation,
        number: usize,
        end: Pose,
    ) -> WaypointPath {
        let site = &situation.sites.all()[number];
        let vehicle = situation.vehicle;
        let speed_mps = self.route_follower.setup.speed_in(situation.wind_mps);
        let now_s = situation.time_s;
        let at_m = site.position_at(now_s) + self.route_follower.site_roadmap.offset_m(number);
        let router = self.router(vehicle.pose(), situation);
        let goal = Waypoint {
            at_m,
            velocity_mps: site.velocity_mps,
            reach_m: site.radius_m / 2.0,
            must_be_reached: true,
        };
        // Rules 1 and 4: sent back to the site just visited, it first holds its heading until it has
        // room to turn.
        let since_s = self
            .history
            .last_visit_s(&self.route_follower.setup.name, number)
            .map(|visit_s| now_s - visit_s);
        let holding_s = if self.route_follower.setup.tuning.rules {
            router.turn_radius_m / speed_mps
        } else {
            0.0
        };
        if since_s.is_some_and(|since_s| since_s < holding_s) {
            let ahead_m = vehicle.position_m + router.turn_radius_m * unit(vehicle.heading_rad);
            self.path = None;
            return WaypointPath {
                waypoints: vec![Waypoint::corner(ahead_m, STEP_M), goal],
                speed_mps,
                ending: PathEnd::FlyOn,
            };
        }
        let reach_m = LOOKAHEAD_S * speed_mps;
        let is_current = |(points_m, laid_for_m): &&(Vec<Vec2>, Vec2)| {
            (laid_for_m - at_m).norm() < site.radius_m
                && points_m.first().is_none_or(|next_m| {
                    self.route_follower.site_roadmap.roadmap.is_clear(vehicle.position_m, *next_m)
                })
        };
        let lay = || {
            (
                router
                    .points_m(number, Pose { position_m: at_m, ..end }, STEP_M)
                    .unwrap_or_default(),
                at_m,
            )
        };
        let (mut points_m, laid_for_m) =
            self.path.as_ref().filter(is_current).cloned().unwrap_or_else(lay);
        let is_passed = |pair: &[Vec2]| {
            Waypoint::corner(pair[0], reach_m)
                .is_passed(vehicle.position_m - pair[0], Some(pair[1] - pair[0]))
        };
        points_m.push(at_m);
        points_m.drain(..points_m.windows(2).take_while(|pair| is_passed(pair)).count());
        points_m.pop();
        let waypoints =
            points_m.iter().map(|&at_m| Waypoint::corner(at_m, reach_m)).chain([goal]).collect();
        self.path = (!situation.is_over(site)).then_some((points_m, laid_for_m));
        WaypointPath { waypoints, speed_mps, ending: PathEnd::FlyOn }
    }
}

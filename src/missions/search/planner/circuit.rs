//! Flies a fixed closed route for ever, whatever the belief: what both baselines do.

use super::SearchSetup;
use crate::geometry::{DubinsPath, Extremes, Pose, Segment, Vec2, angle_of};
use crate::model::{course_along, steer};
use crate::plan::constraints::Constraints;
use crate::plan::forward_simulation::forward_simulate;
use crate::plan::waypoint_follower::WaypointFollower;
use crate::plan::waypoint_path::{PathEnd, Waypoint, WaypointPath};
use crate::plan::{Idle, Plan, Planner, SearchDiagnostics, Situation};

const POINT_SPACING_M: f64 = 8.0;
/// The aircraft's place is looked for only this many points on, or a crossing would skip a loop.
const SEARCH_WINDOW: usize = 12;

/// The poses that a circuit passes through in turn, for a turn radius and a start.
type Layout = fn(&SearchSetup, f64, Pose) -> Vec<Pose>;

/// The `lawnmower` and `tour` baselines, which differ only in their layout.
pub(crate) struct CircuitPlanner {
    setup: SearchSetup,
    /// This is taken on the first tick, whose whole budget it may use.
    layout: Option<Layout>,
    /// The way to the circuit and once round it.
    points_m: Vec<Vec2>,
    /// Where the circuit itself starts.
    first_of_lap: usize,
    reached: usize,
    /// Whether it has left the circuit to go round a threat, and is making for `reached`.
    is_rejoining: bool,
    waypoint_follower: WaypointFollower,
    plan: Result<Plan, Idle>,
}

impl CircuitPlanner {
    pub fn new(setup: SearchSetup, layout: Layout) -> Self {
        Self {
            waypoint_follower: WaypointFollower::new(setup.airframe),
            is_rejoining: false,
            setup,
            layout: Some(layout),
            points_m: Vec::new(),
            first_of_lap: 0,
            reached: 0,
            plan: Err(Idle("no road can be seen")),
        }
    }

    fn lay_out(&mut self, layout: Layout, situation: &Situation) {
        let airframe = &self.setup.airframe;
        let fastest_mps =
            airframe.cruise_speed_mps() + airframe.drift_mps(situation.wind_mps).norm();
        // A little wider than the tightest turn, to leave the steering something to correct with.
        let radius_m = 1.1 * airframe.turn_radius_m(fastest_mps);
        let start = situation.vehicle.pose();
        let poses = layout(&self.setup, radius_m, start);
        let Some(&first) = poses.first() else { return };
        self.points_m.extend(DubinsPath::shortest(start, first, radius_m).points(POINT_SPACING_M));
        self.first_of_lap = self.points_m.len();
        for (&from, &to) in poses.iter().zip(poses.iter().cycle().skip(1)) {
            self.points_m.extend(DubinsPath::shortest(from, to, radius_m).points(POINT_SPACING_M));
        }
    }

    fn after(&self, point: usize) -> usize {
        if point + 1 < self.points_m.len() { point + 1 } else { self.first_of_lap.min(point) }
    }

    fn leg(&self, point: usize) -> Segment {
        Segment { from: self.points_m[point], to: self.points_m[self.after(point)] }
    }

    /// Leaves out the stretch ahead if a threat hovers over it, and gives the path to its end.
    fn path_past_threat(
        &mut self,
        situation: &Situation,
        constraints: &Constraints,
    ) -> Option<WaypointPath> {
        let ahead = std::iter::successors(Some(self.reached), |&point| Some(self.after(point)));
        let is_occupied = |point: &usize| constraints.is_occupied(self.points_m[*point]);
        if let Some(first) = ahead.clone().take(2 * SEARCH_WINDOW).position(|it| is_occupied(&it)) {
            let mut beyond = ahead.skip(first).take(self.points_m.len()).skip_while(is_occupied);
            self.reached = beyond.nth(SEARCH_WINDOW)?;
            self.is_rejoining = true;
        }
        let at_m = self.points_m[self.reached];
        let speed_mps = self.setup.airframe.cruise_speed_mps();
        let reach_m = self.setup.airframe.turn_radius_m(speed_mps).max(20.0);
        self.is_rejoining &= (at_m - situation.vehicle.position_m).norm() > reach_m;
        let waypoints = vec![Waypoint::corner(at_m, reach_m)];
        self.is_rejoining.then_some(WaypointPath { waypoints, speed_mps, ending: PathEnd::FlyOn })
    }

    fn nearest_leg(&self, from: usize, position_m: Vec2) -> usize {
        let ahead =
            std::iter::successors(Some(from), |&point| Some(self.after(point))).take(SEARCH_WINDOW);
        let distance = |point: &usize| self.leg(*point).distance_squared(position_m);
        ahead.min_by_score(distance).unwrap_or(from)
    }
}

impl Planner for CircuitPlanner {
    fn begin(&mut self, situation: &Situation) {
        if let Some(layout) = self.layout.take() {
            self.lay_out(layout, situation);
        }
        if self.points_m.is_empty() {
            return;
        }
        let constraints = Constraints::new(&self.setup.airspace, situation);
        if let Some(waypoint_path) = self.path_past_threat(situation, &constraints) {
            self.plan = Ok(self.waypoint_follower.fly(situation, &constraints, &waypoint_path));
            return;
        }
        self.reached = self.nearest_leg(self.reached, situation.vehicle.position_m);
        let airframe = &self.setup.airframe;
        let mut reached = self.reached;
        let speed_mps = airframe.cruise_speed_mps();
        let plan = forward_simulate(airframe, situation, 12, |state, _| {
            reached = self.nearest_leg(reached, state.position_m);
            steer(airframe, state, situation.wind_mps, speed_mps, |at_m| {
                let leg = self.leg(self.nearest_leg(reached, at_m));
                course_along(leg.from, angle_of(leg.to - leg.from), at_m, speed_mps / 2.0)
            })
        });
        let off_route_m =
            self.leg(self.reached).distance_squared(situation.vehicle.position_m).sqrt();
        self.plan = Ok(Plan {
            diagnostics: SearchDiagnostics {
                costs: vec![("off_route_m", off_route_m)],
                ..plan.diagnostics
            },
            ..plan
        });
    }

    fn improve(&mut self) -> bool {
        false
    }

    fn best(&self) -> Result<Plan, Idle> {
        self.plan.clone()
    }
}

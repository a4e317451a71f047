//! Follows a waypoint path, with local collision avoidance: it samples swerves for traffic, or
//! where a turn would swing too wide, and flies the cheapest.
//!
//! It steers by line of sight, and so keeps to no line between waypoints. Three planners need
//! another guidance law, and share only [`forward_simulate`] with it. The search baselines must
//! hold their paper's Dubins path, so they steer out the cross-track error. The default search
//! scores thousands of routes a tick, so its law has no arctangent and is stable in steps of a
//! second. A transit must stay in a corridor in three dimensions, so it flies pure pursuit.

use super::constraints::Constraints;
use super::forward_simulation::forward_simulate;
use super::waypoint_path::{PathTracker, WaypointPath};
use super::{Plan, SearchDiagnostics, Situation};
use crate::model::Airframe;

const HORIZON_S: usize = 14;
/// Swerves to the right come first, so that two aircraft that meet pass each other.
const SWERVES_DEG: [f64; 8] = [-25.0, -55.0, -100.0, -160.0, 25.0, 55.0, 100.0, 160.0];
const SWERVE_SPANS_S: [f64; 2] = [3.0, 7.0];
/// Seconds of flight that a second spent a metre past a limit is worth.
const INTRUSION_WEIGHT: f64 = 0.5;
/// Hysteresis: a new swerve must save this many seconds.
const SWITCHING_COST_S: f64 = 1.0;
const LEFT_SWITCHING_COST_S: f64 = 2.0;

/// A course over the ground that is held for a time, in place of the path.
#[derive(Clone, Copy, Debug)]
struct Swerve {
    course_rad: f64,
    until_s: f64,
}

/// The path flown in the model with one swerve or none, and its cost.
struct Candidate {
    swerve: Option<Swerve>,
    plan: Plan,
    intrusion_s: f64,
    cost_s: f64,
}

impl Candidate {
    fn or_cheaper(self, other: Self) -> Self {
        if other.cost_s < self.cost_s { other } else { self }
    }
}

/// The path follower of patrol and inspect. It remembers only the swerve in progress.
pub(crate) struct WaypointFollower {
    airframe: Airframe,

    swerve: Option<Swerve>,
}

impl WaypointFollower {
    pub fn new(airframe: Airframe) -> Self {
        Self { airframe, swerve: None }
    }

    /// Gives this tick's plan. Call it once a tick.
    pub fn fly(
        &mut self,
        situation: &Situation,
        constraints: &Constraints,
        waypoint_path: &WaypointPath,
    ) -> Plan {
        let now_s = situation.time_s;

        let evaluate =
            |swerve, extra_s| self.evaluate(situation, waypoint_path, constraints, swerve, extra_s);
        let mut best = evaluate(None, 0.0);
        if let Some(held) = self.swerve.filter(|swerve| swerve.until_s > now_s) {
            best = best.or_cheaper(evaluate(Some(held), -SWITCHING_COST_S / 2.0));
        }
        if best.intrusion_s > SWITCHING_COST_S {
            let drift_mps = self.airframe.drift_mps(situation.wind_mps);
            let present_rad = situation.vehicle.course_rad(drift_mps);
            for (turn_deg, span_s) in
                SWERVES_DEG.iter().flat_map(|&it| SWERVE_SPANS_S.map(|s| (it, s)))
            {
                let swerve = Swerve {
                    course_rad: present_rad + turn_deg.to_radians(),
                    until_s: now_s + span_s,
                };
                let switching_cost_s =
                    if turn_deg < 0.0 { SWITCHING_COST_S } else { LEFT_SWITCHING_COST_S };
                best = best.or_cheaper(evaluate(Some(swerve), switching_cost_s));
            }
        }
        self.swerve = best.swerve;
        Plan {
            diagnostics: SearchDiagnostics {
                costs: vec![("intrusion", best.intrusion_s)],
                ..SearchDiagnostics::default()
            },
            ..best.plan
        }
    }

    fn evaluate(
        &self,
        situation: &Situation,
        waypoint_path: &WaypointPath,
        constraints: &Constraints,
        swerve: Option<Swerve>,
        extra_s: f64,
    ) -> Candidate {
        let mut tracker = PathTracker::new(&self.airframe, waypoint_path, situation);
        let mut last = situation.vehicle;
        let plan = forward_simulate(&self.airframe, situation, HORIZON_S, |state, ahead_s| {
            tracker.advance(state.position_m, ahead_s);
            last = *state;
            match swerve.filter(|swerve| situation.time_s + ahead_s < swerve.until_s) {
                Some(swerve) => tracker.head_for(state, swerve.course_rad, waypoint_path.speed_mps),
                None => tracker.command(state, ahead_s),
            }
        });
        let depth_m = |half: usize| {
            let time_s = situation.time_s + half as f64 / 2.0;
            plan.path.at(time_s).map_or(0.0, |at_m| (-constraints.margin_m(at_m, time_s)).max(0.0))
        };
        let intrusion_s = INTRUSION_WEIGHT * (1..=2 * HORIZON_S).map(depth_m).sum::<f64>() / 2.0;
        let cost_s = tracker.time_left_s(&last, HORIZON_S as f64) + intrusion_s + extra_s;
        Candidate { swerve, plan, intrusion_s, cost_s }
    }
}

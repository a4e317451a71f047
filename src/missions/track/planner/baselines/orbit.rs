//! Circles the estimate of the target, as an autopilot's follow mode does. Obstacles are left to the guard.

use crate::geometry::Vec2;
use crate::missions::track::planner::target_assignment::own_targets;
use crate::missions::track::planner::{NO_TARGET, TrackSetup};
use crate::model::{Orbit, steer};
use crate::plan::forward_simulation::forward_simulate;
use crate::plan::{Commitments, Idle, Plan, Planner, SearchDiagnostics, Situation};

/// The `orbit` baseline.
pub(crate) struct OrbitPlanner {
    setup: TrackSetup,
    plan: Result<Plan, Idle>,
}

impl OrbitPlanner {
    pub fn new(setup: TrackSetup) -> Self {
        Self { setup, plan: Err(NO_TARGET) }
    }
}

impl Planner for OrbitPlanner {
    fn begin(&mut self, situation: &Situation) {
        let last_goals_m = self.plan.as_ref().map_or(&[][..], |plan| &plan.commitments.goals_m);
        let Some(&own) = own_targets(situation, last_goals_m).first() else {
            self.plan = Err(NO_TARGET);
            return;
        };
        // Seen from the target, its own motion is a wind. The circle is the tightest that can be held in it.
        let airframe = &self.setup.airframe;
        let target = situation.targets[own];
        let felt_mps: Vec2 = airframe.drift_mps(situation.wind_mps) - target.velocity_mps();
        let speed_mps = airframe.loiter_speed_mps(felt_mps);
        let radius_m = (1.1 * airframe.turn_radius_m(speed_mps + felt_mps.norm() / 2.0))
            .max(self.setup.stand_off_m);
        let plan = forward_simulate(airframe, situation, 12, |state, ahead_s| {
            let orbit = Orbit::signed(target.position_at(situation.time_s + ahead_s), radius_m);
            let closing_mps = 0.1 * orbit.distance_m(state.position_m).max(0.0);
            steer(airframe, state, felt_mps, speed_mps + closing_mps, |at_m| {
                orbit.course_rad(at_m, speed_mps)
            })
        });
        let goal_m = target.position_at(situation.time_s);
        let costs = vec![(
            "off_orbit_m",
            ((goal_m - situation.vehicle.position_m).norm() - radius_m).abs(),
        )];
        self.plan = Ok(Plan {
            look_at_m: Some(goal_m),
            commitments: Commitments { goals_m: vec![goal_m], ..plan.commitments },
            diagnostics: SearchDiagnostics { costs, ..plan.diagnostics },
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

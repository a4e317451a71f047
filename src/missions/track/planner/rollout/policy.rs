//! The rollout policy, a guiding vector field. It flies a rollout beyond its script: round the
//! obstacles to the goal, and then in a circle that moves with it, or alongside if the goal is fast
//! enough for that.
//!
//! Random commands would seldom end anywhere near the target, and so could not tell a good start
//! from a bad one.

use super::Batch;
use super::dynamics::AircraftState;
use super::field::FieldSample;
use crate::missions::track::planner::lanes::{LaneVec2, Lanes};
use crate::missions::track::planner::problem::Problem;

/// The closing speed for each metre off the circle.
const CLOSING_HZ: f32 = 0.2;
/// With less clearance than this, the policy is pushed away from what is near.
const REPULSION_RANGE_M: f32 = 60.0;

/// The circle that each lane makes for once its script has ended.
pub(super) struct RolloutPolicy<L> {
    aim_m: LaneVec2<L>,
    radius_m: L,
    sense: L,
}

impl<L: Lanes> RolloutPolicy<L> {
    #[inline(always)]
    pub fn load(zero: L, batch: &Batch, first: usize) -> Self {
        Self {
            aim_m: LaneVec2(
                zero.load(&batch.aim_m[0][first..]),
                zero.load(&batch.aim_m[1][first..]),
            ),
            radius_m: zero.load(&batch.orbit_radius_m[first..]),
            sense: zero.load(&batch.orbit_sense[first..]),
        }
    }

    /// The turn and the acceleration to ramp to in a step.
    #[inline(always)]
    pub fn commands(
        &self,
        problem: &Problem,
        step: usize,
        state: &AircraftState<L>,
        clearance: &FieldSample<L>,
        detour: &FieldSample<L>,
    ) -> (L, L) {
        let Problem { aircraft, goal, .. } = problem;
        let lanes = self.sense;
        let step_s = problem.step_s as f32;

        // Commands take about a step to act, so they are chosen for where the aircraft will be.
        let velocity_mps = state
            .heading
            .times(state.speed_mps)
            .plus(LaneVec2::broadcast(lanes, aircraft.drift_mps));
        let ahead_m = state.position_m.plus(velocity_mps.times(lanes.broadcast(step_s)));
        let outward_m =
            ahead_m.minus(goal.positions_m[step]).plus(self.aim_m.times(lanes.broadcast(-1.0)));
        let distance_m = outward_m.length();
        let away = outward_m.times(distance_m.recip()).plus(detour.gradient).direction();
        let far = distance_m.squared();
        let near = self.radius_m.squared();
        let circling = away
            .times(near - far)
            .plus(away.left().times(self.sense * distance_m * self.radius_m * 2.0));
        let repulsion = (-clearance.value * REPULSION_RANGE_M.recip() + 1.0).clamp(0.0, 1.0) * 1.5;
        let way = circling
            .times((far + near).recip())
            .plus(clearance.gradient.times(repulsion))
            .direction();

        let keeping_up_mps =
            LaneVec2::broadcast(lanes, goal.velocity_mps).minus(aircraft.drift_mps);
        let slowest_mps = speed_along(way, keeping_up_mps, aircraft.min_speed_mps);
        let fastest_mps = speed_along(way, keeping_up_mps, aircraft.max_speed_mps).at_least(3.0);
        let closing_mps = ((distance_m - self.radius_m).abs() + detour.value) * CLOSING_HZ;
        let wanted_mps =
            keeping_up_mps.plus(way.times(closing_mps.max(slowest_mps).min(fastest_mps)));
        let wanted_speed_mps = wanted_mps.length();

        let sine = state.heading.left().dot(wanted_mps) / wanted_speed_mps;
        let hard_over = sine.select_negative(lanes.broadcast(-2.0), lanes.broadcast(2.0));
        let error_rad = state.heading.dot(wanted_mps).select_negative(hard_over, sine);
        let gain_radps = AircraftState::turn_gain_radps(state.speed_mps);
        let turn = error_rad * (0.6 / step_s) / gain_radps - state.turn * 0.2;
        let wanted_speed_mps =
            wanted_speed_mps.clamp(aircraft.min_speed_mps, aircraft.max_speed_mps);
        let acceleration_mps2 = (wanted_speed_mps - state.speed_mps) * (0.4 / step_s);
        // Only part of the way each step: abrupt commands cost more than they gain.
        (
            (turn.clamp(-aircraft.max_turn, aircraft.max_turn) * 2.0 + state.turn_command)
                * (1.0 / 3.0),
            acceleration_mps2,
        )
    }
}

/// How fast the aircraft can move along `way`, on top of `base_mps`, to have an airspeed. Zero if
/// the base alone is more than that.
#[inline(always)]
fn speed_along<L: Lanes>(way: LaneVec2<L>, base_mps: LaneVec2<L>, airspeed_mps: f32) -> L {
    let along_mps = way.dot(base_mps);
    let spare = -base_mps.dot(base_mps) + airspeed_mps * airspeed_mps;
    spare.select_negative(
        spare.broadcast(0.0),
        (along_mps.squared() + spare).at_least(0.0).sqrt() - along_mps,
    )
}

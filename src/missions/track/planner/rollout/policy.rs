//! How a rollout flies beyond its script: round the obstacles to the goal, and then in a circle
//! that moves with it, or alongside if the goal is fast enough for that.
//!
//! Random commands would seldom end anywhere near the target, and so could not tell a good start
//! from a bad one.

use super::Batch;
use super::field::Slope;
use super::flight::Flight;
use crate::missions::track::planner::lanes::{Lanes, Pair};
use crate::missions::track::planner::problem::Problem;

/// The closing speed for each metre off the circle.
const CLOSING_HZ: f32 = 0.2;
/// With less room than this, the policy leans away from what is near.
const WARY_CLEARANCE_M: f32 = 60.0;

pub(super) struct Policy<L> {
    aim_m: Pair<L>,
    radius_m: L,
    sense: L,
}

impl<L: Lanes> Policy<L> {
    #[inline(always)]
    pub fn load(zero: L, batch: &Batch, first: usize) -> Self {
        Self {
            aim_m: Pair(zero.load(&batch.aim_m[0][first..]), zero.load(&batch.aim_m[1][first..])),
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
        flight: &Flight<L>,
        room: &Slope<L>,
        detour: &Slope<L>,
    ) -> (L, L) {
        let Problem { aircraft, goal, .. } = problem;
        let (lanes, step_s) = (self.sense, problem.step_s as f32);

        // Commands take about a step to act, so they are chosen for where the aircraft will be.
        let velocity_mps =
            flight.heading.times(flight.speed_mps).plus(Pair::filled(lanes, aircraft.drift_mps));
        let ahead_m = flight.position_m.plus(velocity_mps.times(lanes.filled(step_s)));
        let outward_m =
            ahead_m.minus(goal.positions_m[step]).plus(self.aim_m.times(lanes.filled(-1.0)));
        let distance_m = outward_m.length();
        let away = outward_m.times(distance_m.inverse()).plus(detour.gradient).direction();
        let (far, near) = (distance_m.squared(), self.radius_m.squared());
        let circling = away
            .times(near - far)
            .plus(away.left().times(self.sense * distance_m * self.radius_m * 2.0));
        let wariness = (-room.value * WARY_CLEARANCE_M.recip() + 1.0).within(0.0, 1.0) * 1.5;
        let way =
            circling.times((far + near).inverse()).plus(room.gradient.times(wariness)).direction();

        let keeping_up_mps = Pair::filled(lanes, goal.velocity_mps).minus(aircraft.drift_mps);
        let slowest_mps = speed_along(way, keeping_up_mps, aircraft.min_speed_mps);
        let fastest_mps = speed_along(way, keeping_up_mps, aircraft.max_speed_mps).at_least(3.0);
        let closing_mps = ((distance_m - self.radius_m).magnitude() + detour.value) * CLOSING_HZ;
        let wanted_mps =
            keeping_up_mps.plus(way.times(closing_mps.greater(slowest_mps).lesser(fastest_mps)));
        let wanted_speed_mps = wanted_mps.length();

        let sine = flight.heading.left().dot(wanted_mps) / wanted_speed_mps;
        let hard_over = sine.if_negative(lanes.filled(-2.0), lanes.filled(2.0));
        let error_rad = flight.heading.dot(wanted_mps).if_negative(hard_over, sine);
        let gain_radps = Flight::turn_gain_radps(flight.speed_mps);
        let turn = error_rad * (0.6 / step_s) / gain_radps - flight.turn * 0.2;
        let wanted_speed_mps =
            wanted_speed_mps.within(aircraft.min_speed_mps, aircraft.max_speed_mps);
        let acceleration_mps2 = (wanted_speed_mps - flight.speed_mps) * (0.4 / step_s);
        // Only part of the way each step: abrupt commands cost more than they gain.
        (
            (turn.within(-aircraft.max_turn, aircraft.max_turn) * 2.0 + flight.turn_command)
                * (1.0 / 3.0),
            acceleration_mps2,
        )
    }
}

/// How fast the aircraft can move along `way`, on top of `base_mps`, to have an airspeed. Zero if
/// the base alone is more than that.
#[inline(always)]
fn speed_along<L: Lanes>(way: Pair<L>, base_mps: Pair<L>, airspeed_mps: f32) -> L {
    let along_mps = way.dot(base_mps);
    let spare = -base_mps.dot(base_mps) + airspeed_mps * airspeed_mps;
    spare.if_negative(
        spare.filled(0.0),
        (along_mps.squared() + spare).at_least(0.0).root() - along_mps,
    )
}

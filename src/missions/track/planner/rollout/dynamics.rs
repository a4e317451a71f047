//! The aircraft's motion over steps of about a second.

use crate::missions::track::planner::lanes::{LaneVec2, Lanes};
use crate::missions::track::planner::problem::{Aircraft, Step};
use crate::model::{Airframe, GRAVITY_MPS2};

/// The simulated aircraft in each lane. `turn` is the tangent of its bank.
pub(super) struct AircraftState<L> {
    pub position_m: LaneVec2<L>,
    pub heading: LaneVec2<L>,
    pub speed_mps: L,
    pub turn: L,
    pub turn_command: L,
    pub acceleration_command_mps2: L,
}

impl<L: Lanes> AircraftState<L> {
    #[inline(always)]
    pub fn start(zero: L, aircraft: &Aircraft) -> Self {
        Self {
            position_m: LaneVec2(zero, zero),
            heading: LaneVec2::broadcast(zero, aircraft.heading),
            speed_mps: zero.broadcast(aircraft.speed_mps),
            turn: zero.broadcast(aircraft.turn),
            turn_command: zero.broadcast(aircraft.turn_command),
            acceleration_command_mps2: zero.broadcast(aircraft.acceleration_command_mps2),
        }
    }

    /// The anticlockwise turn rate that each unit of `turn` gives at a speed.
    #[inline(always)]
    pub fn turn_gain_radps(speed_mps: L) -> L {
        speed_mps.broadcast(-GRAVITY_MPS2 as f32)
            / speed_mps.at_least(Airframe::MIN_TURNING_SPEED_MPS as f32)
    }

    /// Flies one step, with the commands ramping to the ones given.
    #[inline(always)]
    pub fn advance(&mut self, aircraft: &Aircraft, step: &Step, turn: L, acceleration_mps2: L) {
        // A first-order lag's exact answer to a ramp.
        let turn_at_end = turn + (self.turn - self.turn_command) * step.roll_decay
            - (turn - self.turn_command) * (step.roll_lag * (1.0 - step.roll_decay));
        let mean_turn =
            (turn + self.turn_command) * 0.5 - (turn_at_end - self.turn) * step.roll_lag;

        let gained_mps =
            (acceleration_mps2 + self.acceleration_command_mps2) * (step.duration_s / 2.0);
        let speed_mps =
            (self.speed_mps + gained_mps).clamp(aircraft.min_speed_mps, aircraft.max_speed_mps);
        let mean_speed_mps = (speed_mps + self.speed_mps) * 0.5;

        // The chord of an arc lies along the heading half way round it.
        let half_rad = Self::turn_gain_radps(mean_speed_mps) * mean_turn * (step.duration_s / 2.0);
        let half_rad = half_rad.clamp(-1.5, 1.5);
        let square = half_rad.squared();
        let sinc = ((square * (-1.0 / 5040.0) + 1.0 / 120.0) * square - 1.0 / 6.0) * square + 1.0;
        let cos = ((square * (-1.0 / 720.0) + 1.0 / 24.0) * square - 0.5) * square + 1.0;
        let sin = sinc * half_rad;
        let midway = self.heading.turned(cos, sin);
        let velocity_mps =
            midway.times(mean_speed_mps * sinc).plus(LaneVec2::broadcast(turn, aircraft.drift_mps));

        *self = Self {
            position_m: self.position_m.plus(velocity_mps.times(turn.broadcast(step.duration_s))),
            heading: midway.turned(cos, sin),
            speed_mps,
            turn: turn_at_end,
            turn_command: turn,
            acceleration_command_mps2: acceleration_mps2,
        };
    }
}

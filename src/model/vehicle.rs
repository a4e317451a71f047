//! The aircraft as the planners and the guard see it: level, coordinated flight with a roll lag.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::geometry::{Pose, Vec2, angle_of, unit, wrap_rad};

pub(crate) const GRAVITY_MPS2: f64 = 9.80665;

// The class of an airframe.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum VehicleKind {
    #[default]
    FixedWing,
    Multicopter,
}

/// The control input that planners choose and the guard checks.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Command {
    /// Positive is right wing down, a right turn.
    pub bank_rad: f64,
    /// The acceleration along the path.
    pub acceleration_mps2: f64,
}

impl Command {
    /// How long a command stays valid: three ticks, but at least half a second, and at most half a
    /// second more than one tick. A longer time would make the guard keep more clearance.
    pub fn valid_for_s(period_s: f64) -> f64 {
        const GRACE_S: f64 = 0.5;
        (3.0 * period_s).max(GRACE_S).min(period_s + GRACE_S)
    }

    /// How long a command may be flown if no other follows it, with the autopilot's latency at its
    /// worst.
    pub fn held_s(period_s: f64) -> f64 {
        const LATENCY_S: f64 = 0.2;
        Self::valid_for_s(period_s) + LATENCY_S
    }

    pub fn is_finite(self) -> bool {
        self.bank_rad.is_finite() && self.acceleration_mps2.is_finite()
    }
}

/// The state of the planar flight model.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct VehicleState {
    pub position_m: Vec2,
    /// The heading is anticlockwise from east.
    pub heading_rad: f64,
    /// For a multicopter this is the ground speed, since its autopilot cancels the wind.
    pub airspeed_mps: f64,
    pub bank_rad: f64,
}

impl VehicleState {
    pub fn pose(&self) -> Pose {
        Pose { position_m: self.position_m, heading_rad: self.heading_rad }
    }

    /// The direction of motion over the ground, or the heading in a hover.
    pub fn course_rad(&self, drift_mps: Vec2) -> f64 {
        let velocity_mps = self.ground_velocity_mps(drift_mps);
        if velocity_mps.norm() > 1.0 { angle_of(velocity_mps) } else { self.heading_rad }
    }

    pub fn ground_velocity_mps(&self, drift_mps: Vec2) -> Vec2 {
        self.airspeed_mps * unit(self.heading_rad) + drift_mps
    }
}

/// An aircraft's limits and lags, and the flight model that follows from them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Airframe {
    pub kind: VehicleKind,
    pub min_speed_mps: f64,
    pub max_speed_mps: f64,
    pub max_bank_rad: f64,
    pub max_acceleration_mps2: f64,
    pub roll_time_constant_s: f64,
    pub climb_rate_mps: f64,
}

impl Airframe {
    /// Below this speed a bank turns the path no faster, or a hover would spin.
    pub const MIN_TURNING_SPEED_MPS: f64 = 5.0;

    /// Nearer to a wall than this is a collision.
    pub const RADIUS_M: f64 = 0.5;

    /// The time constant with which an autopilot is taken to reach a commanded acceleration.
    pub const ACCELERATION_LAG_S: f64 = 0.8;

    pub fn default_for(kind: VehicleKind) -> Self {
        let (min_speed_mps, max_speed_mps, max_bank_deg, roll_time_constant_s) = match kind {
            VehicleKind::FixedWing => (12.0, 25.0, 35.0, 0.5),
            VehicleKind::Multicopter => (0.0, 15.0, 25.0, 0.25),
        };
        Self {
            kind,
            min_speed_mps,
            max_speed_mps,
            max_bank_rad: f64::to_radians(max_bank_deg),
            max_acceleration_mps2: 3.0,
            climb_rate_mps: 2.0,
            roll_time_constant_s,
        }
    }

    pub fn can_hover(&self) -> bool {
        self.kind == VehicleKind::Multicopter
    }

    pub fn cruise_speed_mps(&self) -> f64 {
        (self.min_speed_mps + self.max_speed_mps) / 2.0
    }

    /// The airspeed of a loiter: slow, but making way on its upwind side.
    pub fn loiter_speed_mps(&self, wind_mps: Vec2) -> f64 {
        const HEADWAY_MPS: f64 = 3.0;
        (wind_mps.norm() + HEADWAY_MPS).max(self.min_speed_mps + 1.0).min(self.max_speed_mps)
    }

    /// How a wind carries this aircraft over the ground.
    pub fn drift_mps(&self, wind_mps: Vec2) -> Vec2 {
        if self.can_hover() { Vec2::zeros() } else { wind_mps }
    }

    /// The rate of a coordinated turn. It is anticlockwise, so a right bank gives a negative rate.
    pub fn turn_rate_radps(bank_rad: f64, airspeed_mps: f64) -> f64 {
        -GRAVITY_MPS2 * libm::tan(bank_rad) / airspeed_mps.max(Self::MIN_TURNING_SPEED_MPS)
    }

    pub fn tightest_turn_radps(&self, airspeed_mps: f64) -> f64 {
        Self::turn_rate_radps(-self.max_bank_rad, airspeed_mps)
    }

    /// The radius of the tightest turn through the air.
    pub fn turn_radius_m(&self, airspeed_mps: f64) -> f64 {
        airspeed_mps / self.tightest_turn_radps(airspeed_mps)
    }

    /// The command that stops a multicopter.
    pub fn brake(&self, airspeed_mps: f64) -> Command {
        self.limit(
            Command { bank_rad: 0.0, acceleration_mps2: -self.max_acceleration_mps2 },
            airspeed_mps,
        )
    }

    /// How far a multicopter travels under full braking, from a steady speed.
    pub fn stopping_distance_m(&self, speed_mps: f64) -> f64 {
        // The braking fades over the last second.
        let fading_m = speed_mps.min(self.max_acceleration_mps2) / 2.0;
        let braking_m = speed_mps.powi(2) / (2.0 * self.max_acceleration_mps2);
        speed_mps * Self::ACCELERATION_LAG_S + braking_m + fading_m
    }

    /// The airspeed at which it gets out of a threat's way.
    pub fn evasion_speed_mps(&self, wind_mps: Vec2) -> f64 {
        if self.can_hover() { self.max_speed_mps } else { self.loiter_speed_mps(wind_mps) }
    }

    /// How long it takes to move aside by a distance, at worst: after turning round, and upwind.
    pub fn evasion_time_s(&self, distance_m: f64, wind_mps: Vec2) -> f64 {
        const REACTION_S: f64 = 2.0;
        const MAX_S: f64 = 180.0;
        let speed_mps = self.evasion_speed_mps(wind_mps);
        let (turning_mps, speeding_up_s) = match self.can_hover() {
            true => (0.0, speed_mps / (2.0 * self.max_acceleration_mps2)),
            false => (self.cruise_speed_mps(), 0.0),
        };
        let turning_s = std::f64::consts::PI / self.tightest_turn_radps(turning_mps);
        let headway_mps = (speed_mps - self.drift_mps(wind_mps).norm()).max(speed_mps / 3.0);
        (REACTION_S + turning_s + speeding_up_s + distance_m / headway_mps).min(MAX_S)
    }

    pub fn bank_for_rad(turn_rate_radps: f64, airspeed_mps: f64) -> f64 {
        libm::atan(-turn_rate_radps * airspeed_mps.max(Self::MIN_TURNING_SPEED_MPS) / GRAVITY_MPS2)
    }

    /// The nearest command within the limits. Acceleration fades as a speed limit comes near, and
    /// reverses beyond it.
    pub fn limit(&self, command: Command, airspeed_mps: f64) -> Command {
        const SPEED_LIMIT_APPROACH_S: f64 = 1.0;
        let to_reach = |limit_mps: f64| (limit_mps - airspeed_mps) / SPEED_LIMIT_APPROACH_S;
        Command {
            bank_rad: command.bank_rad.clamp(-self.max_bank_rad, self.max_bank_rad),
            acceleration_mps2: (command.acceleration_mps2)
                .min(to_reach(self.max_speed_mps))
                .max(to_reach(self.min_speed_mps))
                .clamp(-self.max_acceleration_mps2, self.max_acceleration_mps2),
        }
    }

    pub fn rolled_rad(&self, from_rad: f64, toward_rad: f64, span_s: f64) -> f64 {
        toward_rad + (from_rad - toward_rad) * libm::exp(-span_s / self.roll_time_constant_s)
    }

    /// The state after holding a command for up to a few seconds.
    pub fn predict(
        &self,
        state: &VehicleState,
        command: Command,
        wind_mps: Vec2,
        span_s: f64,
    ) -> VehicleState {
        let steps = (span_s / 0.2).ceil().min(50.0);
        (0..steps as usize)
            .fold(*state, |state, _| self.step(&state, command, wind_mps, span_s / steps))
    }

    /// The state after holding a command for a step of a fraction of a second.
    pub fn step(
        &self,
        state: &VehicleState,
        command: Command,
        wind_mps: Vec2,
        step_s: f64,
    ) -> VehicleState {
        let command = self.limit(command, state.airspeed_mps);
        let bank_rad = self.rolled_rad(state.bank_rad, command.bank_rad, step_s);
        let airspeed_mps = state.airspeed_mps + command.acceleration_mps2 * step_s;

        let mean_speed_mps = (state.airspeed_mps + airspeed_mps) / 2.0;
        let turn_rad =
            Self::turn_rate_radps((state.bank_rad + bank_rad) / 2.0, mean_speed_mps) * step_s;
        let through_air_mps = mean_speed_mps * unit(state.heading_rad + turn_rad / 2.0);
        VehicleState {
            position_m: state.position_m + (through_air_mps + self.drift_mps(wind_mps)) * step_s,
            heading_rad: wrap_rad(state.heading_rad + turn_rad),
            airspeed_mps,
            bank_rad,
        }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;
    use crate::testing::{eastbound, plane};

    #[test]
    fn a_positive_bank_turns_right_on_the_textbook_radius() {
        let command = Command { bank_rad: 30f64.to_radians(), acceleration_mps2: 0.0 };
        let mut state = VehicleState { bank_rad: command.bank_rad, ..eastbound([0.0, 0.0], 20.0) };
        // 20² / (g tan 30°)
        let centre = Vec2::new(0.0, -70.648);
        for _ in 0..300 {
            state = plane().step(&state, command, Vec2::zeros(), 0.1);
            assert_abs_diff_eq!((state.position_m - centre).norm(), 70.648, epsilon = 0.01);
        }
    }

    #[test]
    fn wind_carries_a_fixed_wing_but_not_a_multicopter() {
        let north_after_a_step = |airframe: Airframe| {
            let start = eastbound([0.0, 0.0], 14.0);
            airframe.step(&start, Command::default(), Vec2::new(0.0, 6.0), 0.5).position_m.y
        };
        assert_eq!(north_after_a_step(plane()), 3.0);
        assert_eq!(north_after_a_step(Airframe::default_for(VehicleKind::Multicopter)), 0.0);
    }

    #[test]
    fn braking_never_takes_the_speed_below_its_limit() {
        let brake = Command { bank_rad: 0.0, acceleration_mps2: -9.0 };
        let mut state = eastbound([0.0, 0.0], 20.0);
        for _ in 0..200 {
            state = plane().step(&state, brake, Vec2::zeros(), 0.1);
            assert!(state.airspeed_mps >= 12.0);
        }
        assert!(state.airspeed_mps < 12.01);
    }
}

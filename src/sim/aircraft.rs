//! An aircraft and its autopilot, as they really fly.

use super::latch::SetpointLatch;
use crate::formats::scenario::Truth;
use crate::geometry::{Vec2, Vec3, unit, wrap_rad};
use crate::model::{Airframe, GaussMarkov, Random, VehicleState};

/// The roll rate is limited to that which the lag would give for this error.
const SATURATING_BANK_ERROR_RAD: f64 = 0.7;
/// How long the airframe's inertia takes to follow a gust.
const GUST_RESPONSE_S: f64 = 0.7;
/// The share of a gust that a multicopter's position control lets through.
const MULTICOPTER_GUST_SHARE: f64 = 0.1;
const CLIMB_GAIN_HZ: f64 = 0.8;
const CLIMB_LAG_S: f64 = 0.3;

/// The process that each component of the gusts follows.
pub(crate) fn gusts(truth: &Truth) -> GaussMarkov {
    let sigma = truth.settings.gust_mps.unwrap_or(0.3 + 0.1 * truth.wind_mps.norm());
    GaussMarkov { sigma, time_constant_s: 4.0 }
}

/// The true dynamics of one aircraft and its autopilot, with lags and gusts.
pub(super) struct AircraftDynamics {
    pub state: VehicleState,
    pub altitude_m: f64,
    pub velocity_mps: Vec3,
    /// The acceleration over the ground during the last step.
    pub acceleration_mps2: Vec3,
    pub steady_wind_mps: Vec2,
    airframe: Airframe,
    roll_lag_s: f64,
    speed_lag_s: f64,
    gusts: GaussMarkov,
    gust_mps: Vec2,
    felt_gust_mps: Vec2,
    thrust_mps2: f64,
    pub latch: SetpointLatch,
    random: Random,
}

impl AircraftDynamics {
    pub fn new(
        airframe: Airframe,
        start: VehicleState,
        altitude_m: f64,
        truth: &Truth,
        random: Random,
    ) -> Self {
        let gusts = gusts(truth);
        let share = if airframe.can_hover() { MULTICOPTER_GUST_SHARE } else { 1.0 };
        Self {
            state: start,
            altitude_m,
            velocity_mps: start.ground_velocity_mps(airframe.drift_mps(truth.wind_mps)).push(0.0),
            acceleration_mps2: Vec3::zeros(),
            steady_wind_mps: truth.wind_mps,
            airframe,
            roll_lag_s: airframe.roll_time_constant_s * truth.settings.roll_lag_ratio,
            speed_lag_s: truth.settings.speed_lag_s,
            gusts: GaussMarkov { sigma: gusts.sigma * share, ..gusts },
            gust_mps: Vec2::zeros(),
            felt_gust_mps: Vec2::zeros(),
            thrust_mps2: 0.0,
            latch: SetpointLatch::new(0.0, altitude_m),
            random,
        }
    }

    pub fn step(&mut self, now_s: f64, step_s: f64) {
        let Airframe { min_speed_mps, max_speed_mps, climb_rate_mps, .. } = self.airframe;
        let ground_speed_mps = self.velocity_mps.xy().norm();
        let command = self.latch.command(
            now_s,
            &self.airframe,
            &self.state,
            self.steady_wind_mps,
            ground_speed_mps,
        );
        let share = |lag_s: f64| 1.0 - libm::exp(-step_s / lag_s);

        let state = &mut self.state;
        let max_roll_rad = SATURATING_BANK_ERROR_RAD / self.roll_lag_s * step_s;
        state.bank_rad += ((command.bank_rad - state.bank_rad) * share(self.roll_lag_s))
            .clamp(-max_roll_rad, max_roll_rad);
        self.thrust_mps2 +=
            (command.acceleration_mps2 - self.thrust_mps2) * share(self.speed_lag_s);
        state.airspeed_mps =
            (state.airspeed_mps + self.thrust_mps2 * step_s).clamp(min_speed_mps, max_speed_mps);
        let turn_rad = Airframe::turn_rate_radps(state.bank_rad, state.airspeed_mps) * step_s;
        state.heading_rad = wrap_rad(state.heading_rad + turn_rad);

        self.gust_mps = self.gusts.next(self.gust_mps, step_s, &mut self.random);
        self.felt_gust_mps += (self.gust_mps - self.felt_gust_mps) * share(GUST_RESPONSE_S);
        let velocity_mps = state.airspeed_mps * unit(state.heading_rad)
            + self.airframe.drift_mps(self.steady_wind_mps)
            + self.felt_gust_mps;
        let wanted_climb_mps = (CLIMB_GAIN_HZ * (self.latch.setpoint.altitude_m - self.altitude_m))
            .clamp(-climb_rate_mps, climb_rate_mps);
        let velocity_mps = velocity_mps.push(
            self.velocity_mps.z + (wanted_climb_mps - self.velocity_mps.z) * share(CLIMB_LAG_S),
        );
        let moved_m = (velocity_mps + self.velocity_mps) / 2.0 * step_s;
        state.position_m += moved_m.xy();
        self.altitude_m += moved_m.z;
        self.acceleration_mps2 = (velocity_mps - self.velocity_mps) / step_s;
        self.velocity_mps = velocity_mps;
    }
}

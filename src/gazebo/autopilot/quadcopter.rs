//! Turns a bank and an acceleration into a velocity for Gazebo's own multicopter controller.

use super::Actuation;
use crate::gazebo::motion::BodyMotion;
use crate::geometry::{Vec2, unit, wrap_rad};
use crate::model::{Airframe, Command, VehicleState};

/// The acceleration that Gazebo's controller gives for each metre a second of error, as in
/// `sdf/quadcopter.sdf`.
const VELOCITY_GAIN_HZ: f64 = 2.0;
const INTEGRAL_GAIN_HZ: f64 = 0.5;
const MAX_INTEGRAL_MPS: f64 = 2.0;
/// How far the reference speed may get from the true one.
const MAX_SPEED_LEAD_MPS: f64 = 1.0;
const YAW_GAIN_HZ: f64 = 3.0;
const MAX_YAW_RATE_RADPS: f64 = 1.5;

/// Follows a reference velocity that does as it is commanded, with an integrator for the wind.
#[derive(Default)]
pub(super) struct QuadcopterController {
    /// The speed and the heading of the reference, from the first step on.
    reference: Option<(f64, f64)>,
    integral_mps: Vec2,
}

impl QuadcopterController {
    pub fn step(
        &mut self,
        airframe: &Airframe,
        motion: &BodyMotion,
        state: &VehicleState,
        command: Command,
        climb_mps: f64,
        step_s: f64,
    ) -> Actuation {
        let yaw_rad = motion.map_from_body.euler_angles().2;
        let (speed_mps, heading_rad) = self.reference.get_or_insert((0.0, yaw_rad));
        let before_mps = *speed_mps * unit(*heading_rad);
        let turn_radps = Airframe::turn_rate_radps(command.bank_rad, *speed_mps);
        *heading_rad = wrap_rad(*heading_rad + turn_radps * step_s);
        *speed_mps = (*speed_mps + command.acceleration_mps2 * step_s)
            .clamp(state.airspeed_mps - MAX_SPEED_LEAD_MPS, state.airspeed_mps + MAX_SPEED_LEAD_MPS)
            .clamp(0.0, airframe.max_speed_mps);
        let reference_mps = *speed_mps * unit(*heading_rad);
        let acceleration_mps2 = (reference_mps - before_mps) / step_s.max(1e-3);

        let error_mps = reference_mps - motion.velocity_mps.xy();
        self.integral_mps = (self.integral_mps + INTEGRAL_GAIN_HZ * error_mps * step_s)
            .cap_magnitude(MAX_INTEGRAL_MPS);
        let asked_mps = reference_mps + acceleration_mps2 / VELOCITY_GAIN_HZ + self.integral_mps;
        Actuation::Quadcopter {
            velocity_mps: motion.map_from_body.inverse() * asked_mps.push(climb_mps),
            yaw_rate_radps: (turn_radps + YAW_GAIN_HZ * wrap_rad(*heading_rad - yaw_rad))
                .clamp(-MAX_YAW_RATE_RADPS, MAX_YAW_RATE_RADPS),
        }
    }
}

//! The plane's inner loops, by dynamic inversion of the model in `sdf/plane.sdf`.
//!
//! The airframe is stable and well damped by itself, so a deflection sets a roll rate or an angle
//! of attack. Only slow loops then cross the transport, and its delays do them no harm.

use super::Actuation;
use crate::gazebo::motion::BodyMotion;
use crate::model::{Airframe, Command, GRAVITY_MPS2, VehicleState};

// These must agree with the model that `sdf/aircraft.rs` puts together.
const MASS_KG: f64 = 2.0;
const AIR_DENSITY_KGPM3: f64 = 1.2;
pub(in crate::gazebo) const WING_LIFT_SLOPE: f64 = 5.0;
pub(in crate::gazebo) const TAIL_LIFT_SLOPE: f64 = 4.0;
const WING_ARM_M: f64 = 0.45;
const TAIL_ARM_M: f64 = 0.7;
pub(in crate::gazebo) const THRUST_PER_SPEED_SQUARED: f64 = 1e-4;
const LIFT_TO_INDUCED_DRAG: f64 = 16.7;

/// The share of the velocity through the air that drag takes each second.
pub(in crate::gazebo) const DRAG_HZ: f64 = 0.1;

/// The lift coefficient in the steepest turn at the least speed. The wing stalls at 1.5.
const DESIGN_LIFT_COEFFICIENT: f64 = 0.9;
const MAX_ATTACK_RAD: f64 = 0.27;
/// The launch takes this long at any speed, so that the plane hardly drops.
const CATAPULT_S: f64 = 0.4;
const CLIMB_RATE_GAIN_HZ: f64 = 2.0;
const CLIMB_INTEGRAL_GAIN_HZ2: f64 = 0.5;
const SPEED_GAIN_HZ: f64 = 1.0;
/// How far the reference airspeed may get from the true one.
const MAX_SPEED_LEAD_MPS: f64 = 2.0;

/// The wing is sized for the scenario's airframe, so that one model serves slow and fast planes.
pub(in crate::gazebo) fn wing_area_m2(airframe: &Airframe) -> f64 {
    let lift_n = MASS_KG * GRAVITY_MPS2 / libm::cos(airframe.max_bank_rad);
    lift_n / (dynamic_pressure_pa(airframe.min_speed_mps) * DESIGN_LIFT_COEFFICIENT)
}

fn dynamic_pressure_pa(airspeed_mps: f64) -> f64 {
    0.5 * AIR_DENSITY_KGPM3 * airspeed_mps.powi(2)
}

/// Holds a bank, a rate of climb and an airspeed.
pub(super) struct PlaneController {
    pub is_launching: bool,
    wing_area_m2: f64,
    roll_lag_s: f64,
    reference_airspeed_mps: f64,
    climb_integral_mps2: f64,
}

impl PlaneController {
    pub fn new(airframe: &Airframe, airspeed_mps: f64, roll_lag_s: f64) -> Self {
        Self {
            is_launching: true,
            wing_area_m2: wing_area_m2(airframe),
            roll_lag_s,
            reference_airspeed_mps: airspeed_mps,
            climb_integral_mps2: 0.0,
        }
    }

    pub fn step(
        &mut self,
        airframe: &Airframe,
        motion: &BodyMotion,
        state: &VehicleState,
        command: Command,
        climb_mps: f64,
        step_s: f64,
    ) -> Actuation {
        let airspeed_mps = state.airspeed_mps.max(0.7 * airframe.min_speed_mps);
        let bank_rad = state.bank_rad.clamp(-1.3, 1.3);
        let turn_radps = Airframe::turn_rate_radps(bank_rad, airspeed_mps);

        let climb_error_mps = climb_mps - motion.velocity_mps.z;
        self.climb_integral_mps2 = (self.climb_integral_mps2
            + CLIMB_INTEGRAL_GAIN_HZ2 * climb_error_mps * step_s)
            .clamp(-2.0, 2.0);
        let upward_mps2 = (CLIMB_RATE_GAIN_HZ * climb_error_mps).clamp(-4.0, 4.0);
        let lift_mps2 =
            (GRAVITY_MPS2 + upward_mps2 + self.climb_integral_mps2) / libm::cos(bank_rad);
        let lift_coefficient =
            MASS_KG * lift_mps2 / (dynamic_pressure_pa(airspeed_mps) * self.wing_area_m2);
        let attack_rad = (lift_coefficient / WING_LIFT_SLOPE).min(MAX_ATTACK_RAD);
        let pitch_rate_radps = (turn_radps * libm::sin(bank_rad)).abs();
        let tail_attack_rad = attack_rad + pitch_rate_radps * TAIL_ARM_M / airspeed_mps;

        // The outer wing of a turn is the faster, and would steepen the bank.
        let overbanking = 2.0 * lift_coefficient * turn_radps * libm::cos(bank_rad);
        let roll_rate_radps = (command.bank_rad - state.bank_rad) / self.roll_lag_s;
        let aileron = (WING_LIFT_SLOPE * roll_rate_radps + overbanking) * WING_ARM_M / airspeed_mps;

        let resistance_mps2 = DRAG_HZ * airspeed_mps
            + lift_mps2 / LIFT_TO_INDUCED_DRAG
            + GRAVITY_MPS2 * motion.velocity_mps.z / airspeed_mps;
        let thrust_n =
            MASS_KG * (resistance_mps2 + self.acceleration_mps2(airframe, state, command, step_s));
        Actuation::Plane {
            aileron_rad: aileron.clamp(-0.5, 0.5),
            elevator_rad: -TAIL_LIFT_SLOPE * tail_attack_rad,
            // The propeller reverses, since drag alone gives less braking than a scenario may state.
            motor_radps: (thrust_n.abs() / THRUST_PER_SPEED_SQUARED).sqrt().copysign(thrust_n),
        }
    }

    fn acceleration_mps2(
        &mut self,
        airframe: &Airframe,
        state: &VehicleState,
        command: Command,
        step_s: f64,
    ) -> f64 {
        /// The catapult stops this much early, for the time that the motor takes to slow down.
        const RUN_ON_S: f64 = 0.05;
        let catapult_mps2 = self.reference_airspeed_mps / CATAPULT_S;
        self.is_launching &= state.airspeed_mps < catapult_mps2 * (CATAPULT_S - RUN_ON_S);
        if self.is_launching {
            return catapult_mps2;
        }
        let last_mps = self.reference_airspeed_mps;
        let wanted_mps = (last_mps + command.acceleration_mps2 * step_s).clamp(
            state.airspeed_mps - MAX_SPEED_LEAD_MPS,
            state.airspeed_mps + MAX_SPEED_LEAD_MPS,
        );
        self.reference_airspeed_mps =
            wanted_mps.clamp(airframe.min_speed_mps, airframe.max_speed_mps);
        command.acceleration_mps2
            + SPEED_GAIN_HZ * (self.reference_airspeed_mps - state.airspeed_mps)
    }
}

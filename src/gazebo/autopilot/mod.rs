//! The autopilots of our own two models: setpoints in, actuators out.
//!
//! They stand for a flight controller, which is part of the simulated aircraft. So they go by the
//! truth, and no node of Goshawk's hears them.

pub(super) mod plane;
mod quadcopter;

use super::motion::BodyMotion;
use crate::geometry::{Vec2, Vec3};
use crate::model::Airframe;
use crate::runtime::{Setpoint, VehicleSetup};
use crate::sim::SetpointLatch;
use plane::PlaneController;
use quadcopter::QuadcopterController;

const CLIMB_GAIN_HZ: f64 = 0.6;
/// A longer gap between two poses is a stall of this process, which no integrator should make up for.
const MAX_STEP_S: f64 = 0.1;

/// What an autopilot asks of its model.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Actuation {
    Plane {
        aileron_rad: f64,
        elevator_rad: f64,
        motor_radps: f64,
    },
    /// The velocity is in the body's frame.
    Quadcopter {
        velocity_mps: Vec3,
        yaw_rate_radps: f64,
    },
}

enum Controller {
    Plane(PlaneController),
    Quadcopter(QuadcopterController),
}

/// Flies one model on Goshawk's setpoints, and holds when they stop.
pub(crate) struct Autopilot {
    airframe: Airframe,
    latch: SetpointLatch,
    controller: Controller,
    stepped_s: f64,
}

impl Autopilot {
    /// `now_s` is when the aircraft is released. A plane is then brought up to `airspeed_mps`.
    pub fn new(setup: &VehicleSetup, airspeed_mps: f64, roll_lag_ratio: f64, now_s: f64) -> Self {
        let airframe = setup.platform.airframe;
        let roll_lag_s = airframe.roll_time_constant_s * roll_lag_ratio;
        let controller = if airframe.can_hover() {
            Controller::Quadcopter(QuadcopterController::default())
        } else {
            Controller::Plane(PlaneController::new(&airframe, airspeed_mps, roll_lag_s))
        };
        let latch = SetpointLatch::new(now_s, setup.platform.airspace.altitude_m);
        Self { airframe, latch, controller, stepped_s: now_s }
    }

    pub fn handle_setpoint(&mut self, now_s: f64, setpoint: &Setpoint) {
        self.latch.set(now_s, setpoint);
    }

    /// Whether a plane has yet to reach its flying speed.
    pub fn is_launching(&self) -> bool {
        matches!(&self.controller, Controller::Plane(plane) if plane.is_launching)
    }

    /// Call with each new pose. `wind_mps` has the gusts in it.
    pub fn step(&mut self, motion: &BodyMotion, wind_mps: Vec2) -> Actuation {
        let airframe = &self.airframe;
        let step_s = (motion.time_s - self.stepped_s).clamp(0.0, MAX_STEP_S);
        self.stepped_s = motion.time_s;
        let state = motion.vehicle_state(airframe, wind_mps);
        let ground_speed_mps = motion.velocity_mps.xy().norm();
        let command =
            self.latch.command(motion.time_s, airframe, &state, wind_mps, ground_speed_mps);
        let climb_mps = (CLIMB_GAIN_HZ * (self.latch.setpoint.altitude_m - motion.position_m.z))
            .clamp(-airframe.climb_rate_mps, airframe.climb_rate_mps);
        match &mut self.controller {
            Controller::Plane(plane) => {
                plane.step(airframe, motion, &state, command, climb_mps, step_s)
            }
            Controller::Quadcopter(quadcopter) => {
                quadcopter.step(airframe, motion, &state, command, climb_mps, step_s)
            }
        }
    }
}

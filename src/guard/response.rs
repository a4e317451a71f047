//! How the aircraft answers a command, as the guard models it.

use crate::geometry::Vec2;
use crate::model::{Airframe, Command, VehicleState};

/// An autopilot limits its roll rate, so a larger error is closed no faster than this one.
const MAX_BANK_ERROR_RAD: f64 = 0.6;

/// The planners' model, with a limit on the roll rate and a lag in the acceleration. The first
/// widens a reversal, and the second adds a third to a stop from speed.
#[derive(Clone, Copy, Debug)]
pub(super) struct ResponseModel {
    pub vehicle: VehicleState,
    /// The lagged acceleration that the commands so far have built up.
    pub acceleration_mps2: f64,
}

impl ResponseModel {
    /// The acceleration after a command has been held for a time.
    pub fn lagged_mps2(from_mps2: f64, commanded_mps2: f64, span_s: f64) -> f64 {
        commanded_mps2
            + (from_mps2 - commanded_mps2) * libm::exp(-span_s / Airframe::ACCELERATION_LAG_S)
    }

    pub fn step(&mut self, airframe: &Airframe, command: Command, wind_mps: Vec2, step_s: f64) {
        let command = airframe.limit(command, self.vehicle.airspeed_mps);
        let before_mps2 = self.acceleration_mps2;
        self.acceleration_mps2 = Self::lagged_mps2(before_mps2, command.acceleration_mps2, step_s);
        let acceleration_mps2 = (before_mps2 + self.acceleration_mps2) / 2.0;
        let bank_rad = self.vehicle.bank_rad;
        let bank_rad =
            bank_rad + (command.bank_rad - bank_rad).clamp(-MAX_BANK_ERROR_RAD, MAX_BANK_ERROR_RAD);
        let command = Command { bank_rad, acceleration_mps2 };
        self.vehicle = airframe.step(&self.vehicle, command, wind_mps, step_s);
    }
}

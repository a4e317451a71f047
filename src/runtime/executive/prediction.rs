//! Carries the navigator's state forward to when a command will act.

use crate::estimate::OwnState;
use crate::model::{Airframe, Command, VehicleState};

/// Predicts the aircraft's state under the command in force.
pub(super) struct StatePredictor {
    airframe: Airframe,
    /// The last that was sent.
    pub command: Command,
    /// When the last setpoint was sent, and the bank then.
    commanded_at_s: f64,
    bank_then_rad: f64,
}

impl StatePredictor {
    pub fn new(airframe: Airframe) -> Self {
        Self { airframe, command: Command::default(), commanded_at_s: 0.0, bank_then_rad: 0.0 }
    }

    /// Call with each setpoint's command, and the state that it was ruled on.
    pub fn handle_command(&mut self, now_s: f64, from: &VehicleState, command: Command) {
        self.command = command;
        self.commanded_at_s = now_s;
        self.bank_then_rad = from.bank_rad;
    }

    /// Call on a tick with no setpoint.
    pub fn handle_no_command(&mut self) {
        self.command = Command::default();
    }

    pub fn predict(&self, own: &OwnState, time_s: f64) -> VehicleState {
        let from = VehicleState { bank_rad: self.turning_bank_rad(own), ..own.vehicle };
        self.airframe.predict(&from, self.command, own.wind_mps, time_s - own.time_s)
    }

    /// A multicopter also leans into the wind and against drag, and need not face along its path. So
    /// its roll does not tell its turn, which is taken to follow the commands.
    fn turning_bank_rad(&self, own: &OwnState) -> f64 {
        if !self.airframe.can_hover() {
            return own.vehicle.bank_rad;
        }
        let since_s = (own.time_s - self.commanded_at_s).max(0.0);
        self.airframe.rolled_rad(self.bank_then_rad, self.command.bank_rad, since_s)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{eastbound, scenario};

    /// The bank that is planned from, after a second of flying straight while rolled by 0.2 rad.
    fn planned_from_rad(scenario_name: &str, command: Command) -> f64 {
        let airframe = scenario(scenario_name, &[]).setups[0].platform.airframe;
        let mut predictor = StatePredictor::new(airframe);
        predictor.handle_command(0.0, &VehicleState::default(), command);
        let vehicle = VehicleState { bank_rad: 0.2, ..eastbound([0.0, 0.0], 10.0) };
        predictor.predict(&OwnState { time_s: 1.0, vehicle, ..OwnState::default() }, 1.0).bank_rad
    }

    #[test]
    fn a_multicopter_that_leans_into_a_crosswind_is_not_taken_to_be_turning() {
        let left = Command { bank_rad: -0.3, acceleration_mps2: 0.0 };
        assert_eq!(planned_from_rad("px4_quad", Command::default()), 0.0);
        assert!((planned_from_rad("px4_quad", left) + 0.275).abs() < 0.001);
        assert_eq!(planned_from_rad("px4_plane", left), 0.2);
    }
}

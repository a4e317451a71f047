//! What a simulated autopilot makes of the setpoints: it flies the newest while that is valid, and then holds.

use crate::geometry::Vec2;
use crate::model::{Airframe, Command, VehicleState, steer};
use crate::runtime::Setpoint;

/// The autopilot flies straight on for this long before a first setpoint is due.
const FIRST_SETPOINT_TIMEOUT_S: f64 = 2.0;

/// The newest usable setpoint, and when it expires.
pub(crate) struct SetpointLatch {
    pub setpoint: Setpoint,
    expires_s: f64,
}

impl SetpointLatch {
    pub fn new(now_s: f64, altitude_m: f64) -> Self {
        let setpoint = Setpoint { altitude_m, ..Setpoint::default() };
        Self { setpoint, expires_s: now_s + FIRST_SETPOINT_TIMEOUT_S }
    }

    pub fn set(&mut self, now_s: f64, setpoint: &Setpoint) {
        if setpoint.command.is_finite() && setpoint.altitude_m.is_finite() {
            self.setpoint = *setpoint;
            self.expires_s = now_s + setpoint.valid_for_s;
        }
    }

    /// With no valid setpoint the autopilot circles where it was last told is clear, or else where
    /// it is. A multicopter stops.
    pub fn command(
        &self,
        now_s: f64,
        airframe: &Airframe,
        state: &VehicleState,
        wind_mps: Vec2,
        ground_speed_mps: f64,
    ) -> Command {
        let command = match self.setpoint.hold {
            _ if now_s <= self.expires_s => self.setpoint.command,
            Some(orbit) => {
                let speed_mps = airframe.loiter_speed_mps(wind_mps);
                steer(airframe, state, wind_mps, speed_mps, |at_m| {
                    orbit.autopilot_course_rad(airframe, at_m, ground_speed_mps.max(speed_mps))
                })
            }
            None => Command {
                bank_rad: if airframe.can_hover() { 0.0 } else { 0.8 * airframe.max_bank_rad },
                acceleration_mps2: -airframe.max_acceleration_mps2,
            },
        };
        airframe.limit(command, state.airspeed_mps)
    }
}

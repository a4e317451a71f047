//! The planner's newest setpoint, for as long as it may be flown, and the loiter that follows it.

use super::hand_back::Loiter;
use super::telemetry::Px4Telemetry;
use crate::geometry::{LocalFrame, Vec2};
use crate::model::Airframe;
use crate::runtime::Setpoint;

/// No setpoint is believed for longer, whatever it says.
const MAX_VALIDITY_S: f64 = 3.0;

/// A setpoint within the airframe's limits, with the time at which it expires.
#[derive(Clone, Copy)]
pub(super) struct HeldSetpoint {
    pub setpoint: Setpoint,
    expires_s: f64,
    /// The wind that its loiter was sized for. A later one may be why the setpoints stopped.
    wind_mps: Vec2,
}

impl HeldSetpoint {
    /// Returns None for a setpoint that is not finite.
    pub fn new(
        stamp_s: f64,
        setpoint: Setpoint,
        wind_mps: Vec2,
        airframe: &Airframe,
    ) -> Option<Self> {
        let Setpoint { command, airspeed_mps, altitude_m, heading_rad, velocity_mps, .. } =
            setpoint;
        let is_finite = command.is_finite()
            && (airspeed_mps + altitude_m + heading_rad + velocity_mps.sum()).is_finite();
        is_finite.then(|| Self {
            setpoint: Setpoint { command: airframe.limit(command, airspeed_mps), ..setpoint },
            expires_s: stamp_s + setpoint.valid_for_s.min(MAX_VALIDITY_S),
            wind_mps,
        })
    }

    pub fn is_valid(&self, now_s: f64) -> bool {
        now_s < self.expires_s
    }

    /// PX4's Hold would circle wherever it is. The guard's last loiter is known to be clear.
    pub fn loiter(
        &self,
        now_s: f64,
        airframe: &Airframe,
        frame: LocalFrame,
        telemetry: &Px4Telemetry,
    ) -> Option<Loiter> {
        let orbit = self.setpoint.hold.filter(|_| now_s < self.expires_s + MAX_VALIDITY_S)?;
        let airspeed_mps = Loiter::airspeed_mps(airframe, orbit.radius_m, self.wind_mps);
        let loiter = Loiter {
            centre: frame.to_globe(orbit.centre_m),
            radius_m: orbit.sense * orbit.radius_m,
            amsl_m: telemetry.local(now_s)?.ground_amsl_m + self.setpoint.altitude_m,
            equivalent_airspeed_mps: airspeed_mps * telemetry.airspeed_ratio,
        };
        Some(loiter).filter(|it| it.centre.is_valid() && it.radius_m.is_finite())
    }
}

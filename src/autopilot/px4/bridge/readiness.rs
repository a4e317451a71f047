//! PX4's status in the supervisor's terms, and whether Goshawk could fly the aircraft now.

use super::Bridge;
use crate::autopilot::px4::route::Px4Route;
use crate::autopilot::px4::status::{HOLD, Locomotion, OFFBOARD, VehicleStatus};
use crate::autopilot::{AutopilotStatus, Control, Measurements, NotReady, check_take_over};

impl Bridge {
    fn mode_id(&self) -> Option<f64> {
        match self.handshake.route {
            Px4Route::ExternalMode => {
                self.handshake.registration().map(|registration| registration.mode_id)
            }
            _ => self.handshake.blocker().is_none().then_some(OFFBOARD),
        }
    }

    pub(super) fn is_active(&self, status: &VehicleStatus) -> bool {
        status.is_armed && Some(status.nav_state) == self.mode_id()
    }

    pub(super) fn is_selected(&self, status: &VehicleStatus) -> bool {
        status.is_armed && Some(status.intended_nav_state) == self.mode_id()
    }

    pub(super) fn is_flying(&self) -> bool {
        self.supervisor.control() == Control::Flying
    }

    /// A registered mode's own failsafe is Return. So one that holds is another's, such as the
    /// geofence's, which only the pilot can clear, and which a refusal would turn into Return.
    fn is_held_by_another_failsafe(&self, status: &VehicleStatus) -> bool {
        self.handshake.route == Px4Route::ExternalMode
            && self.is_selected(status)
            && status.is_in_failsafe
            && status.nav_state == HOLD
    }

    pub(super) fn autopilot_status(&self, status: &VehicleStatus) -> AutopilotStatus {
        AutopilotStatus {
            is_armed: status.is_armed,
            is_active: self.is_active(status),
            is_selected: self.is_selected(status),
            is_in_clearable_failsafe: status.is_in_failsafe
                && !self.is_held_by_another_failsafe(status),
            is_in_trouble: status.is_in_trouble(),
        }
    }

    /// Whether it could fly the aircraft now, and if not, why.
    pub(super) fn readiness(&self, now_s: f64) -> Result<(), NotReady> {
        let status = self.status.current(now_s).ok_or(NotReady::NoStatus)?;
        if let Some(why) = self.handshake.blocker() {
            return Err(NotReady::Handshake(why.into()));
        }
        self.supervisor.check()?;
        match status.locomotion {
            Locomotion::Unsupported => return Err(NotReady::NotAnAircraft),
            Locomotion::VtolTransition => return Err(NotReady::InTransition),
            Locomotion::Aircraft(kind) if kind != self.setup.platform.airframe.kind => {
                return Err(NotReady::OtherKind);
            }
            Locomotion::Aircraft(_) => {}
        }
        let measured = self.measurements(now_s).ok_or(NotReady::NoPosition)?;
        if let Some(height_m) = self.telemetry.ground.mismatch_m {
            return Err(NotReady::GroundMismatch { height_m });
        }
        if !self.setpoint.is_some_and(|held| held.is_valid(now_s)) {
            return Err(NotReady::NoSetpoint);
        }
        if self.is_flying() {
            return Ok(());
        }
        let is_in_a_fleet = !self.setup.peers.is_empty();
        check_take_over(now_s, &self.setup.platform, is_in_a_fleet, &measured, &self.reports)
    }

    /// What PX4 measures of the aircraft; None while it has no valid position.
    fn measurements(&self, now_s: f64) -> Option<Measurements> {
        let local = self.telemetry.local(now_s)?;
        Some(Measurements {
            height_m: local.height_m(),
            ground_speed_mps: local.velocity_mps.xy().norm(),
            airspeed_mps: self.telemetry.airspeed_mps(now_s),
            bank_rad: self
                .telemetry
                .attitude
                .orientation(now_s)
                .map_or(0.0, |it| it.euler_angles().0),
            gps_interference: self.telemetry.interference(now_s),
            was_attitude_just_reset: self.telemetry.attitude.was_just_reset(now_s),
        })
    }

    /// What to tell PX4's arming check, if not that the mode can run.
    pub(super) fn refusal(&self, now_s: f64) -> Option<NotReady> {
        match (&self.hand_back, self.status.current(now_s)) {
            (_, Some(status)) if self.is_held_by_another_failsafe(&status) => None,
            // If it cannot go on, the next poll hands back, which is better than the failsafe.
            (_, Some(status)) if self.is_flying() && self.is_active(&status) => None,
            (Some(sequence), Some(status)) if self.is_active(&status) => self
                .supervisor
                .handed_back()
                .cloned()
                .filter(|_| !sequence.holds_off_the_failsafe(now_s)),
            _ => self.readiness(now_s).err(),
        }
    }
}

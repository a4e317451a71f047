//! Giving the aircraft back to PX4. A command that selects a mode counts as the pilot overriding a
//! failsafe, so each step waits for PX4's status, and a failsafe ends the sequence.

use super::commands::VehicleCommand;
use super::status::{HOLD, VehicleStatus};
use crate::geometry::{LatLon, Vec2};
use crate::model::{Airframe, GRAVITY_MPS2};
use crate::runtime::HandBack;

/// PX4 reports a change of mode within 0.2 s.
const RETRY_S: f64 = 0.3;
/// With a longer silence, a change of mode may have gone unreported.
const MAX_SILENCE_S: f64 = 0.1;
/// Until then the mode is reported able to run, or its failsafe would get ahead of a second try.
const GRACE_S: f64 = 2.0 * RETRY_S;
/// After this long the way to the loiter is no longer the one that the guard checked.
const LOITER_LIFETIME_S: f64 = 3.0;

/// The guard's last circle, in PX4's terms.
#[derive(Clone, Copy, Debug)]
pub(super) struct Loiter {
    pub centre: LatLon,
    /// The radius is positive for anticlockwise.
    pub radius_m: f64,
    pub amsl_m: f64,
    pub equivalent_airspeed_mps: f64,
}

impl Loiter {
    /// The guard's loiter speed, but no more than the bank limit allows where the wind is from behind.
    pub fn airspeed_mps(airframe: &Airframe, radius_m: f64, wind_mps: Vec2) -> f64 {
        let max_ground_speed_mps =
            (radius_m * GRAVITY_MPS2 * libm::tan(airframe.max_bank_rad)).sqrt();
        let max_airspeed_mps = max_ground_speed_mps - wind_mps.norm();
        airframe.loiter_speed_mps(wind_mps).min(max_airspeed_mps).max(airframe.min_speed_mps)
    }

    fn orbit(&self) -> VehicleCommand {
        VehicleCommand::Orbit { centre: self.centre, radius_m: self.radius_m, amsl_m: self.amsl_m }
    }
}

/// The state machine that puts PX4 into Hold or Return, on the guard's loiter if it can.
pub(super) struct HandBackSequence {
    mode: HandBack,
    loiter: Option<Loiter>,
    began_s: f64,
    sent_s: Option<f64>,
    /// When PX4 first reported Hold.
    confirmed_s: Option<f64>,
    pub is_finished: bool,
}

impl HandBackSequence {
    pub fn new(now_s: f64, mode: HandBack, loiter: Option<Loiter>) -> Self {
        let loiter = loiter.filter(|_| mode == HandBack::Hold);
        Self { mode, loiter, began_s: now_s, sent_s: None, confirmed_s: None, is_finished: false }
    }

    pub fn holds_off_the_failsafe(&self, now_s: f64) -> bool {
        now_s - self.began_s < GRACE_S
    }

    /// The commands that are due. `is_active` says that PX4 is still in Goshawk's mode.
    pub fn poll(
        &mut self,
        now_s: f64,
        status: &VehicleStatus,
        is_active: bool,
        silence_s: f64,
    ) -> Vec<VehicleCommand> {
        // To a VTOL that has gone back to hovering, an orbit is another mode altogether.
        let loiter = self
            .loiter
            .filter(|_| status.is_fixed_wing() && now_s - self.began_s < LOITER_LIFETIME_S);
        if !is_active || status.is_in_failsafe || self.confirmed_s.is_some() {
            let is_holding = status.is_armed && status.nav_state == HOLD && !status.is_in_failsafe;
            return self.set_airspeed(now_s, loiter.filter(|_| is_holding));
        }
        let command = match self.sent_s {
            // For a fixed wing an orbit selects Hold too, so no time is spent on another circle.
            None => loiter.map_or(VehicleCommand::HandBack(self.mode), |loiter| loiter.orbit()),
            Some(sent_s) if now_s - sent_s >= RETRY_S && silence_s < MAX_SILENCE_S => {
                VehicleCommand::HandBack(self.mode)
            }
            Some(_) => return Vec::new(),
        };
        self.sent_s = Some(now_s);
        vec![command]
    }

    /// Entering Hold resets the airspeed. Nothing reports the new one, so it is sent twice.
    fn set_airspeed(&mut self, now_s: f64, loiter: Option<Loiter>) -> Vec<VehicleCommand> {
        let Some(loiter) = loiter else {
            self.is_finished = true;
            return Vec::new();
        };
        let speed = VehicleCommand::Speed { equivalent_mps: loiter.equivalent_airspeed_mps };
        match self.confirmed_s {
            None => {
                self.confirmed_s = Some(now_s);
                // PX4's navigator keeps an airspeed with the next orbit that it gets.
                vec![speed, loiter.orbit()]
            }
            Some(confirmed_s) if now_s - confirmed_s < RETRY_S => Vec::new(),
            Some(_) => {
                self.is_finished = true;
                vec![speed]
            }
        }
    }
}

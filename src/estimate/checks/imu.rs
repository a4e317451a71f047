//! One IMU sample's way through the checks, and coasting on the old yaw across a jump.

use nalgebra::UnitQuaternion;

use super::heading::{Acceleration, HeadingCheck};
use super::turn::BankCheck;
use super::{MAX_IMU_GAP_S, SUSPECT_YAW_S, SensorChecks, turning_mps2};
use crate::estimate::ImuSample;
use crate::estimate::wind::WindFilter;
use crate::geometry::{Vec2, angle_of, wrap_rad};

/// After a jump of the yaw, the old heading is carried on for this long in case the yaw comes back.
const MAX_COASTING_S: f64 = 2.5;
/// A yaw that is this near to the one carried on has come back.
const RETURNED_RAD: f64 = 15f64.to_radians();
/// No change of the wind during a gap turns a fixed wing's nose this far from where it was expected.
const MAX_CRAB_CHANGE_RAD: f64 = 50f64.to_radians();
const MAX_ROUTINE_JUMP_RAD: f64 = 80f64.to_radians();

/// A jump of the yaw that is being left out.
#[derive(Clone, Copy, Debug)]
pub(super) struct Coasting {
    since_s: f64,
    jump_rad: f64,
}

impl SensorChecks {
    /// Returns the sample without the parts that cannot be believed. A wind that was learnt from a
    /// false heading is forgotten.
    pub fn handle_imu(
        &mut self,
        time_s: f64,
        sample: ImuSample,
        map_from_true: UnitQuaternion<f64>,
        velocity_mps: Option<Vec2>,
        wind: &mut WindFilter,
    ) -> ImuSample {
        let reported = self.orientation.handle_imu(time_s, &sample, velocity_mps);
        let sample = ImuSample { orientation: reported, ..sample };
        self.gravity.handle_imu(time_s, &sample);
        let jump_rad = self.rotation.handle_imu(time_s, reported, sample.angular_velocity_radps);
        match self.last_imu_s.replace(time_s) {
            None => self.yaw_suspected_s = time_s,
            Some(last_s) if time_s - last_s > MAX_IMU_GAP_S => self.handle_gap(time_s, wind),
            Some(_) => {}
        }
        if let Some(velocity_mps) = velocity_mps {
            self.check_yaw_after_gap(reported.map(|it| map_from_true * it), velocity_mps);
        }
        let was_suspect = self.has_suspect_yaw(time_s);
        let has_new_yaw = self.coast(time_s, jump_rad);
        if has_new_yaw || was_suspect && jump_rad.is_some() {
            self.yaw_suspected_s = time_s;
        }
        if self.gravity.alarm().is_raised() {
            // In such a frame the other checks would only name the same fault less well.
            self.heading = HeadingCheck::default();
            self.turn = BankCheck::new(&self.airframe);
            self.rotation.forget_turns();
            // Nor is there a heading to carry on, or the jump back to the right frame would be left out.
            self.coasting = None;
            self.gap_ended_s = time_s;
            self.yaw_suspected_s = time_s;
        } else {
            let acceleration =
                reported.and_then(|it| self.acceleration(map_from_true * it, &sample));
            self.heading.handle_imu(time_s, acceleration);
            if jump_rad.is_some() || self.airframe.can_hover() {
                self.turn.skip();
            } else {
                self.turn.handle_imu(time_s, &sample, velocity_mps.map_or(0.0, |it| it.norm()));
            }
        }

        let left_out_rad = self.coasting.map_or(0.0, |coasting| coasting.jump_rad);
        let orientation = match self.coasting {
            Some(_) => {
                reported.map(|it| UnitQuaternion::from_euler_angles(0.0, 0.0, -left_out_rad) * it)
            }
            None => reported,
        };
        self.nose_rad = orientation.map(|it| (map_from_true * it).euler_angles().2);
        let is_distrusted = self.imu_findings(time_s).any(|finding| finding.distrusts_state);
        let is_false = is_distrusted || self.orientation.is_unset();
        let was_false = std::mem::replace(&mut self.had_false_orientation, is_false);
        if has_new_yaw || is_false && !was_false {
            *wind = WindFilter::new(self.airframe.cruise_speed_mps());
            self.air_data.forget_triangle();
        }
        if is_distrusted {
            ImuSample { orientation: None, specific_force_mps2: None, ..sample }
        } else {
            ImuSample { orientation, ..sample }
        }
    }

    /// A multicopter has no course to show a yaw that went wrong unseen. Only a manoeuvre can.
    pub fn has_suspect_yaw(&self, time_s: f64) -> bool {
        self.airframe.can_hover()
            && time_s - self.yaw_suspected_s < SUSPECT_YAW_S
            && !self.heading.is_verified()
    }

    /// Whether a fixed wing's yaw has yet to be held against its course after a gap.
    pub fn awaits_course(&self) -> bool {
        self.wind_before_gap_mps.is_some()
    }

    fn handle_gap(&mut self, time_s: f64, wind: &WindFilter) {
        self.gap_ended_s = time_s;
        self.yaw_suspected_s = time_s;
        if !self.airframe.can_hover() {
            // If the GPS was silent too, the course is not known yet.
            self.wind_before_gap_mps.get_or_insert(wind.steady_wind_mps());
        } else if self.heading.is_verified() {
            self.heading = HeadingCheck::default();
        }
    }

    /// A fixed wing's course, and the wind from before the gap, show a jump that was hidden in it.
    fn check_yaw_after_gap(
        &mut self,
        map_from_body: Option<UnitQuaternion<f64>>,
        velocity_mps: Vec2,
    ) {
        let Some((map_from_body, wind_mps)) = map_from_body.zip(self.wind_before_gap_mps.take())
        else {
            return;
        };
        let through_air_mps = velocity_mps - wind_mps;
        let jump_rad = wrap_rad(map_from_body.euler_angles().2 - angle_of(through_air_mps));
        let is_flying = through_air_mps.norm() > self.airframe.min_speed_mps / 2.0;
        if is_flying && self.heading.is_verified() && jump_rad.abs() > MAX_CRAB_CHANGE_RAD {
            self.heading.handle_jump(jump_rad);
            self.heading.handle_lasting_jump();
        }
    }

    /// Carries the old yaw on across a jump. Returns true when the jump has lasted, and the new yaw
    /// is adopted.
    fn coast(&mut self, time_s: f64, jump_rad: Option<f64>) -> bool {
        if let Some(jump_rad) = jump_rad {
            // A multicopter's autopilot realigns its yaw after take-off, and no wind rests on it.
            let is_routine = self.airframe.can_hover()
                && self.coasting.is_none()
                && !self.heading.is_verified()
                && jump_rad.abs() < MAX_ROUTINE_JUMP_RAD;
            // A yaw that has not been proven since a gap is not worth carrying on in place of a new one.
            let is_old_yaw_suspect =
                self.has_suspect_yaw(time_s) && time_s - self.gap_ended_s < SUSPECT_YAW_S;
            let is_corrected = self.heading.handle_jump(jump_rad);
            if is_routine {
                return false;
            }
            self.rotation.report_jump(time_s, jump_rad);
            if is_old_yaw_suspect && self.coasting.is_none() {
                return true;
            }
            let before = self.coasting.unwrap_or(Coasting { since_s: time_s, jump_rad: 0.0 });
            let jump_rad = wrap_rad(before.jump_rad + jump_rad);
            self.coasting = (!is_corrected && jump_rad.abs() > RETURNED_RAD)
                .then_some(Coasting { jump_rad, ..before });
        }
        let has_lasted = self.coasting.take_if(|it| time_s - it.since_s > MAX_COASTING_S).is_some();
        if has_lasted {
            self.heading.handle_lasting_jump();
        }
        has_lasted
    }

    fn acceleration(
        &self,
        map_from_body: UnitQuaternion<f64>,
        sample: &ImuSample,
    ) -> Option<Acceleration> {
        if let Some(force_mps2) = sample.specific_force_mps2 {
            return Some(Acceleration::Measured((map_from_body * force_mps2).xy()));
        }
        // A multicopter also leans against wind and drag.
        (!self.airframe.can_hover()).then(|| Acceleration::Inferred(turning_mps2(map_from_body)))
    }
}

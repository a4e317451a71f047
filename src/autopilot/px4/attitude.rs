//! PX4's attitude and IMU in the frame that the aircraft flies in, live or from a recording.

use std::f64::consts::FRAC_PI_2;

use nalgebra::UnitQuaternion;

use super::sensors;
use crate::estimate::{ImuSample, Reading};
use crate::formats::layout::Record;

const LIFETIME_S: f64 = 0.5;
/// A smaller reset is PX4's routine realignment after take-off.
const MIN_NOTABLE_RESET_RAD: f64 = 0.2;
/// A reset by a disturbed magnetometer is often undone by another within seconds.
const SETTLING_S: f64 = 5.0;

/// Turns PX4's attitude and IMU messages into readings, and notices resets of the attitude.
#[derive(Default)]
pub(crate) struct AttitudeDecoder {
    /// PX4 reports a tailsitter in its hover frame throughout, with the nose along `z`.
    is_wing_borne_tailsitter: bool,
    /// The time, the attitude in PX4's body frame, and the reset counter.
    newest: Option<(f64, UnitQuaternion<f64>, u8)>,
    notable_reset_s: Option<f64>,
}

impl AttitudeDecoder {
    pub fn handle_status(&mut self, status: &Record) {
        const FIXED_WING: f64 = 2.0;
        self.is_wing_borne_tailsitter =
            status.flag("is_vtol_tailsitter") && status.number("vehicle_type") == FIXED_WING;
    }

    /// Gives a reading if PX4's estimator has reset the attitude.
    pub fn handle_attitude(&mut self, now_s: f64, record: &Record) -> Option<Reading> {
        let orientation = sensors::orientation(record);
        let counter = record.number("quat_reset_counter") as u8;
        let (_, before, counter_before) = self.newest.replace((now_s, orientation, counter))?;
        let jump = match counter.wrapping_sub(counter_before) {
            0 => return None,
            1 => sensors::reset_delta(record),
            // PX4's delta covers only the latest reset.
            _ => None,
        };
        let jump = jump.unwrap_or(orientation * before.inverse());
        if jump.angle() > MIN_NOTABLE_RESET_RAD {
            self.notable_reset_s = Some(now_s);
        }
        Some(Reading::AttitudeReset)
    }

    pub(super) fn was_just_reset(&self, now_s: f64) -> bool {
        self.notable_reset_s.is_some_and(|reset_s| now_s - reset_s < SETTLING_S)
    }

    fn px4_body_from_flown(&self) -> UnitQuaternion<f64> {
        let pitch_rad = if self.is_wing_borne_tailsitter { -FRAC_PI_2 } else { 0.0 };
        UnitQuaternion::from_euler_angles(0.0, pitch_rad, 0.0)
    }

    /// The rotation from forward-left-up to east-north-up, while it is fresh.
    pub(super) fn orientation(&self, now_s: f64) -> Option<UnitQuaternion<f64>> {
        let (_, orientation, _) = self.newest.filter(|(at_s, ..)| now_s - at_s < LIFETIME_S)?;
        Some(orientation * self.px4_body_from_flown())
    }

    pub fn imu(&self, now_s: f64, combined: &Record) -> Reading {
        let flown_from_px4_body = self.px4_body_from_flown().inverse();
        let vector = |name| flown_from_px4_body * sensors::flu_from_frd(combined.numbers(name));
        Reading::Imu(ImuSample {
            orientation: self.orientation(now_s),
            angular_velocity_radps: vector("gyro_rad"),
            specific_force_mps2: Some(vector("accelerometer_m_s2")),
        })
    }
}

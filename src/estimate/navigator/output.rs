//! The navigator's output: an [`OwnState`] assembled from the filters.

use std::f64::consts::FRAC_PI_4;

use nalgebra::UnitQuaternion;

use super::{MAX_DISAGREEMENT_S, MIN_MEASURED_COURSE_SPEED_MPS, Navigator};
use crate::estimate::own_state::OwnState;
use crate::estimate::streams::LIFETIME_S;
use crate::geometry::{Vec2, angle_of, unit, wrap_rad};
use crate::model::{GRAVITY_MPS2, VehicleState};

/// Above this speed a multicopter's heading is its course, and below it its nose.
const MIN_COURSE_SPEED_MPS: f64 = 2.0;

impl Navigator {
    /// Whether a multicopter's course tells its heading better than its nose does.
    fn prefers_course(&self, time_s: f64, velocity_mps: Vec2, nose_rad: f64) -> bool {
        let is_measured = time_s - self.last_gps_velocity_s.max(self.last_wall_s) < LIFETIME_S;
        let contradicts_nose = is_measured
            && velocity_mps.norm() > MIN_MEASURED_COURSE_SPEED_MPS
            && wrap_rad(angle_of(velocity_mps) - nose_rad).abs() > FRAC_PI_4;
        velocity_mps.norm() > MIN_COURSE_SPEED_MPS
            || contradicts_nose && self.checks.has_suspect_yaw(time_s)
    }

    /// The state as of the newest measurement; none until there is enough to fly on.
    pub fn state(&self) -> Option<OwnState> {
        // A filter that has only just begun may have begun on a jump, and cannot outvote the fixes.
        let is_contested = self
            .disagrees_since_s
            .is_some_and(|since_s| since_s - self.begun_s < MAX_DISAGREEMENT_S);
        self.estimate()
            .filter(|_| self.has_started && !is_contested && !self.checks.awaits_course())
    }

    pub(super) fn estimate(&self) -> Option<OwnState> {
        let inertial = self.inertial.as_ref()?;
        let (position, velocity) = (inertial.position(), inertial.velocity());
        let imu = self.imu_at(inertial.time_s)?;
        self.ground_velocity()?;
        let wind_mps = self.wind.steady_wind_mps();
        let through_air_mps = velocity.mean.xy() - self.airframe.drift_mps(wind_mps);
        let orientation = self.orientation_at(inertial.time_s).unwrap_or_else(|| {
            // The gyro banks with the aircraft, so it feels only a part of the turn.
            let felt_mps2 = -imu.angular_velocity_radps.z * through_air_mps.norm();
            let bank_rad = libm::asin((felt_mps2 / GRAVITY_MPS2).clamp(-0.95, 0.95));
            UnitQuaternion::from_euler_angles(bank_rad, 0.0, angle_of(through_air_mps))
        });
        let (bank_rad, _, nose_rad) = orientation.euler_angles();
        let (heading_rad, airspeed_mps) = if !self.airframe.can_hover() {
            let from_triangle = imu.orientation.is_some();
            (
                nose_rad,
                if from_triangle { self.wind.airspeed_mps() } else { through_air_mps.norm() },
            )
        } else if self.prefers_course(inertial.time_s, through_air_mps, nose_rad) {
            (angle_of(through_air_mps), through_air_mps.norm())
        } else {
            (nose_rad, through_air_mps.dot(&unit(nose_rad)))
        };
        let told = self.height_at(inertial.time_s);
        let ground_m = self.checks.ground_m().filter(|_| self.has_gps_altitude);
        let by_gps = ground_m.map(|ground_m| position.mean.z - ground_m);
        Some(OwnState {
            time_s: inertial.time_s,
            vehicle: VehicleState {
                position_m: position.mean.xy(),
                heading_rad,
                airspeed_mps,
                bank_rad,
            },
            altitude_m: told.or(by_gps).unwrap_or(self.datum.held_altitude_m),
            velocity_mps: velocity.mean,
            position_covariance: position.covariance,
            velocity_covariance: velocity.covariance,
            orientation,
            wind_mps,
            wind_variance: self.wind.steady_wind_variance(),
            gps_age_s: inertial.time_s - self.last_fix_s,
            landmark_age_s: inertial.time_s - self.last_landmark_s,
            wall_age_s: inertial.time_s - self.last_wall_s,
            wind_age_s: Some(self.streams.wind_silence_s(inertial.time_s))
                .filter(|age_s| age_s.is_finite())
                .unwrap_or(0.0),
        })
    }
}

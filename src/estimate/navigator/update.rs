//! The navigator's measurement updates: what each kind of reading does to the filters.

use nalgebra::{Matrix3, UnitQuaternion};

use super::{MAX_DISAGREEMENT_S, Navigator};
use crate::estimate::checks::HeightEvidence;
use crate::estimate::inertial::InertialFilter;
use crate::estimate::kalman::Gaussian;
use crate::estimate::reading::{GpsFix, Reading};
use crate::estimate::wind::WindFilter;
use crate::geometry::{LatLon, MAX_DISTANCE_FROM_ORIGIN_M, Vec3};
use crate::model::Label;

const DEFAULT_GPS_SIGMA_M: Vec3 = Vec3::new(2.0, 2.0, 4.0);
const VELOCITY_SIGMA_MPS: f64 = 0.3;
const UNMEASURED_SIGMA_MPS: f64 = 1e3;
const DEFAULT_WIND_VARIANCE: f64 = 1.0;
const SETTLING_S: f64 = 4.0;

impl Navigator {
    pub(super) fn use_reading(&mut self, stamp_s: f64, reading: &Reading) {
        match *reading {
            Reading::Fix(fix) => self.use_fix(stamp_s, &fix),
            Reading::FlaggedFix(cause) => {
                self.checks.handle_flagged_fix(stamp_s, cause);
                self.dropped.invalid += 1;
            }
            Reading::AttitudeReset => {
                self.checks.handle_attitude_reset(stamp_s);
                self.wind.reset_covariance();
            }
            Reading::GpsVelocity { velocity_mps } => self.use_gps_velocity(stamp_s, velocity_mps),
            Reading::Imu(sample) => {
                self.advanced_to(stamp_s);
                let velocity_mps = self.ground_velocity().map(|velocity| velocity.mean);
                let climb_mps = self.inertial.as_ref().map_or(0.0, |it| it.velocity().mean.z);
                self.checks.handle_climb(climb_mps);
                let believed = self.checks.handle_imu(
                    stamp_s,
                    sample,
                    self.map_from_true,
                    velocity_mps,
                    &mut self.wind,
                );
                self.last_imu = Some((stamp_s, believed));
            }
            Reading::Landmark { name, offset_m, covariance } => {
                match self.use_sighting(stamp_s, name, offset_m, covariance) {
                    Some(()) => self.last_landmark_s = stamp_s,
                    None => self.dropped.invalid += 1,
                }
            }
            Reading::WallVelocity { velocity_mps, sigma_mps } => {
                let sigma_mps = sigma_mps.unwrap_or(
                    self.city.as_ref().map_or(VELOCITY_SIGMA_MPS, |it| it.sensors.wall_error_mps),
                );
                if let Some(inertial) = self.advanced_to(stamp_s)
                    && inertial.correct_velocity(stamp_s, velocity_mps, Vec3::repeat(sigma_mps))
                {
                    self.last_wall_s = stamp_s;
                } else {
                    self.dropped.invalid += 1;
                }
            }
            Reading::Height { height_m } => self.last_height = Some((stamp_s, height_m)),
            Reading::Airspeed { airspeed_mps } => {
                let velocity_mps = self.ground_velocity().map(|velocity| velocity.mean);
                let is_used = self.checks.handle_airspeed(
                    stamp_s,
                    airspeed_mps,
                    velocity_mps,
                    &mut self.wind,
                );
                self.dropped.invalid += u64::from(!is_used);
            }
            Reading::Wind { wind_mps, variance } => {
                let wind_mps = (self.map_from_true * wind_mps.push(0.0)).xy();
                if self.checks.handle_wind(stamp_s, wind_mps, &mut self.wind) {
                    self.wind.adopt(wind_mps, variance.unwrap_or(DEFAULT_WIND_VARIANCE));
                } else {
                    self.dropped.invalid += 1;
                }
            }
        }
    }

    fn use_gps_velocity(&mut self, stamp_s: f64, velocity_mps: Vec3) {
        let stated_mps =
            self.city.as_ref().map_or(VELOCITY_SIGMA_MPS, |it| it.sensors.gps_velocity_error_mps);
        let mut sigma_mps = Vec3::repeat(stated_mps);
        // A driver that has only speed and course, as MAVROS and NMEA do, leaves the vertical at zero.
        if velocity_mps.z == 0.0 {
            sigma_mps.z = UNMEASURED_SIGMA_MPS;
        }
        let velocity_mps = self.map_from_true * velocity_mps;
        if !self.checks.handle_gps_velocity(stamp_s, velocity_mps.xy(), stated_mps) {
            self.dropped.invalid += 1;
        } else if let Some(inertial) = self.advanced_to(stamp_s) {
            let is_used = inertial.correct_velocity(stamp_s, velocity_mps, sigma_mps);
            if is_used {
                self.last_gps_velocity_s = stamp_s;
            } else {
                self.dropped.invalid += 1;
            }
        }
    }

    /// Applies a sighting of a landmark. None if the landmark is not known, or cannot be where it
    /// was seen.
    fn use_sighting(
        &mut self,
        stamp_s: f64,
        name: Label,
        offset_m: Vec3,
        mut covariance: Matrix3<f64>,
    ) -> Option<()> {
        let city = self.city.clone()?;
        let landmark = city.landmarks.iter().find(|landmark| landmark.name == name)?;
        if covariance == Matrix3::zeros() {
            covariance = Matrix3::identity() * city.sensors.landmark_error_m.powi(2);
        }
        let ground_m = self.checks.surveyed_ground_m();
        let inertial = self.advanced_to(stamp_s)?;
        // The filter's heights are the GPS's, and the ground may be anywhere in those.
        covariance.m33 += if ground_m.is_some() { 0.0 } else { 1e6 };
        let ground_m = ground_m.unwrap_or(inertial.position().mean.z + offset_m.z);
        inertial
            .correct_by_landmark(
                stamp_s,
                landmark.position_m.push(ground_m) - offset_m,
                &covariance,
            )
            .then_some(())
    }

    fn use_fix(&mut self, stamp_s: f64, fix: &GpsFix) {
        // Some receivers say zero, zero until they know better, and that must not become the origin.
        if self.datum.origin_is_provisional && fix.place == LatLon::new(0.0, 0.0) {
            self.dropped.invalid += 1;
            return;
        }
        if std::mem::take(&mut self.datum.origin_is_provisional)
            && self.datum.frame.to_map(fix.place).norm() > MAX_DISTANCE_FROM_ORIGIN_M / 4.0
        {
            self.datum.frame.origin = fix.place;
        }
        let (ground_m, north_rad) = self.datum.frame.to_map_with_north(fix.place);
        self.distance_from_origin_m = ground_m.norm();
        if self.origin_mismatch_m().is_some() {
            self.dropped.invalid += 1;
            return;
        }
        self.map_from_true = UnitQuaternion::from_euler_angles(0.0, 0.0, north_rad);

        let mut sigma_m = fix.sigma_m.unwrap_or(DEFAULT_GPS_SIGMA_M).map(|sigma| sigma.max(0.02));
        let mut position_m = ground_m.push(fix.altitude_m);
        if fix.altitude_m.is_nan() {
            position_m.z = self.inertial.as_ref().map_or(0.0, |filter| filter.position().mean.z);
            sigma_m.z = 100.0;
        }
        if self.checks.handle_fix(stamp_s, ground_m, sigma_m.x.max(sigma_m.y)) {
            self.inertial = None;
            self.wind = WindFilter::new(self.airframe.cruise_speed_mps());
        }
        let used = match self.advanced_to(stamp_s) {
            Some(inertial) => inertial.correct_position(stamp_s, position_m, sigma_m),
            None => false,
        };
        if !used {
            let disagreed_s = stamp_s - *self.disagrees_since_s.get_or_insert(stamp_s);
            if self.inertial.is_some() && disagreed_s < MAX_DISAGREEMENT_S {
                self.dropped.invalid += 1;
                self.refused_fix_s = stamp_s;
                return;
            }
            self.inertial =
                Some(InertialFilter::at_fix(stamp_s, position_m, sigma_m, self.imu_grade()));
            self.begun_s = stamp_s;
        }
        self.last_fix_s = stamp_s;
        self.disagrees_since_s = None;
        self.has_gps_altitude |= !fix.altitude_m.is_nan();
        self.check_course();
        self.check_altitude(fix);
        self.observe_wind_triangle();
    }

    pub(super) fn check_course(&mut self) {
        // Just after a jump of the GPS, the velocity may be far worse than its covariance says.
        let settled =
            self.inertial.as_ref().filter(|it| it.time_s - self.refused_fix_s > SETTLING_S);
        if let Some((inertial, ground)) = settled.zip(self.ground_velocity()) {
            self.checks.handle_course(inertial.time_s, ground);
        }
    }

    fn check_altitude(&mut self, fix: &GpsFix) {
        let Some(inertial) = &self.inertial else { return };
        let Gaussian { mean, covariance } = inertial.position();
        let altitudes = HeightEvidence {
            gps_m: (!fix.altitude_m.is_nan()).then_some((mean.z, covariance.m33.sqrt())),
            height_m: self.height_at(inertial.time_s),
            ground_speed_mps: self.ground_velocity().map_or(f64::INFINITY, |it| it.mean.norm()),
        };
        self.checks.handle_altitudes(inertial.time_s, altitudes);
    }

    fn observe_wind_triangle(&mut self) {
        let Some(inertial) = &self.inertial else { return };
        let Some(orientation) = self.orientation_at(inertial.time_s) else { return };
        // A multicopter's nose says nothing of how it moves through the air.
        if !self.airframe.can_hover() {
            let Gaussian { mean, covariance } = inertial.velocity();
            let ground = Gaussian { mean: mean.xy(), covariance: covariance.fixed_resize(0.0) };
            let given = (self.wind.steady_wind_mps(), self.wind.steady_wind_variance());
            self.wind.observe_triangle(inertial.time_s, ground, orientation.euler_angles().2);
            if self.checks.has_reported_wind(inertial.time_s) {
                self.wind.adopt(given.0, given.1);
            }
        }
    }
}

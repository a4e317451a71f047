//! The aircraft's own state, from whichever sensors it has. GPS fixes and an IMU are enough.

use std::f64::consts::FRAC_PI_4;
use std::sync::Arc;

use nalgebra::{Matrix3, UnitQuaternion};

use super::checks::{Altitudes, SensorChecks, SensorFinding, turning_mps2};
use super::datum::Datum;
use super::inertial::{ImuGrade, InertialFilter, Motion};
use super::kalman::Gaussian;
use super::message_gate::Dropped;
use super::own_state::OwnState;
use super::reading::{GpsFix, ImuSample, Reading};
use super::streams::{IMU_LIFETIME_S, LIFETIME_S, Streams};
use super::wind::WindFilter;
use crate::geometry::{
    LatLon, LocalFrame, MAX_DISTANCE_FROM_ORIGIN_M, Vec2, Vec3, angle_of, unit, wrap_rad,
};
use crate::model::{Airframe, GRAVITY_MPS2, Label, VehicleState};
use crate::world::city::City;

const DEFAULT_GPS_SIGMA_M: Vec3 = Vec3::new(2.0, 2.0, 4.0);
const VELOCITY_SIGMA_MPS: f64 = 0.3;
const UNMEASURED_SIGMA_MPS: f64 = 1e3;
const DEFAULT_WIND_VARIANCE: f64 = 1.0;
/// After disagreeing with the GPS for this long, it is the filter that is wrong.
const MAX_DISAGREEMENT_S: f64 = 2.0;
const SETTLING_S: f64 = 4.0;
/// After a gap this long, as when the clock leaps, nothing of the old state is worth keeping.
const MAX_GAP_S: f64 = 30.0;
/// No state is given until the velocity is known this well.
const READY_VELOCITY_SIGMA_MPS: f64 = 3.0;
/// The variance that the velocity gains in a second when the acceleration is only roughly known.
const ROUGH_NOISE_DENSITY: f64 = 3.0;
/// Above this speed a multicopter's heading is its course, and below it its nose.
const MIN_COURSE_SPEED_MPS: f64 = 2.0;
/// A suspect nose gives way to a measured course from this speed, which is more than a hover's drift.
pub(crate) const MIN_MEASURED_COURSE_SPEED_MPS: f64 = 0.8;

#[derive(Debug)]
pub(crate) struct Navigator {
    airframe: Airframe,
    site: Datum,
    streams: Streams,
    checks: SensorChecks,
    /// When the newest reading arrived.
    now_s: f64,
    /// Whether there has been a state that no check was in doubt about.
    has_started: bool,
    dropped: Dropped,
    inertial: Option<InertialFilter>,
    wind: WindFilter,
    map_from_true: UnitQuaternion<f64>,
    last_imu: Option<(f64, ImuSample)>,
    last_height: Option<(f64, f64)>,
    last_fix_s: f64,
    last_gps_velocity_s: f64,
    /// Of the first of the fixes that have been refused since.
    disagrees_since_s: Option<f64>,
    refused_fix_s: f64,
    /// Of the fix that the filter began from.
    begun_s: f64,
    has_gps_altitude: bool,
    last_landmark_s: f64,
    last_wall_s: f64,
    /// Only for a transit.
    city: Option<Arc<City>>,
    distance_from_origin_m: f64,
}

impl Navigator {
    pub fn new(airframe: Airframe, site: Datum) -> Self {
        Self {
            airframe,
            site,
            streams: Streams::default(),
            checks: SensorChecks::new(airframe, &site),
            now_s: f64::NEG_INFINITY,
            has_started: false,
            dropped: Dropped::default(),
            inertial: None,
            wind: WindFilter::new(airframe.cruise_speed_mps()),
            map_from_true: UnitQuaternion::identity(),
            last_imu: None,
            last_height: None,
            last_fix_s: f64::NEG_INFINITY,
            last_gps_velocity_s: f64::NEG_INFINITY,
            disagrees_since_s: None,
            refused_fix_s: f64::NEG_INFINITY,
            begun_s: f64::NEG_INFINITY,
            has_gps_altitude: false,
            last_landmark_s: f64::NEG_INFINITY,
            last_wall_s: f64::NEG_INFINITY,
            city: None,
            distance_from_origin_m: 0.0,
        }
    }

    /// With the grade of its IMU, and the landmarks.
    pub fn with_city(self, city: Option<Arc<City>>) -> Self {
        Self { city, ..self }
    }

    fn imu_grade(&self) -> ImuGrade {
        self.city.as_ref().map_or(ImuGrade::UNKNOWN, |city| ImuGrade::of(&city.sensors))
    }

    pub fn frame(&self) -> LocalFrame {
        self.site.frame
    }

    /// With the origin that the first fix settled, for a navigator that is to take this one's place.
    pub fn datum(&self) -> Datum {
        self.site
    }

    pub fn dropped(&self) -> Dropped {
        self.dropped
    }

    /// How far off the last fix was, if that was too far to use it.
    pub fn origin_mismatch_m(&self) -> Option<f64> {
        Some(self.distance_from_origin_m)
            .filter(|&distance_m| distance_m > MAX_DISTANCE_FROM_ORIGIN_M)
    }

    /// What is wrong with the sensors, or only assumed, as of the newest reading.
    pub fn findings(&self) -> impl Iterator<Item = &SensorFinding> {
        self.streams.findings(self.now_s).chain(self.checks.findings(self.now_s))
    }

    /// Whether the first state waits for a suspicion to be settled.
    #[cfg(feature = "ros")]
    pub fn awaits_sensor_checks(&self) -> bool {
        !self.has_started && self.checks.is_in_doubt()
    }

    pub fn handle_reading(&mut self, now_s: f64, stamp_s: f64, reading: &Reading) {
        self.now_s = now_s;
        let Some(stamp_s) = self.streams.admit(now_s, stamp_s, reading, &mut self.dropped) else {
            return;
        };
        self.use_reading(stamp_s, reading);
        // A sensor that is wrong from the start must not get to fly while the checks make sure.
        if !self.has_started && self.estimate().is_some() {
            self.check_course();
            self.has_started = !self.checks.is_in_doubt();
        }
    }

    fn use_reading(&mut self, stamp_s: f64, reading: &Reading) {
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
                if self.advanced_to(stamp_s).is_some_and(|it| {
                    it.correct_velocity(stamp_s, velocity_mps, Vec3::repeat(sigma_mps))
                }) {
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

    /// None if the landmark is not known, or cannot be where it was seen.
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
        let (ground_m, inertial) = (self.checks.surveyed_ground_m(), self.advanced_to(stamp_s)?);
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
        if self.site.origin_is_provisional && fix.place == LatLon::new(0.0, 0.0) {
            self.dropped.invalid += 1;
            return;
        }
        if std::mem::take(&mut self.site.origin_is_provisional)
            && self.site.frame.to_map(fix.place).norm() > MAX_DISTANCE_FROM_ORIGIN_M / 4.0
        {
            self.site.frame.origin = fix.place;
        }
        let (ground_m, north_rad) = self.site.frame.to_map_with_north(fix.place);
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
        let used = self
            .advanced_to(stamp_s)
            .is_some_and(|inertial| inertial.correct_position(stamp_s, position_m, sigma_m));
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
        (self.last_fix_s, self.disagrees_since_s) = (stamp_s, None);
        self.has_gps_altitude |= !fix.altitude_m.is_nan();
        self.check_course();
        self.check_altitude(fix);
        self.observe_wind_triangle();
    }

    /// None until it is known well enough.
    fn ground_velocity(&self) -> Option<Gaussian<2>> {
        let Gaussian { mean, covariance } = self.inertial.as_ref()?.velocity();
        (covariance.m11.max(covariance.m22).sqrt() <= READY_VELOCITY_SIGMA_MPS)
            .then(|| Gaussian { mean: mean.xy(), covariance: covariance.fixed_resize(0.0) })
    }

    fn check_course(&mut self) {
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
        let altitudes = Altitudes {
            gps_m: (!fix.altitude_m.is_nan()).then_some((mean.z, covariance.m33.sqrt())),
            height_m: self.height_at(inertial.time_s),
            ground_speed_mps: self.ground_velocity().map_or(f64::INFINITY, |it| it.mean.norm()),
        };
        self.checks.handle_altitudes(inertial.time_s, altitudes);
    }

    fn height_at(&self, time_s: f64) -> Option<f64> {
        let (stamp_s, height_m) = self.last_height?;
        (time_s - stamp_s < LIFETIME_S).then_some(height_m)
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

    fn advanced_to(&mut self, time_s: f64) -> Option<&mut InertialFilter> {
        let motion = self.motion_until(time_s);
        self.inertial.take_if(|inertial| time_s - inertial.time_s > MAX_GAP_S);
        let inertial = self.inertial.as_mut()?;
        inertial.advance_to(time_s, &motion);
        Some(inertial)
    }

    fn imu_at(&self, time_s: f64) -> Option<ImuSample> {
        let (stamp_s, sample) = self.last_imu?;
        (time_s - stamp_s < IMU_LIFETIME_S).then_some(sample)
    }

    fn orientation_at(&self, time_s: f64) -> Option<UnitQuaternion<f64>> {
        Some(self.map_from_true * self.imu_at(time_s)?.orientation?)
    }

    /// The best account of the acceleration that the IMU allows.
    fn motion_until(&self, time_s: f64) -> Motion {
        let force = self.imu_at(time_s).and_then(|sample| sample.specific_force_mps2);
        let (acceleration_mps2, noise_density) = match (self.orientation_at(time_s), force) {
            (Some(orientation), Some(force)) => {
                let acceleration_mps2 = orientation * force - GRAVITY_MPS2 * Vec3::z();
                let of_yaw = self.yaw_noise_density(time_s, acceleration_mps2.xy().norm());
                (acceleration_mps2, self.imu_grade().noise_density + of_yaw)
            }
            (Some(orientation), None) => (turning_mps2(orientation).push(0.0), ROUGH_NOISE_DENSITY),
            (None, _) => (Vec3::zeros(), 20.0),
        };
        Motion {
            acceleration_mps2,
            noise_density,
            map_from_body: force.and(self.orientation_at(time_s)),
        }
    }

    /// A suspect yaw may turn a horizontal acceleration any way, so all of it counts as process noise.
    /// The GPS then outweighs it, and with no GPS the covariance grows with each manoeuvre.
    fn yaw_noise_density(&self, time_s: f64, horizontal_mps2: f64) -> f64 {
        /// What an accelerometer's noise and bias show in a hover.
        const NOISE_FLOOR_MPS2: f64 = 0.5;
        const CORRELATION_TIME_S: f64 = 1.0;
        if !self.checks.has_suspect_yaw(time_s) {
            return 0.0;
        }
        let error_mps2 = (horizontal_mps2 - NOISE_FLOOR_MPS2).max(0.0);
        (error_mps2.powi(2) * CORRELATION_TIME_S).min(ROUGH_NOISE_DENSITY)
    }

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

    fn estimate(&self) -> Option<OwnState> {
        let inertial = self.inertial.as_ref()?;
        let (position, velocity) = (inertial.position(), inertial.velocity());
        let imu = self.imu_at(inertial.time_s)?;
        self.ground_velocity()?;
        let wind_mps = self.wind.steady_wind_mps();
        let through_air_mps = velocity.mean.xy() - self.airframe.drift_mps(wind_mps);
        let orientation = self.orientation_at(inertial.time_s).unwrap_or_else(|| {
            // The gyro banks with the aircraft, so it feels only a part of the turn.
            let felt_mps2 = -imu.angular_velocity_radps.z * through_air_mps.norm();
            let bank_rad = (felt_mps2 / GRAVITY_MPS2).clamp(-0.95, 0.95).asin();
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
            altitude_m: told.or(by_gps).unwrap_or(self.site.held_altitude_m),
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

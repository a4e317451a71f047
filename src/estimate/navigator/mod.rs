//! The aircraft's own state, from whichever sensors it has. GPS fixes and an IMU are enough.

mod output;
mod update;

use std::sync::Arc;

use nalgebra::UnitQuaternion;

use super::checks::{SensorChecks, SensorFinding, turning_mps2};
use super::datum::Datum;
use super::inertial::{ImuGrade, InertialFilter, InertialInput};
use super::kalman::Gaussian;
use super::message_gate::Dropped;
use super::reading::{ImuSample, Reading};
use super::streams::{IMU_LIFETIME_S, LIFETIME_S, SensorStreams};
use super::wind::WindFilter;
use crate::geometry::{LocalFrame, MAX_DISTANCE_FROM_ORIGIN_M, Vec3};
use crate::model::{Airframe, GRAVITY_MPS2};
use crate::world::city::City;

/// After disagreeing with the GPS for this long, it is the filter that is wrong.
const MAX_DISAGREEMENT_S: f64 = 2.0;
/// After a gap this long, as when the clock leaps, nothing of the old state is worth keeping.
const MAX_GAP_S: f64 = 30.0;
/// No state is given until the velocity is known this well.
const READY_VELOCITY_SIGMA_MPS: f64 = 3.0;
/// The variance that the velocity gains in a second when the acceleration is only roughly known.
const ROUGH_NOISE_DENSITY: f64 = 3.0;
/// A suspect nose gives way to a measured course from this speed, which is more than a hover's drift.
pub(crate) const MIN_MEASURED_COURSE_SPEED_MPS: f64 = 0.8;

/// The state estimator. It passes each reading through the sensor checks to the inertial and wind
/// filters, and gives an [`OwnState`].
#[derive(Debug)]
pub(crate) struct Navigator {
    airframe: Airframe,
    datum: Datum,
    streams: SensorStreams,
    checks: SensorChecks,
    /// When the newest reading arrived.
    now_s: f64,
    /// Whether there has been a state that no check held a suspicion about.
    has_started: bool,
    dropped: Dropped,
    inertial: Option<InertialFilter>,
    wind: WindFilter,
    map_from_true: UnitQuaternion<f64>,
    last_imu: Option<(f64, ImuSample)>,
    last_height: Option<(f64, f64)>,
    last_fix_s: f64,
    last_gps_velocity_s: f64,
    /// The stamp of the first of the current run of rejected fixes.
    disagrees_since_s: Option<f64>,
    refused_fix_s: f64,
    /// The stamp of the fix that the filter began from.
    begun_s: f64,
    has_gps_altitude: bool,
    last_landmark_s: f64,
    last_wall_s: f64,
    /// The map of navigation aids, where the aircraft may fly without GPS.
    city: Option<Arc<City>>,
    distance_from_origin_m: f64,
}

impl Navigator {
    pub fn new(airframe: Airframe, datum: Datum) -> Self {
        Self {
            airframe,
            datum,
            streams: SensorStreams::default(),
            checks: SensorChecks::new(airframe, &datum),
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

    /// Gives the navigator the grade of its IMU and the landmarks.
    pub fn with_city(self, city: Option<Arc<City>>) -> Self {
        Self { city, ..self }
    }

    fn imu_grade(&self) -> ImuGrade {
        self.city.as_ref().map_or(ImuGrade::UNKNOWN, |city| ImuGrade::of(&city.sensors))
    }

    pub fn frame(&self) -> LocalFrame {
        self.datum.frame
    }

    /// The datum, with the origin that the first fix settled. A navigator that replaces this one
    /// starts from it.
    pub fn datum(&self) -> Datum {
        self.datum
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
        !self.has_started && self.checks.has_pending_alarm()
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
            self.has_started = !self.checks.has_pending_alarm();
        }
    }

    /// The horizontal velocity; None until it is known well enough.
    fn ground_velocity(&self) -> Option<Gaussian<2>> {
        let Gaussian { mean, covariance } = self.inertial.as_ref()?.velocity();
        (covariance.m11.max(covariance.m22).sqrt() <= READY_VELOCITY_SIGMA_MPS)
            .then(|| Gaussian { mean: mean.xy(), covariance: covariance.fixed_resize(0.0) })
    }

    fn height_at(&self, time_s: f64) -> Option<f64> {
        let (stamp_s, height_m) = self.last_height?;
        (time_s - stamp_s < LIFETIME_S).then_some(height_m)
    }

    fn advanced_to(&mut self, time_s: f64) -> Option<&mut InertialFilter> {
        let motion = self.inertial_input_at(time_s);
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
    fn inertial_input_at(&self, time_s: f64) -> InertialInput {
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
        InertialInput {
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
}

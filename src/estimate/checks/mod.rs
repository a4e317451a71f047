//! Fault detection by cross-checking the sensors. `docs/sensors.md` has the findings as a table.
//!
//! The navigator passes every reading through here before its filters see it. The nodes, the doctor,
//! the simulator and a replay all run the navigator, so they all come to the same findings.

mod air_data;
mod clock;
mod finding;
mod fit;
mod gps;
mod gravity;
mod heading;
mod height;
mod imu;
mod orientation;
mod rotation;
#[cfg(test)]
mod tests;
mod turn;

use nalgebra::UnitQuaternion;

use super::kalman::Gaussian;
use super::wind::WindFilter;
use super::{Datum, Interference};
use crate::geometry::{Vec2, largest_sigma, left_of, unit};
use crate::model::{Airframe, GRAVITY_MPS2};
use air_data::AirDataCheck;
pub(crate) use clock::StreamClock;
pub(crate) use finding::{FindingKind, SensorFinding};
use gps::GpsCheck;
use gravity::GravityCheck;
use heading::HeadingCheck;
use height::HeightCheck;
pub(super) use height::HeightEvidence;
use imu::Coasting;
use orientation::OrientationCheck;
use rotation::RotationCheck;
use turn::BankCheck;

/// With less airspeed than this to spare over the wind, no loiter can be held.
pub(crate) const MIN_HEADWAY_MPS: f64 = 2.0;
/// Across a longer gap in the IMU's samples, a jump of the yaw cannot be told from a turn.
const MAX_IMU_GAP_S: f64 = 0.5;
/// A multicopter's yaw is suspect for this long after a start, a gap or a jump, unless it is proven.
pub(crate) const SUSPECT_YAW_S: f64 = 10.0;

/// All the cross-checks of one aircraft's sensors.
#[derive(Debug)]
pub(super) struct SensorChecks {
    airframe: Airframe,
    orientation: OrientationCheck,
    gravity: GravityCheck,
    rotation: RotationCheck,
    heading: HeadingCheck,
    turn: BankCheck,
    gps: GpsCheck,
    air_data: AirDataCheck,
    height: HeightCheck,
    coasting: Option<Coasting>,
    /// The yaw in `map`, without any jump that is being coasted over.
    nose_rad: Option<f64>,
    /// Whether the last sample's orientation was shown to be wrong or unset.
    had_false_orientation: bool,
    last_imu_s: Option<f64>,
    /// When the IMU was last silent, or in the wrong frame.
    gap_ended_s: f64,
    /// When the yaw last may have gone wrong with nothing to hold it against.
    yaw_suspected_s: f64,
    /// The wind from before a gap in a fixed wing's IMU, kept until its velocity is known again.
    wind_before_gap_mps: Option<Vec2>,
}

impl SensorChecks {
    pub fn new(airframe: Airframe, datum: &Datum) -> Self {
        Self {
            airframe,
            orientation: OrientationCheck::new(airframe),
            gravity: GravityCheck::new(&airframe),
            rotation: RotationCheck::default(),
            heading: HeadingCheck::default(),
            turn: BankCheck::new(&airframe),
            gps: GpsCheck::default(),
            air_data: AirDataCheck::new(airframe),
            height: HeightCheck::new(datum, airframe.can_hover()),
            coasting: None,
            nose_rad: None,
            had_false_orientation: false,
            last_imu_s: None,
            gap_ended_s: f64::NEG_INFINITY,
            yaw_suspected_s: f64::NEG_INFINITY,
            wind_before_gap_mps: None,
        }
    }

    fn max_wind_mps(&self) -> f64 {
        self.airframe.max_speed_mps - MIN_HEADWAY_MPS
    }

    pub fn handle_climb(&mut self, climb_mps: f64) {
        self.turn.climb_mps = climb_mps;
    }

    pub fn handle_attitude_reset(&mut self, time_s: f64) {
        self.rotation.handle_reset(time_s);
    }

    pub fn handle_flagged_fix(&mut self, time_s: f64, cause: Interference) {
        self.gps.handle_flag(time_s, cause);
    }

    /// Returns true if this fix shows that the velocities so far were wrong.
    pub fn handle_fix(&mut self, time_s: f64, position_m: Vec2, sigma_m: f64) -> bool {
        let was_wrong = self.gps.has_wrong_velocity();
        self.gps.handle_fix(time_s, position_m, sigma_m);
        let is_newly_wrong = self.gps.has_wrong_velocity() && !was_wrong;
        if is_newly_wrong {
            self.heading = HeadingCheck::default();
            self.air_data.forget_triangle();
        }
        self.heading.handle_fix(time_s, position_m, sigma_m);
        is_newly_wrong
    }

    /// Returns whether the velocity should be used.
    pub fn handle_gps_velocity(&mut self, time_s: f64, velocity_mps: Vec2, sigma_mps: f64) -> bool {
        self.gps.handle_velocity(time_s, velocity_mps);
        if self.gps.accepts_velocity() {
            self.heading.handle_velocity(time_s, velocity_mps, sigma_mps);
        }
        self.gps.accepts_velocity()
    }

    /// Checks a fixed wing's heading against `ground_mps`, the navigator's velocity over the
    /// ground.
    pub fn handle_course(&mut self, time_s: f64, ground_mps: Gaussian<2>) {
        let nose_rad = self.nose_rad.filter(|_| !self.airframe.can_hover());
        let implied_mps =
            nose_rad.and_then(|it| self.air_data.handle_triangle(time_s, ground_mps.mean, it));
        // An autopilot that reports such a wind has explained it.
        let reported_mps = self.air_data.accepted_wind_mps(time_s).unwrap_or_default();
        let unexplained = implied_mps.map(|wind_mps| {
            let size_mps = wind_mps.norm().min((wind_mps - reported_mps).norm());
            (size_mps, largest_sigma(&ground_mps.covariance))
        });
        self.heading.handle_course(time_s, unexplained, self.max_wind_mps());
        if self.had_false_orientation {
            self.air_data.forget_triangle();
        }
    }

    /// Gives the airspeed to the wind filter if it is plausible, and returns whether it did.
    pub fn handle_airspeed(
        &mut self,
        time_s: f64,
        airspeed_mps: f64,
        velocity_mps: Option<Vec2>,
        wind: &mut WindFilter,
    ) -> bool {
        self.air_data.handle_airspeed(time_s, airspeed_mps, velocity_mps.map(|it| it.norm()), wind)
    }

    /// Returns whether a reported wind should be believed.
    pub fn handle_wind(&mut self, time_s: f64, wind_mps: Vec2, wind: &mut WindFilter) -> bool {
        self.air_data.handle_wind(time_s, wind_mps, self.max_wind_mps(), wind)
    }

    pub fn has_reported_wind(&self, time_s: f64) -> bool {
        self.air_data.accepted_wind_mps(time_s).is_some()
    }

    pub fn handle_altitudes(&mut self, time_s: f64, altitudes: HeightEvidence) {
        self.height.handle_fix(time_s, altitudes);
    }

    /// The ground's altitude above the ellipsoid, by the `height` topic if there has been one.
    pub fn ground_m(&self) -> Option<f64> {
        self.height.ground_m()
    }

    /// The ground's altitude above the ellipsoid, by the scenario.
    pub fn surveyed_ground_m(&self) -> Option<f64> {
        self.height.surveyed_ground_m()
    }

    /// Whether a contradiction is being seen that is too new to report.
    pub fn has_pending_alarm(&self) -> bool {
        self.gravity.alarm().is_pending() || self.heading.is_pending()
    }

    fn imu_findings(&self, now_s: f64) -> impl Iterator<Item = &SensorFinding> {
        [self.gravity.alarm().finding(), self.heading.finding().or(self.turn.finding())]
            .into_iter()
            .flatten()
            .chain(self.rotation.findings(now_s))
            .chain(self.orientation.findings())
    }

    pub fn findings(&self, now_s: f64) -> impl Iterator<Item = &SensorFinding> {
        self.gps
            .findings(now_s)
            .chain(self.imu_findings(now_s))
            .chain(self.air_data.findings(now_s))
            .chain(self.height.findings())
    }
}

/// The acceleration of a coordinated turn at this attitude.
pub(super) fn turning_mps2(map_from_body: UnitQuaternion<f64>) -> Vec2 {
    let (bank_rad, _, heading_rad) = map_from_body.euler_angles();
    -GRAVITY_MPS2 * libm::tan(bank_rad.clamp(-1.3, 1.3)) * left_of(unit(heading_rad))
}

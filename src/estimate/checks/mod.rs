//! The sensors check each other. `docs/sensors.md` has the findings as a table.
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
mod orientation;
mod rotation;
#[cfg(test)]
mod tests;
mod turn;

use nalgebra::UnitQuaternion;

use super::kalman::Gaussian;
use super::wind::WindFilter;
use super::{Datum, ImuSample, Interference};
use crate::geometry::{Vec2, angle_of, largest_sigma, left_of, unit, wrap_rad};
use crate::model::{Airframe, GRAVITY_MPS2};
use air_data::AirDataCheck;
pub(crate) use clock::StreamClock;
pub(crate) use finding::{FindingKind, SensorFinding};
use gps::GpsCheck;
use gravity::GravityCheck;
use heading::{Acceleration, HeadingCheck};
pub(super) use height::Altitudes;
use height::HeightCheck;
use orientation::OrientationCheck;
use rotation::RotationCheck;
use turn::TurnCheck;

/// With less airspeed than this to spare over the wind, no loiter can be held.
pub(crate) const MIN_HEADWAY_MPS: f64 = 2.0;
/// After a jump of the yaw, the old heading is carried on for this long in case the yaw comes back.
const MAX_COASTING_S: f64 = 2.5;
/// A yaw that is this near to the one carried on has come back.
const RETURNED_RAD: f64 = 15f64.to_radians();
/// Across a longer gap in the IMU's samples, a jump of the yaw cannot be told from a turn.
const MAX_IMU_GAP_S: f64 = 0.5;
/// A multicopter's yaw is suspect for this long after a start, a gap or a jump, unless it is proven.
pub(crate) const SUSPECT_YAW_S: f64 = 10.0;
/// No change of the wind during a gap turns a fixed wing's nose this far from where it was expected.
const MAX_CRAB_CHANGE_RAD: f64 = 50f64.to_radians();
const MAX_ROUTINE_JUMP_RAD: f64 = 80f64.to_radians();

/// A jump of the yaw that is being left out.
#[derive(Clone, Copy, Debug)]
struct Coasting {
    since_s: f64,
    jump_rad: f64,
}

#[derive(Debug)]
pub(super) struct SensorChecks {
    airframe: Airframe,
    orientation: OrientationCheck,
    gravity: GravityCheck,
    rotation: RotationCheck,
    heading: HeadingCheck,
    turn: TurnCheck,
    gps: GpsCheck,
    air_data: AirDataCheck,
    height: HeightCheck,
    coasting: Option<Coasting>,
    /// In `map`, with any jump that is being coasted over left out.
    nose_rad: Option<f64>,
    /// Whether the last sample's orientation was shown to be wrong or unset.
    had_false_orientation: bool,
    last_imu_s: Option<f64>,
    /// When the IMU was last silent, or in the wrong frame.
    gap_ended_s: f64,
    /// When the yaw last may have gone wrong with nothing to hold it against.
    yaw_suspected_s: f64,
    /// Kept from a gap in a fixed wing's IMU until its velocity is known again.
    wind_before_gap_mps: Option<Vec2>,
}

impl SensorChecks {
    pub fn new(airframe: Airframe, site: &Datum) -> Self {
        Self {
            airframe,
            orientation: OrientationCheck::new(airframe),
            gravity: GravityCheck::new(&airframe),
            rotation: RotationCheck::default(),
            heading: HeadingCheck::default(),
            turn: TurnCheck::new(&airframe),
            gps: GpsCheck::default(),
            air_data: AirDataCheck::new(airframe),
            height: HeightCheck::new(site, airframe.can_hover()),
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

    /// The sample with only what can be believed. A wind that was learnt from a false heading is forgotten.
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
            self.turn = TurnCheck::new(&self.airframe);
            self.rotation.forget_turns();
            // Nor is there a heading to carry on, or the jump back to the right frame would be left out.
            self.coasting = None;
            (self.gap_ended_s, self.yaw_suspected_s) = (time_s, time_s);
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
        (self.gap_ended_s, self.yaw_suspected_s) = (time_s, time_s);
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

    /// True when a jump has lasted, and the new yaw is taken up.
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
            let is_mended = self.heading.handle_jump(jump_rad);
            if is_routine {
                return false;
            }
            self.rotation.report_jump(time_s, jump_rad);
            if is_old_yaw_suspect && self.coasting.is_none() {
                return true;
            }
            let before = self.coasting.unwrap_or(Coasting { since_s: time_s, jump_rad: 0.0 });
            let jump_rad = wrap_rad(before.jump_rad + jump_rad);
            self.coasting = (!is_mended && jump_rad.abs() > RETURNED_RAD)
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

    pub fn handle_climb(&mut self, climb_mps: f64) {
        self.turn.climb_mps = climb_mps;
    }

    pub fn handle_attitude_reset(&mut self, time_s: f64) {
        self.rotation.handle_reset(time_s);
    }

    pub fn handle_flagged_fix(&mut self, time_s: f64, cause: Interference) {
        self.gps.handle_flag(time_s, cause);
    }

    /// True if it shows that the velocities so far were wrong.
    pub fn handle_fix(&mut self, time_s: f64, position_m: Vec2, sigma_m: f64) -> bool {
        let was_wrong = self.gps.has_wrong_velocity();
        self.gps.handle_fix(time_s, position_m, sigma_m);
        let is_news = self.gps.has_wrong_velocity() && !was_wrong;
        if is_news {
            self.heading = HeadingCheck::default();
            self.air_data.forget_triangle();
        }
        self.heading.handle_fix(time_s, position_m, sigma_m);
        is_news
    }

    /// Whether to use it.
    pub fn handle_gps_velocity(&mut self, time_s: f64, velocity_mps: Vec2, sigma_mps: f64) -> bool {
        self.gps.handle_velocity(time_s, velocity_mps);
        if self.gps.accepts_velocity() {
            self.heading.handle_velocity(time_s, velocity_mps, sigma_mps);
        }
        self.gps.accepts_velocity()
    }

    /// With the navigator's velocity over the ground.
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

    /// Gives it to the filter if it is plausible, and says whether it did.
    pub fn handle_airspeed(
        &mut self,
        time_s: f64,
        airspeed_mps: f64,
        velocity_mps: Option<Vec2>,
        wind: &mut WindFilter,
    ) -> bool {
        self.air_data.handle_airspeed(time_s, airspeed_mps, velocity_mps.map(|it| it.norm()), wind)
    }

    /// Whether to believe it.
    pub fn handle_wind(&mut self, time_s: f64, wind_mps: Vec2, wind: &mut WindFilter) -> bool {
        self.air_data.handle_wind(time_s, wind_mps, self.max_wind_mps(), wind)
    }

    pub fn has_reported_wind(&self, time_s: f64) -> bool {
        self.air_data.accepted_wind_mps(time_s).is_some()
    }

    pub fn handle_altitudes(&mut self, time_s: f64, altitudes: Altitudes) {
        self.height.handle_fix(time_s, altitudes);
    }

    /// Above the ellipsoid, by the `height` topic if there has been one.
    pub fn ground_m(&self) -> Option<f64> {
        self.height.ground_m()
    }

    /// Above the ellipsoid, by the scenario.
    pub fn surveyed_ground_m(&self) -> Option<f64> {
        self.height.surveyed_ground_m()
    }

    /// Whether a contradiction is being seen that is too new to report.
    pub fn is_in_doubt(&self) -> bool {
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
    -GRAVITY_MPS2 * bank_rad.clamp(-1.3, 1.3).tan() * left_of(unit(heading_rad))
}

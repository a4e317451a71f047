//! An IMU that gives no orientation, or leaves it at ROS 2's default: level, and facing east.

use nalgebra::UnitQuaternion;

use super::finding::{Alarm, FindingKind, SensorFinding};
use crate::estimate::ImuSample;
use crate::geometry::{Vec2, Vec3, angle_of};
use crate::model::{Airframe, GRAVITY_MPS2};

/// A fixed wing whose course is further from east than this is not taken to face east.
const MAX_CRAB_RAD: f64 = 30f64.to_radians();
const REMEDY: &str = "publish an orientation, as an attitude filter or the autopilot gives it";

/// Tells a measured orientation from a missing or default one.
#[derive(Debug)]
pub(super) struct OrientationCheck {
    airframe: Airframe,
    /// Whether the present run of default orientations has been shown to be no measurement.
    is_unset: bool,
    alarm: Alarm,
    gyro_alarm: Alarm,
}

impl OrientationCheck {
    pub fn new(airframe: Airframe) -> Self {
        Self {
            airframe,
            is_unset: false,
            // An attitude filter takes a moment to start.
            alarm: Alarm::new(2.0, 0.5),
            gyro_alarm: Alarm::new(1.0, 10.0),
        }
    }

    /// The sample's orientation, if it is one.
    pub fn handle_imu(
        &mut self,
        time_s: f64,
        sample: &ImuSample,
        velocity_mps: Option<Vec2>,
    ) -> Option<UnitQuaternion<f64>> {
        let can_hover = self.airframe.can_hover();
        // Only made-up data is exactly the default while it is true, and then nothing is turning.
        let is_default = sample.orientation == Some(UnitQuaternion::identity());
        let is_turning = sample.angular_velocity_radps != Vec3::zeros();
        let flies_elsewhere = velocity_mps.is_some_and(|velocity_mps| {
            velocity_mps.norm() > self.airframe.min_speed_mps / 2.0
                && angle_of(velocity_mps).abs() > MAX_CRAB_RAD
        });
        self.is_unset =
            is_default && (self.is_unset || is_turning || flies_elsewhere && !can_hover);
        let orientation = sample.orientation.filter(|_| !self.is_unset);

        // A multicopter's course can neither bear its heading out nor contradict it.
        let is_suspect = is_default && can_hover;
        self.alarm.observe(time_s, orientation.is_none() || is_suspect, || {
            let problem = match (is_default, orientation) {
                (false, _) => "it gives no orientation, so the heading is the course and the wind is not estimated",
                (true, None) => "its orientation is never set (w = 1, level and facing east), so the heading is the course and the wind is not estimated",
                (true, Some(_)) => "its orientation is exactly level and facing east (w = 1), so it is probably never set",
            };
            SensorFinding::warning(FindingKind::NoOrientation, "imu", problem, REMEDY)
        });

        // The bank then comes from the gyro, whose z feels g sin(bank) / airspeed in a turn.
        let felt_mps2 = sample.angular_velocity_radps.z.abs() * self.airframe.min_speed_mps;
        let is_impossible = orientation.is_none() && !can_hover && felt_mps2 > 3.0 * GRAVITY_MPS2;
        self.gyro_alarm.observe(time_s, is_impossible, || {
            let problem =
                "its gyro shows a turn that no fixed wing can fly: it is probably in degrees";
            SensorFinding::error(FindingKind::Gyro, "imu", problem, "publish rad/s")
        });
        orientation
    }

    pub fn is_unset(&self) -> bool {
        self.is_unset
    }

    pub fn findings(&self) -> impl Iterator<Item = &SensorFinding> {
        self.gyro_alarm.finding().into_iter().chain(self.alarm.finding())
    }
}

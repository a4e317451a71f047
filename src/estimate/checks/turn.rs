//! A fixed wing's bank against its turn.
//!
//! An IMU that is mounted a quarter or half turn round agrees with itself and with the GPS. Only
//! this shows that its x axis is not the nose: it pitches, or banks outward, when the aircraft turns.

use super::MAX_IMU_GAP_S;
use super::finding::{Alarm, FindingKind, SensorFinding};
use crate::estimate::ImuSample;
use crate::geometry::{Vec2, Vec3, wrap_rad};
use crate::model::{Airframe, GRAVITY_MPS2};

const TIME_CONSTANT_S: f64 = 0.5;
/// A gentler turn could be flown on the rudder.
const MIN_TURNING_MPS2: f64 = 1.0;
/// In a steeper climb or descent the pitch is the aircraft's own, and a take-off is steered on the rudder.
const MAX_CLIMB_MPS: f64 = 1.0;

/// Checks that a fixed wing banks into its turns.
#[derive(Debug)]
pub(super) struct BankCheck {
    min_speed_mps: f64,
    /// The last sample's time and yaw.
    previous: Option<(f64, f64)>,
    yaw_rate_radps: f64,
    /// The sines of the lean forward and to the left.
    lean: Vec2,
    sideways_force_mps2: f64,
    /// The rate of climb, by the navigator.
    pub climb_mps: f64,
    alarm: Alarm,
}

impl BankCheck {
    pub fn new(airframe: &Airframe) -> Self {
        Self {
            min_speed_mps: airframe.min_speed_mps,
            previous: None,
            yaw_rate_radps: 0.0,
            lean: Vec2::zeros(),
            sideways_force_mps2: 0.0,
            climb_mps: 0.0,
            alarm: Alarm::new(2.5, 2.0),
        }
    }

    /// With no sample, or across a jump, there is no turn to measure.
    pub fn skip(&mut self) {
        self.previous = None;
        self.alarm.observe_inconclusive();
    }

    pub fn handle_imu(&mut self, time_s: f64, sample: &ImuSample, ground_speed_mps: f64) {
        let Some(orientation) = sample.orientation else { return self.skip() };
        let yaw_rad = orientation.euler_angles().2;
        let previous = self.previous.replace((time_s, yaw_rad));
        let Some((then_s, then_rad)) =
            previous.filter(|(then_s, _)| time_s - then_s < MAX_IMU_GAP_S)
        else {
            return;
        };
        let step_s = time_s - then_s;
        let share = step_s / (TIME_CONSTANT_S + step_s);
        let lean = -(orientation.inverse() * Vec3::z()).xy();
        let sideways_mps2 = sample.specific_force_mps2.map_or(0.0, |force| force.y);
        self.yaw_rate_radps +=
            (wrap_rad(yaw_rad - then_rad) / step_s - self.yaw_rate_radps) * share;
        self.lean += (lean - self.lean) * share;
        self.sideways_force_mps2 += (sideways_mps2 - self.sideways_force_mps2) * share;

        // Even at its slowest the turn needs this much, and a coordinated one gets it from the lean.
        let needed_mps2 = self.min_speed_mps * self.yaw_rate_radps.abs();
        let is_coordinated_turn = needed_mps2 > MIN_TURNING_MPS2
            && self.climb_mps.abs() < MAX_CLIMB_MPS
            && ground_speed_mps > self.min_speed_mps / 2.0
            && self.sideways_force_mps2.abs() < needed_mps2 / 2.0
            && self.lean.norm() > libm::sin(libm::atan(needed_mps2 / GRAVITY_MPS2)) / 2.0;
        if !is_coordinated_turn {
            return self.alarm.observe_inconclusive();
        }
        let inward = self.lean.y * self.yaw_rate_radps.signum();
        let is_faulty = inward < libm::sin(libm::atan(needed_mps2 / GRAVITY_MPS2)) / 4.0;
        let cause = if self.lean.x.abs() > self.lean.y.abs() {
            "it pitches instead of banking in a turn: its frame probably has x and y swapped, or is mounted a quarter turn round"
        } else {
            "it banks out of its turns: its frame probably faces backward, or has yaw clockwise"
        };
        self.alarm.observe(time_s, is_faulty, || {
            let remedy =
                "publish a forward-left-up body frame, with its orientation in east-north-up";
            SensorFinding::error(FindingKind::Heading, "imu", cause, remedy)
        });
    }

    pub fn finding(&self) -> Option<&SensorFinding> {
        self.alarm.finding()
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::UnitQuaternion;

    use super::*;
    use crate::testing::plane;

    #[test]
    fn pitching_through_a_flat_turn_is_a_wrong_frame_only_in_level_flight() {
        let is_found = |climb_mps| {
            let mut check = BankCheck { climb_mps, ..BankCheck::new(&plane()) };
            for time_s in (0..300).map(|sample| f64::from(sample) / 50.0) {
                let sample = ImuSample {
                    orientation: Some(UnitQuaternion::from_euler_angles(0.0, -0.35, 0.2 * time_s)),
                    angular_velocity_radps: Vec3::zeros(),
                    specific_force_mps2: None,
                };
                check.handle_imu(time_s, &sample, 14.0);
            }
            check.finding().is_some()
        };
        assert_eq!([0.0, 4.0].map(is_found), [true, false]);
    }
}

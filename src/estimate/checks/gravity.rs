//! Whether the IMU shows gravity at its right size, and upward both in the body and in the world.

use super::finding::{Alarm, FindingKind, SensorFinding};
use crate::estimate::ImuSample;
use crate::geometry::Vec3;
use crate::model::{Airframe, GRAVITY_MPS2};

/// The low-pass filter's time constant, which smooths vibration away.
const TIME_CONSTANT_S: f64 = 0.3;
/// The plausible vertical specific force, in g. Level flight at any bank has 1.
const VERTICAL_LOAD: std::ops::Range<f64> = 0.4..2.0;
/// Lift and thrust act along the body's z, so this allows for little but a steep climb or a launch.
const MIN_TILT_LIMIT_RAD: f64 = 60f64.to_radians();
const TILT_MARGIN_RAD: f64 = 10f64.to_radians();
const OVERTURNED_LOAD: f64 = -0.2;
const FRAME_REMEDY: &str =
    "publish a forward-left-up body frame, with its orientation in east-north-up";

/// Detects an IMU in the wrong frame or unit, from where it shows gravity.
#[derive(Debug)]
pub(super) struct GravityCheck {
    max_tilt_rad: f64,
    time_s: f64,
    /// The low-passed specific force, in the body frame and in g.
    mean_load: Vec3,
    mean_vertical_load: f64,
    alarm: Alarm,
}

impl GravityCheck {
    pub fn new(airframe: &Airframe) -> Self {
        let pitch_rad = libm::atan(airframe.max_acceleration_mps2 / GRAVITY_MPS2);
        let tilt_rad = libm::acos(libm::cos(airframe.max_bank_rad) * libm::cos(pitch_rad));
        Self {
            max_tilt_rad: MIN_TILT_LIMIT_RAD.max(tilt_rad + TILT_MARGIN_RAD),
            time_s: f64::NEG_INFINITY,
            mean_load: Vec3::z(),
            mean_vertical_load: 1.0,
            alarm: Alarm::new(1.0, 1.0),
        }
    }

    pub fn handle_imu(&mut self, time_s: f64, sample: &ImuSample) {
        let measured = sample.specific_force_mps2.map(|force| force / GRAVITY_MPS2);
        let Some(load) = measured.or(sample.orientation.map(|it| it.inverse() * Vec3::z())) else {
            return self.alarm.observe_healthy(time_s);
        };
        let vertical_load = match sample.orientation {
            Some(orientation) => (orientation * load).z,
            // A turn of any bank could account for more.
            None => load.norm().min(1.0).max(load.norm() * libm::cos(self.max_tilt_rad)),
        };
        let share = 1.0 - libm::exp((self.time_s - time_s) / TIME_CONSTANT_S);
        self.time_s = time_s;
        self.mean_load += (load - self.mean_load) * share;
        self.mean_vertical_load += (vertical_load - self.mean_vertical_load) * share;

        let newest_load = load;
        let load = self.mean_load;
        let vertical_load = self.mean_vertical_load;
        let is_tilted = load.z < load.norm() * libm::cos(self.max_tilt_rad);
        let is_faulty = is_tilted || !VERTICAL_LOAD.contains(&vertical_load);
        // No flight turns gravity over, and a second's steering by such an IMU is too long.
        if load.z < OVERTURNED_LOAD && !self.alarm.is_raised() {
            self.alarm.raise(describe(newest_load, is_tilted));
        }
        self.alarm.observe(time_s, is_faulty, || describe(load, is_tilted));
    }

    pub fn alarm(&self) -> &Alarm {
        &self.alarm
    }
}

fn describe(load: Vec3, is_tilted: bool) -> SensorFinding {
    let error =
        |problem, remedy| SensorFinding::error(FindingKind::Gravity, "imu", problem, remedy);
    if !VERTICAL_LOAD.contains(&load.norm()) {
        let problem = format!(
            "its mean acceleration is {:.1}: it is probably in g or another unit, or has gravity taken out",
            load.norm() * GRAVITY_MPS2
        );
        return error(problem, "publish it in m/s², with gravity left in");
    }
    if !is_tilted {
        let problem = "its orientation turns the gravity that it measures away from the vertical: the orientation's frame is probably north-east-down, or it is the inverse rotation";
        return error(problem.into(), FRAME_REMEDY);
    }
    let axis = load.iamax();
    let cause = match axis {
        0 => "its frame is pitched a quarter turn, as a tailsitter's hover frame is",
        1 => "its frame is mounted on its side, or has axes swapped",
        _ => {
            "its frame is probably forward-right-down in north-east-down (NED), or mounted upside down"
        }
    };
    let sign = if load[axis] > 0.0 { '+' } else { '-' };
    let name = ['x', 'y', 'z'][axis];
    error(format!("gravity is on the IMU's {sign}{name} axis, not +z: {cause}"), FRAME_REMEDY)
}

//! PX4's sensor messages as readings, whether they come live, from a bag or from a ULog.

use std::f64::consts::FRAC_1_SQRT_2;

use nalgebra::{Quaternion, UnitQuaternion};

use crate::estimate::{Pointing, Reading};
use crate::formats::layout::Record;
use crate::geometry::{Vec2, Vec3};

pub(super) fn enu_from_ned([north, east, down]: [f64; 3]) -> Vec3 {
    Vec3::new(east, north, -down)
}

pub(super) fn flu_from_frd([forward, right, down]: [f64; 3]) -> Vec3 {
    Vec3::new(forward, -right, -down)
}

/// Half a turn about the forward axis, which takes either kind of body frame to the other.
fn upside_down() -> UnitQuaternion<f64> {
    UnitQuaternion::new_unchecked(Quaternion::new(0.0, 1.0, 0.0, 0.0))
}

fn quaternion(record: &Record, name: &str) -> UnitQuaternion<f64> {
    let [w, x, y, z] = record.numbers(name);
    UnitQuaternion::from_quaternion(Quaternion::new(w, x, y, z))
}

/// Half a turn about north-east, which takes either kind of world frame to the other.
fn world_swap() -> UnitQuaternion<f64> {
    UnitQuaternion::new_unchecked(Quaternion::new(0.0, FRAC_1_SQRT_2, FRAC_1_SQRT_2, 0.0))
}

/// East-north-up from forward-left-up, given PX4's north-east-down from forward-right-down.
pub(super) fn orientation(attitude: &Record) -> UnitQuaternion<f64> {
    world_swap() * quaternion(attitude, "q") * upside_down()
}

/// The latest reset of the attitude, as a rotation in east-north-up. None if it is left at zero.
pub(super) fn reset_delta(attitude: &Record) -> Option<UnitQuaternion<f64>> {
    let delta = world_swap() * quaternion(attitude, "delta_q_reset") * world_swap().inverse();
    delta.w.is_finite().then_some(delta)
}

/// The true airspeed, but only if a sensor measured it. Without one PX4 gives NaN, or a figure made
/// from the ground speed or the throttle, which would pass here for news of the wind.
pub(crate) fn airspeed(validated: &Record) -> Option<Reading> {
    const SENSORS: std::ops::RangeInclusive<f64> = 1.0..=3.0;
    // The field was renamed in 1.17, and the oldest logs have neither name.
    let source =
        ["airspeed_source", "selected_airspeed_index"].into_iter().find(|it| validated.has(it));
    let is_measured = source.is_none_or(|source| SENSORS.contains(&validated.number(source)));
    let airspeed_mps = validated.number("true_airspeed_m_s");
    (is_measured && airspeed_mps.is_finite()).then_some(Reading::Airspeed { airspeed_mps })
}

pub(crate) fn wind(wind: &Record) -> Reading {
    let variance = wind.number("variance_north").max(wind.number("variance_east"));
    let wind_mps = Vec2::new(wind.number("windspeed_east"), wind.number("windspeed_north"));
    Reading::Wind { wind_mps, variance: Some(variance).filter(|variance| *variance > 0.0) }
}

/// A gimbal's roll and pitch are from the horizon. Its yaw is from north or from the aircraft's nose.
pub(super) fn gimbal(status: &Record, aircraft: UnitQuaternion<f64>) -> Pointing {
    const YAW_LOCK: u32 = 16;
    const YAW_FROM_NOSE: u32 = 32;
    const YAW_FROM_NORTH: u32 = 64;
    let flags = status.number("device_flags") as u32;
    let is_from_north =
        flags & YAW_FROM_NORTH != 0 || flags & (YAW_LOCK | YAW_FROM_NOSE) == YAW_LOCK;
    let nose_rad =
        if is_from_north { 0.0 } else { aircraft.euler_angles().2 - std::f64::consts::FRAC_PI_2 };
    Pointing::OnMap(UnitQuaternion::from_euler_angles(0.0, 0.0, nose_rad) * orientation(status))
}

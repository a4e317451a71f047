//! PX4's sensor messages as readings, whether they come live, from a bag or from a ULog.

use std::f64::consts::FRAC_1_SQRT_2;

use nalgebra::{Quaternion, UnitQuaternion};

use crate::estimate::{GpsFix, ImuSample, Pointing, Reading};
use crate::formats::layout::Record;
use crate::geometry::{LatLon, Vec2, Vec3};

const THREE_DIMENSIONAL_FIX: f64 = 3.0;

pub(super) fn enu_from_ned([north, east, down]: [f64; 3]) -> Vec3 {
    Vec3::new(east, north, -down)
}

fn flu_from_frd([forward, right, down]: [f64; 3]) -> Vec3 {
    Vec3::new(forward, -right, -down)
}

/// Half a turn about the forward axis, which takes either kind of body frame to the other.
fn upside_down() -> UnitQuaternion<f64> {
    UnitQuaternion::new_unchecked(Quaternion::new(0.0, 1.0, 0.0, 0.0))
}

fn quaternion(record: &Record) -> UnitQuaternion<f64> {
    let [w, x, y, z] = record.numbers("q");
    UnitQuaternion::from_quaternion(Quaternion::new(w, x, y, z))
}

/// East-north-up from forward-left-up, given PX4's north-east-down from forward-right-down.
pub(crate) fn orientation(attitude: &Record) -> UnitQuaternion<f64> {
    let enu_from_ned =
        UnitQuaternion::new_unchecked(Quaternion::new(0.0, FRAC_1_SQRT_2, FRAC_1_SQRT_2, 0.0));
    enu_from_ned * quaternion(attitude) * upside_down()
}

pub(crate) fn imu(combined: &Record, orientation: Option<UnitQuaternion<f64>>) -> Reading {
    Reading::Imu(ImuSample {
        orientation,
        angular_velocity_radps: flu_from_frd(combined.numbers("gyro_rad")),
        specific_force_mps2: Some(flu_from_frd(combined.numbers("accelerometer_m_s2"))),
    })
}

/// The fix and the velocity, as far as the receiver has them.
pub(crate) fn gps(gps: &Record) -> impl Iterator<Item = Reading> + use<> {
    // Up to 1.14 the fields are integers.
    let (place, altitude_m) = if gps.has("latitude_deg") {
        (
            LatLon::new(gps.number("latitude_deg"), gps.number("longitude_deg")),
            gps.number("altitude_msl_m"),
        )
    } else {
        (LatLon::new(gps.number("lat") / 1e7, gps.number("lon") / 1e7), gps.number("alt") / 1e3)
    };
    let sigma_m = Vec3::new(gps.number("eph"), gps.number("eph"), gps.number("epv"));
    let fix = GpsFix {
        place,
        altitude_m,
        sigma_m: Some(sigma_m).filter(|sigma| sigma.x > 0.0 && sigma.z > 0.0),
    };
    let velocity_mps =
        enu_from_ned(["vel_n_m_s", "vel_e_m_s", "vel_d_m_s"].map(|name| gps.number(name)));
    let readings = [
        Some(Reading::Fix(fix)),
        gps.flag("vel_ned_valid").then_some(Reading::GpsVelocity { velocity_mps }),
    ];
    let has_fix = gps.number("fix_type") >= THREE_DIMENSIONAL_FIX;
    readings.into_iter().flatten().filter(move |_| has_fix)
}

/// PX4 gives NaN while it trusts no airspeed, which is no fault in the message.
pub(crate) fn airspeed(validated: &Record) -> Option<Reading> {
    let airspeed_mps = validated.number("true_airspeed_m_s");
    airspeed_mps.is_finite().then_some(Reading::Airspeed { airspeed_mps })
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

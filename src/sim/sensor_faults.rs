//! What a scenario's `faults` do to the navigator's readings.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, PI};

use nalgebra::{Quaternion, UnitQuaternion};

use crate::estimate::{ImuSample, Interference, Reading};
use crate::formats::scenario::{Fault, FaultKind};
use crate::geometry::Vec2;

/// A GPS jump is about 60 m of latitude.
const JUMP_DEG: f64 = 0.00055;

/// Applies the active faults to a reading. Returns its stamp and value as they arrive, or None if
/// it is lost.
pub(super) fn apply_faults(
    faults: &[Fault],
    vehicle: usize,
    time_s: f64,
    mut reading: Reading,
) -> Option<(f64, Reading)> {
    let mut stamp_s = time_s;
    for fault in faults.iter().filter(|it| Fault::any(&[**it], it.kind, vehicle, time_s)) {
        let amount = fault.amount();
        match (fault.kind, &mut reading) {
            (FaultKind::GpsLost, Reading::Fix(_) | Reading::FlaggedFix(_))
            | (FaultKind::GpsLost | FaultKind::GpsFlagged, Reading::GpsVelocity { .. })
            | (FaultKind::ImuLost, Reading::Imu(_))
            | (FaultKind::CameraLost, Reading::Landmark { .. } | Reading::WallVelocity { .. })
            | (
                FaultKind::AirDataLost,
                Reading::Airspeed { .. } | Reading::Wind { .. } | Reading::Height { .. },
            ) => return None,
            (FaultKind::GpsJump, Reading::Fix(fix)) => {
                fix.place.lat_deg -= JUMP_DEG.copysign(fix.place.lat_deg);
            }
            (FaultKind::GpsFlagged, Reading::Fix(_)) => {
                reading = Reading::FlaggedFix(Interference::Spoofing);
            }
            (FaultKind::ImuYaw, Reading::Imu(sample)) => {
                let turn = UnitQuaternion::from_euler_angles(0.0, 0.0, amount.to_radians());
                sample.orientation = sample.orientation.map(|orientation| turn * orientation);
            }
            (FaultKind::ImuNed, Reading::Imu(sample)) => {
                let ned_from_enu = Quaternion::new(0.0, FRAC_1_SQRT_2, FRAC_1_SQRT_2, 0.0);
                remount(sample, UnitQuaternion::from_euler_angles(PI, 0.0, 0.0));
                sample.orientation =
                    sample.orientation.map(|it| UnitQuaternion::new_unchecked(ned_from_enu) * it);
            }
            (FaultKind::ImuTailsitter, Reading::Imu(sample)) => {
                remount(sample, UnitQuaternion::from_euler_angles(0.0, FRAC_PI_2, 0.0));
            }
            (FaultKind::OrientationUnset, Reading::Imu(sample)) => {
                sample.orientation = Some(UnitQuaternion::identity());
            }
            (FaultKind::WildWind, Reading::Wind { wind_mps, .. }) => *wind_mps = amount * Vec2::x(),
            (FaultKind::WildAirspeed, Reading::Airspeed { airspeed_mps }) => *airspeed_mps = amount,
            (FaultKind::StampOffset, _) => stamp_s += amount,
            (FaultKind::ClockRate, _) => stamp_s += (amount - 1.0) * (time_s - fault.at_s),
            _ => {}
        }
    }
    Some((stamp_s, reading))
}

/// The same motion, as an IMU that is turned in the body reports it.
fn remount(sample: &mut ImuSample, body_from_imu: UnitQuaternion<f64>) {
    sample.orientation = sample.orientation.map(|orientation| orientation * body_from_imu);
    sample.angular_velocity_radps = body_from_imu.inverse() * sample.angular_velocity_radps;
    sample.specific_force_mps2 = sample.specific_force_mps2.map(|it| body_from_imu.inverse() * it);
}

//! What the navigator's sensors report.

use nalgebra::{Matrix3, UnitQuaternion};

use crate::geometry::{LatLon, Vec2, Vec3, is_covariance};
use crate::model::Label;

/// A position from a GPS receiver.
#[derive(Clone, Copy, Debug)]
pub(crate) struct GpsFix {
    pub place: LatLon,
    /// The altitude is above the ellipsoid, and NaN where the receiver gives none.
    pub altitude_m: f64,
    pub sigma_m: Option<Vec3>,
}

/// One message from an IMU. Its vectors are in the body frame: forward, left and up.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ImuSample {
    /// The rotation from the body frame to true east-north-up.
    pub orientation: Option<UnitQuaternion<f64>>,
    pub angular_velocity_radps: Vec3,
    /// What an accelerometer reads: `g` upward at rest.
    pub specific_force_mps2: Option<Vec3>,
}

/// Why a GPS receiver says that its own fix is not to be believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Interference {
    Jamming,
    Spoofing,
}

/// One message from a sensor. Vectors are in true east-north-up.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Reading {
    Fix(GpsFix),
    /// The receiver disowns its fix, which counts as lost.
    FlaggedFix(Interference),
    /// The IMU's orientation has just been set anew, and may step although the body has not turned.
    AttitudeReset,
    GpsVelocity {
        velocity_mps: Vec3,
    },
    Imu(ImuSample),
    /// The height above the ground at the origin.
    Height {
        height_m: f64,
    },
    Airspeed {
        airspeed_mps: f64,
    },
    Wind {
        wind_mps: Vec2,
        variance: Option<f64>,
    },
    /// The offset from the aircraft to a landmark, along the axes of `map`. A covariance of zero
    /// means that none was given.
    Landmark {
        name: Label,
        offset_m: Vec3,
        covariance: Matrix3<f64>,
    },
    /// The aircraft's velocity, measured against a wall, along the axes of `map`.
    WallVelocity {
        velocity_mps: Vec3,
        sigma_mps: Option<f64>,
    },
}

impl Reading {
    /// Whether every number is in range. NaN fails each comparison here.
    pub fn is_plausible(&self) -> bool {
        match *self {
            Self::Fix(GpsFix { place, altitude_m, sigma_m }) => {
                place.is_valid()
                    && (altitude_m.is_nan() || altitude_m.abs() < 1e5)
                    && sigma_m.is_none_or(|sigma| sigma.min() >= 0.0 && sigma.norm() < 1e4)
            }
            Self::FlaggedFix(_) | Self::AttitudeReset => true,
            Self::GpsVelocity { velocity_mps } => velocity_mps.norm() < 500.0,
            Self::Imu(ImuSample { orientation, angular_velocity_radps, specific_force_mps2 }) => {
                orientation.is_none_or(|turn| turn.coords.norm() < 2.0)
                    && angular_velocity_radps.norm() < 100.0
                    && specific_force_mps2.is_none_or(|force| force.norm() < 500.0)
            }
            Self::Landmark { offset_m, covariance, .. } => {
                offset_m.norm() < 1e4
                    && covariance.norm() < 1e8
                    && (covariance == Matrix3::zeros() || is_covariance(&covariance))
            }
            Self::WallVelocity { velocity_mps, sigma_mps } => {
                velocity_mps.norm() < 500.0
                    && sigma_mps.is_none_or(|sigma| (0.0..100.0).contains(&sigma))
            }
            Self::Height { height_m } => height_m.abs() < 1e5,
            Self::Airspeed { airspeed_mps } => airspeed_mps.abs() < 500.0,
            Self::Wind { wind_mps, variance } => {
                wind_mps.norm() < 150.0
                    && variance.is_none_or(|variance| (0.0..1e4).contains(&variance))
            }
        }
    }
}

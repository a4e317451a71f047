//! What the navigator knows of the aircraft at one time.

use nalgebra::{Matrix3, UnitQuaternion};

use crate::geometry::{Vec2, Vec3, largest_sigma};
use crate::model::VehicleState;
use crate::world::city::Aids;

/// An aid is being seen if it was used this lately.
const AID_LIFETIME_S: f64 = 0.7;

/// The navigator's estimate of the aircraft and the wind, in `map`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct OwnState {
    pub time_s: f64,
    pub vehicle: VehicleState,
    pub altitude_m: f64,
    pub velocity_mps: Vec3,
    pub position_covariance: Matrix3<f64>,
    pub velocity_covariance: Matrix3<f64>,
    /// The rotation from the body frame to `map`.
    pub orientation: UnitQuaternion<f64>,
    pub wind_mps: Vec2,
    pub wind_variance: f64,
    pub gps_age_s: f64,
    pub landmark_age_s: f64,
    pub wall_age_s: f64,
    /// The age of the last message on the wind topic; zero if there never was one.
    pub wind_age_s: f64,
}

impl OwnState {
    pub fn aids(&self) -> Aids<bool> {
        let [gps, landmark, wall] = [self.gps_age_s, self.landmark_age_s, self.wall_age_s]
            .map(|age_s| age_s < AID_LIFETIME_S);
        Aids { gps, landmark, wall }
    }

    pub fn position_sigma_m(&self) -> f64 {
        largest_sigma(&self.position_covariance.fixed_view::<2, 2>(0, 0).into())
    }
}

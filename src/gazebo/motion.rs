//! How a model really moves, from the poses that Gazebo reports.

use nalgebra::UnitQuaternion;

use crate::geometry::{Vec2, Vec3, angle_of};
use crate::model::{Airframe, VehicleState};

/// A model's true pose and velocity at one time.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct BodyMotion {
    pub time_s: f64,
    pub position_m: Vec3,
    pub velocity_mps: Vec3,
    pub map_from_body: UnitQuaternion<f64>,
}

impl BodyMotion {
    /// The velocity is the difference from the last pose, since Gazebo's own is a slow average.
    pub fn after(
        last: Option<&Self>,
        time_s: f64,
        position_m: Vec3,
        map_from_body: UnitQuaternion<f64>,
    ) -> Self {
        let velocity_mps = last
            .filter(|last| time_s > last.time_s)
            .map_or(Vec3::zeros(), |last| (position_m - last.position_m) / (time_s - last.time_s));
        Self { time_s, position_m, velocity_mps, map_from_body }
    }

    pub fn position_at(&self, time_s: f64) -> Vec3 {
        self.position_m + self.velocity_mps * (time_s - self.time_s)
    }

    /// The same in the terms of the planar flight model.
    pub fn vehicle_state(&self, airframe: &Airframe, wind_mps: Vec2) -> VehicleState {
        const HOVERING_MPS: f64 = 1.0;
        let (roll_rad, _, yaw_rad) = self.map_from_body.euler_angles();
        let through_air_mps = self.velocity_mps.xy() - airframe.drift_mps(wind_mps);
        let airspeed_mps = through_air_mps.norm();
        VehicleState {
            position_m: self.position_m.xy(),
            heading_rad: if airspeed_mps > HOVERING_MPS {
                angle_of(through_air_mps)
            } else {
                yaw_rad
            },
            airspeed_mps,
            bank_rad: roll_rad,
        }
    }
}

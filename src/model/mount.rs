//! A camera that is fixed to the airframe, and what it has in view.

use nalgebra::UnitQuaternion;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::geometry::{Vec2, Vec3};

/// How a camera is fixed to the airframe. Without this, it is on a gimbal and sees all round.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Mount {
    /// To the right of the nose.
    #[schemars(range(min = -180, max = 180))]
    pub yaw_deg: f64,
    /// Below the wings' plane: 90 is straight down, with the top of the image toward the nose.
    #[schemars(range(min = 0, max = 90))]
    pub down_deg: f64,
    /// Across the image.
    #[schemars(range(min = 1, max = 170))]
    pub horizontal_fov_deg: f64,
    /// From its top to its bottom.
    #[schemars(range(min = 1, max = 170))]
    pub vertical_fov_deg: f64,
}

impl Default for Mount {
    fn default() -> Self {
        Self { yaw_deg: 0.0, down_deg: 90.0, horizontal_fov_deg: 80.0, vertical_fov_deg: 60.0 }
    }
}

impl Mount {
    /// The camera's frustum when the airframe has this orientation.
    pub fn frustum(&self, map_from_body: UnitQuaternion<f64>) -> Frustum {
        let body_from_camera = UnitQuaternion::from_euler_angles(
            0.0,
            self.down_deg.to_radians(),
            -self.yaw_deg.to_radians(),
        );
        let fov_deg = Vec2::new(self.horizontal_fov_deg, self.vertical_fov_deg);
        Frustum {
            map_from_camera: map_from_body * body_from_camera,
            half_tangents: fov_deg.map(|fov| libm::tan(fov.to_radians() / 2.0)),
        }
    }

    pub fn frustum_in_level_flight(&self, heading_rad: f64, bank_rad: f64) -> Frustum {
        self.frustum(UnitQuaternion::from_euler_angles(bank_rad, 0.0, heading_rad))
    }
}

/// The pyramid that a camera has in view.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Frustum {
    /// The camera's axes are forward, left and up.
    pub map_from_camera: UnitQuaternion<f64>,
    /// The tangents of half the field of view, across and down.
    pub half_tangents: Vec2,
}

impl Frustum {
    /// The frustum of a gimballed camera with a square image, pointed along `direction`.
    pub fn aimed(direction: Vec3, field_of_view_rad: f64) -> Self {
        let down_rad = libm::atan2(-direction.z, direction.xy().norm());
        let yaw_rad = libm::atan2(direction.y, direction.x);
        Self {
            map_from_camera: UnitQuaternion::from_euler_angles(0.0, down_rad, yaw_rad),
            half_tangents: Vec2::repeat(libm::tan(field_of_view_rad / 2.0)),
        }
    }

    /// 1 for a direction in the middle of the image, 0 on its edge, and negative outside it.
    #[inline]
    pub fn centrality(&self, direction: Vec3) -> f64 {
        let seen = self.map_from_camera.inverse_transform_vector(&direction);
        1.0 - seen.yz().abs().component_div(&self.half_tangents).max() / seen.x.max(1e-3)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_right_bank_swings_a_downward_camera_to_the_left() {
        let sees = |bank_deg: f64, north_m| {
            Mount::default()
                .frustum_in_level_flight(0.0, bank_deg.to_radians())
                .centrality(Vec3::new(0.0, north_m, -100.0))
                > 0.0
        };
        // Level it reaches 100 tan 40° = 84 m each way; banked 30°, from 18 m right to 275 m left.
        assert!(sees(0.0, 83.0) && sees(0.0, -83.0) && !sees(0.0, 85.0));
        assert!(sees(30.0, 270.0) && sees(30.0, -17.0) && !sees(30.0, -19.0));
    }
}

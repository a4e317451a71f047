//! How far and how well a camera sees.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Mount;
use crate::geometry::{Mat2, Vec2};

// Where a detector's false alarms fall.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum FalseAlarms {
    Anywhere,
    OnRoadInstead,
}

/// The camera and its detector.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Camera {
    /// Frames a second.
    #[schemars(range(min = 0.2, max = 100))]
    pub rate_hz: f64,
    /// The slant range beyond which nothing is detected.
    #[schemars(range(min = 10, max = 20_000))]
    pub range_m: f64,
    /// The standard deviation of a detection that does not depend on range.
    #[schemars(range(min = 0.01, max = 100))]
    pub noise_m: f64,
    /// The standard deviation of the line of sight, which makes errors grow with range.
    #[schemars(range(min = 0, max = 10))]
    pub noise_deg: f64,
    /// The chance that a target in view is detected in a frame.
    #[schemars(range(min = 0.05, max = 1))]
    pub detection_probability: f64,
    /// The mean number of detections a frame that are of nothing.
    #[schemars(range(min = 0, max = 200))]
    pub false_alarms_per_frame: f64,
    /// Whether they fall anywhere in range, or as in the search paper: on a visible road, at most one a
    /// frame, and in place of the true detection.
    pub false_alarms: FalseAlarms,
    pub mount: Option<Mount>,
}

impl Default for Camera {
    fn default() -> Self {
        Self {
            rate_hz: 10.0,
            range_m: 600.0,
            noise_m: 1.0,
            noise_deg: 0.5,
            detection_probability: 0.9,
            false_alarms_per_frame: 0.1,
            false_alarms: FalseAlarms::Anywhere,
            mount: None,
        }
    }
}

impl Camera {
    /// How far from the point below the aircraft the camera reaches.
    pub fn ground_range_m(&self, altitude_m: f64) -> f64 {
        (self.range_m.powi(2) - altitude_m.powi(2)).max(0.0).sqrt()
    }

    /// The covariance of a detection `offset_m` over the ground from the aircraft. It grows with
    /// slant range, and is stretched along the line of sight where that meets the ground at a low
    /// angle.
    pub fn covariance(&self, offset_m: Vec2, altitude_m: f64) -> Mat2 {
        let height_squared = altitude_m.max(1.0).powi(2);
        let slant_squared = offset_m.norm_squared() + height_squared;
        let across = self.noise_deg.to_radians().powi(2) * slant_squared;
        Mat2::identity() * (self.noise_m.powi(2) + across)
            + offset_m * offset_m.transpose() * (across / height_squared)
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn errors_grow_with_range_and_most_along_the_line_of_sight() {
        let camera = Camera { noise_m: 0.0, noise_deg: 0.01f64.to_degrees(), ..Camera::default() };
        // A 3-4-5 triangle: 5 m across at 500 m, and 5/3 of that along.
        let covariance = camera.covariance(Vec2::new(400.0, 0.0), 300.0);
        assert_abs_diff_eq!(covariance.m22.sqrt(), 5.0, epsilon = 1e-9);
        assert_abs_diff_eq!(covariance.m11.sqrt(), 25.0 / 3.0, epsilon = 1e-9);
    }
}

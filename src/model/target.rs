//! Linear motion models. The state is east and north of position, velocity and acceleration.

use nalgebra::{Matrix2, Matrix3, Matrix6};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A transition or covariance matrix over the six states.
pub(crate) type TargetMatrix = Matrix6<f64>;

// The kinematic model of a target, driven by white noise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum MotionModel {
    #[default]
    ConstantVelocity,
    ConstantAcceleration,
}

impl MotionModel {
    /// The state transition over a step. A negative step looks back in time.
    pub fn transition(self, step_s: f64) -> TargetMatrix {
        let t = step_s;
        both_axes(match self {
            Self::ConstantVelocity => Matrix3::new(1.0, t, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0),
            Self::ConstantAcceleration => {
                Matrix3::new(1.0, t, t * t / 2.0, 0.0, 1.0, t, 0.0, 0.0, 1.0)
            }
        })
    }

    /// The covariance gained in a step. `density` is the variance that the model's highest
    /// derivative gains in a second.
    #[rustfmt::skip]
    pub fn process_noise(self, density: f64, step_s: f64) -> TargetMatrix {
        let t = |power| step_s.powi(power);
        density * both_axes(match self {
            Self::ConstantVelocity => Matrix3::new(
                t(3) / 3.0, t(2) / 2.0, 0.0,
                t(2) / 2.0, t(1),       0.0,
                0.0,        0.0,        0.0,
            ),
            Self::ConstantAcceleration => Matrix3::new(
                t(5) / 20.0, t(4) / 8.0, t(3) / 6.0,
                t(4) / 8.0,  t(3) / 3.0, t(2) / 2.0,
                t(3) / 6.0,  t(2) / 2.0, t(1),
            ),
        })
    }
}

fn both_axes(one_axis: Matrix3<f64>) -> TargetMatrix {
    one_axis.kronecker(&Matrix2::identity())
}

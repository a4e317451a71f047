//! Drives a target's model along the path that the scenario gives it.

use super::motion::BodyMotion;
use crate::geometry::{Vec2, Vec3, angle_of, wrap_rad};

const POSITION_GAIN_HZ: f64 = 2.0;
const HEADING_GAIN_HZ: f64 = 3.0;
/// Below this speed a target keeps its heading.
const PARKED_MPS: f64 = 0.2;

/// The velocity, in the model's own frame, and the yaw rate that keep it on a moving point.
pub(crate) fn drive_target(motion: &BodyMotion, wanted_m: Vec2, wanted_mps: Vec2) -> (Vec3, f64) {
    let velocity_mps =
        wanted_mps.push(0.0) + POSITION_GAIN_HZ * (wanted_m.push(0.0) - motion.position_m);
    let turn_rad = if wanted_mps.norm() > PARKED_MPS {
        wrap_rad(angle_of(wanted_mps) - motion.map_from_body.euler_angles().2)
    } else {
        0.0
    };
    (motion.map_from_body.inverse() * velocity_mps, HEADING_GAIN_HZ * turn_rad)
}

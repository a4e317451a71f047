//! A multicopter pulls away gently for as long as its yaw may be wrong.
//!
//! At rest its heading is its nose, which nothing can check until it moves. At full acceleration
//! it would be too fast to stop by the time that the GPS showed it going another way.

use super::{GuardInput, HazardKind, Ruling};
use crate::estimate::MIN_MEASURED_COURSE_SPEED_MPS;
use crate::model::Command;

const MAX_ACCELERATION_MPS2: f64 = 0.8;
/// From this speed on, the navigator has held the nose against the course.
const RELEASE_SPEED_MPS: f64 = 1.25 * MIN_MEASURED_COURSE_SPEED_MPS;

/// The ruling's command, with less acceleration if need be. That only shortens a stop.
pub(super) fn limit(input: &GuardInput, ruling: &Ruling) -> Command {
    // A separation that is about to be broken outweighs a yaw that only may be wrong.
    let is_urgent = ruling.is_violation
        && ruling.not_clear_of.as_ref().is_some_and(|it| it.kind == HazardKind::Threat);
    let mut command = ruling.command;
    if input.vehicle.airspeed_mps < RELEASE_SPEED_MPS && !is_urgent {
        command.acceleration_mps2 = command.acceleration_mps2.min(MAX_ACCELERATION_MPS2);
    }
    command
}

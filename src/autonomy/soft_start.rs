//! A multicopter pulls away gently for as long as its yaw may be wrong.
//!
//! At rest its heading is its nose, which nothing can check until it moves. At full acceleration
//! it would be too fast to stop by the time that the GPS showed it going another way.

use super::{Inputs, Mode};
use crate::estimate::{FindingKind, MIN_MEASURED_COURSE_SPEED_MPS, SUSPECT_YAW_S, Situation};
use crate::guard::{HazardKind, Ruling};
use crate::model::Command;

const MAX_ACCELERATION_MPS2: f64 = 0.8;
/// From this speed on, the navigator has held the nose against the course.
const RELEASE_SPEED_MPS: f64 = 1.25 * MIN_MEASURED_COURSE_SPEED_MPS;

#[derive(Debug, Default)]
pub(super) struct SoftStart {
    until_s: Option<f64>,
}

impl SoftStart {
    /// Call on every tick, with the mode of the tick before.
    pub fn update(&mut self, now_s: f64, last_mode: Mode, inputs: &Inputs) {
        let has_jumped = inputs.findings.iter().any(|it| it.kind == FindingKind::AttitudeJump);
        if last_mode == Mode::Waiting || has_jumped {
            self.until_s = Some(now_s + SUSPECT_YAW_S);
        }
    }

    /// The guard's command, with less acceleration if need be. That only shortens a stop.
    pub fn limit(&self, situation: &Situation, ruling: &Ruling) -> Command {
        let is_starting = self.until_s.is_some_and(|until_s| situation.time_s < until_s)
            && situation.vehicle.airspeed_mps < RELEASE_SPEED_MPS;
        // A separation that is about to be broken outweighs a yaw that only may be wrong.
        let is_urgent = ruling.is_violation
            && ruling.not_clear_of.as_ref().is_some_and(|it| it.kind == HazardKind::Threat);
        let mut command = ruling.command;
        if is_starting && !is_urgent {
            command.acceleration_mps2 = command.acceleration_mps2.min(MAX_ACCELERATION_MPS2);
        }
        command
    }
}

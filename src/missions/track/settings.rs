//! The scenario's keys for the track mission.
//!
//! Doc comments here become the manual's reference, and the attributes are what checks a file.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::planner::TrackTuning;
use super::planner::baselines::BaselineTuning;

// The top of a scenario, with only this mission's keys.
#[derive(Deserialize, JsonSchema)]
pub(super) struct Settings {
    pub mission: MissionKeys,
    #[serde(default)]
    pub planner: PlannerKeys,
}

// Its keys under `mission`.
#[derive(Deserialize, JsonSchema)]
pub(super) struct MissionKeys {
    /// While tracking: the least horizontal distance to keep from a target.
    #[serde(default)]
    #[schemars(range(min = 0, max = 10_000))]
    pub stand_off_m: f64,
}

// Its keys under `planner`.
#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct PlannerKeys {
    pub track: TrackTuning,
    pub rivals: BaselineTuning,
}

// Its planners, as `planner.algorithm` names them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Algorithm {
    #[default]
    Default,
    Paper,
    Nbo,
    Orbit,
}

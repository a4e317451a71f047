//! The scenario's keys for the search mission.
//!
//! Doc comments here become the manual's reference, and the attributes are what checks a file.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::belief::HandOver;
use super::planner::SearchTuning;
use crate::world::Position;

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
    /// For `search`: where the vehicle was last known to be, to within `cue_error_m`.
    pub last_known: Option<Position>,
    /// How long before the start that was.
    #[serde(default)]
    #[schemars(range(min = 0, max = 600))]
    pub last_known_age_s: f64,
    #[serde(default)]
    pub hand_over: HandOver,
}

// Its keys under `planner`.
#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct PlannerKeys {
    pub search: SearchTuning,
}

// Its planners, as `planner.algorithm` names them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Algorithm {
    #[default]
    Default,
    Paper,
    Lawnmower,
    Tour,
}

//! The scenario's keys for the transit mission.
//!
//! Doc comments here become the manual's reference, and the attributes are what checks a file.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::planner::TransitTuning;
use crate::world::Position;
use crate::world::city::NavigationSettings;

// The top of a scenario, with only this mission's keys.
#[derive(Deserialize, JsonSchema)]
pub(super) struct Settings {
    pub mission: MissionKeys,
    #[serde(default)]
    pub planner: PlannerKeys,
    #[serde(default)]
    pub navigation: NavigationSettings,
}

// Its keys under `mission`.
#[derive(Deserialize, JsonSchema)]
pub(super) struct MissionKeys {
    /// For `transit`: where to go.
    pub goal: Option<Position>,
    /// Default: the vehicle's altitude.
    #[schemars(range(min = 1, max = 10_000))]
    pub goal_altitude_m: Option<f64>,
    /// Simulated: it has arrived if it stops truly this near the goal.
    #[serde(default = "default_goal_radius_m")]
    #[schemars(range(min = 1, max = 1000))]
    pub goal_radius_m: f64,
    /// For `transit`: the altitudes that it may choose among. Default: from its start's to its goal's.
    pub altitude_band_m: Option<Band>,
    /// For `transit`: the greatest chance of a collision that a route may have.
    #[serde(default = "default_accepted_risk")]
    #[schemars(range(min = 0.000_001, max = 0.5))]
    pub accepted_risk: f64,
    /// For `transit`: marks at known places that the camera can navigate by.
    #[serde(default)]
    #[schemars(length(max = 500))]
    pub landmarks: Vec<LandmarkSpec>,
}

// Its keys under `planner`.
#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct PlannerKeys {
    pub transit: TransitTuning,
}

// Its planners, as `planner.algorithm` names them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Algorithm {
    #[default]
    Default,
    Shortest,
    Margin,
}

fn default_goal_radius_m() -> f64 {
    10.0
}

fn default_accepted_risk() -> f64 {
    0.005
}

// One of `mission.landmarks`.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
pub(crate) struct LandmarkSpec {
    /// As in its sightings. Default: `landmark1`, `landmark2` and so on.
    pub name: Option<String>,
    /// On the ground.
    pub position: Position,
}

// A range of altitudes above the origin, in metres.
#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
pub(crate) struct Band {
    /// The lowest that it may fly.
    #[schemars(range(min = 1, max = 10_000))]
    pub low: f64,
    /// The highest.
    #[schemars(range(min = 1, max = 10_000))]
    pub high: f64,
}

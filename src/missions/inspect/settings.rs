//! The scenario's keys for the inspect mission.
//!
//! Doc comments here become the manual's reference, and the attributes are what checks a file.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Inspection;
use super::belief::ParticleSettings;
use super::planner::InspectTuning;
use crate::world::Position;

// The top of a scenario, with only this mission's keys.
#[derive(Deserialize, JsonSchema)]
pub(super) struct Settings {
    pub mission: MissionKeys,
    #[serde(default)]
    pub planner: PlannerKeys,
    #[serde(default)]
    pub particles: ParticleSettings,
}

// Its keys under `mission`.
#[derive(Deserialize, JsonSchema)]
pub(super) struct MissionKeys {
    /// For `inspect`. The simulator moves them itself, unless `targets` does, in the same order.
    #[serde(default)]
    #[schemars(length(max = Inspection::MAX_AGENTS))]
    pub agents: Vec<AgentSpec>,
    /// For `inspect`: where it may end.
    #[serde(default)]
    #[schemars(length(max = 32))]
    pub finish_areas: Vec<FinishAreaSpec>,
    /// For `inspect`: what each second in the air costs.
    #[serde(default = "default_time_cost_per_s")]
    #[schemars(range(min = 0.001, max = 1_000_000))]
    pub time_cost_per_s: f64,
    /// For `inspect`: of the gimballed camera, both ways.
    #[serde(default = "default_field_of_view_deg")]
    #[schemars(range(min = 5, max = 170))]
    pub field_of_view_deg: f64,
}

// Its keys under `planner`.
#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct PlannerKeys {
    pub inspect: InspectTuning,
}

fn default_time_cost_per_s() -> f64 {
    0.2
}

fn default_field_of_view_deg() -> f64 {
    80.0
}

// An agent's `role`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum RoleChoice {
    Target,
    Danger,
}

// Where an agent may go.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Moves {
    #[default]
    Freely,
    Road,
}

// One of `mission.agents`.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
pub(crate) struct AgentSpec {
    /// A detection whose `class_id` is this is of this agent. Default: `agent1`, `agent2` and so on.
    pub name: Option<String>,
    /// Whether it is to be classified, or kept away from.
    pub role: RoleChoice,
    /// Where it is thought to start. Default: anywhere.
    pub position: Option<Position>,
    /// The standard deviation of that. Default: `cue_error_m`.
    #[schemars(range(min = 1, max = 5000))]
    pub error_m: Option<f64>,
    /// Whether it keeps to the map's roads.
    #[serde(default)]
    pub moves: Moves,
    /// Default: 3, or on roads that of `driver`.
    #[schemars(range(min = 0, max = 50))]
    pub top_speed_mps: Option<f64>,
    /// Over the ground: its cost, or the rate of its classification, is nothing from here out.
    /// Default: 60 for a danger, and 40 for a target.
    #[schemars(range(min = 5, max = 2000))]
    pub radius_m: Option<f64>,
    /// A danger's, right above it and in its sight. A negative one means "follow". Default: 4.
    #[schemars(range(min = -1_000_000, max = 1_000_000))]
    pub cost_per_s: Option<f64>,
    /// A target's, for classifying it. Default: 50.
    #[schemars(range(min = 0, max = 1_000_000))]
    pub reward: Option<f64>,
    /// How soon a target is classified from right above it. Default: 0.5.
    #[schemars(range(min = 0.001, max = 100))]
    pub classify_rate_hz: Option<f64>,
}

// One of `mission.finish_areas`.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
pub(crate) struct FinishAreaSpec {
    /// Default: `area1`, `area2` and so on.
    pub name: Option<String>,
    /// Of a rectangle.
    pub center: Position,
    /// Its extent, east and north. Default: 30 by 30.
    pub size_m: Option<[Extent; 2]>,
    /// For finishing there. Default: 30.
    #[schemars(range(min = 0, max = 1_000_000))]
    pub reward: Option<f64>,
}

// One side of a finish area, in metres.
#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
pub(crate) struct Extent(#[schemars(range(min = 6, max = 10_000))] pub f64);

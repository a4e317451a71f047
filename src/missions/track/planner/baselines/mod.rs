//! What the track planner is measured against: the dissertation's P-UAV as published, its baseline
//! NBO, and the orbit that autopilots offer.

mod descent;
mod nbo;
mod nominal;
mod orbit;
mod p_uav;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use nbo::NboPlanner;
pub(crate) use orbit::OrbitPlanner;
pub(crate) use p_uav::PUavPlanner;

// How the paper's planner draws a node's banks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Sampling {
    Groups,
    Uniform,
}

/// For the track mission's `paper` and `nbo`.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(crate) struct BaselineTuning {
    /// The time for which one action holds. Default: 2 for `nbo` and 5 for `paper`, which suit each best.
    #[schemars(range(min = 0.5, max = 10))]
    pub step_s: Option<f64>,
    /// For `nbo`: the actions in a plan.
    #[schemars(range(min = 2, max = 24))]
    pub steps: usize,
    /// For `paper`: whether a node's three banks are left, zero and right, or all drawn alike.
    pub sampling: Sampling,
    /// Whether the model has the wind.
    pub wind: bool,
    /// Whether the cost has the threats.
    pub threats: bool,
    /// The constant of the penalty within 100 m of an obstacle or a threat.
    #[schemars(range(min = 0, max = 1000))]
    pub penalty: f64,
}

impl Default for BaselineTuning {
    fn default() -> Self {
        Self {
            step_s: None,
            steps: 10,
            sampling: Sampling::Groups,
            wind: true,
            threats: true,
            penalty: 0.001,
        }
    }
}

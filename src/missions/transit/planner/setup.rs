//! What the transit planners are given before the flight.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::geometry::Vec3;
use crate::model::Airframe;
use crate::world::city::City;

/// How the transit planner weighs length against doubt.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(crate) struct TransitTuning {
    /// The time for which one action holds.
    #[schemars(range(min = 0.5, max = 5))]
    pub epoch_s: f64,
    /// The length of flight that a certain collision costs (K).
    #[schemars(range(min = 0, max = 10_000_000))]
    pub collision_penalty_m: f64,
    /// For `margin`: the room that it keeps, beyond `safety.clearance_m`.
    #[schemars(range(min = 0, max = 100))]
    pub margin_m: f64,
}

impl Default for TransitTuning {
    fn default() -> Self {
        Self { epoch_s: 1.5, collision_penalty_m: 4000.0, margin_m: 4.0 }
    }
}

/// Where a transit is to go, through which city, and at what risk.
#[derive(Clone, Debug)]
pub(crate) struct TransitProblem {
    pub city: Arc<City>,
    pub goal_m: Vec3,
    /// The aircraft has arrived if it is truly this near.
    pub goal_radius_m: f64,
    pub accepted_risk: f64,
}

/// What the transit planners are given once, for the whole flight.
pub(crate) struct TransitSetup {
    pub transit: TransitProblem,
    pub airframe: Airframe,
    pub speed_mps: f64,
    /// This is set for a baseline, which takes the shortest route with this clearance, whatever its
    /// risk.
    pub fixed_margin_m: Option<f64>,
    pub tuning: TransitTuning,
}

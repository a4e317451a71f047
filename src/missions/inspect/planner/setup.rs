//! What the inspect planners are given before the flight.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::missions::inspect::Inspection;
use crate::missions::inspect::belief::ParticleSettings;
use crate::model::Airframe;
use crate::world::Airspace;

/// The inspect paper's Table 1, for `paper`, and what it leaves open, for all.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(crate) struct InspectTuning {
    /// The points in each generated problem (N_pg).
    #[schemars(range(min = 1, max = 40))]
    pub points: usize,
    /// Of the forward search, in flights between points (d).
    #[schemars(range(min = 1, max = 6))]
    pub depth: usize,
    /// The observation sequences sampled for each flight (N_obs). With none, the belief is only predicted.
    #[schemars(range(min = 0, max = 100))]
    pub observation_sequences: usize,
    /// From the end of one planning to the start of the next (T_r).
    #[schemars(range(min = 0.1, max = 600))]
    pub replan_period_s: f64,
    /// For each agent, in the forward search (N_pfs).
    #[schemars(range(min = 1, max = 500))]
    pub search_particles: usize,
    /// For each agent, in choosing points (N_pps).
    #[schemars(range(min = 1, max = 500))]
    pub point_particles: usize,
    /// The forward search's step (τ_plan).
    #[schemars(range(min = 0.5, max = 10))]
    pub step_s: f64,
    /// Points nearer to each other than this are penalised.
    #[schemars(range(min = 1, max = 1000))]
    pub diversity_m: f64,
    /// A path is left out if going by another point is less than this many times as long (α).
    #[schemars(range(min = 1, max = 2))]
    pub pruning: f64,
}

impl Default for InspectTuning {
    fn default() -> Self {
        Self {
            points: 7,
            depth: 1,
            observation_sequences: 8,
            replan_period_s: 2.0,
            search_particles: 5,
            point_particles: 5,
            step_s: 1.5,
            diversity_m: 45.0,
            pruning: 1.1,
        }
    }
}

/// What the inspect planners are given once, for the whole flight.
pub(crate) struct InspectSetup {
    pub airframe: Airframe,
    pub airspace: Arc<Airspace>,
    pub inspection: Arc<Inspection>,
    pub particles: ParticleSettings,
    /// The camera reaches this far over the ground.
    pub range_m: f64,
    pub speed_mps: f64,
    pub tuning: InspectTuning,
}

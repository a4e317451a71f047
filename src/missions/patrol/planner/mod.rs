//! The patrol mission's planners.
//!
//! `assignment` is that of Ergezer and Leblebicioğlu, "Online path planning for unmanned aerial
//! vehicles to maximize instantaneous information". `visit_sequence` is the default, and `cycle` a
//! baseline. Each aircraft runs its own, and knows the others only by what they announce.

mod assignment;
mod cycle;
mod route_follower;
mod site_roadmap;
#[cfg(test)]
mod tests;
mod travel_time;
mod visit_sequence;

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use assignment::AssignmentPlanner;
pub(crate) use cycle::CyclePlanner;
pub(crate) use visit_sequence::VisitSequencePlanner;

use crate::estimate::Site;
use crate::model::Airframe;
use crate::world::Airspace;

// What the paper's planner counts a visit as worth.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Reward {
    Held,
    Gained,
}

/// How the patrol planners value the future.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(crate) struct PatrolTuning {
    /// Information this much later is worth 1/e. The default planner looks twice as far.
    #[schemars(range(min = 10, max = 3600))]
    pub horizon_s: f64,
    /// How much of what a visit takes from another aircraft's later one counts against it.
    #[schemars(range(min = 0, max = 1))]
    pub courtesy: f64,
    /// A site left for longer than this draws ever more, whatever its value. One that was never
    /// visited does so after half this.
    #[schemars(range(min = 1, max = 1_000_000))]
    pub overdue_after_s: f64,
    /// For `paper`: the information still held on arrival, as published, or what the visit gains.
    pub reward: Reward,
    /// For `paper`: the cost of changing an assignment, where rewards run from -1 to 1.
    #[schemars(range(min = 0, max = 10))]
    pub switching_penalty: f64,
    /// For `paper`: whether its rules 1 to 4 apply.
    pub rules: bool,
}

impl Default for PatrolTuning {
    fn default() -> Self {
        Self {
            horizon_s: 150.0,
            courtesy: 0.7,
            overdue_after_s: 200.0,
            reward: Reward::Held,
            switching_penalty: 0.5,
            rules: true,
        }
    }
}

/// What the patrol planners are given once, for the whole flight.
#[derive(Clone)]
pub(crate) struct PatrolSetup {
    pub name: String,
    pub airframe: Airframe,
    pub airspace: Arc<Airspace>,
    pub speed_mps: f64,
    /// These are the sites as the scenario has them, so that the ways to them can be found before
    /// the flight.
    pub sites: Arc<[Site]>,
    pub tuning: PatrolTuning,
}

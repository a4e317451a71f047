//! The search mission's planners.
//!
//! `deepening` is that of Hague and Wolek, "Occlusion-Aware Ground Target Search by a UAV in an
//! Urban Environment", and `lawnmower` and `tour` are its baselines. `sweep` is the default.

mod circuit;
mod deepening;
mod hand_over;
mod lawnmower;
mod sweep;
mod tour;

use std::ops::Range;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use circuit::CircuitPlanner;
pub(crate) use deepening::DeepeningPlanner;
pub(crate) use hand_over::HandOverPlanner;
pub(crate) use lawnmower::lawnmower;
pub(crate) use sweep::SweepPlanner;
pub(crate) use tour::tour;

use crate::estimate::Viewpoint;
use crate::model::{Airframe, Camera};
use crate::world::Airspace;
use crate::world::roads::{RoadMotionModel, RoadVisibility};

/// How the search planners value the future.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(crate) struct SearchTuning {
    /// How far ahead the default planner flies each route. Default: the time to cross the district
    /// once, between 20 and 60 s.
    #[schemars(range(min = 5, max = 120))]
    pub horizon_s: Option<f64>,
    /// For `paper`: what a sighting one second later is worth (γ).
    #[schemars(range(min = 0.01, max = 1))]
    pub discount: f64,
    /// For `paper`: the share of the probability in view that a look is taken to remove (β).
    #[schemars(range(min = 0, max = 1))]
    pub exploration: f64,
}

impl Default for SearchTuning {
    fn default() -> Self {
        Self { horizon_s: None, discount: 0.1, exploration: 1.0 }
    }
}

/// What the search planners are given once, for the whole flight.
#[derive(Clone)]
pub(crate) struct SearchSetup {
    pub airframe: Airframe,
    pub camera: Camera,
    pub airspace: Arc<Airspace>,
    pub motion_model: Arc<RoadMotionModel>,
    pub visibility: Arc<RoadVisibility>,
    pub tuning: SearchTuning,
}

impl SearchSetup {
    /// Visits the runs of road points in view from a place, at a level of the visibility table.
    #[inline(always)]
    fn runs_in_view(&self, from: &Viewpoint, level: usize, mut visit: impl FnMut(Range<usize>)) {
        /// A fixed camera's image is tested for stretches of this many points.
        const STRETCH: usize = 4;
        let set = self.visibility.from(from.position_m, level);
        if from.frustum.is_none() {
            return set.for_each_run(visit);
        }
        set.for_each_run(|run| {
            let stretches =
                run.clone().step_by(STRETCH).map(|start| start..run.end.min(start + STRETCH));
            let middle_m = |stretch: &Range<usize>| {
                self.motion_model.network.points_m[(stretch.start + stretch.end) / 2]
            };
            stretches
                .filter(|stretch| from.centrality(middle_m(stretch)) > 0.0)
                .for_each(&mut visit);
        });
    }
}

//! What one aircraft is told before it flies. None of the simulator's truth is here.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::estimate::{Detection, Navigator, TrackerSettings};
use crate::geometry::LocalFrame;
use crate::model::{Airframe, Camera};
use crate::plan::Planner;
use crate::plan::track::{Arithmetic, TrackPlanner, TrackSetup, TrackTuning};
use crate::world::{Airspace, World};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum MissionKind {
    Track,
}

impl MissionKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Track => "track",
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Mission {
    pub kind: MissionKind,
    /// Rough positions from the operator.
    pub cues: Option<Vec<Detection>>,
    pub stand_off_m: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Algorithm {
    #[default]
    Default,
}

/// The tick, and the search within it.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(crate) struct PlannerSettings {
    /// Setpoints a second.
    #[schemars(range(min = 1, max = 200))]
    pub rate_hz: f64,
    /// The time from the start of a tick to its setpoint. Default: half a tick.
    #[schemars(range(min = 0.1, max = 1000))]
    pub budget_ms: Option<f64>,
    /// The mission's own planner, or a baseline.
    pub algorithm: Algorithm,
    /// How many searches run side by side.
    #[schemars(range(min = 1, max = 64))]
    pub threads: usize,
    /// Whether rollouts use the processor's vector instructions. The plans are the same.
    pub simd: bool,
    pub track: TrackTuning,
}

impl Default for PlannerSettings {
    fn default() -> Self {
        Self {
            rate_hz: 10.0,
            budget_ms: None,
            algorithm: Algorithm::Default,
            threads: 2,
            simd: true,
            track: TrackTuning::default(),
        }
    }
}

impl PlannerSettings {
    pub fn period_s(&self) -> f64 {
        1.0 / self.rate_hz
    }

    pub fn budget_s(&self) -> f64 {
        self.budget_ms.map_or(self.period_s() / 2.0, |budget_ms| budget_ms / 1000.0)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Setup {
    pub name: String,
    pub airframe: Airframe,
    pub camera: Camera,
    pub frame: LocalFrame,
    /// Whether nothing ties the map to the globe, so that the first fix may.
    pub origin_is_provisional: bool,
    pub world: Arc<World>,
    pub airspace: Arc<Airspace>,
    pub mission: Mission,
    pub tracker: TrackerSettings,
    pub planner: PlannerSettings,
    /// The other aircraft.
    pub peers: Vec<String>,
}

impl Setup {
    pub fn navigator(&self) -> Navigator {
        Navigator::new(self.airframe, self.frame, self.origin_is_provisional)
    }

    pub fn planner(&self, seed: u64) -> Box<dyn Planner> {
        let PlannerSettings { algorithm, threads, simd, track, .. } = self.planner;
        match (self.mission.kind, algorithm) {
            (MissionKind::Track, Algorithm::Default) => {
                let setup = TrackSetup {
                    airframe: self.airframe,
                    camera: self.camera,
                    world: self.world.clone(),
                    airspace: self.airspace.clone(),
                    tuning: track,
                    stand_off_m: self.mission.stand_off_m,
                    manoeuvre_mps2: self.tracker.manoeuvre_mps2,
                };
                let arithmetic = if simd { Arithmetic::widest() } else { Arithmetic::Scalar };
                Box::new(TrackPlanner::new(setup, threads, arithmetic, seed))
            }
        }
    }
}

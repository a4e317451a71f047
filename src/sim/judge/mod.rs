//! Scores a flight against the truth.

mod limits;
mod tracking;

use super::{Scene, Summary};
use crate::autonomy::Setup;
use crate::estimate::TrackEstimate;
use limits::Limits;
use tracking::TrackScore;

pub(crate) struct Judge {
    mission: &'static str,
    limits: Limits,
    tracking: TrackScore,
}

impl Judge {
    pub fn new(setups: &[Setup]) -> Self {
        Self {
            mission: setups[0].mission.kind.name(),
            limits: Limits::new(setups),
            tracking: TrackScore::default(),
        }
    }

    /// `tracks` are the first aircraft's. Returns each target's error.
    pub fn watch(&mut self, scene: &Scene, tracks: &[TrackEstimate]) -> Vec<Option<f64>> {
        self.limits.watch(scene);
        self.tracking.watch(scene, tracks)
    }

    /// The fields that the truth decides. The driver adds the rest.
    pub fn summary(&self) -> Summary {
        let by_kind = self.limits.violations;
        Summary {
            mission: self.mission,
            violations: by_kind.obstacle + by_kind.fence + by_kind.separation + by_kind.threat,
            violations_by_kind: by_kind,
            closest_m: self.limits.closest_m,
            tracking: Some(self.tracking.result()),
            ..Summary::default()
        }
    }
}

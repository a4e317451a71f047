//! Scores a flight against the truth.

mod limits;
mod tracking;

use super::summary::Finding;
use super::{Scene, Summary};
use crate::autonomy::{MissionKind, Setup};
use crate::estimate::TrackEstimate;
use limits::Limits;
use tracking::TrackScore;

pub(crate) struct Judge {
    mission: &'static str,
    finding: Option<Finding>,
    limits: Limits,
    tracking: TrackScore,
}

impl Judge {
    pub fn new(setups: &[Setup]) -> Self {
        Self {
            mission: setups[0].mission.kind.name(),
            finding: (setups[0].mission.kind == MissionKind::Search).then(Finding::default),
            limits: Limits::new(setups),
            tracking: TrackScore::default(),
        }
    }

    /// `tracks` and `found` are the first aircraft's. Returns each target's error.
    pub fn watch(
        &mut self,
        scene: &Scene,
        tracks: &[TrackEstimate],
        found: Option<&TrackEstimate>,
    ) -> Vec<Option<f64>> {
        if let Some(finding) = &mut self.finding {
            finding.watch(scene, found);
        }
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
            finding: self.finding,
            tracking: Some(self.tracking.result()),
            ..Summary::default()
        }
    }
}

impl Finding {
    fn watch(&mut self, scene: &Scene, found: Option<&TrackEstimate>) {
        let was_found = self.finds > self.losses;
        self.finds += u32::from(found.is_some() && !was_found);
        self.losses += u32::from(found.is_none() && was_found);
        if let Some(estimate) = found.filter(|_| self.found_at_s.is_none()) {
            let errors_m = scene
                .targets_m
                .iter()
                .map(|target_m| (estimate.position_at(scene.time_s) - target_m).norm());
            (self.found_at_s, self.found_error_m) = (Some(scene.time_s), errors_m.reduce(f64::min));
        }
    }
}

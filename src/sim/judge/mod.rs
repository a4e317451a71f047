//! Scores a flight against the truth.

mod inspect;
mod limits;
mod patrol;
mod tracking;
mod transit;

use super::summary::Finding;
use super::{Scene, Summary};
use crate::autonomy::{MissionKind, Setup};
use crate::estimate::{SiteBook, TrackEstimate};
use crate::formats::scenario::Truth;
use inspect::InspectScore;
use limits::Limits;
use patrol::PatrolScore;
use tracking::TrackScore;
use transit::TransitScore;

/// Between two looks at the limits, however slow the tick.
const LONGEST_INTERVAL_S: f64 = 0.1;

/// What the first aircraft in the air says.
pub(crate) struct Claims<'a> {
    pub tracks: &'a [TrackEstimate],
    pub found: Option<&'a TrackEstimate>,
    pub has_finished: bool,
    pub figures: &'a [(&'a str, f64)],
}

pub(crate) struct Judge {
    inspect: Option<InspectScore>,
    transit: Option<TransitScore>,
    is_over: bool,
    mission: MissionKind,
    patrol: PatrolScore,
    finding: Option<Finding>,
    limits: Limits,
    glanced_s: f64,
    interval_s: f64,
    tracking: TrackScore,
}

impl Judge {
    pub fn new(setups: &[Setup], truth: &Truth) -> Self {
        let Setup { mission, world, .. } = &setups[0];
        let inspection = mission.inspection_in(mission.kind);
        Self {
            inspect: inspection.map(|inspection| InspectScore::new(inspection, world)),
            transit: mission
                .transit
                .as_ref()
                .filter(|_| mission.kind == MissionKind::Transit)
                .map(TransitScore::new),
            is_over: false,
            mission: setups[0].mission.kind,
            patrol: PatrolScore::new(&setups[0].mission.sites, &truth.site_orders),
            finding: (setups[0].mission.kind == MissionKind::Search).then(Finding::default),
            limits: Limits::new(setups),
            glanced_s: f64::MIN,
            interval_s: setups[0].planner.period_s().min(LONGEST_INTERVAL_S),
            tracking: TrackScore::default(),
        }
    }

    /// Call at every step of the world, for what must not slip between two ticks.
    pub fn glance(&mut self, scene: &Scene) {
        if scene.time_s - self.glanced_s > self.interval_s - 1e-6 {
            self.glanced_s = scene.time_s;
            self.limits.watch(scene);
            self.transit.iter_mut().for_each(|score| score.glance(scene));
        }
    }

    /// Returns each target's error.
    pub fn watch(&mut self, scene: &Scene, claims: &Claims) -> Vec<Option<f64>> {
        let Claims { tracks, found, has_finished, .. } = *claims;
        self.transit.iter_mut().for_each(|score| score.watch(scene, claims));
        self.is_over |= has_finished;
        self.inspect.iter_mut().for_each(|score| score.watch(scene, has_finished));
        if let Some(finding) = &mut self.finding {
            finding.watch(scene, found);
        }

        self.patrol.watch(scene);
        self.tracking.watch(scene, tracks)
    }

    pub fn is_over(&self) -> bool {
        self.is_over || self.transit.as_ref().is_some_and(|score| score.result.collided)
    }

    pub fn sites(&self) -> &SiteBook {
        &self.patrol.book
    }

    pub fn violations(&self) -> u64 {
        let by_kind = self.limits.violations;
        by_kind.obstacle + by_kind.fence + by_kind.separation + by_kind.threat
    }

    /// The fields that the truth decides. The driver adds the rest.
    pub fn summary(&self) -> Summary {
        Summary {
            mission: self.mission.name().into(),
            inspecting: self.inspect.as_ref().map(|score| score.result.clone()),
            transiting: self.transit.as_ref().map(|score| score.result),
            patrolling: (self.mission == MissionKind::Patrol).then(|| self.patrol.result()),
            violations: self.violations(),
            violations_by_kind: self.limits.violations,
            closest_m: self.limits.closest_m,
            finding: self.finding,
            tracking: matches!(self.mission, MissionKind::Track | MissionKind::Search)
                .then(|| self.tracking.result()),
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

//! Scores a flight against the truth: its limits and tracks here, and the rest by its mission's scorer.

mod limits;
mod tracking;

use std::collections::VecDeque;

use super::Summary;
use crate::estimate::{Site, SiteBook};
use crate::formats::scenario::Truth;
use crate::missions::{Claims, Evidence, MissionKind, Scene, Scorer};
use crate::runtime::VehicleSetup;
use limits::ViolationCounter;
use tracking::TrackScore;

/// The limits are checked at least this often, however slow the tick.
const MAX_INTERVAL_S: f64 = 0.1;

/// Sees the truth and the aircraft's claims, and makes the summary of a flight.
pub(crate) struct Judge {
    mission: MissionKind,
    scorer: Option<Box<dyn Scorer>>,
    limits: ViolationCounter,
    tracking: TrackScore,
    scores_tracks: bool,
    /// The sites, as they were really visited.
    sites: SiteBook,
    /// The operator's changes to them that are still to come.
    site_orders: VecDeque<(f64, Site)>,
    has_finished: bool,
    /// When the limits were last looked at, and how often they are.
    checked_s: f64,
    interval_s: f64,
}

impl Judge {
    pub fn new(setups: &[VehicleSetup], truth: &Truth) -> Self {
        let VehicleSetup { missions, planner, .. } = &setups[0];
        Self {
            mission: missions.initial.kind,
            scorer: missions.initial.scorer(),
            limits: ViolationCounter::new(setups),
            tracking: TrackScore::default(),
            scores_tracks: truth.simulation.scores_tracks,
            sites: SiteBook::new(&missions.sites()),
            site_orders: truth.simulation.site_orders.iter().cloned().collect(),
            has_finished: false,
            checked_s: f64::MIN,
            interval_s: planner.period_s().min(MAX_INTERVAL_S),
        }
    }

    /// Call at every step of the world, for what must not slip between two ticks.
    pub fn handle_scene(&mut self, scene: &Scene) {
        if scene.time_s - self.checked_s > self.interval_s - 1e-6 {
            self.checked_s = scene.time_s;
            self.limits.update(scene);
            if let Some(scorer) = &mut self.scorer {
                scorer.handle_scene(scene);
            }
        }
    }

    /// Call on every tick. Gives the error of each target's track.
    pub fn handle_tick(&mut self, scene: &Scene, claims: Claims) -> Vec<Option<f64>> {
        let now_s = scene.time_s;
        let due = self.site_orders.partition_point(|(at_s, _)| *at_s <= now_s);
        for (_, site) in self.site_orders.drain(..due) {
            self.sites.apply_order(now_s, &site);
        }
        for (_, at_m) in scene.flying() {
            self.sites.record_visits(at_m.xy(), 0.0, now_s);
        }
        self.has_finished |= claims.has_finished;
        if let Some(scorer) = &mut self.scorer {
            scorer.handle_tick(&Evidence { scene, sites: &self.sites, claims });
        }
        self.tracking.update(scene, claims.tracks)
    }

    pub fn is_over(&self) -> bool {
        self.has_finished || self.scorer.as_ref().is_some_and(|scorer| scorer.ends_flight())
    }

    pub fn sites(&self) -> &SiteBook {
        &self.sites
    }

    pub fn violations(&self) -> u64 {
        let by_kind = self.limits.violations;
        by_kind.obstacle + by_kind.fence + by_kind.separation + by_kind.threat
    }

    /// The fields of the summary that the truth decides. The caller adds the rest.
    pub fn summary(&self) -> Summary {
        let scorer = self.scorer.as_ref();
        Summary {
            mission: self.mission.name().into(),
            results: scorer.map(|scorer| scorer.results()).unwrap_or_default(),
            has_failed_mission: scorer.is_some_and(|scorer| !scorer.has_succeeded()),
            violations: self.violations(),
            violations_by_kind: self.limits.violations,
            closest_m: self.limits.closest_m,
            tracking: self.scores_tracks.then(|| self.tracking.result()),
            ..Summary::default()
        }
    }
}

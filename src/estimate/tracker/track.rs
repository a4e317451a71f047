//! One track and its life cycle.

use nalgebra::Vector6;

use super::jpda::TrackUpdate;
use super::occluded::OccludedTargetFilter;
use super::{Detection, TrackEstimate, TrackStatus, TrackerSettings};
use crate::estimate::Gaussian;
use crate::geometry::{Mat2, Vec2, largest_sigma};

/// A sequential probability ratio test confirms a tentative track at these log odds. Clutter gets
/// there about once in a million.
const CONFIRMING_SCORE: f64 = 14.0;
const REFUTING_SCORE: f64 = -5.0;
const MIN_HITS: u32 = 3;
/// A track that has stayed hidden against these odds is of nothing.
const MIN_PLAUSIBILITY: f64 = 1e-6;

/// Where a track is in its life cycle.
#[derive(Clone, Debug)]
pub(super) enum TrackPhase {
    /// The track may be clutter. The score is the log odds that it is not.
    Tentative {
        score: f64,
    },
    Seen,
    /// An unseen track takes no single detection, since its gate is wide enough to be sure of
    /// catching clutter. It hands its id to a new track that is confirmed where its target could
    /// be.
    Unseen {
        filter: Option<OccludedTargetFilter>,
        cued: bool,
    },
}

/// The tracker's own state for one target. Its id is 0 until it is confirmed.
#[derive(Clone, Debug)]
pub(super) struct Track {
    pub id: u32,
    pub phase: TrackPhase,
    pub time_s: f64,
    pub belief: Gaussian<6>,
    pub born_s: f64,
    pub last_hit_s: f64,
    last_hit_m: Vec2,
    hits: u32,
    frames_since_hit: u32,
    /// A slowly fading maximum of the speed.
    pub usual_speed_mps: f64,
}

impl Track {
    pub fn new(phase: TrackPhase, time_s: f64, first: &Detection, speed_sigma_mps: f64) -> Self {
        let mean = Vector6::new(first.position_m.x, first.position_m.y, 0.0, 0.0, 0.0, 0.0);
        let mut belief =
            Gaussian::independent(mean, [0.0, 0.0, speed_sigma_mps, speed_sigma_mps, 2.0, 2.0]);
        belief.covariance.fixed_view_mut::<2, 2>(0, 0).copy_from(&first.covariance);
        Self {
            id: 0,
            phase,
            time_s,
            belief,
            born_s: time_s,
            last_hit_s: time_s,
            last_hit_m: first.position_m,
            hits: 1,
            frames_since_hit: 0,
            usual_speed_mps: speed_sigma_mps,
        }
    }

    pub fn with_id(self, id: u32) -> Self {
        Self { id, ..self }
    }

    pub fn position_m(&self) -> Vec2 {
        self.belief.mean.xy()
    }

    pub fn position_covariance(&self) -> Mat2 {
        self.belief.covariance.fixed_view::<2, 2>(0, 0).into()
    }

    pub fn advance_to(&mut self, time_s: f64, settings: &TrackerSettings) {
        let step_s = time_s - self.time_s;
        if step_s > 0.0 {
            let noise = settings.model.process_noise(settings.manoeuvre_mps2.powi(2), step_s);
            self.belief.predict(&settings.model.transition(step_s), &noise);
            self.time_s = time_s;
        }
    }

    pub fn apply_update(&mut self, update: &TrackUpdate, stamp_s: f64) {
        self.belief = update.posterior;
        if let TrackPhase::Tentative { score } = &mut self.phase {
            *score += libm::log(update.evidence);
        }
        self.frames_since_hit += 1;
        if update.probabilities.missed < 0.5 {
            let fading = libm::exp(-(stamp_s - self.last_hit_s).max(0.0) / 120.0);
            if self.belief.covariance.m33 + self.belief.covariance.m44 < 16.0 {
                let speed_mps = self.belief.mean.fixed_rows::<2>(2).norm();
                self.usual_speed_mps = speed_mps.max(self.usual_speed_mps * fading);
            }
            self.last_hit_s = self.last_hit_s.max(stamp_s);
            self.last_hit_m = self.position_m();
            self.hits = self.hits.saturating_add(1);
            self.frames_since_hit = 0;
        }
    }

    pub fn is_ready_to_confirm(&self) -> bool {
        matches!(self.phase, TrackPhase::Tentative { score } if score > CONFIRMING_SCORE)
            && self.hits >= MIN_HITS
    }

    /// Whether detections have stopped. It counts frames as well as seconds, so that a slow camera
    /// loses no track between two.
    pub fn has_gone_quiet(&self, now_s: f64) -> bool {
        let quiet_s = now_s - self.last_hit_s;
        (quiet_s > 1.5 && self.frames_since_hit >= 3) || quiet_s > 16.0
    }

    pub fn is_dead(&self, now_s: f64, settings: &TrackerSettings) -> bool {
        match &self.phase {
            TrackPhase::Tentative { score } => {
                *score < REFUTING_SCORE || self.has_gone_quiet(now_s)
            }
            TrackPhase::Seen => false,
            TrackPhase::Unseen { filter, cued } => {
                // Something barely glimpsed is not worth a long search. A cue waits until the
                // aircraft has been there to look, but not for ever on ground that is under a roof.
                let earned_s = 5.0 + 20.0 * (self.last_hit_s - self.born_s);
                let overdue = if *cued {
                    let looked_for_s = filter.as_ref().and_then(|all| all.looked_for_s);
                    looked_for_s.is_some_and(|since_s| now_s - since_s > settings.forget_after_s)
                } else {
                    now_s - self.last_hit_s > settings.forget_after_s.min(earned_s)
                };
                overdue || filter.as_ref().is_some_and(|all| all.plausibility < MIN_PLAUSIBILITY)
            }
        }
    }

    /// The squared Mahalanobis distance between this track's position and another estimate.
    pub fn mahalanobis_squared_to(&self, position_m: Vec2, covariance: &Mat2) -> f64 {
        let apart_m = position_m - self.position_m();
        let inverse = (self.position_covariance() + covariance).try_inverse();
        inverse.map_or(f64::INFINITY, |inverse| apart_m.dot(&(inverse * apart_m)))
    }

    /// Whether this track's target could be the one that `found` follows.
    pub fn could_have_become(&self, found: &Self, settings: &TrackerSettings) -> bool {
        let cued = match self.phase {
            TrackPhase::Unseen { cued, .. } => cued,
            // A turn too sharp for the filter leaves it coasting on, while a new track takes over.
            TrackPhase::Seen if self.frames_since_hit >= MIN_HITS - 1 => false,
            _ => return false,
        };
        let uncertainty_m = largest_sigma(&found.position_covariance())
            + if cued { largest_sigma(&self.position_covariance()) } else { 0.0 };
        let reach_m =
            settings.max_speed_mps * (found.time_s - self.last_hit_s) + 4.0 * uncertainty_m;
        (found.position_m() - self.last_hit_m).norm() < reach_m
    }

    /// Whether the two have collapsed onto one target, in velocity as well as position.
    pub fn duplicates(&self, other: &Self) -> bool {
        let apart = (self.belief.mean - other.belief.mean).fixed_rows::<4>(0).into_owned();
        let spread = (self.belief.covariance + other.belief.covariance).fixed_resize::<4, 4>(0.0);
        apart.xy().norm_squared() < spread.m11 + spread.m22
            && spread.cholesky().is_some_and(|factor| apart.dot(&factor.solve(&apart)) < 0.5)
    }

    /// The track's estimate, predicted to `now_s`; None while it is tentative.
    pub fn estimate(&self, now_s: f64, settings: &TrackerSettings) -> Option<TrackEstimate> {
        let status = match self.phase {
            TrackPhase::Tentative { .. } => return None,
            TrackPhase::Seen => TrackStatus::Seen,
            TrackPhase::Unseen { cued: true, .. } => TrackStatus::Cued,
            TrackPhase::Unseen { cued: false, .. } => TrackStatus::Unseen,
        };
        let step_s = now_s - self.time_s;
        let noise = settings.model.process_noise(settings.manoeuvre_mps2.powi(2), step_s.abs());
        let mut belief = self.belief;
        belief.predict(&settings.model.transition(step_s), &noise);
        Some(TrackEstimate {
            id: self.id,
            status,
            time_s: now_s,
            mean: belief.mean.fixed_resize(0.0),
            covariance: belief.covariance.fixed_resize(0.0),
            unseen_for_s: (now_s - self.last_hit_s).max(0.0),
            altitude: None,
        })
    }
}

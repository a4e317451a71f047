//! Where on the roads the vehicle is, and whether it counts as found, after Hague and Wolek,
//! "Occlusion-Aware Ground Target Search by a UAV in an Urban Environment".
//!
//! While the vehicle's track is in sight the belief is kept seeded from it. So when the track is
//! lost, the belief already holds what has been seen, and not seen, since.

mod filter;
mod found;
mod likelihood;
#[cfg(test)]
mod tests;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Search;
use crate::estimate::{
    Belief, Dropped, Frame, FrameGate, MAX_FRAME_AGE_S, RoadBelief, TrackEstimate, TrackStatus,
    Tracks,
};
use crate::missions::BeliefEstimator;
use crate::model::Camera;
use filter::RoadFilter;

/// A track this near the belief's estimate is the vehicle's.
const SAME_VEHICLE_M: f64 = 40.0;
/// Beliefs go to the planner at intervals between these two.
const MIN_INTERVAL_S: f64 = 0.49;
const MAX_INTERVAL_S: f64 = 1.5;

/// When the search mission hands over to tracking, and back.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(crate) struct HandOver {
    /// The vehicle is found when the belief's variances in position (m²) and speed ((m/s)²) sum to
    /// no more than this.
    #[schemars(range(min = 0.1, max = 10_000))]
    pub found_variance: f64,
    /// It is also found once the tracker has seen something for this long, on a road or off.
    #[schemars(range(min = 0, max = 1_000_000))]
    pub found_by_track_s: f64,
    /// The search starts again when it has been out of sight for this long.
    #[schemars(range(min = 1, max = 3600))]
    pub lost_after_s: f64,
}

impl Default for HandOver {
    fn default() -> Self {
        Self { found_variance: 5.0, found_by_track_s: 3.0, lost_after_s: 8.0 }
    }
}

/// The road filter, with the rules for when the vehicle is found and lost.
pub(super) struct RoadBeliefEstimator {
    rules: HandOver,
    camera: Camera,
    sources: FrameGate,
    filter: RoadFilter,
    /// The vehicle's estimate while it counts as found, with when it was last in sight.
    found: Option<(TrackEstimate, f64)>,
    /// The track that has been in sight the longest, and since when.
    longest_track: Option<(u32, f64)>,
    reported: Option<(f64, bool)>,
    has_new_frames: bool,
}

impl RoadBeliefEstimator {
    pub fn new(search: &Search) -> Self {
        let world = search.platform.world.clone();
        let camera = search.platform.camera;
        let mut filter =
            RoadFilter::new(search.roads.clone(), world, search.visibility().clone(), camera);
        if let Some((place, age_s)) = &search.last_known {
            filter.seed_from_position(place, *age_s);
        }
        Self {
            rules: search.hand_over,
            camera,
            sources: FrameGate::default(),
            filter,
            found: None,
            longest_track: None,
            reported: None,
            has_new_frames: true,
        }
    }
}

impl BeliefEstimator for RoadBeliefEstimator {
    fn dropped(&self) -> Dropped {
        self.sources.dropped
    }

    fn handle_frame(&mut self, now_s: f64, frame: &Frame) {
        let Some((frame, interval_s)) = self.sources.admit(now_s, frame, &self.camera) else {
            return;
        };
        self.filter.update(&frame, interval_s);
        self.has_new_frames = true;
        // Only a detection finds a vehicle; and once it has a track, that is the better estimate.
        if !frame.detections.is_empty() && self.found.is_none_or(|(estimate, _)| estimate.id == 0) {
            let localised = self.filter.localised(self.rules.found_variance);
            self.found = localised.map(|estimate| (estimate, frame.stamp_s)).or(self.found);
        }
    }

    fn handle_tracks(&mut self, tracks: &Tracks) {
        let now_s = tracks.time_s;
        let in_sight = || {
            tracks
                .targets
                .iter()
                .filter(|track| track.status == TrackStatus::Seen && track.mean.norm() < 1e7)
        };
        self.longest_track =
            (self.longest_track.filter(|(id, _)| in_sight().any(|track| track.id == *id)))
                .or_else(|| in_sight().next().map(|track| (track.id, now_s)));
        let followed = match self.found {
            Some((estimate, _)) => in_sight().find(|track| track.id == estimate.id).or_else(|| {
                in_sight().find(|track| {
                    (track.mean.xy() - estimate.position_at(now_s)).norm() < SAME_VEHICLE_M
                })
            }),
            None => (self
                .longest_track
                .filter(|(_, since_s)| now_s - since_s >= self.rules.found_by_track_s))
            .and_then(|(id, _)| in_sight().find(|track| track.id == id)),
        };
        if let Some(track) = followed {
            self.found = Some((*track, now_s - track.unseen_for_s));
        }
    }

    fn poll_belief(&mut self, now_s: f64) -> Option<Belief> {
        self.found = self.found.filter(|(_, seen_s)| now_s - seen_s < self.rules.lost_after_s);
        let interval_s = if self.has_new_frames { MIN_INTERVAL_S } else { MAX_INTERVAL_S };
        if self.reported.is_some_and(|(at_s, was_found)| {
            now_s - at_s < interval_s && was_found == self.found.is_some()
        }) {
            return None;
        }
        // The vehicle drives on when no camera reports.
        if self.filter.time_s().is_some() {
            self.filter.advance_to(now_s - MAX_FRAME_AGE_S);
        }
        if let Some((track, _)) =
            self.found.filter(|(track, seen_s)| track.id != 0 && now_s - seen_s < MIN_INTERVAL_S)
        {
            self.filter.seed_from_track(&track);
        }
        self.reported = Some((now_s, self.found.is_some()));
        self.has_new_frames = false;
        let found = self.found.map(|(estimate, _)| estimate.moved_to(now_s));
        let probabilities = self.filter.probabilities().into();
        Some(Belief::Roads(RoadBelief { time_s: now_s, probabilities, found }))
    }
}

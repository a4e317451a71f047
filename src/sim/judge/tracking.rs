//! How well the tracks followed the targets.

use crate::estimate::{TrackEstimate, TrackStatus};
use crate::geometry::{Vec2, cheapest_assignment};
use crate::missions::Scene;
use crate::sim::summary::{TargetResult, Tracking};

/// A target is held while a track is this near.
const HELD_WITHIN_M: f64 = 50.0;

#[derive(Clone, Copy, Default)]
struct SquaredErrors {
    sum_m2: f64,
    count: u64,
}

impl SquaredErrors {
    fn add(&mut self, error_m: f64) {
        self.sum_m2 += error_m * error_m;
        self.count += 1;
    }

    fn root_mean_m(self) -> Option<f64> {
        (self.count > 0).then(|| (self.sum_m2 / self.count as f64).sqrt())
    }
}

#[derive(Clone, Default)]
struct TargetScore {
    acquired_at_s: Option<f64>,
    /// When a track is dropped, the error goes on growing from here.
    last_estimate_m: Option<Vec2>,
    id: Option<u32>,
    id_changes: u32,
    /// These errors start again on acquisition. For a target that is never found, they are the
    /// cue's.
    errors: SquaredErrors,
    seen_errors: SquaredErrors,
    held: u64,
}

/// Pairs tracks with true targets on each tick, and accumulates the errors and id changes.
#[derive(Default)]
pub(super) struct TrackScore {
    targets: Vec<TargetScore>,
}

impl TrackScore {
    pub fn update(&mut self, scene: &Scene, tracks: &[TrackEstimate]) -> Vec<Option<f64>> {
        self.targets.resize(scene.targets_m.len(), TargetScore::default());
        let distance_m = |target: usize, track: &TrackEstimate| {
            (track.position_at(scene.time_s) - scene.targets_m[target]).norm()
        };
        // A pairing that still holds is kept, or two targets side by side would seem to swap.
        let cost = |target: usize, track: &TrackEstimate| match distance_m(target, track) {
            near_m if near_m < HELD_WITHIN_M && self.targets[target].id == Some(track.id) => {
                near_m / 10.0
            }
            other_m => other_m,
        };
        let costs = (0..self.targets.len())
            .flat_map(|target| tracks.iter().map(move |track| cost(target, track)));
        let paired = cheapest_assignment(&costs.collect::<Vec<_>>(), self.targets.len());

        let mut errors_m = Vec::with_capacity(self.targets.len());
        for (index, score) in self.targets.iter_mut().enumerate() {
            let track = paired[index].map(|track| &tracks[track]);
            errors_m.push(score.update(scene.time_s, scene.targets_m[index], track));
        }
        errors_m
    }

    pub fn result(&self) -> Tracking {
        let mut all = SquaredErrors::default();
        for target in &self.targets {
            all.sum_m2 += target.errors.sum_m2;
            all.count += target.errors.count;
        }
        let targets: Vec<_> = self.targets.iter().map(TargetScore::result).collect();
        let tracks_held =
            targets.iter().all(|target| target.held_share == 1.0 && target.id_changes == 0);
        Tracking { track_rmse_m: all.root_mean_m(), tracks_held, targets }
    }
}

impl TargetScore {
    fn update(
        &mut self,
        time_s: f64,
        target_m: Vec2,
        track: Option<&TrackEstimate>,
    ) -> Option<f64> {
        self.last_estimate_m =
            track.map(|track| track.position_at(time_s)).or(self.last_estimate_m);
        let error_m = (self.last_estimate_m? - target_m).norm();
        let near = track.filter(|_| error_m < HELD_WITHIN_M);
        let seen = near.is_some_and(|track| track.status == TrackStatus::Seen);
        if seen && self.acquired_at_s.is_none() {
            self.acquired_at_s = Some(time_s);
            self.errors = SquaredErrors::default();
        }
        self.errors.add(error_m);
        if seen {
            self.seen_errors.add(error_m);
        }
        if let Some(track) = near.filter(|_| self.acquired_at_s.is_some()) {
            self.held += 1;
            self.id_changes +=
                u32::from(self.id.replace(track.id).is_some_and(|last| last != track.id));
        }
        Some(error_m)
    }

    fn result(&self) -> TargetResult {
        let share = |count: u64| count as f64 / self.errors.count.max(1) as f64;
        TargetResult {
            acquired_at_s: self.acquired_at_s,
            rmse_m: self.errors.root_mean_m(),
            held_share: share(self.held),
            seen_share: share(self.seen_errors.count),
            seen_rmse_m: self.seen_errors.root_mean_m(),
            id_changes: self.id_changes,
        }
    }
}

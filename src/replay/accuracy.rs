//! The navigator's and the raw GPS's horizontal errors, where a log has the true position.

use std::collections::VecDeque;

use serde::Serialize;

use crate::geometry::Vec2;

/// The truth is not interpolated across a longer gap.
const MAX_GAP_S: f64 = 0.5;
/// How many positions are kept, true or estimated.
const MEMORY: usize = 512;

/// Root mean square errors against a log's true position.
#[derive(Debug, Serialize)]
pub(crate) struct Accuracy {
    /// The navigator's error on each tick.
    pub navigator_rmse_m: f64,
    /// The error of the newest fix at those same moments: what there would be to fly on without a
    /// navigator.
    pub gps_rmse_m: f64,
    /// The error of each fix at its own moment.
    pub gps_fix_rmse_m: f64,
}

/// The source of a position that is scored.
#[derive(Clone, Copy)]
pub(super) enum PositionSource {
    Navigator,
    NewestFix,
    Fix,
}

/// Accumulates each estimator's errors against the interpolated truth.
#[derive(Default)]
pub(super) struct AccuracyScorer {
    truths: VecDeque<(f64, Vec2)>,
    /// The estimates wait here until the truth has passed their times.
    waiting: VecDeque<(PositionSource, f64, Vec2)>,
    /// The sum of the squared errors and their count, for each source.
    sums: [(f64, f64); 3],
}

impl AccuracyScorer {
    pub fn add_estimate(&mut self, by: PositionSource, time_s: f64, position_m: Vec2) {
        if self.waiting.len() == MEMORY {
            self.waiting.pop_front();
        }
        self.waiting.push_back((by, time_s, position_m));
    }

    pub fn add_truth(&mut self, now_s: f64, position_m: Vec2) {
        if self.truths.len() == MEMORY {
            self.truths.pop_front();
        }
        self.truths.push_back((now_s, position_m));
        let (due, later) = self.waiting.iter().partition(|(_, time_s, _)| *time_s <= now_s);
        self.waiting = later;
        for (by, time_s, estimate_m) in due {
            let error_m2 = self.truth_at(time_s).map(|true_m| (estimate_m - true_m).norm_squared());
            if let Some(error_m2) = error_m2.filter(|it| it.is_finite()) {
                let (sum, count) = &mut self.sums[by as usize];
                *sum += error_m2;
                *count += 1.0;
            }
        }
    }

    fn truth_at(&self, time_s: f64) -> Option<Vec2> {
        let next = self.truths.partition_point(|(at_s, _)| *at_s < time_s);
        let (from_s, from_m) = self.truths.get(next.checked_sub(1)?)?;
        let (to_s, to_m) = self.truths.get(next)?;
        (to_s - from_s <= MAX_GAP_S).then(|| from_m.lerp(to_m, (time_s - from_s) / (to_s - from_s)))
    }

    pub fn accuracy(&self) -> Option<Accuracy> {
        let [navigator, newest_fix, fix] =
            self.sums.map(|(sum, count)| (count > 0.0).then(|| (sum / count).sqrt()));
        Some(Accuracy {
            navigator_rmse_m: navigator?,
            gps_rmse_m: newest_fix?,
            gps_fix_rmse_m: fix?,
        })
    }
}

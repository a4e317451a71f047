//! Polylines, and trajectories sampled at even steps of time.

use nalgebra::SVector;

use super::{Pose, Vec2, angle_of};

/// The point `along_m` along a polyline, or its last corner if it is shorter than that.
pub(crate) fn point_along<const N: usize>(
    corners_m: impl IntoIterator<Item = SVector<f64, N>>,
    mut along_m: f64,
) -> SVector<f64, N> {
    let mut corners_m = corners_m.into_iter();
    let mut from_m = corners_m.next().unwrap_or_else(SVector::zeros);
    for to_m in corners_m {
        let length_m = (to_m - from_m).norm();
        if along_m < length_m {
            return from_m.lerp(&to_m, along_m / length_m);
        }
        from_m = to_m;
        along_m -= length_m;
    }
    from_m
}

/// A trajectory in the plane, sampled every `step_s` from `start_s`.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct TimedPath {
    pub start_s: f64,
    pub step_s: f64,
    pub points_m: Vec<Vec2>,
}

impl TimedPath {
    /// The position at a time. Beyond either end the path runs straight on.
    pub fn at(&self, time_s: f64) -> Option<Vec2> {
        let Some(last_leg) = self.points_m.len().checked_sub(2) else {
            return self.points_m.first().copied();
        };
        let steps = (time_s - self.start_s) / self.step_s;
        let leg = (steps as usize).min(last_leg);
        Some(self.points_m[leg].lerp(&self.points_m[leg + 1], steps - leg as f64))
    }

    /// The pose at a time, facing along the path. An empty path is at the origin.
    pub fn pose_at(&self, time_s: f64) -> Pose {
        let [position_m, next_m] =
            [time_s, time_s + 0.1].map(|at_s| self.at(at_s).unwrap_or_default());
        Pose { position_m, heading_rad: angle_of(next_m - position_m) }
    }

    /// The rest of the path from a time, at another step.
    pub fn resampled(&self, start_s: f64, step_s: f64) -> Self {
        let steps = ((self.end_s() - start_s) / step_s).clamp(1.0, 120.0) as usize;
        let points_m = (0..=steps).filter_map(|step| self.at(start_s + step as f64 * step_s));
        Self { start_s, step_s, points_m: points_m.collect() }
    }

    pub fn end_s(&self) -> f64 {
        self.start_s + self.step_s * self.points_m.len().saturating_sub(1) as f64
    }
}

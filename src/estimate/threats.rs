//! Tracks of other traffic. The guard looks a minute ahead along them, so each is smoothed for as
//! long as it flies straight, and is given an altitude where its reports agree on one.

use std::collections::BTreeMap;

use nalgebra::{Matrix1, Matrix1x2, Matrix2, Matrix2x4, Matrix4, Vector1, Vector2};

use super::kalman::Gaussian;
use super::{Altitude, Dropped, Frame, TrackEstimate, Tracker};
use crate::geometry::{Extremes, Mat2, Vec2, largest_sigma};
use crate::model::MotionModel;

/// The standard deviation of the acceleration of traffic that holds its course.
const STEADY_MPS2: f64 = 0.05;
/// A threat is manoeuvring if the two filters differ by this squared Mahalanobis distance.
const MANOEUVRE_GATE: f64 = 10.0;
const DEFAULT_POSITION_SIGMA_M: f64 = 10.0;
const ALTITUDE_SIGMA_M: f64 = 8.0;
const CLIMB_MANOEUVRE_MPS2: f64 = 0.3;
const FIRST_CLIMB_SIGMA_MPS: f64 = 5.0;
/// A report this many standard deviations off is of something else.
const GATE_SIGMAS: f64 = 4.5;
/// After a report that disagrees, the altitude is unknown for this long.
const DISAGREEMENT_S: f64 = 2.0;

/// What is known of one threat beyond the tracker's own estimate, which follows any manoeuvre and
/// is noisy for that reason.
#[derive(Debug)]
struct Refinement {
    time_s: f64,
    /// Position and velocity, on the assumption that it holds its course.
    steady: Gaussian<4>,
    /// Altitude and rate of climb.
    vertical: Option<Gaussian<2>>,
    disagreed_s: f64,
}

/// A [`Tracker`] of other traffic, with a smoothing filter and an altitude filter on each track.
#[derive(Debug)]
pub(crate) struct ThreatTracker {
    tracker: Tracker,
    /// The refinements are keyed by track id.
    refinements: BTreeMap<u32, Refinement>,
}

impl ThreatTracker {
    pub fn new() -> Self {
        Self { tracker: Tracker::for_threats(), refinements: BTreeMap::new() }
    }

    pub fn dropped(&self) -> Dropped {
        self.tracker.dropped()
    }

    pub fn handle_frame(&mut self, now_s: f64, frame: &Frame) {
        let Some(stamp_s) = self.tracker.handle_frame(now_s, frame) else { return };
        let tracks = self.tracker.estimates(stamp_s);
        self.refinements.retain(|id, _| tracks.iter().any(|track| track.id == *id));
        for track in &tracks {
            let refinement =
                self.refinements.entry(track.id).or_insert_with(|| Refinement::new(track));
            // A frame from a slower source has served the tracker, and is of no more use.
            if stamp_s >= refinement.time_s {
                refinement.update(track, frame);
            }
        }
    }

    /// Every confirmed track, predicted to the present.
    pub fn estimates(&mut self, now_s: f64) -> Vec<TrackEstimate> {
        let tracks = self.tracker.estimates(now_s).into_iter();
        let refined = |track: TrackEstimate| {
            self.refinements.get(&track.id).map_or(track, |refinement| refinement.applied_to(track))
        };
        tracks.map(refined).collect()
    }
}

impl Refinement {
    fn new(track: &TrackEstimate) -> Self {
        let steady = Gaussian { mean: track.mean, covariance: track.covariance };
        Self { time_s: track.time_s, steady, vertical: None, disagreed_s: f64::NEG_INFINITY }
    }

    fn steady_at(&self, time_s: f64) -> Gaussian<4> {
        let model = MotionModel::ConstantVelocity;
        let step_s = time_s - self.time_s;
        let transition: Matrix4<f64> = model.transition(step_s).fixed_resize(0.0);
        let noise = model.process_noise(STEADY_MPS2.powi(2), step_s.abs()).fixed_resize(0.0);
        let mut steady = self.steady;
        steady.predict(&transition, &noise);
        steady
    }

    fn update(&mut self, track: &TrackEstimate, frame: &Frame) {
        self.steady = self.steady_at(track.time_s);
        self.predict_altitude(track.time_s - self.time_s);
        self.time_s = track.time_s;

        let at_m = track.mean.xy();
        let track_sigma_m = largest_sigma(&track.position_covariance_at(track.time_s));
        let mut nearby: Vec<(Vec2, Mat2)> = Vec::new();
        for (index, detection) in frame.detections.iter().enumerate() {
            let covariance = Some(detection.covariance)
                .filter(|given| *given != Mat2::zeros())
                .unwrap_or(Mat2::identity() * DEFAULT_POSITION_SIGMA_M.powi(2));
            let gate_m = GATE_SIGMAS * libm::hypot(largest_sigma(&covariance), track_sigma_m);
            if detection.is_plausible() && (detection.position_m - at_m).norm() < gate_m {
                nearby.push((detection.position_m, covariance));
                // Every report near the track counts: one threat may be right above another.
                self.update_altitude(frame.altitudes_m.get(index).copied().flatten());
            }
        }
        if let Some((position_m, covariance)) =
            nearby.iter().min_by_score(|it| (it.0 - at_m).norm())
        {
            self.steady.update(&Matrix2x4::identity(), position_m, covariance, f64::INFINITY);
        }
        if is_manoeuvring(&self.steady, track) {
            self.steady = Gaussian { mean: track.mean, covariance: track.covariance };
        }
    }

    fn predict_altitude(&mut self, step_s: f64) {
        let Some(vertical) = &mut self.vertical else { return };
        let shared = step_s.powi(2) / 2.0;
        let noise = Matrix2::new(step_s.powi(3) / 3.0, shared, shared, step_s);
        let transition = Matrix2::new(1.0, step_s, 0.0, 1.0);
        vertical.predict(&transition, &(CLIMB_MANOEUVRE_MPS2.powi(2) * noise));
    }

    /// A report with no altitude, or with one that disagrees, makes it unknown for a while.
    fn update_altitude(&mut self, reported_m: Option<f64>) {
        let Some(reported_m) = reported_m.filter(|it| it.abs() < 1e5) else {
            self.vertical = None;
            self.disagreed_s = self.time_s;
            return;
        };
        if let Some(vertical) = &mut self.vertical {
            let observation = Matrix1x2::new(1.0, 0.0);
            let noise = Matrix1::new(ALTITUDE_SIGMA_M.powi(2));
            if vertical.update(&observation, &Vector1::new(reported_m), &noise, GATE_SIGMAS.powi(2))
            {
                return;
            }
            self.disagreed_s = self.time_s;
        }
        let sigmas = [ALTITUDE_SIGMA_M, FIRST_CLIMB_SIGMA_MPS];
        self.vertical = Some(Gaussian::independent(Vector2::new(reported_m, 0.0), sigmas));
    }

    fn applied_to(&self, track: TrackEstimate) -> TrackEstimate {
        let agreed = self.vertical.filter(|_| self.time_s - self.disagreed_s >= DISAGREEMENT_S);
        let altitude = agreed.map(|Gaussian { mean, covariance }| {
            // A climb that is within the filter's noise would sweep through every level.
            let climb_mps = if mean.y.powi(2) > 4.0 * covariance.m22 { mean.y } else { 0.0 };
            Altitude { altitude_m: mean.x + climb_mps * (track.time_s - self.time_s), climb_mps }
        });
        let steady = self.steady_at(track.time_s);
        // Once the reports stop, only the tracker's own covariance allows for a turn.
        let covariance =
            if track.unseen_for_s < 2.0 { steady.covariance } else { track.covariance };
        if is_manoeuvring(&steady, &track) {
            return TrackEstimate { altitude, ..track };
        }
        TrackEstimate { mean: steady.mean, covariance, altitude, ..track }
    }
}

fn is_manoeuvring(steady: &Gaussian<4>, track: &TrackEstimate) -> bool {
    let apart = track.mean - steady.mean;
    let factor = track.covariance.cholesky();
    factor.is_none_or(|factor| apart.dot(&factor.solve(&apart)) > MANOEUVRE_GATE)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estimate::Detection;
    use crate::model::normal_2d;
    use crate::testing::random;

    /// The tracks after `span_s` of reports at 5 Hz, with 5 m of noise.
    fn tracked(
        seed: u64,
        span_s: f64,
        threats: impl Fn(f64) -> Vec<(Vec2, Option<f64>)>,
    ) -> Vec<TrackEstimate> {
        let (mut tracker, mut random) = (ThreatTracker::new(), random(seed));
        for stamp_s in (0..=(5.0 * span_s) as u32).map(|frame| f64::from(frame) / 5.0) {
            let mut frame = Frame { stamp_s, ..Frame::default() };
            for (at_m, altitude_m) in threats(stamp_s) {
                let position_m = at_m + 5.0 * normal_2d(&mut random);
                frame
                    .detections
                    .push(Detection { position_m, covariance: 25.0 * Mat2::identity() });
                frame.altitudes_m.push(altitude_m);
            }
            tracker.handle_frame(stamp_s, &frame);
        }
        tracker.estimates(span_s)
    }

    #[test]
    fn a_straight_flight_is_predicted_a_minute_ahead_and_a_turn_is_followed_at_once() {
        for seed in 0..10 {
            let straight = tracked(seed, 30.0, |time_s| vec![(20.0 * time_s * Vec2::x(), None)]);
            let error_m = (straight[0].position_at(90.0) - 1800.0 * Vec2::x()).norm();
            assert!(error_m < 25.0, "{error_m}");

            // After 30 s it turns at 3 m/s², for 5 s.
            let turning = tracked(seed, 35.0, |time_s| {
                vec![(Vec2::new(20.0 * time_s, 1.5 * (time_s - 30.0).max(0.0).powi(2)), None)]
            });
            assert!(turning[0].velocity_mps().y > 6.0, "{}", turning[0].velocity_mps());
        }
    }

    #[test]
    fn an_altitude_is_given_only_where_every_report_agrees() {
        let at_m = |time_s: f64| 20.0 * time_s * Vec2::x();
        let descending =
            tracked(1, 10.0, |time_s| vec![(at_m(time_s), Some(300.0 - 4.0 * time_s))]);
        let (lowest_m, highest_m) = descending[0].altitude.unwrap().span_m(10.0);
        assert!((lowest_m - 220.0).abs() < 3.0 && (highest_m - 260.0).abs() < 1.0);

        for below_m in [None, Some(100.0)] {
            let stacked = tracked(1, 10.0, |time_s| {
                vec![(at_m(time_s), Some(300.0)), (at_m(time_s), below_m)]
            });
            assert!(!stacked.is_empty() && stacked.iter().all(|track| track.altitude.is_none()));
        }
    }
}

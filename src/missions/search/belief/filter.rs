//! The recursive Bayesian estimator: a histogram filter over the road motion model's states.

use std::sync::Arc;

use nalgebra::{Matrix4, Vector4};

use super::found;
use super::likelihood::RoadSensor;
use crate::estimate::Gaussian;
use crate::estimate::{Detection, Frame, TrackEstimate, TrackStatus};
use crate::geometry::{Mat2, unit};
use crate::model::Camera;
use crate::world::World;
use crate::world::roads::{CELL_M, RoadMotionModel, RoadState, RoadVisibility};

/// The chance in each second that the vehicle does something that the model forbids. It is spread
/// over all the roads, so that detections anywhere can win the belief back.
const LEAK: f32 = 1e-6;
/// The share of a seeded belief that stays spread out, in case the seed is wrong.
const SEED_UNIFORM_SHARE: f32 = 1e-3;
const WRONG_WAY_SHARE: f32 = 1e-3;
/// This floor keeps the arithmetic away from subnormal numbers, which are a hundred times slower.
const NEGLIGIBLE: f32 = 1e-20;
/// After a longer gap than this the rest is skipped, to bound the time of one call.
const MAX_SECONDS_AT_ONCE: f64 = 600.0;

/// The probability of each cell and speed that the vehicle may have.
pub(crate) struct RoadFilter {
    motion_model: Arc<RoadMotionModel>,
    sensor: RoadSensor,
    probabilities: Vec<f32>,
    /// This prior is even over the legal lanes and all speeds.
    uniform: Vec<f32>,
    /// This is None until the first frame, with which the motion model's seconds are aligned.
    time_s: Option<f64>,
    /// How far into the motion model's second the belief is.
    phase: f64,
    scratch: Vec<f32>,
}

impl RoadFilter {
    pub fn new(
        motion_model: Arc<RoadMotionModel>,
        world: Arc<World>,
        visibility: Arc<RoadVisibility>,
        camera: Camera,
    ) -> Self {
        let network = &motion_model.network;
        let is_legal =
            |index| network.lanes[network.lane_of(motion_model.state(index).cell)].is_legal;
        let mut uniform: Vec<f32> = (0..motion_model.state_count())
            .map(|index| if is_legal(index) { 1.0 } else { WRONG_WAY_SHARE })
            .collect();
        normalise(&mut uniform);
        let sensor = RoadSensor { world, visibility, camera };
        Self {
            motion_model,
            sensor,
            probabilities: uniform.clone(),
            uniform,
            time_s: None,
            phase: 1.0,
            scratch: Vec::new(),
        }
    }

    pub fn probabilities(&self) -> &[f32] {
        &self.probabilities
    }

    pub fn time_s(&self) -> Option<f64> {
        self.time_s
    }

    /// Starts again from where the vehicle was some time ago.
    pub fn seed_from_position(&mut self, place: &Detection, age_s: f64) {
        let mut covariance = Matrix4::identity() * 1e6;
        covariance.fixed_view_mut::<2, 2>(0, 0).copy_from(&place.covariance);
        self.seed(Vector4::new(place.position_m.x, place.position_m.y, 0.0, 0.0), covariance);
        self.predict(age_s.round());
    }

    /// Starts again from a track, which may be some way off the road.
    pub fn seed_from_track(&mut self, track: &TrackEstimate) {
        let position_m = track.position_at(self.time_s.unwrap_or(track.time_s));
        let velocity_mps = track.velocity_mps();
        self.seed(
            Vector4::new(position_m.x, position_m.y, velocity_mps.x, velocity_mps.y),
            track.covariance,
        );
    }

    fn seed(&mut self, mean: Vector4<f64>, covariance: Matrix4<f64>) {
        let network = &self.motion_model.network;
        let off_road_m2 = network
            .points_m
            .iter()
            .map(|point_m| (point_m - mean.xy()).norm_squared())
            .fold(f64::MAX, f64::min);
        let weight = |first: usize, extra: f64| {
            let block: Mat2 = covariance.fixed_view::<2, 2>(first, first).into();
            (block + Mat2::identity() * (CELL_M * CELL_M / 2.0 + extra))
                .try_inverse()
                .unwrap_or_default()
        };
        let by_position = weight(0, off_road_m2);
        let by_velocity = weight(2, 0.0);
        self.probabilities.fill(0.0);
        for cell in 0..network.cell_count() {
            let off_m = network.position_m(cell) - mean.xy();
            let mahalanobis_squared = off_m.dot(&(by_position * off_m));
            let legality =
                if network.lanes[network.lane_of(cell)].is_legal { 1.0 } else { WRONG_WAY_SHARE };
            for speed in self.motion_model.speeds.clone().filter(|_| mahalanobis_squared < 50.0) {
                let off_mps = speed as f64 * CELL_M * unit(network.heading_rad(cell))
                    - mean.fixed_rows::<2>(2);
                let mahalanobis_squared =
                    mahalanobis_squared + off_mps.dot(&(by_velocity * off_mps)).min(30.0);
                let index = self.motion_model.index(RoadState { cell, speed });
                self.probabilities[index] = legality * libm::exp(-mahalanobis_squared / 2.0) as f32;
            }
        }
        normalise(&mut self.probabilities);
        self.mix_in_uniform(SEED_UNIFORM_SHARE);
    }

    fn mix_in_uniform(&mut self, share: f32) {
        for (probability, uniform) in self.probabilities.iter_mut().zip(&self.uniform) {
            *probability += share * (uniform - *probability);
        }
    }

    pub fn advance_to(&mut self, time_s: f64) {
        let last_s = self.time_s.unwrap_or(time_s);
        self.predict(time_s - last_s);
        self.time_s = Some(time_s.max(last_s));
    }

    fn predict(&mut self, span_s: f64) {
        // Frames meant to be a second apart must not stray into the next one by rounding.
        const TOLERANCE_S: f64 = 0.02;
        let mut left_s = span_s.min(MAX_SECONDS_AT_ONCE);
        while left_s > 0.0 {
            if self.phase >= 1.0 {
                if self.phase + left_s < 1.0 + TOLERANCE_S {
                    self.phase += left_s;
                    return;
                }
                self.motion_model.change_speeds(&mut self.probabilities, &mut self.scratch);
                self.mix_in_uniform(LEAK);
                self.phase = self.phase.fract();
            }
            let until = (self.phase + left_s).min(1.0);
            self.motion_model.drive(&mut self.probabilities, self.phase..until, &mut self.scratch);
            left_s = if until < 1.0 { 0.0 } else { left_s - (1.0 - self.phase) };
            self.phase = until;
        }
    }

    /// `interval_s` is the time that the frame stands for.
    pub fn update(&mut self, frame: &Frame, interval_s: f64) {
        self.advance_to(frame.stamp_s);
        let late_s = self.time_s.map_or(0.0, |time_s| time_s - frame.stamp_s);
        let by_point =
            self.sensor.likelihoods(&self.motion_model.network, frame, interval_s, late_s);
        for layer in self.probabilities.chunks_exact_mut(2 * by_point.len()) {
            let by_cell = by_point.iter().chain(by_point.iter().rev());
            layer
                .iter_mut()
                .zip(by_cell)
                .for_each(|(probability, likelihood)| *probability *= likelihood);
        }
        normalise(&mut self.probabilities);
    }

    /// The belief as one Gaussian, if its variance along the roads and in speed is small enough.
    pub fn localised(&self, max_variance: f64) -> Option<TrackEstimate> {
        found::is_localised(&self.motion_model, &self.probabilities, max_variance)
            .then(|| self.estimate())
    }

    fn estimate(&self) -> TrackEstimate {
        let network = &self.motion_model.network;
        let likely =
            self.probabilities.iter().enumerate().filter(|(_, probability)| **probability > 1e-5);
        let weighted = likely.map(|(index, &probability)| {
            let state = self.motion_model.state(index);
            let at = network.position_m(state.cell);
            let velocity = state.speed as f64 * CELL_M * unit(network.heading_rad(state.cell));
            (f64::from(probability), Vector4::new(at.x, at.y, velocity.x, velocity.y))
        });
        let total: f64 = weighted.clone().map(|(weight, _)| weight).sum();
        let point =
            |(weight, mean)| (weight / total, Gaussian { mean, covariance: Matrix4::zeros() });
        let Gaussian { mean, covariance: spread } =
            Gaussian::merged(&Vec::from_iter(weighted.map(point)));
        TrackEstimate {
            id: 0,
            status: TrackStatus::Seen,
            time_s: self.time_s.unwrap_or_default(),
            mean,
            covariance: spread + Matrix4::identity() * CELL_M * CELL_M / 12.0,
            unseen_for_s: 0.0,
            altitude: None,
        }
    }
}

/// If nothing at all is left, everything becomes equally likely.
fn normalise(probabilities: &mut [f32]) {
    let total: f64 =
        probabilities.chunks(256).map(|some| f64::from(some.iter().sum::<f32>())).sum();
    if !(1e-30..1e30).contains(&total) {
        return probabilities.fill(1.0 / probabilities.len() as f32);
    }
    let scale = total.recip() as f32;
    probabilities
        .iter_mut()
        .for_each(|probability| *probability = (*probability * scale).max(NEGLIGIBLE));
}

//! Compares two accounts of the same horizontal motion, by a Procrustes fit over a sliding window.
//!
//! A disagreement counts only if a rotation, a reflection or a scale explains nearly all of it. That
//! is what a wrong frame or clock looks like, and what noise, a gust or a jump of the GPS does not.

use std::collections::VecDeque;

use nalgebra::Complex;

use crate::geometry::{Vec2, angle_of};

const MAX_SPAN_S: f64 = 8.0;
const MIN_SPAN_S: f64 = 1.5;
/// Bounds the work, however fast the GPS is.
const MIN_INTERVAL_S: f64 = 0.08;
/// What a fit must explain, in variances of one sample's noise: over six standard deviations.
const SIGNIFICANCE: f64 = 40.0;
/// The least share of a stated variance that is taken to be new in each sample.
const WHITE_SHARE: f64 = 0.3;
/// Fewer samples say too little of their own noise.
const MIN_SAMPLES_FOR_NOISE: usize = 10;
const MIN_DEGREES_OF_FREEDOM: f64 = 3.0;

/// Two accounts of one quantity, at one time.
#[derive(Clone, Copy, Debug)]
pub(super) struct SamplePair {
    pub time_s: f64,
    pub measured: Vec2,
    pub predicted: Vec2,
    /// The standard deviation of `measured`, on each axis.
    pub sigma: f64,
}

/// What the two accounts may differ by, since one of them is an integral.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Trend {
    Constant,
    Line,
}

/// A sliding window of samples.
#[derive(Clone, Debug, Default)]
pub(super) struct Window(VecDeque<SamplePair>);

impl Window {
    /// Adds a sample. Returns false if it comes too soon after the last to be kept.
    pub fn push(&mut self, sample: SamplePair) -> bool {
        if self.newest().is_some_and(|last| sample.time_s - last.time_s < MIN_INTERVAL_S) {
            return false;
        }
        let expired = self.0.partition_point(|it| it.time_s < sample.time_s - MAX_SPAN_S - 0.1);
        self.0.drain(..expired);
        self.0.push_back(sample);
        true
    }

    pub fn newest(&self) -> Option<&SamplePair> {
        self.0.back()
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Fits the samples of the last `span_s`. None if there are too few.
    pub fn fit(&self, span_s: f64, trend: Trend) -> Option<Fit> {
        let end_s = self.newest()?.time_s;
        let first = self.0.partition_point(|it| it.time_s < end_s - span_s - 0.1);
        let samples = self.0.range(first..);
        let count = samples.len() as f64;
        let freedom = count - if trend == Trend::Line { 2.0 } else { 1.0 };
        let span_s = end_s - self.0[first].time_s;
        if span_s < MIN_SPAN_S || freedom < MIN_DEGREES_OF_FREEDOM {
            return None;
        }

        let mean_age_s = samples.clone().map(|it| end_s - it.time_s).sum::<f64>() / count;
        let centred_s = move |sample: &SamplePair| sample.time_s - end_s + mean_age_s;
        let spread_s2: f64 = samples.clone().map(|it| centred_s(it).powi(2)).sum();
        let detrended = |value: fn(&SamplePair) -> Vec2| {
            let mean = samples.clone().map(value).sum::<Vec2>() / count;
            let moment: Vec2 = samples.clone().map(|it| (value(it) - mean) * centred_s(it)).sum();
            let slope = if trend == Trend::Line { moment / spread_s2 } else { Vec2::zeros() };
            samples.clone().map(move |it| {
                let rest = value(it) - mean - slope * centred_s(it);
                Complex::new(rest.x, rest.y)
            })
        };
        let mut fit = Fit { span_s, count, ..Fit::default() };
        for (measured, predicted) in detrended(|it| it.measured).zip(detrended(|it| it.predicted)) {
            fit.measured += measured.norm_sqr();
            fit.predicted += predicted.norm_sqr();
            fit.rotation += measured * predicted.conj();
            fit.reflection += measured * predicted;
        }

        // A second difference has six times the variance of white noise, and little of the motion.
        let error = |index: usize| self.0[index].measured - self.0[index].predicted;
        let roughness: f64 = (first + 2..self.0.len())
            .map(|index| (error(index) - 2.0 * error(index - 1) + error(index - 2)).norm_squared())
            .sum();
        let stated = samples.clone().map(|it| it.sigma.powi(2)).sum::<f64>() / count;
        let seen = roughness / (2.0 * 6.0 * (count - 2.0));
        let floor = if samples.len() < MIN_SAMPLES_FOR_NOISE { 1.0 } else { WHITE_SHARE };
        fit.noise = 2.0 * freedom * seen.min(stated);
        fit.variance = seen.max(floor * stated);
        Some(fit)
    }
}

/// The result of a Procrustes fit. It holds sums over a window, with points as complex numbers and
/// the trend taken out.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Fit {
    pub span_s: f64,
    count: f64,
    measured: f64,
    predicted: f64,
    rotation: Complex<f64>,
    reflection: Complex<f64>,
    /// The part of a residual sum of squares that noise accounts for.
    noise: f64,
    /// The noise variance of one sample, on each axis.
    variance: f64,
}

impl Fit {
    /// The residual sum of squares, less noise, under a transform with this correlation.
    fn residual(&self, correlation: f64) -> f64 {
        self.measured + self.predicted - 2.0 * correlation - self.noise
    }

    fn mismatch(&self) -> f64 {
        self.residual(self.rotation.re)
    }

    fn explains(&self, residual: f64, max_share_left: f64) -> bool {
        residual < max_share_left * self.mismatch()
            && self.mismatch() - residual.max(0.0) > SIGNIFICANCE * self.variance
    }

    pub fn rms_mismatch(&self) -> f64 {
        (self.mismatch().max(0.0) / self.count).sqrt()
    }

    pub fn rms_predicted(&self) -> f64 {
        (self.predicted / self.count).sqrt()
    }

    /// The anticlockwise rotation from the predicted motion to the measured.
    pub fn angle_rad(&self) -> f64 {
        angle_of(Vec2::new(self.rotation.re, self.rotation.im))
    }

    /// The measured motion over the predicted.
    pub fn scale(&self) -> f64 {
        self.rotation.re / self.predicted
    }

    /// Whether one is the other, rotated by over `min_angle_rad` or as far off by a reflection.
    pub fn is_misaligned(&self, min_angle_rad: f64) -> bool {
        let size = (self.measured * self.predicted).sqrt();
        let correlation = self.rotation.norm_sqr().max(self.reflection.norm_sqr()).sqrt();
        // Motion that only one of them sees, at right angles to the rest, leaves at least this share.
        let max_share_left = libm::tan(min_angle_rad / 2.0).powi(2);
        self.mismatch() > 2.0 * (1.0 - libm::cos(min_angle_rad)) * size
            && self.explains(self.residual(correlation), max_share_left)
    }

    /// Whether one is the other, larger by over `min_ratio`.
    pub fn is_rescaled(&self, min_ratio: f64) -> bool {
        const MAX_SHARE_LEFT: f64 = 0.05;
        let residual = self.measured - self.scale() * self.rotation.re - self.noise;
        self.scale() > 0.0
            && !(1.0 / min_ratio..min_ratio).contains(&self.scale())
            && self.explains(residual, MAX_SHARE_LEFT)
    }

    /// Whether there is motion enough to tell, and they differ by less than this share of it.
    pub fn agrees(&self, max_share: f64) -> bool {
        self.predicted > SIGNIFICANCE * self.variance
            && self.mismatch() < max_share.powi(2) * self.predicted
    }
}

//! Wind and airspeed from the wind triangle: ground velocity = airspeed along the heading + wind.
//!
//! The triangle is linear in wind and airspeed, so this is a plain Kalman filter. With no airspeed
//! sensor, a turn tells the two apart.

use nalgebra::{Matrix1, Matrix1x5, Matrix2x5, Matrix5, Vector5};

use super::kalman::Gaussian;
use crate::geometry::{Mat2, Vec2, left_of, unit};
use crate::model::GaussMarkov;

/// The wind is the sum of two Gauss-Markov processes, one slow and one fast.
const STEADY: GaussMarkov = GaussMarkov { sigma: 7.0, time_constant_s: 5000.0 };
const GUST: GaussMarkov = GaussMarkov { sigma: 1.0, time_constant_s: 4.0 };
const AIRSPEED: usize = 4;
const AIRSPEED_NOISE_DENSITY: f64 = 2.0;
const AIRSPEED_SENSOR_SIGMA_MPS: f64 = 0.5;
/// The innovation gate is six standard deviations, squared.
const AIRSPEED_GATE: f64 = 36.0;
/// This covers compass error and sideslip together.
const HEADING_SIGMA_RAD: f64 = 0.03;

/// A Kalman filter of the steady wind, the gust and the airspeed.
#[derive(Clone, Debug)]
pub(super) struct WindFilter {
    /// Steady wind (2), gust (2) and airspeed.
    belief: Gaussian<5>,
    time_s: Option<f64>,
}

impl WindFilter {
    pub fn new(likely_airspeed_mps: f64) -> Self {
        let mean = Vector5::new(0.0, 0.0, 0.0, 0.0, likely_airspeed_mps);
        let sigmas = [STEADY.sigma, STEADY.sigma, GUST.sigma, GUST.sigma, 5.0];
        Self { belief: Gaussian::independent(mean, sigmas), time_s: None }
    }

    fn advance_to(&mut self, time_s: f64) {
        let step_s = (time_s - self.time_s.unwrap_or(time_s)).max(0.0);
        let each = |steady, gust, airspeed| {
            Matrix5::from_diagonal(&Vector5::new(steady, steady, gust, gust, airspeed))
        };
        self.belief.predict(
            &each(STEADY.coefficient(step_s), GUST.coefficient(step_s), 1.0),
            &each(
                STEADY.noise_variance(step_s),
                GUST.noise_variance(step_s),
                AIRSPEED_NOISE_DENSITY * step_s,
            ),
        );
        self.time_s = Some(self.time_s.map_or(time_s, |last_s| last_s.max(time_s)));
    }

    pub fn observe_triangle(&mut self, time_s: f64, ground_mps: Gaussian<2>, heading_rad: f64) {
        self.advance_to(time_s);
        let ahead = unit(heading_rad);
        let observation = Matrix2x5::new(1.0, 0.0, 1.0, 0.0, ahead.x, 0.0, 1.0, 0.0, 1.0, ahead.y);
        let sideways_mps = left_of(ahead) * self.airspeed_mps() * HEADING_SIGMA_RAD;
        let noise = ground_mps.covariance + sideways_mps * sideways_mps.transpose();
        self.belief.update(&observation, &ground_mps.mean, &noise, f64::INFINITY);
    }

    /// Applies a measured airspeed. Returns false if it is outside the innovation gate.
    pub fn observe_airspeed(&mut self, time_s: f64, airspeed_mps: f64) -> bool {
        self.advance_to(time_s);
        let observation = Matrix1x5::new(0.0, 0.0, 0.0, 0.0, 1.0);
        let noise = Matrix1::new(AIRSPEED_SENSOR_SIGMA_MPS.powi(2));
        self.belief.update(&observation, &Matrix1::new(airspeed_mps), &noise, AIRSPEED_GATE)
    }

    /// Takes another estimator's word for the steady wind. Its errors are far from independent
    /// from one message to the next, so it replaces ours and is not averaged with it.
    pub fn adopt(&mut self, wind_mps: Vec2, variance: f64) {
        let Gaussian { mean, covariance } = &mut self.belief;
        mean.fixed_rows_mut::<2>(0).copy_from(&wind_mps);
        covariance.fixed_rows_mut::<2>(0).fill(0.0);
        covariance.fixed_columns_mut::<2>(0).fill(0.0);
        covariance.fixed_view_mut::<2, 2>(0, 0).copy_from(&(Mat2::identity() * variance));
    }

    /// Keeps the estimate as a first guess, but none of the confidence in it.
    pub fn reset_covariance(&mut self) {
        self.belief.covariance = Self::new(0.0).belief.covariance;
    }

    /// Starts again from a sensor that the estimate has strayed from, and taken the wind with it.
    pub fn reset_airspeed(&mut self, airspeed_mps: f64) {
        self.reset_covariance();
        self.belief.mean[AIRSPEED] = airspeed_mps;
    }

    pub fn steady_wind_mps(&self) -> Vec2 {
        self.belief.mean.xy()
    }

    pub fn steady_wind_variance(&self) -> f64 {
        self.belief.covariance.m11.max(self.belief.covariance.m22)
    }

    pub fn airspeed_mps(&self) -> f64 {
        self.belief.mean[AIRSPEED].max(0.0)
    }
}

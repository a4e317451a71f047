//! A sequential importance resampling filter, for any kind of state.

use rand::RngExt;

use crate::model::{Random, systematic_sample};

/// A weighted set of particles.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Particles<T> {
    pub states: Vec<T>,
    /// The weights sum to one.
    pub weights: Vec<f32>,
}

impl<T: Copy> Particles<T> {
    pub fn even(states: Vec<T>) -> Self {
        Self { weights: vec![1.0 / states.len() as f32; states.len()], states }
    }

    /// Multiplies the weights by a likelihood, and returns the measurement's probability. If that
    /// is zero, the weights are left alone.
    pub fn weigh(&mut self, likelihood: impl Fn(&T) -> f64) -> f64 {
        let each = self.states.iter().zip(&self.weights);
        let products: Vec<_> =
            each.map(|(state, weight)| f64::from(*weight) * likelihood(state)).collect();
        let total: f64 = products.iter().sum();
        if total > 0.0 {
            self.weights = products.iter().map(|product| (product / total) as f32).collect();
        }
        total
    }

    /// Draws equally likely states, by systematic resampling.
    pub fn sample(&self, count: usize, random: &mut Random) -> Vec<T> {
        systematic_sample(&self.weights, count, random.random())
            .map(|index| self.states[index])
            .collect()
    }

    /// Resamples, but only once the effective sample size has halved, since each resampling loses
    /// diversity.
    pub fn resample(&mut self, random: &mut Random) {
        let squares: f32 = self.weights.iter().map(|weight| weight * weight).sum();
        if squares * self.states.len() as f32 > 2.0 {
            *self = Self::even(self.sample(self.states.len(), random));
        }
    }

    /// Puts fresh states in the place of as many old ones, with that share of the weight.
    pub fn renew(&mut self, fresh: Vec<T>, random: &mut Random) {
        let kept = self.sample(self.states.len().saturating_sub(fresh.len()), random);
        *self = Self::even([kept, fresh].concat());
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{Matrix1, Matrix1x2, Matrix2, Vector1};

    use super::*;
    use crate::estimate::Gaussian;
    use crate::geometry::Vec2;
    use crate::model::{normal, normal_2d};
    use crate::testing::random;

    #[test]
    fn on_a_linear_gaussian_case_it_agrees_with_the_kalman_filter() {
        let (mut random, transition) = (random(1), Matrix2::new(1.0, 1.0, 0.0, 1.0));
        let (drift, noise_m) = (Vec2::new(0.3, 0.5), 2.0);
        let mut kalman = Gaussian::independent(Vec2::zeros(), [3.0, 3.0]);
        let mut filter =
            Particles::even((0..20_000).map(|_| 3.0 * normal_2d(&mut random)).collect());
        let mut truth = Vec2::new(1.0, 2.0);
        for _ in 0..30 {
            for state in filter.states.iter_mut().chain([&mut truth]) {
                *state = transition * *state + drift.component_mul(&normal_2d(&mut random));
            }
            let measured_m = truth.x + noise_m * normal(&mut random);
            filter.weigh(|state| (-0.5 * ((state.x - measured_m) / noise_m).powi(2)).exp());
            filter.resample(&mut random);
            kalman.predict(&transition, &Matrix2::from_diagonal(&drift.component_mul(&drift)));
            kalman.update(
                &Matrix1x2::new(1.0, 0.0),
                &Vector1::new(measured_m),
                &Matrix1::new(noise_m * noise_m),
                1e9,
            );

            let point = |(state, weight): (&Vec2, &f32)| {
                (f64::from(*weight), Gaussian::independent(*state, [0.0; 2]))
            };
            let moments = Gaussian::merged(
                &filter.states.iter().zip(&filter.weights).map(point).collect::<Vec<_>>(),
            );
            let sigmas = kalman.covariance.diagonal().map(f64::sqrt);
            assert!((moments.mean - kalman.mean).component_div(&sigmas).amax() < 0.08);
            assert!(
                (moments.covariance - kalman.covariance).norm() < 0.1 * kalman.covariance.norm()
            );
        }
    }
}

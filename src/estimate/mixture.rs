//! A mixture of Gaussians in the plane, and its update by a likelihood that is not Gaussian.

use super::kalman::Gaussian;
use crate::geometry::{Ellipse, Mat2, Vec2, unit};

const PARTS: usize = 2;
/// The number of samples of each component. They come in antithetic pairs.
const SAMPLES: u32 = 64;
const EM_ITERATIONS: usize = 8;
const MIN_VARIANCE: f64 = 0.01;

/// Weighted Gaussian components, whose weights sum to one.
#[derive(Clone, Debug)]
pub(crate) struct GaussianMixture(Vec<(f64, Gaussian<2>)>);

impl GaussianMixture {
    /// A single isotropic Gaussian about zero.
    pub fn round(sigma: f64) -> Self {
        Self(vec![(1.0, Gaussian::independent(Vec2::zeros(), [sigma; 2]))])
    }

    pub fn moments(&self) -> (Vec2, Mat2) {
        let Gaussian { mean, covariance } = Gaussian::merged(&self.0);
        (mean, covariance)
    }

    /// Predicts through a linear step: equation 23 of the paper in `docs/transit.md`.
    pub fn predict(&mut self, growth: f64, noise_variance: f64) {
        self.0.iter_mut().for_each(|(_, part)| {
            part.predict(&(Mat2::identity() * growth), &(Mat2::identity() * noise_variance))
        });
    }

    /// Evenly spread points with weights. They have no sampling noise, which would build up.
    pub fn samples(&self) -> Vec<(f64, Vec2)> {
        let pairs = f64::from(SAMPLES / 2);
        let standard = move |index: u32| {
            let pair = f64::from(index / 2);
            (-2.0 * libm::log((pair + 0.5) / pairs)).sqrt()
                * unit(2.4 * pair + std::f64::consts::PI * f64::from(index % 2))
        };
        let of_part = |&(weight, part): &(f64, Gaussian<2>)| {
            let factor = part.covariance.cholesky().map_or_else(Mat2::zeros, |it| it.l());
            (0..SAMPLES).map(move |index| {
                (weight / f64::from(SAMPLES), part.mean + factor * standard(index))
            })
        };
        self.0.iter().flat_map(of_part).collect()
    }

    /// Refits the mixture to the posterior, and returns the observation's probability (equations 24
    /// and 25). A likelihood that is nearly even changes nothing.
    pub fn condition(&mut self, likelihood: impl Fn(Vec2) -> f64) -> f64 {
        let prior = self.samples();
        let mut posterior: Vec<_> =
            prior.iter().map(|&(weight, at)| (weight * likelihood(at), at)).collect();
        let probability: f64 = posterior.iter().map(|(weight, _)| weight).sum();
        posterior.iter_mut().for_each(|(weight, _)| *weight /= probability);
        let moved: f64 =
            prior.iter().zip(&posterior).map(|(before, after)| (before.0 - after.0).abs()).sum();
        if moved > 0.02 {
            *self = Self::fitted(&posterior);
        }
        probability
    }

    /// Fits by expectation-maximisation, starting from two components either side of the mean along
    /// the longer axis.
    fn fitted(samples: &[(f64, Vec2)]) -> Self {
        let fit = |share: &dyn Fn(usize) -> f64| {
            let total: f64 = samples
                .iter()
                .enumerate()
                .map(|(index, (weight, _))| weight * share(index))
                .sum::<f64>()
                .max(1e-12);
            let point = |(index, &(weight, mean)): (usize, &(f64, Vec2))| {
                (weight * share(index) / total, Gaussian { mean, covariance: Mat2::zeros() })
            };
            let Gaussian { mean, covariance } =
                Gaussian::merged(&samples.iter().enumerate().map(point).collect::<Vec<_>>());
            (total, Gaussian { mean, covariance: covariance + Mat2::identity() * MIN_VARIANCE })
        };
        let (_, whole) = fit(&|_| 1.0);
        let along = unit(Ellipse::of(&whole.covariance).angle_rad);
        let side = |index: usize| f64::from((samples[index].1 - whole.mean).dot(&along) > 0.0);
        let mut parts: [_; PARTS] = [fit(&side), fit(&|index| 1.0 - side(index))];
        for _ in 0..EM_ITERATIONS {
            let density = |(weight, part): &(f64, Gaussian<2>), at: &Vec2| {
                part.innovation(&Mat2::identity(), at, &Mat2::zeros())
                    .map_or(0.0, |it| weight * it.likelihood)
                    + 1e-300
            };
            let firsts: Vec<_> = samples
                .iter()
                .map(|(_, at)| 1.0 / (1.0 + density(&parts[1], at) / density(&parts[0], at)))
                .collect();
            parts = [fit(&|index| firsts[index]), fit(&|index| 1.0 - firsts[index])];
        }
        Self(parts.into_iter().filter(|(weight, _)| *weight > 1e-9).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cut_in_half_it_has_the_half_normals_probability_mean_and_variance() {
        let mut belief = GaussianMixture::round(2.0);
        assert!(
            (belief.condition(|at| f64::from(at.y > 1e-9 || (at.y.abs() <= 1e-9 && at.x > 0.0)))
                - 0.5)
                .abs()
                < 1e-9
        );
        let (mean, covariance) = belief.moments();
        // σ·√(2/π), and σ²·(1 − 2/π).
        assert!(
            (mean.y - 1.596).abs() < 0.1 && (covariance.m22 - 1.454).abs() < 0.25,
            "{belief:?}"
        );
    }

    #[test]
    fn a_building_in_the_middle_leaves_a_part_on_either_side() {
        let mut belief = GaussianMixture::round(10.0);
        belief.condition(|at| f64::from(at.x.abs() > 7.0));
        let sides: Vec<_> = belief.0.iter().map(|(weight, part)| (*weight, part.mean.x)).collect();
        // The mean of a normal beyond 0.7σ is 1.29σ.
        assert!(
            sides.iter().all(
                |(weight, east)| (weight - 0.5).abs() < 0.02 && (east.abs() - 12.9).abs() < 1.0
            ),
            "{sides:?}"
        );
        assert!(sides[0].1 * sides[1].1 < 0.0);
    }

    #[test]
    fn an_even_likelihood_changes_nothing_and_a_step_scales_and_widens() {
        let mut belief = GaussianMixture::round(2.0);
        assert!((belief.condition(|_| 0.3) - 0.3).abs() < 1e-12);
        belief.predict(1.5, 1.0);
        assert_eq!(belief.moments(), (Vec2::zeros(), Mat2::identity() * 10.0));
    }
}

//! The linear Kalman filter, at sizes fixed when compiling.

use nalgebra::{SMatrix, SVector};

/// A multivariate normal distribution: the state of a Kalman filter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Gaussian<const N: usize> {
    pub mean: SVector<f64, N>,
    pub covariance: SMatrix<f64, N, N>,
}

/// A measurement set against what a [`Gaussian`] expected of it.
pub(crate) struct Innovation<const N: usize, const M: usize> {
    gain: SMatrix<f64, N, M>,
    residual: SVector<f64, M>,
    covariance: SMatrix<f64, M, M>,
    /// The squared Mahalanobis distance, or normalised innovation squared.
    pub mahalanobis_squared: f64,
    /// The probability density of the measurement.
    pub likelihood: f64,
}

impl<const N: usize> Gaussian<N> {
    pub fn independent(mean: SVector<f64, N>, sigmas: [f64; N]) -> Self {
        Self { mean, covariance: SMatrix::from_diagonal(&sigmas.map(|sigma| sigma * sigma).into()) }
    }

    pub fn predict(&mut self, transition: &SMatrix<f64, N, N>, noise: &SMatrix<f64, N, N>) {
        self.mean = transition * self.mean;
        self.covariance = transition * self.covariance * transition.transpose() + noise;
    }

    /// Compares a measurement with its prediction. None if the innovation's covariance is not
    /// positive definite.
    pub fn innovation<const M: usize>(
        &self,
        observation: &SMatrix<f64, M, N>,
        measured: &SVector<f64, M>,
        noise: &SMatrix<f64, M, M>,
    ) -> Option<Innovation<N, M>> {
        let cross = self.covariance * observation.transpose();
        let covariance = observation * cross + noise;
        let factor = covariance.cholesky()?;
        let inverse = factor.inverse();
        let residual = measured - observation * self.mean;
        let mahalanobis_squared = residual.dot(&(inverse * residual));
        let volume = (std::f64::consts::TAU.powi(M as i32) * factor.determinant()).sqrt();
        let likelihood = libm::exp(-mahalanobis_squared / 2.0) / volume;
        (mahalanobis_squared.is_finite() && likelihood.is_finite()).then(|| Innovation {
            gain: cross * inverse,
            residual,
            covariance,
            mahalanobis_squared,
            likelihood,
        })
    }

    pub fn corrected<const M: usize>(&self, innovation: &Innovation<N, M>) -> Self {
        let Innovation { gain, residual, covariance, .. } = innovation;
        let covariance = self.covariance - gain * covariance * gain.transpose();
        Self {
            mean: self.mean + gain * residual,
            covariance: (covariance + covariance.transpose()) / 2.0,
        }
    }

    /// Applies a measurement unless its squared Mahalanobis distance exceeds `gate`, and returns
    /// whether it did.
    pub fn update<const M: usize>(
        &mut self,
        observation: &SMatrix<f64, M, N>,
        measured: &SVector<f64, M>,
        noise: &SMatrix<f64, M, M>,
        gate: f64,
    ) -> bool {
        let innovation = self.innovation(observation, measured, noise);
        let Some(innovation) = innovation.filter(|it| it.mahalanobis_squared <= gate) else {
            return false;
        };
        *self = self.corrected(&innovation);
        true
    }

    /// Moment matching: the Gaussian with the mean and covariance of a mixture whose weights sum to
    /// one.
    pub fn merged(parts: &[(f64, Self)]) -> Self {
        let mean: SVector<f64, N> = parts.iter().map(|(weight, part)| *weight * part.mean).sum();
        let spread = |(weight, part): &(f64, Self)| {
            *weight * (part.covariance + (part.mean - mean) * (part.mean - mean).transpose())
        };
        Self { mean, covariance: parts.iter().map(spread).sum() }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;
    use nalgebra::{Matrix1, Matrix4, RowVector4};
    use proptest::array::{uniform4, uniform16};
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_scalar_update_matches_the_hand_calculation_and_respects_the_gate() {
        let mut belief = Gaussian::independent(Matrix1::new(0.0), [2.0]);
        let one = Matrix1::new(1.0);
        // The surprise is 5² / (4 + 1), and the gain 4 / 5.
        assert!(!belief.update(&one, &Matrix1::new(5.0), &one, 4.9));
        assert!(belief.update(&one, &Matrix1::new(5.0), &one, 5.1));
        assert_abs_diff_eq!(belief.mean.x, 4.0, epsilon = 1e-12);
        assert_abs_diff_eq!(belief.covariance.x, 0.8, epsilon = 1e-12);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]
        #[test]
        fn measurements_in_either_order_give_one_belief_and_never_add_doubt(
            factor in uniform16(-5.0..5.0f64),
            mut measurements in proptest::collection::vec((uniform4(-2.0..2.0f64), -50.0..50.0, 0.01..9.0), 1..6),
        ) {
            let factor = Matrix4::from_row_slice(&factor);
            let prior = Gaussian { mean: [0.0; 4].into(), covariance: factor * factor.transpose() + Matrix4::identity() };
            let posterior = |measurements: &[([f64; 4], f64, f64)]| {
                let mut belief = prior;
                for &(row, value, variance) in measurements {
                    assert!(belief.update(&RowVector4::from(row), &Matrix1::new(value), &Matrix1::new(variance), f64::MAX));
                }
                belief
            };
            let forward = posterior(&measurements);
            measurements.reverse();
            let backward = posterior(&measurements);
            prop_assert!((forward.mean - backward.mean).norm() < 1e-6 && (forward.covariance - backward.covariance).norm() < 1e-6);
            prop_assert!(forward.covariance.cholesky().is_some());
            prop_assert!((prior.covariance - forward.covariance + Matrix4::identity() * 1e-9).cholesky().is_some());
        }
    }
}

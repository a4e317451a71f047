//! Seeded random numbers, and time-correlated noise.

use nalgebra::SVector;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::geometry::{Vec2, Vec3, unit};

/// The one random generator. ChaCha gives the same draws on every platform.
pub(crate) type Random = rand_chacha::ChaCha8Rng;

/// One of a seed's independent streams, so that one user's draws never shift another's.
pub(crate) fn random_stream(seed: u64, stream: u64) -> Random {
    let mut random = Random::seed_from_u64(seed);
    random.set_stream(stream);
    random
}

pub(crate) fn any_direction(random: &mut Random) -> Vec2 {
    unit(random.random_range(0.0..std::f64::consts::TAU))
}

pub(crate) fn normal(random: &mut Random) -> f64 {
    /// Beyond this, the ziggurat method takes a logarithm from the system's C library.
    const TAIL: f64 = 3.65;
    let draw: f64 = random.sample(StandardNormal);
    // Rounding hides the last bits, in which two of those libraries may differ.
    if draw.abs() > TAIL { f64::from(draw as f32) } else { draw }
}

pub(crate) fn normal_2d(random: &mut Random) -> Vec2 {
    Vec2::new(normal(random), normal(random))
}

pub(crate) fn normal_3d(random: &mut Random) -> Vec3 {
    normal_2d(random).push(normal(random))
}

/// A first-order Gauss-Markov process, or AR(1): `next = coefficient * now + noise`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct GaussMarkov {
    /// The steady-state standard deviation.
    pub sigma: f64,
    pub time_constant_s: f64,
}

impl GaussMarkov {
    pub fn coefficient(self, step_s: f64) -> f64 {
        libm::exp(-step_s / self.time_constant_s)
    }

    pub fn noise_variance(self, step_s: f64) -> f64 {
        self.sigma.powi(2) * (1.0 - self.coefficient(step_s).powi(2))
    }

    pub fn next<const N: usize>(
        self,
        now: SVector<f64, N>,
        step_s: f64,
        random: &mut Random,
    ) -> SVector<f64, N> {
        self.coefficient(step_s) * now
            + self.noise_variance(step_s).sqrt() * SVector::from_fn(|_, _| normal(random))
    }
}

//! How rough the air is, which decides how closely a path can be followed.

use super::OwnState;
use crate::model::Airframe;

/// The average's time constant grows from this to [`MAX_MEMORY_S`].
const FIRST_MEMORY_S: f64 = 6.0;
const MAX_MEMORY_S: f64 = 25.0;
/// The first guess errs on the rough side, until the gusts have been measured.
const FIRST_GUESS_MPS: f64 = 1.2;
/// More than this is a wind that has not been learnt yet, not a gust.
const MAX_GUST_MPS: f64 = 4.0;

/// A running estimate of the variance of the gusts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gustiness {
    variance: f64,
    memory_s: f64,
}

impl Default for Gustiness {
    fn default() -> Self {
        Self { variance: FIRST_GUESS_MPS.powi(2), memory_s: FIRST_MEMORY_S }
    }
}

impl Gustiness {
    /// A gust is what the steady wind leaves unexplained of the motion over the ground.
    pub fn observe(&mut self, own: &OwnState, airframe: &Airframe, span_s: f64) {
        let expected_mps = own.vehicle.ground_velocity_mps(airframe.drift_mps(own.wind_mps));
        let gust_mps = (own.velocity_mps.xy() - expected_mps).norm().min(MAX_GUST_MPS);
        self.variance += (gust_mps * gust_mps / 2.0 - self.variance) * span_s / self.memory_s;
        self.memory_s = (self.memory_s + span_s).min(MAX_MEMORY_S);
    }

    /// The standard deviation of the gusts, along any one axis.
    pub fn sigma_mps(self) -> f64 {
        self.variance.sqrt()
    }
}

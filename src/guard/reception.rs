//! Where the buildings hide the GPS, and how far a position drifts while they do.
//!
//! A multicopter that waits for a threat to pass cannot leave when its error grows. So a stop with
//! no fix must have room for the error that the position will have by the end of the wait.

use std::sync::Arc;

use crate::geometry::Vec2;
use crate::world::city::{Cases, City, Sky};

/// The times of day that are tried. The planner's map of all places takes too long to make here.
const SKIES: u32 = 16;
const ALL_SKIES: Cases = (1 << SKIES) - 1;
/// From this probability of an outage on, the whole drift is allowed for.
const LIKELY_OUTAGE: f64 = 0.25;
/// Early in a flight, or after a restart, the fixes have left about this share of the
/// accelerometer's bias uncalibrated.
const RESIDUAL_BIAS_SHARE: f64 = 0.3;
/// An aircraft that has flown for longer than this with no fix has had other aids.
const MAX_OUTAGE_S: f64 = 20.0;

/// The model of GPS availability among the buildings.
#[derive(Debug)]
pub(crate) struct ReceptionModel {
    city: Arc<City>,
    skies: Vec<Sky>,
}

impl ReceptionModel {
    pub fn new(city: &Arc<City>) -> Self {
        let sky = |index: u32| city.sky((f64::from(index) * 0.618_034).fract());
        Self { city: city.clone(), skies: (0..SKIES).map(sky).collect() }
    }
}

/// That model, with the aircraft's present altitude and reception.
#[derive(Clone, Debug)]
pub(crate) struct Reception {
    pub model: Arc<ReceptionModel>,
    pub altitude_m: f64,
    /// How long there has been no fix. It is None while there is one.
    pub outage_s: Option<f64>,
}

impl Reception {
    /// The skies that give a fix at a place, with a bit for each.
    pub(super) fn skies_with_fix(&self, at_m: Vec2) -> Cases {
        let ReceptionModel { city, skies } = &*self.model;
        if let Some(probability) = city.given_gps(at_m) {
            return (1 << (probability.clamp(0.0, 1.0) * f64::from(SKIES)).round() as u32) - 1;
        }
        let mask = city.world.sky_masks(at_m, &[self.altitude_m])[0];
        let bit = |(index, sky): (usize, &Sky)| {
            Cases::from(city.sensors.gives_a_fix(sky.dilution(&mask))) << index
        };
        skies.iter().enumerate().map(bit).sum()
    }

    /// The skies that agree with having a fix, or none, where the aircraft is.
    pub(super) fn possible_skies(&self, here_m: Vec2) -> Cases {
        let with_fix = self.skies_with_fix(here_m);
        let agreeing = if self.outage_s.is_none() { with_fix } else { ALL_SKIES & !with_fix };
        if agreeing == 0 { ALL_SKIES } else { agreeing }
    }

    /// What `span_s` more without a fix adds to the standard deviation of the position.
    pub(super) fn drift_sigma_m(&self, span_s: f64) -> f64 {
        let so_far_s = self.outage_s.unwrap_or_default().min(MAX_OUTAGE_S);
        self.sigma_after_m(so_far_s + span_s) - self.sigma_after_m(so_far_s)
    }

    fn sigma_after_m(&self, outage_s: f64) -> f64 {
        let sensors = &self.model.city.sensors;
        let from_noise_m = sensors.imu_noise_mps * (outage_s.powi(3) / 3.0).sqrt();
        libm::hypot(
            from_noise_m,
            RESIDUAL_BIAS_SHARE * sensors.imu_bias_mps2 * outage_s.powi(2) / 2.0,
        )
    }
}

/// The share of the drift to allow for at a place that has a fix under the skies `with_fix`.
pub(super) fn drift_share(possible: Cases, with_fix: Cases) -> f64 {
    let outage = f64::from((possible & !with_fix).count_ones()) / f64::from(possible.count_ones());
    (outage / LIKELY_OUTAGE).min(1.0)
}

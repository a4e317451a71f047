//! What the planner believes in flight: how far off the navigator may be, and which sky is
//! overhead.
//!
//! The aids that are seen are observations too. They say something of where the aircraft is, and
//! much about which aids will work further on.
//!
//! Neither part is a particle filter. The cases are a fixed list, which is weighed exactly and
//! never resampled, and the error is a Gaussian mixture as in the paper.

use super::TransitSetup;
use super::traffic::RouteThreats;
use crate::estimate::{ClosedLoopCovariance, Epoch, GaussianMixture, settled};
use crate::geometry::{Vec2, Vec3};
use crate::plan::Situation;
use crate::world::city::{Aids, CASES, Cases, City};

/// The chance that an aid is not as its case says. It is high, as the real sky is none of the
/// cases, and as one epoch's observation largely repeats the last.
const AID_MISMATCH_PROBABILITY: f64 = 0.25;
/// The share of the cases' probability that is spread evenly again in each epoch.
const FORGETTING: f64 = 0.002;
/// The correlation of the navigator's error from one epoch to the next, with no aid.
const ERROR_CORRELATION: f64 = 0.95;
/// The change in the cases' probabilities, summed, that is worth a new search.
const REPLAN_WEIGHT_CHANGE: f64 = 1.0;
/// An aid is relied on once it has been seen for this long.
const STEADY_S: f64 = 1.0;

/// The navigator's error, and the probability of each case: one guess at where the aids work.
#[derive(Clone)]
pub(super) struct NavigationBelief {
    pub covariance: ClosedLoopCovariance,
    /// The steady-state covariances with GPS: horizontal and vertical.
    pub settled: [ClosedLoopCovariance; 2],
    pub case_weights: [f64; CASES],
    pub seen: Aids<bool>,
    pub traffic: RouteThreats,
    /// The aircraft's position less the navigator's.
    error_m: GaussianMixture,
    /// The navigator's own standard deviation when the error was last fitted.
    fitted_sigma_m: f64,
    navigated_m: Vec3,
    used_weights: [f64; CASES],
    time_s: Option<f64>,
    epoch_began_s: f64,
    aided_for_s: f64,
}

impl NavigationBelief {
    pub fn new(city: &City) -> Self {
        let settled = settled(&city.sensors);
        let even = [1.0 / CASES as f64; CASES];
        Self {
            covariance: settled[0],
            settled,
            case_weights: even,
            seen: Aids::default(),
            traffic: RouteThreats::default(),
            error_m: GaussianMixture::round(1.0),
            fitted_sigma_m: 1.0,
            navigated_m: Vec3::zeros(),
            used_weights: even,
            time_s: None,
            epoch_began_s: f64::MIN,
            aided_for_s: STEADY_S,
        }
    }

    /// Updates the belief from the navigator and the aids. Call it once a tick.
    pub fn observe(&mut self, setup: &TransitSetup, situation: &Situation) {
        let city = &setup.transit.city;
        let now_s = situation.time_s;
        let sigma_m = situation.position_sigma_m.max(0.01);
        let step_s = self.time_s.map_or(0.0, |last_s| (now_s - last_s).clamp(0.0, 10.0));
        self.time_s = Some(now_s);
        self.seen = situation.aids;
        self.navigated_m = situation.vehicle.position_m.push(city.credited_m(situation.altitude_m));
        self.traffic = RouteThreats::new(situation, &city.safety);
        let has_a_position = self.seen.give_a_position();
        self.aided_for_s = if has_a_position { self.aided_for_s + step_s } else { 0.0 };
        // The state has no cross terms, so the model is run beside the navigator.
        self.covariance =
            Epoch::new(&city.sensors, step_s, self.seen.wall).carry(self.covariance, self.seen);
        self.covariance = self.covariance.at_least(sigma_m);
        if has_a_position {
            self.error_m = GaussianMixture::round(sigma_m);
            self.fitted_sigma_m = sigma_m;
        }
        if (now_s - self.epoch_began_s).abs() >= setup.tuning.epoch_s
            && setup.fixed_margin_m.is_none()
        {
            self.epoch_began_s = now_s;
            self.end_epoch(city, sigma_m, has_a_position);
        }
    }

    /// The paper's equations 23 to 25.
    fn end_epoch(&mut self, city: &City, sigma_m: f64, has_a_position: bool) {
        let Self { error_m, fitted_sigma_m, .. } = self;
        error_m.predict(
            ERROR_CORRELATION * sigma_m / *fitted_sigma_m,
            (1.0 - ERROR_CORRELATION.powi(2)) * sigma_m * sigma_m,
        );
        *fitted_sigma_m = sigma_m;
        let place_m = |error_m: Vec2| self.navigated_m + error_m.push(0.0);
        // Landmarks and walls are seen only in their modes, so only GPS's absence means anything.
        let agreeing = |error_m| {
            city.aids_at(place_m(error_m)).gps ^ if self.seen.gps { 0 } else { Cases::MAX }
        };
        let likelihood = |agreement: f64| {
            AID_MISMATCH_PROBABILITY + (1.0 - 2.0 * AID_MISMATCH_PROBABILITY) * agreement
        };
        let before = self.case_weights;
        let mut agreements = [0.0; CASES];
        for (weight, sample_m) in error_m.samples() {
            members(agreeing(sample_m)).for_each(|case| agreements[case] += weight);
        }
        if !has_a_position {
            error_m.condition(|error_m| {
                let is_clear = 1.0 - city.obstacle_probability(place_m(error_m));
                likelihood(members(agreeing(error_m)).map(|case| before[case]).sum())
                    * is_clear.max(0.01)
            });
        }
        let weights: [f64; CASES] =
            std::array::from_fn(|case| before[case] * likelihood(agreements[case]));
        let total: f64 = weights.iter().sum();
        self.case_weights =
            weights.map(|weight| (1.0 - FORGETTING) * weight / total + FORGETTING / CASES as f64);
    }

    /// The mean of where the aircraft is.
    pub fn position_m(&self) -> Vec3 {
        self.navigated_m + self.error_m.moments().0.push(0.0)
    }

    /// Whether the aircraft has a steady fix, and so could hold here for good.
    pub fn is_aided(&self) -> bool {
        self.aided_for_s >= STEADY_S
    }

    /// Whether the cases' probabilities have changed enough since the last search to call for
    /// another.
    pub fn has_changed(&self) -> bool {
        self.case_weights
            .iter()
            .zip(&self.used_weights)
            .map(|(now, then)| (now - then).abs())
            .sum::<f64>()
            > REPLAN_WEIGHT_CHANGE
    }

    pub fn mark_as_used(&mut self) {
        self.used_weights = self.case_weights;
    }

    pub fn probability(&self, cases: Cases) -> f64 {
        if cases == Cases::MAX {
            1.0
        } else {
            members(cases).map(|case| self.case_weights[case]).sum()
        }
    }
}

fn members(cases: Cases) -> impl Iterator<Item = usize> {
    let rests = std::iter::successors(Some(cases), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|rest| *rest != 0).map(|rest| rest.trailing_zeros() as usize)
}

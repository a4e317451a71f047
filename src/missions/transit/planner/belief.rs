//! What the planner believes in flight: how far off the navigator may be, and which sky is overhead.
//!
//! The aids that are seen are observations too. They say something of where the aircraft is, and
//! much about which aids will work further on.

use super::TransitSetup;
use super::traffic::RouteThreats;
use crate::estimate::{ClosedLoopCovariance, Epoch, GaussianMixture, settled};
use crate::geometry::{Vec2, Vec3};
use crate::plan::Situation;
use crate::world::city::{Aids, CASES, Cases, City};

/// The chance that an aid is not as its case says. It is high, as the real sky is none of the
/// cases, and as one epoch's observation largely repeats the last.
const SURPRISE: f64 = 0.25;
/// The share of the cases' probability that is spread evenly again in each epoch.
const FORGETTING: f64 = 0.002;
/// The correlation of the navigator's error from one epoch to the next, with no aid.
const PERSISTENCE: f64 = 0.95;
/// The change in the cases' probabilities, summed, that is worth a new search.
const NEWS: f64 = 1.0;
/// An aid is leant on once it has been seen for this long.
const STEADY_S: f64 = 1.0;

#[derive(Clone)]
pub(super) struct Belief {
    pub spread: ClosedLoopCovariance,
    /// With GPS, in the long run: level and upward.
    pub settled: [ClosedLoopCovariance; 2],
    pub case_weights: [f64; CASES],
    pub seen: Aids<bool>,
    pub traffic: RouteThreats,
    /// The aircraft's position less the navigator's.
    error_m: GaussianMixture,
    /// The navigator's own, when that was fitted.
    fitted_sigma_m: f64,
    navigated_m: Vec3,
    used_weights: [f64; CASES],
    time_s: Option<f64>,
    epoch_began_s: f64,
    aided_for_s: f64,
}

impl Belief {
    pub fn new(city: &City) -> Self {
        let (settled, even) = (settled(&city.sensors), [1.0 / CASES as f64; CASES]);
        Self {
            spread: settled[0],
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

    /// Call once a tick.
    pub fn observe(&mut self, setup: &TransitSetup, situation: &Situation) {
        let (city, now_s, sigma_m) =
            (&setup.transit.city, situation.time_s, situation.position_sigma_m.max(0.01));
        let step_s =
            self.time_s.replace(now_s).map_or(0.0, |last_s| (now_s - last_s).clamp(0.0, 10.0));
        (self.seen, self.navigated_m) = (
            situation.aids,
            situation.vehicle.position_m.push(city.credited_m(situation.altitude_m)),
        );
        self.traffic = RouteThreats::new(situation, &city.safety);
        let has_a_position = self.seen.give_a_position();
        self.aided_for_s = if has_a_position { self.aided_for_s + step_s } else { 0.0 };
        // The state has no cross terms, so the model is run beside the navigator.
        self.spread =
            Epoch::new(&city.sensors, step_s, self.seen.wall).carry(self.spread, self.seen);
        self.spread = self.spread.at_least(sigma_m);
        if has_a_position {
            (self.error_m, self.fitted_sigma_m) = (GaussianMixture::round(sigma_m), sigma_m);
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
            PERSISTENCE * sigma_m / *fitted_sigma_m,
            (1.0 - PERSISTENCE.powi(2)) * sigma_m * sigma_m,
        );
        *fitted_sigma_m = sigma_m;
        let place_m = |error_m: Vec2| self.navigated_m + error_m.push(0.0);
        // Landmarks and walls are seen only in their modes, so only GPS's absence means anything.
        let agreeing = |error_m| {
            city.aids_at(place_m(error_m)).gps ^ if self.seen.gps { 0 } else { Cases::MAX }
        };
        let likelihood = |agreement: f64| SURPRISE + (1.0 - 2.0 * SURPRISE) * agreement;
        let (before, mut agreements) = (self.case_weights, [0.0; CASES]);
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

    /// Whether it could hold here for good.
    pub fn is_aided(&self) -> bool {
        self.aided_for_s >= STEADY_S
    }

    pub fn has_news(&self) -> bool {
        self.case_weights
            .iter()
            .zip(&self.used_weights)
            .map(|(now, then)| (now - then).abs())
            .sum::<f64>()
            > NEWS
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

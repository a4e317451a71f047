//! What a route is worth: the discounted chance of seeing the vehicle, less what it costs to fly.

use fearless_simd::{Level, dispatch};

use super::flight::Flight;
use super::futures::{Futures, Mask, Moment};
use super::route::Route;
use crate::geometry::{angle_of, wrap_rad};
use crate::missions::search::planner::SearchSetup;
use crate::plan::Situation;
use crate::plan::limits::Limits;

/// The share of the horizon over which a sighting's worth falls to 1/e.
const DISCOUNT_SHARE: f64 = 0.7;
/// The worth of each second's further sighting, against a first. It takes several to find a
/// vehicle, so once the belief has gathered this is what keeps the aircraft by it.
const ANOTHER_SIGHTING: f64 = 0.08;
/// The worth of a future that is left unseen right by the route's end, against a sighting then.
const LEFT_WITHIN_REACH: f64 = 0.5;
/// For each radian, as a share of what the route gains.
const TURN_COST: f64 = 0.004;
const LIMIT_BAND_M: f64 = 30.0;
const BAND_COST: f64 = 0.01;
const BREACH_COST: f64 = 30.0;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Score {
    first_sightings: f64,
    further_sightings: f64,
    past_the_horizon: f64,
    turned_rad: f64,
    limits: f64,
}

impl Score {
    fn gain(&self) -> f64 {
        self.first_sightings + self.further_sightings + self.past_the_horizon
    }

    pub fn value(&self) -> f64 {
        self.gain() * (1.0 - TURN_COST * self.turned_rad) - self.limits
    }

    pub fn costs(&self) -> Vec<(&'static str, f64)> {
        vec![
            ("first_sightings", -self.first_sightings),
            ("further_sightings", -self.further_sightings),
            ("past_the_horizon", -self.past_the_horizon),
            ("turning", self.gain() * TURN_COST * self.turned_rad),
            ("limits", self.limits),
        ]
    }
}

pub(super) struct Scorer {
    setup: SearchSetup,
    pub situation: Situation,
    pub futures: Futures,
    limits: Limits,
    /// For each moment: its discount, and what the other aircraft's announced paths detect then.
    moments: Vec<(f64, Mask)>,
    /// How near a waypoint counts as reaching it: about a turn's radius.
    pub capture_m: f64,
    /// Of the camera, over the ground.
    pub reach_m: f64,
}

impl Scorer {
    pub fn new(setup: &SearchSetup, situation: &Situation, futures: Futures) -> Self {
        let horizon_s = futures.moments.last().map_or(1, |moment| moment.second) as f64;
        let moment = |moment: &Moment| {
            let mut by_peers = Mask::default();
            let time_s = futures.start_s + moment.second as f64;
            for from in
                situation.peers.iter().filter_map(|peer| peer.viewpoint_at(time_s, &setup.camera))
            {
                by_peers.combine(&moment.detected(setup, &from), |a, b| a | b);
            }
            ((-(moment.second as f64) / (DISCOUNT_SHARE * horizon_s)).exp(), by_peers)
        };
        Self {
            setup: setup.clone(),
            situation: situation.clone(),
            moments: futures.moments.iter().map(moment).collect(),
            futures,
            limits: Limits::new(&setup.airspace, situation),
            capture_m: setup.airframe.turn_radius_m(setup.airframe.max_speed_mps),
            reach_m: setup.camera.ground_range_m(setup.airspace.altitude_m),
        }
    }

    /// How far the aircraft must turn to start on a route.
    pub fn first_turn_rad(&self, route: &Route) -> f64 {
        let vehicle = &self.situation.vehicle;
        let first = route.waypoints().first();
        first.map_or(0.0, |first| {
            wrap_rad(angle_of(first.position_m - vehicle.position_m) - vehicle.heading_rad)
        })
    }

    /// Compiled for each instruction set, for the sake of wide masks and of counting their bits.
    pub fn score(&self, route: &Route) -> Score {
        dispatch!(Level::new(), _simd => self.score_inline(route))
    }

    #[inline(always)]
    fn score_inline(&self, route: &Route) -> Score {
        let (mut score, mut seen, mut flight) = (
            Score::default(),
            Mask::default(),
            Flight::new(&self.setup.airframe, &self.situation, route, self.capture_m),
        );
        let mut last_discount = 1.0;
        for (moment, (discount, by_peers)) in self.futures.moments.iter().zip(&self.moments) {
            let time_s = self.futures.start_s + moment.second as f64;
            while flight.time_s < time_s - 1e-3 {
                let step_s = (time_s - flight.time_s).min(1.0);
                score.turned_rad += discount * flight.advance(step_s).abs();
                let depth = -self.limits.margin_m(flight.position_m, flight.time_s) / LIMIT_BAND_M;
                let cost = BAND_COST * (depth + 1.0).max(0.0).powi(2)
                    + BREACH_COST * depth.max(0.0).powi(2);
                score.limits += discount * step_s * cost;
            }
            // A moment that the tick has already passed is the same for every route.
            let mut detected = moment.detected(&self.setup, &flight.viewpoint(&self.setup));
            detected.combine(by_peers, |a, b| a | b);
            let first = detected.without(&seen).share();
            score.first_sightings += discount * first;
            score.further_sightings +=
                discount * ANOTHER_SIGHTING * moment.span_s as f64 * (detected.share() - first);
            seen.combine(&detected, |a, b| a | b);
            last_discount = *discount;
        }
        // Unlike a discount this never fades to nothing, so probability at any distance draws it.
        let horizon_m = self.setup.airframe.max_speed_mps * (flight.time_s - self.situation.time_s);
        for (middle_m, patch) in &self.futures.patches {
            let nearness =
                1.0 / (1.0 + (middle_m - flight.position_m).norm() / (DISCOUNT_SHARE * horizon_m));
            score.past_the_horizon +=
                LEFT_WITHIN_REACH * last_discount * nearness * patch.without(&seen).share();
        }
        score
    }
}

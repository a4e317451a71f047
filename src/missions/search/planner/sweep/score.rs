//! What a route is worth: the discounted chance of seeing the vehicle, less what it costs to fly.

use fearless_simd::{Level, dispatch};

use super::futures::{FutureSet, SampledFutures, TimeSlice};
use super::rollout::RouteRollout;
use super::route::SweepRoute;
use crate::geometry::{angle_of, wrap_rad};
use crate::missions::search::planner::SearchSetup;
use crate::plan::Situation;
use crate::plan::constraints::{Constraints, soft_constraint_cost};

/// The share of the horizon over which a sighting's worth falls to 1/e.
const DISCOUNT_SHARE: f64 = 0.7;
/// The worth of each second's further sighting, against a first. It takes several to find a
/// vehicle, so once the belief has gathered this is what keeps the aircraft by it.
const ANOTHER_SIGHTING: f64 = 0.08;
/// The worth of a future that is left unseen right by the route's end, against a sighting then.
const LEFT_WITHIN_REACH: f64 = 0.5;
/// Each radian costs this share of what the route gains.
const TURN_COST: f64 = 0.004;
const LIMIT_BAND_M: f64 = 30.0;
const BAND_COST: f64 = 0.01;
const BREACH_COST: f64 = 30.0;

/// A route's value, term by term.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct RouteScore {
    first_sightings: f64,
    further_sightings: f64,
    past_the_horizon: f64,
    turned_rad: f64,
    constraints: f64,
}

impl RouteScore {
    fn gain(&self) -> f64 {
        self.first_sightings + self.further_sightings + self.past_the_horizon
    }

    pub fn value(&self) -> f64 {
        self.gain() * (1.0 - TURN_COST * self.turned_rad) - self.constraints
    }

    pub fn costs(&self) -> Vec<(&'static str, f64)> {
        vec![
            ("first_sightings", -self.first_sightings),
            ("further_sightings", -self.further_sightings),
            ("past_the_horizon", -self.past_the_horizon),
            ("turning", self.gain() * TURN_COST * self.turned_rad),
            ("limits", self.constraints),
        ]
    }
}

/// Scores routes against one tick's situation and futures.
pub(super) struct RouteEvaluator {
    setup: SearchSetup,
    pub situation: Situation,
    pub futures: SampledFutures,
    constraints: Constraints,
    /// For each slice: its discount, and what the other aircraft's announced paths detect then.
    slices: Vec<(f64, FutureSet)>,
    /// How near a waypoint counts as reaching it: about a turn's radius.
    pub capture_m: f64,
    /// The camera reaches this far over the ground.
    pub reach_m: f64,
}

impl RouteEvaluator {
    pub fn new(setup: &SearchSetup, situation: &Situation, futures: SampledFutures) -> Self {
        let horizon_s = futures.slices.last().map_or(1, |slice| slice.second) as f64;
        let slice = |slice: &TimeSlice| {
            let mut by_peers = FutureSet::default();
            let time_s = futures.start_s + slice.second as f64;
            for from in
                situation.peers.iter().filter_map(|peer| peer.viewpoint_at(time_s, &setup.camera))
            {
                by_peers.combine(&slice.detected(setup, &from), |a, b| a | b);
            }
            (libm::exp(-(slice.second as f64) / (DISCOUNT_SHARE * horizon_s)), by_peers)
        };
        Self {
            setup: setup.clone(),
            situation: situation.clone(),
            slices: futures.slices.iter().map(slice).collect(),
            futures,
            constraints: Constraints::new(&setup.airspace, situation),
            capture_m: setup.airframe.turn_radius_m(setup.airframe.max_speed_mps),
            reach_m: setup.camera.ground_range_m(setup.airspace.altitude_m),
        }
    }

    /// How far the aircraft must turn to start on a route.
    pub fn first_turn_rad(&self, route: &SweepRoute) -> f64 {
        let vehicle = &self.situation.vehicle;
        let first = route.waypoints().first();
        first.map_or(0.0, |first| {
            wrap_rad(angle_of(first.position_m - vehicle.position_m) - vehicle.heading_rad)
        })
    }

    /// This is compiled for each instruction set, for the sake of wide masks and of counting their
    /// bits.
    pub fn score(&self, route: &SweepRoute) -> RouteScore {
        dispatch!(Level::new(), _simd => self.score_inline(route))
    }

    #[inline(always)]
    fn score_inline(&self, route: &SweepRoute) -> RouteScore {
        let mut score = RouteScore::default();
        let mut seen = FutureSet::default();
        let mut rollout =
            RouteRollout::new(&self.setup.airframe, &self.situation, route, self.capture_m);
        let mut last_discount = 1.0;
        for (slice, (discount, by_peers)) in self.futures.slices.iter().zip(&self.slices) {
            let time_s = self.futures.start_s + slice.second as f64;
            while rollout.time_s < time_s - 1e-3 {
                let step_s = (time_s - rollout.time_s).min(1.0);
                score.turned_rad += discount * rollout.advance(step_s).abs();
                let margin_m = self.constraints.margin_m(rollout.position_m, rollout.time_s);
                let cost = soft_constraint_cost(margin_m, LIMIT_BAND_M, BAND_COST, BREACH_COST);
                score.constraints += discount * step_s * cost;
            }
            // A slice that the tick has already passed is the same for every route.
            let mut detected = slice.detected(&self.setup, &rollout.viewpoint(&self.setup));
            detected.combine(by_peers, |a, b| a | b);
            let first = detected.without(&seen).share();
            score.first_sightings += discount * first;
            score.further_sightings +=
                discount * ANOTHER_SIGHTING * slice.span_s as f64 * (detected.share() - first);
            seen.combine(&detected, |a, b| a | b);
            last_discount = *discount;
        }
        // Unlike a discount this never fades to nothing, so probability at any distance draws it.
        let horizon_m =
            self.setup.airframe.max_speed_mps * (rollout.time_s - self.situation.time_s);
        for (middle_m, patch) in &self.futures.patches {
            let nearness =
                1.0 / (1.0 + (middle_m - rollout.position_m).norm() / (DISCOUNT_SHARE * horizon_m));
            score.past_the_horizon +=
                LEFT_WITHIN_REACH * last_discount * nearness * patch.without(&seen).share();
        }
        score
    }
}

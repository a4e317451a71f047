//! Threats and other aircraft, as the guard predicts them.

use crate::estimate::{Intent, TrackEstimate};
use crate::geometry::{Segment, Vec2};

/// Past the time that it takes to get clear, a threat is followed until its prediction has this
/// standard deviation. That keeps the aircraft out of a street that it could not leave in time.
const MAX_PREDICTION_SIGMA_M: f64 = 25.0;
const MAX_PREDICTION_S: f64 = 90.0;
/// How fast another aircraft's escape may move while no intent comes from it.
const STALE_INTENT_MPS: f64 = 15.0;

/// A threat's constant-velocity prediction.
#[derive(Clone, Copy)]
pub(super) struct Threat {
    pub id: u32,
    pub position_m: Vec2,
    pub velocity_mps: Vec2,
    /// The variance of the predicted position along one axis, as a polynomial in time.
    variance: [f64; 3],
    pub horizon_s: f64,
}

impl Threat {
    pub fn new(track: &TrackEstimate, now_s: f64, evasion_s: f64) -> Self {
        let variance_at = |ahead_s| track.position_covariance_at(now_s + ahead_s).trace() / 2.0;
        let [before, now, after] = [-1.0, 0.0, 1.0].map(variance_at);
        let variance = [now, (after - before) / 2.0, (after + before) / 2.0 - now];
        let trusted_s = MAX_PREDICTION_SIGMA_M / variance[2].max(1e-9).sqrt();
        Self {
            id: track.id,
            position_m: track.position_at(now_s),
            velocity_mps: track.velocity_mps(),
            variance,
            horizon_s: trusted_s.min(MAX_PREDICTION_S).max(evasion_s),
        }
    }

    pub fn sigma_m(&self, ahead_s: f64) -> f64 {
        let [constant, linear, square] = self.variance;
        (constant + (linear + square * ahead_s) * ahead_s).max(0.0).sqrt()
    }

    /// The time and the distance of its closest approach to a place, between two times.
    pub fn closest_approach(&self, place_m: Vec2, from_s: f64, until_s: f64) -> (f64, f64) {
        let toward_m = place_m - self.position_m;
        let ahead_s = toward_m.dot(&self.velocity_mps) / self.velocity_mps.norm_squared().max(1e-9);
        let ahead_s = ahead_s.min(until_s).max(from_s);
        (ahead_s, (toward_m - self.velocity_mps * ahead_s).norm())
    }
}

/// Another aircraft at this level. The whole of its escape is its own, whatever the time, since its
/// autopilot may stop anywhere along it. So all can take their escapes at once.
#[derive(Clone)]
pub(super) struct Peer<'a> {
    pub intent: &'a Intent,
    /// The part of the escape that is outside the loiter.
    approach: Vec<Segment>,
    /// No part of the approach is further than this outside the loiter.
    reach_m: f64,
    pub buffer_m: f64,
}

impl<'a> Peer<'a> {
    pub fn new(intent: &'a Intent, now_s: f64, own_buffer_m: f64) -> Self {
        let outside_m = |at_m: Vec2| intent.hold.distance_m(at_m);
        let legs =
            intent.escape.points_m.windows(2).map(|leg| Segment { from: leg[0], to: leg[1] });
        let age_s = now_s - intent.escape.start_s;
        Self {
            intent,
            approach: legs.filter(|leg| outside_m(leg.from).max(outside_m(leg.to)) > 1.0).collect(),
            reach_m: intent.escape.points_m.iter().map(|at_m| outside_m(*at_m)).fold(0.0, f64::max),
            buffer_m: 2.0 * own_buffer_m + STALE_INTENT_MPS * (age_s - 0.3).clamp(0.0, 2.0),
        }
    }

    /// The distance to its escape. Beyond `enough_m` it may be an underestimate.
    pub fn distance_m(&self, position_m: Vec2, enough_m: f64) -> f64 {
        let to_hold_m = self.intent.hold.distance_m(position_m);
        if to_hold_m - self.reach_m > enough_m {
            return to_hold_m - self.reach_m;
        }
        let squares = self.approach.iter().map(|leg| leg.distance_squared(position_m));
        to_hold_m.min(squares.fold(f64::INFINITY, f64::min).sqrt())
    }
}

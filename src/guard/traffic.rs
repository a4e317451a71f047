//! Threats and other aircraft, as the guard predicts them.

use super::GuardInput;
use super::work::{SEGMENTS_PER_UNIT, WorkMeter};
use crate::estimate::{Intent, TrackEstimate};
use crate::geometry::{Segment, Vec2};

/// Past the time that it takes to get clear, a threat is followed until its prediction has this
/// standard deviation. That keeps the aircraft out of a street that it could not leave in time.
const MAX_PREDICTION_SIGMA_M: f64 = 25.0;
const MAX_PREDICTION_S: f64 = 90.0;
/// How fast another aircraft's escape may move while no intent comes from it.
const STALE_INTENT_MPS: f64 = 15.0;
/// This bounds the work of a step. The threats that will come nearest are kept.
const MAX_THREATS: usize = 32;
/// Likewise, no more segments than this of the other aircraft's escapes are checked one by one.
const MAX_SEGMENTS: usize = 1024;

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
    fn new(track: &TrackEstimate, now_s: f64, evasion_s: f64) -> Self {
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
    /// The part of the escape that is outside the loiter. If this is None, the whole disc that
    /// holds the escape is kept clear of.
    approach: Option<Vec<Segment>>,
    /// No part of the approach is further than this outside the loiter.
    reach_m: f64,
    pub buffer_m: f64,
}

impl<'a> Peer<'a> {
    fn new(intent: &'a Intent, now_s: f64, own_buffer_m: f64) -> Self {
        let outside_m = |at_m: Vec2| intent.hold.distance_m(at_m);
        let legs =
            intent.escape.points_m.windows(2).map(|leg| Segment { from: leg[0], to: leg[1] });
        let age_s = now_s - intent.escape.start_s;
        Self {
            intent,
            approach: Some(
                legs.filter(|leg| outside_m(leg.from).max(outside_m(leg.to)) > 1.0).collect(),
            ),
            reach_m: intent.escape.points_m.iter().map(|at_m| outside_m(*at_m)).fold(0.0, f64::max),
            buffer_m: 2.0 * own_buffer_m + STALE_INTENT_MPS * (age_s - 0.3).clamp(0.0, 2.0),
        }
    }

    /// The distance to its escape. Beyond `enough_m` it may be an underestimate.
    pub fn distance_m(&self, position_m: Vec2, enough_m: f64, work: &WorkMeter) -> f64 {
        let to_hold_m = self.intent.hold.distance_m(position_m);
        let to_disc_m = to_hold_m - self.reach_m;
        let Some(approach) = &self.approach else { return to_disc_m };
        if to_disc_m > enough_m {
            return to_disc_m;
        }
        work.charge((approach.len() / SEGMENTS_PER_UNIT) as u64);
        let squares = approach.iter().map(|leg| leg.distance_squared(position_m));
        to_hold_m.min(squares.fold(f64::INFINITY, f64::min).sqrt())
    }
}

/// Predicts the threats that will come nearest to the aircraft, the nearest first.
pub(super) fn nearest_threats(input: &GuardInput, evasion_s: f64) -> Vec<Threat> {
    let ranked = |track| {
        let threat = Threat::new(track, input.time_s, evasion_s);
        let (_, nearest_m) =
            threat.closest_approach(input.vehicle.position_m, 0.0, threat.horizon_s);
        (nearest_m, threat)
    };
    let mut threats: Vec<_> = input.traffic.threats.iter().map(ranked).collect();
    threats.sort_by(|a, b| a.0.total_cmp(&b.0));
    threats.into_iter().take(MAX_THREATS).map(|(_, threat)| threat).collect()
}

/// Gives every other aircraft at this level. The nearest keep their exact escapes, up to
/// [`MAX_SEGMENTS`] in all. The rest become discs, which errs on the safe side.
pub(super) fn peers(input: &GuardInput, own_buffer_m: f64) -> Vec<Peer<'_>> {
    let intents = input.traffic.level_peers.iter().chain(&input.traffic.silent_peers);
    let mut peers: Vec<_> =
        intents.map(|intent| Peer::new(intent, input.time_s, own_buffer_m)).collect();
    let to_disc_m =
        |peer: &Peer| peer.intent.hold.distance_m(input.vehicle.position_m) - peer.reach_m;
    let mut nearest_first: Vec<_> = peers.iter_mut().collect();
    nearest_first.sort_by(|a, b| to_disc_m(a).total_cmp(&to_disc_m(b)));
    let mut segments_left = MAX_SEGMENTS;
    for peer in nearest_first {
        match segments_left.checked_sub(peer.approach.as_ref().map_or(0, Vec::len)) {
            Some(left) => segments_left = left,
            None => peer.approach = None,
        }
    }
    peers
}

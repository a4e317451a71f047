//! Assigns the targets to the aircraft. Every aircraft solves the same assignment problem from what
//! all have announced, so no leader is needed.

use crate::estimate::TrackEstimate;
use crate::geometry::{Extremes, Vec2, cheapest_assignment, largest_sigma};
use crate::plan::Situation;

/// Hysteresis: an aircraft keeps a target unless another is nearer by this share, so that they do
/// not swap.
const ASSIGNMENT_HYSTERESIS: f64 = 0.3;
/// A goal announced within this distance of a target is that target.
const SAME_TARGET_M: f64 = 60.0;

/// The indices of this aircraft's targets, the most urgent first. It is empty only without targets.
pub(super) fn own_targets(situation: &Situation, last_goals_m: &[Vec2]) -> Vec<usize> {
    let Situation { time_s, targets, .. } = situation;
    let peers =
        situation.peers.iter().filter_map(|peer| Some((peer.path.at(*time_s)?, &peer.goals_m[..])));
    let aircraft: Vec<_> =
        [(situation.vehicle.position_m, last_goals_m)].into_iter().chain(peers).collect();
    let is_among = |target: &TrackEstimate, goals_m: &[Vec2]| {
        goals_m.iter().any(|goal_m| (target.position_at(*time_s) - goal_m).norm() < SAME_TARGET_M)
    };
    let distance_m = |one: usize, target: usize| {
        let (position_m, goals_m) = aircraft[one];
        let distance_m = (targets[target].position_at(*time_s) - position_m).norm() + SAME_TARGET_M;
        distance_m
            * if is_among(&targets[target], goals_m) { 1.0 - ASSIGNMENT_HYSTERESIS } else { 1.0 }
    };

    // One target each, as far as they go. Those left over go to whoever is nearest.
    let pairs =
        (0..aircraft.len()).flat_map(|one| (0..targets.len()).map(move |target| (one, target)));
    let costs: Vec<_> = pairs.map(|(one, target)| distance_m(one, target)).collect();
    let theirs = cheapest_assignment(&costs, aircraft.len());
    let owner = |target: usize| {
        theirs
            .iter()
            .position(|&taken| taken == Some(target))
            .or_else(|| (0..aircraft.len()).min_by_score(|&it| distance_m(it, target)))
    };
    let mut own: Vec<usize> =
        (0..targets.len()).filter(|&target| owner(target) == Some(0)).collect();
    if own.is_empty() {
        own.extend((0..targets.len()).min_by_score(|&it| distance_m(0, it)));
    }

    // The current target is kept until it has been seen well and another is far more uncertain.
    let urgency = |target: usize| {
        let error_m = largest_sigma(&targets[target].position_covariance_at(*time_s));
        let is_current = is_among(&targets[target], &last_goals_m[..last_goals_m.len().min(1)]);
        error_m.clamp(3.0, 50.0) * if is_current { 4.0 } else { 1.0 }
            / distance_m(0, target).max(300.0).sqrt()
    };
    own.sort_by(|&a, &b| urgency(b).total_cmp(&urgency(a)));
    own
}

//! The threats in a transit's way. A route goes round those that hover, and waits for the others.

use crate::geometry::Vec2;
use crate::plan::Situation;
use crate::plan::threat_rules::{distance_to_swept_path_m, is_hovering};
use crate::world::Safety;

/// Only this much of a route is checked against the threats that move.
const HORIZON_S: f64 = 30.0;
/// These are kept beyond a threat's separation: what the guard needs to leave an escape, and what a
/// new route leaves, so that noise in the track does not undo it.
const ACTIVE_MARGIN_M: f64 = 18.0;
const NEW_MARGIN_M: f64 = 35.0;
/// How fast a route must gain distance, from an end that lacks it.
const RECOVERY_SLOPE: f64 = 0.3;

/// One tick's threats, as those that hover and those that move.
#[derive(Clone, Default)]
pub(super) struct RouteThreats {
    hovering_m: Vec<Vec2>,
    /// Positions and velocities.
    moving: Vec<(Vec2, Vec2)>,
    separation_m: f64,
    hover_horizon_s: f64,
}

impl RouteThreats {
    pub fn new(situation: &Situation, safety: &Safety) -> Self {
        let threats = situation.traffic.threats.iter();
        let (hovering, moving): (Vec<_>, Vec<_>) = threats
            .map(|threat| (threat.position_at(situation.time_s), threat.velocity_mps()))
            .partition(|(_, velocity_mps)| is_hovering(*velocity_mps));
        Self {
            hovering_m: hovering.into_iter().map(|(at_m, _)| at_m).collect(),
            moving,
            separation_m: safety.threat_separation_m,
            hover_horizon_s: situation.margins.hover_horizon_s,
        }
    }

    pub fn has_hovering(&self) -> bool {
        !self.hovering_m.is_empty()
    }

    /// Whether a threat hovers too near a place for the aircraft to stay there.
    pub fn occupies(&self, place_m: Vec2) -> bool {
        self.hovering_m.iter().any(|at_m| (at_m - place_m).norm() < self.needed_m(false))
    }

    /// Whether a threat hovers too near a place on a route between two ends.
    pub fn blocks(&self, place_m: Vec2, [start_m, goal_m]: [Vec2; 2], is_new: bool) -> bool {
        let arriving_m = self.needed_m(false) + 2.0 + RECOVERY_SLOPE * (place_m - goal_m).norm();
        self.hovering_m.iter().any(|at_m| {
            let leaving_m = leaving_m((at_m - start_m).norm(), start_m, place_m);
            (at_m - place_m).norm() < self.needed_m(is_new).min(leaving_m).min(arriving_m)
        })
    }

    /// Whether a threat will pass too near a place that is reached in `ahead_s`, or so soon after
    /// that the guard would not let the aircraft be there.
    pub fn crosses(&self, place_m: Vec2, ahead_s: f64, start_m: Vec2, is_new: bool) -> bool {
        let crosses = |(now_m, velocity_mps): &(Vec2, Vec2)| {
            let apart_m = |place_m: Vec2, from_s: f64| {
                let threat_at = |ahead_s: f64| now_m + velocity_mps * ahead_s;
                distance_to_swept_path_m(threat_at, from_s, self.hover_horizon_s, place_m)
            };
            let leaving_m = leaving_m(apart_m(start_m, 0.0), start_m, place_m);
            apart_m(place_m, ahead_s) < self.needed_m(is_new).min(leaving_m)
        };
        ahead_s < HORIZON_S && self.moving.iter().any(crosses)
    }

    fn needed_m(&self, is_new: bool) -> f64 {
        self.separation_m + if is_new { NEW_MARGIN_M } else { ACTIVE_MARGIN_M }
    }
}

/// The distance that a route must have gained by a place, from a start that had only `first_m`.
fn leaving_m(first_m: f64, start_m: Vec2, place_m: Vec2) -> f64 {
    first_m + RECOVERY_SLOPE * (place_m - start_m).norm() - 5.0
}

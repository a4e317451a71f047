//! What a plan must keep clear of, for the guard to pass it.

use std::sync::Arc;

use super::Situation;
use super::threat_rules::{distance_to_swept_path_m, is_hovering};
use crate::estimate::TrackEstimate;
use crate::geometry::{Segment, TimedPath, Vec2, largest_sigma, unit};
use crate::world::Airspace;

/// Plans keep this much more clearance than the guard demands, so that it seldom has to step in.
const GUARD_ALLOWANCE_M: f64 = 4.0;
/// The uncertainty in a threat's position grows at this rate, for this long.
const THREAT_UNCERTAINTY_MPS: f64 = 2.0;
const THREAT_UNCERTAINTY_GROWS_FOR_S: f64 = 10.0;
/// A goal may lie this far inside a threat's keep-out, most of which is for the uncertainty of its
/// path.
const GRAZING_M: f64 = 15.0;

/// The disc round a threat that hovers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ThreatDisc {
    centre_m: Vec2,
    radius_m: f64,
}

impl ThreatDisc {
    /// Whether a leg cuts it more deeply than the start or the end of its path already does.
    pub fn blocks(&self, leg: Segment, start_m: Vec2, end_m: Vec2) -> bool {
        let [start_m, end_m] = [start_m, end_m].map(|at_m| (at_m - self.centre_m).norm() - 2.0);
        let needed_m = self.radius_m.min(start_m).min(end_m.max(self.radius_m - GRAZING_M));
        leg.distance_squared(self.centre_m).sqrt() < needed_m
    }

    /// Gives corners round the disc, far enough out that the legs between them clear it.
    pub fn ring_m(&self) -> impl Iterator<Item = Vec2> + use<> {
        const CORNERS: u32 = 12;
        let Self { centre_m, radius_m } = *self;
        let bearing_rad = |corner| std::f64::consts::TAU * f64::from(corner) / f64::from(CORNERS);
        (0..CORNERS)
            .map(move |corner| centre_m + (1.04 * radius_m + 6.0) * unit(bearing_rad(corner)))
    }
}

/// A disc to stay out of, which moves with a threat or another aircraft.
#[derive(Clone, Debug)]
pub(crate) struct MovingKeepOut {
    pub is_threat: bool,
    path: TimedPath,
    radius_m: f64,
}

impl MovingKeepOut {
    pub fn centre_m(&self, time_s: f64) -> Vec2 {
        self.path.at(time_s).unwrap_or(Vec2::repeat(1e9))
    }

    pub fn radius_m(&self, time_s: f64) -> f64 {
        let uncertainty_m = THREAT_UNCERTAINTY_MPS
            * (time_s - self.path.start_s).min(THREAT_UNCERTAINTY_GROWS_FOR_S);
        self.radius_m + if self.is_threat { uncertainty_m } else { 0.0 }
    }
}

/// One tick's obstacles, fence and traffic, each grown by the guard's buffer and an allowance.
#[derive(Clone, Debug)]
pub(crate) struct Constraints {
    airspace: Arc<Airspace>,
    pub min_clearance_m: f64,
    pub traffic: Vec<MovingKeepOut>,
    hover_horizon_s: f64,
}

impl Constraints {
    pub fn new(airspace: &Arc<Airspace>, situation: &Situation) -> Self {
        let safety = airspace.safety;
        let now_s = situation.time_s;
        let margin_m = situation.margins.buffer_m + 3.0 * GUARD_ALLOWANCE_M;
        let threat = |threat: &TrackEstimate| MovingKeepOut {
            is_threat: true,
            path: TimedPath {
                start_s: now_s,
                step_s: 1.0,
                points_m: vec![threat.position_at(now_s), threat.position_at(now_s + 1.0)],
            },
            radius_m: safety.threat_separation_m
                + margin_m
                + 2.0 * largest_sigma(&threat.position_covariance_at(now_s)).min(25.0),
        };

        let radius_m = safety.separation_m + margin_m + situation.margins.buffer_m;
        let peers = situation.traffic.level_peers.iter().map(|peer| MovingKeepOut {
            is_threat: false,
            path: peer.path.clone(),
            radius_m,
        });
        let silent = situation.traffic.silent_peers.iter().map(|peer| MovingKeepOut {
            is_threat: false,
            path: TimedPath { start_s: now_s, step_s: 1.0, points_m: vec![peer.hold.centre_m] },
            radius_m: 1.5 * radius_m + peer.hold.radius_m,
        });
        Self {
            airspace: airspace.clone(),
            hover_horizon_s: situation.margins.hover_horizon_s,
            min_clearance_m: situation.margins.buffer_m + GUARD_ALLOWANCE_M,
            traffic: situation
                .traffic
                .threats
                .iter()
                .map(threat)
                .chain(peers)
                .chain(silent)
                .collect(),
        }
    }

    pub fn hovering_threats(&self) -> impl Iterator<Item = ThreatDisc> {
        self.traffic.iter().filter(|it| it.is_threat).filter_map(|threat| {
            let now_s = threat.path.start_s;
            let centre_m = threat.centre_m(threat.path.start_s);
            let velocity_mps = threat.centre_m(now_s + 1.0) - centre_m;
            let radius_m = threat.radius_m(now_s + THREAT_UNCERTAINTY_GROWS_FOR_S);
            is_hovering(velocity_mps).then_some(ThreatDisc { centre_m, radius_m })
        })
    }

    /// Whether a threat hovers too near a place for the aircraft to go there.
    pub fn is_occupied(&self, place_m: Vec2) -> bool {
        self.hovering_threats().any(|it| (it.centre_m - place_m).norm() < it.radius_m - GRAZING_M)
    }

    /// How far a position is from the nearest limit at a time; negative past it.
    pub fn margin_m(&self, position_m: Vec2, time_s: f64) -> f64 {
        let clearance_m = self.airspace.approximate_clearance_m(position_m);
        let from_traffic = self
            .traffic
            .iter()
            .map(|it| (it.centre_m(time_s) - position_m).norm() - it.radius_m(time_s));
        let coming = self.traffic.iter().filter(|it| it.is_threat && self.hover_horizon_s > 0.0);
        let from_swept_paths = coming.map(|it| {
            distance_to_swept_path_m(
                |at_s| it.centre_m(at_s),
                time_s,
                self.hover_horizon_s,
                position_m,
            ) - self.airspace.safety.threat_separation_m
                - GUARD_ALLOWANCE_M
        });
        from_traffic.chain(from_swept_paths).fold(clearance_m - self.min_clearance_m, f64::min)
    }
}

/// A soft constraint's cost at a margin from its limit. It rises as the square across a band beside
/// the limit, to `band_cost`. At a band's width past the limit, `breach_cost` has been added.
#[inline(always)]
pub(crate) fn soft_constraint_cost(
    margin_m: f64,
    band_m: f64,
    band_cost: f64,
    breach_cost: f64,
) -> f64 {
    let depth = -margin_m / band_m;
    band_cost * (depth + 1.0).max(0.0).powi(2) + breach_cost * depth.max(0.0).powi(2)
}

//! What a plan must keep clear of, for the guard to pass it.

use std::sync::Arc;

use crate::estimate::{Situation, TrackEstimate};
use crate::geometry::{TimedPath, Vec2, largest_sigma};
use crate::world::Airspace;

/// Plans keep this much more room than the guard demands, so that it seldom has to step in.
const GUARD_ALLOWANCE_M: f64 = 4.0;
/// How doubt about a threat's path grows.
const THREAT_DOUBT_MPS: f64 = 2.0;
const THREAT_DOUBT_GROWS_FOR_S: f64 = 10.0;

/// Something that moves, and how far to stay from it.
#[derive(Clone, Debug)]
pub(super) struct Traffic {
    pub is_threat: bool,
    path: TimedPath,
    radius_m: f64,
}

impl Traffic {
    pub fn centre_m(&self, time_s: f64) -> Vec2 {
        self.path.at(time_s).unwrap_or(Vec2::repeat(1e9))
    }

    pub fn radius_m(&self, time_s: f64) -> f64 {
        let doubt_m = THREAT_DOUBT_MPS * (time_s - self.path.start_s).min(THREAT_DOUBT_GROWS_FOR_S);
        self.radius_m + if self.is_threat { doubt_m } else { 0.0 }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Limits {
    airspace: Arc<Airspace>,
    pub least_room_m: f64,
    pub traffic: Vec<Traffic>,
}

impl Limits {
    pub fn new(airspace: &Arc<Airspace>, situation: &Situation) -> Self {
        let (safety, now_s) = (airspace.safety, situation.time_s);
        let margin_m = situation.buffer_m() + 3.0 * GUARD_ALLOWANCE_M;
        let threat = |threat: &TrackEstimate| Traffic {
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

        let radius_m = safety.separation_m + margin_m + situation.buffer_m();
        let peers = situation.level_peers.iter().map(|peer| Traffic {
            is_threat: false,
            path: peer.path.clone(),
            radius_m,
        });
        let silent = situation.silent_peers.iter().map(|peer| Traffic {
            is_threat: false,
            path: TimedPath { start_s: now_s, step_s: 1.0, points_m: vec![peer.hold.centre_m] },
            radius_m: 1.5 * radius_m + peer.hold.radius_m,
        });
        Self {
            airspace: airspace.clone(),
            least_room_m: situation.buffer_m() + GUARD_ALLOWANCE_M,
            traffic: situation.threats.iter().map(threat).chain(peers).chain(silent).collect(),
        }
    }

    /// How far a position is from the nearest limit at a time; negative past it.
    pub fn spare_m(&self, position_m: Vec2, time_s: f64) -> f64 {
        let room_m = self.airspace.rough_room_m(position_m);
        let from_traffic = self
            .traffic
            .iter()
            .map(|it| (it.centre_m(time_s) - position_m).norm() - it.radius_m(time_s));
        from_traffic.fold(room_m - self.least_room_m, f64::min)
    }
}

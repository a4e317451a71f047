//! The rules about threats that every planner shares: go round one that hovers, and keep off the
//! path of one that moves.
//!
//! The margins are not shared. [`Constraints`](super::constraints::Constraints) grows a threat's
//! disc with the uncertainty of its track, which would close every street to a transit. A transit
//! keeps fixed margins instead, with hysteresis between a new route and the active one.

use crate::estimate::TrackEstimate;
use crate::geometry::{Segment, Vec2};

/// Whether a threat is slow enough to be planned round like an obstacle.
pub(crate) fn is_hovering(velocity_mps: Vec2) -> bool {
    velocity_mps.norm() < TrackEstimate::HOVERING_MPS
}

/// The distance from a place to the path that a threat sweeps in the `horizon_s` after `from_s`.
/// The guard keeps a multicopter off that path, since its autopilot might be left hovering there.
pub(crate) fn distance_to_swept_path_m(
    threat_at: impl Fn(f64) -> Vec2,
    from_s: f64,
    horizon_s: f64,
    place_m: Vec2,
) -> f64 {
    let swept = Segment { from: threat_at(from_s), to: threat_at(from_s + horizon_s) };
    swept.distance_squared(place_m).sqrt()
}

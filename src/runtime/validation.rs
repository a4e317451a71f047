//! What a message must be for the tick to use it. Every comparison here is false for NaN.

use crate::estimate::{Intent, OwnState, TrackEstimate};
use crate::geometry::{TimedPath, is_a_place};

/// Bounds the work of a tick, whatever is sent.
const MAX_ITEMS: usize = 1000;

pub(super) fn are_sound(tracks: &[TrackEstimate]) -> bool {
    tracks.len() <= MAX_ITEMS && tracks.iter().all(TrackEstimate::is_sound)
}

pub(super) fn is_sound_state(own: &OwnState) -> bool {
    let vehicle = own.vehicle;
    is_a_place(vehicle.position_m)
        && vehicle.heading_rad.abs() < 1e3
        && vehicle.bank_rad.abs() < 4.0
        && vehicle.airspeed_mps.abs() < 500.0
        && own.altitude_m.abs() < 1e5
        && own.velocity_mps.norm() < 500.0
        && own.orientation.norm() < 2.0
        && own.wind_mps.norm() < 500.0
        && (0.0..1e6).contains(&own.wind_variance)
        && own.position_covariance.norm() < 1e12
        && own.gps_age_s.is_finite()
}

/// No visit that it tells of may be after `latest_s`.
pub(super) fn is_sound_intent(intent: &Intent, latest_s: f64) -> bool {
    let is_path = |path: &TimedPath| {
        (0.01..100.0).contains(&path.step_s)
            && (1..=MAX_ITEMS).contains(&path.points_m.len())
            && path.points_m.iter().all(|at_m| is_a_place(*at_m))
    };
    let Intent { altitude_m, bound_for_m, hold, goals_m, visits, sites, .. } = intent;
    is_path(&intent.path)
        && is_path(&intent.escape)
        && (altitude_m + bound_for_m + hold.centre_m.sum() + hold.radius_m).is_finite()
        && goals_m.len().max(visits.len()).max(sites.len()) <= MAX_ITEMS
        && visits.iter().all(|visit| visit.after_s.is_finite())
        && sites.iter().all(|site| site.check().is_ok() && site.last_visit_s < Some(latest_s))
}

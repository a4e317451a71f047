//! What the pilot makes of inputs that are missing, stale or alarming. `docs/safety.md` has the
//! same as a table.

use super::{Inputs, MissionKind, Setup};
use crate::estimate::{OwnState, Situation, WIND_LIFETIME_S};

const OLDEST_STATE_S: f64 = 0.5;
/// Without a GPS fix the aircraft loiters after the first of these, and is handed back after the second.
const GPS_OUTAGE_S: (f64, f64) = (2.5, 6.0);
/// A transit expects outages, and is handed back only when its position is this uncertain.
const LOST_SIGMA_M: f64 = 25.0;
const CAMERA_OUTAGE_S: f64 = 5.0;
/// With less airspeed than this to spare over the wind, no loiter can be held.
const LEAST_HEADWAY_MPS: f64 = 2.0;
const TRUSTED_WIND_SIGMA_MPS: f64 = 2.5;

/// The state, if it is fit to give setpoints on. Without setpoints the autopilot takes over.
pub(super) fn fit_state<'a>(
    now_s: f64,
    inputs: &'a Inputs,
    setup: &Setup,
) -> Result<&'a OwnState, &'static str> {
    let own = inputs.own().ok_or("no state yet: it needs GPS fixes and an IMU")?;
    let headway_mps = setup.airframe.max_speed_mps - own.wind_mps.norm();
    if (now_s - own.time_s).abs() > OLDEST_STATE_S {
        Err("the state is stale: the IMU or the navigator has stopped")
    } else if inputs.mission == MissionKind::Transit && own.position_sigma_m() > LOST_SIGMA_M {
        Err("the position is too uncertain to fly on")
    } else if inputs.mission != MissionKind::Transit && own.gps_age_s > GPS_OUTAGE_S.1 {
        Err("there has been no GPS fix for too long")
    } else if headway_mps < LEAST_HEADWAY_MPS && own.wind_variance.sqrt() < TRUSTED_WIND_SIGMA_MPS {
        Err("the wind is too near the top airspeed")
    } else {
        Ok(own)
    }
}

pub(super) fn reason_to_loiter(
    situation: &Situation,
    inputs: &Inputs,
    setup: &Setup,
) -> Option<&'static str> {
    let tracks = inputs.tracks(situation.time_s);
    let camera_outage_s = CAMERA_OUTAGE_S.max(3.0 / setup.camera.rate_hz);
    let is_transit = inputs.mission == MissionKind::Transit;
    let reasons = [
        (inputs.is_paused, "paused"),
        (
            !is_transit && inputs.own().is_some_and(|own| own.gps_age_s > GPS_OUTAGE_S.0),
            "the GPS is lost",
        ),
        (tracks.is_none(), "the tracker is silent"),
        (
            !is_transit && tracks.is_some_and(|tracks| tracks.frame_age_s > camera_outage_s),
            "the camera's frames have stopped",
        ),
    ];
    reasons.into_iter().find_map(|(applies, reason)| applies.then_some(reason))
}

pub(super) fn warnings(
    situation: &Situation,
    inputs: &Inputs,
    setup: &Setup,
    guard_margin_m: f64,
) -> Vec<String> {
    let (own, airspace) = (inputs.own().copied().unwrap_or_default(), &setup.airspace);
    let lowest_m = setup.city().map_or(airspace.altitude_m, |city| city.levels_m[0]);
    let is_low = own.altitude_m < lowest_m - airspace.safety.vertical_clearance_m.max(3.0);
    let warnings = [
        (airspace.fence_distance_m(situation.vehicle.position_m) < 0.0, "outside the fence"),
        (
            guard_margin_m < -Situation::FOLLOWING_ERROR_M,
            "no escape is clear: flying the least bad",
        ),
        (
            is_low && !setup.world.is_open_ground(),
            "below the altitude that obstacles are checked at",
        ),
        (own.wind_age_s > WIND_LIFETIME_S, "the wind topic has stopped: using our own estimate"),
        (!inputs.silent_peers(situation.time_s).is_empty(), "another aircraft has gone silent"),
    ];
    warnings
        .into_iter()
        .filter(|(applies, _)| *applies)
        .map(|(_, warning)| warning.into())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::autonomy::{Arrival, Tracks};
    use crate::testing::scenario;

    #[test]
    fn three_seconds_without_tracks_are_a_reason_to_loiter() {
        let setup = &scenario("mission: {kind: track}\nvehicles: [{}]", &[]).setups[0];
        let mut inputs = Inputs::new(setup);
        inputs.handle(10.0, Arrival::Tracks(Tracks { time_s: 10.0, ..Tracks::default() }));
        let reason_at = |time_s| {
            reason_to_loiter(&Situation { time_s, ..Situation::default() }, &inputs, setup)
        };
        assert_eq!([12.9, 13.1].map(reason_at), [None, Some("the tracker is silent")]);
    }
}

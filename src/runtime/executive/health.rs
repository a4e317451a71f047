//! What the executive makes of inputs that are missing, stale or alarming. `docs/safety.md` has the
//! same as a table.

use crate::estimate::{MIN_HEADWAY_MPS, OwnState, WIND_LIFETIME_S};
use crate::guard::{FOLLOWING_ERROR_M, GuardInput};
use crate::missions::{MissionKind, Platform};
use crate::model::{Airframe, Camera};
use crate::runtime::Inputs;

/// The last setpoint is flown until it expires, so the escape must begin before the hand-back.
const LOITER_WITHOUT_STATE_S: f64 = 0.3;
const MAX_STATE_AGE_S: f64 = 0.5;
const LOITER_WITHOUT_GPS_S: f64 = 2.5;
const HAND_BACK_WITHOUT_GPS_S: f64 = 6.0;
/// An aircraft that may fly without GPS is handed back only when its position is this uncertain.
const LOST_SIGMA_M: f64 = 25.0;
const CAMERA_OUTAGE_S: f64 = 5.0;
/// Time for the camera and the other aircraft to be discovered.
const FIRST_WORD_S: f64 = 5.0;
const TRUSTED_WIND_SIGMA_MPS: f64 = 2.5;
/// `status` goes out on every tick, and `check` lists the rest.
const MAX_DOUBTS_SHOWN: usize = 2;

/// Why the aircraft loiters although it may have a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Hold {
    pub reason: &'static str,
    /// Whether it will soon be over, so that the goals of the plan still hold.
    pub is_brief: bool,
}

impl Hold {
    pub const AWAITING_PEERS: Self = Self::brief(
        "an aircraft at this altitude has not been heard: call `resume` if it is not flying",
    );

    pub const fn brief(reason: &'static str) -> Self {
        Self { reason, is_brief: true }
    }

    pub const fn lasting(reason: &'static str) -> Self {
        Self { reason, is_brief: false }
    }
}

/// The state, if it is fit to give setpoints on. Without setpoints the autopilot takes over.
pub(super) fn fit_state<'a>(
    now_s: f64,
    inputs: &'a Inputs,
    airframe: &Airframe,
) -> Result<&'a OwnState, &'static str> {
    if let Some(reason) = inputs.findings.reason_to_distrust() {
        return Err(reason);
    }
    let own = inputs.own().ok_or("no state yet: it needs GPS fixes and an IMU that agree")?;
    let flies_without_gps = inputs.mission.safety_policy().flies_without_gps;
    let headway_mps = airframe.max_speed_mps - own.wind_mps.norm();
    if (now_s - own.time_s).abs() > MAX_STATE_AGE_S {
        Err("the state is stale: the IMU or the navigator has stopped")
    } else if flies_without_gps && own.position_sigma_m() > LOST_SIGMA_M {
        Err("the position is too uncertain to fly on")
    } else if !flies_without_gps && own.gps_age_s > HAND_BACK_WITHOUT_GPS_S {
        Err("there has been no GPS fix for too long")
    } else if headway_mps < MIN_HEADWAY_MPS && own.wind_variance.sqrt() < TRUSTED_WIND_SIGMA_MPS {
        Err("the wind is too near the top airspeed")
    } else {
        Ok(own)
    }
}

/// Why the operator cannot switch to a mission here and now, if so.
pub(crate) fn reason_to_refuse(kind: MissionKind, inputs: &Inputs) -> Option<&'static str> {
    let policy = match inputs.missions.get(kind) {
        Ok(mission) => mission.safety_policy(),
        Err(reason) => return Some(reason),
    };
    let needs_gps_anew =
        inputs.mission.safety_policy().flies_without_gps && !policy.flies_without_gps;
    (needs_gps_anew && has_lost_gps(inputs))
        .then_some("there is no GPS fix here, which that mission needs")
}

fn has_lost_gps(inputs: &Inputs) -> bool {
    inputs.own().is_some_and(|own| own.gps_age_s > LOITER_WITHOUT_GPS_S)
}

/// Whether a hand-back is near, for want of a new state.
pub(super) fn is_state_late(now_s: f64, inputs: &Inputs) -> bool {
    inputs.own().is_some_and(|own| now_s - own.time_s > LOITER_WITHOUT_STATE_S)
}

pub(super) fn reason_to_loiter(now_s: f64, inputs: &Inputs, camera: &Camera) -> Option<Hold> {
    let tracks = inputs.tracks(now_s);
    let camera_outage_s = CAMERA_OUTAGE_S.max(3.0 / camera.rate_hz);
    let is_blind = tracks.is_some_and(|tracks| tracks.frame_age_s > camera_outage_s);
    let reasons = [
        (inputs.is_paused, "paused"),
        (is_state_late(now_s, inputs), "the state is late"),
        (
            has_lost_gps(inputs) && !inputs.mission.safety_policy().flies_without_gps,
            "the GPS is lost",
        ),
        (tracks.is_none(), "the tracker is silent"),
        (is_blind && inputs.mission.needs_detections(), "the camera's frames have stopped"),
    ];
    reasons.into_iter().find_map(|(applies, reason)| applies.then_some(Hold::lasting(reason)))
}

/// `lowest_m` is the lowest altitude that obstacles are checked at.
pub(super) fn warnings(
    input: &GuardInput,
    inputs: &Inputs,
    Platform { camera, world, airspace, .. }: &Platform,
    lowest_m: f64,
    guard_margin_m: f64,
    running_s: f64,
) -> Vec<String> {
    let own = inputs.own().copied().unwrap_or_default();
    let is_low = own.altitude_m < lowest_m - airspace.safety.vertical_clearance_m.max(3.0);
    let has_had_no_frame = inputs.mission.needs_detections()
        && inputs.tracks(input.time_s).is_some_and(|tracks| tracks.frame_age_s == 0.0);
    let has_layers = world.geofence.has_layers();
    let is_outside = match has_layers {
        true => world.geofence.is_broken_at(input.vehicle.position_m.push(own.altitude_m)),
        false => airspace.fence_distance_m(input.vehicle.position_m) < 0.0,
    };
    let warnings = [
        (
            running_s > FIRST_WORD_S.max(3.0 / camera.rate_hz) && has_had_no_frame,
            "no frame has come from the camera",
        ),
        (is_outside && !has_layers, "outside the fence"),
        (
            is_outside && has_layers,
            "outside the fence, or on the wrong side of a floor or a ceiling",
        ),
        (guard_margin_m < -FOLLOWING_ERROR_M, "no escape is clear: flying the least bad"),
        (is_low && world.has_hazards_below(), "below the altitude that obstacles are checked at"),
        (own.wind_age_s > WIND_LIFETIME_S, "the wind topic has stopped: using our own estimate"),
        (inputs.silent_peers(input.time_s).next().is_some(), "another aircraft has gone silent"),
        (
            running_s > FIRST_WORD_S && inputs.has_unheard_peers(),
            "another aircraft is not heard, and so not kept clear of",
        ),
    ];
    warnings
        .into_iter()
        .filter(|(applies, _)| *applies)
        .map(|(_, warning)| warning.into())
        .chain(world.geofence.doubts.iter().take(MAX_DOUBTS_SHOWN).cloned())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estimate::Tracks;
    use crate::geometry::Bounds;
    use crate::missions::MissionKind;
    use crate::runtime::Arrival;
    use crate::testing::scenario;
    use crate::world::{Geofence, Layer, LimitDatum, VerticalLimit, Volume, World};

    #[test]
    fn three_seconds_without_tracks_are_a_reason_to_loiter() {
        let setup = &scenario("mission: {kind: track}\nvehicles: [{}]", &[]).setups[0];
        let mut inputs = Inputs::new(&setup.missions, &[]);
        inputs.handle(10.0, Arrival::Tracks(Tracks { time_s: 10.0, ..Tracks::default() }));
        let reason_at = |time_s| {
            reason_to_loiter(time_s, &inputs, &setup.platform.camera).map(|hold| hold.reason)
        };
        assert_eq!([12.9, 13.1].map(reason_at), [None, Some("the tracker is silent")]);
    }

    #[test]
    fn status_tells_of_the_fences_doubts_and_of_a_ceiling_that_is_broken() {
        let mut setup = scenario("mission: {kind: track}\nvehicles: [{}]", &[]).setups.remove(0);
        let ceiling = Some(VerticalLimit { height_m: 110.0, datum: LimitDatum::Ground });
        let site = Volume::new("", Bounds::square(500.0).outline(), Layer { floor: None, ceiling });
        let geofence = Geofence {
            inclusions: vec![vec![site]],
            doubts: vec!["a doubt".into()],
            ..Geofence::default()
        };
        setup.platform.world = World::fenced(Vec::new(), geofence).into();
        let [below, above] = [105.0, 115.0].map(|altitude_m| {
            let mut inputs = Inputs::new(&setup.missions, &[]);
            let own = OwnState { altitude_m, ..OwnState::default() };
            inputs.handle(0.0, Arrival::State(own.into(), Default::default()));
            warnings(&GuardInput::default(), &inputs, &setup.platform, 100.0, 0.0, 0.0)
        });
        assert_eq!(below, ["a doubt"]);
        assert!(above.len() == 2 && above[0].contains("ceiling"), "{above:?}");
    }

    #[test]
    fn a_transit_is_not_left_where_there_is_no_fix() {
        let setup = &scenario(
            "vehicles: [{kind: multicopter}]\nmission: {kind: transit, goal: [99, 0]}",
            &[],
        )
        .setups[0];
        let is_refused = |gps_age_s| {
            let (mut inputs, own) =
                (Inputs::new(&setup.missions, &[]), OwnState { gps_age_s, ..OwnState::default() });
            inputs.handle(0.0, Arrival::State(own.into(), Default::default()));
            reason_to_refuse(MissionKind::named("track").unwrap(), &inputs).is_some()
        };
        assert_eq!([0.1, 8.0].map(is_refused), [false, true]);
    }
}

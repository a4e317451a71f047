//! The checks that bar Goshawk from taking the aircraft over. They never make it hand back: once it
//! is flying, the guard is the best way back inside the limits.

use super::NotReady;
use crate::estimate::{Interference, OwnState};
use crate::missions::Platform;

/// Gusts and the autopilot's own tracking take a sound flight this far past a limit.
const SPEED_TOLERANCE_MPS: f64 = 1.5;
const BANK_TOLERANCE_DEG: f64 = 3.0;
/// Of the planner's state and status. The slowest tick is a second.
const REPORT_LIFETIME_S: f64 = 2.5;
/// Setpoints that come for this long with no status are some other program's.
const DISCOVERY_S: f64 = 5.0;

/// What the onboard nodes last said, each with when it came.
#[derive(Default)]
pub(super) struct PlannerReports {
    pub state: Option<(f64, OwnState)>,
    /// The inner none is from a planner that is waiting, and has checked no escape.
    pub guard_margin_m: Option<(f64, Option<f64>)>,
    pub first_setpoint_s: Option<f64>,
}

impl PlannerReports {
    pub fn is_unguarded(&self, now_s: f64) -> bool {
        self.guard_margin_m.is_none()
            && self.first_setpoint_s.is_some_and(|first_s| now_s - first_s > DISCOVERY_S)
    }
}

fn fresh<T>(now_s: f64, report: Option<(f64, T)>) -> Option<T> {
    report.filter(|(at_s, _)| now_s - at_s < REPORT_LIFETIME_S).map(|(_, report)| report)
}

/// What the autopilot itself measures of the aircraft.
pub(super) struct Measurements {
    /// Above the origin.
    pub height_m: f64,
    pub ground_speed_mps: f64,
    pub airspeed_mps: Option<f64>,
    pub bank_rad: f64,
    pub gps_interference: Option<Interference>,
    pub was_attitude_just_reset: bool,
}

pub(super) fn check_take_over(
    now_s: f64,
    platform: &Platform,
    is_in_a_fleet: bool,
    measured: &Measurements,
    reports: &PlannerReports,
) -> Result<(), NotReady> {
    let own = fresh(now_s, reports.state);
    if own.is_some_and(|own| platform.airspace.fence_distance_m(own.vehicle.position_m) < 0.0) {
        return Err(NotReady::OutsideFence);
    }
    check_height(platform, is_in_a_fleet, measured.height_m)?;
    if let Some(interference) = measured.gps_interference {
        return Err(NotReady::Gps(interference));
    }
    if measured.was_attitude_just_reset {
        return Err(NotReady::AttitudeReset);
    }

    let airframe = &platform.airframe;
    let (min_mps, max_mps) = (airframe.min_speed_mps, airframe.max_speed_mps);
    // The autopilot measures the speed, and the guard goes by our estimate of it, so both must be within.
    let speeds_mps = if airframe.can_hover() {
        [Some(measured.ground_speed_mps), None]
    } else {
        [measured.airspeed_mps, own.map(|own| own.vehicle.airspeed_mps)]
    };
    let allowed_mps = min_mps - SPEED_TOLERANCE_MPS..=max_mps + SPEED_TOLERANCE_MPS;
    if speeds_mps.iter().flatten().any(|speed_mps| !allowed_mps.contains(speed_mps)) {
        return Err(NotReady::Speed { min_mps, max_mps });
    }
    let max_deg = airframe.max_bank_rad.to_degrees();
    // Wind and drag tilt a multicopter too, so its roll is no measure of its turn.
    if !airframe.can_hover() && measured.bank_rad.abs().to_degrees() > max_deg + BANK_TOLERANCE_DEG
    {
        return Err(NotReady::Bank { max_deg });
    }

    match (fresh(now_s, reports.guard_margin_m).flatten(), own) {
        _ if reports.is_unguarded(now_s) => Ok(()),
        (Some(margin_m), Some(_)) if margin_m >= 0.0 => Ok(()),
        (Some(_), Some(_)) => Err(NotReady::NoEscape),
        _ => Err(NotReady::GuardUnheard),
    }
}

fn check_height(platform: &Platform, is_in_a_fleet: bool, height_m: f64) -> Result<(), NotReady> {
    let airspace = &platform.airspace;
    // Lower down there are obstacles that the guard takes to be flown over.
    let shortfall_m = airspace.altitude_m - height_m;
    let allowed_m = if !platform.world.has_hazards_below() {
        airspace.altitude_m / 2.0
    } else {
        airspace.safety.vertical_clearance_m.max(3.0)
    };
    // The other aircraft take this one to be at its own altitude.
    let is_off_level =
        shortfall_m.abs() > allowed_m.min(airspace.safety.vertical_separation_m / 4.0);
    // Higher up there are zones that the guard takes to be flown under.
    let is_too_high = platform.world.geofence.has_layers() && -shortfall_m > allowed_m;
    if (is_off_level && is_in_a_fleet) || is_too_high {
        return Err(NotReady::OffLevel { altitude_m: airspace.altitude_m });
    }
    if shortfall_m > allowed_m {
        return Err(NotReady::TooLow { min_height_m: airspace.altitude_m - allowed_m });
    }
    Ok(())
}

//! Why Goshawk may not have the aircraft, and the checks that bar only taking it over. Once it is
//! flying, the guard is the best way back inside the limits.

use std::fmt;

use super::feed::Feed;
use super::{Bridge, Dialect, Topic};
use crate::autonomy::Setup;
use crate::estimate::{Interference, OwnState};

/// Gusts and the autopilot's own tracking take a sound flight this far past a limit.
const SPEED_TOLERANCE_MPS: f64 = 1.5;
const BANK_TOLERANCE_DEG: f64 = 3.0;
/// Of the planner's state and status. The slowest tick is a second.
const REPORT_LIFETIME_S: f64 = 2.5;
/// Setpoints that come for this long with no status are some other program's.
const DISCOVERY_S: f64 = 5.0;

/// None holds a figure that changes quickly, since each change is logged.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum NotReady {
    NoStatus,
    Handshake(String),
    NotAnAircraft,
    InTransition,
    OtherKind,
    Failsafe,
    Stopping,
    NoPosition,
    GroundMismatch { height_m: f64 },
    NoSetpoint,
    OutsideFence,
    OffLevel { altitude_m: f64 },
    TooLow { min_height_m: f64 },
    Gps(Interference),
    AttitudeReset,
    Speed { min_mps: f64, max_mps: f64 },
    Bank { max_deg: f64 },
    GuardUnheard,
    NoEscape,
}

impl fmt::Display for NotReady {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::NoStatus => f.write_str(Bridge::NO_STATUS),
            Self::Handshake(why) => f.write_str(why),
            Self::NotAnAircraft => f.write_str("PX4 is neither a fixed wing nor a multicopter"),
            Self::InTransition => f.write_str("the VTOL is in transition"),
            Self::OtherKind => f.write_str("PX4 is not flying as the scenario's `kind` of vehicle"),
            Self::Failsafe => f.write_str("a failsafe of PX4's took the aircraft"),
            Self::Stopping => f.write_str("the px4 node is stopping"),
            Self::NoPosition => f.write_str("PX4 has no valid position"),
            Self::GroundMismatch { height_m } => write!(
                f,
                "on the ground its height was {height_m:.0} m: `origin.altitude_m` must be the ground's altitude above sea level"
            ),
            Self::NoSetpoint => f.write_str("no valid setpoint from the planner"),
            Self::OutsideFence => f.write_str("the aircraft is outside the fence"),
            Self::OffLevel { altitude_m } => {
                write!(f, "{} or descend to {altitude_m:.0} m", Bridge::TOO_LOW)
            }
            Self::TooLow { min_height_m } => {
                write!(f, "{} to {min_height_m:.0} m", Bridge::TOO_LOW)
            }
            Self::Gps(Interference::Spoofing) => f.write_str("the GPS receiver reports spoofing"),
            Self::Gps(Interference::Jamming) => f.write_str("the GPS receiver reports jamming"),
            Self::AttitudeReset => f.write_str("PX4's attitude has just been reset"),
            Self::Speed { min_mps, max_mps } => {
                write!(f, "the speed is outside the scenario's {min_mps} to {max_mps} m/s")
            }
            Self::Bank { max_deg } => write!(f, "the bank is beyond the scenario's {max_deg:.0}°"),
            Self::GuardUnheard => f.write_str("the planner has not said that an escape is clear"),
            Self::NoEscape => f.write_str("no escape is clear from here"),
        }
    }
}

impl NotReady {
    /// A ground station can show only the events in the firmware's own list, so this names the
    /// nearest of PX4's.
    pub fn px4_event(&self, dialect: &Dialect) -> &'static str {
        match self {
            Self::NoSetpoint | Self::GuardUnheard | Self::Stopping => {
                // The event was renamed in 1.18.
                if dialect.layout(Topic::SetpointConfig).is_some() {
                    "check_modes_offboard_signal_lost"
                } else {
                    "check_modes_offboard_signal"
                }
            }
            Self::NoPosition => "check_modes_local_pos",
            Self::GroundMismatch { .. } => "check_modes_local_alt",
            Self::OutsideFence => "check_gf_violation_custom_gf",
            Self::Gps(Interference::Spoofing) => "check_estimator_gps_spoofed",
            Self::Gps(Interference::Jamming) => "check_estimator_gps_jamming_critical",
            Self::AttitudeReset => "check_estimator_heading_not_stable",
            Self::InTransition => "check_system_vtol_in_transition",
            _ => "check_modes_cannot_takeoff",
        }
    }
}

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

pub(super) fn check_take_over(
    now_s: f64,
    setup: &Setup,
    feed: &Feed,
    reports: &PlannerReports,
) -> Result<(), NotReady> {
    let (local, own) =
        (feed.local(now_s).ok_or(NotReady::NoPosition)?, fresh(now_s, reports.state));
    if own.is_some_and(|own| setup.airspace.fence_distance_m(own.vehicle.position_m) < 0.0) {
        return Err(NotReady::OutsideFence);
    }
    check_height(setup, local.height_m())?;
    if let Some(interference) = feed.interference(now_s) {
        return Err(NotReady::Gps(interference));
    }
    if feed.attitude.was_just_reset(now_s) {
        return Err(NotReady::AttitudeReset);
    }

    let airframe = &setup.airframe;
    let (min_mps, max_mps) = (airframe.min_speed_mps, airframe.max_speed_mps);
    // PX4 measures the speed, and the guard goes by our estimate of it, so both must be within.
    let speeds_mps = if airframe.can_hover() {
        [Some(local.velocity_mps.xy().norm()), None]
    } else {
        [feed.airspeed_mps(now_s), own.map(|own| own.vehicle.airspeed_mps)]
    };
    let allowed_mps = min_mps - SPEED_TOLERANCE_MPS..=max_mps + SPEED_TOLERANCE_MPS;
    if speeds_mps.iter().flatten().any(|speed_mps| !allowed_mps.contains(speed_mps)) {
        return Err(NotReady::Speed { min_mps, max_mps });
    }
    let max_deg = airframe.max_bank_rad.to_degrees();
    let bank_rad = feed.attitude.orientation(now_s).map_or(0.0, |it| it.euler_angles().0);
    // Wind and drag tilt a multicopter too, so its roll is no measure of its turn.
    if !airframe.can_hover() && bank_rad.abs().to_degrees() > max_deg + BANK_TOLERANCE_DEG {
        return Err(NotReady::Bank { max_deg });
    }

    match (fresh(now_s, reports.guard_margin_m).flatten(), own) {
        _ if reports.is_unguarded(now_s) => Ok(()),
        (Some(margin_m), Some(_)) if margin_m >= 0.0 => Ok(()),
        (Some(_), Some(_)) => Err(NotReady::NoEscape),
        _ => Err(NotReady::GuardUnheard),
    }
}

fn check_height(setup: &Setup, height_m: f64) -> Result<(), NotReady> {
    let airspace = &setup.airspace;
    // Lower down there are obstacles that the guard takes to be flown over.
    let shortfall_m = airspace.altitude_m - height_m;
    let allowed_m = if setup.world.is_open_ground() {
        airspace.altitude_m / 2.0
    } else {
        airspace.safety.vertical_clearance_m.max(3.0)
    };
    // The other aircraft take this one to be at its own altitude.
    let is_off_level =
        shortfall_m.abs() > allowed_m.min(airspace.safety.vertical_separation_m / 4.0);
    if is_off_level && !setup.peers.is_empty() {
        return Err(NotReady::OffLevel { altitude_m: airspace.altitude_m });
    }
    if shortfall_m > allowed_m {
        return Err(NotReady::TooLow { min_height_m: airspace.altitude_m - allowed_m });
    }
    Ok(())
}

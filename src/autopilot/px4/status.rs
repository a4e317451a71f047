//! PX4's `vehicle_status`, and whether the newest one can be believed.

use crate::formats::layout::Record;
use crate::model::VehicleKind;

pub(super) const HOLD: f64 = 4.0;
pub(super) const OFFBOARD: f64 = 14.0;
/// Return, Descend, Termination, Land and Precision Land.
const RETURN_AND_LANDING_MODES: [f64; 5] = [5.0, 12.0, 13.0, 18.0, 20.0];
/// The `MAV_TYPE`s of an airship, a balloon, a rover, a boat, a submarine and a spacecraft. PX4 1.16
/// reports most of them as rotary wings.
const NOT_AIRCRAFT: [f64; 6] = [7.0, 8.0, 10.0, 11.0, 12.0, 45.0];
/// PX4 sends its status twice a second.
const LIFETIME_S: f64 = 2.0;
/// After a stall, what was queued during it has been read within this time.
const BACKLOG_S: f64 = 0.2;

/// How the vehicle is moving now, by PX4's status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Locomotion {
    Aircraft(VehicleKind),
    VtolTransition,
    Unsupported,
}

/// The fields of PX4's `vehicle_status` that Goshawk uses.
#[derive(Clone, Copy, Debug)]
pub(super) struct VehicleStatus {
    pub is_armed: bool,
    pub nav_state: f64,
    /// The mode that was selected, to which PX4 goes back by itself when a failsafe clears.
    pub intended_nav_state: f64,
    pub is_in_failsafe: bool,
    pub locomotion: Locomotion,
    pub system_id: f64,
}

impl VehicleStatus {
    pub fn new(record: &Record) -> Self {
        const ARMED: f64 = 2.0;
        const ROTARY_WING: i64 = 1;
        const FIXED_WING: i64 = 2;
        let is_armed = record.number("arming_state") == ARMED;
        let locomotion = match record.number("vehicle_type") as i64 {
            _ if NOT_AIRCRAFT.contains(&record.number("system_type")) => Locomotion::Unsupported,
            _ if record.flag("in_transition_mode") => Locomotion::VtolTransition,
            ROTARY_WING => Locomotion::Aircraft(VehicleKind::Multicopter),
            FIXED_WING => Locomotion::Aircraft(VehicleKind::FixedWing),
            _ => Locomotion::Unsupported,
        };
        Self {
            is_armed,
            nav_state: record.number("nav_state"),
            intended_nav_state: record.number("nav_state_user_intention"),
            is_in_failsafe: is_armed && record.flag("failsafe"),
            locomotion,
            system_id: record.number("system_id"),
        }
    }

    pub fn is_fixed_wing(&self) -> bool {
        self.locomotion == Locomotion::Aircraft(VehicleKind::FixedWing)
    }

    /// Whether the pilot or a failsafe is ending the flight, or dealing with some trouble.
    pub fn is_in_trouble(&self) -> bool {
        self.is_in_failsafe || (self.is_armed && RETURN_AND_LANDING_MODES.contains(&self.nav_state))
    }
}

/// Holds the newest status while it can be trusted. A failsafe may have begun while the node was
/// stalled or the link was down, and one heartbeat would clear it. So after such a gap no status
/// counts until one arrives that was sent since.
#[derive(Default)]
pub(super) struct StatusMonitor {
    newest: Option<(f64, VehicleStatus)>,
    heard_s: Option<f64>,
    polled_s: Option<f64>,
    /// When the last gap ended, until a status has followed it.
    gap_end_s: Option<f64>,
}

impl StatusMonitor {
    /// Call for every message from PX4, before it is handled.
    pub fn note_arrival(&mut self, now_s: f64, max_gap_s: f64) {
        if self.heard_s.replace(now_s).is_some_and(|heard_s| now_s - heard_s > max_gap_s) {
            self.newest = None;
            self.gap_end_s = Some(now_s);
        }
    }

    pub fn note_poll(&mut self, now_s: f64, max_gap_s: f64) {
        if self.polled_s.replace(now_s).is_some_and(|polled_s| now_s - polled_s > max_gap_s) {
            self.newest = None;
            self.gap_end_s = Some(now_s);
        }
    }

    pub fn handle_status(&mut self, now_s: f64, status: VehicleStatus) {
        if self.gap_end_s.is_none_or(|end_s| now_s - end_s >= BACKLOG_S) {
            self.newest = Some((now_s, status));
            self.gap_end_s = None;
        }
    }

    pub fn current(&self, now_s: f64) -> Option<VehicleStatus> {
        self.newest.filter(|(at_s, _)| now_s - at_s < LIFETIME_S).map(|(_, status)| status)
    }

    pub fn is_recovering(&self) -> bool {
        self.gap_end_s.is_some()
    }

    /// The time since any message from PX4.
    pub fn silence_s(&self, now_s: f64) -> f64 {
        self.heard_s.map_or(f64::INFINITY, |heard_s| now_s - heard_s)
    }
}

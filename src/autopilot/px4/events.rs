//! Tells PX4's arming check why the mode cannot run.

use super::{MessageSet, Topic};
use crate::autopilot::NotReady;
use crate::estimate::Interference;

/// A ground station can show only the events in the firmware's own list, so this names the
/// nearest of PX4's.
pub(super) fn event_for(why: &NotReady, message_set: &MessageSet) -> &'static str {
    match why {
        NotReady::NoSetpoint | NotReady::GuardUnheard | NotReady::Stopping => {
            // The event was renamed in 1.18.
            if message_set.layout(Topic::SetpointConfig).is_some() {
                "check_modes_offboard_signal_lost"
            } else {
                "check_modes_offboard_signal"
            }
        }
        NotReady::NoPosition => "check_modes_local_pos",
        NotReady::GroundMismatch { .. } => "check_modes_local_alt",
        NotReady::OutsideFence => "check_gf_violation_custom_gf",
        NotReady::Gps(Interference::Spoofing) => "check_estimator_gps_spoofed",
        NotReady::Gps(Interference::Jamming) => "check_estimator_gps_jamming_critical",
        NotReady::AttitudeReset => "check_estimator_heading_not_stable",
        NotReady::InTransition => "check_system_vtol_in_transition",
        _ => "check_modes_cannot_takeoff",
    }
}

//! The messages that make PX4 do something. A field that is not used is NaN: zero is a command.

use std::f64::consts::FRAC_PI_2;

use super::lead::{self, ReferenceModel};
use super::local::LocalPosition;
use super::route::Px4Route;
use super::{MessageSet, Topic};
use crate::formats::layout::Record;
use crate::geometry::{LatLon, angle_of, unit, wrap_rad};
use crate::model::{Airframe, GRAVITY_MPS2};
use crate::runtime::{HandBack, Setpoint};

const NAN: f64 = f64::NAN;
/// The turn rate that PX4's path follower gives for each radian off course, with its default tuning.
const PATH_GAIN_HZ: f64 = 0.89;

/// A message for PX4, with its topic.
pub(super) type Px4Message = (Topic, Record);

/// What is needed, besides a setpoint, to put it in PX4's terms.
pub(super) struct SetpointContext<'a> {
    pub airframe: &'a Airframe,
    pub local: &'a LocalPosition,
    pub reference: ReferenceModel,
    /// Equivalent airspeed over true.
    pub airspeed_ratio: f64,
}

pub(super) fn setpoints(
    message_set: &MessageSet,
    route: Px4Route,
    setpoint: &Setpoint,
    context: &SetpointContext,
) -> Vec<Px4Message> {
    let local = context.local;
    let rightward_mps2 = GRAVITY_MPS2 * libm::tan(setpoint.command.bank_rad);
    let trajectory = || {
        let unused = ["position", "velocity", "acceleration", "jerk", "yaw", "yawspeed"];
        message_set.blank(Topic::TrajectorySetpoint).with_each(&unused, NAN)
    };
    let down_m = local.down_m(setpoint.altitude_m);
    match route {
        Px4Route::ExternalMode | Px4Route::Offboard => {
            let lateral =
                message_set.blank(Topic::Lateral).with_each(&["course", "airspeed_direction"], NAN);
            let airspeed_mps = lead::airspeed_mps(setpoint, local.height_m(), context.airframe);
            let longitudinal = (message_set.blank(Topic::Longitudinal))
                .with_each(&["height_rate", "pitch_direct", "throttle_direct"], NAN)
                .with("altitude", local.ground_amsl_m + setpoint.altitude_m)
                .with("equivalent_airspeed", airspeed_mps * context.airspeed_ratio);
            vec![
                (Topic::Lateral, lateral.with("lateral_acceleration", rightward_mps2)),
                (Topic::Longitudinal, longitudinal),
            ]
        }
        Px4Route::Path => {
            // The turn is asked for as a line off the present course. An acceleration would do it
            // better, but PX4 reads its sign one way up to 1.17.0 and the other way after.
            let speed_mps = local.velocity_mps.xy().norm().max(1.0);
            let rightward_rad =
                libm::asin((rightward_mps2 / (PATH_GAIN_HZ * speed_mps)).clamp(-1.0, 1.0));
            let along = speed_mps * unit(angle_of(local.velocity_mps.xy()) - rightward_rad);
            let line = (trajectory()
                .with_all("position", [local.position_m.y, local.position_m.x, down_m]))
            .with_all("velocity", [along.y, along.x, 0.0]);
            vec![(Topic::TrajectorySetpoint, line)]
        }
        Px4Route::Multicopter => {
            let ReferenceModel { velocity_mps, acceleration_mps2, .. } = context.reference;
            let motion = (trajectory().with_all("position", [NAN, NAN, down_m]))
                .with_all("velocity", [velocity_mps.y, velocity_mps.x, NAN])
                .with_all("acceleration", [acceleration_mps2.y, acceleration_mps2.x, NAN])
                .with("yaw", wrap_rad(FRAC_PI_2 - setpoint.heading_rad));
            vec![(Topic::TrajectorySetpoint, motion)]
        }
    }
}

/// What keeps Offboard alive, and says which controllers it uses.
pub(super) fn heartbeat(message_set: &MessageSet, route: Px4Route) -> Px4Message {
    // With `position`, PX4's own path follower would write over our lateral setpoints.
    let flag = if route == Px4Route::Offboard { "velocity" } else { "position" };
    (Topic::OffboardControlMode, message_set.blank(Topic::OffboardControlMode).with(flag, true))
}

/// Clears the limits that the previous mode left in force.
pub(super) fn on_activation(message_set: &MessageSet, max_bank_rad: f64) -> [Px4Message; 2] {
    let unused = [
        "pitch_min",
        "pitch_max",
        "throttle_min",
        "throttle_max",
        "climb_rate_target",
        "sink_rate_target",
        "speed_weight",
    ];
    let lateral = message_set
        .blank(Topic::LateralControlConfiguration)
        .with("lateral_accel_max", GRAVITY_MPS2 * libm::tan(max_bank_rad));
    [
        (Topic::LateralControlConfiguration, lateral),
        (
            Topic::LongitudinalControlConfiguration,
            message_set.blank(Topic::LongitudinalControlConfiguration).with_each(&unused, NAN),
        ),
    ]
}

/// Every command that Goshawk can send. Arming is not one.
pub(super) enum VehicleCommand {
    EnterOffboard,
    EnterMode {
        id: f64,
    },
    HandBack(HandBack),
    /// Puts a fixed wing in Hold on this circle. The radius is positive anticlockwise.
    Orbit {
        centre: LatLon,
        radius_m: f64,
        amsl_m: f64,
    },
    Speed {
        equivalent_mps: f64,
    },
}

impl VehicleCommand {
    pub fn message(&self, message_set: &MessageSet, system_id: f64) -> Px4Message {
        const SET_MODE: f64 = 176.0;
        const SET_NAVIGATION_STATE: f64 = 100_001.0;
        const CHANGE_SPEED: f64 = 178.0;
        const ORBIT: f64 = 34.0;
        const ONBOARD_COMPUTER: u8 = 191;
        let (command, parameters): (f64, &[f64]) = match *self {
            Self::EnterOffboard => (SET_MODE, &[1.0, 6.0, 0.0]),
            Self::EnterMode { id } => (SET_NAVIGATION_STATE, &[id]),
            Self::HandBack(HandBack::Hold) => (SET_MODE, &[1.0, 4.0, 3.0]),
            Self::HandBack(HandBack::Return) => (SET_MODE, &[1.0, 4.0, 5.0]),
            Self::Speed { equivalent_mps } => (CHANGE_SPEED, &[0.0, equivalent_mps, -1.0]),
            Self::Orbit { centre, radius_m, amsl_m } => {
                (ORBIT, &[-radius_m, NAN, NAN, NAN, centre.lat_deg, centre.lon_deg, amsl_m])
            }
        };
        let record = (message_set.blank(Topic::VehicleCommand).with("command", command))
            .with_each(&["target_system", "source_system"], system_id)
            .with_each(&["target_component", "from_external"], 1)
            .with("source_component", ONBOARD_COMPUTER);
        let with_parameter = |record: Record, index: usize| {
            record.with(&format!("param{}", index + 1), *parameters.get(index).unwrap_or(&NAN))
        };
        (Topic::VehicleCommand, (0..7).fold(record, with_parameter))
    }
}

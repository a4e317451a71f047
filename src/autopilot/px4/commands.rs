//! The messages that make PX4 do something. A field that is not used is NaN: zero is a command.

use std::f64::consts::FRAC_PI_2;

use super::lead::{self, Reference};
use super::local::LocalPosition;
use super::route::Route;
use super::{MessageSet, Topic};
use crate::formats::layout::Record;
use crate::geometry::{LatLon, angle_of, unit, wrap_rad};
use crate::model::{Airframe, GRAVITY_MPS2};
use crate::runtime::{HandBack, Setpoint};

const NAN: f64 = f64::NAN;
/// The turn rate that PX4's path follower gives for each radian off course, with its default tuning.
const PATH_GAIN_HZ: f64 = 0.89;

pub(super) type Message = (Topic, Record);

/// What a setpoint is turned into PX4's terms with.
pub(super) struct Flight<'a> {
    pub airframe: &'a Airframe,
    pub local: &'a LocalPosition,
    pub reference: Reference,
    /// Equivalent airspeed over true.
    pub airspeed_ratio: f64,
}

pub(super) fn setpoints(
    dialect: &MessageSet,
    route: Route,
    setpoint: &Setpoint,
    flight: &Flight,
) -> Vec<Message> {
    let (local, rightward_mps2) = (flight.local, GRAVITY_MPS2 * setpoint.command.bank_rad.tan());
    let trajectory = || {
        let unused = ["position", "velocity", "acceleration", "jerk", "yaw", "yawspeed"];
        dialect.blank(Topic::TrajectorySetpoint).with_each(&unused, NAN)
    };
    let down_m = local.down_m(setpoint.altitude_m);
    match route {
        Route::ExternalMode | Route::Offboard => {
            let lateral =
                dialect.blank(Topic::Lateral).with_each(&["course", "airspeed_direction"], NAN);
            let airspeed_mps = lead::airspeed_mps(setpoint, local.height_m(), flight.airframe);
            let longitudinal = (dialect.blank(Topic::Longitudinal))
                .with_each(&["height_rate", "pitch_direct", "throttle_direct"], NAN)
                .with("altitude", local.ground_amsl_m + setpoint.altitude_m)
                .with("equivalent_airspeed", airspeed_mps * flight.airspeed_ratio);
            vec![
                (Topic::Lateral, lateral.with("lateral_acceleration", rightward_mps2)),
                (Topic::Longitudinal, longitudinal),
            ]
        }
        Route::Path => {
            // The turn is asked for as a line off the present course. An acceleration would do it
            // better, but PX4 reads its sign one way up to 1.17.0 and the other way after.
            let speed_mps = local.velocity_mps.xy().norm().max(1.0);
            let rightward_rad =
                (rightward_mps2 / (PATH_GAIN_HZ * speed_mps)).clamp(-1.0, 1.0).asin();
            let along = speed_mps * unit(angle_of(local.velocity_mps.xy()) - rightward_rad);
            let line = (trajectory()
                .with_all("position", [local.position_m.y, local.position_m.x, down_m]))
            .with_all("velocity", [along.y, along.x, 0.0]);
            vec![(Topic::TrajectorySetpoint, line)]
        }
        Route::Multicopter => {
            let Reference { velocity_mps, acceleration_mps2, .. } = flight.reference;
            let motion = (trajectory().with_all("position", [NAN, NAN, down_m]))
                .with_all("velocity", [velocity_mps.y, velocity_mps.x, NAN])
                .with_all("acceleration", [acceleration_mps2.y, acceleration_mps2.x, NAN])
                .with("yaw", wrap_rad(FRAC_PI_2 - setpoint.heading_rad));
            vec![(Topic::TrajectorySetpoint, motion)]
        }
    }
}

/// What keeps Offboard alive, and says which controllers it uses.
pub(super) fn heartbeat(dialect: &MessageSet, route: Route) -> Message {
    // With `position`, PX4's own path follower would write over our lateral setpoints.
    let flag = if route == Route::Offboard { "velocity" } else { "position" };
    (Topic::OffboardControlMode, dialect.blank(Topic::OffboardControlMode).with(flag, true))
}

/// Clears the limits that the previous mode left in force.
pub(super) fn on_activation(dialect: &MessageSet, max_bank_rad: f64) -> [Message; 2] {
    let unused = [
        "pitch_min",
        "pitch_max",
        "throttle_min",
        "throttle_max",
        "climb_rate_target",
        "sink_rate_target",
        "speed_weight",
    ];
    let lateral = dialect
        .blank(Topic::LateralControlConfiguration)
        .with("lateral_accel_max", GRAVITY_MPS2 * max_bank_rad.tan());
    [
        (Topic::LateralControlConfiguration, lateral),
        (
            Topic::LongitudinalControlConfiguration,
            dialect.blank(Topic::LongitudinalControlConfiguration).with_each(&unused, NAN),
        ),
    ]
}

/// Every command that Goshawk can send. Arming is not one.
pub(super) enum Command {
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

impl Command {
    pub fn message(&self, dialect: &MessageSet, system_id: f64) -> Message {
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
        let record = (dialect.blank(Topic::VehicleCommand).with("command", command))
            .with_each(&["target_system", "source_system"], system_id)
            .with_each(&["target_component", "from_external"], 1)
            .with("source_component", ONBOARD_COMPUTER);
        let with_parameter = |record: Record, index: usize| {
            record.with(&format!("param{}", index + 1), *parameters.get(index).unwrap_or(&NAN))
        };
        (Topic::VehicleCommand, (0..7).fold(record, with_parameter))
    }
}

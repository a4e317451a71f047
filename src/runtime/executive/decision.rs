//! What a tick decides: the setpoint, and all that is said about it.

use crate::estimate::{Intent, SensorFinding};
use crate::geometry::Vec2;
use crate::guard::GuardInput;
use crate::model::{Airframe, Command, Orbit, VehicleState};
use crate::plan::{Guidance, Navigation};

/// Whose command the aircraft is flying.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    /// There is no setpoint.
    Waiting,
    /// The planner's, which the guard has passed.
    Plan,
    /// The guard's, since there is no plan to fly.
    Loiter,
    /// The guard's, to get clear of a hazard.
    Escape,
}

impl Mode {
    pub fn named(name: &str) -> Option<Self> {
        [Self::Waiting, Self::Plan, Self::Loiter, Self::Escape]
            .into_iter()
            .find(|it| it.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Waiting => "waiting",
            Self::Plan => "plan",
            Self::Loiter => "loiter",
            Self::Escape => "escape",
        }
    }
}

/// What the autopilot is to fly, from `time_s` and for `valid_for_s`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Setpoint {
    pub time_s: f64,
    pub valid_for_s: f64,
    pub command: Command,
    pub airspeed_mps: f64,
    pub altitude_m: f64,
    pub heading_rad: f64,
    pub velocity_mps: Vec2,
    pub look_at_m: Option<Vec2>,
    pub modes: (Navigation, Guidance),
    /// A loiter that is clear, for an autopilot that has to take over.
    pub hold: Option<Orbit>,
}

impl Setpoint {
    /// The airspeed, heading and velocity are where the command leads in this time.
    pub const LEAD_S: f64 = 1.0;

    /// A command and where it leads. The altitude and the rest are left at their defaults.
    pub(super) fn for_command(
        command: Command,
        input: &GuardInput,
        airframe: &Airframe,
        period_s: f64,
    ) -> Self {
        let GuardInput { time_s, vehicle, wind_mps, .. } = *input;
        let airspeed_mps = (vehicle.airspeed_mps + command.acceleration_mps2 * Self::LEAD_S)
            .clamp(airframe.min_speed_mps, airframe.max_speed_mps);
        let ahead = VehicleState {
            airspeed_mps,
            ..airframe.predict(&vehicle, command, wind_mps, Self::LEAD_S)
        };
        Self {
            time_s,
            valid_for_s: Command::valid_for_s(period_s),
            command,
            airspeed_mps,
            heading_rad: ahead.heading_rad,
            velocity_mps: ahead.ground_velocity_mps(airframe.drift_mps(wind_mps)),
            ..Self::default()
        }
    }
}

/// The result of one tick.
#[derive(Clone, Debug)]
pub(crate) struct Decision {
    /// The name of the ordered mission, or of the phase that it has moved on to.
    pub mission: &'static str,
    pub mode: Mode,
    /// Why the mode is not `Plan`.
    pub reason: &'static str,
    pub setpoint: Option<Setpoint>,
    /// What the other aircraft are told.
    pub intent: Option<Intent>,
    /// What the guard's escape has to spare.
    pub guard_margin_m: f64,
    pub warnings: Vec<String>,
    /// What the sensor checks have found. The texts are among the warnings too.
    pub sensor_findings: Vec<SensorFinding>,
    /// Why the guard is keeping the mission from going on, if it is. It is among the warnings too.
    pub stall: Option<String>,
    /// Where the mission has ended, for as long as the aircraft is there.
    pub finished: Option<String>,
}

impl Decision {
    /// No setpoint, so that the autopilot flies.
    pub(super) fn waiting(mission: &'static str, reason: &'static str) -> Self {
        Self {
            mission,
            mode: Mode::Waiting,
            reason,
            setpoint: None,
            intent: None,
            guard_margin_m: 0.0,
            warnings: Vec::new(),
            sensor_findings: Vec::new(),
            stall: None,
            finished: None,
        }
    }
}

//! What the link to the autopilot is doing, as a value for code and as a sentence for people.

use crate::estimate::Interference;

/// Why Goshawk may not have the aircraft. None holds a figure that changes quickly, since each change is logged.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum NotReady {
    NoStatus,
    /// The two have not agreed on their messages or on a mode.
    Handshake(String),
    NotAnAircraft,
    InTransition,
    /// The aircraft is not of the scenario's kind.
    OtherKind,
    Failsafe,
    Stopping,
    NoPosition,
    GroundMismatch {
        height_m: f64,
    },
    NoSetpoint,
    OutsideFence,
    /// It is not at the altitude that the fleet, or the slice of the fence, takes it to be at.
    OffLevel {
        altitude_m: f64,
    },
    TooLow {
        min_height_m: f64,
    },
    Gps(Interference),
    AttitudeReset,
    Speed {
        min_mps: f64,
        max_mps: f64,
    },
    Bank {
        max_deg: f64,
    },
    GuardUnheard,
    NoEscape,
}

impl NotReady {
    /// `autopilot` is its name.
    fn describe(&self, autopilot: &str) -> String {
        match self {
            Self::NoStatus => format!("no status from {autopilot}"),
            Self::Handshake(why) => why.clone(),
            Self::NotAnAircraft => format!("{autopilot} is neither a fixed wing nor a multicopter"),
            Self::InTransition => "the VTOL is in transition".into(),
            Self::OtherKind => {
                format!("{autopilot} is not flying as the scenario's `kind` of vehicle")
            }
            Self::Failsafe => format!("a failsafe of {autopilot}'s took the aircraft"),
            Self::Stopping => format!("the {} node is stopping", autopilot.to_lowercase()),
            Self::NoPosition => format!("{autopilot} has no valid position"),
            Self::GroundMismatch { height_m } => format!(
                "on the ground its height was {height_m:.0} m: `origin.altitude_m` must be the ground's altitude above sea level"
            ),
            Self::NoSetpoint => "no valid setpoint from the planner".into(),
            Self::OutsideFence => "the aircraft is outside the fence".into(),
            Self::OffLevel { altitude_m } => {
                format!("the aircraft must first climb or descend to {altitude_m:.0} m")
            }
            Self::TooLow { min_height_m } => {
                format!("the aircraft must first climb to {min_height_m:.0} m")
            }
            Self::Gps(Interference::Spoofing) => "the GPS receiver reports spoofing".into(),
            Self::Gps(Interference::Jamming) => "the GPS receiver reports jamming".into(),
            Self::AttitudeReset => format!("{autopilot}'s attitude has just been reset"),
            Self::Speed { min_mps, max_mps } => {
                format!("the speed is outside the scenario's {min_mps} to {max_mps} m/s")
            }
            Self::Bank { max_deg } => format!("the bank is beyond the scenario's {max_deg:.0}°"),
            Self::GuardUnheard => "the planner has not said that an escape is clear".into(),
            Self::NoEscape => "no escape is clear from here".into(),
        }
    }
}

/// Whether Goshawk is flying the aircraft, or what it is waiting for.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum LinkState {
    Active,
    AwaitingTakeOff,
    /// It is ready, and the pilot has yet to select the mode of this name.
    AwaitingSelection(&'static str),
    NotReady(NotReady),
}

impl LinkState {
    /// `autopilot` is its name. `handed_back` is why the aircraft was last given back, if it was.
    pub fn describe(&self, autopilot: &str, handed_back: Option<&NotReady>) -> String {
        let state = match self {
            Self::Active => return "active".into(),
            Self::AwaitingTakeOff => "waiting for the pilot to arm and take off".into(),
            Self::AwaitingSelection(mode) => format!("waiting for {mode} to be selected"),
            Self::NotReady(why) => format!("not ready: {}", why.describe(autopilot)),
        };
        match handed_back {
            Some(why) => format!("handed back ({}); {state}", why.describe(autopilot)),
            None => state,
        }
    }

    pub fn phase(&self) -> LinkPhase {
        match self {
            Self::Active => LinkPhase::Active,
            Self::AwaitingTakeOff => LinkPhase::AwaitingTakeOff,
            Self::AwaitingSelection(_) => LinkPhase::AwaitingSelection,
            Self::NotReady(NotReady::TooLow { .. } | NotReady::OffLevel { .. }) => {
                LinkPhase::AwaitingAltitude
            }
            Self::NotReady(_) => LinkPhase::NotReady,
        }
    }
}

/// A [`LinkState`] without its details, which is what other nodes go by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LinkPhase {
    Active,
    AwaitingTakeOff,
    AwaitingAltitude,
    AwaitingSelection,
    NotReady,
}

impl LinkPhase {
    /// It carries a phase's name, as a `std_msgs/String`.
    pub const TOPIC: &str = "autopilot/phase";
    const ALL: [Self; 5] = [
        Self::Active,
        Self::AwaitingTakeOff,
        Self::AwaitingAltitude,
        Self::AwaitingSelection,
        Self::NotReady,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Active => "active",
            Self::AwaitingTakeOff => "awaiting_take_off",
            Self::AwaitingAltitude => "awaiting_altitude",
            Self::AwaitingSelection => "awaiting_selection",
            Self::NotReady => "not_ready",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|phase| phase.name() == name)
    }
}

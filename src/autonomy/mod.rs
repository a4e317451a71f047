//! Inputs in, decision out. The nodes and the simulator are drivers of these same parts.
//!
//! On each tick a driver asks the [`Pilot`] for the situation at the time that the command will
//! act, lets the mission's planner search until then, and hands the answer back to the pilot.

mod believer;
mod equipment;
mod findings;
mod frame_clocks;
mod health;
mod inputs;
mod interventions;
mod levels;
mod lookout;
mod pilot;
mod planners;
mod rehearsal;
mod relay;
mod setup;
mod soft_start;
mod soundness;
mod spotter;
mod thinker;
mod threat_memory;
mod watch;

pub(crate) use believer::Believer;
pub(crate) use equipment::{
    DetectorSettings, HandBack, Px4Settings, RealtimeSettings, RouteChoice,
};
pub(crate) use findings::{Findings, Reporter};
pub(crate) use frame_clocks::FrameClocks;
#[cfg(feature = "ros")]
pub(crate) use health::reason_to_refuse;
pub(crate) use inputs::{Arrival, Inputs, Order};
pub(crate) use levels::{Member, assign_refuges};
pub(crate) use lookout::HandOver;
use lookout::Lookout;
pub(crate) use pilot::{Decision, Mode, Pilot, Setpoint};
pub(crate) use planners::Algorithm;
pub(crate) use setup::{Mission, MissionKind, PlannerSettings, Setup};
pub(crate) use spotter::{ImageBox, Spotter};
pub(crate) use thinker::Thinker;
pub(crate) use watch::{Channel, Tracks, Watch};

/// A step back of the clock by more than this is a new run, as when a bag is played again.
pub(crate) const JUMP_BACK_S: f64 = 0.5;

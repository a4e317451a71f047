//! Inputs in, decision out. The nodes and the simulator are drivers of these same parts.
//!
//! On each tick a driver asks the [`Pilot`] for the situation at the time that the command will
//! act, lets the mission's planner search until then, and hands the answer back to the pilot.

mod inputs;
mod lookout;
mod pilot;
mod relay;
mod setup;
mod watch;

pub(crate) use inputs::Inputs;
pub(crate) use lookout::{HandOver, Lookout};
pub(crate) use pilot::{Decision, Mode, Pilot, Setpoint};
pub(crate) use setup::{Algorithm, Mission, MissionKind, PlannerSettings, Setup};
pub(crate) use watch::{Channel, Tracks, Watch};

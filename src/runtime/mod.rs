//! Inputs in, decision out. The nodes, the simulator, replay and the library all drive these parts.
//!
//! [`Runtime`] is the tick. [`PlannerSupervisor`] runs the search that a tick asks for, on whichever
//! thread the driver chooses. [`Trackers`] and the others here make the tick's inputs from sensors.

mod equipment;
mod executive;
mod findings;
mod frame_clocks;
mod geolocator;
mod inputs;
mod planner_supervisor;
mod rehearsal;
mod setup;
mod tick;
mod trackers;
mod validation;

pub(crate) use equipment::{
    DetectorSettings, HandBack, Px4Settings, RealtimeSettings, RouteChoice,
};
pub(crate) use executive::{Decision, Member, Mode, Setpoint, assign_refuges, reason_to_refuse};
pub(crate) use findings::{Findings, Reporter};
pub(crate) use frame_clocks::FrameClocks;
pub(crate) use geolocator::{Geolocator, ImageBox};
pub(crate) use inputs::{Arrival, Inputs, Order};
pub(crate) use planner_supervisor::{
    PlannerSupervisor, SearchProgress, SearchRequest, SearchResult,
};
pub(crate) use setup::VehicleSetup;
pub(crate) use tick::{Runtime, TickOutcome, TickRecord, TickTiming};
pub(crate) use trackers::{Channel, Trackers};

/// A step back of the clock by more than this is a new run, as when a bag is played again.
pub(crate) const JUMP_BACK_S: f64 = 0.5;

//! A folder for each mission, behind the [`Mission`] trait and the registry.
//!
//! Code outside these folders never asks which mission it is. It asks the mission for what it needs.

mod context;
#[cfg(test)]
mod contract_tests;
#[cfg(test)]
mod hover;
pub(crate) mod inspect;
pub(crate) mod patrol;
mod registry;
pub(crate) mod search;
mod set;
mod simulation;
mod starter;
pub(crate) mod track;
pub(crate) mod transit;

use std::any::Any;
use std::sync::Arc;

pub(crate) use context::{Configured, Context, Platform};
pub(crate) use registry::{MissionKind, Registration, built_in_scenarios};
pub(crate) use set::{ActiveMission, MissionSet};
pub(crate) use simulation::{
    Claims, Evidence, Results, Scene, Scorer, SimulatedAgents, Simulation,
};
pub(crate) use starter::{Starter, StarterSite};

use crate::error::InputError;
use crate::estimate::{Belief, Classification, Dropped, Frame, Site, Tracks};
use crate::geometry::{Polygon, Vec2};
use crate::guard::SafetyPolicy;
use crate::plan::Planner;
use crate::world::agents::Agent;
use crate::world::city::City;

/// One aircraft's mission, as a scenario has set it up. Only `planner` has no default.
///
/// A scenario may set up several, since the operator can switch between them in flight.
pub(crate) trait Mission: Any + Send + Sync {
    /// A planner with no memory. Making one may take seconds, so it is never done on the tick.
    fn planner(&self, seed: u64) -> Box<dyn Planner>;

    fn safety_policy(&self) -> SafetyPolicy {
        SafetyPolicy::OPEN_AIR
    }

    /// Whether the aircraft loiters when the camera's frames stop.
    fn needs_detections(&self) -> bool {
        true
    }

    /// Builds any table that would take too long to build after a switch in flight.
    fn prepare(&self) {}

    /// An estimator with no memory, for a mission that needs more than tracks.
    fn belief_estimator(&self) -> Option<Box<dyn BeliefEstimator>> {
        None
    }

    /// Whether a belief from the network is sound, and is one that this mission's estimator makes.
    fn accepts_belief(&self, _belief: &Belief) -> bool {
        false
    }

    /// The name that `status` gives in place of the mission's own, if it has moved on to other work.
    fn phase(&self, _belief: Option<&Belief>) -> Option<&'static str> {
        None
    }

    /// For a mission that changes altitude among buildings: their layers, and where a fix can be had.
    fn city(&self) -> Option<&Arc<City>> {
        None
    }

    /// Whether, on a tick with no plan, the aircraft stays at the altitude last asked for. Otherwise
    /// it goes back to the scenario's.
    fn chooses_altitude(&self) -> bool {
        false
    }

    /// The sites whose visits the fleet keeps count of from the start.
    fn sites(&self) -> &[Site] {
        &[]
    }

    /// Whether aircraft at one altitude that lose their link climb to levels of their own.
    fn climbs_on_lost_link(&self) -> bool {
        false
    }

    fn overlay(&self) -> Overlay {
        Overlay::default()
    }

    /// What the simulator must add to its world for this mission, whose first aircraft starts at
    /// `start_m`. The nodes never ask, so an error here does not stop them.
    fn simulation(&self, _start_m: Vec2) -> Result<Simulation, InputError> {
        Ok(Simulation::default())
    }

    /// Gives the mission's own fields of a simulated flight's summary.
    fn scorer(&self) -> Option<Box<dyn Scorer>> {
        None
    }
}

/// Turns frames, tracks and classifications into the belief that a mission's planner works from.
pub(crate) trait BeliefEstimator: Send {
    fn handle_frame(&mut self, now_s: f64, frame: &Frame);

    fn handle_tracks(&mut self, _tracks: &Tracks) {}

    fn handle_classification(&mut self, _now_s: f64, _classification: &Classification) {}

    /// The belief, if it is time to send one.
    fn poll_belief(&mut self, now_s: f64) -> Option<Belief>;

    /// The messages that it has not used.
    fn dropped(&self) -> Dropped;
}

/// What a mission adds to the pictures of a flight: the report, the SVG and RViz's markers.
#[derive(Clone, Debug, Default)]
pub(crate) struct Overlay {
    /// The areas where the mission may end.
    pub finishes: Vec<Polygon>,
    /// What the first simulated targets are, in their order.
    pub agents: Vec<Agent>,
    pub shows_roads: bool,
}

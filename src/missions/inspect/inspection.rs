//! What an inspection is about: its agents, and the places to finish in.

use std::sync::Arc;

use crate::estimate::{AgentBelief, Particles};
use crate::geometry::{Bounds, Vec2};
use crate::world::agents::{Agent, AgentMotionModel, AgentState, Role};

/// A rectangle over which an inspection may end.
#[derive(Clone, Debug)]
pub(crate) struct FinishArea {
    pub name: String,
    pub bounds: Bounds,
    pub reward: f64,
    /// The place in it with the most clearance.
    pub hover_point_m: Vec2,
}

impl FinishArea {
    /// What is well inside it, whatever the error of position.
    pub fn core(&self) -> Bounds {
        self.bounds.grown(-(self.bounds.size().min() / 4.0).min(5.0))
    }
}

/// The problem that the belief, the planners and the scorer share.
#[derive(Debug)]
pub(crate) struct Inspection {
    pub agents: Vec<Agent>,
    pub finish_areas: Vec<FinishArea>,
    pub time_cost_per_s: f64,
    /// The gimballed camera's field of view is the same both ways.
    pub field_of_view_rad: f64,
    pub motion: Arc<AgentMotionModel>,
}

impl Inspection {
    pub const MAX_AGENTS: usize = 32;
    /// The least clearance that a point to fly to, or a way there, must have.
    pub const MIN_CLEARANCE_M: f64 = 13.0;
}

/// Whether an agent is a target that is still to be classified.
pub(super) fn is_unclassified_target(agent: &Agent, belief: &AgentBelief) -> bool {
    matches!(agent.role, Role::Target { .. }) && !belief.is_classified
}

/// Gives the particles with at least half the mean weight. Observations have all but ruled out the rest.
pub(super) fn likely_states(
    particles: &Particles<AgentState>,
) -> impl Iterator<Item = &AgentState> + Clone {
    let count = particles.states.len() as f32;
    let weighted = particles.states.iter().zip(&particles.weights);
    weighted.filter(move |(_, weight)| **weight * count >= 0.5).map(|(state, _)| state)
}

//! Beliefs that no Gaussian track describes, in the two forms that the `belief` topic carries. The
//! filters that make them belong to the missions.

use std::sync::Arc;

use super::{Particles, TrackEstimate};
use crate::geometry::Vec2;
use crate::world::agents::AgentState;

/// What the belief estimator gives the planner.
#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "there is one at a time, and it is sent boxed")]
pub(crate) enum Belief {
    Roads(RoadBelief),
    Agents(AgentBeliefs),
}

impl Belief {
    pub fn time_s(&self) -> f64 {
        match self {
            Self::Roads(belief) => belief.time_s,
            Self::Agents(beliefs) => beliefs.time_s,
        }
    }

    pub fn roads(&self) -> Option<&RoadBelief> {
        if let Self::Roads(belief) = self { Some(belief) } else { None }
    }

    pub fn agents(&self) -> Option<&AgentBeliefs> {
        if let Self::Agents(beliefs) = self { Some(beliefs) } else { None }
    }

    /// The estimate of what was looked for, while that counts as found.
    pub fn found(&self) -> Option<&TrackEstimate> {
        self.roads()?.found.as_ref()
    }
}

/// A histogram over the places and speeds that a vehicle on the roads may have.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RoadBelief {
    pub time_s: f64,
    /// The probability of each state of the road motion model.
    pub probabilities: Arc<[f32]>,
    /// The vehicle's estimate, while it counts as found. The id is that of its track, or 0 before
    /// it has one.
    pub found: Option<TrackEstimate>,
}

/// Where one agent may be, and whether it has been classified.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct AgentBelief {
    pub name: Arc<str>,
    pub particles: Particles<AgentState>,
    pub is_classified: bool,
}

impl AgentBelief {
    fn weighted_m(&self) -> impl Iterator<Item = (Vec2, f64)> {
        let each = self.particles.states.iter().zip(&self.particles.weights);
        each.map(|(state, weight)| (state.position_m, f64::from(*weight)))
    }

    /// The mean distance from the mean.
    pub fn spread_m(&self) -> f64 {
        let mean_m: Vec2 = self.weighted_m().map(|(at_m, weight)| weight * at_m).sum();
        self.weighted_m().map(|(at_m, weight)| weight * (at_m - mean_m).norm()).sum()
    }

    pub fn chance_within(&self, of_m: Vec2, radius_m: f64) -> f64 {
        let near = self.weighted_m().filter(|(at_m, _)| (at_m - of_m).norm() < radius_m);
        near.map(|(_, weight)| weight).sum()
    }
}

/// A belief about each of the scenario's agents, in their order.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct AgentBeliefs {
    pub time_s: f64,
    pub agents: Arc<[AgentBelief]>,
}

impl AgentBeliefs {
    pub fn classified(&self) -> usize {
        self.agents.iter().filter(|agent| agent.is_classified).count()
    }
}

/// A classifier's result for something that the camera looked at.
#[derive(Clone, Debug)]
pub(crate) struct Classification {
    pub stamp_s: f64,
    pub position_m: Vec2,
    pub class_id: String,
}

/// Whether every value is a probability, but for rounding. NaN fails.
pub(crate) fn are_probabilities(all: &[f32]) -> bool {
    all.iter().all(|probability| (0.0..=1.01).contains(probability))
}

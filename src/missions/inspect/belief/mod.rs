//! The belief about an inspection's agents: frames and classifications in, particles out.

mod filters;

use super::{Inspect, Inspection};
use crate::estimate::{
    AgentBelief, AgentBeliefs, Belief, Classification, Dropped, Frame, FrameGate, MAX_FRAME_AGE_S,
    MessageGate, are_probabilities,
};
use crate::geometry::is_a_place;
use crate::missions::BeliefEstimator;
use crate::model::Camera;
use filters::AgentFilters;
pub(crate) use filters::ParticleSettings;

/// The particles go to the planner this often.
const INTERVAL_S: f64 = 0.39;
/// A classifier may be slow.
const MAX_CLASSIFICATION_AGE_S: f64 = 30.0;
/// This bounds the work of a tick, whatever is sent.
const MAX_PARTICLES: usize = 10_000;

/// The agents' particle filters, and the checks on what reaches them.
pub(super) struct AgentBeliefEstimator {
    camera: Camera,
    sources: FrameGate,
    filters: AgentFilters,
    /// When the next belief is to be sent.
    due_s: f64,
}

impl AgentBeliefEstimator {
    pub fn new(mission: &Inspect) -> Self {
        let camera = mission.platform.camera;
        let filters = AgentFilters::new(&mission.inspection, mission.particles, camera);
        Self { camera, sources: FrameGate::default(), filters, due_s: f64::MIN }
    }
}

impl BeliefEstimator for AgentBeliefEstimator {
    fn handle_frame(&mut self, now_s: f64, frame: &Frame) {
        let Some((frame, _)) = self.sources.admit(now_s, frame, &self.camera) else { return };
        let class_ids = frame.class_ids.iter().map(String::as_str).chain(std::iter::repeat(""));
        let detections: Vec<_> = frame.detections.iter().copied().zip(class_ids).collect();
        self.filters.update(frame.stamp_s, frame.viewpoint, &detections);
    }

    fn handle_classification(&mut self, now_s: f64, classification: &Classification) {
        // Classifications of several things may come in any order, so each has an intake of its own.
        let is_admitted = MessageGate::new(MAX_CLASSIFICATION_AGE_S).admits(
            now_s,
            classification.stamp_s,
            is_a_place(classification.position_m),
            &mut self.sources.dropped,
        );
        if is_admitted && self.filters.classify(classification) {
            self.due_s = now_s;
        }
    }

    fn poll_belief(&mut self, now_s: f64) -> Option<Belief> {
        if now_s < self.due_s {
            return None;
        }
        self.due_s = now_s + INTERVAL_S;
        // The agents move on when no camera reports.
        self.filters.advance_to(now_s - MAX_FRAME_AGE_S);
        Some(Belief::Agents(self.filters.beliefs(now_s)))
    }

    fn dropped(&self) -> Dropped {
        self.sources.dropped
    }
}

/// Whether beliefs from the network are fit to plan this inspection on. False for any NaN.
pub(super) fn is_sound(beliefs: &AgentBeliefs, inspection: &Inspection) -> bool {
    let road_cells = inspection.motion.road_cells();
    let is_sound = |AgentBelief { particles, .. }: &AgentBelief| {
        (1..=MAX_PARTICLES).contains(&particles.states.len())
            && particles.states.len() == particles.weights.len()
            && are_probabilities(&particles.weights)
            && particles.states.iter().all(|state| {
                state.position_m.norm_squared() < 1e12
                    && state.velocity_mps.norm_squared() < 1e6
                    && state.road_cell.is_none_or(|cell| (cell as usize) < road_cells)
            })
    };
    beliefs.agents.len() == inspection.agents.len() && beliefs.agents.iter().all(is_sound)
}

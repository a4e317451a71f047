//! What is believed at a node of the search, and how a flight changes it.

use arrayvec::ArrayVec;
use rand::RngExt;

use crate::geometry::Vec2;
use crate::missions::inspect::Inspection;
use crate::missions::inspect::planner::forecast::ParticleForecast;
use crate::missions::inspect::planner::graph::Edge;
use crate::missions::inspect::planner::{Domain, InspectTuning};
use crate::model::{Random, systematic_sample};
use crate::world::agents::Role;

/// A reward by term: danger, classification, time, and what is to come.
pub(in crate::missions::inspect::planner) type Rewards = nalgebra::Vector4<f64>;

/// The belief at a node of the search: weights on the forecast's particles.
#[derive(Clone)]
pub(super) struct BeliefNode {
    pub node: usize,
    after_s: f64,
    /// By agent and then by particle: the probability that it is there.
    weights: Vec<f64>,
    /// Indexed alike: the probability that the agent, if it is there, is still to be classified.
    unclassified: Vec<f64>,
}

/// What the simulation of a flight reads and draws on.
pub(super) struct RolloutContext<'a> {
    pub domain: &'a Domain,
    pub size: &'a InspectTuning,
    pub forecast: &'a mut ParticleForecast,
    pub random: &'a mut Random,
    pub work: &'a mut u64,
}

impl BeliefNode {
    pub fn now(classified: impl Iterator<Item = bool>, particles: usize) -> Self {
        let unclassified: Vec<_> =
            classified.flat_map(|it| std::iter::repeat_n(f64::from(!it), particles)).collect();
        Self {
            node: 0,
            after_s: 0.0,
            weights: vec![1.0 / particles as f64; unclassified.len()],
            unclassified,
        }
    }

    pub fn after(&self, after_s: f64) -> Self {
        Self { after_s, ..self.clone() }
    }

    /// Copies into its own memory, as a derived `clone_from` would not.
    pub fn copy_from(&mut self, other: &Self) {
        self.node = other.node;
        self.after_s = other.after_s;
        self.weights.copy_from_slice(&other.weights);
        self.unclassified.copy_from_slice(&other.unclassified);
    }

    pub fn chance_unclassified(&self, agent: usize, particles: usize) -> f64 {
        let each =
            self.weights.iter().zip(&self.unclassified).skip(agent * particles).take(particles);
        each.map(|(weight, left)| weight * left).sum()
    }
}

impl RolloutContext<'_> {
    /// Flies an edge in `span_s`, and if it `looks`, samples one sequence of observations.
    pub fn fly(
        &mut self,
        belief_node: &mut BeliefNode,
        edge: &Edge,
        span_s: f64,
        looks: bool,
    ) -> Rewards {
        let inspection = &*self.domain.setup.inspection;
        let count = self.size.search_particles;
        let began_s = belief_node.after_s;
        belief_node.node = edge.to;
        belief_node.after_s = began_s + span_s;
        let mut rewards = Rewards::new(0.0, 0.0, -inspection.time_cost_per_s * span_s, 0.0);
        // The particle that stands for each agent's true state in this sequence.
        let mut truths = ArrayVec::<usize, { Inspection::MAX_AGENTS }>::new();
        if looks {
            for weights in belief_node.weights.chunks(count) {
                truths.extend(systematic_sample(weights, 1, self.random.random()));
            }
        }
        let steps = (span_s / self.size.step_s).ceil().max(1.0);
        let step_s = span_s / steps;
        for share in (0..steps as usize).map(|step| (step as f64 + 0.5) / steps) {
            let camera_m = edge.at(share);
            let clouds =
                self.forecast.at(inspection, began_s + share * span_s, self.random, self.work);
            let beliefs = belief_node
                .weights
                .chunks_mut(count)
                .zip(belief_node.unclassified.chunks_mut(count));
            for (index, (weights, unclassified)) in beliefs.enumerate() {
                let agent = &inspection.agents[index];
                let cloud = &clouds[index];
                if unclassified.iter().all(|it| *it == 0.0) {
                    continue;
                }
                let near_m = cloud.if_near(camera_m, agent.radius_m);
                for ((agent_m, weight), left) in near_m.iter().zip(&*weights).zip(unclassified) {
                    let closeness = self.domain.closeness_in_sight(agent, *agent_m, camera_m);
                    match agent.role {
                        Role::Danger { cost_per_s } => {
                            rewards.x -= weight * cost_per_s * closeness * step_s
                        }
                        Role::Target { reward, rate_hz } if closeness > 0.0 => {
                            let classified = *left * -libm::expm1(-rate_hz * closeness * step_s);
                            rewards.y += weight * reward * classified;
                            *left -= classified;
                        }
                        Role::Target { .. } => {}
                    }
                }
                *self.work += 1 + near_m.len() as u64;
                if let Some(&truth) = truths.get(index) {
                    let near_m = cloud.if_near(camera_m, self.domain.setup.range_m);
                    observe(self.domain, camera_m, near_m, truth, weights, self.random);
                    *self.work += near_m.len() as u64;
                }
            }
        }
        rewards
    }

    /// The cost of an edge in danger and time, with nothing observed on the way.
    pub fn cost_of(&mut self, mut from: BeliefNode, edge: &Edge, span_s: f64) -> f64 {
        let rewards = self.fly(&mut from, edge, span_s, false);
        -(rewards.x.min(0.0) + rewards.z)
    }

    pub fn mean_distance_m(&mut self, agent: usize, from_m: Vec2) -> f64 {
        let clouds = self.forecast.at(&self.domain.setup.inspection, 0.0, self.random, self.work);
        let particles_m = &clouds[agent].positions_m;
        *self.work += particles_m.len() as u64;
        particles_m.iter().map(|at_m| (at_m - from_m).norm()).sum::<f64>()
            / particles_m.len() as f64
    }
}

/// Weighs an agent's particles by what would be seen if `truth` were the real one. In the search
/// the camera sees all round.
///
/// This shares its likelihood with the flight's filter, but not `Particles::weigh`. Every branch
/// weighs the same forecast, so a node holds only weights, updates them in place without
/// allocating, and never resamples.
fn observe(
    domain: &Domain,
    camera_m: Vec2,
    particles_m: &[Vec2],
    truth: usize,
    weights: &mut [f64],
    random: &mut Random,
) {
    let (setup, Some(&truth_m)) = (&domain.setup, particles_m.get(truth)) else { return };
    let is_in_view = |at_m: Vec2| {
        (at_m - camera_m).norm_squared() < setup.range_m.powi(2)
            && setup.inspection.motion.is_in_sight(at_m, camera_m)
    };
    let seen_m =
        (is_in_view(truth_m) && random.random_bool(setup.particles.peak)).then_some(truth_m);
    for (weight, &at_m) in weights.iter_mut().zip(particles_m) {
        *weight *= setup.particles.likelihood(seen_m, at_m, || is_in_view(at_m));
    }
    let total: f64 = weights.iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= total);
}

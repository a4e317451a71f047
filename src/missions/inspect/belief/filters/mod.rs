//! Where an inspection's agents may be: a particle filter for each.

#[cfg(test)]
mod tests;

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::estimate::{AgentBelief, AgentBeliefs, Classification, Detection, Particles, Viewpoint};
use crate::geometry::{Extremes, Vec2, cheapest_assignment, largest_sigma};
use crate::missions::inspect::Inspection;
use crate::model::{Camera, Random, random_stream};
use crate::world::agents::{Agent, AgentState, Role};

/// A detection that is less likely than this many times the floor has no particles near it.
const MIN_SUPPORT: f64 = 3.0;
/// An agent that is not seen has some of its particles scattered afresh.
const SCATTERED_SHARE: f64 = 0.01;
const SCATTERING_INTERVAL_S: f64 = 2.0;
const MAX_STEP_S: f64 = 1.0;
const MAX_GAP_S: f64 = 10.0;
/// A classification that names no agent is about the likeliest target this near it.
const CLASSIFICATION_REACH_M: f64 = 25.0;

/// The particle filters of `inspect`, with its paper's likelihoods.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(crate) struct ParticleSettings {
    /// For each agent.
    #[schemars(range(min = 20, max = 5000))]
    pub count: usize,
    /// The likelihood of a detection right on a particle in view (P).
    #[schemars(range(min = 0.01, max = 1))]
    pub peak: f64,
    /// What that loses for each metre between them (α).
    #[schemars(range(min = 0.0001, max = 1))]
    pub slope_per_m: f64,
    /// The least likelihood of a detection (ε).
    #[schemars(range(min = 0.000_000_001, max = 0.1))]
    pub floor: f64,
    /// The likelihood of no detection, for a particle in view (β).
    #[schemars(range(min = 0.001, max = 1))]
    pub missed_in_view: f64,
    /// And for one out of view (γ).
    #[schemars(range(min = 0.001, max = 1))]
    pub missed_out_of_view: f64,
}

impl Default for ParticleSettings {
    fn default() -> Self {
        Self {
            count: 500,
            peak: 0.9,
            slope_per_m: 0.09,
            floor: 0.001,
            missed_in_view: 0.3,
            missed_out_of_view: 1.0,
        }
    }
}

impl ParticleSettings {
    /// The likelihood of a look that saw an agent at `seen_m`, or not at all, if it is at `at_m`.
    #[inline]
    pub fn likelihood(
        &self,
        seen_m: Option<Vec2>,
        at_m: Vec2,
        is_in_view: impl FnOnce() -> bool,
    ) -> f64 {
        let Some(seen_m) = seen_m else {
            return if is_in_view() { self.missed_in_view } else { self.missed_out_of_view };
        };
        let near = self.peak - self.slope_per_m * (seen_m - at_m).norm();
        if near > self.floor && is_in_view() { near } else { self.floor }
    }
}

/// A particle filter for each agent, with the association of detections to agents.
pub(crate) struct AgentFilters {
    inspection: Arc<Inspection>,
    settings: ParticleSettings,
    camera: Camera,
    /// Each belief comes with when its agent was last seen, or its particles last renewed.
    agents: Vec<(AgentBelief, f64)>,
    time_s: Option<f64>,
    random: Random,
}

impl AgentFilters {
    pub fn new(inspection: &Arc<Inspection>, settings: ParticleSettings, camera: Camera) -> Self {
        let mut random = random_stream(0, 0);
        let start = |agent: &Agent| {
            let states =
                inspection.motion.scatter(agent, agent.start_m, settings.count, &mut random);
            (
                AgentBelief {
                    name: agent.name.as_str().into(),
                    particles: Particles::even(states),
                    is_classified: false,
                },
                f64::INFINITY,
            )
        };
        let agents = inspection.agents.iter().map(start).collect();
        Self { inspection: inspection.clone(), settings, camera, agents, time_s: None, random }
    }

    /// The prediction step. Time never goes back.
    pub fn advance_to(&mut self, time_s: f64) {
        let span_s = (time_s - *self.time_s.get_or_insert(time_s)).min(MAX_GAP_S);
        let steps = (span_s / MAX_STEP_S).ceil();
        for _ in 0..steps as usize {
            for ((belief, _), agent) in self.agents.iter_mut().zip(&self.inspection.agents) {
                for particle in &mut belief.particles.states {
                    self.inspection.motion.step(agent, particle, span_s / steps, &mut self.random);
                }
            }
            self.time_s = Some(time_s);
        }
    }

    /// The measurement update. Each detection comes with the detector's class, which may name its
    /// agent.
    pub fn update(
        &mut self,
        stamp_s: f64,
        from: Option<Viewpoint>,
        detections: &[(Detection, &str)],
    ) {
        self.advance_to(stamp_s);
        let matches = self.associate(detections);
        let Self { inspection, settings, camera, agents, random, .. } = self;
        let range_m = from.map_or(0.0, |from| camera.ground_range_m(from.altitude_m));
        let is_in_view = |at_m: Vec2| {
            from.is_some_and(|from| {
                (at_m - from.position_m).norm_squared() <= range_m * range_m
                    && from.centrality(at_m) > 0.0
                    && inspection.motion.is_in_sight(at_m, from.position_m)
            })
        };
        for (((belief, noted_s), agent), seen) in
            agents.iter_mut().zip(&inspection.agents).zip(matches)
        {
            let particles = &mut belief.particles;
            let seen_m = seen.map(|it| it.position_m);
            let probability = particles.weigh(|&AgentState { position_m, .. }| {
                settings.likelihood(seen_m, position_m, || {
                    from.is_none() && seen.is_some() || is_in_view(position_m)
                })
            });
            *noted_s = noted_s.min(stamp_s);
            // The particles have lost it, or may have. Half are kept, as the detection may be wrong.
            let renewal = match seen {
                Some(seen) if probability < MIN_SUPPORT * settings.floor => {
                    Some((Some((seen.position_m, largest_sigma(&seen.covariance))), 0.5))
                }
                None if stamp_s - *noted_s >= SCATTERING_INTERVAL_S => {
                    Some((None, SCATTERED_SHARE))
                }
                _ => None,
            };
            if let Some((near_m, share)) = renewal {
                let count = (share * settings.count as f64).ceil() as usize;
                particles.renew(inspection.motion.scatter(agent, near_m, count, random), random);
            }
            if seen.is_some() || renewal.is_some() {
                *noted_s = stamp_s;
            }
            particles.resample(random);
        }
    }

    fn named(&self, class_id: &str) -> Option<usize> {
        self.inspection.agents.iter().position(|agent| agent.name.eq_ignore_ascii_case(class_id))
    }

    /// How much of an agent's probability is near a place, the nearer the more.
    fn support(&self, agent: usize, at_m: Vec2, reach_m: f64) -> f64 {
        let Particles { states, weights } = &self.agents[agent].0.particles;
        let near = |(state, weight): (&AgentState, &f32)| {
            f64::from(*weight) * (1.0 - (state.position_m - at_m).norm() / reach_m).max(0.0)
        };
        states.iter().zip(weights).map(near).sum()
    }

    /// For each agent, its detection: one that names it, or else one where it is likely to be.
    fn associate(&self, detections: &[(Detection, &str)]) -> Vec<Option<Detection>> {
        const MAX_DETECTIONS: usize = 40;
        const MIN_SHARE: f64 = 0.01;
        let (named, others): (Vec<_>, Vec<_>) =
            detections.iter().partition(|(_, class_id)| self.named(class_id).is_some());
        let considered: Vec<&(Detection, &str)> =
            named.into_iter().chain(others).take(MAX_DETECTIONS).collect();
        let reach_m = self.settings.peak / self.settings.slope_per_m;
        let affinity =
            |agent: usize, (detection, class_id): &(Detection, &str)| match self.named(class_id) {
                Some(named) if named != agent => 0.0,
                named => {
                    f64::from(named.is_some()) + self.support(agent, detection.position_m, reach_m)
                }
            };
        let agents = 0..self.agents.len();
        let costs: Vec<_> = agents
            .flat_map(|agent| considered.iter().map(move |it| -affinity(agent, it)))
            .collect();
        let worthwhile = |(agent, index): (usize, Option<usize>)| {
            let is_likely = |index: &usize| -costs[agent * considered.len() + index] > MIN_SHARE;
            Some(considered[index.filter(is_likely)?].0)
        };
        cheapest_assignment(&costs, self.agents.len())
            .into_iter()
            .enumerate()
            .map(worthwhile)
            .collect()
    }

    /// Says whether the classification was about one of the targets.
    pub fn classify(&mut self, classification: &Classification) -> bool {
        let is_target =
            |agent: &usize| matches!(self.inspection.agents[*agent].role, Role::Target { .. });
        let support =
            |agent| (agent, self.support(agent, classification.position_m, CLASSIFICATION_REACH_M));
        let supports =
            (0..self.agents.len()).filter(is_target).map(support).filter(|it| it.1 > 0.05);
        let likeliest = supports.max_by_score(|it| it.1).map(|(agent, _)| agent);
        let Some(target) = self.named(&classification.class_id).or(likeliest).filter(is_target)
        else {
            return false;
        };
        self.agents[target].0.is_classified = true;
        true
    }

    pub fn beliefs(&self, time_s: f64) -> AgentBeliefs {
        AgentBeliefs {
            time_s,
            agents: self.agents.iter().map(|(belief, _)| belief.clone()).collect(),
        }
    }
}

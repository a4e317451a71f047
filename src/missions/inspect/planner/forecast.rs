//! A few of each agent's particles, and where they go. The agents take no notice of the aircraft,
//! so one forecast serves every branch of a search.

use crate::estimate::AgentBeliefs;
use crate::geometry::Vec2;
use crate::missions::inspect::Inspection;
use crate::model::Random;
use crate::world::agents::AgentState;

/// From then on the particles are left where they are: they have spread all that they will.
const MAX_STEPS: usize = 60;

/// One agent's particles at one time.
#[derive(Clone)]
pub(super) struct ParticleCloud {
    pub positions_m: Vec<Vec2>,
    centre_m: Vec2,
    radius_m: f64,
}

impl ParticleCloud {
    pub fn of(particles: &[AgentState]) -> Self {
        let mut cloud = Self { positions_m: Vec::new(), centre_m: Vec2::zeros(), radius_m: 0.0 };
        cloud.move_to(particles);
        cloud
    }

    fn move_to(&mut self, particles: &[AgentState]) {
        let Self { positions_m, centre_m, radius_m } = self;
        positions_m.clear();
        positions_m.extend(particles.iter().map(|particle| particle.position_m));
        *centre_m = positions_m.iter().sum::<Vec2>() / particles.len() as f64;
        *radius_m = positions_m.iter().map(|at_m| (at_m - *centre_m).norm()).fold(0.0, f64::max);
    }

    /// Gives all the particles if any may be within reach of a place, and otherwise none.
    pub fn if_near(&self, at_m: Vec2, reach_m: f64) -> &[Vec2] {
        let is_near = (at_m - self.centre_m).norm_squared() < (self.radius_m + reach_m).powi(2);
        if is_near { &self.positions_m } else { &[] }
    }
}

/// The particles' positions at each step, simulated as far as they have been asked for.
pub(super) struct ParticleForecast {
    /// These are each agent's particles at `last_step`.
    particles: Vec<Vec<AgentState>>,
    /// These are indexed by step and then by agent. Those after `last_step` only reserve memory.
    clouds: Vec<Vec<ParticleCloud>>,
    last_step: usize,
    step_s: f64,
}

impl ParticleForecast {
    pub fn new(beliefs: &AgentBeliefs, count: usize, step_s: f64, random: &mut Random) -> Self {
        let particles: Vec<_> =
            beliefs.agents.iter().map(|agent| agent.particles.sample(count, random)).collect();
        let clouds =
            vec![particles.iter().map(|it| ParticleCloud::of(it)).collect(); MAX_STEPS + 1];
        Self { clouds, particles, last_step: 0, step_s }
    }

    /// Gives each agent's cloud at the step nearest to a time.
    pub fn at(
        &mut self,
        inspection: &Inspection,
        after_s: f64,
        random: &mut Random,
        work: &mut u64,
    ) -> &[ParticleCloud] {
        let step = ((after_s / self.step_s).round() as usize).min(MAX_STEPS);
        while self.last_step < step {
            self.last_step += 1;
            let each = self.particles.iter_mut().zip(&inspection.agents);
            for ((particles, agent), cloud) in each.zip(&mut self.clouds[self.last_step]) {
                particles.iter_mut().for_each(|particle| {
                    inspection.motion.step(agent, particle, self.step_s, random)
                });
                cloud.move_to(particles);
                *work += particles.len() as u64;
            }
        }
        &self.clouds[step]
    }
}

//! The reward that an inspection really earned.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Inspection;
use crate::missions::{Evidence, Results, Scorer};
use crate::world::World;
use crate::world::agents::Role;

/// An inspection's fields of the summary.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct InspectResults {
    pub reward: f64,
    pub reward_by_term: RewardTerms,
    pub classified: u32,
    pub finished_at_s: Option<f64>,
    /// This is None too if the planner said that it had finished, but was in no area.
    pub finished_in: Option<String>,
}

/// What the reward is the sum of.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct RewardTerms {
    pub classification: f64,
    pub finish: f64,
    pub danger: f64,
    pub time: f64,
}

/// Sums the true reward over a simulated flight.
pub(super) struct InspectScorer {
    inspection: Arc<Inspection>,
    world: Arc<World>,
    time_s: f64,
    result: InspectResults,
}

impl InspectScorer {
    pub fn new(inspection: &Arc<Inspection>, world: &Arc<World>) -> Self {
        Self {
            inspection: inspection.clone(),
            world: world.clone(),
            time_s: 0.0,
            result: InspectResults::default(),
        }
    }
}

impl Scorer for InspectScorer {
    fn results(&self) -> Results {
        Results::of(&self.result)
    }

    /// The simulator's first targets are the agents, in order.
    fn handle_tick(&mut self, Evidence { scene, claims, .. }: &Evidence) {
        let step_s = scene.time_s - self.time_s;
        self.time_s = scene.time_s;
        let result = &mut self.result;
        let inspection = &self.inspection;
        let Some((_, camera_m)) = scene.flying().next().filter(|_| result.finished_at_s.is_none())
        else {
            return;
        };
        let terms = &mut result.reward_by_term;
        terms.classification = 0.0;
        result.classified = 0;
        for ((agent, &at_m), &is_classified) in
            inspection.agents.iter().zip(&scene.targets_m).zip(&scene.classified)
        {
            match agent.role {
                Role::Danger { cost_per_s }
                    if self.world.is_in_sight(at_m, camera_m.xy(), camera_m.z) =>
                {
                    terms.danger -=
                        cost_per_s * agent.closeness((at_m - camera_m.xy()).norm()) * step_s;
                }
                Role::Target { reward, .. } if is_classified => {
                    terms.classification += reward;
                    result.classified += 1;
                }
                _ => {}
            }
        }
        terms.time -= inspection.time_cost_per_s * step_s;
        if claims.has_finished {
            let area =
                inspection.finish_areas.iter().find(|area| area.bounds.contains(camera_m.xy()));
            terms.finish = area.map_or(0.0, |area| area.reward);
            result.finished_at_s = Some(scene.time_s);
            result.finished_in = area.map(|area| area.name.clone());
        }
        result.reward = terms.classification + terms.danger + terms.time + terms.finish;
    }
}

//! Where to look for a target whose belief has spread out. The place nearest to it on average is the
//! middle of the belief, where the aircraft would only hover. So it keeps to one likely place until
//! that has been seen to be empty, and then takes the next. Among buildings, only what is in sight
//! from a place counts for it.

use super::Domain;
use super::stall::SEEN_RADII;
use crate::estimate::{AgentBelief, AgentBeliefs};
use crate::geometry::{Extremes, Vec2, sunflower};
use crate::missions::inspect::Inspection;
use crate::missions::inspect::inspection::is_unclassified_target;
use crate::model::Random;
use crate::world::agents::Agent;

/// A target is lost once its belief has spread by this many of its radii. A search goal covers as
/// many.
const LOST_RADII: f64 = 2.0;
/// A search goal is dropped when it has fallen to this share of its first chance.
const DROP_BELOW_SHARE: f64 = 0.25;
/// The flight that the search is expected to take after the search goal, over the spread.
const SEARCH_SPREADS: f64 = 0.7;
const CANDIDATES: usize = 16;
/// How many places within a target's radius are tried for a view of a particle.
const VIEWPOINTS: u32 = 40;
/// This near to a search goal, the aircraft has all the view that it gives.
const ARRIVED_M: f64 = 4.0;

/// One likely place to look for a lost target.
#[derive(Clone, Copy, Debug)]
pub(super) struct SearchGoal {
    /// Where to look from.
    pub at_m: Vec2,
    /// The place on the ground that is to be seen.
    ground_m: Vec2,
    spread_m: f64,
    /// The chance that the target was near and in sight, when this goal was chosen.
    first_chance: f64,
}

impl SearchGoal {
    /// The flight that finding the target is expected to take.
    pub fn search_m(&self, from_m: Vec2) -> f64 {
        (self.at_m - from_m).norm() + SEARCH_SPREADS * self.spread_m
    }
}

/// Each agent's search goal. Only a target that is lost has one.
#[derive(Clone, Debug, Default)]
pub(super) struct SearchGoals(Vec<Option<SearchGoal>>);

impl SearchGoals {
    pub fn for_agent(&self, agent: usize) -> Option<SearchGoal> {
        *self.0.get(agent)?
    }

    /// Once the mission has stalled, any target that is not in sight counts as lost.
    pub fn update(
        &mut self,
        domain: &Domain,
        beliefs: &AgentBeliefs,
        from_m: Vec2,
        is_stalled: bool,
        random: &mut Random,
    ) {
        let Inspection { agents, motion, .. } = &*domain.setup.inspection;
        let lost_radii = if is_stalled { SEEN_RADII } else { LOST_RADII };
        self.0.resize(agents.len(), None);
        for ((search_goal, agent), belief) in
            self.0.iter_mut().zip(agents).zip(beliefs.agents.iter())
        {
            let spread_m = belief.spread_m();
            let is_wanted = is_unclassified_target(agent, belief);
            if !is_wanted || spread_m < lost_radii * agent.radius_m {
                *search_goal = None;
                continue;
            }
            let chance = |at_m: Vec2| chance_in_sight(domain, agent, belief, at_m);
            let is_ahead = |it: &SearchGoal| {
                let is_in_view = (it.ground_m - from_m).norm() <= agent.radius_m
                    && motion.is_in_sight(it.ground_m, from_m);
                !is_in_view && (it.at_m - from_m).norm() > ARRIVED_M
            };
            let is_still_likely = |it: &SearchGoal| {
                is_ahead(it) && chance(it.at_m) > DROP_BELOW_SHARE * it.first_chance
            };
            let goal_for = |ground_m: Vec2| {
                let at_m = viewpoint_m(domain, agent, ground_m)?;
                Some(SearchGoal { at_m, ground_m, spread_m, first_chance: chance(at_m) })
            };
            let next = || {
                (belief.particles.sample(CANDIDATES, random).into_iter())
                    .filter_map(|it| goal_for(it.position_m))
                    .filter(is_ahead)
                    .max_by_score(|it| it.first_chance / ((it.at_m - from_m).norm() + spread_m))
            };
            *search_goal = search_goal
                .filter(is_still_likely)
                .map(|it| SearchGoal { spread_m, ..it })
                .or_else(next);
        }
    }
}

/// The nearest place with enough clearance from which a point on the ground is in sight.
fn viewpoint_m(domain: &Domain, agent: &Agent, ground_m: Vec2) -> Option<Vec2> {
    let spacing_m = agent.radius_m / f64::from(VIEWPOINTS).sqrt();
    sunflower(VIEWPOINTS, spacing_m).map(|off_m| ground_m + off_m).find(|at_m| {
        domain.setup.inspection.motion.is_in_sight(ground_m, *at_m)
            && domain.roadmap.clearance_m(*at_m) >= Inspection::MIN_CLEARANCE_M
    })
}

/// The chance that the target is near a place, and in sight from it.
fn chance_in_sight(domain: &Domain, agent: &Agent, belief: &AgentBelief, camera_m: Vec2) -> f64 {
    let particles = belief.particles.states.iter().zip(&belief.particles.weights);
    let in_sight = particles.filter(|(state, _)| {
        (state.position_m - camera_m).norm() < LOST_RADII * agent.radius_m
            && domain.setup.inspection.motion.is_in_sight(state.position_m, camera_m)
    });
    in_sight.map(|(_, weight)| f64::from(*weight)).sum()
}

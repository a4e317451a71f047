//! Where to look for a target whose belief has spread out. The place nearest to it on average is the
//! middle of the belief, where the aircraft would only hover. So it keeps to one likely place until
//! that has been seen to be empty, and then takes the next. Among buildings, only what is in sight
//! from a place counts for it.

use super::Domain;
use super::stall::SEEN_RADII;
use crate::estimate::{AgentBelief, AgentBeliefs};
use crate::geometry::{Extremes, Vec2, sunflower};
use crate::missions::inspect::Inspection;
use crate::model::Random;
use crate::world::agents::{Agent, Role};

/// A target is lost once its belief has spread by this many of its radii. A lead covers as many.
const LOST_RADII: f64 = 2.0;
/// A lead is dropped when it has fallen to this share of its first chance.
const COLD_SHARE: f64 = 0.25;
/// The flight that the search is expected to take after the lead, over the spread.
const SEARCH_SPREADS: f64 = 0.7;
const CANDIDATES: usize = 16;
/// How many places within a target's radius are tried for a view of a particle.
const VIEWPOINTS: u32 = 40;
/// This near to a lead, the aircraft has all the view that it gives.
const ARRIVED_M: f64 = 4.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Lead {
    /// Where to look from.
    pub at_m: Vec2,
    /// The place on the ground that is to be seen.
    ground_m: Vec2,
    spread_m: f64,
    /// That the target was near and in sight, when the lead was taken up.
    first_chance: f64,
}

impl Lead {
    /// The flight that finding the target is expected to take.
    pub fn search_m(&self, from_m: Vec2) -> f64 {
        (self.at_m - from_m).norm() + SEARCH_SPREADS * self.spread_m
    }
}

/// By agent. Only a target that is lost has one.
#[derive(Clone, Debug, Default)]
pub(super) struct Leads(Vec<Option<Lead>>);

impl Leads {
    pub fn on(&self, agent: usize) -> Option<Lead> {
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
        for ((lead, agent), belief) in self.0.iter_mut().zip(agents).zip(beliefs.agents.iter()) {
            let spread_m = belief.spread_m();
            let is_wanted = matches!(agent.role, Role::Target { .. }) && !belief.is_classified;
            if !is_wanted || spread_m < lost_radii * agent.radius_m {
                *lead = None;
                continue;
            }
            let chance = |at_m: Vec2| chance_in_sight(domain, agent, belief, at_m);
            let is_ahead = |it: &Lead| {
                let is_in_view = (it.ground_m - from_m).norm() <= agent.radius_m
                    && motion.is_in_sight(it.ground_m, from_m);
                !is_in_view && (it.at_m - from_m).norm() > ARRIVED_M
            };
            let is_warm =
                |it: &Lead| is_ahead(it) && chance(it.at_m) > COLD_SHARE * it.first_chance;
            let lead_on = |ground_m: Vec2| {
                let at_m = viewpoint_m(domain, agent, ground_m)?;
                Some(Lead { at_m, ground_m, spread_m, first_chance: chance(at_m) })
            };
            let next = || {
                (belief.particles.sample(CANDIDATES, random).into_iter())
                    .filter_map(|it| lead_on(it.position_m))
                    .filter(is_ahead)
                    .max_by_score(|it| it.first_chance / ((it.at_m - from_m).norm() + spread_m))
            };
            *lead = lead.filter(is_warm).map(|it| Lead { spread_m, ..it }).or_else(next);
        }
    }
}

/// The nearest place with room for the aircraft from which a point on the ground is in sight.
fn viewpoint_m(domain: &Domain, agent: &Agent, ground_m: Vec2) -> Option<Vec2> {
    let spacing_m = agent.radius_m / f64::from(VIEWPOINTS).sqrt();
    sunflower(VIEWPOINTS, spacing_m).map(|off_m| ground_m + off_m).find(|at_m| {
        domain.setup.inspection.motion.is_in_sight(ground_m, *at_m)
            && domain.roadmap.clearance_m(*at_m) >= Inspection::MIN_CLEARANCE_M
    })
}

/// That the target is near a place, and in sight from it.
fn chance_in_sight(domain: &Domain, agent: &Agent, belief: &AgentBelief, eye_m: Vec2) -> f64 {
    let particles = belief.particles.states.iter().zip(&belief.particles.weights);
    let in_sight = particles.filter(|(state, _)| {
        (state.position_m - eye_m).norm() < LOST_RADII * agent.radius_m
            && domain.setup.inspection.motion.is_in_sight(state.position_m, eye_m)
    });
    in_sight.map(|(_, weight)| f64::from(*weight)).sum()
}

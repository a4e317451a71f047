//! Where to look for a target whose belief has spread out. The place nearest to it on average is the
//! middle of the belief, where the aircraft would only hover. So it keeps to one likely place until
//! that has been seen to be empty, and then takes the next.

use super::Domain;
use crate::estimate::AgentBeliefs;
use crate::geometry::{Extremes, Vec2};
use crate::model::Random;
use crate::world::inspection::{Inspection, Role};

/// A target is lost once its belief has spread by this many of its radii. A lead covers as many.
const LOST_RADII: f64 = 2.0;
/// A lead is dropped when it has fallen to this share of its first chance.
const COLD_SHARE: f64 = 0.25;
/// The flight that the search is expected to take after the lead, over the spread.
const SEARCH_SPREADS: f64 = 0.7;
const CANDIDATES: usize = 16;

#[derive(Clone, Copy, Debug)]
pub(super) struct Lead {
    pub at_m: Vec2,
    spread_m: f64,
    /// That the target was near, when the lead was taken up.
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

    pub fn update(
        &mut self,
        domain: &Domain,
        beliefs: &AgentBeliefs,
        from_m: Vec2,
        random: &mut Random,
    ) {
        let agents = &domain.setup.inspection.agents;
        self.0.resize(agents.len(), None);
        for ((lead, agent), belief) in self.0.iter_mut().zip(agents).zip(beliefs.agents.iter()) {
            let (spread_m, near_m) = (belief.spread_m(), LOST_RADII * agent.radius_m);
            let is_wanted = matches!(agent.role, Role::Target { .. }) && !belief.is_classified;
            if !is_wanted || spread_m < near_m {
                *lead = None;
                continue;
            }
            let chance = |at_m: Vec2| belief.chance_within(at_m, near_m);
            let is_ahead = |at_m: Vec2| (at_m - from_m).norm() > agent.radius_m;
            let is_warm =
                |it: &Lead| is_ahead(it.at_m) && chance(it.at_m) > COLD_SHARE * it.first_chance;
            let has_room = |at_m: Vec2| domain.roadmap.room_m(at_m) >= Inspection::ROOM_M;
            let next = || {
                (belief.particles.sample(CANDIDATES, random).into_iter())
                    .map(|it| it.position_m)
                    .filter(|at_m| is_ahead(*at_m) && has_room(*at_m))
                    .map(|at_m| Lead { at_m, spread_m, first_chance: chance(at_m) })
                    .most_by(|it| it.first_chance / ((it.at_m - from_m).norm() + spread_m))
            };
            *lead = lead.filter(is_warm).map(|it| Lead { spread_m, ..it }).or_else(next);
        }
    }
}

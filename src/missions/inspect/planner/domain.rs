//! What does not change in a flight, and the questions that are asked of it.

use super::InspectSetup;
use crate::estimate::AgentBeliefs;
use crate::geometry::{Vec2, sunflower};
use crate::missions::inspect::{FinishArea, Inspection};
use crate::world::agents::Agent;
use crate::world::{Place, Roadmap};

/// A danger is near if it is this likely to be within so many of its radii.
const NEAR_CHANCE: f64 = 0.2;
const NEAR_RADII: f64 = 1.3;

/// The setup with its roadmap, which every stage of planning reads.
pub(super) struct Domain {
    pub setup: InspectSetup,
    pub roadmap: Roadmap,
    /// There is one in each finish area.
    pub hover_places: Vec<Place>,
}

impl Domain {
    pub fn new(setup: InspectSetup) -> Self {
        let hover_places = setup
            .inspection
            .finish_areas
            .iter()
            .map(|area| Place::new(area.hover_point_m))
            .collect();
        Self {
            roadmap: Roadmap::new(&setup.airspace, Inspection::MIN_CLEARANCE_M),
            hover_places,
            setup,
        }
    }

    /// The finish areas most worth flying straight to, in the scenario's order.
    pub fn best_areas(&self, from_m: Vec2, count: usize) -> impl Iterator<Item = &FinishArea> {
        let Inspection { finish_areas, time_cost_per_s, .. } = &*self.setup.inspection;
        let utility_of = |area: &FinishArea| {
            area.reward
                - time_cost_per_s * (area.hover_point_m - from_m).norm() / self.setup.speed_mps
        };
        let mut numbers = Vec::from_iter(0..finish_areas.len());
        numbers.sort_by(|a, b| {
            utility_of(&finish_areas[*b]).total_cmp(&utility_of(&finish_areas[*a]))
        });
        numbers.truncate(count);
        numbers.sort_unstable();
        numbers.into_iter().map(|number| &finish_areas[number])
    }

    /// The nearest point of a finish area, if that has enough clearance.
    pub fn entry_point_m(&self, area: &FinishArea, from_m: Vec2) -> Vec2 {
        let nearest_m = area.core().nearest(from_m);
        if self.roadmap.clearance_m(nearest_m) >= Inspection::MIN_CLEARANCE_M {
            nearest_m
        } else {
            area.hover_point_m
        }
    }

    /// The nearest place with enough clearance, along a spiral.
    pub fn nearest_clear_point_m(&self, at_m: Vec2) -> Option<Vec2> {
        let mut spiral_m = sunflower(100, 4.0).map(|off_m| at_m + off_m);
        spiral_m.find(|at_m| self.roadmap.clearance_m(*at_m) >= Inspection::MIN_CLEARANCE_M)
    }

    #[inline]
    pub fn closeness_in_sight(&self, agent: &Agent, agent_m: Vec2, camera_m: Vec2) -> f64 {
        let distance_m2 = (agent_m - camera_m).norm_squared();
        let counts = distance_m2 < agent.radius_m * agent.radius_m
            && self.setup.inspection.motion.is_in_sight(agent_m, camera_m);
        if counts { agent.closeness(distance_m2.sqrt()) } else { 0.0 }
    }

    pub fn is_in_danger(&self, position_m: Vec2, beliefs: &AgentBeliefs) -> bool {
        self.setup.inspection.agents.iter().zip(beliefs.agents.iter()).any(|(agent, belief)| {
            agent.is_danger()
                && belief.chance_within(position_m, NEAR_RADII * agent.radius_m) > NEAR_CHANCE
        })
    }
}

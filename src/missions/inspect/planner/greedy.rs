//! A baseline: the shortest way to the nearest target until none is left, and then to the best finish.

use super::Domain;
use super::planning_cycle::GoalChoice;
use crate::estimate::{AgentBeliefs, Particles};
use crate::geometry::{Extremes, Vec2};
use crate::missions::inspect::inspection::{is_unclassified_target, likely_states};
use crate::plan::constraints::Constraints;
use crate::world::Place;
use crate::world::agents::AgentState;

/// Chooses the nearest target that is left, or else the best finish.
pub(super) fn choose(
    domain: &Domain,
    constraints: &Constraints,
    here_m: Vec2,
    beliefs: &AgentBeliefs,
) -> GoalChoice {
    let inspection = &domain.setup.inspection;
    let here = Place::new(here_m);
    let way_m = |to: &Place| domain.roadmap.way(&here, to).map(|way| way.length_m);
    let targets = inspection.agents.iter().zip(beliefs.agents.iter());
    let left = targets.filter(|(agent, belief)| is_unclassified_target(agent, belief));
    let places = left.filter_map(|(_, belief)| {
        domain.nearest_clear_point_m(likeliest_m(&belief.particles)).map(Place::new)
    });
    let nearest = places.filter_map(|place| Some((way_m(&place)?, place))).min_by_score(|it| it.0);
    let finish = finish(domain, constraints, here_m);
    match nearest {
        Some((_, goal)) => GoalChoice { goal, finishes_in: None, ..finish },
        None => finish,
    }
}

/// Chooses the best finish area that can be reached, and that no threat hovers over.
pub(super) fn finish(domain: &Domain, constraints: &Constraints, here_m: Vec2) -> GoalChoice {
    let Domain { setup, roadmap, hover_places } = domain;
    let here = Place::new(here_m);
    let areas = &setup.inspection.finish_areas;
    let cost = |area: usize| {
        let way = roadmap
            .way(&here, &hover_places[area])
            .filter(|_| !constraints.is_occupied(hover_places[area].at_m))?;
        let flight_s = way.length_m / setup.speed_mps;
        Some((flight_s * setup.inspection.time_cost_per_s - areas[area].reward, area))
    };
    let finishes_in =
        (0..hover_places.len()).filter_map(cost).min_by_score(|it| it.0).map(|(_, area)| area);
    let way_in_m = |area: usize| {
        Some(domain.entry_point_m(&areas[area], here_m))
            .filter(|at_m| !constraints.is_occupied(*at_m))
            .unwrap_or(hover_places[area].at_m)
    };
    GoalChoice {
        goal: Place::new(finishes_in.map_or(here_m, way_in_m)),
        finishes_in,
        can_finish: finishes_in.is_some(),
        points_m: Vec::new(),
        costs: Vec::new(),
        depth: 1,
    }
}

/// The particle nearest to the mean, since the mean of two clusters may be where neither is.
fn likeliest_m(particles: &Particles<AgentState>) -> Vec2 {
    let Particles { states, weights } = particles;
    let mean_m: Vec2 =
        states.iter().zip(weights).map(|(it, weight)| it.position_m * f64::from(*weight)).sum();

    let away_m2 = |at_m: &Vec2| (at_m - mean_m).norm_squared();
    likely_states(particles).map(|it| it.position_m).min_by_score(away_m2).unwrap_or(mean_m)
}

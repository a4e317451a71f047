//! Points the camera where the particles in view matter most.

use super::InspectSetup;
use crate::estimate::AgentBeliefs;
use crate::geometry::{Extremes, Vec2};
use crate::model::{Frustum, systematic_sample};
use crate::world::agents::Role;

/// This many of each agent's particles are counted, and this many tried as aims.
const PARTICLES_COUNTED: usize = 16;
const PARTICLES_AIMED_AT: usize = 4;
/// Hysteresis: a new aim must be this much better, or the gimbal would twitch.
const AIM_HYSTERESIS: f64 = 1.1;

/// Gives the point on the ground to aim at, or None if there is nothing to see.
pub(super) fn best_aim_m(
    setup: &InspectSetup,
    camera_m: Vec2,
    beliefs: &AgentBeliefs,
    last_m: Option<Vec2>,
) -> Option<Vec2> {
    let inspection = &setup.inspection;
    let mut relevant = Vec::new();
    for (agent, belief) in
        inspection.agents.iter().zip(beliefs.agents.iter()).filter(|(_, it)| !it.is_classified)
    {
        for index in systematic_sample(&belief.particles.weights, PARTICLES_COUNTED, 0.5) {
            let at_m = belief.particles.states[index].position_m;
            let distance_m = (at_m - camera_m).norm();
            // It falls to a tenth at the agent's radius. A target's is what a look earns in a second.
            let relevance = libm::pow(0.1, distance_m / agent.radius_m)
                * match agent.role {
                    Role::Danger { cost_per_s } => cost_per_s.abs(),
                    Role::Target { reward, rate_hz } => reward * rate_hz,
                };
            if distance_m < setup.range_m && inspection.motion.is_in_sight(at_m, camera_m) {
                relevant.push((at_m, relevance));
            }
        }
    }
    let toward = |at_m: Vec2| (at_m - camera_m).push(-inspection.motion.altitude_m);
    let in_view = |aim_m: Vec2| {
        let frustum = Frustum::aimed(toward(aim_m), inspection.field_of_view_rad);
        relevant.iter().filter(move |(at_m, _)| frustum.centrality(toward(*at_m)) > 0.0)
    };
    let seen = |aim_m: Vec2| in_view(aim_m).map(|(_, relevance)| relevance).sum::<f64>();
    let aims = relevant
        .iter()
        .step_by(PARTICLES_COUNTED / PARTICLES_AIMED_AT)
        .map(|&(aim_m, _)| (aim_m, seen(aim_m)));
    let aims = aims.chain(last_m.map(|aim_m| (aim_m, AIM_HYSTERESIS * seen(aim_m))));
    let (aim_m, _) = aims.filter(|(_, seen)| *seen > 0.0).max_by_score(|it| it.1)?;
    // The middle of what is in view keeps it there as both move.
    let middle_m =
        in_view(aim_m).map(|(at_m, relevance)| at_m * *relevance).sum::<Vec2>() / seen(aim_m);
    Some(if seen(middle_m) >= seen(aim_m) / AIM_HYSTERESIS { middle_m } else { aim_m })
}

//! Decides which targets cannot be classified, so that the inspection still comes to an end.

use super::Domain;
use crate::estimate::{AgentBelief, AgentBeliefs};
use crate::geometry::{Vec2, sunflower};
use crate::missions::inspect::Inspection;
use crate::missions::inspect::inspection::{is_unclassified_target, likely_states};
use crate::plan::Situation;
use crate::plan::constraints::Constraints;
use crate::world::Place;
use crate::world::agents::{Agent, Role};

const REVIEW_S: f64 = 2.0;
/// A target is given up once it has been out of reach for this much longer than within it, and
/// taken up again once that has been made good.
const OUT_OF_REACH_S: f64 = 30.0;
/// Beyond this share of its radius, classifying a target would take too long.
const USEFUL_RADIUS: f64 = 0.85;
const PARTICLES_TRIED: usize = 12;
/// All are given up after a time with none classified: this long, and some sweeps of the district.
const MIN_TIMEOUT_S: f64 = 240.0;
const TIMEOUT_SWEEPS: f64 = 3.0;
/// The timeout also allows this many times what the slowest target takes from right above it.
const TIMEOUT_LOOKS: f64 = 30.0;

/// Which targets are given up, with hysteresis on their being out of reach.
#[derive(Default)]
pub(super) struct Abandonment {
    /// By agent: the time out of reach less the time within it, and whether that has given it up.
    out_of_reach: Vec<(f64, bool)>,
    reviewed_s: Option<f64>,
    /// How many targets were classified when that last changed, and the time.
    progress: Option<(usize, f64)>,
    /// Whether that was so long ago that only finishing is left.
    pub is_overdue: bool,
    /// By agent: why it is given up, if it is.
    reasons: Vec<Option<&'static str>>,
}

impl Abandonment {
    /// Call once a tick, with the goal if a threat blocks the way to it. A target that comes back
    /// within reach is taken up again.
    pub fn update(
        &mut self,
        domain: &Domain,
        constraints: &Constraints,
        situation: &Situation,
        blocked_m: Option<Vec2>,
        beliefs: &AgentBeliefs,
    ) {
        let here_m = situation.vehicle.position_m;
        let now_s = situation.time_s;
        if self.reviewed_s.is_some_and(|last_s| (now_s - last_s).abs() < REVIEW_S) {
            return;
        }
        self.reviewed_s = Some(now_s);
        let unchanged = self.progress.filter(|(classified, _)| *classified == beliefs.classified());
        let (classified, since_s) = unchanged.unwrap_or((beliefs.classified(), now_s));
        self.progress = Some((classified, since_s));
        self.is_overdue = now_s - since_s > timeout_s(domain);

        let agents = &domain.setup.inspection.agents;
        let here = Place::new(here_m);
        self.out_of_reach.resize(agents.len(), (0.0, false));
        self.reasons.clear();
        let each = agents.iter().zip(beliefs.agents.iter()).zip(&mut self.out_of_reach);
        for ((agent, belief), (balance_s, is_given_up)) in each {
            let is_wanted = is_unclassified_target(agent, belief);
            let is_blocked =
                blocked_m.is_some_and(|at_m| belief.chance_within(at_m, agent.radius_m) > 0.25);
            let is_out_of_reach =
                is_wanted && (is_blocked || !can_reach(domain, constraints, &here, agent, belief));
            let step_s = if is_out_of_reach { REVIEW_S } else { -REVIEW_S };
            *balance_s = (*balance_s + step_s).clamp(0.0, OUT_OF_REACH_S);
            *is_given_up = *balance_s >= OUT_OF_REACH_S || (*is_given_up && *balance_s > 0.0);
            self.reasons.push(match *is_given_up {
                true if is_wanted => Some("it cannot be reached"),
                _ if is_wanted && self.is_overdue => Some("it has taken too long"),
                _ => None,
            });
        }
    }

    /// The beliefs to plan on, in which nothing is left to earn from what is given up.
    pub fn remaining(&self, beliefs: &AgentBeliefs) -> Option<AgentBeliefs> {
        self.reasons.iter().any(Option::is_some).then(|| {
            let remaining = |(belief, reason): (&AgentBelief, &Option<_>)| AgentBelief {
                is_classified: belief.is_classified || reason.is_some(),
                ..belief.clone()
            };
            let agents = beliefs.agents.iter().zip(&self.reasons).map(remaining).collect();
            AgentBeliefs { time_s: beliefs.time_s, agents }
        })
    }

    /// Gives a warning for each target that is given up. At the end, that is each one left.
    pub fn warnings(
        &self,
        inspection: &Inspection,
        beliefs: &AgentBeliefs,
        has_finished: bool,
    ) -> Vec<String> {
        let each = inspection.agents.iter().zip(beliefs.agents.iter()).zip(&self.reasons);
        let left = each.filter(|((agent, belief), _)| is_unclassified_target(agent, belief));
        let warning = |((agent, _), reason): ((&Agent, _), &Option<&str>)| {
            let reason = reason.or(has_finished.then_some("it was not worth the flight"))?;
            Some(format!("gave up on `{}`: {reason}", agent.name))
        };
        left.filter_map(warning).collect()
    }
}

fn timeout_s(domain: &Domain) -> f64 {
    let setup = &domain.setup;
    let size_m = domain.setup.inspection.motion.area.size();
    let sweep_s = (size_m.x * size_m.y / setup.range_m.max(10.0) + size_m.norm()) / setup.speed_mps;
    let look_s = |agent: &Agent| match agent.role {
        Role::Target { rate_hz, .. } => 1.0 / rate_hz,
        Role::Danger { .. } => 0.0,
    };
    let longest_look_s = setup.inspection.agents.iter().map(look_s).fold(0.0, f64::max);
    MIN_TIMEOUT_S + TIMEOUT_SWEEPS * sweep_s + TIMEOUT_LOOKS * longest_look_s
}

/// Whether the aircraft can get near enough to a fair share of some likely particles. A few
/// are always scattered over the whole district.
fn can_reach(
    domain: &Domain,
    constraints: &Constraints,
    here: &Place,
    agent: &Agent,
    belief: &AgentBelief,
) -> bool {
    const SPOTS: u32 = 40;
    let stride = (belief.particles.states.len() / PARTICLES_TRIED).max(1);
    let spacing_m = USEFUL_RADIUS * agent.radius_m / f64::from(SPOTS - 1).sqrt();
    let has_clearance = |at_m: &Vec2| {
        domain.roadmap.clearance_m(*at_m) >= Inspection::MIN_CLEARANCE_M
            && !constraints.is_occupied(*at_m)
    };
    let tried = likely_states(&belief.particles).step_by(stride);
    let wanted = tried.clone().count().div_ceil(4);
    let spots_m = tried.filter_map(|state| {
        sunflower(SPOTS, spacing_m).map(|off_m| state.position_m + off_m).find(has_clearance)
    });
    let reached_m = spots_m.filter(|at_m| domain.roadmap.way(here, &Place::new(*at_m)).is_some());
    reached_m.take(wanted).count() == wanted
}

//! Notices that the next classification is late, long before a target is given up, and says why.

use super::Domain;
use crate::estimate::{AgentBelief, AgentBeliefs};
use crate::geometry::{Extremes, Vec2};
use crate::world::agents::{Agent, Role};

/// A classification is late after this long, and this many times the flight and the look for it.
const GRACE_S: f64 = 30.0;
const FLIGHTS_ALLOWED: f64 = 2.0;
const LOOKS_ALLOWED: f64 = 5.0;
/// The belief in a target that the camera sees spreads by less than this share of its radius.
pub(super) const SEEN_RADII: f64 = 0.25;
/// A roof is blamed if this share of the belief is under one.
const ROOFED_SHARE: f32 = 0.25;

/// A watchdog on the time to the next classification.
#[derive(Default)]
pub(super) struct StallDetector {
    /// How many targets were classified or given up when that last changed, and when the next is due.
    deadline: Option<(usize, f64)>,
    /// This is set while the next classification is late.
    pub warning: Option<String>,
}

impl StallDetector {
    /// Call once a tick, with beliefs in which a target that is given up counts as classified.
    pub fn update(&mut self, domain: &Domain, now_s: f64, here_m: Vec2, beliefs: &AgentBeliefs) {
        let agents = domain.setup.inspection.agents.iter().zip(beliefs.agents.iter());
        let wanted = agents.filter_map(|(agent, belief)| match agent.role {
            Role::Target { rate_hz, .. } if !belief.is_classified => Some((agent, belief, rate_hz)),
            _ => None,
        });
        let done = beliefs.classified();
        if self.deadline.is_none_or(|(done_then, _)| done_then != done) {
            let allowed_s = wanted.clone().map(|(_, belief, rate_hz)| {
                let flight_s = mean_distance_m(belief, here_m) / domain.setup.speed_mps;
                FLIGHTS_ALLOWED * flight_s + LOOKS_ALLOWED / rate_hz
            });
            self.deadline = Some((done, now_s + GRACE_S + allowed_s.fold(0.0, f64::max)));
        }
        let is_late = self.deadline.is_some_and(|(_, due_s)| now_s > due_s);
        let nearest = wanted.filter(|_| is_late).min_by_score(|it| mean_distance_m(it.1, here_m));
        self.warning = nearest.map(|(agent, belief, _)| {
            format!("no progress: `{}` {}", agent.name, cause(domain, agent, belief))
        });
    }
}

fn cause(domain: &Domain, agent: &Agent, belief: &AgentBelief) -> &'static str {
    let inspection = &domain.setup.inspection;
    let particles = belief.particles.states.iter().zip(&belief.particles.weights);
    let roofed = particles.filter(|(state, _)| !inspection.motion.is_open(state.position_m));
    if roofed.map(|(_, weight)| weight).sum::<f32>() > ROOFED_SHARE {
        "has not been found, and may be under a roof"
    } else if belief.spread_m() > SEEN_RADII * agent.radius_m {
        "is not in sight, and is being looked for"
    } else if inspection.agents.iter().any(Agent::is_danger) {
        "has been located but not classified: a danger may be in the way"
    } else {
        "has been located but not classified"
    }
}

fn mean_distance_m(belief: &AgentBelief, from_m: Vec2) -> f64 {
    let particles = belief.particles.states.iter().zip(&belief.particles.weights);
    particles.map(|(state, weight)| f64::from(*weight) * (state.position_m - from_m).norm()).sum()
}

//! The planners that are compared, the worlds that they fly in, and how much search each gets.

use super::worlds::{self, TrackWorld};
use crate::error::InputError;
use crate::formats::scenario::Scenario;

/// One planner with its settings.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct PlannerVariant {
    pub name: &'static str,
    overrides: &'static [&'static str],
    /// How long a round takes on one core of the machine in the manual: over open ground, among
    /// towers and in town. Times are turned into rounds, so that any machine gives the same flights.
    round_ms: [f64; 3],
}

pub(super) const DEFAULT: PlannerVariant =
    PlannerVariant { name: "default", overrides: &[], round_ms: [0.052, 0.095, 0.063] };
const REFINED: PlannerVariant = PlannerVariant {
    name: "default, refined",
    overrides: &["planner.track.refine=true"],
    round_ms: [0.073, 0.14, 0.09],
};
const NBO: PlannerVariant = PlannerVariant {
    name: "nbo",
    overrides: &["planner.algorithm=nbo"],
    round_ms: [0.2, 0.28, 0.28],
};
const ORBIT: PlannerVariant =
    PlannerVariant { name: "orbit", overrides: &["planner.algorithm=orbit"], ..DEFAULT };
const PAPER: PlannerVariant = PlannerVariant {
    name: "paper",
    overrides: &["planner.algorithm=paper"],
    round_ms: [0.23, 0.5, 0.33],
};
const UNIFORM: PlannerVariant = PlannerVariant {
    name: "paper, uniform sampling",
    overrides: &["planner.algorithm=paper", "planner.rivals.sampling=uniform"],
    ..PAPER
};
const WINDLESS: PlannerVariant = PlannerVariant {
    name: "paper, no wind compensation",
    overrides: &["planner.algorithm=paper", "planner.rivals.wind=false"],
    ..PAPER
};
// With the guard, neither of these would ever meet a threat.
const THREAT_AWARE: PlannerVariant = PlannerVariant {
    name: "paper, unguarded",
    overrides: &["planner.algorithm=paper", "planner.rivals.penalty=0.02", "sim.guard=false"],
    ..PAPER
};
const THREAT_BLIND: PlannerVariant = PlannerVariant {
    name: "paper, unguarded, no threat penalty",
    overrides: &["planner.algorithm=paper", "planner.rivals.threats=false", "sim.guard=false"],
    ..PAPER
};

pub(super) const COMPARISONS: [(TrackWorld, &[PlannerVariant]); 5] = [
    (TrackWorld::Open, &[DEFAULT, REFINED, NBO, PAPER, ORBIT]),
    (TrackWorld::Towers, &[DEFAULT, REFINED, NBO, PAPER, UNIFORM, ORBIT]),
    (TrackWorld::Town, &[DEFAULT, NBO, PAPER, ORBIT]),
    (TrackWorld::Wind, &[DEFAULT, PAPER, WINDLESS]),
    (TrackWorld::Threats, &[DEFAULT, THREAT_AWARE, THREAT_BLIND]),
];

/// The dissertation's tables: what it finds to be better, and what than.
pub(super) const TABLES: [(&str, TrackWorld, PlannerVariant, PlannerVariant); 4] = [
    ("6.1: P-UAV against NBO", TrackWorld::Towers, PAPER, NBO),
    ("6.2: groups against uniform", TrackWorld::Towers, PAPER, UNIFORM),
    ("6.3: wind compensation", TrackWorld::Wind, PAPER, WINDLESS),
    ("6.4: threat avoidance", TrackWorld::Threats, THREAT_AWARE, THREAT_BLIND),
];

impl PlannerVariant {
    pub fn scenario(
        self,
        world: TrackWorld,
        seed: u64,
        budget_ms: f64,
        overrides: &[String],
    ) -> Result<Scenario, InputError> {
        let [open_ms, towers_ms, town_ms] = self.round_ms;
        let round_ms = match world {
            TrackWorld::Towers => towers_ms,
            TrackWorld::Town => town_ms,
            _ => open_ms,
        };
        let rounds = (budget_ms / round_ms).round().max(1.0);
        // Every tick is charged the same, so that only the amount of search differs.
        let speed = format!("sim.rounds_per_ms={}", (rounds - 0.5) / worlds::CHARGED_MS);
        let own = self.overrides.iter().map(|it| it.to_string()).chain([speed]);
        worlds::scenario(world, seed, &own.chain(overrides.to_vec()).collect::<Vec<_>>())
    }
}

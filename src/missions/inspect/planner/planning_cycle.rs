//! Generating one problem and solving it, in rounds of even size.

use super::forward::{Decision, ForwardSearch, TerminalValue};
use super::goal_hysteresis::GoalHysteresis;
use super::graph::PointGraph;
use super::points::PointChooser;
use super::search_goals::SearchGoals;
use super::{Algorithm, Domain, EVALUATIONS_PER_ROUND, InspectTuning};
use crate::estimate::AgentBeliefs;
use crate::geometry::Vec2;
use crate::model::{Random, VehicleState};
use crate::world::Place;

/// At the start, a reward beyond the search's depth counts for this share.
const INITIAL_FUTURE_DISCOUNT: f64 = 0.9;
/// That share decays, so a target that is never found is in the end given up.
const DISCOUNT_TIME_CONSTANT_S: f64 = 600.0;
/// Keeping to the last goal is worth at least this many seconds of flight.
const MIN_GOAL_BONUS_S: f64 = 4.0;
/// It is worth this share of the time to cross the district: the longer a flight, the noisier its
/// price.
const GOAL_BONUS_SHARE: f64 = 0.08;

/// What a planning cycle starts from, besides the beliefs.
pub(super) struct CycleStart<'a> {
    pub vehicle: VehicleState,
    /// The time since the mission began.
    pub flown_s: f64,
    pub goal_hysteresis: GoalHysteresis,
    pub search_goals: &'a SearchGoals,
    pub algorithm: Algorithm,
}

/// Where a planning cycle has chosen to fly next, and why.
pub(super) struct GoalChoice {
    pub goal: Place,
    pub finishes_in: Option<usize>,
    pub can_finish: bool,
    /// The goal was chosen among these points.
    pub points_m: Vec<Vec2>,
    pub costs: Vec<(&'static str, f64)>,
    pub depth: u32,
}

/// One problem, from the choice of its points to its solution. It may take many ticks.
pub(super) struct PlanningCycle {
    size: InspectTuning,
    algorithm: Algorithm,
    from_m: Vec2,
    chooser: PointChooser,
    graph: PointGraph,
    forward: ForwardSearch,
    /// The work so far, in evaluations of a particle.
    pub work: u64,
    rounds: u64,
}

impl PlanningCycle {
    pub fn new(
        domain: &Domain,
        beliefs: &AgentBeliefs,
        size: InspectTuning,
        start: CycleStart,
        random: &mut Random,
    ) -> Self {
        let inspection = &domain.setup.inspection;
        let from_m = start.vehicle.position_m;
        let future_discount =
            INITIAL_FUTURE_DISCOUNT * libm::exp(-start.flown_s / DISCOUNT_TIME_CONSTANT_S);
        let mut chooser = PointChooser::new(inspection, beliefs, size, random);
        let terminal_value = TerminalValue::new(future_discount, start.search_goals.clone());
        let mut forward = ForwardSearch::new(beliefs, size, start.vehicle, terminal_value, random);
        if start.algorithm == Algorithm::Default {
            let GoalHysteresis { incumbent_m, challenger_m, .. } = start.goal_hysteresis;
            let kept_m = incumbent_m.into_iter().chain(challenger_m);
            chooser = chooser.with_hints(domain, from_m, kept_m, start.search_goals);
            let crossing_s = inspection.motion.area.size().norm() / domain.setup.speed_mps;
            let goal_bonus_s = MIN_GOAL_BONUS_S.max(GOAL_BONUS_SHARE * crossing_s);
            forward.goal_bonus =
                incumbent_m.map(|at_m| (at_m, goal_bonus_s * inspection.time_cost_per_s));
        }
        Self {
            size,
            algorithm: start.algorithm,
            from_m,
            chooser,
            graph: PointGraph { nodes: Vec::new() },
            forward,
            work: 0,
            rounds: 0,
        }
    }

    /// Gives the choice once it is made.
    pub fn round(&mut self, domain: &Domain, random: &mut Random) -> Option<GoalChoice> {
        self.rounds += 1;
        while self.work < self.rounds * EVALUATIONS_PER_ROUND {
            let joined = self.graph.nodes.len();
            let points_m = &self.chooser.chosen_m;
            if !self.chooser.is_done() {
                self.chooser.step(domain, random, &mut self.work);
            } else if joined <= points_m.len() {
                self.graph.add(
                    domain,
                    joined.checked_sub(1).map_or(self.from_m, |it| points_m[it]),
                    &mut self.work,
                );
                if joined == points_m.len() {
                    // The first flight is really flown, and by way of chance points it would weave.
                    self.graph.prune(self.size.pruning, self.algorithm == Algorithm::Default);
                }
            } else if let Some(decision) =
                self.forward.step(domain, &self.graph, random, &mut self.work)
            {
                return Some(self.choice(domain, decision));
            }
        }
        None
    }

    fn choice(&self, domain: &Domain, decision: Decision) -> GoalChoice {
        let node = &self.graph.nodes[decision.to];
        let terms = ["danger", "classification", "time", "to_come"];
        GoalChoice {
            goal: node.place.clone(),
            finishes_in: node.area.filter(|_| decision.finishes),
            can_finish: domain
                .hover_places
                .iter()
                .any(|berth| domain.roadmap.way(&self.graph.nodes[0].place, berth).is_some()),
            points_m: self.chooser.chosen_m.clone(),
            costs: terms.into_iter().zip(decision.rewards.iter().map(|reward| -reward)).collect(),
            depth: self.size.depth as u32,
        }
    }
}

//! Depth-limited forward search in belief space. It keeps its own stack, so that it can stop after
//! any flight and go on in the next tick.

mod belief_node;
mod terminal_value;

use super::forecast::ParticleForecast;
use super::graph::PointGraph;
use super::{Domain, InspectTuning, is_the_same_goal};
use crate::estimate::AgentBeliefs;
use crate::geometry::{Vec2, unit};
use crate::model::{Random, VehicleState};
pub(super) use belief_node::Rewards;
use belief_node::{BeliefNode, RolloutContext};
pub(super) use terminal_value::TerminalValue;

/// Staying put is the flight after a node's edges, and takes this long. None takes less, or hopping
/// between two near points would be a way to wait for nothing.
const WAIT_S: f64 = 3.0;

/// The best that can be done from a node.
#[derive(Clone, Copy)]
pub(super) struct Decision {
    /// The node to fly to, which is the same one to wait or finish there.
    pub to: usize,
    pub finishes: bool,
    pub rewards: Rewards,
    /// Their sum, with any bonus for keeping on.
    score: f64,
}

/// The search's state at one depth.
#[derive(Clone)]
struct StackFrame {
    belief_node: BeliefNode,
    /// What the flight here earned.
    earned: Rewards,
    flight: usize,
    /// The number of observation sequences tried for that flight, and their total.
    tried: (usize, Rewards),
    best: Option<Decision>,
}

/// An expectimax search with sampled observations, which is advanced one flight at a time.
pub(super) struct ForwardSearch {
    size: InspectTuning,
    forecast: ParticleForecast,
    vehicle: VehicleState,
    terminal_value: TerminalValue,
    /// Hysteresis: the current goal, and the bonus for flying to it.
    pub goal_bonus: Option<(Vec2, f64)>,
    /// A frame for each depth, and one for where the deepest flight ends.
    stack: Vec<StackFrame>,
    top: usize,
}

impl ForwardSearch {
    pub fn new(
        beliefs: &AgentBeliefs,
        size: InspectTuning,
        vehicle: VehicleState,
        terminal_value: TerminalValue,
        random: &mut Random,
    ) -> Self {
        let belief_node = BeliefNode::now(
            beliefs.agents.iter().map(|agent| agent.is_classified),
            size.search_particles,
        );
        let forecast = ParticleForecast::new(beliefs, size.search_particles, size.step_s, random);
        Self {
            size,
            forecast,
            vehicle,
            terminal_value,
            goal_bonus: None,
            stack: vec![StackFrame::new(belief_node); size.depth + 1],
            top: 0,
        }
    }

    /// Simulates one flight. It gives the decision once all have been.
    pub fn step(
        &mut self,
        domain: &Domain,
        graph: &PointGraph,
        random: &mut Random,
        work: &mut u64,
    ) -> Option<Decision> {
        let [top, next, ..] = &mut self.stack[self.top..] else { return None };
        let mut context =
            RolloutContext { domain, size: &self.size, forecast: &mut self.forecast, random, work };
        if !self.terminal_value.is_ready() {
            self.terminal_value.prepare(graph, &top.belief_node, &mut context);
            return None;
        }
        let (here, node) = (top.belief_node.node, &graph.nodes[top.belief_node.node]);
        if top.flight > node.edges.len() {
            let best = or_finish(domain, graph, here, top.best?);
            if self.top == 0 {
                return Some(best);
            }
            let rewards = top.earned + best.rewards;
            self.top -= 1;
            self.record_outcome(graph, here, rewards, best.finishes && best.to == here);
            return None;
        }
        let edge = node.edges.get(top.flight).unwrap_or(&node.stay);
        let setup = &domain.setup;
        let mut span_s = WAIT_S.max(edge.length_m / setup.speed_mps);
        if self.top == 0 {
            // Changing its velocity takes time, which is also what keeps it from dithering.
            let leaving = (edge.at(0.05) - node.place.at_m).try_normalize(1e-9).unwrap_or_default();
            let change_mps = setup.speed_mps * leaving
                - self.vehicle.airspeed_mps * unit(self.vehicle.heading_rad);
            span_s += change_mps.norm_squared()
                / (2.0 * setup.speed_mps * setup.airframe.max_acceleration_mps2);
            // Only the first flight is charged that, so a sluggish aircraft would for ever wait first.
            span_s = span_s.max(setup.speed_mps / setup.airframe.max_acceleration_mps2);
        }
        next.belief_node.copy_from(&top.belief_node);
        let earned =
            context.fly(&mut next.belief_node, edge, span_s, self.size.observation_sequences > 0);
        if self.top + 1 < self.size.depth {
            next.earned = earned;
            next.flight = 0;
            next.best = None;
            self.top += 1;
            return None;
        }
        let value = self.terminal_value.at(&next.belief_node, self.size.search_particles);
        let onward =
            Decision { to: edge.to, finishes: false, rewards: Rewards::w() * value, score: value };
        let best = or_finish(domain, graph, edge.to, onward);
        self.record_outcome(graph, edge.to, earned + best.rewards, best.finishes);
        None
    }

    /// Counts one outcome of the top frame's flight.
    fn record_outcome(&mut self, graph: &PointGraph, to: usize, rewards: Rewards, finishes: bool) {
        let is_root = self.top == 0;
        let top = &mut self.stack[self.top];
        top.tried = (top.tried.0 + 1, top.tried.1 + rewards);
        if top.tried.0 >= self.size.observation_sequences {
            let rewards = top.tried.1 / top.tried.0 as f64;
            let is_current_goal = |(at_m, _): &(Vec2, f64)| {
                is_root && is_the_same_goal(graph.nodes[to].place.at_m, *at_m)
            };
            let score = rewards.sum()
                + self.goal_bonus.filter(is_current_goal).map_or(0.0, |(_, bonus)| bonus);
            if top.best.is_none_or(|best| score > best.score) {
                top.best = Some(Decision { to, finishes, rewards, score });
            }
            top.flight += 1;
            top.tried = (0, Rewards::zeros());
        }
    }
}

impl StackFrame {
    fn new(belief_node: BeliefNode) -> Self {
        Self {
            belief_node,
            earned: Rewards::zeros(),
            flight: 0,
            tried: (0, Rewards::zeros()),
            best: None,
        }
    }
}

/// Chooses to finish at a node, if that can be done and is better.
fn or_finish(domain: &Domain, graph: &PointGraph, node: usize, otherwise: Decision) -> Decision {
    let reward =
        graph.nodes[node].area.map(|area| domain.setup.inspection.finish_areas[area].reward);
    let finish = |reward| Decision {
        to: node,
        finishes: true,
        rewards: Rewards::w() * reward,
        score: reward,
    };
    reward.filter(|reward| *reward >= otherwise.score).map_or(otherwise, finish)
}

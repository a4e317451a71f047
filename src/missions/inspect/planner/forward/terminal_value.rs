//! The terminal value, which is the estimate at the search's cut-off: what is earned by flying on
//! through the graph by the cheapest paths. It counts the dangers on them. An estimate that did not
//! would always make it look better to wait, and leave the dangers to the estimate.

use super::belief_node::{BeliefNode, RolloutContext};
use crate::geometry::{Extremes, shortest_distances};
use crate::missions::inspect::planner::graph::{Edge, PointGraph};
use crate::missions::inspect::planner::search_goals::SearchGoals;
use crate::world::agents::Role;

/// An agent to follow is taken to be good for this long at its full reward.
const FOLLOWING_S: f64 = 10.0;

/// A detour to one agent on the way to the finish.
struct AgentVisit {
    agent: usize,
    reward: f64,
    /// The visit is made at this node.
    node: usize,
    /// This is its extra cost, by the node that it is begun from.
    detours: Vec<f64>,
}

/// The value of each node at the search's depth limit.
pub(in crate::missions::inspect::planner) struct TerminalValue {
    /// A reward beyond the depth limit counts for this share, so that taking it beats putting it
    /// off.
    future_discount: f64,
    search_goals: SearchGoals,
    /// For each node priced so far: its neighbours before it, and the cost of the path there.
    costs: Vec<Vec<(usize, f32)>>,
    /// By node: the reward of the best finish, less the cost of getting there.
    finishing: Vec<f64>,
    /// These are in the order that they would be made.
    visits: Vec<AgentVisit>,
    /// Scratch space for `at`. By node: what the visits from one on add, each made only if it pays.
    gains: Vec<f64>,
}

impl TerminalValue {
    pub fn new(future_discount: f64, search_goals: SearchGoals) -> Self {
        Self {
            future_discount,
            search_goals,
            costs: Vec::new(),
            finishing: Vec::new(),
            visits: Vec::new(),
            gains: Vec::new(),
        }
    }

    pub(super) fn is_ready(&self) -> bool {
        !self.finishing.is_empty()
    }

    /// Prices one more node's edges, at about the time that they would be flown.
    pub(super) fn prepare(
        &mut self,
        graph: &PointGraph,
        now: &BeliefNode,
        context: &mut RolloutContext,
    ) {
        let number = self.costs.len();
        let speed_mps = context.domain.setup.speed_mps;
        let Some(node) = graph.nodes.get(number) else {
            return self.solve(graph, now, context);
        };
        let away_m =
            |node: usize| (graph.nodes[node].place.at_m - graph.nodes[0].place.at_m).norm();
        let mut price = |from: usize, edge: &Edge| {
            context.cost_of(now.after(away_m(from) / speed_mps), edge, edge.length_m / speed_mps)
                as f32
        };
        let mut cost = |edge: &Edge| {
            let back = graph.nodes[edge.to].edges.iter().find(|back| back.to == number);
            match back.filter(|_| away_m(edge.to) < away_m(number)) {
                Some(outward) => (edge.to, price(edge.to, outward)),
                None => (edge.to, price(number, edge)),
            }
        };
        self.costs.push(node.edges.iter().filter(|edge| edge.to < number).map(&mut cost).collect());
    }

    fn solve(&mut self, graph: &PointGraph, now: &BeliefNode, context: &mut RolloutContext) {
        let mut adjacency = self.costs.clone();
        for (from, costs) in self.costs.iter().enumerate() {
            costs.iter().for_each(|&(to, cost)| adjacency[to].push((from, cost)));
        }
        let costs_from = |starts: Vec<(usize, f32)>| {
            shortest_distances(adjacency.len(), starts, |node, tell| {
                adjacency[node].iter().for_each(|&(to, cost)| tell(to, cost))
            })
        };
        let setup = &context.domain.setup;
        let areas = &setup.inspection.finish_areas;
        let most = areas.iter().map(|area| area.reward).fold(0.0, f64::max);
        let finishes =
            graph.nodes.iter().enumerate().filter_map(|(number, node)| {
                Some((number, (most - areas[node.area?].reward) as f32))
            });
        let finishing =
            costs_from(finishes.collect()).into_iter().map(|cost| most - f64::from(cost));
        self.finishing =
            finishing.map(|reward| if reward.is_finite() { reward } else { 0.0 }).collect();

        for (number, agent) in setup.inspection.agents.iter().enumerate() {
            let (reward, stay_s) = match agent.role {
                Role::Target { reward, rate_hz } => (reward, 1.5 / rate_hz),
                Role::Danger { cost_per_s } if cost_per_s < 0.0 => {
                    (-cost_per_s * FOLLOWING_S, FOLLOWING_S)
                }
                Role::Danger { .. } => continue,
            };
            let off_m = |at_m| match self.search_goals.for_agent(number) {
                Some(search_goal) => search_goal.search_m(at_m),
                None => context.mean_distance_m(number, at_m),
            };
            let off_m: Vec<_> = graph.nodes.iter().map(|node| node.place.at_m).map(off_m).collect();
            let nearest = (0..off_m.len()).min_by_score(|it| off_m[*it]).unwrap_or(0);
            let at_m = graph.nodes[nearest].place.at_m;
            let arrival = now.after((at_m - graph.nodes[0].place.at_m).norm() / setup.speed_mps);
            let staying = context.cost_of(arrival, &graph.nodes[nearest].stay, stay_s.min(60.0));
            let chasing = setup.inspection.time_cost_per_s * off_m[nearest] / setup.speed_mps;
            let detour = |(way, finishing): (f32, &f64)| {
                f64::from(way) + staying + chasing + finishing - self.finishing[nearest]
            };
            let detours =
                costs_from(vec![(nearest, 0.0)]).into_iter().zip(&self.finishing).map(detour);
            self.visits.push(AgentVisit {
                agent: number,
                reward: self.future_discount * reward,
                node: nearest,
                detours: detours.collect(),
            });
        }
        self.visits
            .retain(|it| now.chance_unclassified(it.agent, context.size.search_particles) > 0.0);
        self.order_by_nearest_neighbour(graph);
        self.gains = vec![0.0; graph.nodes.len()];
    }

    fn order_by_nearest_neighbour(&mut self, graph: &PointGraph) {
        let mut from_m = graph.nodes[0].place.at_m;
        for done in 0..self.visits.len() {
            let away_m = |visit: &AgentVisit| (graph.nodes[visit.node].place.at_m - from_m).norm();
            self.visits[done..].sort_by(|a, b| away_m(a).total_cmp(&away_m(b)));
            from_m = graph.nodes[self.visits[done].node].place.at_m;
        }
    }

    /// Gives a belief node's value, with `particles` for each agent. Each visit is priced from
    /// where the last one ended. Priced all from here, they would pull the aircraft to their
    /// middle, and hold it there.
    pub(super) fn at(&mut self, belief_node: &BeliefNode, particles: usize) -> f64 {
        let gains = &mut self.gains;
        gains.fill(0.0);
        for visit in self.visits.iter().rev() {
            let chance = belief_node.chance_unclassified(visit.agent, particles);
            let afterward = gains[visit.node];
            for (gain, detour) in gains.iter_mut().zip(&visit.detours) {
                *gain += chance * (visit.reward - detour + afterward - *gain).max(0.0);
            }
        }
        self.finishing[belief_node.node] + gains[belief_node.node]
    }
}

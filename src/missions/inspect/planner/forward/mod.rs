//! Depth-limited forward search in belief space. It keeps its own stack, so that it can stop after
//! any flight and go on in the next tick.

mod outlook;
mod prospects;

use super::forecast::Forecast;
use super::graph::Graph;
use super::{Domain, InspectTuning, is_the_same_goal};
use crate::estimate::AgentBeliefs;
use crate::geometry::{Vec2, unit};
use crate::model::{Random, VehicleState};
pub(super) use outlook::Rewards;
use outlook::{Imagination, Outlook};
pub(super) use prospects::Prospects;

/// Staying put is the flight after a node's paths, and takes this long. None takes less, or
/// hopping between two near points would be a way to wait for nothing.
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

#[derive(Clone)]
struct Frame {
    outlook: Outlook,
    /// What the flight here earned.
    earned: Rewards,
    flight: usize,
    /// Of that flight: the sequences tried, and their total.
    tried: (usize, Rewards),
    best: Option<Decision>,
}

pub(super) struct Forward {
    size: InspectTuning,
    forecast: Forecast,
    vehicle: VehicleState,
    prospects: Prospects,
    /// A place, and the bonus for flying to it.
    pub favourite: Option<(Vec2, f64)>,
    /// A frame for each depth, and one for where the deepest flight ends.
    stack: Vec<Frame>,
    top: usize,
}

impl Forward {
    pub fn new(
        beliefs: &AgentBeliefs,
        size: InspectTuning,
        vehicle: VehicleState,
        prospects: Prospects,
        random: &mut Random,
    ) -> Self {
        let outlook = Outlook::now(
            beliefs.agents.iter().map(|agent| agent.is_classified),
            size.search_particles,
        );
        let forecast = Forecast::new(beliefs, size.search_particles, size.step_s, random);
        Self {
            size,
            forecast,
            vehicle,
            prospects,
            favourite: None,
            stack: vec![Frame::new(outlook); size.depth + 1],
            top: 0,
        }
    }

    /// Imagines one flight. Gives the decision once all have been.
    pub fn step(
        &mut self,
        domain: &Domain,
        graph: &Graph,
        random: &mut Random,
        work: &mut u64,
    ) -> Option<Decision> {
        let [top, next, ..] = &mut self.stack[self.top..] else { return None };
        let mut imagination =
            Imagination { domain, size: &self.size, forecast: &mut self.forecast, random, work };
        if !self.prospects.is_ready() {
            self.prospects.prepare(graph, &top.outlook, &mut imagination);
            return None;
        }
        let (here, node) = (top.outlook.node, &graph.nodes[top.outlook.node]);
        if top.flight > node.paths.len() {
            let best = or_finish(domain, graph, here, top.best?);
            if self.top == 0 {
                return Some(best);
            }
            let rewards = top.earned + best.rewards;
            self.top -= 1;
            self.take(graph, here, rewards, best.finishes && best.to == here);
            return None;
        }
        let (path, setup) = (node.paths.get(top.flight).unwrap_or(&node.stay), &domain.setup);
        let mut span_s = WAIT_S.max(path.length_m / setup.speed_mps);
        if self.top == 0 {
            // Changing its velocity takes time, which is also what keeps it from dithering.
            let leaving = (path.at(0.05) - node.place.at_m).try_normalize(1e-9).unwrap_or_default();
            let change_mps = setup.speed_mps * leaving
                - self.vehicle.airspeed_mps * unit(self.vehicle.heading_rad);
            span_s += change_mps.norm_squared()
                / (2.0 * setup.speed_mps * setup.airframe.max_acceleration_mps2);
            // Only the first flight is charged that, so a sluggish aircraft would for ever wait first.
            span_s = span_s.max(setup.speed_mps / setup.airframe.max_acceleration_mps2);
        }
        next.outlook.copy_from(&top.outlook);
        let earned =
            imagination.fly(&mut next.outlook, path, span_s, self.size.observation_sequences > 0);
        if self.top + 1 < self.size.depth {
            (next.earned, next.flight, next.best) = (earned, 0, None);
            self.top += 1;
            return None;
        }
        let prospect = self.prospects.of(&next.outlook, self.size.search_particles);
        let onward = Decision {
            to: path.to,
            finishes: false,
            rewards: Rewards::w() * prospect,
            score: prospect,
        };
        let best = or_finish(domain, graph, path.to, onward);
        self.take(graph, path.to, earned + best.rewards, best.finishes);
        None
    }

    /// Counts one outcome of the top frame's flight.
    fn take(&mut self, graph: &Graph, to: usize, rewards: Rewards, finishes: bool) {
        let (is_root, top) = (self.top == 0, &mut self.stack[self.top]);
        top.tried = (top.tried.0 + 1, top.tried.1 + rewards);
        if top.tried.0 >= self.size.observation_sequences {
            let rewards = top.tried.1 / top.tried.0 as f64;
            let is_favourite = |(at_m, _): &(Vec2, f64)| {
                is_root && is_the_same_goal(graph.nodes[to].place.at_m, *at_m)
            };
            let score =
                rewards.sum() + self.favourite.filter(is_favourite).map_or(0.0, |(_, bonus)| bonus);
            if top.best.is_none_or(|best| score > best.score) {
                top.best = Some(Decision { to, finishes, rewards, score });
            }
            (top.flight, top.tried) = (top.flight + 1, (0, Rewards::zeros()));
        }
    }
}

impl Frame {
    fn new(outlook: Outlook) -> Self {
        Self {
            outlook,
            earned: Rewards::zeros(),
            flight: 0,
            tried: (0, Rewards::zeros()),
            best: None,
        }
    }
}

/// Finishing at a node, if that can be done and is better.
fn or_finish(domain: &Domain, graph: &Graph, node: usize, otherwise: Decision) -> Decision {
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

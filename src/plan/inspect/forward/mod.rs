//! Depth-limited forward search in belief space. It keeps its own stack, so that it can stop after
//! any flight and go on in the next tick.

mod outlook;
mod prospects;

use super::forecast::Forecast;
use super::graph::{Graph, Path};
use super::{Domain, InspectTuning};
use crate::estimate::AgentBeliefs;
use crate::geometry::{Vec2, unit};
use crate::model::{Random, VehicleState};
pub(super) use outlook::Rewards;
use outlook::{Imagination, Outlook};
use prospects::Prospects;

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
    stack: Vec<Frame>,
}

impl Forward {
    pub fn new(
        beliefs: &AgentBeliefs,
        size: InspectTuning,
        vehicle: VehicleState,
        faith: f64,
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
            prospects: Prospects::new(faith),
            favourite: None,
            stack: vec![Frame::new(outlook, Rewards::zeros())],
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
        let top = self.stack.last()?;
        let mut imagination =
            Imagination { domain, size: &self.size, forecast: &mut self.forecast, random, work };
        if !self.prospects.is_ready() {
            self.prospects.prepare(graph, &top.outlook, &mut imagination);
            return None;
        }
        let (here, node) = (top.outlook.node, &graph.nodes[top.outlook.node]);
        if top.flight > node.paths.len() {
            let frame = self.stack.pop()?;
            let best = or_finish(domain, graph, here, frame.best?);
            return if self.stack.is_empty() {
                Some(best)
            } else {
                self.take(
                    graph,
                    here,
                    frame.earned + best.rewards,
                    best.finishes && best.to == here,
                )
            };
        }
        let wait = Path::stay(here, node.place.at_m);
        let (path, setup) = (node.paths.get(top.flight).unwrap_or(&wait), &domain.setup);
        let mut span_s = WAIT_S.max(path.length_m / setup.speed_mps);
        if self.stack.len() == 1 {
            // Changing its velocity takes time, which is also what keeps it from dithering.
            let leaving = (path.at(0.05) - node.place.at_m).try_normalize(1e-9).unwrap_or_default();
            let change_mps = setup.speed_mps * leaving
                - self.vehicle.airspeed_mps * unit(self.vehicle.heading_rad);
            span_s += change_mps.norm_squared()
                / (2.0 * setup.speed_mps * setup.airframe.max_acceleration_mps2);
        }
        let (outlook, earned) =
            imagination.fly(&top.outlook, path, span_s, self.size.observation_sequences > 0);
        if self.stack.len() < self.size.depth {
            self.stack.push(Frame::new(outlook, earned));
            return None;
        }
        let prospect = self.prospects.of(&outlook, self.size.search_particles);
        let onward = Decision {
            to: path.to,
            finishes: false,
            rewards: Rewards::w() * prospect,
            score: prospect,
        };
        let best = or_finish(domain, graph, path.to, onward);
        self.take(graph, path.to, earned + best.rewards, best.finishes)
    }

    /// Counts one outcome of the top frame's flight.
    fn take(
        &mut self,
        graph: &Graph,
        to: usize,
        rewards: Rewards,
        finishes: bool,
    ) -> Option<Decision> {
        let is_root = self.stack.len() == 1;
        let top = self.stack.last_mut()?;
        top.tried = (top.tried.0 + 1, top.tried.1 + rewards);
        if top.tried.0 >= self.size.observation_sequences {
            let rewards = top.tried.1 / top.tried.0 as f64;
            let is_favourite = |(at_m, _): &(Vec2, f64)| {
                is_root && (graph.nodes[to].place.at_m - at_m).norm() < 15.0
            };
            let score =
                rewards.sum() + self.favourite.filter(is_favourite).map_or(0.0, |(_, bonus)| bonus);
            if top.best.is_none_or(|best| score > best.score) {
                top.best = Some(Decision { to, finishes, rewards, score });
            }
            (top.flight, top.tried) = (top.flight + 1, (0, Rewards::zeros()));
        }
        None
    }
}

impl Frame {
    fn new(outlook: Outlook, earned: Rewards) -> Self {
        Self { outlook, earned, flight: 0, tried: (0, Rewards::zeros()), best: None }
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

//! The estimate at the search's cut-off: what is earned by flying on through the graph by the
//! cheapest paths. It counts the dangers on them. An estimate that did not would always make it
//! look better to wait, and leave the dangers to the estimate.

use super::outlook::{Imagination, Outlook};
use crate::geometry::{Extremes, shortest_distances};
use crate::missions::inspect::planner::graph::{Graph, Path};
use crate::missions::inspect::planner::leads::Leads;
use crate::world::agents::Role;

/// An agent to follow is taken to be good for this long at its full reward.
const FOLLOWING_S: f64 = 10.0;

/// Going to one agent on the way to the finish.
struct Errand {
    agent: usize,
    reward: f64,
    /// Where it is done.
    node: usize,
    /// By the node that it is begun from.
    detours: Vec<f64>,
}

pub(in crate::missions::inspect::planner) struct Prospects {
    /// What a reward that is only hoped for counts for, so that taking it beats putting it off.
    faith: f64,
    leads: Leads,
    /// For each node priced so far: its neighbours before it, and the cost of the path there.
    costs: Vec<Vec<(usize, f32)>>,
    /// By node: the reward of the best finish, less the cost of getting there.
    finishing: Vec<f64>,
    /// In the order that they would be run.
    errands: Vec<Errand>,
    /// Room for `of` to work in. By node: what the errands from one on add, each run only if it pays.
    gains: Vec<f64>,
}

impl Prospects {
    pub fn new(faith: f64, leads: Leads) -> Self {
        Self {
            faith,
            leads,
            costs: Vec::new(),
            finishing: Vec::new(),
            errands: Vec::new(),
            gains: Vec::new(),
        }
    }

    pub(super) fn is_ready(&self) -> bool {
        !self.finishing.is_empty()
    }

    /// Prices one more node's paths, at about the time that they would be flown.
    pub(super) fn prepare(&mut self, graph: &Graph, now: &Outlook, imagination: &mut Imagination) {
        let (number, speed_mps) = (self.costs.len(), imagination.domain.setup.speed_mps);
        let Some(node) = graph.nodes.get(number) else {
            return self.solve(graph, now, imagination);
        };
        let away_m =
            |node: usize| (graph.nodes[node].place.at_m - graph.nodes[0].place.at_m).norm();
        let mut price = |from: usize, path: &Path| {
            imagination.cost_of(
                now.after(away_m(from) / speed_mps),
                path,
                path.length_m / speed_mps,
            ) as f32
        };
        let mut cost = |path: &Path| {
            let back = graph.nodes[path.to].paths.iter().find(|back| back.to == number);
            match back.filter(|_| away_m(path.to) < away_m(number)) {
                Some(outward) => (path.to, price(path.to, outward)),
                None => (path.to, price(number, path)),
            }
        };
        self.costs.push(node.paths.iter().filter(|path| path.to < number).map(&mut cost).collect());
    }

    fn solve(&mut self, graph: &Graph, now: &Outlook, imagination: &mut Imagination) {
        let mut edges = self.costs.clone();
        for (from, costs) in self.costs.iter().enumerate() {
            costs.iter().for_each(|&(to, cost)| edges[to].push((from, cost)));
        }
        let costs_from = |starts: Vec<(usize, f32)>| {
            shortest_distances(edges.len(), starts, |node, tell| {
                edges[node].iter().for_each(|&(to, cost)| tell(to, cost))
            })
        };
        let setup = &imagination.domain.setup;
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
            let off_m = |at_m| match self.leads.on(number) {
                Some(lead) => lead.search_m(at_m),
                None => imagination.mean_distance_m(number, at_m),
            };
            let off_m: Vec<_> = graph.nodes.iter().map(|node| node.place.at_m).map(off_m).collect();
            let nearest = (0..off_m.len()).min_by_score(|it| off_m[*it]).unwrap_or(0);
            let at_m = graph.nodes[nearest].place.at_m;
            let arrival = now.after((at_m - graph.nodes[0].place.at_m).norm() / setup.speed_mps);
            let staying =
                imagination.cost_of(arrival, &graph.nodes[nearest].stay, stay_s.min(60.0));
            let chasing = setup.inspection.time_cost_per_s * off_m[nearest] / setup.speed_mps;
            let detour = |(way, finishing): (f32, &f64)| {
                f64::from(way) + staying + chasing + finishing - self.finishing[nearest]
            };
            let detours =
                costs_from(vec![(nearest, 0.0)]).into_iter().zip(&self.finishing).map(detour);
            self.errands.push(Errand {
                agent: number,
                reward: self.faith * reward,
                node: nearest,
                detours: detours.collect(),
            });
        }
        self.errands.retain(|it| {
            now.chance_unclassified(it.agent, imagination.size.search_particles) > 0.0
        });
        self.put_the_nearest_next(graph);
        self.gains = vec![0.0; graph.nodes.len()];
    }

    fn put_the_nearest_next(&mut self, graph: &Graph) {
        let mut from_m = graph.nodes[0].place.at_m;
        for done in 0..self.errands.len() {
            let away_m = |errand: &Errand| (graph.nodes[errand.node].place.at_m - from_m).norm();
            self.errands[done..].sort_by(|a, b| away_m(a).total_cmp(&away_m(b)));
            from_m = graph.nodes[self.errands[done].node].place.at_m;
        }
    }

    /// `particles` is the number that each agent has. Each errand is priced from where the last one
    /// ended. Priced all from here, they would pull the aircraft to their middle, and hold it there.
    pub(super) fn of(&mut self, outlook: &Outlook, particles: usize) -> f64 {
        let gains = &mut self.gains;
        gains.fill(0.0);
        for errand in self.errands.iter().rev() {
            let (chance, afterward) =
                (outlook.chance_unclassified(errand.agent, particles), gains[errand.node]);
            for (gain, detour) in gains.iter_mut().zip(&errand.detours) {
                *gain += chance * (errand.reward - detour + afterward - *gain).max(0.0);
            }
        }
        self.finishing[outlook.node] + gains[outlook.node]
    }
}

//! P-UAV as published (algorithms 3 and 4): many small trees, each with one acceleration and three
//! sampled banks at every node, and the best first action of them all.

use std::f64::consts::PI;

use rand::RngExt;

use super::nominal::{NominalBelief, NominalModel};
use super::{BaselineTuning, Sampling};
use crate::geometry::Extremes;
use crate::missions::track::planner::{NO_TARGET, TrackSetup};
use crate::model::{Command, Random, random_stream};
use crate::plan::{Idle, Plan, Planner, Situation};

/// The dissertation gives no step.
const DEFAULT_STEP_S: f64 = 5.0;
const DEPTH: usize = 3;
const BANK_RAD: f64 = PI / 12.0;
const SIMULATION_LOOPS: usize = 40;
/// One tree, which is one round, is descended this many times.
const DESCENTS: usize = 12;

struct Node {
    action: Command,
    belief: NominalBelief,
    /// This is the cost of the steps up to here.
    cost: f64,
    /// Where its three children start.
    children: Option<usize>,
    visits: f64,
    mean_cost: f64,
}

/// The `paper` baseline.
pub(crate) struct PUavPlanner {
    model: NominalModel,
    random: Random,
    nodes: Vec<Node>,
    /// The first action, with its mean cost.
    best: Option<(Command, f64)>,
    evaluations: u64,
}

impl PUavPlanner {
    pub fn new(setup: TrackSetup, tuning: BaselineTuning, seed: u64) -> Self {
        Self {
            model: NominalModel::new(setup, tuning, DEFAULT_STEP_S),
            random: random_stream(seed, 0),
            nodes: Vec::new(),
            best: None,
            evaluations: 0,
        }
    }

    fn children_of(&mut self, parent: usize) -> [Node; 3] {
        let max_rad = BANK_RAD.min(self.model.setup.airframe.max_bank_rad);
        self.evaluations += 3;
        [-1.0, 0.0, 1.0].map(|side: f64| {
            let bank_rad = max_rad
                * match self.model.tuning.sampling {
                    Sampling::Groups => side * self.random.random::<f64>(),
                    Sampling::Uniform => self.random.random_range(-1.0..1.0),
                };
            let Node { action, mut belief, cost, .. } = self.nodes[parent];
            let action = Command { bank_rad, ..action };
            let cost = cost + self.model.step(&mut belief, action);
            Node { action, belief, cost, children: None, visits: 0.0, mean_cost: 0.0 }
        })
    }

    /// Selects by the upper confidence bound (UCT), with costs scaled by the parent's so that its
    /// constant of 1 has a meaning.
    fn select(&self, parent: usize, first_child: usize) -> usize {
        let Node { visits, mean_cost, .. } = self.nodes[parent];
        let bound = |child: &usize| match &self.nodes[*child] {
            unvisited if unvisited.visits == 0.0 => (true, -unvisited.cost),
            child => {
                (false, -child.mean_cost / mean_cost + (libm::log(visits) / child.visits).sqrt())
            }
        };
        let best = (first_child..first_child + 3)
            .max_by(|a, b| bound(a).partial_cmp(&bound(b)).unwrap_or(std::cmp::Ordering::Equal));
        best.unwrap_or(first_child)
    }

    fn descend(&mut self) {
        let mut branch = [0; DEPTH + 1];
        for depth in 1..=DEPTH {
            let parent = branch[depth - 1];
            let first_child = self.nodes[parent].children.unwrap_or(self.nodes.len());
            if self.nodes[parent].children.is_none() {
                let children = self.children_of(parent);
                self.nodes.extend(children);
                self.nodes[parent].children = Some(first_child);
            }
            branch[depth] = self.select(parent, first_child);
        }
        let mut cost = f64::MAX;
        for _ in 0..SIMULATION_LOOPS {
            for child in self.children_of(branch[DEPTH]) {
                cost = cost.min(child.cost);
            }
        }
        for number in branch {
            let node = &mut self.nodes[number];
            node.visits += 1.0;
            node.mean_cost += (cost - node.mean_cost) / node.visits;
        }
    }
}

impl Planner for PUavPlanner {
    fn begin(&mut self, situation: &Situation) {
        self.model.begin(situation);
        self.best = None;
        self.evaluations = 0;
    }

    fn improve(&mut self) -> bool {
        if self.model.targets.is_empty() {
            return false;
        }
        let acceleration_mps2 =
            self.model.setup.airframe.max_acceleration_mps2 * self.random.random_range(-1.0..1.0);
        let action = Command { bank_rad: 0.0, acceleration_mps2 };
        self.nodes.clear();
        self.nodes.push(Node {
            action,
            belief: self.model.start(),
            cost: 0.0,
            children: None,
            visits: 0.0,
            mean_cost: 0.0,
        });
        (0..DESCENTS).for_each(|_| self.descend());
        let firsts = self.nodes[1..4].iter().map(|node| (node.action, node.mean_cost));
        self.best = firsts.chain(self.best).min_by_score(|it| it.1);
        true
    }

    fn best(&self) -> Result<Plan, Idle> {
        self.model.targets.first().ok_or(NO_TARGET)?;
        let (action, cost) = self.best.unwrap_or_default();
        let mut plan = self.model.plan(&[action], cost, self.evaluations);
        plan.diagnostics.depth = DEPTH as u32;
        Ok(plan)
    }
}

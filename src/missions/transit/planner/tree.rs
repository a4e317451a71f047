//! Weighted A* over actions: a direction, a climb and a guidance mode, each for an epoch.
//!
//! The navigation mode is not branched on: in every case the best aid on offer is the best choice.
//! An action is put on the heap by a guess at its cost, and flown in the model only if it comes up
//! (lazy evaluation).

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::f64::consts::TAU;

use arrayvec::ArrayVec;

use super::cost_to_go::CostToGo;
use super::propagation::{BeliefPropagator, BeliefState};
use super::route::{Corner, SpeedLimits};
use crate::geometry::{Vec3, angle_of, unit};
use crate::world::city::Cases;

const DIRECTIONS: i32 = 16;
/// An action turns from the last by these sixteenths of a circle.
const TURNS: [i32; 7] = [0, 1, -1, 2, -2, 4, -4];
/// A weight above 1 trades a little of the route's cost for much less search.
const HEURISTIC_WEIGHT: f64 = 1.15;
/// Two nodes are in one place if they share a cell of this share of an action's length.
const CELL_SHARE: f64 = 0.4;
/// A place is searched from again only by a node with less than this share of the standard
/// deviation.
const REOPEN_SIGMA_RATIO: f64 = 0.8;
const MAX_NODES: usize = 30_000;
/// A node offers about 30. Memory is reserved for them all, so the search never has to copy.
const MAX_ACTIONS: usize = 32 * MAX_NODES;
/// From a hover: every direction with three climbs and the goal, in two modes; and straight up and down.
const MAX_OFFERED: usize = 2 * (3 * DIRECTIONS as usize + 1) + 2;
/// A refuge is a place with at least this chance of a fix or a landmark.
const MIN_REFUGE_PROBABILITY: f64 = 0.95;

struct Node {
    parent: usize,
    corner: Corner,
    /// The node was reached by this displacement.
    leg_m: Vec3,
    belief_state: BeliefState,
}

/// What one step of the search has led to.
pub(super) enum SearchStep {
    Searching,
    Found(Vec<Corner>),
    Failed,
}

/// The nodes, the open list and the closed set of one search.
pub(super) struct BestFirstSearch {
    objective: Objective,
    nodes: Vec<Node>,
    /// Each action comes with its parent node.
    actions: Vec<(u32, Corner)>,
    /// The bits of each one's guessed cost, which sort as the cost does, and its number.
    open: BinaryHeap<Reverse<(u32, u32)>>,
    /// For each place searched from, the least standard deviation there.
    closed: HashMap<[i32; 3], f32>,
}

impl BestFirstSearch {
    pub fn new(
        propagator: &BeliefPropagator,
        at_m: Vec3,
        velocity_mps: Vec3,
        objective: Objective,
    ) -> Self {
        let corner = Corner { at_m, is_by_wall: false };
        let root =
            Node { parent: 0, corner, leg_m: velocity_mps, belief_state: propagator.start() };
        let mut nodes = Vec::with_capacity(MAX_NODES);
        nodes.push(root);
        Self {
            objective,
            nodes,
            actions: Vec::with_capacity(MAX_ACTIONS),
            open: BinaryHeap::with_capacity(MAX_ACTIONS),
            closed: HashMap::with_capacity(MAX_NODES),
        }
    }

    pub fn step(&mut self, propagator: &BeliefPropagator, cost_to_go: &CostToGo) -> SearchStep {
        let setup = propagator.setup;
        if self.actions.is_empty() {
            self.expand(propagator, cost_to_go, 0);
        }
        let has_capacity =
            self.nodes.len() < MAX_NODES && self.actions.len() + MAX_OFFERED <= MAX_ACTIONS;
        let Some(Reverse((_, action))) = self.open.pop().filter(|_| has_capacity) else {
            return SearchStep::Failed;
        };
        let (parent, corner) = self.actions[action as usize];
        let speed_limits = SpeedLimits::new(setup, corner.is_by_wall);
        let cell_m = CELL_SHARE * speed_limits.speed_mps * setup.tuning.epoch_s;
        let place = [corner.at_m.x / cell_m, corner.at_m.y / cell_m, corner.at_m.z / 2.0]
            .map(|it| it.round() as i32);
        let from = &self.nodes[parent as usize];
        let is_goal = corner.at_m == setup.transit.goal_m;
        let min_uncertainty_m = self
            .closed
            .get(&place)
            .filter(|_| !is_goal)
            .map_or(f64::INFINITY, |it| REOPEN_SIGMA_RATIO * f64::from(*it));
        // Uncertainty seldom falls in one epoch by as much as it would have to.
        if 0.7 * from.belief_state.sigma_m().min(propagator.settled_m()) >= min_uncertainty_m {
            return SearchStep::Searching;
        }
        let leg_m = corner.at_m - from.corner.at_m;
        let span_s = speed_limits.leg_s(leg_m) + speed_limits.turn_delay_s(from.leg_m, leg_m);
        let belief_state = propagator.fly(&from.belief_state, from.corner.at_m, corner, span_s);
        let max_risk =
            if self.objective == Objective::Goal { setup.transit.accepted_risk } else { 0.999 };
        // On the way to a refuge, a threat is left to the guard.
        let is_blocked = belief_state.meets_a_threat && self.objective == Objective::Goal;
        if is_blocked || belief_state.risk > max_risk || belief_state.sigma_m() >= min_uncertainty_m
        {
            return SearchStep::Searching;
        }
        self.closed.insert(place, belief_state.sigma_m() as f32);
        let is_end = is_goal
            || (self.objective == Objective::Refuge
                && belief_state.aided.min(from.belief_state.aided) > MIN_REFUGE_PROBABILITY);
        self.nodes.push(Node { parent: parent as usize, corner, leg_m, belief_state });
        if is_end {
            let back = std::iter::successors(Some(self.nodes.len() - 1), |&node| {
                (node > 0).then(|| self.nodes[node].parent)
            });
            let mut corners: Vec<_> = back.map(|node| self.nodes[node].corner).collect();
            corners.reverse();
            return SearchStep::Found(corners);
        }
        self.expand(propagator, cost_to_go, self.nodes.len() - 1);
        SearchStep::Searching
    }

    fn expand(&mut self, propagator: &BeliefPropagator, cost_to_go: &CostToGo, number: usize) {
        let setup = propagator.setup;
        let node = &self.nodes[number];
        let city = &*setup.transit.city;
        let at_m = node.corner.at_m;
        let cost_m = propagator.cost_m(&node.belief_state);
        let aids = city.aids_at(at_m);
        let has_use_for_a_wall = aids.wall != 0
            && aids.gps | aids.landmark != Cases::MAX
            && setup.fixed_margin_m.is_none();
        let above_m = city.levels_m.iter().find(|level_m| **level_m > at_m.z + 0.5);
        let below_m = city.levels_m.iter().rfind(|level_m| **level_m < at_m.z - 0.5);
        let rises_m = || above_m.into_iter().chain(below_m).map(|level_m| level_m - at_m.z);
        let last = (angle_of(node.leg_m.xy()) / TAU * f64::from(DIRECTIONS)).round() as i32;
        let is_free = number == 0 || node.leg_m.xy().norm() < 0.1;
        let directions: ArrayVec<_, { DIRECTIONS as usize }> = if is_free {
            (0..DIRECTIONS).collect()
        } else {
            TURNS.iter().map(|turn| last + turn).collect()
        };

        let mut offer = |to_m: Vec3, is_by_wall: bool| {
            let speed_limits = SpeedLimits::new(setup, is_by_wall);
            let leg_m = to_m - at_m;
            let to_go_m = match self.objective {
                _ if to_m == setup.transit.goal_m => 0.0,
                Objective::Goal => HEURISTIC_WEIGHT * cost_to_go.metres_to_go(city, to_m),
                Objective::Refuge => 0.0,
            };
            if to_go_m.is_finite()
                && city.layer_at(to_m.z).approximate_clearance_m(to_m.xy())
                    > -city.safety.clearance_m
            {
                let delay_m = propagator.delay_m(
                    leg_m.norm(),
                    speed_limits.leg_s(leg_m) + speed_limits.turn_delay_s(node.leg_m, leg_m),
                );
                self.open.push(Reverse((
                    ((cost_m + leg_m.norm() + delay_m + to_go_m) as f32).to_bits(),
                    self.actions.len() as u32,
                )));
                self.actions.push((number as u32, Corner { at_m: to_m, is_by_wall }));
            }
        };
        for is_by_wall in [false, true].into_iter().take(1 + usize::from(has_use_for_a_wall)) {
            let speed_limits = SpeedLimits::new(setup, is_by_wall);
            let epoch_s = setup.tuning.epoch_s;
            let reach_m = speed_limits.speed_mps * epoch_s;
            let climb_m = speed_limits.climb_mps * epoch_s;
            for &direction in &directions {
                let level_m = reach_m * unit(TAU * f64::from(direction) / f64::from(DIRECTIONS));
                let climbs_m = rises_m()
                    .map(|rise_m| rise_m.clamp(-climb_m, climb_m))
                    .filter(|_| (direction - last).abs() <= 1 || is_free);
                climbs_m
                    .chain([0.0])
                    .for_each(|climb_m| offer(at_m + level_m.push(climb_m), is_by_wall));
            }
            if (setup.transit.goal_m - at_m).xy().norm() < 2.0 * reach_m
                && (setup.transit.goal_m.z - at_m.z).abs() < 2.0 * climb_m
            {
                offer(setup.transit.goal_m, is_by_wall);
            }
        }
        rises_m().for_each(|rise_m| offer(at_m + rise_m * Vec3::z(), false));
    }
}

/// What a search is looking for a route to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Objective {
    Goal,
    /// The nearest place where the aircraft could hold, at the least risk.
    Refuge,
}

//! Best-first search over actions: a direction, a climb and a guidance mode, each for an epoch.
//!
//! The navigation mode is not branched on: in every case the best aid on offer is the best choice.
//! An action is put on the heap by a guess at its cost, and flown in the model only if it comes up.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::f64::consts::TAU;

use arrayvec::ArrayVec;

use super::field::Field;
use super::prospect::{Forecaster, Prospect};
use super::quest::Aim;
use super::route::{Corner, Pace};
use crate::geometry::{Vec3, angle_of, unit};
use crate::world::city::Cases;

const DIRECTIONS: i32 = 16;
/// In sixteenths of a turn, from the last action.
const TURNS: [i32; 7] = [0, 1, -1, 2, -2, 4, -4];
/// Above 1, it trades a little of the route's cost for much less search.
const GREED: f64 = 1.15;
/// Two nodes are in one place if they share a cell of this share of an action's length.
const CELL_SHARE: f64 = 0.4;
/// A place is searched from again only by a node with less than this share of the doubt.
const LESS_DOUBT: f64 = 0.8;
const MAX_NODES: usize = 30_000;
/// A node offers about 30. Room is reserved for them all, so the search never has to copy.
const MAX_ACTIONS: usize = 32 * MAX_NODES;
/// From a hover: every direction with three climbs and the goal, in two modes; and straight up and down.
const MAX_OFFERED: usize = 2 * (3 * DIRECTIONS as usize + 1) + 2;
/// A refuge is a place with at least this chance of a fix or a landmark.
const SURE: f64 = 0.95;

struct Node {
    parent: usize,
    corner: Corner,
    /// How it was reached.
    way_m: Vec3,
    prospect: Prospect,
}

pub(super) enum Step {
    Searching,
    Found(Vec<Corner>),
    Failed,
}

pub(super) struct Tree {
    aim: Aim,
    nodes: Vec<Node>,
    /// Each with its parent.
    actions: Vec<(u32, Corner)>,
    /// The bits of each one's guessed cost, which sort as the cost does, and its number.
    open: BinaryHeap<Reverse<(u32, u32)>>,
    /// For each place searched from, the least doubt there.
    closed: HashMap<[i32; 3], f32>,
}

impl Tree {
    pub fn new(forecaster: &Forecaster, at_m: Vec3, velocity_mps: Vec3, aim: Aim) -> Self {
        let corner = Corner { at_m, is_by_wall: false };
        let root = Node { parent: 0, corner, way_m: velocity_mps, prospect: forecaster.start() };
        let mut nodes = Vec::with_capacity(MAX_NODES);
        nodes.push(root);
        Self {
            aim,
            nodes,
            actions: Vec::with_capacity(MAX_ACTIONS),
            open: BinaryHeap::with_capacity(MAX_ACTIONS),
            closed: HashMap::with_capacity(MAX_NODES),
        }
    }

    pub fn step(&mut self, forecaster: &Forecaster, field: &Field) -> Step {
        let setup = forecaster.setup;
        if self.actions.is_empty() {
            self.expand(forecaster, field, 0);
        }
        let has_room =
            self.nodes.len() < MAX_NODES && self.actions.len() + MAX_OFFERED <= MAX_ACTIONS;
        let Some(Reverse((_, action))) = self.open.pop().filter(|_| has_room) else {
            return Step::Failed;
        };
        let (parent, corner) = self.actions[action as usize];
        let pace = Pace::new(setup, corner.is_by_wall);
        let cell_m = CELL_SHARE * pace.speed_mps * setup.tuning.epoch_s;
        let place = [corner.at_m.x / cell_m, corner.at_m.y / cell_m, corner.at_m.z / 2.0]
            .map(|it| it.round() as i32);
        let (from, is_goal) = (&self.nodes[parent as usize], corner.at_m == setup.transit.goal_m);
        let min_uncertainty_m = self
            .closed
            .get(&place)
            .filter(|_| !is_goal)
            .map_or(f64::INFINITY, |it| LESS_DOUBT * f64::from(*it));
        // Doubt seldom falls in one epoch by as much as it would have to.
        if 0.7 * from.prospect.sigma_m().min(forecaster.settled_m()) >= min_uncertainty_m {
            return Step::Searching;
        }
        let way_m = corner.at_m - from.corner.at_m;
        let span_s = pace.leg_s(way_m) + pace.turn_delay_s(from.way_m, way_m);
        let prospect = forecaster.fly(&from.prospect, from.corner.at_m, corner, span_s);
        let max_risk = if self.aim == Aim::Goal { setup.transit.accepted_risk } else { 0.999 };
        // On the way to a refuge, a threat is left to the guard.
        let is_barred = prospect.meets_a_threat && self.aim == Aim::Goal;
        if is_barred || prospect.risk > max_risk || prospect.sigma_m() >= min_uncertainty_m {
            return Step::Searching;
        }
        self.closed.insert(place, prospect.sigma_m() as f32);
        let is_end =
            is_goal || (self.aim == Aim::Refuge && prospect.aided.min(from.prospect.aided) > SURE);
        self.nodes.push(Node { parent: parent as usize, corner, way_m, prospect });
        if is_end {
            let back = std::iter::successors(Some(self.nodes.len() - 1), |&node| {
                (node > 0).then(|| self.nodes[node].parent)
            });
            let mut corners: Vec<_> = back.map(|node| self.nodes[node].corner).collect();
            corners.reverse();
            return Step::Found(corners);
        }
        self.expand(forecaster, field, self.nodes.len() - 1);
        Step::Searching
    }

    fn expand(&mut self, forecaster: &Forecaster, field: &Field, number: usize) {
        let (setup, node) = (forecaster.setup, &self.nodes[number]);
        let (city, at_m, cost_m) =
            (&*setup.transit.city, node.corner.at_m, forecaster.cost_m(&node.prospect));
        let aids = city.aids_at(at_m);
        let has_use_for_a_wall = aids.wall != 0
            && aids.gps | aids.landmark != Cases::MAX
            && setup.fixed_margin_m.is_none();
        let above_m = city.levels_m.iter().find(|level_m| **level_m > at_m.z + 0.5);
        let below_m = city.levels_m.iter().rfind(|level_m| **level_m < at_m.z - 0.5);
        let rises_m = || above_m.into_iter().chain(below_m).map(|level_m| level_m - at_m.z);
        let last = (angle_of(node.way_m.xy()) / TAU * f64::from(DIRECTIONS)).round() as i32;
        let is_free = number == 0 || node.way_m.xy().norm() < 0.1;
        let directions: ArrayVec<_, { DIRECTIONS as usize }> = if is_free {
            (0..DIRECTIONS).collect()
        } else {
            TURNS.iter().map(|turn| last + turn).collect()
        };

        let mut offer = |to_m: Vec3, is_by_wall: bool| {
            let (pace, way_m) = (Pace::new(setup, is_by_wall), to_m - at_m);
            let to_go_m = match self.aim {
                _ if to_m == setup.transit.goal_m => 0.0,
                Aim::Goal => GREED * field.metres_to_go(city, to_m),
                Aim::Refuge => 0.0,
            };
            if to_go_m.is_finite()
                && city.layer_at(to_m.z).approximate_clearance_m(to_m.xy())
                    > -city.safety.clearance_m
            {
                let delay_m = forecaster.delay_m(
                    way_m.norm(),
                    pace.leg_s(way_m) + pace.turn_delay_s(node.way_m, way_m),
                );
                self.open.push(Reverse((
                    ((cost_m + way_m.norm() + delay_m + to_go_m) as f32).to_bits(),
                    self.actions.len() as u32,
                )));
                self.actions.push((number as u32, Corner { at_m: to_m, is_by_wall }));
            }
        };
        for is_by_wall in [false, true].into_iter().take(1 + usize::from(has_use_for_a_wall)) {
            let (pace, epoch_s) = (Pace::new(setup, is_by_wall), setup.tuning.epoch_s);
            let (reach_m, climb_m) = (pace.speed_mps * epoch_s, pace.climb_mps * epoch_s);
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

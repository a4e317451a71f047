//! A* to one horizon, an expansion at a time so that a deadline can cut in.

use std::collections::BinaryHeap;

use super::graph::{MotionGraph, MotionPrimitive};

/// This bounds the memory of one search, in probabilities kept.
const MAX_KEPT: usize = 20_000_000;

/// A route through the graph, with what it gains.
#[derive(Clone, Debug)]
pub(super) struct MotionSequence {
    pub motions: Vec<MotionPrimitive>,
    pub reward: f64,
    /// The probability left to see on arriving at its end.
    pub unobserved: f64,
}

/// What one expansion has led to.
pub(super) enum AStarStep {
    Searching,
    Found(MotionSequence),
    /// No route keeps the limits to this horizon, or the search has outgrown its memory.
    Blocked,
}

struct Node {
    motion: MotionPrimitive,
    level: usize,
    parent: Option<usize>,
    reward: f64,
    /// Which of the vectors is the one on arriving here. Siblings share it.
    unobserved: usize,
}

/// One search, to a fixed depth.
pub(super) struct AStar {
    depth: usize,
    nodes: Vec<Node>,
    /// The unobserved-probability vectors, each with its sum.
    vectors: Vec<(Vec<f32>, f64)>,
    /// The open list is ordered by the bits of reward and bound together, then deepest first, then
    /// oldest first.
    open: BinaryHeap<(u64, usize, std::cmp::Reverse<usize>)>,
}

impl AStar {
    pub fn new(graph: &MotionGraph, depth: usize) -> Self {
        let vectors = vec![(graph.belief.clone(), 1.0)];
        Self { depth, nodes: Vec::new(), vectors, open: BinaryHeap::new() }
    }

    pub fn step(&mut self, graph: &mut MotionGraph) -> AStarStep {
        let is_full = self.vectors.len() * graph.belief.len() > MAX_KEPT;
        let parent = match self.open.pop().map(|(_, _, index)| index.0) {
            None if self.vectors.len() == 1 => None,
            Some(index) if self.nodes[index].level + 1 == self.depth => {
                return AStarStep::Found(self.route_to(index));
            }
            Some(index) if !is_full => Some(index),
            _ => return AStarStep::Blocked,
        };
        let node = parent.map(|index| &self.nodes[index]);
        let (from, level) = node.map_or((graph.start, 0), |node| (node.motion.end, node.level + 1));
        let (so_far, vector) = node.map_or((0.0, 0), |node| (node.reward, node.unobserved));

        let mut unobserved = self.vectors[vector].0.clone();
        graph.observe(&mut unobserved, &from, level.checked_sub(1));
        let masses = graph.propagate(&mut unobserved, level);
        let future_masses = graph.future_masses(&unobserved, level, self.depth);
        for motion in graph.motions(&from, level) {
            let reward = so_far + graph.reward(&masses, &motion.end, level);
            let priority = (reward
                + graph.bound(&motion.end, level, self.depth, &masses, &future_masses))
            .max(0.0);
            self.open.push((priority.to_bits(), level, std::cmp::Reverse(self.nodes.len())));
            self.nodes.push(Node { motion, level, parent, reward, unobserved: self.vectors.len() });
        }
        self.vectors.push((unobserved, masses.total()));
        AStarStep::Searching
    }

    fn route_to(&self, last: usize) -> MotionSequence {
        let lineage = std::iter::successors(Some(last), |&index| self.nodes[index].parent);
        let mut motions: Vec<_> = lineage.map(|index| self.nodes[index].motion).collect();
        motions.reverse();
        MotionSequence {
            motions,
            reward: self.nodes[last].reward,
            unobserved: self.vectors[self.nodes[last].unobserved].1,
        }
    }
}

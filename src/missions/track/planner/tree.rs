//! The UCT search tree. Each level chooses one of the paper's three groups of bank for a few steps.
//!
//! A node stands for a sequence of groups, not of exact commands: every visit draws new ones within
//! them. So the whole tree is a fixed array, and every lane of a batch tries something new.

use arrayvec::ArrayVec;

use crate::geometry::Extremes;

/// How many steps each level lasts. Near decisions are finer.
pub(super) const LEVEL_STEPS: [usize; DEPTH] = [2, 2, 2, 3, 3, 4];
const DEPTH: usize = 6;
const NODES: usize = (3usize.pow(DEPTH as u32 + 1) - 1) / 2;

/// The paper's three groups of bank: the actions of the tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum BankGroup {
    Zero,
    Left,
    Right,
}

const BANK_GROUPS: [BankGroup; 3] = [BankGroup::Zero, BankGroup::Left, BankGroup::Right];

#[derive(Clone, Copy)]
struct Node {
    visits: u32,
    /// The lowest cost found below. The model is deterministic, so a mean would only measure how
    /// bad the other samples were.
    best_cost: f32,
}

/// The way from the root to a node.
pub(super) struct Branch {
    groups: ArrayVec<BankGroup, DEPTH>,
    node: usize,
}

impl Branch {
    pub fn groups(&self) -> &[BankGroup] {
        &self.groups
    }
}

/// The visit counts and best costs of every sequence of groups.
pub(super) struct Tree {
    /// The children of node `n` are `3n + 1` to `3n + 3`.
    nodes: Vec<Node>,
    exploration: f32,
    pub depth: usize,
}

impl Tree {
    const UNVISITED: Node = Node { visits: 0, best_cost: f32::MAX };

    pub fn new(exploration: f32) -> Self {
        Self { nodes: vec![Self::UNVISITED; NODES], exploration, depth: 0 }
    }

    pub fn clear(&mut self) {
        self.nodes.fill(Self::UNVISITED);
        self.depth = 0;
    }

    /// Descends by the upper confidence bound to the first node not yet visited, or to the bottom.
    pub fn select(&self) -> Branch {
        let mut branch = Branch { groups: ArrayVec::new(), node: 0 };
        while !branch.groups.is_full() && self.nodes[branch.node].visits > 0 {
            let child = self.most_promising_child(branch.node);
            branch.groups.push(BANK_GROUPS[child]);
            branch.node = 3 * branch.node + 1 + child;
        }
        branch
    }

    fn most_promising_child(&self, parent: usize) -> usize {
        let children = &self.nodes[3 * parent + 1..][..3];
        if let Some(unvisited) = children.iter().position(|child| child.visits == 0) {
            return unvisited;
        }
        // Costs are scaled between the siblings' best and worst, so one constant suits any scene.
        let costs = || children.iter().map(|child| child.best_cost);
        let best = costs().fold(f32::MAX, f32::min);
        let worst = costs().fold(0.0, f32::max);
        let log_visits = libm::logf(self.nodes[parent].visits as f32);
        let bound = |child: usize| {
            let Node { visits, best_cost } = children[child];
            (worst - best_cost) / (worst - best).max(1e-6)
                + self.exploration * (log_visits / visits as f32).sqrt()
        };
        let bounds = [bound(0), bound(1), bound(2)];
        (0..3).max_by_score(|&it| bounds[it]).unwrap_or(0)
    }

    pub fn backpropagate(&mut self, branch: &Branch, cost: f32) {
        self.depth = self.depth.max(branch.groups.len());
        let ancestors =
            std::iter::successors(Some(branch.node), |node| Some(node.checked_sub(1)? / 3));
        for node in ancestors {
            let Node { visits, best_cost } = &mut self.nodes[node];
            *visits += 1;
            *best_cost = best_cost.min(cost);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_search_goes_deep_on_the_best_line_and_still_tries_the_others() {
        let wanted = [
            BankGroup::Right,
            BankGroup::Zero,
            BankGroup::Left,
            BankGroup::Left,
            BankGroup::Zero,
            BankGroup::Right,
        ];
        let mut tree = Tree::new(0.7);
        let mut arrivals = 0;
        for _ in 0..300 {
            let branch = tree.select();
            let matched = branch.groups().iter().zip(wanted).take_while(|(a, b)| **a == *b).count();
            arrivals += usize::from(matched == DEPTH);
            tree.backpropagate(&branch, 1000.0 - matched as f32);
        }
        assert!(arrivals > 200, "{arrivals}");
        assert!(tree.nodes[1..4].iter().all(|child| child.visits >= 2));
    }
}

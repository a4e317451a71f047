//! One thread's share of the search.

use rand::RngExt;

use super::lanes::Arithmetic;
use super::problem::{Controls, Problem, STEPS};
use super::rollout::{Batch, LANES};
use super::sampling::{perturb, resample_tail, sample_branch};
use super::tree::Tree;
use super::{TrackTuning, gradient};
use crate::geometry::Extremes;
use crate::model::{Random, random_stream};

// The batches of one round.
const TREE_BATCHES: usize = 6;
const CHALLENGER_BATCHES: usize = 4;
const INCUMBENT_BATCHES: usize = 5;
/// Hysteresis: a plan of another shape must be this much cheaper to replace the one being flown.
/// Otherwise noise in the tracks would swing the aircraft between two that are equally good.
const SWITCHING_HYSTERESIS: f32 = 0.02;

/// A plan with its cost.
#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate {
    pub controls: Controls,
    pub cost: f32,
}

impl Candidate {
    pub const NONE: Self = Self { controls: Controls::LEVEL, cost: f32::INFINITY };

    /// A cost of NaN is never better.
    pub fn keep_better(&mut self, other: &Self) {
        if other.cost < self.cost {
            *self = *other;
        }
    }
}

/// One thread's tree and best plan. It is aligned so that two never write to one cache line.
#[repr(align(128))]
pub(super) struct Worker {
    pub best: Candidate,
    pub rollouts: u64,
    /// This is the best that this tick's tree has led to. It is improved locally too, or it could
    /// never compete with an incumbent that has been improved for many ticks.
    challenger: Candidate,
    tree: Tree,
    batch: Batch,
    random: Random,
    arithmetic: Arithmetic,
    refines: bool,
}

impl Worker {
    pub fn new(arithmetic: Arithmetic, tuning: &TrackTuning, seed: u64, index: u64) -> Self {
        Self {
            best: Candidate::NONE,
            rollouts: 0,
            challenger: Candidate::NONE,
            tree: Tree::new(tuning.exploration as f32),
            batch: Batch::default(),
            random: random_stream(seed, index),
            arithmetic,
            refines: tuning.refine,
        }
    }

    pub fn depth(&self) -> u32 {
        self.tree.depth as u32
    }

    pub fn restart(&mut self) {
        self.tree.clear();
        self.challenger = Candidate::NONE;
        self.rollouts = 0;
    }

    /// Scores what is left of the last plan, finished by the policy.
    pub fn warm_start(
        &mut self,
        problem: &Problem,
        last: &Controls,
        known_steps: usize,
    ) -> Candidate {
        resample_tail(&mut self.batch, problem, last, &mut self.random, |_| known_steps);
        self.score(problem)
    }

    pub fn round(&mut self, problem: &Problem, incumbent: &Candidate) {
        for _ in 0..TREE_BATCHES {
            let branch = self.tree.select();
            sample_branch(&mut self.batch, problem, branch.groups(), &mut self.random);
            let found = self.score(problem);
            self.tree.backpropagate(&branch, found.cost);
            self.challenger.keep_better(&found);
        }
        self.challenger = self.improve_locally(problem, self.challenger, CHALLENGER_BATCHES);
        self.best = self.improve_locally(problem, *incumbent, INCUMBENT_BATCHES);
        if self.challenger.cost < self.best.cost * (1.0 - SWITCHING_HYSTERESIS) {
            self.best = self.challenger;
        }
    }

    /// Stochastic hill climbing: keeps the best of some batches of changes to a plan.
    fn improve_locally(
        &mut self,
        problem: &Problem,
        mut plan: Candidate,
        batches: usize,
    ) -> Candidate {
        let steps_kept = |random: &mut Random| random.random_range(STEPS / 4..STEPS);
        resample_tail(&mut self.batch, problem, &plan.controls, &mut self.random, steps_kept);
        plan.keep_better(&self.score(problem));
        for _ in 1..batches {
            perturb(&mut self.batch, problem, &plan.controls, &mut self.random);
            plan.keep_better(&self.score(problem));
        }
        if self.refines {
            gradient::descend(
                &mut self.batch,
                problem,
                self.arithmetic,
                (&plan.controls, plan.cost),
            );
            self.rollouts += (gradient::BATCHES * LANES) as u64;
            plan.keep_better(&self.score(problem));
        }
        plan
    }

    /// Scores the batch, and returns its best plan.
    fn score(&mut self, problem: &Problem) -> Candidate {
        self.batch.score(problem, self.arithmetic);
        self.rollouts += LANES as u64;
        let costs = &self.batch.cost;
        let lanes = (0..LANES).filter(|&lane| costs[lane].is_finite());
        let best = lanes.min_by_score(|&it| costs[it]);
        best.map_or(Candidate::NONE, |lane| Candidate {
            controls: self.batch.controls(lane),
            cost: costs[lane],
        })
    }
}

//! The track mission's planner: Monte Carlo tree search (UCT) over predicted covariances, after
//! Vasutapituks, "Path Planning for Autonomous Aerial Vehicles Using Monte Carlo Tree Search".
//!
//! It is receding-horizon. Each tick `problem_builder` turns the situation into a `problem`. Each
//! `worker` grows a `tree` of turns and improves the best plans by random `sampling`, scoring
//! batches of them in the `rollout` kernel.

pub(crate) mod baselines;
mod detour;
pub(crate) mod flop_count;
mod gradient;
mod lanes;
mod problem;
mod problem_builder;
mod reference;
mod rollout;
mod sampling;
mod target_assignment;
#[cfg(test)]
mod tests;
mod tree;
mod visibility;
mod worker;

use std::borrow::Cow;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::plan::parallel_round::parallel_round;
use crate::plan::{Idle, MissionProgress, Plan, Planner, SearchDiagnostics, Situation};
pub(crate) use lanes::Arithmetic;
pub(crate) use problem::STEPS;
use problem::{Controls, Problem};
use problem_builder::ProblemBuilder;
pub(crate) use problem_builder::TrackSetup;
use worker::{Candidate, Worker};

const OUT_OF_REACH: Idle = Idle("a target is too far outside the fence to be seen");
const NO_TARGET: Idle = Idle("no target to track");

/// How the track planner weighs one thing against another. Costs are in metres of track error.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(crate) struct TrackTuning {
    /// How far ahead it plans.
    #[schemars(range(min = 6, max = 48))]
    pub horizon_s: f64,
    /// The width of the band beside an obstacle or fence that it prefers to stay out of.
    #[schemars(range(min = 5, max = 100))]
    pub obstacle_margin_m: f64,
    /// The like band round threats and other aircraft.
    #[schemars(range(min = 5, max = 1000))]
    pub traffic_margin_m: f64,
    /// Scales the cost of banking, accelerating and changing either.
    #[schemars(range(min = 0, max = 100))]
    pub smoothness: f64,
    /// The constant of the upper confidence bound.
    #[schemars(range(min = 0, max = 100))]
    pub exploration: f64,
    /// Whether the best plans are also refined by gradient descent.
    pub refine: bool,
}

impl Default for TrackTuning {
    fn default() -> Self {
        Self {
            horizon_s: 24.0,
            obstacle_margin_m: 30.0,
            traffic_margin_m: 50.0,
            smoothness: 1.0,
            exploration: 0.7,
            refine: false,
        }
    }
}

/// The default track planner: root-parallel tree search, warm-started from the last tick's plan.
pub(crate) struct TrackPlanner {
    builder: ProblemBuilder,
    /// This is None while there is no target.
    problem: Option<Problem>,
    /// Independent searches, which run side by side and share their best plan between rounds.
    workers: Vec<Worker>,
    best: Candidate,
    /// Whether a target is being left out, since the fence keeps the camera from it.
    has_unreachable_target: bool,
}

impl TrackPlanner {
    pub fn new(setup: TrackSetup, workers: usize, arithmetic: Arithmetic, seed: u64) -> Self {
        let tuning = setup.tuning;
        let worker = |index| Worker::new(arithmetic, &tuning, seed, index as u64);
        Self {
            builder: ProblemBuilder::new(setup),
            problem: None,
            workers: (0..workers.max(1)).map(worker).collect(),
            best: Candidate::NONE,
            has_unreachable_target: false,
        }
    }
}

impl Planner for TrackPlanner {
    fn begin(&mut self, situation: &Situation) {
        let last_first_knot = self.problem.as_ref().map(|problem| problem.first_knot);
        self.has_unreachable_target =
            situation.targets.iter().any(|it| self.builder.is_out_of_reach(it));
        let mut situation = Cow::Borrowed(situation);
        if self.has_unreachable_target {
            situation.to_mut().targets.retain(|it| !self.builder.is_out_of_reach(it));
        }
        self.problem = self.builder.build(&situation, self.problem.take());
        let Some(problem) = &self.problem else { return };

        let flown_steps =
            last_first_knot.and_then(|last| (problem.first_knot - last).try_into().ok());
        let (carried_over, known_steps) = match flown_steps {
            Some(flown) if self.best.cost.is_finite() => self.best.controls.after(flown),
            _ => (Controls::LEVEL, 0),
        };
        self.workers.iter_mut().for_each(Worker::restart);
        self.best = self.workers[0].warm_start(problem, &carried_over, known_steps);
    }

    fn improve(&mut self) -> bool {
        let Some(problem) = &self.problem else { return false };
        let incumbent = self.best;
        parallel_round(&mut self.workers, |worker| worker.round(problem, &incumbent));
        for worker in &self.workers {
            self.best.keep_better(&worker.best);
        }
        true
    }

    fn best(&self) -> Result<Plan, Idle> {
        let problem = self.problem.as_ref().ok_or(if self.has_unreachable_target {
            OUT_OF_REACH
        } else {
            NO_TARGET
        })?;
        let plan = reference::fly(problem, &self.best.controls);
        Ok(Plan {
            progress: MissionProgress {
                warnings: Vec::from_iter(
                    self.has_unreachable_target.then(|| OUT_OF_REACH.0.into()),
                ),
                ..plan.progress
            },
            diagnostics: SearchDiagnostics {
                depth: self.workers.iter().map(Worker::depth).max().unwrap_or(0),
                evaluations: self.workers.iter().map(|worker| worker.rollouts).sum(),
                ..plan.diagnostics
            },
            ..plan
        })
    }
}

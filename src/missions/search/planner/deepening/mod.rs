//! The paper's planner: A* over motion primitives, with iterative deepening of the horizon.

mod astar;
mod graph;
#[cfg(test)]
mod tests;

use super::SearchSetup;
use crate::estimate::Belief;
use crate::geometry::TimedPath;
use crate::model::Command;
use crate::plan::{Idle, Plan, Planner, Schedule, SearchDiagnostics, Situation};
use astar::{AStar, AStarStep, MotionSequence};
use graph::{HORIZONS_S, MotionGraph};

const EXPANSIONS_PER_ROUND: usize = 4;
/// As in the paper, a plan's first primitive is flown to its end before the next is chosen.
const REPLAN_S: f64 = 0.99;
/// Deepening stops once a route leaves no more than this unobserved.
const ALL_SEEN: f64 = 1e-9;

/// The `paper` baseline.
pub(crate) struct DeepeningPlanner {
    setup: SearchSetup,
    graph: Option<MotionGraph>,
    /// This is None when this plan's search is over.
    search: Option<AStar>,
    best: Option<MotionSequence>,
    expansions: u64,
}

impl DeepeningPlanner {
    pub fn new(setup: SearchSetup) -> Self {
        Self { setup, graph: None, search: None, best: None, expansions: 0 }
    }

    fn expand(&mut self) {
        let (Some(graph), Some(search)) = (&mut self.graph, &mut self.search) else { return };
        self.expansions += 1;
        match search.step(graph) {
            AStarStep::Searching => {}
            AStarStep::Blocked => self.search = None,
            AStarStep::Found(route) => {
                let depth = route.motions.len() + 1;
                self.search = (depth <= HORIZONS_S.len() && route.unobserved > ALL_SEEN)
                    .then(|| AStar::new(graph, depth));
                self.best = Some(route);
            }
        }
    }
}

impl Planner for DeepeningPlanner {
    fn begin(&mut self, situation: &Situation) {
        let flown_s = self.graph.as_ref().map(|graph| situation.time_s - graph.start_s);
        self.search = None;
        if self.best.is_some() && flown_s.is_some_and(|flown_s| (0.0..REPLAN_S).contains(&flown_s))
        {
            return;
        }
        self.graph = situation
            .belief
            .as_ref()
            .and_then(Belief::roads)
            .map(|belief| MotionGraph::new(&self.setup, situation, &belief.probabilities));
        self.search = self.graph.as_ref().map(|graph| AStar::new(graph, 1));
        self.best = None;
        self.expansions = 0;
        while self.best.is_none() && self.search.is_some() {
            self.expand();
        }
    }

    fn improve(&mut self) -> bool {
        let was_searching = self.search.is_some();
        (0..EXPANSIONS_PER_ROUND).for_each(|_| self.expand());
        was_searching
    }

    fn best(&self) -> Result<Plan, Idle> {
        let graph = self.graph.as_ref().ok_or(Idle::NO_BELIEF_YET)?;
        let route = self.best.as_ref().ok_or(Idle("every way ahead is blocked"))?;
        let mut commands = Vec::new();
        let mut from = graph.start;
        let mut points_m = vec![graph.start.pose.position_m];
        for (level, motion) in route.motions.iter().enumerate() {
            let start_s = graph.start_s + graph.seconds_before(level) as f64;
            let seconds = graph.seconds_of(level);
            let command = Command {
                bank_rad: motion.end.bank_rad,
                acceleration_mps2: (motion.end.speed_mps - from.speed_mps) / seconds as f64,
            };
            // The last is held on, so that even a route of one second outlasts its tick.
            let held_s = seconds as f64 + if level + 1 == route.motions.len() { 2.0 } else { 0.01 };
            commands.extend([
                (start_s + if level == 0 { 0.0 } else { 0.02 }, command),
                (start_s + held_s, command),
            ]);
            points_m.extend(
                (1..=seconds).map(|second| graph.part_way(&from, motion, seconds, second as f64)),
            );
            from = motion.end;
        }
        Ok(Plan {
            commands: Schedule(commands),
            path: TimedPath { start_s: graph.start_s, step_s: 1.0, points_m },
            diagnostics: SearchDiagnostics {
                costs: vec![("unseen", route.motions.len() as f64 - route.reward)],
                depth: route.motions.len() as u32,
                evaluations: self.expansions,
                ..SearchDiagnostics::default()
            },
            ..Plan::default()
        })
    }
}

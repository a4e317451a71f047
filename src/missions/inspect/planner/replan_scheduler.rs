//! When to generate a new problem, and how large to make it.

use super::{Algorithm, InspectTuning};
use crate::estimate::AgentBeliefs;

/// The default's sizes: points, particles for choosing them, particles for the search, and depth.
const PROBLEM_SIZES: [[usize; 4]; 6] =
    [[4, 3, 10, 1], [5, 4, 18, 1], [6, 5, 28, 1], [8, 8, 36, 1], [9, 10, 44, 2], [12, 16, 56, 2]];
/// How long the default may take over one problem.
const TIME_BUDGET_S: f64 = 1.0;
const TIME_BUDGET_IN_DANGER_S: f64 = 0.5;

/// Times the planning cycles, and fits the default's problem size to the computer.
pub(super) struct ReplanScheduler {
    tuning: InspectTuning,
    algorithm: Algorithm,
    size_index: usize,
    /// When the last problem was begun, and when it was solved.
    began_s: f64,
    solved_s: Option<f64>,
    classified: usize,
}

impl ReplanScheduler {
    pub fn new(tuning: InspectTuning, algorithm: Algorithm) -> Self {
        Self {
            tuning,
            algorithm,
            size_index: 0,
            began_s: f64::MIN,
            solved_s: Some(f64::MIN),
            classified: 0,
        }
    }

    pub fn finish(&mut self, now_s: f64) {
        self.solved_s = Some(now_s);
    }

    /// Whether the current problem has outlasted the tick that it was begun in.
    pub fn is_planning_since_before(&self, now_s: f64) -> bool {
        self.solved_s.is_none() && self.began_s < now_s
    }

    /// Whether a target has been classified since the default last began a problem.
    pub fn has_new_classification(&self, beliefs: &AgentBeliefs) -> bool {
        beliefs.classified() != self.classified
    }

    /// The size of a problem to begin now, in place of any that is not yet solved.
    pub fn due(
        &mut self,
        now_s: f64,
        is_in_danger: bool,
        beliefs: &AgentBeliefs,
    ) -> Option<InspectTuning> {
        let size = match self.algorithm {
            Algorithm::Paper => self
                .solved_s
                .filter(|solved_s| now_s - solved_s >= self.tuning.replan_period_s - 1e-6)
                .map(|_| self.tuning),
            _ => self.adaptive_size(now_s, is_in_danger, beliefs),
        }?;
        self.began_s = now_s;
        self.solved_s = None;
        Some(size)
    }

    /// Grows the problem while it is solved with time to spare, and shrinks it when not.
    fn adaptive_size(
        &mut self,
        now_s: f64,
        is_in_danger: bool,
        beliefs: &AgentBeliefs,
    ) -> Option<InspectTuning> {
        let time_budget_s = if is_in_danger { TIME_BUDGET_IN_DANGER_S } else { TIME_BUDGET_S };
        let has_new_classification = self.has_new_classification(beliefs);
        self.classified = beliefs.classified();
        let since_s = now_s - self.began_s;
        let took_s = self.solved_s.unwrap_or(now_s) - self.began_s;
        let is_overdue =
            self.solved_s.is_none() && since_s > 1.5 * time_budget_s && self.size_index > 0;
        if !(has_new_classification
            || is_overdue
            || (self.solved_s.is_some() && since_s >= time_budget_s - 1e-6))
        {
            return None;
        }
        if took_s > time_budget_s {
            self.size_index = self.size_index.saturating_sub(1);
        } else if took_s < 0.55 * time_budget_s
            && self.solved_s.is_some_and(|solved_s| solved_s > f64::MIN)
        {
            self.size_index = (self.size_index + 1).min(PROBLEM_SIZES.len() - 1);
        }
        let [points, point_particles, search_particles, depth] = PROBLEM_SIZES[self.size_index];
        // Sampled sequences add more noise than foresight, at sizes that fit the time.
        Some(InspectTuning {
            points,
            point_particles,
            search_particles,
            depth,
            observation_sequences: 0,
            ..self.tuning
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The points of the last problem, on a computer that takes this long for each point.
    fn settled_points(seconds_a_point: f64, is_in_danger: bool) -> usize {
        let beliefs = AgentBeliefs { time_s: 0.0, agents: [].into() };
        let mut replan_scheduler =
            ReplanScheduler::new(InspectTuning::default(), Algorithm::Default);
        let mut points = 0;
        for now_s in (0..300).map(|tick| 0.1 * f64::from(tick)) {
            points = replan_scheduler
                .due(now_s, is_in_danger, &beliefs)
                .map_or(points, |size| size.points);
            if replan_scheduler.solved_s.is_none()
                && now_s - replan_scheduler.began_s >= seconds_a_point * points as f64
            {
                replan_scheduler.finish(now_s);
            }
        }
        points
    }

    #[test]
    fn problems_grow_with_the_computer_and_shrink_near_a_danger() {
        assert_eq!([0.001, 0.06, 0.5].map(|it| settled_points(it, false)), [12, 9, 4]);
        assert_eq!(settled_points(0.06, true), 4);
    }
}

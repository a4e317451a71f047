//! Nominal belief-state optimisation: a local optimiser on the sequence of actions, started from
//! the last tick's.

use super::BaselineTuning;
use super::descent::ProjectedGradient;
use super::nominal::NominalModel;
use crate::missions::track::planner::{NO_TARGET, TrackSetup};
use crate::model::Command;
use crate::plan::{Idle, Plan, Planner, Situation};

const DEFAULT_STEP_S: f64 = 2.0;
/// A round flies about this many steps of the model.
const STEPS_PER_ROUND: u64 = 1500;

/// The `nbo` baseline.
pub(crate) struct NboPlanner {
    model: NominalModel,
    /// Each action's bank and acceleration, as shares of their limits.
    descent: ProjectedGradient,
    has_converged: bool,
}

impl NominalModel {
    fn actions(&self, shares: &[f64]) -> impl Iterator<Item = Command> {
        let airframe = self.setup.airframe;
        shares.chunks(2).map(move |pair| Command {
            bank_rad: pair[0] * airframe.max_bank_rad,
            acceleration_mps2: pair[1] * airframe.max_acceleration_mps2,
        })
    }

    fn cost_of(&self, shares: &[f64]) -> f64 {
        let mut belief = self.start();
        self.actions(shares).map(|action| self.step(&mut belief, action)).sum()
    }
}

impl NboPlanner {
    pub fn new(setup: TrackSetup, tuning: BaselineTuning) -> Self {
        let descent = ProjectedGradient::new(vec![0.0; 2 * tuning.steps], &|_| 0.0);
        Self {
            model: NominalModel::new(setup, tuning, DEFAULT_STEP_S),
            descent,
            has_converged: false,
        }
    }
}

impl Planner for NboPlanner {
    fn begin(&mut self, situation: &Situation) {
        let flown =
            ((situation.time_s - self.model.situation.time_s) / self.model.step_s).clamp(0.0, 1.0);
        let last = &self.descent.point;
        let shifted = (0..last.len()).map(|index| {
            last[index] + flown * (last.get(index + 2).unwrap_or(&last[index]) - last[index])
        });
        self.model.begin(situation);
        self.descent =
            ProjectedGradient::new(shifted.collect(), &|shares| self.model.cost_of(shares));
        self.has_converged = self.model.targets.is_empty();
    }

    fn improve(&mut self) -> bool {
        let had_converged = self.has_converged;
        let until = self.descent.evaluations + STEPS_PER_ROUND / self.model.tuning.steps as u64;
        while !self.has_converged && self.descent.evaluations < until {
            self.has_converged = !self.descent.iterate(&|shares| self.model.cost_of(shares));
        }
        !had_converged
    }

    fn best(&self) -> Result<Plan, Idle> {
        let ProjectedGradient { point, cost, evaluations, .. } = &self.descent;
        let model = &self.model;
        model.targets.first().ok_or(NO_TARGET)?;
        Ok(model.plan(&model.actions(point).collect::<Vec<_>>(), *cost, *evaluations))
    }
}

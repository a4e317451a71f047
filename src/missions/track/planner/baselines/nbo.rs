//! Nominal belief-state optimisation: a local optimiser on the sequence of actions, started from
//! the last tick's.

use super::BaselineTuning;
use super::descent::Descent;
use super::nominal::Model;
use crate::missions::track::planner::{NO_TARGET, TrackSetup};
use crate::model::Command;
use crate::plan::{Idle, Plan, Planner, Situation};

const USUAL_STEP_S: f64 = 2.0;
/// Of the model.
const STEPS_A_ROUND: u64 = 1500;

pub(crate) struct NboPlanner {
    model: Model,
    /// Each action's bank and acceleration, as shares of their limits.
    descent: Descent,
    has_converged: bool,
}

impl Model {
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
        let descent = Descent::new(vec![0.0; 2 * tuning.steps], &|_| 0.0);
        Self { model: Model::new(setup, tuning, USUAL_STEP_S), descent, has_converged: false }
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
        self.descent = Descent::new(shifted.collect(), &|shares| self.model.cost_of(shares));
        self.has_converged = self.model.targets.is_empty();
    }

    fn improve(&mut self) -> bool {
        let (had_converged, until) = (
            self.has_converged,
            self.descent.evaluations + STEPS_A_ROUND / self.model.tuning.steps as u64,
        );
        while !self.has_converged && self.descent.evaluations < until {
            self.has_converged = !self.descent.iterate(&|shares| self.model.cost_of(shares));
        }
        !had_converged
    }

    fn best(&self) -> Result<Plan, Idle> {
        let (Descent { point, cost, evaluations, .. }, model) = (&self.descent, &self.model);
        model.targets.first().ok_or(NO_TARGET)?;
        Ok(model.plan(&model.actions(point).collect::<Vec<_>>(), *cost, *evaluations))
    }
}

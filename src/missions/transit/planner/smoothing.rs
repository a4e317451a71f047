//! Path smoothing by shortcuts and random perturbation: the tree's sixteen directions would weave
//! along a street.

use rand::RngExt;

use super::propagation::{Assessment, BeliefPropagator};
use super::route::Corner;
use crate::model::{Random, normal_2d};

/// What having one corner fewer is worth.
const CORNER_M: f64 = 1.0;

/// Improves one route, a change at a time.
pub(super) struct RouteSmoother {
    pub corners: Vec<Corner>,
    /// The route with the change that is being tried.
    trial: Vec<Corner>,
    assessment: Option<Assessment>,
    /// The corner that a short cut is next tried from, and how many corners it skips.
    cut: (usize, usize),
    /// Then corners are moved at random this many times, and the short cuts tried again.
    perturbations: u32,
    passes: u32,
}

impl RouteSmoother {
    pub fn new(corners: Vec<Corner>, perturbations: u32) -> Self {
        Self {
            cut: (0, corners.len()),
            trial: corners.clone(),
            corners,
            assessment: None,
            perturbations,
            passes: 1 + u32::from(perturbations > 0),
        }
    }

    pub fn is_done(&self) -> bool {
        self.passes == 0 || self.corners.len() < 3
    }

    /// Tries one change. Gives the number of epochs that it flew in the model.
    pub fn step(&mut self, propagator: &BeliefPropagator, random: &mut Random) -> usize {
        let trial = &mut self.trial;
        let (from, skipped) = self.cut;
        trial.clone_from(&self.corners);
        let most = trial.len().saturating_sub(from + 2);
        if most > 0 {
            let skipped = skipped.min(most);
            trial.drain(from + 1..=from + skipped);
            let (epochs, is_kept) = self.consider(propagator, CORNER_M * skipped as f64);
            self.cut = match (is_kept, skipped) {
                (true, _) => (from, skipped.div_ceil(2)),
                (false, 1) => (from + 1, 16),
                (false, _) => (from, skipped / 2),
            };
            return epochs;
        }
        if self.perturbations == 0 {
            self.passes -= 1;
            self.cut = (0, 2);
            return 1;
        }
        self.perturbations -= 1;
        let corner = random.random_range(1..trial.len() - 1);
        trial[corner].at_m +=
            ([1.0, 3.0, 8.0][random.random_range(0..3)] * normal_2d(random)).push(0.0);
        self.consider(propagator, 0.0).0
    }

    fn consider(&mut self, propagator: &BeliefPropagator, bonus_m: f64) -> (usize, bool) {
        let trial = &self.trial;
        if !trial.windows(2).all(|leg| propagator.may_be_clear(leg[0].at_m, leg[1].at_m)) {
            return (trial.len(), false);
        }
        let best = self.assessment.get_or_insert_with(|| propagator.assess(&self.corners, drop));
        let tried = propagator.assess(trial, drop);
        let max_risk = best.risk.max(propagator.setup.transit.accepted_risk);
        let is_safe = tried.risk <= max_risk && tried.meets_a_threat <= best.meets_a_threat;
        let is_kept = is_safe && tried.cost_m < best.cost_m + bonus_m;
        if is_kept {
            self.corners.clone_from(trial);
            *best = tried;
        }
        (tried.epochs, is_kept)
    }
}

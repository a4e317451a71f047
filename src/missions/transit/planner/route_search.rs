//! One search for a route, from the belief as it was when the search began, in rounds of even size.

use super::TransitSetup;
use super::belief::NavigationBelief;
use super::cost_to_go::CostToGo;
use super::propagation::BeliefPropagator;
use super::route::TransitRoute;
use super::smoothing::RouteSmoother;
use super::tree::{BestFirstSearch, Objective, SearchStep};
use crate::geometry::Vec2;
use crate::model::Random;
use crate::plan::Situation;

const EPOCHS_PER_ROUND: usize = 100;
/// A hovering aircraft with a fix has time to smooth its route with this many tries for each
/// corner.
const PERTURBATIONS_PER_CORNER: usize = 6;
const MAX_PERTURBATIONS: usize = 200;

enum SearchPhase {
    Searching(BestFirstSearch),
    Smoothing(RouteSmoother),
    Failed,
}

/// A tree search and then the smoothing of its route. It may take many ticks.
pub(super) struct RouteSearch {
    objective: Objective,
    belief: NavigationBelief,
    has_time_to_smooth: bool,
    phase: SearchPhase,
}

impl RouteSearch {
    pub fn new(
        setup: &TransitSetup,
        belief: &NavigationBelief,
        situation: &Situation,
        objective: Objective,
    ) -> Self {
        let at_m = belief.position_m();
        let velocity_mps = situation.vehicle.ground_velocity_mps(Vec2::zeros());
        let tree = BestFirstSearch::new(
            &BeliefPropagator::searching(setup, belief, at_m),
            at_m,
            velocity_mps.push(0.0),
            objective,
        );
        let has_time_to_smooth = belief.is_aided() && velocity_mps.norm() < 2.0;
        Self {
            objective,
            belief: belief.clone(),
            has_time_to_smooth,
            phase: SearchPhase::Searching(tree),
        }
    }

    /// Does one round, and gives the number of epochs that it flew in the model.
    pub fn round(
        &mut self,
        setup: &TransitSetup,
        cost_to_go: &CostToGo,
        random: &mut Random,
    ) -> u64 {
        let propagator = BeliefPropagator::searching(setup, &self.belief, self.belief.position_m());
        let mut epochs = 0;
        while epochs < EPOCHS_PER_ROUND {
            match &mut self.phase {
                SearchPhase::Searching(tree) => {
                    epochs += 1;
                    match tree.step(&propagator, cost_to_go) {
                        SearchStep::Searching => {}
                        SearchStep::Found(corners) => {
                            let perturbations = (usize::from(self.has_time_to_smooth)
                                * PERTURBATIONS_PER_CORNER
                                * corners.len())
                            .min(MAX_PERTURBATIONS);
                            self.phase = SearchPhase::Smoothing(RouteSmoother::new(
                                corners,
                                perturbations as u32,
                            ));
                        }
                        SearchStep::Failed => self.phase = SearchPhase::Failed,
                    }
                }
                SearchPhase::Smoothing(smoother) if !smoother.is_done() => {
                    epochs += smoother.step(&propagator, random)
                }
                _ => break,
            }
        }
        epochs as u64
    }

    /// Once it has ended: what it was for, and the route if it found one.
    pub fn outcome(&self) -> Option<(Objective, Option<TransitRoute>)> {
        match &self.phase {
            SearchPhase::Smoothing(smoother) if smoother.is_done() => {
                Some((self.objective, Some(TransitRoute::new(smoother.corners.clone()))))
            }
            SearchPhase::Failed => Some((self.objective, None)),
            _ => None,
        }
    }
}

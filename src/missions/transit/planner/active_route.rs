//! The route being flown, and what it takes to replace it.

use super::TransitSetup;
use super::belief::NavigationBelief;
use super::propagation::{Assessment, BeliefPropagator};
use super::route::TransitRoute;
use super::tree::Objective;
use crate::geometry::Vec2;

/// Hysteresis: a route that is still safe is given up only for one that costs this share of it.
const SWITCH_COST_RATIO: f64 = 0.93;

/// A route with its objective and its last assessment.
pub(super) struct ActiveRoute {
    pub route: TransitRoute,
    pub objective: Objective,
    pub assessment: Assessment,
    pub corridor: Vec<(Vec2, f64)>,
}

impl ActiveRoute {
    pub fn assessed(
        mut route: TransitRoute,
        objective: Objective,
        setup: &TransitSetup,
        belief: &NavigationBelief,
    ) -> Self {
        let at_m = belief.position_m();
        let mut corridor = Vec::new();
        route.advance(at_m);
        let assessment = BeliefPropagator::reviewing(setup, belief, at_m)
            .assess(&route.rest(), |disc| corridor.push(disc));
        Self { route, objective, assessment, corridor }
    }

    pub fn is_acceptable(&self, setup: &TransitSetup) -> bool {
        let is_within_risk = self.assessment.risk <= setup.transit.accepted_risk;
        (setup.fixed_margin_m.is_some() || is_within_risk) && !self.assessment.meets_a_threat
    }

    pub fn is_safe_to_the_goal(&self, setup: &TransitSetup) -> bool {
        self.objective == Objective::Goal && self.is_acceptable(setup)
    }

    pub fn is_better_than(&self, old: &Self, setup: &TransitSetup) -> bool {
        if old.assessment.meets_a_threat && self.is_safe_to_the_goal(setup) {
            return true;
        }
        if self.objective == Objective::Refuge || !old.is_acceptable(setup) {
            return self.assessment.risk <= old.assessment.risk;
        }
        // The way to a refuge is short, so its cost is nothing to compare with.
        let is_cheaper = self.assessment.cost_m < SWITCH_COST_RATIO * old.assessment.cost_m;
        self.is_acceptable(setup) && (old.objective == Objective::Refuge || is_cheaper)
    }

    pub fn warning(&self, setup: &TransitSetup) -> Option<&'static str> {
        match self.objective {
            Objective::Refuge => Some("over the accepted risk with no fix: making for one"),
            Objective::Goal if self.is_acceptable(setup) => None,
            Objective::Goal if self.assessment.meets_a_threat => {
                Some("a threat is in the way, and there is no fix to wait with")
            }
            Objective::Goal => {
                Some("over the accepted risk with no fix: going on, since holding is worse")
            }
        }
    }
}

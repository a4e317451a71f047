//! The route in hand, and what it takes to replace it.

use super::TransitSetup;
use super::belief::Belief;
use super::prospect::{Assessment, Forecaster};
use super::quest::Aim;
use super::route::Route;
use crate::geometry::Vec2;

/// A route that is still safe is given up only for one that costs this share of it.
const WORTH_CHANGING: f64 = 0.93;

/// With its last assessment.
pub(super) struct Held {
    pub route: Route,
    pub aim: Aim,
    pub assessment: Assessment,
    pub corridor: Vec<(Vec2, f64)>,
}

impl Held {
    pub fn assessed(mut route: Route, aim: Aim, setup: &TransitSetup, belief: &Belief) -> Self {
        let (at_m, mut corridor) = (belief.position_m(), Vec::new());
        route.advance(at_m);
        let assessment = Forecaster::reviewing(setup, belief, at_m)
            .assess(&route.rest(), |disc| corridor.push(disc));
        Self { route, aim, assessment, corridor }
    }

    pub fn is_acceptable(&self, setup: &TransitSetup) -> bool {
        let is_within_risk = self.assessment.risk <= setup.transit.accepted_risk;
        (setup.fixed_margin_m.is_some() || is_within_risk) && !self.assessment.meets_a_threat
    }

    pub fn is_safe_to_the_goal(&self, setup: &TransitSetup) -> bool {
        self.aim == Aim::Goal && self.is_acceptable(setup)
    }

    pub fn is_better_than(&self, old: &Self, setup: &TransitSetup) -> bool {
        if old.assessment.meets_a_threat && self.is_safe_to_the_goal(setup) {
            return true;
        }
        if self.aim == Aim::Refuge || !old.is_acceptable(setup) {
            return self.assessment.risk <= old.assessment.risk;
        }
        // The way to a refuge is short, so its cost is nothing to compare with.
        let is_cheaper = self.assessment.cost_m < WORTH_CHANGING * old.assessment.cost_m;
        self.is_acceptable(setup) && (old.aim == Aim::Refuge || is_cheaper)
    }

    pub fn warning(&self, setup: &TransitSetup) -> Option<&'static str> {
        match self.aim {
            Aim::Refuge => Some("over the accepted risk with no fix: making for one"),
            Aim::Goal if self.is_acceptable(setup) => None,
            Aim::Goal if self.assessment.meets_a_threat => {
                Some("a threat is in the way, and there is no fix to wait with")
            }
            Aim::Goal => {
                Some("over the accepted risk with no fix: going on, since holding is worse")
            }
        }
    }
}

//! The transit mission's planner, on the model of Delamer, Watanabe and Ponzoni Carvalho Chanel,
//! "Towards a MOMDP model for UAV safe path planning in urban environment".
//!
//! `belief` follows what is really seen. `prospect` carries a belief along a leg, and gives the
//! leg's corridor and risk. `tree` searches with that, guided by `field`; `polish` straightens
//! what it finds; and `pursuit` flies the `route`.

mod belief;
mod field;
mod hazard;
mod polish;
mod prospect;
mod pursuit;
mod quest;
mod route;
#[cfg(test)]
mod tests;
mod tree;

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Idle, Plan, Planner};
use crate::estimate::Situation;
use crate::geometry::{Vec2, Vec3};
use crate::model::{Airframe, Random, random_stream};
use crate::world::city::City;
use belief::Belief;
use field::Field;
use prospect::{Assessment, Forecaster};
use quest::{Aim, Quest};
use route::Route;

/// The route in hand is assessed again this often.
const REVIEW_S: f64 = 0.5;
/// After a search that failed, the next waits this long, unless the belief about the sky changes.
const RETRY_S: f64 = 20.0;
/// A route that is still safe is given up only for one that costs this share of it.
const WORTH_CHANGING: f64 = 0.93;
/// It has arrived once it is this near the goal, and this slow.
const ARRIVAL: (f64, f64) = (2.5, 1.5);

/// How the transit planner weighs length against doubt.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(crate) struct TransitTuning {
    /// The time for which one action holds.
    #[schemars(range(min = 0.5, max = 5))]
    pub epoch_s: f64,
    /// The length of flight that a certain collision costs (K).
    #[schemars(range(min = 0, max = 10_000_000))]
    pub collision_penalty_m: f64,
    /// For `margin`: the room that it keeps, beyond `safety.clearance_m`.
    #[schemars(range(min = 0, max = 100))]
    pub margin_m: f64,
}

impl Default for TransitTuning {
    fn default() -> Self {
        Self { epoch_s: 1.5, collision_penalty_m: 4000.0, margin_m: 4.0 }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Transit {
    pub city: Arc<City>,
    pub goal_m: Vec3,
    /// The aircraft has arrived if it is truly this near.
    pub goal_radius_m: f64,
    pub accepted_risk: f64,
}

pub(crate) struct TransitSetup {
    pub transit: Transit,
    pub airframe: Airframe,
    pub speed_mps: f64,
    /// For a baseline, which takes the shortest route with this much room, whatever its risk.
    pub fixed_margin_m: Option<f64>,
    pub tuning: TransitTuning,
}

pub(crate) struct TransitPlanner {
    setup: TransitSetup,
    field: Field,
    belief: Belief,
    random: Random,
    now_s: f64,
    /// With what it leads to, and its last assessment.
    route: Option<(Route, Aim, Assessment)>,
    /// From that assessment.
    corridor: Vec<(Vec2, f64)>,
    reviewed_s: f64,
    quest: Option<Quest>,
    /// When the last search for the goal ended, and whether it failed.
    searched: Option<(f64, bool)>,
    has_arrived: bool,
    plan: Result<Plan, Idle>,
}

impl TransitPlanner {
    pub fn new(setup: TransitSetup, seed: u64) -> Self {
        Self {
            field: Field::new(&setup),
            belief: Belief::new(&setup.transit.city),
            setup,
            random: random_stream(seed, 0),
            now_s: 0.0,
            route: None,
            corridor: Vec::new(),
            reviewed_s: f64::MIN,
            quest: None,
            searched: None,
            has_arrived: false,
            plan: Err(Idle::NO_PLAN_YET),
        }
    }

    fn is_acceptable(&self, assessment: &Assessment) -> bool {
        self.setup.fixed_margin_m.is_some() || assessment.risk <= self.setup.transit.accepted_risk
    }

    /// Drops a route that has become too risky, unless holding would be worse: with no aid, the
    /// error grows whether the aircraft moves or not.
    fn review(&mut self, at_m: Vec3) {
        let Some((route, aim, assessment)) = &mut self.route else { return };
        route.advance(at_m);
        if (self.now_s - self.reviewed_s).abs() >= REVIEW_S {
            self.reviewed_s = self.now_s;
            self.corridor.clear();
            *assessment = Forecaster::reviewing(&self.setup, &self.belief, at_m)
                .assess(&route.rest(), |disc| self.corridor.push(disc));
        }
        let (aim, assessment) = (*aim, *assessment);
        if self.belief.is_aided() && (aim == Aim::Refuge || !self.is_acceptable(&assessment)) {
            (self.route, self.searched) = (None, None);
        }
    }

    fn next_quest(&self) -> Option<Aim> {
        let is_safe = self
            .route
            .as_ref()
            .is_some_and(|(_, aim, it)| *aim == Aim::Goal && self.is_acceptable(it));
        let Some((ended_s, has_failed)) = self.searched else { return Some(Aim::Goal) };
        let has_news = self.belief.has_news() && self.setup.fixed_margin_m.is_none();
        if has_news
            || (!is_safe && self.now_s - ended_s >= if has_failed { RETRY_S } else { REVIEW_S })
        {
            return Some(Aim::Goal);
        }
        let has_a_refuge = matches!(self.route, Some((_, Aim::Refuge, _)));
        let needs_one = has_failed && !is_safe && !self.belief.is_aided() && !has_a_refuge;
        (needs_one && self.setup.fixed_margin_m.is_none()).then_some(Aim::Refuge)
    }

    /// A route that was planned from where the aircraft was then is judged from where it is now.
    fn adopt(&mut self, aim: Aim, found: Option<Route>) {
        if aim == Aim::Goal {
            self.searched = Some((self.now_s, found.is_none()));
        }
        let (Some(mut route), at_m) = (found, self.belief.position_m()) else { return };
        route.advance(at_m);
        let mut corridor = Vec::new();
        let assessment = Forecaster::reviewing(&self.setup, &self.belief, at_m)
            .assess(&route.rest(), |disc| corridor.push(disc));
        let is_better =
            self.route.as_ref().is_none_or(|(_, _, old)| match self.is_acceptable(old) {
                true if aim == Aim::Goal => {
                    self.is_acceptable(&assessment)
                        && assessment.cost_m < WORTH_CHANGING * old.cost_m
                }
                _ => assessment.risk <= old.risk,
            });
        if is_better {
            (self.route, self.corridor) = (Some((route, aim, assessment)), corridor);
        }
    }

    fn idle(&self) -> Idle {
        Idle(match self.searched {
            _ if self
                .field
                .metres_to_go(&self.setup.transit.city, self.belief.position_m())
                .is_infinite() =>
            {
                "there is no way to the goal within the altitude band"
            }
            Some((_, true)) => "no route is within the accepted risk",
            _ => "searching for a route",
        })
    }
}

impl Planner for TransitPlanner {
    fn begin(&mut self, situation: &Situation) {
        self.now_s = situation.time_s;
        self.belief.observe(&self.setup, situation);
        let at_m = self.belief.position_m();
        self.has_arrived |= (at_m - self.setup.transit.goal_m).norm() < ARRIVAL.0
            && situation.vehicle.airspeed_mps < ARRIVAL.1;
        if self.has_arrived {
            let plan = pursuit::hover(&self.setup, situation);
            (self.plan, self.quest) =
                (Ok(Plan { finished: Some("the goal".into()), ..plan }), None);
            return;
        }
        self.review(at_m);
        if let Some(aim) = self.next_quest().filter(|_| self.quest.is_none()) {
            self.belief.mark_as_used();
            self.quest = Some(Quest::new(&self.setup, &self.belief, situation, aim));
        }
        self.plan =
            self.route.as_ref().ok_or_else(|| self.idle()).map(|(route, aim, assessment)| {
                let is_too_risky = *aim == Aim::Refuge || !self.is_acceptable(assessment);
                Plan {
                    costs: vec![
                        ("corridor_m", assessment.corridor_m),
                        ("collision_m", assessment.cost_m - assessment.corridor_m),
                    ],
                    figures: vec![
                        ("risk", assessment.risk),
                        ("length_left_m", assessment.length_m),
                    ],
                    warnings: Vec::from_iter(
                        is_too_risky
                            .then(|| "over the accepted risk with no fix: making for one".into()),
                    ),
                    sketch: self.corridor.clone(),
                    depth: assessment.epochs as u32,
                    goals_m: vec![self.setup.transit.goal_m.xy()],
                    ..pursuit::fly(&self.setup, situation, &self.belief, route)
                }
            });
    }

    fn improve(&mut self) -> bool {
        let Some(quest) = &mut self.quest else { return false };
        let evaluations = quest.round(&self.setup, &self.field, &mut self.random);
        self.plan.iter_mut().for_each(|plan| plan.evaluations += evaluations);
        if let Some((aim, found)) = quest.outcome() {
            self.quest = None;
            self.adopt(aim, found);
        }
        true
    }

    /// A new route is flown from the next tick.
    fn best(&self) -> Result<Plan, Idle> {
        self.plan.clone()
    }
}

//! The transit mission's planner, on the model of Delamer, Watanabe and Ponzoni Carvalho Chanel,
//! "Towards a MOMDP model for UAV safe path planning in urban environment".
//!
//! It is a chance-constrained search in belief space. `belief` follows what is really seen.
//! `propagation` carries a belief along a leg, and gives the leg's corridor and risk. `tree`
//! searches with that, guided by `cost_to_go`; `smoothing` straightens what it finds; and
//! `pure_pursuit` flies the `route`.

mod active_route;
mod belief;
mod branch;
mod collision_risk;
mod cost_to_go;
mod propagation;
mod pure_pursuit;
mod route;
mod route_search;
mod setup;
mod smoothing;
#[cfg(test)]
mod tests;
mod traffic;
mod tree;

use crate::geometry::Vec3;
use crate::model::{Random, random_stream};
use crate::plan::{
    Commitments, Idle, MissionProgress, Plan, Planner, SearchDiagnostics, Situation,
};
use active_route::ActiveRoute;
use belief::NavigationBelief;
use cost_to_go::CostToGo;
use propagation::Assessment;
use route::TransitRoute;
use route_search::RouteSearch;
pub(crate) use setup::{TransitProblem, TransitSetup, TransitTuning};
use tree::Objective;

/// The active route is assessed again this often.
const REVIEW_S: f64 = 0.5;
/// After a search that failed, the next waits this long, unless the belief about the sky changes.
const RETRY_S: f64 = 20.0;
/// If a threat hovers it waits only this long, since that may leave.
const RETRY_AMONG_THREATS_S: f64 = 5.0;
/// A route is dropped once the guard has taken the aircraft this far from it.
const MAX_OFF_ROUTE_M: f64 = 10.0;
/// A search counts as failed once this many of its routes in a row were too risky to start on.
const MAX_REJECTED_ROUTES: u32 = 3;
const ARRIVED_WITHIN_M: f64 = 2.5;
/// Having arrived, it goes back if it drifts, or the guard moves it, this far off.
const STILL_THERE_WITHIN_M: f64 = 5.0;
const ARRIVED_BELOW_MPS: f64 = 1.5;

/// The last search for the goal.
#[derive(Clone, Copy)]
struct LastSearch {
    ended_s: f64,
    has_failed: bool,
}

/// All three transit planners. It flies the active route while it searches for a better.
pub(crate) struct TransitPlanner {
    setup: TransitSetup,
    cost_to_go: CostToGo,
    belief: NavigationBelief,
    random: Random,
    now_s: f64,
    active_route: Option<ActiveRoute>,
    reviewed_s: f64,
    route_search: Option<RouteSearch>,
    last_search: Option<LastSearch>,
    /// How many routes in a row were too risky by the time that they were found.
    rejected_routes: u32,
    /// Whether the aircraft is holding for a threat to pass.
    is_waiting: bool,
    has_arrived: bool,
    plan: Result<Plan, Idle>,
}

impl TransitPlanner {
    pub fn new(setup: TransitSetup, seed: u64) -> Self {
        Self {
            cost_to_go: CostToGo::new(&setup),
            belief: NavigationBelief::new(&setup.transit.city),
            setup,
            random: random_stream(seed, 0),
            now_s: 0.0,
            active_route: None,
            reviewed_s: f64::MIN,
            route_search: None,
            last_search: None,
            rejected_routes: 0,
            is_waiting: false,
            has_arrived: false,
            plan: Err(Idle::NO_PLAN_YET),
        }
    }

    /// Drops a route that has become too risky, unless holding would be worse: with no aid, the
    /// error grows whether the aircraft moves or not.
    fn review(&mut self, at_m: Vec3) {
        let Some(mut active_route) = self.active_route.take() else { return };
        if (self.now_s - self.reviewed_s).abs() >= REVIEW_S {
            self.reviewed_s = self.now_s;
            active_route = ActiveRoute::assessed(
                active_route.route,
                active_route.objective,
                &self.setup,
                &self.belief,
            );
        } else {
            active_route.route.advance(at_m);
        }
        let is_at_a_false_refuge = active_route.objective == Objective::Refuge
            && active_route.assessment.length_m < ARRIVED_WITHIN_M
            && !self.belief.seen.give_a_position();
        let is_off_route =
            (active_route.route.ahead_m(active_route.route.position, 0.0) - at_m).xy().norm()
                > MAX_OFF_ROUTE_M;
        if is_off_route
            || (self.belief.is_aided() && !active_route.is_safe_to_the_goal(&self.setup))
        {
            self.last_search = None;
        } else if !is_at_a_false_refuge {
            self.active_route = Some(active_route);
        }
    }

    /// What a new search should look for, if one is due.
    fn next_objective(&self) -> Option<Objective> {
        let is_safe = self
            .active_route
            .as_ref()
            .is_some_and(|active_route| active_route.is_safe_to_the_goal(&self.setup));
        if self.belief.is_aided() && self.belief.traffic.occupies(self.setup.transit.goal_m.xy()) {
            return None;
        }
        let Some(LastSearch { ended_s, has_failed }) = self.last_search else {
            return Some(Objective::Goal);
        };
        let has_changed = self.belief.has_changed() && self.setup.fixed_margin_m.is_none();
        let wait_s = match (has_failed, self.belief.traffic.has_hovering()) {
            (true, false) => RETRY_S,
            (true, true) => RETRY_AMONG_THREATS_S,
            (false, _) => REVIEW_S,
        };
        if has_changed || (!is_safe && self.now_s - ended_s >= wait_s) {
            return Some(Objective::Goal);
        }
        let has_a_refuge = self
            .active_route
            .as_ref()
            .is_some_and(|active_route| active_route.objective == Objective::Refuge);
        let needs_one = has_failed && !is_safe && !self.belief.is_aided() && !has_a_refuge;
        (needs_one && self.setup.fixed_margin_m.is_none()).then_some(Objective::Refuge)
    }

    /// A route that was planned from where the aircraft was then is judged from where it is now.
    fn adopt(&mut self, objective: Objective, found: Option<TransitRoute>) {
        let setup = &self.setup;
        let new = found.map(|route| ActiveRoute::assessed(route, objective, setup, &self.belief));
        let is_rejected =
            self.belief.is_aided() && new.as_ref().is_some_and(|it| !it.is_acceptable(setup));
        if objective == Objective::Goal {
            self.rejected_routes = if is_rejected { self.rejected_routes + 1 } else { 0 };
            let has_failed = new.is_none() || self.rejected_routes >= MAX_REJECTED_ROUTES;
            self.last_search = Some(LastSearch { ended_s: self.now_s, has_failed });
        }
        let is_better = |new: &ActiveRoute| {
            self.active_route.as_ref().is_none_or(|old| new.is_better_than(old, setup))
        };
        if let Some(new) = new.filter(|new| !is_rejected && is_better(new)) {
            self.active_route = Some(new);
        }
    }

    /// It says that it has finished only if its position is known well enough for that to be true.
    fn at_the_goal(&self, situation: &Situation) -> Plan {
        let plan = pure_pursuit::hover(&self.setup, situation);
        let radius_m = self.setup.transit.goal_radius_m.max(2.0 * STILL_THERE_WITHIN_M);
        if 2.0 * situation.position_sigma_m <= radius_m {
            return Plan {
                progress: MissionProgress { finished: Some("the goal".into()), ..plan.progress },
                ..plan
            };
        }
        Plan {
            progress: MissionProgress {
                warnings: vec!["near the goal, but with no fix to be sure of it".into()],
                ..plan.progress
            },
            ..plan
        }
    }

    fn plan_along(&self, active_route: &ActiveRoute, situation: &Situation) -> Plan {
        let Assessment { corridor_m, cost_m, risk, length_m, epochs, .. } = active_route.assessment;
        Plan {
            diagnostics: SearchDiagnostics {
                costs: vec![("corridor_m", corridor_m), ("collision_m", cost_m - corridor_m)],
                sketch: active_route.corridor.clone(),
                depth: epochs as u32,
                ..SearchDiagnostics::default()
            },
            progress: MissionProgress {
                figures: vec![("risk", risk), ("length_left_m", length_m)],
                warnings: Vec::from_iter(active_route.warning(&self.setup).map(String::from)),
                ..MissionProgress::default()
            },
            commitments: Commitments {
                goals_m: vec![self.setup.transit.goal_m.xy()],
                ..Commitments::default()
            },
            ..pure_pursuit::fly(&self.setup, situation, &self.belief, &active_route.route)
        }
    }

    fn idle(&self) -> Idle {
        Idle(match self.last_search {
            _ if self
                .cost_to_go
                .metres_to_go(&self.setup.transit.city, self.belief.position_m())
                .is_infinite() =>
            {
                "there is no way to the goal within the altitude band"
            }
            _ if self.belief.traffic.occupies(self.setup.transit.goal_m.xy()) => {
                "a threat is over the goal"
            }
            Some(LastSearch { has_failed: true, .. }) if self.belief.traffic.has_hovering() => {
                "no route that keeps clear of the threats is within the accepted risk"
            }
            Some(LastSearch { has_failed: true, .. }) => "no route is within the accepted risk",
            _ => "searching for a route",
        })
    }
}

impl Planner for TransitPlanner {
    fn begin(&mut self, situation: &Situation) {
        self.now_s = situation.time_s;
        self.belief.observe(&self.setup, situation);
        let at_m = self.belief.position_m();
        let off_goal_m = (at_m - self.setup.transit.goal_m).norm();
        let is_slow = situation.vehicle.airspeed_mps < ARRIVED_BELOW_MPS;
        let within_m = if self.has_arrived { STILL_THERE_WITHIN_M } else { ARRIVED_WITHIN_M };
        self.has_arrived = off_goal_m < within_m && (is_slow || self.has_arrived);
        if self.has_arrived {
            self.active_route = None;
            self.route_search = None;
            self.last_search = None;
            self.plan = Ok(self.at_the_goal(situation));
            return;
        }
        self.review(at_m);
        if let Some(objective) = self.next_objective().filter(|_| self.route_search.is_none()) {
            self.belief.mark_as_used();
            self.route_search =
                Some(RouteSearch::new(&self.setup, &self.belief, situation, objective));
        }
        let is_crossed = |active_route: &ActiveRoute| {
            active_route.assessment.is_crossed[usize::from(self.is_waiting)]
        };
        self.is_waiting =
            self.belief.is_aided() && self.active_route.as_ref().is_some_and(is_crossed);
        if self.is_waiting {
            self.plan = Err(Idle("waiting for a threat to pass"));
            return;
        }
        self.plan = match &self.active_route {
            Some(active_route) => Ok(self.plan_along(active_route, situation)),
            None => Err(self.idle()),
        };
    }

    fn improve(&mut self) -> bool {
        let Some(route_search) = &mut self.route_search else { return false };
        let evaluations = route_search.round(&self.setup, &self.cost_to_go, &mut self.random);
        if let Ok(plan) = &mut self.plan {
            plan.diagnostics.evaluations += evaluations;
        }
        if let Some((objective, found)) = route_search.outcome() {
            self.route_search = None;
            self.adopt(objective, found);
        }
        true
    }

    /// A new route is flown from the next tick.
    fn best(&self) -> Result<Plan, Idle> {
        self.plan.clone()
    }
}

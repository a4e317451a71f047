//! The inspect mission's planners, after Nyblom, "Dynamic Planning Problem Generation in a UAV
//! Domain".
//!
//! A `planning_cycle` picks `points`, joins them into a `graph`, and runs a `forward` search on it
//! over a `forecast` of the particles. The `replan_scheduler` says when to start one and how large
//! to make it, and is what the paper's planner and the default most differ in. The default also
//! sets `search_goals` for lost targets, and keeps to a goal by `goal_hysteresis`.

mod abandonment;
mod domain;
mod forecast;
mod forward;
mod gimbal;
mod goal_hysteresis;
mod graph;
mod greedy;
mod planning_cycle;
mod points;
mod replan_scheduler;
mod search_goals;
mod setup;
mod stall;
#[cfg(test)]
mod tests;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::estimate::{AgentBeliefs, Belief};
use crate::geometry::Vec2;
use crate::model::{Random, random_stream};
use crate::plan::bypass::ThreatBypass;
use crate::plan::constraints::Constraints;
use crate::plan::waypoint_follower::WaypointFollower;
use crate::plan::waypoint_path::{PathEnd, Waypoint, WaypointPath};
use crate::plan::{Idle, MissionProgress, Plan, Planner, Situation};
use crate::world::Place;
use crate::world::agents::Role;
use abandonment::Abandonment;
use domain::Domain;
use goal_hysteresis::GoalHysteresis;
use planning_cycle::{GoalChoice, PlanningCycle};
use replan_scheduler::ReplanScheduler;
use search_goals::SearchGoals;
pub(crate) use setup::{InspectSetup, InspectTuning};
use stall::StallDetector;

/// A round looks at a particle about this many times.
pub(crate) const EVALUATIONS_PER_ROUND: u64 = 4000;
/// A goal this near is no longer kept to, so that the next is chosen before the aircraft slows.
const NEARLY_THERE_S: f64 = 3.5;
const SAME_GOAL_M: f64 = 15.0;
const CORNER_LEAD_S: f64 = 1.0;
/// An aircraft in its finish area has finished once it is this slow.
const HOVERING_MPS: f64 = 1.5;
/// The aircraft has surely arrived once it is this many standard deviations inside its finish area.
const ARRIVAL_SIGMAS: f64 = 3.5;
/// Where the area is too small for that, it flies on toward its goal for this long instead.
const SETTLING_S: f64 = 2.0;

fn is_the_same_goal(one_m: Vec2, other_m: Vec2) -> bool {
    (one_m - other_m).norm() < SAME_GOAL_M
}

/// All three inspect planners. It flies to the last goal chosen while it plans the next.
pub(crate) struct InspectPlanner {
    domain: Domain,
    algorithm: Algorithm,
    waypoint_follower: WaypointFollower,
    bypass: ThreatBypass,
    abandonment: Abandonment,
    stall: StallDetector,
    replan_scheduler: ReplanScheduler,
    /// This and the hysteresis stay empty except in the default.
    search_goals: SearchGoals,
    goal_hysteresis: GoalHysteresis,
    random: Random,
    began_s: Option<f64>,
    now_s: f64,
    planning_cycle: Option<PlanningCycle>,
    choice: Option<GoalChoice>,
    /// Since when the aircraft has been slow, and in its finish area.
    arriving_since_s: Option<f64>,
    finished: Option<usize>,
    look_at_m: Option<Vec2>,
    plan: Result<Plan, Idle>,
}

impl InspectPlanner {
    pub fn new(setup: InspectSetup, algorithm: Algorithm, seed: u64) -> Self {
        Self {
            waypoint_follower: WaypointFollower::new(setup.airframe),
            bypass: ThreatBypass::default(),
            abandonment: Abandonment::default(),
            stall: StallDetector::default(),
            replan_scheduler: ReplanScheduler::new(setup.tuning, algorithm),
            domain: Domain::new(setup),
            algorithm,
            search_goals: SearchGoals::default(),
            goal_hysteresis: GoalHysteresis::default(),
            random: random_stream(seed, 0),
            began_s: None,
            now_s: 0.0,
            planning_cycle: None,
            choice: None,
            arriving_since_s: None,
            finished: None,
            look_at_m: None,
            plan: Err(Idle::NO_PLAN_YET),
        }
    }

    /// Whether there is nothing left to search for, since only the way to a finish area remains and
    /// the search would not take it: a target was given up, it has dithered, or a threat blocks an
    /// area.
    fn must_head_for_the_finish(
        &self,
        constraints: &Constraints,
        remaining: &AgentBeliefs,
        has_given_up: bool,
    ) -> bool {
        let mut agents = self.domain.setup.inspection.agents.iter().zip(remaining.agents.iter());
        let is_done = agents.all(|(agent, belief)| match agent.role {
            Role::Target { .. } => belief.is_classified,
            Role::Danger { .. } => agent.is_danger(),
        });
        is_done
            && (has_given_up
                || self.abandonment.is_overdue
                || self.domain.hover_places.iter().any(|it| constraints.is_occupied(it.at_m)))
    }

    fn replan(&mut self, situation: &Situation, constraints: &Constraints, beliefs: &AgentBeliefs) {
        let now_s = situation.time_s;
        let position_m = situation.vehicle.position_m;
        let blocked_m = self.bypass.blocked_end_m();
        self.abandonment.update(&self.domain, constraints, situation, blocked_m, beliefs);
        let remaining = self.abandonment.remaining(beliefs);
        let beliefs = remaining.as_ref().unwrap_or(beliefs);
        self.stall.update(&self.domain, now_s, position_m, beliefs);
        if self.must_head_for_the_finish(constraints, beliefs, remaining.is_some()) {
            self.choice = Some(greedy::finish(&self.domain, constraints, position_m));
            self.planning_cycle = None;
            self.replan_scheduler.finish(now_s);
            return;
        }
        let flown_s = now_s - *self.began_s.get_or_insert(now_s);
        if self.algorithm == Algorithm::Greedy {
            self.choice = Some(greedy::choose(&self.domain, constraints, position_m, beliefs));
            return;
        }
        let is_in_danger = self.domain.is_in_danger(position_m, beliefs);
        let is_urgent = is_in_danger || self.replan_scheduler.has_new_classification(beliefs);
        let Some(size) = self.replan_scheduler.due(now_s, is_in_danger, beliefs) else { return };
        if self.algorithm == Algorithm::Default {
            let is_far = |at_m: &Vec2| {
                (at_m - position_m).norm() > NEARLY_THERE_S * self.domain.setup.speed_mps
            };
            let incumbent_m = self.choice.as_ref().map(|choice| choice.goal.at_m).filter(is_far);
            self.goal_hysteresis =
                GoalHysteresis { incumbent_m, is_urgent, ..self.goal_hysteresis };
            let is_stalled = self.stall.warning.is_some();
            self.search_goals.update(
                &self.domain,
                beliefs,
                position_m,
                is_stalled,
                &mut self.random,
            );
        }
        let start = planning_cycle::CycleStart {
            vehicle: situation.vehicle,
            flown_s,
            goal_hysteresis: self.goal_hysteresis,
            search_goals: &self.search_goals,
            algorithm: self.algorithm,
        };
        self.planning_cycle =
            Some(PlanningCycle::new(&self.domain, beliefs, size, start, &mut self.random));
    }

    /// Gives the finish area that the aircraft has arrived in, whatever the error of its position.
    fn update_arrival(&mut self, situation: &Situation) -> Option<usize> {
        let Situation { time_s, vehicle, position_sigma_m, .. } = *situation;
        let since_s = self.arriving_since_s.take().unwrap_or(time_s);
        let number = self.choice.as_ref()?.finishes_in?;
        let area = &self.domain.setup.inspection.finish_areas[number];
        let is_arriving = area.core().grown(2.0).contains(vehicle.position_m)
            && vehicle.airspeed_mps < HOVERING_MPS;
        self.arriving_since_s = is_arriving.then_some(since_s.min(time_s));
        let is_well_inside =
            area.bounds.grown(-ARRIVAL_SIGMAS * position_sigma_m).contains(vehicle.position_m);
        (is_arriving && (is_well_inside || time_s - since_s >= SETTLING_S)).then_some(number)
    }

    fn waypoint_path(&self, position_m: Vec2) -> WaypointPath {
        let Domain { roadmap, setup, .. } = &self.domain;
        let is_hovering = self.finished.is_some()
            || (self.algorithm == Algorithm::Paper
                && self.replan_scheduler.is_planning_since_before(self.now_s));
        let goal = self.choice.as_ref().map(|choice| &choice.goal).filter(|_| !is_hovering);
        let points_m = goal.and_then(|goal| {
            let way = roadmap.way(&Place::new(position_m), goal)?;
            Some(roadmap.corners_m(way, goal).chain([goal.at_m]).collect::<Vec<_>>())
        });
        let waypoints = points_m
            .into_iter()
            .flatten()
            .map(|at_m| Waypoint::corner(at_m, CORNER_LEAD_S * setup.speed_mps));
        WaypointPath {
            waypoints: waypoints.collect(),
            speed_mps: setup.speed_mps,
            ending: PathEnd::Stop,
        }
    }
}

impl Planner for InspectPlanner {
    fn begin(&mut self, situation: &Situation) {
        let Some(beliefs) = situation.belief.as_ref().and_then(Belief::agents) else {
            self.plan = Err(Idle::NO_BELIEF_YET);
            return;
        };
        let vehicle = situation.vehicle;
        let inspection = self.domain.setup.inspection.clone();
        self.now_s = situation.time_s;
        // The guard may move the aircraft off an area that it has finished in.
        let is_still_in =
            |area: &usize| inspection.finish_areas[*area].bounds.contains(vehicle.position_m);
        let arrived_in = self.update_arrival(situation);
        self.finished = self.finished.filter(is_still_in).or(arrived_in);
        let constraints = Constraints::new(&self.domain.setup.airspace, situation);
        if self.finished.is_none() {
            self.replan(situation, &constraints, beliefs);
        }
        self.look_at_m =
            gimbal::best_aim_m(&self.domain.setup, vehicle.position_m, beliefs, self.look_at_m);
        let waypoint_path = self.waypoint_path(vehicle.position_m);
        let waypoint_path =
            self.bypass.reroute(&self.domain.roadmap, &constraints, situation, waypoint_path);
        let mut plan = self.waypoint_follower.fly(situation, &constraints, &waypoint_path);
        plan.progress.warnings =
            self.abandonment.warnings(&inspection, beliefs, self.finished.is_some());
        if self.finished.is_none() {
            plan.progress.warnings.extend(self.stall.warning.clone());
        }
        if self.bypass.blocked_end_m().is_some() {
            plan.progress.warnings.push("a threat bars the way".into());
        }
        if let Some(choice) = &self.choice {
            plan.diagnostics.costs.extend(&choice.costs);
            plan.commitments.goals_m = vec![choice.goal.at_m];
            plan.diagnostics.depth = choice.depth;
            plan.diagnostics.sketch = choice.points_m.iter().map(|&at_m| (at_m, 0.0)).collect();
            if !choice.can_finish {
                plan.progress.warnings.push("no finish area can be reached".into());
            }
        }

        self.plan = Ok(Plan {
            look_at_m: self.look_at_m,
            progress: MissionProgress {
                figures: vec![("classified", beliefs.classified() as f64)],
                finished: self.finished.map(|area| inspection.finish_areas[area].name.clone()),
                ..plan.progress
            },
            ..plan
        });
    }

    fn improve(&mut self) -> bool {
        let Some(planning_cycle) = &mut self.planning_cycle else { return false };
        let before = planning_cycle.work;
        let choice = planning_cycle.round(&self.domain, &mut self.random);
        if let Ok(plan) = &mut self.plan {
            plan.diagnostics.evaluations += planning_cycle.work - before;
        }
        if let Some(choice) = choice {
            if self.goal_hysteresis.accepts(choice.goal.at_m) {
                self.choice = Some(choice);
            }
            self.planning_cycle = None;
            self.replan_scheduler.finish(self.now_s);
        }
        true
    }

    /// A new choice is flown from the next tick.
    fn best(&self) -> Result<Plan, Idle> {
        self.plan.clone()
    }
}

// Its planners, as `planner.algorithm` names them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Algorithm {
    // Plans while it flies, on problems as large as there is time for.
    #[default]
    Default,
    // Hovers while it plans, on problems of a fixed size.
    Paper,
    Greedy,
}

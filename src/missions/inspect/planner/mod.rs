//! The inspect mission's planners, after Nyblom, "Dynamic Planning Problem Generation in a UAV
//! Domain".
//!
//! A `deliberation` picks `points`, joins them into a `graph`, and runs a `forward` search on it
//! over a `forecast` of the particles. `pace` says when to start one and how large to make it, and
//! is what the paper's planner and the default most differ in. The default also follows `leads` on lost
//! targets, and has the `resolve` to keep to a goal.

mod deliberation;
mod domain;
mod forecast;
mod forward;
mod gaze;
mod giving_up;
mod graph;
mod greedy;
mod leads;
mod pace;
mod points;
mod resolve;
mod stall;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::belief::ParticleSettings;
use super::{Algorithm, Inspection};
use crate::estimate::{AgentBeliefs, Belief};
use crate::geometry::Vec2;
use crate::model::{Airframe, Random, random_stream};
use crate::plan::bypass::Bypass;
use crate::plan::course::{Course, Ending, Waypoint};
use crate::plan::limits::Limits;
use crate::plan::waypoint_follower::WaypointFollower;
use crate::plan::{Idle, MissionProgress, Plan, Planner, Situation};
use crate::world::agents::Role;
use crate::world::{Airspace, Place};
use deliberation::{Choice, Deliberation};
use domain::Domain;
use giving_up::GivingUp;
use leads::Leads;
use pace::Pace;
use resolve::Resolve;
use stall::Stall;

/// A round looks at a particle about this many times.
pub(crate) const EVALUATIONS_PER_ROUND: u64 = 4000;
/// A goal this near is no longer kept to, so that the next is chosen before the aircraft slows.
const NEARLY_THERE_S: f64 = 3.5;
const SAME_GOAL_M: f64 = 15.0;
const CORNER_LEAD_S: f64 = 1.0;
/// An aircraft in its finish area has finished once it is this slow.
const HOVERING_MPS: f64 = 1.5;

fn is_the_same_goal(one_m: Vec2, other_m: Vec2) -> bool {
    (one_m - other_m).norm() < SAME_GOAL_M
}

/// The inspect paper's Table 1, for `paper`, and what it leaves open, for all.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(crate) struct InspectTuning {
    /// The points in each generated problem (N_pg).
    #[schemars(range(min = 1, max = 40))]
    pub points: usize,
    /// Of the forward search, in flights between points (d).
    #[schemars(range(min = 1, max = 6))]
    pub depth: usize,
    /// The observation sequences sampled for each flight (N_obs). With none, the belief is only predicted.
    #[schemars(range(min = 0, max = 100))]
    pub observation_sequences: usize,
    /// From the end of one planning to the start of the next (T_r).
    #[schemars(range(min = 0.1, max = 600))]
    pub replan_period_s: f64,
    /// For each agent, in the forward search (N_pfs).
    #[schemars(range(min = 1, max = 500))]
    pub search_particles: usize,
    /// For each agent, in choosing points (N_pps).
    #[schemars(range(min = 1, max = 500))]
    pub point_particles: usize,
    /// The forward search's step (τ_plan).
    #[schemars(range(min = 0.5, max = 10))]
    pub step_s: f64,
    /// Points nearer to each other than this are penalised.
    #[schemars(range(min = 1, max = 1000))]
    pub diversity_m: f64,
    /// A path is left out if going by another point is less than this many times as long (α).
    #[schemars(range(min = 1, max = 2))]
    pub pruning: f64,
}

impl Default for InspectTuning {
    fn default() -> Self {
        Self {
            points: 7,
            depth: 1,
            observation_sequences: 8,
            replan_period_s: 2.0,
            search_particles: 5,
            point_particles: 5,
            step_s: 1.5,
            diversity_m: 45.0,
            pruning: 1.1,
        }
    }
}

pub(crate) struct InspectSetup {
    pub airframe: Airframe,
    pub airspace: Arc<Airspace>,
    pub inspection: Arc<Inspection>,
    pub particles: ParticleSettings,
    /// Of the camera, over the ground.
    pub range_m: f64,
    pub speed_mps: f64,
    pub tuning: InspectTuning,
}

pub(crate) struct InspectPlanner {
    domain: Domain,
    algorithm: Algorithm,
    waypoint_follower: WaypointFollower,
    bypass: Bypass,
    giving_up: GivingUp,
    stall: Stall,
    pace: Pace,
    /// Both stay empty but in the default.
    leads: Leads,
    resolve: Resolve,
    random: Random,
    began_s: Option<f64>,
    now_s: f64,
    deliberation: Option<Deliberation>,
    choice: Option<Choice>,
    finished: Option<usize>,
    look_at_m: Option<Vec2>,
    plan: Result<Plan, Idle>,
}

impl InspectPlanner {
    pub fn new(setup: InspectSetup, algorithm: Algorithm, seed: u64) -> Self {
        Self {
            waypoint_follower: WaypointFollower::new(setup.airframe, &setup.airspace),
            bypass: Bypass::default(),
            giving_up: GivingUp::default(),
            stall: Stall::default(),
            pace: Pace::new(setup.tuning, algorithm),
            domain: Domain::new(setup),
            algorithm,
            leads: Leads::default(),
            resolve: Resolve::default(),
            random: random_stream(seed, 0),
            began_s: None,
            now_s: 0.0,
            deliberation: None,
            choice: None,
            finished: None,
            look_at_m: None,
            plan: Err(Idle::NO_PLAN_YET),
        }
    }

    /// Whether there is nothing left to search for, since only the way to a finish area remains and
    /// the search would not take it: a target was given up, it has dithered, or a threat bars an area.
    fn must_head_for_the_finish(
        &self,
        limits: &Limits,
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
                || self.giving_up.is_overdue
                || self.domain.berths.iter().any(|it| limits.is_taken(it.at_m)))
    }

    fn think(&mut self, situation: &Situation, limits: &Limits, beliefs: &AgentBeliefs) {
        let (now_s, position_m) = (situation.time_s, situation.vehicle.position_m);
        let barred_m = self.bypass.barred_end_m();
        self.giving_up.update(&self.domain, limits, situation, barred_m, beliefs);
        let remaining = self.giving_up.remaining(beliefs);
        let beliefs = remaining.as_ref().unwrap_or(beliefs);
        self.stall.update(&self.domain, now_s, position_m, beliefs);
        if self.must_head_for_the_finish(limits, beliefs, remaining.is_some()) {
            self.choice = Some(greedy::finish(&self.domain, limits, position_m));
            self.deliberation = None;
            self.pace.finish(now_s);
            return;
        }
        let flown_s = now_s - *self.began_s.get_or_insert(now_s);
        if self.algorithm == Algorithm::Greedy {
            self.choice = Some(greedy::choose(&self.domain, limits, position_m, beliefs));
            return;
        }
        let is_in_danger = self.domain.is_in_danger(position_m, beliefs);
        let is_urgent = is_in_danger || self.pace.has_news(beliefs);
        let Some(size) = self.pace.due(now_s, is_in_danger, beliefs) else { return };
        if self.algorithm == Algorithm::Default {
            let is_far = |at_m: &Vec2| {
                (at_m - position_m).norm() > NEARLY_THERE_S * self.domain.setup.speed_mps
            };
            let incumbent_m = self.choice.as_ref().map(|choice| choice.goal.at_m).filter(is_far);
            self.resolve = Resolve { incumbent_m, is_urgent, ..self.resolve };
            let is_stalled = self.stall.warning.is_some();
            self.leads.update(&self.domain, beliefs, position_m, is_stalled, &mut self.random);
        }
        let start = deliberation::Start {
            vehicle: situation.vehicle,
            flown_s,
            resolve: self.resolve,
            leads: &self.leads,
            algorithm: self.algorithm,
        };
        self.deliberation =
            Some(Deliberation::new(&self.domain, beliefs, size, start, &mut self.random));
    }

    fn course(&self, position_m: Vec2) -> Course {
        let Domain { roadmap, setup, .. } = &self.domain;
        let is_hovering = self.finished.is_some()
            || (self.algorithm == Algorithm::Paper
                && self.pace.is_thinking_since_before(self.now_s));
        let goal = self.choice.as_ref().map(|choice| &choice.goal).filter(|_| !is_hovering);
        let points_m = goal.and_then(|goal| {
            let way = roadmap.way(&Place::new(position_m), goal)?;
            Some(roadmap.corners_m(way, goal).chain([goal.at_m]).collect::<Vec<_>>())
        });
        let waypoints = points_m
            .into_iter()
            .flatten()
            .map(|at_m| Waypoint::corner(at_m, CORNER_LEAD_S * setup.speed_mps));
        Course { waypoints: waypoints.collect(), speed_mps: setup.speed_mps, ending: Ending::Stop }
    }
}

impl Planner for InspectPlanner {
    fn begin(&mut self, situation: &Situation) {
        let Some(beliefs) = situation.belief.as_ref().and_then(Belief::agents) else {
            self.plan = Err(Idle::NO_BELIEF_YET);
            return;
        };
        let (vehicle, inspection) = (situation.vehicle, self.domain.setup.inspection.clone());
        self.now_s = situation.time_s;
        let chosen_area = self.choice.as_ref().and_then(|choice| choice.finishes_in);
        let is_in = |area: &usize| {
            inspection.finish_areas[*area].core().grown(2.0).contains(vehicle.position_m)
        };
        // The guard may move the aircraft off an area that it has finished in.
        let is_still_in =
            |area: &usize| inspection.finish_areas[*area].bounds.contains(vehicle.position_m);
        let arrived_in = chosen_area.filter(is_in).filter(|_| vehicle.airspeed_mps < HOVERING_MPS);
        self.finished = self.finished.filter(is_still_in).or(arrived_in);
        let limits = Limits::new(&self.domain.setup.airspace, situation);
        if self.finished.is_none() {
            self.think(situation, &limits, beliefs);
        }
        self.look_at_m =
            gaze::best_aim_m(&self.domain.setup, vehicle.position_m, beliefs, self.look_at_m);
        let course = self.course(vehicle.position_m);
        let course = self.bypass.reroute(&self.domain.roadmap, &limits, situation, course);
        let mut plan = self.waypoint_follower.fly(situation, &course);
        plan.progress.warnings =
            self.giving_up.warnings(&inspection, beliefs, self.finished.is_some());
        plan.progress
            .warnings
            .extend(self.stall.warning.clone().filter(|_| self.finished.is_none()));
        plan.progress
            .warnings
            .extend(self.bypass.barred_end_m().map(|_| "a threat bars the way".into()));
        if let Some(choice) = &self.choice {
            plan.diagnostics.costs.extend(&choice.costs);
            plan.commitments.goals_m = vec![choice.goal.at_m];
            plan.diagnostics.depth = choice.depth;
            plan.diagnostics.sketch = choice.points_m.iter().map(|&at_m| (at_m, 0.0)).collect();
            plan.progress
                .warnings
                .extend((!choice.can_finish).then(|| "no finish area can be reached".into()));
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
        let Some(deliberation) = &mut self.deliberation else { return false };
        let (before, choice) =
            (deliberation.work, deliberation.round(&self.domain, &mut self.random));
        self.plan
            .iter_mut()
            .for_each(|plan| plan.diagnostics.evaluations += deliberation.work - before);
        if let Some(choice) = choice {
            if self.resolve.accepts(choice.goal.at_m) {
                self.choice = Some(choice);
            }
            self.deliberation = None;
            self.pace.finish(self.now_s);
        }
        true
    }

    /// A new choice is flown from the next tick.
    fn best(&self) -> Result<Plan, Idle> {
        self.plan.clone()
    }
}

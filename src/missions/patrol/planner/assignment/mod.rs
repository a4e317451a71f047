//! The paper's planner: one site for each aircraft, by a rectangular assignment, every second and
//! at every event. Each aircraft solves it for the whole fleet, and flies its own part.

mod arrival;
mod history;
mod rewards;

use super::PatrolSetup;
use super::passage::Passage;
use crate::geometry::{Bounds, Extremes, Pose, Vec2, angle_of, unit};
use crate::plan::course::{Course, Ending, Waypoint};
use crate::plan::{Idle, Plan, Planner, Situation};
use crate::world::Place;
use arrival::Flier;
use history::History;
use rewards::{Cell, assign, reward};

const INTERVAL_S: f64 = 1.0;
/// Rule 2's longer horizon.
const SECOND_LOOK_S: f64 = 5.0;
const CELLS_A_ROUND: usize = 500;
const FORBIDDEN: f64 = 1e3;
const STEP_M: f64 = 12.0;
/// The point of the path that is steered for is this far ahead.
const PURSUIT_S: f64 = 1.8;

#[derive(Clone)]
struct Member {
    name: String,
    /// Now, and after rule 2's horizon.
    poses: [Pose; 2],
    goal: Option<usize>,
}

/// An assignment on its way to being solved.
struct Problem {
    situation: Situation,
    /// By name.
    fleet: Vec<Member>,
    /// Each site, with the pose to arrive there in.
    columns: Vec<(usize, Pose)>,
    /// The time to fly round the edge of the region, from corner to corner.
    longest_s: f64,
    is_second_look: bool,
    cells: Vec<Cell>,
}

pub(crate) struct AssignmentPlanner {
    passage: Passage,
    history: History,
    problem: Option<Problem>,
    posed_s: f64,
    goal: Option<(usize, Pose)>,
    /// What is left of the way to the goal, and where that was when it was laid.
    path: Option<(Vec<Vec2>, Vec2)>,
    plan: Result<Plan, Idle>,
}

impl AssignmentPlanner {
    pub fn new(setup: PatrolSetup) -> Self {
        Self {
            passage: Passage::new(setup),
            history: History::default(),
            problem: None,
            posed_s: f64::MIN,
            goal: None,
            path: None,
            plan: Err(Idle::NO_PLAN_YET),
        }
    }

    fn flier(&self, pose: Pose, situation: &Situation) -> Flier<'_> {
        let (setup, wind_mps) = (&self.passage.setup, situation.wind_mps);
        let fastest_mps =
            setup.speed_in(wind_mps) + setup.airframe.drift_mps(wind_mps).norm() / 2.0;
        let turn_radius_m = 1.1 * setup.airframe.turn_radius_m(fastest_mps);
        Flier {
            chart: &self.passage.chart,
            pose,
            place: Place::new(pose.position_m),
            turn_radius_m,
        }
    }

    fn fleet(&self, situation: &Situation) -> Vec<Member> {
        let poses = |path: &crate::geometry::TimedPath| {
            [0.0, SECOND_LOOK_S].map(|ahead_s| path.pose_at(situation.time_s + ahead_s))
        };
        let now = situation.vehicle.pose();
        let later = self.plan.as_ref().map_or(now, |plan| poses(&plan.path)[1]);
        let own = Member {
            name: self.passage.setup.name.clone(),
            poses: [now, later],
            goal: self.goal.map(|it| it.0),
        };
        let peers = situation.peers.iter().map(|peer| Member {
            name: peer.vehicle.clone(),
            poses: poses(&peer.path),
            goal: peer.visits.first().and_then(|visit| situation.sites.number_of(&visit.site)),
        });
        let mut fleet: Vec<_> = peers.chain([own]).collect();
        fleet.sort_by(|a, b| a.name.cmp(&b.name));
        fleet
    }

    fn problem(&self, situation: &Situation, fleet: Vec<Member>) -> Problem {
        let chart = &self.passage.chart;
        let at_m = |site: usize| {
            situation.sites.all()[site].position_at(situation.time_s) + chart.offset_m(site)
        };
        let is_free = |site: &usize| fleet.iter().all(|member| member.goal != Some(*site));
        let free_m: Vec<_> = chart.reachable().filter(is_free).map(at_m).collect();
        // The likely next site is the nearest that no aircraft has.
        let column = |site: usize| {
            let position_m = at_m(site);
            let onward_m =
                free_m.iter().map(|other_m| other_m - position_m).filter(|it| *it != Vec2::zeros());
            let nearest_m = onward_m.min_by_score(|it| it.norm_squared());
            let heading_rad =
                angle_of(nearest_m.unwrap_or(position_m - situation.vehicle.position_m));
            (site, Pose { position_m, heading_rad })
        };
        let columns: Vec<_> = chart.reachable().map(column).collect();
        let places =
            columns.iter().map(|(_, pose)| *pose).chain(fleet.iter().map(|member| member.poses[0]));
        let region = Bounds::around(places.map(|pose| pose.position_m))
            .map_or(0.0, |it| it.grown(300.0).size().sum());
        let longest_s = region / self.passage.setup.speed_mps;
        Problem {
            situation: situation.clone(),
            fleet,
            columns,
            longest_s,
            is_second_look: false,
            cells: Vec::new(),
        }
    }

    fn row(&self, problem: &Problem, member: &Member) -> Vec<Cell> {
        let (Problem { situation, longest_s, is_second_look, .. }, tuning) =
            (problem, self.passage.setup.tuning);
        let now_s = situation.time_s + if *is_second_look { SECOND_LOOK_S } else { 0.0 };
        let flier = self.flier(member.poses[usize::from(*is_second_look)], situation);
        let pinned_to = self.history.pinned_to(&member.name);
        let visited_s = |site| self.history.last_visit_s(&member.name, site);
        let is_done =
            |site| visited_s(site).is_some_and(|visit_s| situation.time_s - visit_s < INTERVAL_S);
        let goal = member.goal.filter(|&goal| !is_done(goal));
        let cell = |&(number, end): &(usize, Pose)| {
            let Some(length_m) =
                flier.length_m(number, end).filter(|_| pinned_to.is_none_or(|it| it == number))
            else {
                return Cell { penalty: FORBIDDEN, ..Cell::default() };
            };
            let (site, eta_s) =
                (&situation.sites.all()[number], length_m / self.passage.setup.speed_mps);
            // The same aircraft is not to come back within a time constant, if there is anywhere else.
            let wait_s = visited_s(number)
                .filter(|_| problem.fleet.len() < problem.columns.len())
                .map_or(0.0, |visit_s| visit_s + site.time_constant_s - now_s);
            Cell {
                reward: reward(
                    tuning.reward,
                    site,
                    now_s,
                    if wait_s > 0.0 { *longest_s } else { eta_s },
                    *longest_s,
                ),
                eta: eta_s.max(wait_s) / longest_s,
                penalty: if goal.is_some_and(|goal| goal != number) {
                    tuning.switching_penalty
                } else {
                    0.0
                },
            }
        };
        problem.columns.iter().map(cell).collect()
    }

    /// Gives the problem back if it needs a second look.
    fn conclude(&mut self, problem: Problem) -> Option<Problem> {
        let own = problem.fleet.iter().position(|member| member.name == self.passage.setup.name)?;
        let column = assign(&problem.cells, problem.columns.len()).get(own).copied().flatten();
        let is_allowed = |column: &usize| {
            problem.cells[own * problem.columns.len() + column].penalty < FORBIDDEN
        };
        let goal = column.filter(is_allowed).map(|column| problem.columns[column]);
        let is_change = goal.map(|it| it.0) != self.goal.map(|it| it.0);
        // Rule 2: on the way to a site, change only if the longer horizon would too.
        if is_change
            && self.path.is_some()
            && self.passage.setup.tuning.rules
            && !problem.is_second_look
        {
            return Some(Problem { is_second_look: true, cells: Vec::new(), ..problem });
        }
        if is_change || self.path.is_none() {
            (self.goal, self.path) = (goal, None);
        }
        None
    }

    fn course(&mut self, situation: &Situation, number: usize, end: Pose) -> Course {
        let (site, vehicle) = (&situation.sites.all()[number], situation.vehicle);
        let (speed_mps, now_s) =
            (self.passage.setup.speed_in(situation.wind_mps), situation.time_s);
        let at_m = site.position_at(now_s) + self.passage.chart.offset_m(number);
        let flier = self.flier(vehicle.pose(), situation);
        let goal = Waypoint {
            at_m,
            velocity_mps: site.velocity_mps,
            reach_m: site.radius_m / 2.0,
            must_be_reached: true,
        };
        // Rules 1 and 4: sent back to the site just visited, it first holds its heading until it has
        // room to turn.
        let since_s = self
            .history
            .last_visit_s(&self.passage.setup.name, number)
            .map(|visit_s| now_s - visit_s);
        let holding_s =
            if self.passage.setup.tuning.rules { flier.turn_radius_m / speed_mps } else { 0.0 };
        if since_s.is_some_and(|since_s| since_s < holding_s) {
            let ahead_m = vehicle.position_m + flier.turn_radius_m * unit(vehicle.heading_rad);
            self.path = None;
            return Course {
                waypoints: vec![Waypoint::corner(ahead_m, STEP_M), goal],
                speed_mps,
                ending: Ending::FlyOn,
            };
        }
        let reach_m = PURSUIT_S * speed_mps;
        let is_current = |(points_m, laid_for_m): &&(Vec<Vec2>, Vec2)| {
            (laid_for_m - at_m).norm() < site.radius_m
                && points_m.first().is_none_or(|next_m| {
                    self.passage.chart.roadmap.is_clear(vehicle.position_m, *next_m)
                })
        };
        let lay = || {
            (
                flier
                    .points_m(number, Pose { position_m: at_m, ..end }, STEP_M)
                    .unwrap_or_default(),
                at_m,
            )
        };
        let (mut points_m, laid_for_m) =
            self.path.as_ref().filter(is_current).cloned().unwrap_or_else(lay);
        let is_passed = |pair: &[Vec2]| {
            Waypoint::corner(pair[0], reach_m)
                .is_passed(vehicle.position_m - pair[0], Some(pair[1] - pair[0]))
        };
        points_m.push(at_m);
        points_m.drain(..points_m.windows(2).take_while(|pair| is_passed(pair)).count());
        points_m.pop();
        let waypoints =
            points_m.iter().map(|&at_m| Waypoint::corner(at_m, reach_m)).chain([goal]).collect();
        self.path = (!situation.is_over(site)).then_some((points_m, laid_for_m));
        Course { waypoints, speed_mps, ending: Ending::FlyOn }
    }
}

impl Planner for AssignmentPlanner {
    fn begin(&mut self, situation: &Situation) {
        self.passage.chart.update(situation);
        self.goal = self.goal.filter(|(site, _)| self.passage.chart.can_reach(*site));
        let (now_s, fleet) = (situation.time_s, self.fleet(situation));
        let positions: Vec<_> =
            fleet.iter().map(|it| (it.name.as_str(), it.poses[0].position_m)).collect();
        let is_event = self.history.observe(&positions, &situation.sites, now_s);
        if self.passage.setup.tuning.rules {
            self.history.pin_shuttling_pairs();
        }
        if self.problem.is_none() && (is_event || (now_s - self.posed_s).abs() >= INTERVAL_S - 1e-6)
        {
            let is_first = std::mem::replace(&mut self.posed_s, now_s) == f64::MIN;
            let problem = self.problem.insert(self.problem(situation, fleet));
            // Until the first assignment is solved, the nearest site will do.
            let away_m =
                |(_, end): &&(usize, Pose)| (end.position_m - situation.vehicle.position_m).norm();
            let nearest = problem.columns.iter().min_by_score(away_m);
            self.goal = self.goal.or(nearest.copied().filter(|_| is_first));
        }
        let Some((site, end)) = self.goal else {
            (self.plan, self.path) = (Err(self.passage.chart.idle(&situation.sites)), None);
            return;
        };
        let course = self.course(situation, site, end);
        self.plan = Ok(self.passage.fly(situation, &[site], &course));
    }

    fn improve(&mut self) -> bool {
        let Some(mut problem) = self.problem.take().filter(|it| !it.columns.is_empty()) else {
            return false;
        };
        let (done, columns) = (problem.cells.len() / problem.columns.len(), problem.columns.len());
        if done == problem.fleet.len() {
            self.problem = self.conclude(problem);
            return true;
        }
        let members = problem.fleet[done..].iter().take(CELLS_A_ROUND.div_ceil(columns));
        let cells: Vec<_> = members.flat_map(|member| self.row(&problem, member)).collect();
        problem.cells.extend(cells);
        self.problem = Some(problem);
        true
    }

    /// A new assignment is flown from the next tick.
    fn best(&self) -> Result<Plan, Idle> {
        self.plan.clone()
    }
}

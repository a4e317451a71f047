//! The paper's planner: one site for each aircraft, by a rectangular assignment, every second and
//! at every event. Each aircraft solves it for the whole fleet, and flies its own part.

mod arrival;
mod history;
mod path;
mod rewards;

use super::PatrolSetup;
use super::route_follower::RouteFollower;
use crate::geometry::{Bounds, Extremes, Pose, Vec2, angle_of};
use crate::plan::{Idle, Plan, Planner, Situation};
use crate::world::Place;
use arrival::DubinsRouter;
use history::VisitHistory;
use rewards::{RewardCell, assign, reward};

const INTERVAL_S: f64 = 1.0;
/// Rule 2's longer horizon.
const SECOND_LOOK_S: f64 = 5.0;
const CELLS_PER_ROUND: usize = 500;
const FORBIDDEN: f64 = 1e3;
/// An aircraft as one row of the assignment.
#[derive(Clone)]
struct FleetMember {
    name: String,
    /// These are its poses now, and after rule 2's horizon.
    poses: [Pose; 2],
    goal: Option<usize>,
}

/// An assignment on its way to being solved.
struct Problem {
    situation: Situation,
    /// The fleet is sorted by name, so that every aircraft builds the same matrix.
    fleet: Vec<FleetMember>,
    /// Each site, with the pose to arrive there in.
    columns: Vec<(usize, Pose)>,
    /// The time to fly round the edge of the region, from corner to corner.
    longest_s: f64,
    is_second_look: bool,
    cells: Vec<RewardCell>,
}

/// The `paper` baseline.
pub(crate) struct AssignmentPlanner {
    route_follower: RouteFollower,
    history: VisitHistory,
    problem: Option<Problem>,
    problem_built_s: f64,
    goal: Option<(usize, Pose)>,
    /// What is left of the way to the goal, and where that was when it was laid.
    path: Option<(Vec<Vec2>, Vec2)>,
    plan: Result<Plan, Idle>,
}

impl AssignmentPlanner {
    pub fn new(setup: PatrolSetup) -> Self {
        Self {
            route_follower: RouteFollower::new(setup),
            history: VisitHistory::default(),
            problem: None,
            problem_built_s: f64::MIN,
            goal: None,
            path: None,
            plan: Err(Idle::NO_PLAN_YET),
        }
    }

    fn router(&self, pose: Pose, situation: &Situation) -> DubinsRouter<'_> {
        let setup = &self.route_follower.setup;
        let wind_mps = situation.wind_mps;
        let fastest_mps =
            setup.speed_in(wind_mps) + setup.airframe.drift_mps(wind_mps).norm() / 2.0;
        let turn_radius_m = 1.1 * setup.airframe.turn_radius_m(fastest_mps);
        DubinsRouter {
            site_roadmap: &self.route_follower.site_roadmap,
            pose,
            place: Place::new(pose.position_m),
            turn_radius_m,
        }
    }

    fn fleet(&self, situation: &Situation) -> Vec<FleetMember> {
        let poses = |path: &crate::geometry::TimedPath| {
            [0.0, SECOND_LOOK_S].map(|ahead_s| path.pose_at(situation.time_s + ahead_s))
        };
        let now = situation.vehicle.pose();
        let later = self.plan.as_ref().map_or(now, |plan| poses(&plan.path)[1]);
        let own = FleetMember {
            name: self.route_follower.setup.name.clone(),
            poses: [now, later],
            goal: self.goal.map(|it| it.0),
        };
        let peers = situation.peers.iter().map(|peer| FleetMember {
            name: peer.vehicle.clone(),
            poses: poses(&peer.path),
            goal: peer.visits.first().and_then(|visit| situation.sites.number_of(&visit.site)),
        });
        let mut fleet: Vec<_> = peers.chain([own]).collect();
        fleet.sort_by(|a, b| a.name.cmp(&b.name));
        fleet
    }

    fn problem(&self, situation: &Situation, fleet: Vec<FleetMember>) -> Problem {
        let site_roadmap = &self.route_follower.site_roadmap;
        let at_m = |site: usize| {
            situation.sites.all()[site].position_at(situation.time_s) + site_roadmap.offset_m(site)
        };
        let is_free = |site: &usize| fleet.iter().all(|member| member.goal != Some(*site));
        let free_m: Vec<_> = site_roadmap.reachable().filter(is_free).map(at_m).collect();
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
        let columns: Vec<_> = site_roadmap.reachable().map(column).collect();
        let places =
            columns.iter().map(|(_, pose)| *pose).chain(fleet.iter().map(|member| member.poses[0]));
        let region = Bounds::around(places.map(|pose| pose.position_m))
            .map_or(0.0, |it| it.grown(300.0).size().sum());
        let longest_s = region / self.route_follower.setup.speed_mps;
        Problem {
            situation: situation.clone(),
            fleet,
            columns,
            longest_s,
            is_second_look: false,
            cells: Vec::new(),
        }
    }

    fn row(&self, problem: &Problem, member: &FleetMember) -> Vec<RewardCell> {
        let Problem { situation, longest_s, is_second_look, .. } = problem;
        let tuning = self.route_follower.setup.tuning;
        let now_s = situation.time_s + if *is_second_look { SECOND_LOOK_S } else { 0.0 };
        let router = self.router(member.poses[usize::from(*is_second_look)], situation);
        let pinned_to = self.history.pinned_to(&member.name);
        let visited_s = |site| self.history.last_visit_s(&member.name, site);
        let is_done =
            |site| visited_s(site).is_some_and(|visit_s| situation.time_s - visit_s < INTERVAL_S);
        let goal = member.goal.filter(|&goal| !is_done(goal));
        let cell = |&(number, end): &(usize, Pose)| {
            let Some(length_m) =
                router.length_m(number, end).filter(|_| pinned_to.is_none_or(|it| it == number))
            else {
                return RewardCell { penalty: FORBIDDEN, ..RewardCell::default() };
            };
            let site = &situation.sites.all()[number];
            let eta_s = length_m / self.route_follower.setup.speed_mps;
            // The same aircraft is not to come back within a time constant, if there is anywhere else.
            let wait_s = visited_s(number)
                .filter(|_| problem.fleet.len() < problem.columns.len())
                .map_or(0.0, |visit_s| visit_s + site.time_constant_s - now_s);
            RewardCell {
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
        let own = problem
            .fleet
            .iter()
            .position(|member| member.name == self.route_follower.setup.name)?;
        let column = assign(&problem.cells, problem.columns.len()).get(own).copied().flatten();
        let is_allowed = |column: &usize| {
            problem.cells[own * problem.columns.len() + column].penalty < FORBIDDEN
        };
        let goal = column.filter(is_allowed).map(|column| problem.columns[column]);
        let is_change = goal.map(|it| it.0) != self.goal.map(|it| it.0);
        // Rule 2: on the way to a site, change only if the longer horizon would too.
        if is_change
            && self.path.is_some()
            && self.route_follower.setup.tuning.rules
            && !problem.is_second_look
        {
            return Some(Problem { is_second_look: true, cells: Vec::new(), ..problem });
        }
        if is_change || self.path.is_none() {
            self.goal = goal;
            self.path = None;
        }
        None
    }
}

impl Planner for AssignmentPlanner {
    fn begin(&mut self, situation: &Situation) {
        let constraints = self.route_follower.begin_tick(situation);
        self.goal = self.goal.filter(|(site, _)| self.route_follower.site_roadmap.can_reach(*site));
        let now_s = situation.time_s;
        let fleet = self.fleet(situation);
        let positions: Vec<_> =
            fleet.iter().map(|it| (it.name.as_str(), it.poses[0].position_m)).collect();
        let is_event = self.history.observe(&positions, &situation.sites, now_s);
        if self.route_follower.setup.tuning.rules {
            self.history.pin_shuttling_pairs();
        }
        if self.problem.is_none()
            && (is_event || (now_s - self.problem_built_s).abs() >= INTERVAL_S - 1e-6)
        {
            let is_first = self.problem_built_s == f64::MIN;
            self.problem_built_s = now_s;
            let problem = self.problem.insert(self.problem(situation, fleet));
            // Until the first assignment is solved, the nearest site will do.
            let away_m =
                |(_, end): &&(usize, Pose)| (end.position_m - situation.vehicle.position_m).norm();
            let nearest = problem.columns.iter().min_by_score(away_m);
            self.goal = self.goal.or(nearest.copied().filter(|_| is_first));
        }
        let Some((site, end)) = self.goal else {
            self.plan = Err(self.route_follower.site_roadmap.idle(&situation.sites));
            self.path = None;
            return;
        };
        let waypoint_path = self.waypoint_path(situation, site, end);
        self.plan = Ok(self.route_follower.fly(situation, &constraints, &[site], &waypoint_path));
    }

    fn improve(&mut self) -> bool {
        let Some(mut problem) = self.problem.take().filter(|it| !it.columns.is_empty()) else {
            return false;
        };
        let done = problem.cells.len() / problem.columns.len();
        let columns = problem.columns.len();
        if done == problem.fleet.len() {
            self.problem = self.conclude(problem);
            return true;
        }
        let members = problem.fleet[done..].iter().take(CELLS_PER_ROUND.div_ceil(columns));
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

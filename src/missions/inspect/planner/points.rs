//! Chooses the points worth flying to, one after another, by hill climbing with random restarts on
//! the expected utility, less a penalty for being near those already chosen.

use std::f64::consts::FRAC_1_SQRT_2 as DIAGONAL;

use rand::RngExt;

use super::forecast::ParticleCloud;
use super::search_goals::SearchGoals;
use super::{Domain, InspectTuning, is_the_same_goal};
use crate::estimate::AgentBeliefs;
use crate::geometry::{Extremes, Vec2};
use crate::missions::inspect::{FinishArea, Inspection};
use crate::model::Random;
use crate::world::agents::Role;

const STEP_SIZES_M: [f64; 3] = [5.0, 10.0, 20.0];
const RESTARTS: usize = 3;
const MAX_CLIMB_STEPS: usize = 12;

/// Where a climb has got to.
#[derive(Clone, Copy)]
struct HillClimbState {
    at_m: Vec2,
    utility: f64,
    steps: usize,
}

/// Where a good point must be.
#[derive(Clone, Copy)]
enum Hint {
    At(Vec2),
    /// The only start of one point's climb.
    Near(Vec2),
}

/// Chooses one problem's points, a hill-climbing step at a time.
pub(super) struct PointChooser {
    pub chosen_m: Vec<Vec2>,
    size: InspectTuning,
    /// There is one for each agent, except a classified target.
    clouds: Vec<Option<ParticleCloud>>,
    /// The next hint to use is the last.
    hints: Vec<Hint>,
    restarts: usize,
    /// The penalty for choosing a point twice.
    penalty: f64,
    climb: Option<HillClimbState>,
    /// The best of the climbs for the next point, with their number.
    best: Option<(HillClimbState, usize)>,
}

impl PointChooser {
    pub fn new(
        inspection: &Inspection,
        beliefs: &AgentBeliefs,
        size: InspectTuning,
        random: &mut Random,
    ) -> Self {
        let mut cloud = |belief: &crate::estimate::AgentBelief| {
            (!belief.is_classified)
                .then(|| ParticleCloud::of(&belief.particles.sample(size.point_particles, random)))
        };
        let clouds = beliefs.agents.iter().map(&mut cloud).collect();
        let rewards = inspection.finish_areas.iter().map(|area| area.reward);
        let penalty = 1.5
            * rewards
                .chain(inspection.agents.iter().map(|agent| utility_of(agent.role)))
                .fold(1.0, f64::max);
        Self {
            chosen_m: Vec::new(),
            size,
            clouds,
            hints: Vec::new(),
            restarts: RESTARTS,
            penalty,
            climb: None,
            best: None,
        }
    }

    /// For the default: one climb a point, and the first from where good points must be.
    pub fn with_hints(
        mut self,
        domain: &Domain,
        from_m: Vec2,
        kept_m: impl Iterator<Item = Vec2>,
        search_goals: &SearchGoals,
    ) -> Self {
        let inspection = &domain.setup.inspection;
        self.chosen_m
            .extend(domain.best_areas(from_m, 3).map(|area| domain.entry_point_m(area, from_m)));
        for kept_m in kept_m {
            if !self.chosen_m.iter().any(|it| is_the_same_goal(*it, kept_m)) {
                self.chosen_m.push(kept_m);
            }
        }
        self.size.points += self.chosen_m.len().saturating_sub(2);
        let hint = |agent: usize| match search_goals.for_agent(agent) {
            Some(search_goal) => Some(Hint::At(search_goal.at_m)),
            None => self.clouds[agent].as_ref()?.positions_m.first().copied().map(Hint::Near),
        };
        let wanted =
            (0..self.clouds.len()).filter(|it| utility_of(inspection.agents[*it].role) > 0.0);
        self.hints = wanted.filter_map(hint).collect();
        let away_m = |(Hint::At(at_m) | Hint::Near(at_m)): &Hint| (at_m - from_m).norm();
        self.hints.sort_by(|a, b| away_m(b).total_cmp(&away_m(a)));
        Self { restarts: 1, ..self }
    }

    pub fn is_done(&self) -> bool {
        self.chosen_m.len() >= self.size.points
    }

    /// Equations 1 and 2, with the finish areas' rewards and the penalty.
    pub fn utility(&self, domain: &Domain, at_m: Vec2, work: &mut u64) -> f64 {
        let inspection = &*domain.setup.inspection;
        *work += 1;
        if domain.roadmap.clearance_m(at_m) < Inspection::MIN_CLEARANCE_M
            || !inspection.motion.area.contains(at_m)
        {
            return f64::NEG_INFINITY;
        }
        let mut utility = 0.0;
        for (cloud, agent) in self.clouds.iter().zip(&inspection.agents) {
            let near_m =
                cloud.as_ref().map_or(&[][..], |cloud| cloud.if_near(at_m, agent.radius_m));
            let closeness = |agent_m: &Vec2| domain.closeness_in_sight(agent, *agent_m, at_m);
            utility += utility_of(agent.role) * near_m.iter().map(closeness).sum::<f64>()
                / self.size.point_particles as f64;
            *work += near_m.len() as u64;
        }
        let area = inspection.finish_areas.iter().find(|area| area.core().contains(at_m));
        let is_first_in =
            |area: &FinishArea| !self.chosen_m.iter().any(|it| area.core().contains(*it));
        let nearness =
            |other_m: &Vec2| (1.0 - (other_m - at_m).norm() / self.size.diversity_m).max(0.0);
        match area {
            Some(area) if is_first_in(area) => utility + area.reward,
            _ => utility - self.penalty * self.chosen_m.iter().map(nearness).sum::<f64>(),
        }
    }

    /// Takes one step of one climb.
    pub fn step(&mut self, domain: &Domain, random: &mut Random, work: &mut u64) {
        let inspection = &domain.setup.inspection;
        let Some(here) = self.climb else {
            match self.hints.pop() {
                Some(Hint::At(at_m)) => return self.chosen_m.push(at_m),
                Some(Hint::Near(at_m)) => return self.follow_hint(domain, at_m, work),
                None => {}
            }
            let at_m = inspection.motion.area.at(Vec2::new(random.random(), random.random()));
            self.climb =
                Some(HillClimbState { at_m, utility: self.utility(domain, at_m, work), steps: 0 });
            return;
        };
        let away_m = |area: &&FinishArea| (area.hover_point_m - here.at_m).norm();
        let closest = inspection.finish_areas.iter().min_by_score(away_m);
        let neighbours_m = neighbours_m(here.at_m)
            .chain(closest.map(|area| domain.entry_point_m(area, here.at_m)));
        let neighbours = neighbours_m.map(|at_m| HillClimbState {
            at_m,
            utility: self.utility(domain, at_m, work),
            steps: here.steps + 1,
        });
        self.climb = neighbours
            .max_by_score(|it| it.utility)
            .filter(|next| next.utility > here.utility && next.steps <= MAX_CLIMB_STEPS);
        if self.climb.is_none() {
            let (best, climbs) = self.best.take().unwrap_or((here, 0));
            let best = if here.utility > best.utility { here } else { best };
            // Where there is hardly any free space, the climbs have to end even so.
            if climbs + 1 < self.restarts || (best.utility.is_infinite() && climbs < 20) {
                self.best = Some((best, climbs + 1));
            } else {
                self.chosen_m.push(best.at_m);
            }
        }
    }

    /// Climbs with no penalty, so that a point already chosen cannot push it off its agent.
    fn follow_hint(&mut self, domain: &Domain, mut at_m: Vec2, work: &mut u64) {
        let chosen_m = std::mem::take(&mut self.chosen_m);
        let is_in_an_area = |at_m: &Vec2| {
            domain.setup.inspection.finish_areas.iter().any(|it| it.core().contains(*at_m))
        };
        for _ in 0..2 {
            let around_m = neighbours_m(at_m).filter(|it| !is_in_an_area(it)).chain([at_m]);
            let best =
                around_m.map(|it| (it, self.utility(domain, it, work))).max_by_score(|it| it.1);
            at_m = best.map_or(at_m, |(at_m, _)| at_m);
        }
        self.chosen_m = chosen_m;
        // The aircraft would swerve away from a goal with too little clearance each time that it
        // drew near.
        self.chosen_m.extend(domain.nearest_clear_point_m(at_m));
    }
}

/// The utility of being on top of an agent.
fn utility_of(role: Role) -> f64 {
    match role {
        Role::Danger { cost_per_s } => -cost_per_s,
        Role::Target { reward, .. } => reward,
    }
}

fn neighbours_m(at_m: Vec2) -> impl Iterator<Item = Vec2> {
    let directions = [[1.0, 0.0], [DIAGONAL, DIAGONAL], [0.0, 1.0], [-DIAGONAL, DIAGONAL]]
        .into_iter()
        .map(Vec2::from)
        .flat_map(|it| [it, -it]);
    directions.flat_map(move |direction| STEP_SIZES_M.map(|step_m| at_m + step_m * direction))
}

//! The default patrol planner: each aircraft searches, by stochastic hill climbing, for the
//! sequence of visits that adds most to what the others have announced.
//!
//! Two that answered each other's announcements at once would both take a site, and then both drop
//! it. So time is cut into slots, and in a fleet each changes its route only in some, drawn at
//! random. This is the distributed stochastic algorithm (DSA).

mod evaluation;

use rand::RngExt;

use super::PatrolSetup;
use super::route_follower::RouteFollower;
use super::travel_time::{STAY_S, time_to_site_s};
use crate::model::{Random, random_stream};
use crate::plan::{Idle, Plan, Planner, Situation};
use evaluation::{MAX_VISITS, RouteEvaluator, VisitRewardModel};

/// A slot is longer than an announcement takes to get round the fleet.
const SLOT_S: f64 = 0.7;
const SLOT_PROBABILITY: f64 = 0.35;
const MAX_CANDIDATE_SITES: usize = 32;
const TRIALS_PER_ROUND: usize = 24;
/// A slot's search ends after this many rounds that find nothing better.
const MAX_STALLED_ROUNDS: u32 = 8;
/// A new route must gain this share.
const HYSTERESIS: f64 = 0.003;
/// It must gain this share if it changes the site being flown to.
const GOAL_HYSTERESIS: f64 = 0.03;
/// An aircraft that would add less than this share of a usual visit stays out of the way.
const NEEDED_SHARE: f64 = 0.3;

/// The default patrol planner. It is receding-horizon, and starts from the last tick's route.
pub(crate) struct VisitSequencePlanner {
    route_follower: RouteFollower,
    random: Random,
    situation: Situation,
    rewards: VisitRewardModel,
    candidate_sites: Vec<usize>,
    /// This is empty while the aircraft is not needed.
    current_route: Vec<usize>,
    /// The best that the search has found, and its value less the hysteresis.
    best_found: (Vec<usize>, f64),
    /// The route being tried is kept here, so that a round allocates nothing.
    trial: Vec<usize>,
    /// The site last visited, and when, for as long as the aircraft stays over it.
    over: Option<(usize, f64)>,
    slot_ends_s: f64,
    /// The search gives up after this many more rounds. It is None in the other aircraft's slots.
    rounds_left: Option<u32>,
    peers: usize,
    evaluations: u64,
    plan: Result<Plan, Idle>,
}

impl VisitSequencePlanner {
    pub fn new(setup: PatrolSetup, seed: u64) -> Self {
        // The name chooses the stream, since aircraft that are launched alike have the same seed.
        let stream =
            setup.name.bytes().fold(0u64, |hash, byte| hash.wrapping_mul(31) ^ u64::from(byte));
        Self {
            route_follower: RouteFollower::new(setup),
            random: random_stream(seed, stream),
            situation: Situation::default(),
            rewards: VisitRewardModel::default(),
            candidate_sites: Vec::new(),
            current_route: Vec::new(),
            best_found: (Vec::new(), 0.0),
            trial: Vec::new(),
            over: None,
            slot_ends_s: f64::MIN,
            rounds_left: None,
            peers: usize::MAX,
            evaluations: 0,
            plan: Err(Idle::NO_PLAN_YET),
        }
    }

    fn evaluator(&self) -> RouteEvaluator<'_> {
        let travel_time = self.route_follower.travel_time(&self.situation);
        RouteEvaluator {
            travel_time,
            rewards: &self.rewards,
            candidate_sites: &self.candidate_sites,
        }
    }

    /// The site that the route starts by staying at, if so, and the time until the aircraft is there.
    fn stay(&self) -> Option<(usize, f64)> {
        let site =
            *self.current_route.first().filter(|first| self.current_route.get(1) == Some(first))?;
        Some((site, time_to_site_s(self.plan.as_ref().ok()?.commitments.visits.first()?)))
    }

    /// The sites that promise most for the time that it takes to get to them.
    fn choose_candidate_sites(&self) -> Vec<usize> {
        let Situation { vehicle, sites, time_s, .. } = &self.situation;
        let reward_rate = |site: usize| {
            let away_m = (sites.all()[site].position_at(*time_s) - vehicle.position_m).norm();
            let after_s = 60.0 + away_m / self.route_follower.setup.speed_mps;
            (self.rewards.reward(&self.situation, site, after_s, None) / after_s, site)
        };
        let mut ranked: Vec<_> =
            self.route_follower.site_roadmap.reachable().map(reward_rate).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        ranked.into_iter().take(MAX_CANDIDATE_SITES).map(|(_, site)| site).collect()
    }

    /// A visit is made on coming over its site, or on having stayed there.
    fn pass_visited_site(&mut self) {
        let (Some(&goal), now_s) = (self.current_route.first(), self.situation.time_s) else {
            return;
        };
        if !self.situation.is_over(&self.situation.sites.all()[goal]) {
            self.over = None;
        } else if self.over.is_none_or(|(site, since_s)| site != goal || now_s - since_s >= STAY_S)
        {
            self.over = Some((self.current_route.remove(0), now_s));
        }
    }

    /// Says whether the fleet has changed, which cannot wait for a slot.
    fn advance_slot(&mut self) -> bool {
        let (now_s, peers) = (self.situation.time_s, self.situation.peers.len());
        let has_shrunk = peers < self.peers;
        self.peers = peers;
        if has_shrunk || !(self.slot_ends_s - SLOT_S..self.slot_ends_s).contains(&now_s) {
            let is_ours = self.random.random_bool(SLOT_PROBABILITY) || peers == 0 || has_shrunk;
            self.slot_ends_s = ((now_s / SLOT_S).floor() + 1.0) * SLOT_S;
            self.rounds_left = is_ours.then_some(MAX_STALLED_ROUNDS);
        }
        has_shrunk
    }

    /// Makes one small random change to a route.
    fn mutate(route: &mut Vec<usize>, candidate_sites: &[usize], random: &mut Random) {
        let site = candidate_sites[random.random_range(0..candidate_sites.len())];
        // Early visits matter most.
        let mut place = || (random.random::<f64>().powi(2) * route.len() as f64) as usize;
        let (first, second) = (place(), place());
        let (low, high) = (first.min(second), first.max(second));
        match random.random_range(0..7) {
            _ if route.is_empty() => route.push(site),
            0 | 1 => route.insert(first, site),
            2 => drop(route.remove(first)),
            3 => route[first] = site,
            4 => route[low..=high].reverse(),
            5 => {
                let moved = route.remove(first);
                route.insert(second, moved);
            }
            _ => drop(route.splice(first.., [site])),
        }
    }
}

impl Planner for VisitSequencePlanner {
    fn begin(&mut self, situation: &Situation) {
        self.situation = situation.clone();
        let constraints = self.route_follower.begin_tick(situation);
        self.rewards = VisitRewardModel::new(situation, &self.route_follower.setup, self.stay());
        self.candidate_sites = self.choose_candidate_sites();
        let had_slot = self.rounds_left.is_some();
        let is_urgent = self.advance_slot();
        if had_slot {
            let is_needed = self.best_found.1 > NEEDED_SHARE * self.rewards.mean_reward
                || situation.peers.is_empty();
            self.current_route =
                if is_needed { std::mem::take(&mut self.best_found.0) } else { Vec::new() };
        }
        self.current_route.retain(|&site| self.route_follower.site_roadmap.can_reach(site));
        let is_resting = self.current_route.is_empty() && !is_urgent && !situation.peers.is_empty();
        self.pass_visited_site();

        let evaluator = self.evaluator();
        let mut route = evaluator.complete(&self.current_route);
        if is_urgent {
            let afresh = evaluator.complete(&[]);
            route = if evaluator.value(&afresh) > evaluator.value(&route) { afresh } else { route };
        }
        let value = evaluator.value(&route);
        self.best_found = (Vec::with_capacity(MAX_VISITS), value);
        self.best_found.0.extend(route.sites());
        self.current_route = if is_resting { Vec::new() } else { self.best_found.0.clone() };
        self.evaluations = 1;
        if self.current_route.is_empty() {
            self.plan = Err(self.route_follower.site_roadmap.idle(&situation.sites));
            return;
        }

        let waypoint_path = self.route_follower.waypoint_path(situation, &self.current_route);
        let mut plan =
            self.route_follower.fly(situation, &constraints, &self.current_route, &waypoint_path);
        plan.diagnostics.costs.push(("gain", -value / self.route_follower.setup.tuning.horizon_s));
        self.plan = Ok(plan);
    }

    fn improve(&mut self) -> bool {
        let Some(rounds_left) =
            self.rounds_left.filter(|left| *left > 0 && !self.candidate_sites.is_empty())
        else {
            return false;
        };
        let Self {
            route_follower,
            situation,
            rewards,
            candidate_sites,
            best_found,
            trial,
            random,
            ..
        } = self;
        let evaluator = RouteEvaluator {
            travel_time: route_follower.travel_time(situation),
            rewards,
            candidate_sites,
        };
        let value_before = best_found.1;
        for _ in 0..TRIALS_PER_ROUND {
            trial.clone_from(&best_found.0);
            for _ in 0..random.random_range(1..=2) {
                Self::mutate(trial, candidate_sites, random);
            }
            let route = evaluator.complete(trial);
            let keeps_its_goal = route.sites().first() == self.current_route.first();
            let hysteresis = if keeps_its_goal { HYSTERESIS } else { GOAL_HYSTERESIS };
            let value = evaluator.value(&route);
            if value - hysteresis * value.abs() > best_found.1 && route.sites() != best_found.0 {
                route.sites().clone_into(&mut best_found.0);
                best_found.1 = value - hysteresis * value.abs();
            }
        }
        self.rounds_left =
            Some(if best_found.1 > value_before { MAX_STALLED_ROUNDS } else { rounds_left - 1 });
        self.evaluations += TRIALS_PER_ROUND as u64;
        true
    }

    /// The route that the search has found is flown from the next tick.
    fn best(&self) -> Result<Plan, Idle> {
        let mut plan = self.plan.clone()?;
        plan.diagnostics.evaluations = self.evaluations;
        Ok(plan)
    }
}

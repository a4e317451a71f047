//! The default: each aircraft searches for the run of visits that adds most to what the others
//! have announced.
//!
//! Two that answered each other's news at once would both take a site, and then both drop it. So
//! time is cut into turns, and in a fleet each changes its route only in some, drawn by lot.

mod worth;

use rand::RngExt;

use super::PatrolSetup;
use super::passage::Passage;
use super::timetable::{STAY_S, there_after_s};
use crate::model::{Random, random_stream};
use crate::plan::{Idle, Plan, Planner, Situation};
use worth::{Appraiser, MAX_VISITS, Outlook};

/// Longer than news takes to get round.
const TURN_S: f64 = 0.7;
const CHANCE_OF_A_TURN: f64 = 0.35;
const POOL: usize = 32;
const TRIALS_A_ROUND: usize = 24;
/// A turn's search ends after this many rounds that find nothing better.
const PATIENCE: u32 = 8;
/// The share that a new route must gain.
const RELUCTANCE: f64 = 0.003;
/// If it changes the site being flown to.
const RELUCTANCE_TO_TURN: f64 = 0.03;
/// An aircraft that would add less than this share of a usual visit stays out of the way.
const NEEDED_SHARE: f64 = 0.3;

pub(crate) struct RotaPlanner {
    passage: Passage,
    random: Random,
    situation: Situation,
    outlook: Outlook,
    pool: Vec<usize>,
    /// Empty while the aircraft is not needed.
    flown: Vec<usize>,
    /// The best that the search has found, and its value less the reluctance to change to it.
    found: (Vec<usize>, f64),
    /// Working space.
    trial: Vec<usize>,
    /// The site last visited, and when, for as long as the aircraft stays over it.
    over: Option<(usize, f64)>,
    turn_ends_s: f64,
    /// Rounds left before the search gives up; none in the others' turns.
    patience: Option<u32>,
    peers: usize,
    evaluations: u64,
    plan: Result<Plan, Idle>,
}

impl RotaPlanner {
    pub fn new(setup: PatrolSetup, seed: u64) -> Self {
        // By name too, since aircraft that are launched alike have the same seed.
        let stream =
            setup.name.bytes().fold(0u64, |hash, byte| hash.wrapping_mul(31) ^ u64::from(byte));
        Self {
            passage: Passage::new(setup),
            random: random_stream(seed, stream),
            situation: Situation::default(),
            outlook: Outlook::default(),
            pool: Vec::new(),
            flown: Vec::new(),
            found: (Vec::new(), 0.0),
            trial: Vec::new(),
            over: None,
            turn_ends_s: f64::MIN,
            patience: None,
            peers: usize::MAX,
            evaluations: 0,
            plan: Err(Idle::NO_PLAN_YET),
        }
    }

    fn appraiser(&self) -> Appraiser<'_> {
        let timetable = self.passage.timetable(&self.situation);
        Appraiser { timetable, outlook: &self.outlook, pool: &self.pool }
    }

    /// The site that the route starts by staying at, if so, and the time until the aircraft is there.
    fn held(&self) -> Option<(usize, f64)> {
        let site = *self.flown.first().filter(|first| self.flown.get(1) == Some(first))?;
        Some((site, there_after_s(self.plan.as_ref().ok()?.commitments.visits.first()?)))
    }

    /// The sites that promise most for the time that it takes to get to them.
    fn choose_pool(&self) -> Vec<usize> {
        let Situation { vehicle, sites, time_s, .. } = &self.situation;
        let promise = |site: usize| {
            let away_m = (sites.all()[site].position_at(*time_s) - vehicle.position_m).norm();
            let after_s = 60.0 + away_m / self.passage.setup.speed_mps;
            (self.outlook.worth(&self.situation, site, after_s, None) / after_s, site)
        };
        let mut ranked: Vec<_> = self.passage.chart.reachable().map(promise).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        ranked.into_iter().take(POOL).map(|(_, site)| site).collect()
    }

    /// A visit is made on coming over its site, or on having stayed there.
    fn pass_visited_site(&mut self) {
        let (Some(&goal), now_s) = (self.flown.first(), self.situation.time_s) else { return };
        if !self.situation.is_over(&self.situation.sites.all()[goal]) {
            self.over = None;
        } else if self.over.is_none_or(|(site, since_s)| site != goal || now_s - since_s >= STAY_S)
        {
            self.over = Some((self.flown.remove(0), now_s));
        }
    }

    /// Says whether the fleet has changed, which cannot wait for a turn.
    fn take_turns(&mut self) -> bool {
        let (now_s, peers) = (self.situation.time_s, self.situation.peers.len());
        let has_shrunk = peers < std::mem::replace(&mut self.peers, peers);
        if has_shrunk || !(self.turn_ends_s - TURN_S..self.turn_ends_s).contains(&now_s) {
            let is_ours = self.random.random_bool(CHANCE_OF_A_TURN) || peers == 0 || has_shrunk;
            self.turn_ends_s = ((now_s / TURN_S).floor() + 1.0) * TURN_S;
            self.patience = is_ours.then_some(PATIENCE);
        }
        has_shrunk
    }

    /// A small change to a route.
    fn vary(route: &mut Vec<usize>, pool: &[usize], random: &mut Random) {
        let site = pool[random.random_range(0..pool.len())];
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

impl Planner for RotaPlanner {
    fn begin(&mut self, situation: &Situation) {
        self.situation = situation.clone();
        self.passage.chart.update(situation);
        self.outlook = Outlook::new(situation, &self.passage.setup, self.held());
        self.pool = self.choose_pool();
        let had_a_turn = self.patience.is_some();
        let is_urgent = self.take_turns();
        if had_a_turn {
            let is_needed = self.found.1 > NEEDED_SHARE * self.outlook.usual_worth
                || situation.peers.is_empty();
            self.flown = if is_needed { std::mem::take(&mut self.found.0) } else { Vec::new() };
        }
        self.flown.retain(|&site| self.passage.chart.can_reach(site));
        let is_resting = self.flown.is_empty() && !is_urgent && !situation.peers.is_empty();
        self.pass_visited_site();

        let appraiser = self.appraiser();
        let mut route = appraiser.complete(&self.flown);
        if is_urgent {
            let afresh = appraiser.complete(&[]);
            route = if appraiser.value(&afresh) > appraiser.value(&route) { afresh } else { route };
        }
        let value = appraiser.value(&route);
        self.found = (Vec::with_capacity(MAX_VISITS), value);
        self.found.0.extend(route.sites());
        self.flown = if is_resting { Vec::new() } else { self.found.0.clone() };
        self.evaluations = 1;
        if self.flown.is_empty() {
            self.plan = Err(self.passage.chart.idle(&situation.sites));
            return;
        }

        let course = self.passage.course(situation, &self.flown);
        let mut plan = self.passage.fly(situation, &self.flown, &course);
        plan.diagnostics.costs.push(("gain", -value / self.passage.setup.tuning.horizon_s));
        self.plan = Ok(plan);
    }

    fn improve(&mut self) -> bool {
        let Some(patience) = self.patience.filter(|left| *left > 0 && !self.pool.is_empty()) else {
            return false;
        };
        let Self { passage, situation, outlook, pool, found, trial, random, .. } = self;
        let (appraiser, value_before) =
            (Appraiser { timetable: passage.timetable(situation), outlook, pool }, found.1);
        for _ in 0..TRIALS_A_ROUND {
            trial.clone_from(&found.0);
            for _ in 0..random.random_range(1..=2) {
                Self::vary(trial, pool, random);
            }
            let route = appraiser.complete(trial);
            let keeps_its_goal = route.sites().first() == self.flown.first();
            let reluctance = if keeps_its_goal { RELUCTANCE } else { RELUCTANCE_TO_TURN };
            let value = appraiser.value(&route);
            if value - reluctance * value.abs() > found.1 && route.sites() != found.0 {
                route.sites().clone_into(&mut found.0);
                found.1 = value - reluctance * value.abs();
            }
        }
        self.patience = Some(if found.1 > value_before { PATIENCE } else { patience - 1 });
        self.evaluations += TRIALS_A_ROUND as u64;
        true
    }

    /// The route that the search has found is flown from the next tick.
    fn best(&self) -> Result<Plan, Idle> {
        let mut plan = self.plan.clone()?;
        plan.diagnostics.evaluations = self.evaluations;
        Ok(plan)
    }
}

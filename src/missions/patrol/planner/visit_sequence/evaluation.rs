//! What a route adds to the fleet's information, given the routes that the others have announced.
//!
//! A visit raises a site's information by I·(1 − exp(−age/τ)), and that rise then decays like the
//! rest. So the discounted integral of all information is a sum with one term for each visit.

use std::ops::RangeInclusive;

use crate::estimate::Site;
use crate::geometry::Extremes;
use crate::missions::patrol::planner::travel_time::{Arrival, TravelTimeModel, time_to_site_s};
use crate::missions::patrol::planner::{PatrolSetup, PatrolTuning};
use crate::plan::Situation;

pub(super) const MAX_VISITS: usize = 16;
/// A site that is overdue by this long draws as much again as a usual one.
const NEGLECT_S: f64 = 60.0;

/// What a visit to each site would gain at each time. It does not depend on the route.
#[derive(Default)]
pub(super) struct VisitRewardModel {
    tuning: PatrolTuning,
    /// For each site, the others' visits in order, in seconds from now.
    others_s: Vec<Vec<f64>>,
    /// For each site, the times for which another aircraft will stay over it.
    stays_s: Vec<Vec<RangeInclusive<f64>>>,
    /// The mean reward of a visit to a site that nothing is known of.
    pub mean_reward: f64,
}

impl VisitRewardModel {
    /// `stay` is the site that this aircraft means to stay at, and when it will be there. One that
    /// would come later to stay is not given way to, or the two would only change places.
    pub fn new(situation: &Situation, setup: &PatrolSetup, stay: Option<(usize, f64)>) -> Self {
        let sites = &situation.sites;
        let mut others_s = vec![Vec::new(); sites.all().len()];
        let mut stays_s = vec![Vec::new(); sites.all().len()];
        for peer in &situation.peers {
            let time_to_site_s = peer.visits.first().map_or(0.0, time_to_site_s);
            let comes_later = |&(site, own_s): &(usize, f64)| {
                peer.visits.iter().take(2).all(|it| it.site == sites.all()[site].name)
                    && (time_to_site_s, &peer.vehicle) > (own_s, &setup.name)
            };
            let kept = stay.filter(comes_later).map(|(site, _)| site);
            let mut last = None;
            for (index, visit) in peer.visits.iter().enumerate() {
                let Some(number) = sites.number_of(&visit.site).filter(|it| Some(*it) != kept)
                else {
                    continue;
                };
                let at_s = (peer.path.start_s + visit.after_s - situation.time_s).max(0.0);
                others_s[number].push(at_s);
                let is_there = index == 0 && time_to_site_s == 0.0;
                let since_s = last.filter(|(site, _)| *site == number).map(|(_, since_s)| since_s);
                last = Some((number, at_s));
                // One that is still there when its route ends is taken to stay for good.
                let until_s = if index + 1 == peer.visits.len() { f64::INFINITY } else { at_s };
                stays_s[number]
                    .extend(since_s.or(is_there.then_some(0.0)).map(|since_s| since_s..=until_s));
            }
        }
        others_s.iter_mut().for_each(|times_s| times_s.sort_by(f64::total_cmp));
        let rewards = Self { tuning: setup.tuning, others_s, stays_s, mean_reward: 0.0 };
        let total: f64 = sites.active().map(|(_, site)| rewards.full_reward(site)).sum();
        Self { mean_reward: total / sites.active().count().max(1) as f64, ..rewards }
    }

    fn full_reward(&self, site: &Site) -> f64 {
        site.value / (1.0 / site.time_constant_s + 1.0 / self.tuning.horizon_s)
    }

    /// The reward of a visit after `after_s`, less what it takes from the next aircraft's. `own_s`
    /// is this aircraft's last planned visit there.
    pub fn reward(
        &self,
        situation: &Situation,
        number: usize,
        after_s: f64,
        own_s: Option<f64>,
    ) -> f64 {
        if self.stays_s[number].iter().any(|stay_s| stay_s.contains(&after_s)) {
            return 0.0;
        }
        let site = &situation.sites.all()[number];
        let others_s = &self.others_s[number];
        let next = others_s.partition_point(|other_s| *other_s <= after_s);
        let flown_s = site.last_visit_s.map(|visit_s| visit_s - situation.time_s);
        let earlier = [flown_s, own_s, others_s[..next].last().copied()];
        let last_s = earlier.into_iter().flatten().reduce(f64::max);
        // Neglect goes by the site's age now, not on arrival, which would reward putting the visit
        // off.
        let unvisited_since_s = site.changed_s - self.tuning.overdue_after_s / 2.0;
        let age_s = situation.time_s - site.last_visit_s.unwrap_or(unvisited_since_s);
        let neglect = self.mean_reward * (age_s - self.tuning.overdue_after_s).max(0.0) / NEGLECT_S;
        let gain = |at_s: f64, last_s: Option<f64>| {
            let rise = last_s
                .map_or(1.0, |last_s| 1.0 - libm::exp((last_s - at_s) / site.time_constant_s));
            let is_first = last_s == flown_s;
            (self.full_reward(site) * rise + if is_first { neglect } else { 0.0 })
                * libm::exp(-at_s / self.tuning.horizon_s)
        };
        let taken = others_s
            .get(next)
            .map_or(0.0, |&next_s| gain(next_s, last_s) - gain(next_s, Some(after_s)));
        gain(after_s, last_s) - self.tuning.courtesy * taken
    }
}

/// A route as it is built up, visit by visit.
#[derive(Clone, Copy)]
pub(super) struct VisitSequence {
    sites: [usize; MAX_VISITS],
    times_s: [f64; MAX_VISITS],
    count: usize,
    end: Arrival,
    total: f64,
}

/// Completes routes greedily, and gives their value.
pub(super) struct RouteEvaluator<'a> {
    pub travel_time: TravelTimeModel<'a>,
    pub rewards: &'a VisitRewardModel,
    /// The sites that are worth trying.
    pub candidate_sites: &'a [usize],
}

impl VisitSequence {
    pub fn sites(&self) -> &[usize] {
        &self.sites[..self.count]
    }
}

impl RouteEvaluator<'_> {
    /// Gives the arrival at one more site, and that visit's reward.
    fn step(&self, route: &VisitSequence, site: usize) -> Option<(Arrival, f64)> {
        let arrival = self.travel_time.onward(&route.end, site)?;
        let own_s =
            route.sites().iter().rposition(|it| *it == site).map(|index| route.times_s[index]);
        Some((
            arrival,
            self.rewards.reward(self.travel_time.situation, site, arrival.after_s, own_s),
        ))
    }

    fn is_full(&self, route: &VisitSequence) -> bool {
        route.count == MAX_VISITS || route.end.after_s > 2.0 * self.rewards.tuning.horizon_s
    }

    /// Visits these sites as far as it can, and then whichever gains fastest, up to the horizon.
    pub fn complete(&self, sites: &[usize]) -> VisitSequence {
        let end = self.travel_time.start();
        let mut given = sites.iter().copied();
        let mut route = VisitSequence {
            sites: [0; MAX_VISITS],
            times_s: [0.0; MAX_VISITS],
            count: 0,
            end,
            total: 0.0,
        };
        while !self.is_full(&route) {
            let step = |site: usize| Some((site, self.step(&route, site)?));
            let rate = |(_, (arrival, reward)): &(usize, (Arrival, f64))| {
                reward / (arrival.after_s - route.end.after_s)
            };
            let fastest =
                || self.candidate_sites.iter().copied().filter_map(step).max_by_score(rate);
            let Some((site, (arrival, reward))) = given.find_map(step).or_else(fastest) else {
                break;
            };
            route.sites[route.count] = site;
            route.times_s[route.count] = arrival.after_s;
            route.count += 1;
            route.end = arrival;
            route.total += reward;
        }
        route
    }

    /// The route's reward as if it went on gaining so for ever, which makes any lengths comparable.
    pub fn value(&self, route: &VisitSequence) -> f64 {
        route.total
            / (1.0 - libm::exp(-route.end.after_s / self.rewards.tuning.horizon_s)).max(1e-9)
    }
}

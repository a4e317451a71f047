//! A baseline: every aircraft flies the same short closed tour of the sites, evenly spaced on it.

use super::PatrolSetup;
use super::route_follower::RouteFollower;
use crate::geometry::{Extremes, cheapest_assignment, short_tour};
use crate::plan::{Idle, Plan, Planner, Situation};

/// The most that an aircraft changes its speed by to even out the gaps, as a share.
const MAX_SPEED_CHANGE_SHARE: f64 = 0.25;

/// The `tour` baseline.
pub(crate) struct CyclePlanner {
    route_follower: RouteFollower,
    /// The sites in order, each with how far round the tour it is.
    tour: Vec<(usize, f64)>,
    length_m: f64,
    /// The place in the tour of the site being flown to, and the size of the fleet that it was
    /// chosen for.
    next: Option<(usize, usize)>,
    plan: Result<Plan, Idle>,
}

impl CyclePlanner {
    pub fn new(setup: PatrolSetup) -> Self {
        let plan = Err(Idle::NO_PLAN_YET);
        Self {
            route_follower: RouteFollower::new(setup),
            tour: Vec::new(),
            length_m: 0.0,
            next: None,
            plan,
        }
    }

    fn lay_out(&mut self, situation: &Situation) {
        let site_roadmap = &self.route_follower.site_roadmap;
        let mut sites: Vec<_> = site_roadmap.reachable().collect();
        if sites.len() == self.tour.len()
            && self.tour.iter().all(|(site, _)| site_roadmap.can_reach(*site))
        {
            return;
        }
        // They are sorted by name, so that every aircraft finds the same tour.
        sites.sort_by_key(|&site| &situation.sites.all()[site].name);
        let length_m = |from: usize, to: usize| {
            site_roadmap.leg(Some(from), to).map_or(1e6, |leg| leg.length_m)
        };
        let order = short_tour(sites.len(), |from, to| length_m(sites[from], sites[to]));
        self.tour = Vec::new();
        self.length_m = 0.0;
        self.next = None;
        for (&site, &next) in order.iter().zip(order.iter().cycle().skip(1)) {
            self.tour.push((sites[site], self.length_m));
            self.length_m += length_m(sites[site], sites[next]);
        }
    }

    /// Of evenly spaced places on the tour, gives each aircraft one, so that all are soonest there.
    fn entry(&self, situation: &Situation) -> usize {
        let mut fleet: Vec<_> =
            situation.peers.iter().map(|peer| (&peer.vehicle, peer.path.points_m[0])).collect();
        fleet.push((&self.route_follower.setup.name, situation.vehicle.position_m));
        fleet.sort_by_key(|(name, _)| *name);
        let count = fleet.len();
        let own = fleet.iter().position(|(name, _)| **name == self.route_follower.setup.name);
        let share_out = |first: usize| {
            let place = |index: usize| {
                let round_m = (self.tour[first].1 + self.length_m * index as f64 / count as f64)
                    % self.length_m;
                self.tour.partition_point(|(_, at_m)| *at_m < round_m - 1e-6) % self.tour.len()
            };
            let site_m = |index| {
                situation.sites.all()[self.tour[place(index)].0].position_at(situation.time_s)
            };
            let costs: Vec<_> = fleet
                .iter()
                .flat_map(|(_, at_m)| (0..count).map(move |it| (site_m(it) - at_m).norm()))
                .collect();
            let places = cheapest_assignment(&costs, count);
            let way_m =
                |(row, column): (usize, &Option<usize>)| Some(costs[row * count + (*column)?]);
            Some((places.iter().enumerate().filter_map(way_m).sum::<f64>(), place(places[own?]?)))
        };
        let tries = (0..self.tour.len().div_ceil(count)).filter_map(share_out);
        tries.min_by_score(|it| it.0).map_or(0, |(_, place)| place)
    }

    /// The share of its usual speed that evens out the gaps ahead and behind.
    fn speed_factor(&self, situation: &Situation, route: &[usize]) -> f64 {
        let round_m = |visit: &crate::estimate::Visit| {
            let number = situation.sites.number_of(&visit.site)?;
            let (_, at_m) = self.tour.iter().find(|(site, _)| *site == number)?;
            Some(at_m - visit.after_s * self.route_follower.setup.speed_mps)
        };
        let Some(own_m) = self
            .route_follower
            .travel_time(situation)
            .visits(&route[..1])
            .first()
            .and_then(round_m)
        else {
            return 1.0;
        };
        let others_m = situation.peers.iter().filter_map(|peer| round_m(peer.visits.first()?));
        let nearest_m = |sense: f64| {
            let gaps_m =
                others_m.clone().map(|at_m| (sense * (at_m - own_m)).rem_euclid(self.length_m));
            gaps_m.fold(self.length_m, f64::min)
        };
        let (ahead_m, behind_m) = (nearest_m(1.0), nearest_m(-1.0));
        1.0 + MAX_SPEED_CHANGE_SHARE
            * (3.0 * (ahead_m - behind_m) / (ahead_m + behind_m).max(1.0)).clamp(-1.0, 1.0)
    }
}

impl Planner for CyclePlanner {
    fn begin(&mut self, situation: &Situation) {
        let constraints = self.route_follower.begin_tick(situation);
        self.lay_out(situation);
        if self.tour.is_empty() {
            self.plan = Err(self.route_follower.site_roadmap.idle(&situation.sites));
            return;
        }
        let count = self.tour.len();
        let peers = situation.peers.len();
        let kept = self.next.filter(|(_, chosen_for)| *chosen_for == peers);
        let mut next = kept.map_or_else(|| self.entry(situation), |(next, _)| next);
        if situation.is_over(&situation.sites.all()[self.tour[next].0]) {
            next = (next + 1) % count;
        }
        self.next = Some((next, peers));
        let route: Vec<_> = (next..next + 3).map(|place| self.tour[place % count].0).collect();
        let mut waypoint_path = self.route_follower.waypoint_path(situation, &route);
        waypoint_path.speed_mps *= self.speed_factor(situation, &route);
        self.plan = Ok(self.route_follower.fly(situation, &constraints, &route, &waypoint_path));
    }

    fn improve(&mut self) -> bool {
        false
    }

    fn best(&self) -> Result<Plan, Idle> {
        self.plan.clone()
    }
}

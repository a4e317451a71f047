//! The sites that a fleet keeps visiting, and when each was last visited.
//!
//! Every aircraft keeps its own [`SiteBook`], a conflict-free replicated data type (CRDT) that is
//! spread by gossip. Merging is commutative and idempotent, so the copies agree again however long
//! they have been apart, and whatever was lost on the way.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::geometry::{MAX_DISTANCE_FROM_ORIGIN_M, Vec2};

/// A disc on the ground whose information decays until it is visited again.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Site {
    pub name: Arc<str>,
    /// The position at `changed_s`.
    pub position_m: Vec2,
    pub velocity_mps: Vec2,
    pub radius_m: f64,
    pub value: f64,
    pub time_constant_s: f64,
    /// The revision is zero as the scenario has the site, and one more for each order about it.
    pub revision: u32,
    pub changed_s: f64,
    pub last_visit_s: Option<f64>,
    pub is_removed: bool,
}

impl Site {
    /// An aircraft counts a visit only this far inside the edge.
    pub const POSITION_TOLERANCE_M: f64 = 4.0;

    /// The order that removes the site of this name.
    pub fn removal(name: &str) -> Self {
        Self { name: name.into(), is_removed: true, ..Self::default() }
    }

    pub fn position_at(&self, time_s: f64) -> Vec2 {
        self.position_m + self.velocity_mps * (time_s - self.changed_s)
    }

    /// The site's value, decayed exponentially since its last visit: equation 7 of the paper in
    /// `docs/patrol.md`.
    pub fn information_at(&self, time_s: f64) -> f64 {
        let left = |visit_s: f64| libm::exp((visit_s - time_s).min(0.0) / self.time_constant_s);
        self.value * self.last_visit_s.map_or(0.0, left)
    }

    /// Whether an aircraft is over the site, even if its position is wrong by `uncertainty_m`.
    pub fn covers(&self, position_m: Vec2, uncertainty_m: f64, time_s: f64) -> bool {
        let sure_m = (self.radius_m - uncertainty_m).max(0.6 * self.radius_m);
        (self.position_at(time_s) - position_m).norm_squared() <= sure_m * sure_m
    }

    /// Returns the first rule that the site breaks. NaN fails each comparison here.
    pub fn check(&self) -> Result<(), &'static str> {
        let rules = [
            (
                self.position_m.norm() < MAX_DISTANCE_FROM_ORIGIN_M,
                "`position` must be within 200 km of the origin",
            ),
            (self.velocity_mps.norm() < 500.0, "`velocity` must be under 500 m/s"),
            ((1.0..=1e4).contains(&self.radius_m), "`radius` must be from 1 to 10000 m"),
            ((1e-6..=1e9).contains(&self.value), "`value` must be above 0"),
            ((1.0..=1e6).contains(&self.time_constant_s), "`time_constant` must be 1 s or more"),
        ];
        if !(1..=100).contains(&self.name.len()) {
            return Err("`name` must have 1 to 100 letters");
        }
        let broken = rules.into_iter().find(|(holds, _)| !holds && !self.is_removed);
        broken.map_or(Ok(()), |(_, rule)| Err(rule))
    }

    /// Whether this version wins a merge. The scenario's moving sites set off when the first
    /// aircraft starts; among orders, the last writer wins.
    fn outranks(&self, other: &Self) -> bool {
        let rank = |it: &Self| {
            (
                it.revision,
                if it.revision == 0 { -it.changed_s } else { it.changed_s },
                it.is_removed,
            )
        };
        rank(self) > rank(other)
    }
}

/// A planned visit, some seconds after the plan's start.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Visit {
    pub site: Arc<str>,
    pub after_s: f64,
}

/// One aircraft's replica of the fleet's sites. A site keeps its index for good. A removed one
/// stays as a tombstone, so that an old message cannot revive it.
#[derive(Clone, Debug, Default)]
pub(crate) struct SiteBook {
    sites: Vec<Site>,
    numbers: Arc<BTreeMap<Arc<str>, usize>>,
    has_begun: bool,
}

impl SiteBook {
    pub const MAX_SITES: usize = 2000;

    pub fn new(sites: &[Site]) -> Self {
        let mut book = Self::default();
        sites.iter().for_each(|site| book.merge(site));
        book
    }

    /// The first call sets the time that the scenario's positions are for.
    pub fn begin(&mut self, now_s: f64) {
        if !std::mem::replace(&mut self.has_begun, true) {
            let unchanged = self.sites.iter_mut().filter(|site| site.revision == 0);
            unchanged.for_each(|site| site.changed_s = now_s);
        }
    }

    /// Forgets every visit, for when the clock has jumped back.
    pub fn forget_visits(&mut self) {
        self.has_begun = false;
        self.sites.iter_mut().for_each(|site| site.last_visit_s = None);
    }

    /// The same sites, with their times counted from `epoch_s`.
    pub fn since(mut self, epoch_s: f64) -> Self {
        for site in &mut self.sites {
            site.changed_s -= epoch_s;
            site.last_visit_s = site.last_visit_s.map(|visit_s| visit_s - epoch_s);
        }
        self
    }

    pub fn all(&self) -> &[Site] {
        &self.sites
    }

    /// The sites that are not removed, with their indices.
    pub fn active(&self) -> impl Iterator<Item = (usize, &Site)> + Clone {
        self.sites.iter().enumerate().filter(|(_, site)| !site.is_removed)
    }

    pub fn number_of(&self, name: &str) -> Option<usize> {
        self.numbers.get(name).copied()
    }

    pub fn information_at(&self, time_s: f64) -> f64 {
        self.active().map(|(_, site)| site.information_at(time_s)).sum()
    }

    /// Marks each site that an aircraft at this position is over as visited.
    pub fn record_visits(&mut self, position_m: Vec2, uncertainty_m: f64, time_s: f64) {
        for site in
            self.sites.iter_mut().filter(|site| site.covers(position_m, uncertainty_m, time_s))
        {
            site.last_visit_s = Some(time_s);
        }
    }

    /// Merges another aircraft's version of a site.
    pub fn merge(&mut self, heard: &Site) {
        let Some(number) = self.number_of(&heard.name) else {
            if self.sites.len() < Self::MAX_SITES {
                Arc::make_mut(&mut self.numbers).insert(heard.name.clone(), self.sites.len());
                self.sites.push(heard.clone());
            }
            return;
        };
        let known = &mut self.sites[number];
        let last_visit_s =
            known.last_visit_s.into_iter().chain(heard.last_visit_s).reduce(f64::max);
        if heard.outranks(known) {
            known.clone_from(heard);
        }
        known.last_visit_s = last_visit_s;
    }

    /// Why an order to add, change or remove a site would be refused.
    pub fn check_order(&self, site: &Site) -> Result<(), &'static str> {
        match self.number_of(&site.name).map(|number| &self.sites[number]) {
            known if site.is_removed && known.is_none_or(|it| it.is_removed) => {
                Err("there is no site of that name")
            }
            None if self.sites.len() >= Self::MAX_SITES => {
                Err("too many names have been used in this flight: use a removed one again")
            }
            _ => site.check(),
        }
    }

    pub fn apply_order(&mut self, now_s: f64, site: &Site) {
        if self.check_order(site).is_ok() {
            let known = self.number_of(&site.name).map_or(0, |number| self.sites[number].revision);
            let revision = known.saturating_add(1);
            self.merge(&Site { revision, changed_s: now_s, last_visit_s: None, ..site.clone() });
        }
    }

    /// The sites to send to the others: the last to change or be visited, and the rest in rotation.
    /// That bounds a message's size, however many sites there are.
    pub fn gossip(&self, turn: usize) -> Vec<Site> {
        const LATEST: usize = 4;
        const IN_TURN: usize = 8;
        let count = self.sites.len();
        let mut numbers = Vec::from_iter(0..self.sites.len());
        if count > LATEST + IN_TURN {
            let touched_s = |number: &usize| {
                let site = &self.sites[*number];
                site.last_visit_s.map_or(site.changed_s, |visit_s| visit_s.max(site.changed_s))
            };
            numbers.select_nth_unstable_by(LATEST, |a, b| touched_s(b).total_cmp(&touched_s(a)));
            numbers.truncate(LATEST);
            numbers.extend((0..IN_TURN).map(|index| (turn % count * IN_TURN + index) % count));
        }
        numbers.into_iter().map(|number| self.sites[number].clone()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::site_at;

    #[test]
    fn information_is_full_over_a_site_and_falls_by_e_in_a_time_constant() {
        let mut book = SiteBook::new(&[Site { value: 3.0, ..site_at("a", [0.0, 0.0]) }]);
        book.record_visits(Vec2::new(49.0, 0.0), 3.0, 5.0);
        assert_eq!(book.information_at(5.0), 0.0);
        book.record_visits(Vec2::new(46.0, 0.0), 3.0, 6.0);
        assert_eq!([6.0, 106.0].map(|at_s| book.information_at(at_s)), [3.0, 3.0 * (-1f64).exp()]);
    }

    #[test]
    fn books_that_were_apart_agree_and_a_late_joiner_undoes_nothing() {
        let sites: Vec<_> =
            (0..30).map(|it| site_at(&format!("s{it}"), [200.0 * f64::from(it), 0.0])).collect();
        let mut books = [0.0, 1.0, 500.0].map(|start_s| {
            let mut book = SiteBook::new(&sites);
            book.begin(start_s);
            book
        });
        books[0].apply_order(10.0, &Site { is_removed: true, ..sites[3].clone() });
        books[1].apply_order(20.0, &site_at("new", [0.0, 900.0]));
        books[0].record_visits(Vec2::new(1000.0, 0.0), 0.0, 30.0);
        books[1].record_visits(Vec2::new(1000.0, 0.0), 0.0, 40.0);
        for turn in 0..12 {
            for (from, to) in [(2, 1), (1, 0), (0, 1), (1, 2)] {
                books[from].gossip(turn).iter().for_each(|site| books[to].merge(site));
            }
        }
        assert!(books.iter().all(|book| book.all() == books[0].all()));
        let all = books[2].all();
        assert!(all[3].is_removed && all[5].last_visit_s == Some(40.0) && all[9].changed_s == 0.0);
        assert_eq!(books[2].active().count(), 30);
    }
}

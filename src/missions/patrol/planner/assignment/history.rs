//! Who has visited what, which the paper's rules turn on.

use std::collections::{BTreeMap, VecDeque};

use crate::estimate::{Site, SiteBook};
use crate::geometry::Vec2;

const REPEATS: usize = 3;

/// One aircraft's visits.
#[derive(Default)]
struct VisitRecord {
    /// When it was last over each site.
    visits_s: BTreeMap<usize, f64>,
    /// The last few sites that it came to, the newest first.
    arrivals: VecDeque<usize>,
    pinned_to: Option<usize>,
}

/// The visits of the whole fleet, as this aircraft has seen them.
#[derive(Default)]
pub(super) struct VisitHistory {
    aircraft: BTreeMap<String, VisitRecord>,
    /// The numbers of aircraft and of sites.
    counts: (usize, usize),
}

impl VisitHistory {
    /// Says whether this is an event: an arrival, or a change in the fleet or the sites.
    pub fn observe(&mut self, fleet: &[(&str, Vec2)], sites: &SiteBook, now_s: f64) -> bool {
        let counts = (fleet.len(), sites.active().count());
        let mut is_event = self.counts != counts;
        self.counts = counts;
        if is_event {
            for record in self.aircraft.values_mut() {
                record.pinned_to = None;
                record.arrivals.clear();
            }
        }
        for &(name, at_m) in fleet {
            let record = self.aircraft.entry(name.into()).or_default();
            for (number, _) in sites
                .active()
                .filter(|(_, site)| site.covers(at_m, Site::POSITION_TOLERANCE_M, now_s))
            {
                let last_visit_s = record.visits_s.insert(number, now_s);
                if last_visit_s.is_none_or(|last_s| now_s - last_s > 2.0) {
                    record.arrivals.push_front(number);
                    record.arrivals.truncate(REPEATS);
                    is_event = true;
                }
            }
        }
        is_event
    }

    pub fn last_visit_s(&self, name: &str, site: usize) -> Option<f64> {
        self.aircraft.get(name)?.visits_s.get(&site).copied()
    }

    pub fn pinned_to(&self, name: &str) -> Option<usize> {
        self.aircraft.get(name)?.pinned_to
    }

    /// Rule 3: two aircraft that have each gone three times in a row to the same two sites are
    /// given one each.
    pub fn pin_shuttling_pairs(&mut self) {
        let mut shuttles: BTreeMap<[usize; 2], Vec<&mut VisitRecord>> = BTreeMap::new();
        for record in self.aircraft.values_mut().filter(|record| record.pinned_to.is_none()) {
            if let [a, b, c] = *record.arrivals.make_contiguous()
                && a == c
                && a != b
            {
                shuttles.entry([a.min(b), a.max(b)]).or_default().push(record);
            }
        }
        for (pair, records) in shuttles.into_iter().filter(|(_, records)| records.len() > 1) {
            for (record, site) in records.into_iter().zip(pair) {
                record.pinned_to = Some(site);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::site_at;

    #[test]
    fn two_that_shuttle_between_the_same_sites_get_one_each_until_the_fleet_changes() {
        let here = Vec2::zeros();
        let there = Vec2::new(500.0, 0.0);
        let sites = SiteBook::new(&[site_at("a", here.into()), site_at("b", there.into())]);
        let mut history = VisitHistory::default();
        let mut pins_after = |fleet: &[(&str, Vec2)], now_s| {
            history.observe(fleet, &sites, now_s);
            history.pin_shuttling_pairs();
            ["x", "y"].map(|name| history.pinned_to(name))
        };
        pins_after(&[("x", here), ("y", there)], 0.0);
        assert_eq!(pins_after(&[("x", there), ("y", here)], 30.0), [None, None]);
        assert_eq!(pins_after(&[("x", here), ("y", there)], 60.0), [Some(0), Some(1)]);
        assert_eq!(pins_after(&[("x", here)], 61.0), [None, None]);
    }
}

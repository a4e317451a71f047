//! How fresh the information about the sites really was.

use std::collections::VecDeque;

use crate::estimate::{PatrolSite, SiteBook};
use crate::sim::Scene;
use crate::sim::summary::{Patrolling, SiteResult};

#[derive(Clone, Copy, Default)]
struct SiteScore {
    samples: u64,
    information: f64,
    visits: u32,
    longest_gap_s: f64,
    was_visited: bool,
}

pub(super) struct PatrolScore {
    pub book: SiteBook,
    orders: VecDeque<(f64, PatrolSite)>,
    sites: Vec<SiteScore>,
    samples: u64,
    value: f64,
}

impl PatrolScore {
    pub fn new(sites: &[PatrolSite], orders: &[(f64, PatrolSite)]) -> Self {
        let (book, orders) = (SiteBook::new(sites), orders.iter().cloned().collect());
        Self { book, orders, sites: Vec::new(), samples: 0, value: 0.0 }
    }

    pub fn watch(&mut self, scene: &Scene) {
        let now_s = scene.time_s;
        let due = self.orders.partition_point(|(at_s, _)| *at_s <= now_s);
        self.orders.drain(..due).for_each(|(_, site)| self.book.obey(now_s, &site));
        scene.flying().for_each(|(_, at_m)| self.book.fly_over(at_m.xy(), 0.0, now_s));
        self.sites.resize(self.book.all().len(), SiteScore::default());
        self.samples += 1;
        for (number, site) in self.book.active() {
            let (score, is_visited) = (&mut self.sites[number], site.last_visit_s == Some(now_s));
            score.samples += 1;
            score.information += site.information_at(now_s);
            score.visits += u32::from(is_visited && !score.was_visited);
            score.was_visited = is_visited;
            score.longest_gap_s =
                score.longest_gap_s.max(now_s - site.last_visit_s.unwrap_or(site.changed_s));
            self.value += site.value;
        }
    }

    pub fn result(&self) -> Patrolling {
        let information: f64 = self.sites.iter().map(|score| score.information).sum();
        let describe = |(site, score): (&PatrolSite, &SiteScore)| SiteResult {
            name: site.name.to_string(),
            visits: score.visits,
            mean_information: score.information / score.samples.max(1) as f64,
            longest_gap_s: score.longest_gap_s,
        };
        Patrolling {
            mean_information: information / self.samples.max(1) as f64,
            information_share: information / self.value.max(f64::MIN_POSITIVE),
            sites: self.book.all().iter().zip(&self.sites).map(describe).collect(),
        }
    }
}

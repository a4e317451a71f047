//! How fresh the information about the sites really was.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::missions::{Evidence, Results, Scorer};

/// A patrol's fields of the summary.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct PatrolResults {
    /// The information is summed over the sites, and averaged over the flight.
    pub mean_information: f64,
    /// This is its share of what there would be with an aircraft over every site.
    pub information_share: f64,
    pub sites: Vec<SiteResult>,
}

/// How well one site was kept.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct SiteResult {
    pub name: String,
    pub visits: u32,
    pub mean_information: f64,
    /// The longest time without a visit.
    pub longest_gap_s: f64,
}

/// The sums for one site, over the ticks on which it existed.
#[derive(Default)]
struct SiteScore {
    name: Arc<str>,
    samples: u64,
    information: f64,
    visits: u32,
    longest_gap_s: f64,
    was_visited: bool,
}

/// Averages the sites' true information over a simulated flight.
#[derive(Default)]
pub(super) struct PatrolScorer {
    sites: Vec<SiteScore>,
    samples: u64,
    value: f64,
}

impl Scorer for PatrolScorer {
    fn handle_tick(&mut self, Evidence { scene, sites, .. }: &Evidence) {
        let now_s = scene.time_s;
        for site in &sites.all()[self.sites.len()..] {
            self.sites.push(SiteScore { name: site.name.clone(), ..SiteScore::default() });
        }
        self.samples += 1;
        for (number, site) in sites.active() {
            let score = &mut self.sites[number];
            let is_visited = site.last_visit_s == Some(now_s);
            score.samples += 1;
            score.information += site.information_at(now_s);
            score.visits += u32::from(is_visited && !score.was_visited);
            score.was_visited = is_visited;
            score.longest_gap_s =
                score.longest_gap_s.max(now_s - site.last_visit_s.unwrap_or(site.changed_s));
            self.value += site.value;
        }
    }

    fn results(&self) -> Results {
        let information: f64 = self.sites.iter().map(|score| score.information).sum();
        let describe = |score: &SiteScore| SiteResult {
            name: score.name.to_string(),
            visits: score.visits,
            mean_information: score.information / score.samples.max(1) as f64,
            longest_gap_s: score.longest_gap_s,
        };
        Results::of(&PatrolResults {
            mean_information: information / self.samples.max(1) as f64,
            information_share: information / self.value.max(f64::MIN_POSITIVE),
            sites: self.sites.iter().map(describe).collect(),
        })
    }
}

//! One aircraft's tick as an observer sees it, for the judge, the report and the library.

use std::sync::Arc;

use crate::estimate::{Belief, OwnState, SiteBook, Tracks};
use crate::plan::Plan;
use crate::runtime::{Decision, Inputs, SearchResult, TickOutcome};

/// What one aircraft knew at the end of a tick, and what it decided.
pub(crate) struct AircraftTick {
    pub own: Option<OwnState>,
    pub tracks: Tracks,
    pub belief: Option<Belief>,
    pub sites: SiteBook,
    pub search: Option<Arc<SearchResult>>,
    pub decision: Decision,
    pub computing_s: f64,
}

impl AircraftTick {
    pub fn new(outcome: TickOutcome, inputs: &Inputs) -> Self {
        Self {
            own: outcome.own,
            tracks: inputs.tracks(outcome.time_s).cloned().unwrap_or_default(),
            belief: inputs.belief(outcome.time_s).cloned(),
            sites: inputs.sites.clone(),
            search: outcome.search,
            decision: outcome.decision,
            computing_s: outcome.timing.search_time_s,
        }
    }

    pub fn plan(&self) -> Option<&Plan> {
        self.search.as_ref()?.answer.plan.as_ref().ok()
    }
}

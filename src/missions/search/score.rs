//! When the vehicle was found, and how far the find was from the truth.

use serde::{Deserialize, Serialize};

use crate::missions::{Evidence, Results, Scorer};

/// A search's fields of the summary.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct SearchResults {
    /// This and the error are those of the first find.
    pub found_at_s: Option<f64>,
    pub found_error_m: Option<f64>,
    pub finds: u32,
    pub losses: u32,
}

impl Scorer for SearchResults {
    fn handle_tick(&mut self, Evidence { scene, claims, .. }: &Evidence) {
        let found = claims.found;
        let was_found = self.finds > self.losses;
        self.finds += u32::from(found.is_some() && !was_found);
        self.losses += u32::from(found.is_none() && was_found);
        if let Some(estimate) = found.filter(|_| self.found_at_s.is_none()) {
            let errors_m = scene
                .targets_m
                .iter()
                .map(|target_m| (estimate.position_at(scene.time_s) - target_m).norm());
            self.found_at_s = Some(scene.time_s);
            self.found_error_m = errors_m.reduce(f64::min);
        }
    }

    fn results(&self) -> Results {
        Results::of(self)
    }
}

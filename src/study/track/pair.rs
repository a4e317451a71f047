//! Whether two aircraft hold two targets, among obstacles and traffic in a strong wind.

use std::path::Path;

use serde_json::{Value, json};

use crate::error::InputError;
use crate::formats::scenario::Scenario;
use crate::sim::Summary;
use crate::study::statistics::Estimate;
use crate::study::{Campaign, fly};

/// The results, and whether every run held both tracks with no violation.
pub(crate) fn pair(campaign: &Campaign) -> Result<(Value, bool), InputError> {
    let scenario = Scenario::open(Path::new("track_pair"), &campaign.parameters.overrides)?;
    let runs = campaign.run_all("pair", &campaign.seeds(50), |&seed| fly(&scenario, seed))?;
    let held = |run: &Summary| run.tracking.as_ref().is_some_and(|tracking| tracking.tracks_held);
    let min_m = |of: fn(&Summary) -> Option<f64>| runs.iter().filter_map(of).reduce(f64::min);
    let failed: Vec<_> =
        runs.iter().filter(|run| !held(run) || run.violations > 0).map(|run| run.seed).collect();
    let errors_m = runs.iter().filter_map(|run| run.tracking.as_ref()?.track_rmse_m);
    let interventions = runs.iter().map(|run| run.guard_interventions as f64);
    let result = json!({
        "study": "pair",
        "runs": runs.len(),
        "tracks_held": Estimate::share(runs.iter().map(held)),
        "violations": runs.iter().map(|run| run.violations).sum::<u64>(),
        "failed_seeds": failed,
        "track_rmse_m": Estimate::mean(errors_m),
        "guard_interventions": Estimate::mean(interventions),
        "closest_m": {
            "obstacle": min_m(|run| run.closest_m.obstacle),
            "aircraft": min_m(|run| run.closest_m.aircraft),
            "threat": min_m(|run| run.closest_m.threat),
            "target": min_m(|run| run.closest_m.target),
        },
    });
    Ok((result, failed.is_empty()))
}

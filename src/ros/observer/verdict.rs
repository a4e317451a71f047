//! The summary of a flight through the nodes, which says what it was judged by.

use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::sim::Summary;

/// The fields that measure an error or a broken limit, and so need the truth.
const NEEDS_TRUTH: [&str; 9] = [
    "violations",
    "violations_by_kind",
    "closest_m",
    "track_rmse_m",
    "tracks_held",
    "targets",
    "altitude_error_m",
    "collided",
    "goal_error_m",
];

/// Where the aircraft's positions came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(in crate::ros) enum JudgedBy {
    Simulator,
    Gazebo,
    /// Something else flew the aircraft, and only its own `state` said where it was.
    OwnEstimate,
}

/// How far an aircraft's `state` was from the truth, over the ground.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::ros) struct PositionErrors {
    sum_m2: f64,
    count: u64,
    max_m: f64,
}

impl PositionErrors {
    pub fn add(&mut self, error_m: f64) {
        self.sum_m2 += error_m.powi(2);
        self.count += 1;
        self.max_m = self.max_m.max(error_m);
    }
}

/// What a simulator's node prints at its end.
pub(crate) struct Verdict {
    pub summary: Value,
    pub has_succeeded: bool,
}

impl Verdict {
    pub(super) fn new(summary: &Summary, judged_by: JudgedBy, errors: PositionErrors) -> Self {
        let mut fields = json!(summary);
        fields["judged_by"] = json!(judged_by);
        if errors.count > 0 {
            let rms_m = (errors.sum_m2 / errors.count as f64).sqrt();
            fields["position_error_m"] = json!({"rms": rms_m, "max": errors.max_m});
        }
        if judged_by == JudgedBy::OwnEstimate {
            let set_aside = |name: &str| Some((name.to_owned(), fields.get_mut(name)?.take()));
            let estimated: Map<_, _> = NEEDS_TRUTH.into_iter().filter_map(set_aside).collect();
            fields["by_own_estimate"] = estimated.into();
        }
        Self { summary: fields, has_succeeded: summary.has_succeeded() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn with_no_truth_no_violation_or_distance_is_given_as_a_fact() {
        let summary = Summary { violations: 2, ticks: 7, ..Summary::default() };
        let verdict = Verdict::new(&summary, JudgedBy::OwnEstimate, PositionErrors::default());
        let fields = &verdict.summary;
        assert!(fields["violations"].is_null() && fields["closest_m"].is_null());
        assert_eq!(
            (&fields["ticks"], &fields["by_own_estimate"]["violations"]),
            (&json!(7), &json!(2))
        );
        assert!(fields.get("position_error_m").is_none() && !verdict.has_succeeded);
    }
}

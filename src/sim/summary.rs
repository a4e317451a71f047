//! The results of a flight, as `summary.json` has them.

use hdrhistogram::Histogram;
use serde::{Deserialize, Serialize};

use crate::estimate::Dropped;
use crate::missions::Results;

/// The results of one flight.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Summary {
    pub mission: String,
    pub seed: u64,
    pub duration_s: f64,
    pub ticks: u64,
    /// How many times a limit was broken, however long each lasted.
    pub violations: u64,
    pub violations_by_kind: Violations,
    pub guard_interventions: u64,
    /// The computing time of one aircraft's tick.
    pub tick_ms: Percentiles,
    pub closest_m: Closest,
    #[serde(flatten)]
    pub tracking: Option<Tracking>,
    /// Only a flight through the nodes has this.
    #[serde(flatten)]
    pub punctuality: Option<Punctuality>,
    /// The mission's own fields. It is the last that is flattened, since it takes all that are left.
    #[serde(flatten)]
    pub results: Results,
    /// Whether the mission's scorer counts the flight as failed.
    #[serde(skip)]
    pub has_failed_mission: bool,
    pub dropped: Dropped,
    pub sensor_findings: Vec<super::LoggedFinding>,
    pub warnings: Vec<String>,
}

impl Summary {
    pub fn has_succeeded(&self) -> bool {
        self.violations == 0 && !self.has_failed_mission
    }
}

/// How well the nodes kept their deadlines.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Punctuality {
    /// The number of setpoints that the simulator received.
    pub setpoints: u64,
    pub longest_setpoint_gap_ms: f64,
    /// This and the next two fields are as the planners report them.
    pub missed_ticks: u64,
    pub lateness_ms: Percentiles,
    pub mean_evaluations: f64,
    /// For aircraft that something else flies: the furthest that one strayed after its climb.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub altitude_error_m: Option<f64>,
}

/// How many times each kind of limit was broken.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Violations {
    pub obstacle: u64,
    pub fence: u64,
    pub separation: u64,
    pub threat: u64,
}

/// The least distance from any of our aircraft to each kind of thing that there was.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Closest {
    pub obstacle: Option<f64>,
    pub fence: Option<f64>,
    pub aircraft: Option<f64>,
    pub threat: Option<f64>,
    pub target: Option<f64>,
}

/// How well the targets were tracked.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Tracking {
    pub track_rmse_m: Option<f64>,
    /// Whether every target was found, and then held to the end under one id.
    pub tracks_held: bool,
    pub targets: Vec<TargetResult>,
}

/// How well one target was tracked.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct TargetResult {
    pub acquired_at_s: Option<f64>,
    /// The error from acquisition on, whether the target was in view or not.
    pub rmse_m: Option<f64>,
    /// The share of that time with a track near it.
    pub held_share: f64,
    /// The share of that time in which it was being detected.
    pub seen_share: f64,
    pub seen_rmse_m: Option<f64>,
    pub id_changes: u32,
}

/// A summary of a distribution of durations.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Percentiles {
    pub p50: f64,
    pub p99: f64,
    pub max: f64,
}

/// An HDR histogram of durations, which takes fixed memory however long the flight.
pub(crate) struct DurationHistogram(Option<Histogram<u64>>);

impl Default for DurationHistogram {
    fn default() -> Self {
        const MAX_DURATION_US: u64 = 3_600_000_000;
        Self(Histogram::new_with_max(MAX_DURATION_US, 3).ok())
    }
}

impl DurationHistogram {
    pub fn record(&mut self, duration_s: f64) {
        if let Some(histogram) = &mut self.0 {
            histogram.saturating_record((duration_s * 1e6) as u64);
        }
    }

    pub fn quantile_ms(&self, share: f64) -> f64 {
        self.0.as_ref().map_or(0.0, |histogram| histogram.value_at_quantile(share) as f64 / 1000.0)
    }

    pub fn percentiles_ms(&self) -> Percentiles {
        Percentiles {
            p50: self.quantile_ms(0.5),
            p99: self.quantile_ms(0.99),
            max: self.quantile_ms(1.0),
        }
    }
}

//! Runs the onboard code on a recording.
//!
//! Goshawk's own are repeated `exact`ly, from the planner's inputs. Any other is flown
//! `from_sensors`, through the navigator and the trackers too.

mod accuracy;
mod comparison;
mod defects;
mod exact;
mod from_sensors;
mod player;
mod survey;
#[cfg(test)]
mod tests;
mod tick_replayer;
mod topic_mapping;

use serde::Serialize;

use crate::estimate::Dropped;
use crate::lockstep::AircraftTick;
use crate::missions::Scene;
use crate::sim::{DurationHistogram, FindingLog, LoggedFinding, Percentiles, Tick};
pub(crate) use comparison::Tolerance;
pub(crate) use exact::replay_exactly;
pub(crate) use from_sensors::replay_sensors;
pub(crate) use survey::Survey;
pub(crate) use topic_mapping::{InputRole, TopicMapping};

/// The results of a replay, as `summary.json` has them.
#[derive(Debug, Default, Serialize)]
pub(crate) struct ReplaySummary {
    pub ticks: u64,
    pub duration_s: f64,
    pub setpoints: u64,
    /// The messages on the chosen topics, usable or not.
    pub gps_fixes: u64,
    pub imu_samples: u64,
    #[serde(flatten)]
    pub comparison: Option<comparison::Comparison>,
    #[serde(flatten)]
    pub accuracy: Option<accuracy::Accuracy>,
    pub guard_interventions: u64,
    pub tick_ms: Percentiles,
    pub dropped: Dropped,
    /// The topic that each input was taken from.
    #[serde(skip_serializing_if = "serde_json::Map::is_empty")]
    pub topics: serde_json::Map<String, serde_json::Value>,
    pub sensor_findings: Vec<LoggedFinding>,
    pub warnings: Vec<String>,
}

impl ReplaySummary {
    pub fn agrees(&self) -> bool {
        self.comparison.as_ref().is_none_or(|it| it.setpoints_differing == 0)
    }
}

/// Counts the ticks, and shows them as the simulator would, with estimates in place of the truth.
struct TickCollector<F> {
    observe: F,
    start_s: Option<f64>,
    timing: DurationHistogram,
    findings: FindingLog,
    summary: ReplaySummary,
}

impl<F: FnMut(&Tick)> TickCollector<F> {
    fn new(observe: F) -> Self {
        Self {
            observe,
            start_s: None,
            timing: DurationHistogram::default(),
            findings: FindingLog::default(),
            summary: ReplaySummary::default(),
        }
    }

    fn add(&mut self, now_s: f64, aircraft: &[AircraftTick]) {
        let time_s = now_s - *self.start_s.get_or_insert(now_s);
        self.summary.ticks += 1;
        self.summary.duration_s = (time_s * 1e3).round() / 1e3;
        for (vehicle, one) in aircraft.iter().enumerate() {
            self.findings.add(self.summary.duration_s, vehicle, &one.decision.sensor_findings);
            self.summary.setpoints += u64::from(one.decision.setpoint.is_some());
            self.timing.record(one.computing_s);
        }
        let states: Option<Vec<_>> = aircraft.iter().map(|one| Some(one.own?.vehicle)).collect();
        if let Some(states) = states {
            let altitudes_m = aircraft.iter().map(|one| Some(one.own?.altitude_m)).collect();
            let scene = Scene { time_s, altitudes_m, aircraft: states, ..Scene::default() };
            let sites = aircraft[0].sites.clone().since(now_s - time_s);
            (self.observe)(&Tick {
                scene: &scene,
                aircraft,
                track_errors_m: &[],
                sites: &sites,
                violations: 0,
            });
        }
    }

    fn summary(self) -> ReplaySummary {
        ReplaySummary {
            tick_ms: self.timing.percentiles_ms(),
            sensor_findings: self.findings.0,
            ..self.summary
        }
    }
}

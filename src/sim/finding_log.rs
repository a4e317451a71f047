//! Every sensor finding of a flight, with when it began and how long it lasted.

use serde::{Deserialize, Serialize};

use crate::estimate::{FindingKind, SensorFinding};

/// Bounds the summary of a flight whose findings come from elsewhere.
const MAX_ENTRIES: usize = 1000;

/// One entry for each vehicle, kind, topic and severity, however often the finding came and went.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct LoggedFinding {
    /// The vehicle's index, from 0.
    pub vehicle: usize,
    pub kind: FindingKind,
    pub topic: String,
    pub distrusts_state: bool,
    pub first_at_s: f64,
    pub last_at_s: f64,
    /// The text is that of the first report.
    pub text: String,
}

/// The findings of a flight, in the order in which they first appeared.
#[derive(Debug, Default)]
pub(crate) struct FindingLog(pub Vec<LoggedFinding>);

impl FindingLog {
    pub fn add(&mut self, time_s: f64, vehicle: usize, findings: &[SensorFinding]) {
        for finding in findings {
            let SensorFinding { kind, ref topic, distrusts_state, .. } = *finding;
            let is_it = |it: &LoggedFinding| {
                (it.vehicle, it.kind, &it.topic, it.distrusts_state)
                    == (vehicle, kind, topic, distrusts_state)
            };
            match self.0.iter().position(is_it) {
                Some(index) => self.0[index].last_at_s = time_s,
                None if self.0.len() < MAX_ENTRIES => self.0.push(LoggedFinding {
                    vehicle,
                    kind,
                    topic: topic.clone(),
                    distrusts_state,
                    first_at_s: time_s,
                    last_at_s: time_s,
                    text: finding.to_string(),
                }),
                None => {}
            }
        }
    }
}

//! What is counted during a flight through the nodes.

use std::path::{Path, PathBuf};

use super::altitude::AltitudeHold;
use super::verdict::PositionErrors;
use crate::error::Error;
use crate::formats::messages::msg;
use crate::formats::scenario::Truth;
use crate::missions::Scene;
use crate::report::Report;
use crate::runtime::{Setpoint, VehicleSetup};
use crate::sim::{DurationHistogram, FindingLog, Judge, Punctuality};

/// What a simulator's node was asked to fly, and where the results go.
pub(in crate::ros) struct FlightRequest {
    pub setups: Vec<VehicleSetup>,
    pub truth: Truth,
    pub seed: u64,
    /// The scenario's file or name.
    pub source: PathBuf,
    pub out: Option<PathBuf>,
}

/// Everything that is counted during one flight.
pub(super) struct Score {
    pub judge: Judge,
    pub report: Option<Report>,
    pub time_s: f64,
    pub judged_s: f64,
    pub findings: FindingLog,
    pub punctuality: Punctuality,
    pub statuses: u64,
    pub lateness: DurationHistogram,
    pub computing: DurationHistogram,
    pub position_errors: PositionErrors,
    /// For each aircraft, as is the flight's time at its last setpoint.
    pub altitude_holds: Vec<AltitudeHold>,
    pub last_setpoints_s: Vec<Option<f64>>,
}

impl Score {
    pub fn new(
        FlightRequest { setups, truth, source, out, .. }: &FlightRequest,
    ) -> Result<Self, Error> {
        let report =
            |out: &Path| Report::without_bag(out, source, setups.clone(), truth.duration_s);
        Ok(Self {
            judge: Judge::new(setups, truth),
            report: out.as_deref().map(report).transpose()?,
            time_s: 0.0,
            judged_s: 0.0,
            findings: FindingLog::default(),
            punctuality: Punctuality::default(),
            statuses: 0,
            lateness: DurationHistogram::default(),
            computing: DurationHistogram::default(),
            position_errors: PositionErrors::default(),
            altitude_holds: setups.iter().map(|_| AltitudeHold::default()).collect(),
            last_setpoints_s: vec![None; setups.len()],
        })
    }

    pub fn count_setpoint(&mut self, index: usize, setpoint: &Setpoint) {
        let last_s = self.last_setpoints_s[index].replace(self.time_s).unwrap_or(self.time_s);
        let longest_ms = &mut self.punctuality.longest_setpoint_gap_ms;
        *longest_ms = longest_ms.max(1e3 * (self.time_s - last_s));
        self.punctuality.setpoints += 1;
        self.altitude_holds[index].ask_for(setpoint.altitude_m);
    }

    pub fn count_status(&mut self, status: &msg::Status) {
        self.statuses += 1;
        self.lateness.record(status.lateness);
        self.computing.record(status.search_time);
        let mean = &mut self.punctuality.mean_evaluations;
        *mean += (status.search_evaluations as f64 - *mean) / self.statuses as f64;
    }

    pub fn measure_altitudes(&mut self, scene: &Scene) {
        for (index, at_m) in scene.flying() {
            if let Some(error_m) = self.altitude_holds[index].error_m(scene.time_s, at_m.z) {
                let worst_m = self.punctuality.altitude_error_m.get_or_insert(0.0);
                *worst_m = worst_m.max(error_m);
            }
        }
    }
}

//! What a recording lacks or has damaged. The sensors' faults are found by the navigator.

use super::ReplaySummary;
use crate::estimate::Reading;

/// Counts the defects of a recording, and words them as warnings.
#[derive(Default)]
pub(super) struct RecordingDefects {
    fixes: u64,
    pub undecodable: u64,
    /// How many long gaps were passed over.
    pub gaps: u64,
    pub geolocation_error: Option<&'static str>,
}

impl RecordingDefects {
    pub fn note(&mut self, reading: &Reading) {
        self.fixes += u64::from(matches!(reading, Reading::Fix(_)));
    }

    pub fn warnings(&self, summary: &ReplaySummary) -> impl Iterator<Item = String> + use<> {
        let ReplaySummary { gps_fixes, imu_samples, dropped, .. } = *summary;
        let counted = |count: u64, what: &str| (count > 0).then(|| format!("{count} {what}"));
        let said = |applies: bool, what: &str| applies.then(|| what.to_owned());
        let warnings = [
            said(gps_fixes == 0, "there is no GPS topic, so there is no state to plan from"),
            said(imu_samples == 0, "there is no IMU topic, so there is no state to plan from"),
            counted(gps_fixes.saturating_sub(self.fixes), "GPS messages have no fix"),
            counted(
                self.undecodable,
                "messages do not fit their type; for px4_msgs with no definitions in the bag, source the firmware's",
            ),
            counted(self.gaps, "long gaps in time were passed over"),
            counted(dropped.invalid, "messages were dropped as implausible"),
            counted(
                dropped.stale + dropped.out_of_order,
                "messages were dropped as late, repeated or out of order",
            ),
            self.geolocation_error.map(|why| format!("the camera's boxes cannot be placed: {why}")),
            said(
                gps_fixes > 0 && imu_samples > 0 && summary.setpoints == 0,
                "no tick had a state fit to give a setpoint on",
            ),
        ];
        warnings.into_iter().flatten()
    }
}

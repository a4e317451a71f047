//! Keeps a fixed wing with its autopilot for a while after its IMU has been distrusted.
//!
//! The heading cannot be checked while the IMU's frame is wrong, so the end of that fault proves
//! nothing about it. One setpoint on a wrong heading would replace the autopilot's safe loiter. A
//! multicopter's heading shows only once it moves, so it has the guard's soft start instead.

use crate::estimate::FindingKind;
use crate::runtime::Findings;

/// The heading check needs a window of 2 s, and 0.7 s more to raise its alarm.
const PROBATION_S: f64 = 3.0;

/// Remembers when the IMU was last distrusted.
#[derive(Default)]
pub(super) struct ImuProbation {
    distrusted_at_s: Option<f64>,
}

impl ImuProbation {
    pub const REASON: &'static str = "the IMU has just recovered, and is being checked";

    /// Call on every tick.
    pub fn handle_findings(&mut self, now_s: f64, findings: &Findings) {
        // A finding about the heading itself ends only when the GPS has shown it to be right.
        let hides_heading = |kind| matches!(kind, FindingKind::Gravity | FindingKind::Gyro);
        if findings.iter().any(|it| it.distrusts_state && hides_heading(it.kind)) {
            self.distrusted_at_s = Some(now_s);
        } else if !self.is_running(now_s) {
            self.distrusted_at_s = None;
        }
    }

    pub fn is_running(&self, now_s: f64) -> bool {
        self.distrusted_at_s.is_some_and(|then_s| (0.0..PROBATION_S).contains(&(now_s - then_s)))
    }
}

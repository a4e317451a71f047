//! What the nodes have found wrong with their inputs, as the planner is told it.

use std::sync::Arc;

use crate::estimate::SensorFinding;

/// Bounds the work of a tick, whatever is sent.
const MAX_FINDINGS: usize = 16;
const MAX_TEXT_BYTES: usize = 1000;

/// Who made a list of findings. Each list replaces the last from the same part.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reporter {
    Planner,
    Navigator,
    Tracker,
    Autopilot,
}

impl Reporter {
    pub const ALL: [Self; 4] = [Self::Planner, Self::Navigator, Self::Tracker, Self::Autopilot];

    pub fn name(self) -> &'static str {
        match self {
            Self::Planner => "planner",
            Self::Navigator => "navigator",
            Self::Tracker => "tracker",
            Self::Autopilot => "autopilot",
        }
    }
}

/// A list never expires, so a lost message cannot lift a distrust.
#[derive(Clone, Debug, Default)]
pub(crate) struct Findings([Arc<[SensorFinding]>; Reporter::ALL.len()]);

impl Findings {
    pub fn replace(&mut self, reporter: Reporter, mut findings: Vec<SensorFinding>) {
        findings.retain(|it| it.topic.len() + it.problem.len() + it.remedy.len() <= MAX_TEXT_BYTES);
        findings.sort_by_key(|finding| !finding.distrusts_state);
        findings.truncate(MAX_FINDINGS);
        self.0[reporter as usize] = findings.into();
    }

    pub fn iter(&self) -> impl Iterator<Item = &SensorFinding> {
        self.0.iter().flat_map(|findings| findings.iter())
    }

    /// Why there may be no setpoint, if so.
    pub fn reason_to_distrust(&self) -> Option<&'static str> {
        self.iter().find(|finding| finding.distrusts_state).map(|finding| finding.kind.reason())
    }
}

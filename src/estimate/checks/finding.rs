//! What a check reports, and the debouncing that keeps one odd sample from reporting it.

use std::fmt;

use serde::{Deserialize, Serialize};

/// What a finding is about. The names are those in `summary.json` and on `sensor_findings`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum FindingKind {
    Gravity,
    Heading,
    Course,
    Gyro,
    AttitudeJump,
    NoOrientation,
    GpsFlagged,
    GpsVelocity,
    HeightDatum,
    HeightAssumed,
    Wind,
    Airspeed,
    StampOffset,
    ClockRate,
    SecondPlanner,
    /// A kind that a node of a later release sent.
    #[serde(other)]
    Other,
}

impl FindingKind {
    /// Why there is no setpoint, when a finding of this kind distrusts the state.
    pub fn reason(self) -> &'static str {
        match self {
            Self::Gravity => "the IMU does not show gravity upward: its frame or units are wrong",
            Self::Heading => "the IMU's heading contradicts the GPS: its frame is wrong",
            Self::Course => {
                "heading and course imply a wind too near the top airspeed: check the IMU's frame"
            }
            Self::Gyro => "the IMU's gyro contradicts its orientation: a frame or unit is wrong",
            Self::AttitudeJump => "the IMU's orientation has jumped",
            Self::ClockRate => "the sensors' clock runs at another rate",
            Self::SecondPlanner => "another planner is running in this namespace",
            _ => "the sensors contradict each other",
        }
    }
}

/// Something that is wrong with an input, or only assumed about it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct SensorFinding {
    pub kind: FindingKind,
    pub topic: String,
    /// Whether there are no setpoints while it lasts. Otherwise it is a warning.
    pub distrusts_state: bool,
    /// What was seen, and its likely cause.
    pub problem: String,
    pub remedy: String,
}

impl SensorFinding {
    pub fn warning(
        kind: FindingKind,
        topic: &str,
        problem: impl Into<String>,
        remedy: &str,
    ) -> Self {
        Self {
            kind,
            topic: topic.into(),
            distrusts_state: false,
            problem: problem.into(),
            remedy: remedy.into(),
        }
    }

    pub fn error(kind: FindingKind, topic: &str, problem: impl Into<String>, remedy: &str) -> Self {
        Self { distrusts_state: true, ..Self::warning(kind, topic, problem, remedy) }
    }
}

impl fmt::Display for SensorFinding {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "`{}`: {}; {}", self.topic, self.problem, self.remedy)
    }
}

/// A debounced fault, with hysteresis in time. It holds a finding from when its fault has lasted a
/// while until it has been gone a while. The text is written once, so that a log shows the change
/// and not every new figure.
#[derive(Clone, Debug)]
pub(super) struct Alarm {
    raise_after_s: f64,
    clear_after_s: f64,
    /// When the evidence began to differ from the alarm's state.
    differs_since_s: Option<f64>,
    finding: Option<SensorFinding>,
}

impl Alarm {
    pub const fn new(raise_after_s: f64, clear_after_s: f64) -> Self {
        Self { raise_after_s, clear_after_s, differs_since_s: None, finding: None }
    }

    pub fn observe(
        &mut self,
        time_s: f64,
        is_faulty: bool,
        describe: impl FnOnce() -> SensorFinding,
    ) {
        if is_faulty { self.observe_fault(time_s, describe) } else { self.observe_healthy(time_s) }
    }

    pub fn observe_fault(&mut self, time_s: f64, describe: impl FnOnce() -> SensorFinding) {
        if self.is_raised() {
            self.differs_since_s = None;
        } else if time_s - *self.differs_since_s.get_or_insert(time_s) >= self.raise_after_s {
            self.raise(describe());
        }
    }

    pub fn observe_healthy(&mut self, time_s: f64) {
        if !self.is_raised()
            || time_s - *self.differs_since_s.get_or_insert(time_s) >= self.clear_after_s
        {
            self.clear();
        }
    }

    /// A suspicion lapses for want of evidence, but a raised alarm does not.
    pub fn observe_inconclusive(&mut self) {
        if !self.is_raised() {
            self.clear();
        }
    }

    pub fn raise(&mut self, finding: SensorFinding) {
        self.finding = Some(finding);
        self.differs_since_s = None;
    }

    pub fn clear(&mut self) {
        self.finding = None;
        self.differs_since_s = None;
    }

    pub fn is_raised(&self) -> bool {
        self.finding.is_some()
    }

    /// Whether a fault is being seen that has not yet lasted long enough.
    pub fn is_pending(&self) -> bool {
        !self.is_raised() && self.differs_since_s.is_some()
    }

    pub fn finding(&self) -> Option<&SensorFinding> {
        self.finding.as_ref()
    }
}

/// A latch that holds a finding about a brief event for long enough to be read.
#[derive(Clone, Debug, Default)]
pub(super) struct FindingLatch(Option<(f64, SensorFinding)>);

impl FindingLatch {
    /// Shows a finding for `span_s`. One that is still shown is prolonged, and keeps its text.
    pub fn post(&mut self, time_s: f64, span_s: f64, describe: impl FnOnce() -> SensorFinding) {
        let shown = self.0.take().filter(|(until_s, _)| time_s < *until_s);
        self.0 = Some((time_s + span_s, shown.map_or_else(describe, |(_, finding)| finding)));
    }

    pub fn finding(&self, now_s: f64) -> Option<&SensorFinding> {
        self.0.as_ref().filter(|(until_s, _)| now_s < *until_s).map(|(_, finding)| finding)
    }
}

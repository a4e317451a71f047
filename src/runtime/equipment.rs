//! The scenario's settings for real equipment: the autopilot, the computer, and a detector that gives boxes.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

// How the scenario asks for setpoints to get into PX4.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum RouteChoice {
    Auto,
    ExternalMode,
    Offboard,
    Path,
    // People expect these two. They are here to be refused with the reason.
    Attitude,
    Velocity,
}

// The mode that the autopilot is left in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum HandBack {
    Hold,
    Return,
}

/// For the `px4` node.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Px4Settings {
    /// How setpoints get into PX4.
    pub route: RouteChoice,
    /// The mode that PX4 is put in when Goshawk cannot go on.
    pub hand_back: HandBack,
    /// How old a GPS fix is when PX4 passes it on: its `EKF2_GPS_DELAY`.
    #[schemars(range(min = 0, max = 0.5))]
    pub gps_delay_s: f64,
}

impl Default for Px4Settings {
    fn default() -> Self {
        Self { route: RouteChoice::Auto, hand_back: HandBack::Hold, gps_delay_s: 0.11 }
    }
}

/// How the nodes share the computer.
#[derive(Clone, Debug, Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(crate) struct RealtimeSettings {
    /// The tick's priority under SCHED_FIFO. The navigator and the `px4` node run one below, and
    /// memory is locked. Default: the normal scheduler.
    #[schemars(range(min = 1, max = 99))]
    pub priority: Option<u8>,
    /// The processors that the tick may run on, from 0. Default: any.
    #[schemars(length(max = 1024))]
    pub tick_cpus: Vec<usize>,
    /// And those for the search.
    #[schemars(length(max = 1024))]
    pub search_cpus: Vec<usize>,
}

/// For boxes on `camera/detections`.
#[derive(Clone, Debug, Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(crate) struct DetectorSettings {
    /// The classes that count as targets. Default: all.
    #[schemars(length(max = 1000))]
    pub classes: Vec<String>,
    /// A box with a lower score is ignored.
    #[schemars(range(min = 0, max = 100))]
    pub least_score: f64,
    /// Added to a frame's stamp to get the time of capture by the state's clock.
    #[schemars(range(min = -1, max = 1))]
    pub time_offset_s: f64,
    /// Whether boxes are in the rectified image, and not the raw one.
    pub rectified: bool,
}

impl DetectorSettings {
    /// A box with no class at all counts unless classes are named.
    pub fn accepts<'a>(&self, results: impl IntoIterator<Item = (&'a str, f64)>) -> bool {
        let is_wanted = |class: &str| {
            self.classes.is_empty() || self.classes.iter().any(|it| it.eq_ignore_ascii_case(class))
        };
        let mut results = results.into_iter().peekable();
        (results.peek().is_none() && self.classes.is_empty())
            || results.any(|(class, score)| is_wanted(class) && score >= self.least_score)
    }
}

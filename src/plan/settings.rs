//! The scenario's keys for the tick, which every mission shares.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The tick, and the search within it.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(crate) struct PlannerSettings {
    /// Setpoints a second.
    #[schemars(range(min = 1, max = 200))]
    pub rate_hz: f64,
    /// The time from the start of a tick to its setpoint. Default: half a tick.
    #[schemars(range(min = 0.1, max = 1000))]
    pub budget_ms: Option<f64>,
    /// How many searches run side by side.
    #[schemars(range(min = 1, max = 64))]
    pub threads: usize,
    /// Whether rollouts use the processor's vector instructions. The plans are the same.
    pub simd: bool,
}

impl Default for PlannerSettings {
    fn default() -> Self {
        Self { rate_hz: 10.0, budget_ms: None, threads: 2, simd: true }
    }
}

impl PlannerSettings {
    pub fn period_s(&self) -> f64 {
        1.0 / self.rate_hz
    }

    pub fn budget_s(&self) -> f64 {
        self.budget_ms.map_or(self.period_s() / 2.0, |budget_ms| budget_ms / 1000.0)
    }
}

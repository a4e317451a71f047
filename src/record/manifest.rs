//! What a recording says of itself: its format, its scenario, and whose flight it is.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::error::InputError;

const FORMAT: u64 = 1;

/// One aircraft of a recording.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct RecordedVehicle {
    pub name: String,
    /// The namespace of its topics: empty, or as in `/uav1`.
    pub namespace: String,
    pub planner_seed: u64,
}

/// The attachment that makes a recording self-contained.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Manifest {
    format: u64,
    /// Goshawk's version and the kind of processor.
    pub made_by: String,
    /// The scenario's document. Its map and fence are attachments, named after their keys.
    pub scenario: Value,
    pub vehicles: Vec<RecordedVehicle>,
}

impl Manifest {
    /// The attachment's name.
    pub const NAME: &str = "goshawk.json";

    pub fn new(scenario: Value, vehicles: Vec<RecordedVehicle>) -> Self {
        Self { format: FORMAT, made_by: Self::this_build(), scenario, vehicles }
    }

    /// The processor does not matter, since a flight replays to the bit on any.
    pub fn is_of_this_version(&self) -> bool {
        self.made_by.split(' ').nth(1) == Some(env!("CARGO_PKG_VERSION"))
    }

    pub fn this_build() -> String {
        format!("goshawk {} on {}", env!("CARGO_PKG_VERSION"), std::env::consts::ARCH)
    }

    pub fn parse(bytes: &[u8]) -> Result<Self, InputError> {
        let damaged = |cause| {
            InputError::new(format!("its {} is damaged: {cause}", Self::NAME), "use another copy")
        };
        let value: Value = serde_json::from_slice(bytes).map_err(damaged)?;
        if let Some(format) = value["format"].as_u64().filter(|format| *format > FORMAT) {
            let problem = format!("is of format {format}, and this Goshawk reads up to {FORMAT}");
            return Err(InputError::new(problem, "install a newer Goshawk"));
        }
        serde_json::from_value(value).map_err(damaged)
    }
}

//! Recording a flight, so that it can be repeated exactly. `docs/recording.md` has the format.

mod input;
mod journal;
mod manifest;
mod recorder;

pub(crate) use input::{Input, REBOOT, arrival_in};
pub(crate) use journal::{Journal, WhenBehind};
pub(crate) use manifest::{Manifest, RecordedVehicle};
pub(crate) use recorder::{Recorder, unused_name};

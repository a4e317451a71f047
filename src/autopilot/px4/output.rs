//! What the bridge sends, to PX4 and to the navigator.

use super::Topic;
use super::commands::Px4Message;
use crate::estimate::{Pointing, Reading};
use crate::formats::layout::Record;

/// What the bridge has for its node to publish.
pub(crate) enum Output {
    ToPx4(Topic, Record),
    /// A reading for the navigator, with its stamp.
    Reading(f64, Reading),
    Pointing(f64, Pointing),
}

impl From<Px4Message> for Output {
    fn from((topic, record): Px4Message) -> Self {
        Self::ToPx4(topic, record)
    }
}

//! Whether one aircraft's nodes are keeping up with simulated time.

use std::time::Instant;

use super::pacing::Heartbeat;
use crate::error::Error;
use crate::formats::messages::{Message, msg};
use crate::formats::scenario::SimSettings;
use crate::ros::bus::Inbox;
use crate::ros::host::Host;
use crate::ros::tracker;

/// Beyond the usual interval between two messages of a topic.
const ALLOWANCE_S: f64 = 0.1;

/// Listens to the planner, the navigator and the tracker.
pub(super) struct NodeProgress([(Inbox, Heartbeat); 3]);

impl NodeProgress {
    pub fn new(
        host: &mut Host,
        prefix: &str,
        period_s: f64,
        settings: &SimSettings,
    ) -> Result<Self, Error> {
        let mut inbox =
            |topic: &str, message_type| host.inbox_of(&format!("{prefix}{topic}"), message_type);
        // The navigator has no state to send until it has had fixes.
        Ok(Self([
            (inbox("status", msg::Status::TYPE)?, Heartbeat::expected(period_s + ALLOWANCE_S)),
            (
                inbox("state", msg::State::TYPE)?,
                Heartbeat::optional(1.0 / settings.imu_rate_hz + ALLOWANCE_S),
            ),
            (
                inbox("tracks", msg::TrackArray::TYPE)?,
                Heartbeat::expected(tracker::MAX_INTERVAL_S + ALLOWANCE_S),
            ),
        ]))
    }

    /// The time that the flight may go on to from `time_s`, if it would go on to `wanted_s`.
    pub fn limit_s(&mut self, time_s: f64, wanted_s: f64) -> f64 {
        let mut limit_s = wanted_s;
        for (inbox, heartbeat) in &mut self.0 {
            if inbox.take_bytes().count() > 0 {
                heartbeat.hear(time_s);
            }
            limit_s = limit_s.min(heartbeat.limit_s(wanted_s, Instant::now()));
        }
        limit_s
    }
}

//! Notices that a node is on the wrong clock.

use std::time::{Duration, Instant};

use super::bus::Inbox;
use super::host::Host;
use crate::error::Error;
use crate::estimate::{FindingKind, SensorFinding};
use crate::formats::messages::msg;

/// DDS can take this long to find a publisher.
const DISCOVERY: Duration = Duration::from_secs(3);

/// The `reason` in a `status` from a node whose time has yet to start.
pub(super) const NO_CLOCK: &str = "use_sim_time is set, but nothing publishes /clock";

/// Holds a node's `use_sim_time` against whether there is a `/clock`.
pub(super) struct ClockCheck {
    /// Only a node on the system clock listens.
    unfollowed: Option<Inbox<msg::Clock>>,
    heard: Option<Instant>,
    created: Instant,
}

impl ClockCheck {
    pub fn new(host: &mut Host) -> Result<Self, Error> {
        let unfollowed = (!host.clock.is_simulated()).then(|| host.inbox("/clock")).transpose()?;
        Ok(Self { unfollowed, heard: None, created: Instant::now() })
    }

    /// Simulated time stands at zero until the first `/clock`.
    pub fn awaits_clock(&self, now_s: f64) -> bool {
        now_s == 0.0 && self.created.elapsed() > DISCOVERY
    }

    /// It is only a warning, since a simulator elsewhere on the network must not ground an aircraft.
    pub fn poll_finding(&mut self, node: &str) -> Option<SensorFinding> {
        if self.unfollowed.as_mut()?.take_bytes().count() > 0 {
            self.heard = Some(Instant::now());
        }
        self.heard.filter(|heard| heard.elapsed() < DISCOVERY)?;
        Some(SensorFinding::warning(
            FindingKind::ClockRate,
            "/clock",
            format!("it is published, but the {node} node runs on the system clock"),
            "set use_sim_time on every node",
        ))
    }
}

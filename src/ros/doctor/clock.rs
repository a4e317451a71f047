//! Whether the doctor, and so the nodes that were started like it, are on the right clock.

use super::{Finding, Level};
use crate::gazebo::{CLOCK_TOPIC, Subscriber, Transport, messages};
use crate::ros::clock_check::NO_CLOCK;
use crate::ros::host::Host;

/// 2024. A board with no clock battery starts long before.
const SANE_S: f64 = 1.7e9;

/// Listens for a Gazebo on this computer, and for time to pass.
pub(super) struct ClockWatch {
    gazebo: Subscriber<messages::Clock>,
    has_heard_gazebo: bool,
    /// The first time that was not zero, and the latest.
    span_s: Option<(f64, f64)>,
}

impl ClockWatch {
    pub fn new(host: &Host) -> Self {
        let mut transport = Transport::new();
        let gazebo = transport.subscribe(CLOCK_TOPIC);
        // Where multicast cannot be heard, there is no Gazebo to find.
        transport.start(host.wake()).ok();
        Self { gazebo, has_heard_gazebo: false, span_s: None }
    }

    pub fn listen(&mut self, now_s: f64) {
        self.has_heard_gazebo |= self.gazebo.take().count() > 0;
        if now_s > 0.0 {
            self.span_s.get_or_insert((now_s, now_s)).1 = now_s;
        }
    }

    pub fn finding(&self, host: &Host) -> Finding {
        let wrong =
            |level, finding: &str, remedy: &str| Finding::new(level, "clock", finding, remedy);
        let is_published = host.graph().is_published("/clock");
        let is_paused = self.span_s.is_none_or(|(first_s, last_s)| first_s == last_s);
        match (host.clock.is_simulated(), is_published) {
            (true, false) => wrong(
                Level::Error,
                NO_CLOCK,
                "unset it, or start the simulator; beside Gazebo, start `goshawk node clock`",
            ),
            (true, true) if is_paused => {
                wrong(Level::Warning, "simulated time stands still", "unpause the simulator")
            }
            (true, true) => Finding::ok("clock", "simulated time"),
            (false, true) => wrong(
                Level::Warning,
                "/clock is published, but use_sim_time is not set",
                "add `--ros-args -p use_sim_time:=true` to every node, and to the doctor",
            ),
            (false, false) if self.has_heard_gazebo => wrong(
                Level::Warning,
                "Gazebo is running, but use_sim_time is not set and nothing publishes /clock",
                "start `goshawk node clock`, and set use_sim_time on every node",
            ),
            (false, false) if host.clock.now_s() < SANE_S => wrong(
                Level::Warning,
                "the system clock has not been set, and will jump when it is",
                "let NTP or the GPS set it before take-off",
            ),
            (false, false) => Finding::ok("clock", "system time"),
        }
    }
}

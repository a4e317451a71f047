//! Notices a second planner in this namespace, by a `status` that this one did not send.

use std::collections::VecDeque;

use crate::estimate::{FindingKind, SensorFinding};
use crate::formats::messages::msg;

/// Over twice the subscription's queue, so that our own never comes back unrecognised.
const MAX_REMEMBERED: usize = 256;
/// Three ticks at the slowest rate.
const LIFETIME_S: f64 = 3.0;
/// Only a planner that has run this many ticks longer flies on. Between two of an age, each could
/// take itself for the elder, so both stop.
const SENIORITY_TICKS: u64 = 20;

/// Tells this planner's statuses from another's, and decides which of the two gives way.
#[derive(Default)]
pub(super) struct DuplicateDetector {
    /// The stamp, the tick's number and its lateness of each status sent.
    sent: VecDeque<(f64, u64, f64)>,
    /// When the other was last heard, and whether this one gives way to it.
    other: Option<(f64, bool)>,
}

impl DuplicateDetector {
    fn signature(status: &msg::Status) -> (f64, u64, f64) {
        (status.header.stamp.seconds(), status.ticks, status.lateness)
    }

    /// Call before it is published.
    pub fn handle_sent(&mut self, status: &msg::Status) {
        if self.sent.len() == MAX_REMEMBERED {
            self.sent.pop_front();
        }
        self.sent.push_back(Self::signature(status));
    }

    pub fn handle_heard(&mut self, now_s: f64, status: &msg::Status) {
        let signature = Self::signature(status);
        if self.sent.iter().rev().any(|sent| *sent == signature) {
            return;
        }
        // After a long stall of this thread, one of our own may be older than all that are remembered.
        if self.sent.len() == MAX_REMEMBERED
            && self.sent[0].0 > signature.0
            && self.sent[0].1 > signature.1
        {
            return;
        }
        let own_ticks = self.sent.back().map_or(0, |(_, ticks, _)| *ticks);
        // The first answer stands, since a faster planner would overtake in ticks.
        let gives_way = self
            .gives_way(now_s)
            .unwrap_or(own_ticks < status.ticks.saturating_add(SENIORITY_TICKS));
        self.other = Some((now_s, gives_way));
    }

    fn gives_way(&self, now_s: f64) -> Option<bool> {
        let (heard_s, gives_way) = self.other?;
        ((now_s - heard_s).abs() < LIFETIME_S).then_some(gives_way)
    }

    pub fn finding(&self, now_s: f64) -> Option<SensorFinding> {
        let (kind, remedy) =
            (FindingKind::SecondPlanner, "stop one, or give each aircraft a namespace of its own");
        Some(if self.gives_way(now_s)? {
            let problem = "another planner is running in this namespace, so this one sends none";
            SensorFinding::error(kind, "setpoint", problem, remedy)
        } else {
            let problem = "another planner has started in this namespace, and this one flies on";
            SensorFinding::warning(kind, "setpoint", problem, remedy)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn status(time_s: f64, ticks: u64) -> msg::Status {
        msg::Status { header: msg::Header::on_map(time_s), ticks, ..Default::default() }
    }

    #[test]
    fn only_a_planner_that_is_clearly_the_elder_flies_on() {
        for (other_ticks, gives_way) in [(3, false), (99, true), (101, true), (500, true)] {
            let mut detector = DuplicateDetector::default();
            detector.handle_sent(&status(10.0, 100));
            detector.handle_heard(10.0, &status(10.0, 100));
            assert_eq!(detector.finding(10.0), None);
            detector.handle_heard(10.1, &status(10.05, other_ticks));
            assert_eq!(detector.finding(10.1).unwrap().distrusts_state, gives_way);
            assert_eq!(detector.finding(13.2), None);
        }
    }
}

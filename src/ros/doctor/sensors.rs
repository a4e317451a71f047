//! The sensors' checks of each other: by a navigator of the doctor's own, and by the running nodes.

use super::{Finding, Level};
use crate::error::Error;
use crate::estimate::{Navigator, SensorFinding};
use crate::formats::messages::{Sensor, msg};
use crate::record::Input;
use crate::ros::bus::Inbox;
use crate::ros::host::Host;
use crate::runtime::{Findings, VehicleSetup};

/// What the checks that need no turn take. Discovery may have used up most of the time to listen.
const MIN_LISTENING_S: f64 = 2.5;

/// Runs the sensor checks on live topics, and hears the nodes' own findings.
pub(super) struct CrossCheck {
    navigator: Navigator,
    sensors: Vec<(Sensor, Inbox)>,
    first_heard_s: Option<f64>,
    reports: Inbox<msg::DiagnosticArray>,
    /// The nodes have listened for longer, and may have seen a turn that the doctor has not.
    reported: Findings,
    /// All that were made while it listened, one of each kind for each topic.
    seen: Vec<SensorFinding>,
}

impl CrossCheck {
    pub fn new(host: &mut Host, setup: &VehicleSetup) -> Result<Self, Error> {
        let subscribe =
            |sensor: Sensor| Ok((sensor, host.inbox_of(sensor.topic(), sensor.message_type())?));
        Ok(Self {
            navigator: setup.navigator(),
            sensors: Sensor::ALL.into_iter().map(subscribe).collect::<Result<_, Error>>()?,
            first_heard_s: None,
            reports: host.inbox(msg::DiagnosticArray::TOPIC)?,
            reported: Findings::default(),
            seen: Vec::new(),
        })
    }

    pub fn listen(&mut self, now_s: f64) {
        for (sensor, inbox) in &mut self.sensors {
            for (stamp_s, reading) in inbox.take_bytes().filter_map(|it| sensor.decode(&it, now_s))
            {
                self.first_heard_s.get_or_insert(now_s);
                self.navigator.handle_reading(now_s, stamp_s, &reading);
            }
        }
        for (reporter, findings) in self.reports.take().filter_map(|it| it.findings()) {
            self.reported.replace(reporter, findings);
        }
        for finding in self.navigator.findings().chain(self.reported.iter()) {
            let key = |it: &SensorFinding| (it.kind, it.distrusts_state, it.topic.clone());
            if self.seen.iter().all(|seen| key(seen) != key(finding)) {
                self.seen.push(finding.clone());
            }
        }
    }

    pub fn is_undecided(&self, now_s: f64) -> bool {
        let is_early = self.first_heard_s.is_some_and(|first_s| now_s - first_s < MIN_LISTENING_S);
        let has_named_a_fault = self.seen.iter().any(|finding| finding.distrusts_state);
        is_early || self.navigator.awaits_sensor_checks() && !has_named_a_fault
    }

    pub fn findings(mut self) -> Vec<Finding> {
        if self.seen.is_empty() {
            return match self.navigator.state() {
                Some(_) => vec![Finding::ok("sensors", "none contradicts another")],
                None if self.navigator.awaits_sensor_checks() => vec![Finding::new(
                    Level::Error,
                    "imu",
                    "it seems to contradict the GPS or gravity, as a wrong frame would",
                    "check that its frame is forward-left-up in east-north-up, and run the doctor again",
                )],
                None => Vec::new(),
            };
        }
        // For a reader that keeps one finding for each topic, the worst comes last.
        self.seen.sort_by_key(|finding| finding.distrusts_state);
        let report = |SensorFinding { topic, distrusts_state, problem, remedy, .. }| {
            let level = if distrusts_state { Level::Error } else { Level::Warning };
            Finding::new(level, &topic, problem, remedy)
        };
        self.seen.into_iter().map(report).collect()
    }
}

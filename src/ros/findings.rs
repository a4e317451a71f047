//! Publishes one part's findings on `sensor_findings`, and logs each when it is new.

use super::bus::Outbox;
use super::host::Host;
use crate::error::Error;
use crate::estimate::SensorFinding;
use crate::formats::messages::msg;
use crate::record::Input;
use crate::runtime::Reporter;

/// An unchanged list is repeated, for a listener that has started since or missed it.
const REPEAT_S: f64 = 1.0;

/// Sends a list of findings when it changes, and once a second.
pub(super) struct FindingsPublisher {
    reporter: Reporter,
    outbox: Outbox<msg::DiagnosticArray>,
    findings: Vec<SensorFinding>,
    sent_s: f64,
}

impl FindingsPublisher {
    pub fn new(host: &mut Host, reporter: Reporter) -> Result<Self, Error> {
        let outbox = host.outbox(msg::DiagnosticArray::TOPIC)?;
        Ok(Self { reporter, outbox, findings: Vec::new(), sent_s: f64::NEG_INFINITY })
    }

    pub fn update<'a>(&mut self, now_s: f64, findings: impl Iterator<Item = &'a SensorFinding>) {
        let findings: Vec<_> = findings.collect();
        let has_changed = !findings.iter().copied().eq(&self.findings);
        if has_changed {
            for finding in findings.iter().filter(|it| !self.findings.contains(it)) {
                tracing::warn!("{finding}");
            }
            self.findings = findings.into_iter().cloned().collect();
        }
        if has_changed || (now_s - self.sent_s).abs() >= REPEAT_S {
            self.send(now_s);
        }
    }

    /// Call before each state, so that not even a planner that has just started flies on a bad one.
    pub fn repeat_any_distrust(&mut self, now_s: f64) {
        if self.findings.iter().any(|finding| finding.distrusts_state) {
            self.send(now_s);
        }
    }

    fn send(&mut self, now_s: f64) {
        self.outbox.send(&msg::DiagnosticArray::of_findings(now_s, self.reporter, &self.findings));
        self.sent_s = now_s;
    }
}

//! How the bridge tells what it is doing.

use std::time::{Duration, Instant};

use crate::autopilot::LinkPhase;
use crate::error::Error;
use crate::formats::messages::msg;
use crate::ros::bus::{Inbox, Outbox};
use crate::ros::host::Host;
use crate::runtime::VehicleSetup;

const INTERVAL: Duration = Duration::from_millis(500);

/// Publishes and logs the link's state, when it changes and twice a second.
pub(super) struct StatusPublisher {
    vehicle: String,
    own: Outbox<msg::DiagnosticStatus>,
    phase: Outbox<msg::String>,
    diagnostics: Outbox<msg::DiagnosticArray>,
    /// The planner's topic, on which the bridge speaks only while the planner does not.
    status: (Inbox<msg::Status>, Outbox<msg::Status>),
    planner_heard: Instant,
    said: (Instant, String, Vec<String>),
}

impl StatusPublisher {
    pub fn new(host: &mut Host, setup: &VehicleSetup) -> Result<Self, Error> {
        Ok(Self {
            vehicle: setup.platform.name.clone(),
            own: host.outbox("px4/status")?,
            phase: host.outbox(LinkPhase::TOPIC)?,
            diagnostics: host.outbox("/diagnostics")?,
            status: (host.inbox("status")?, host.outbox("status")?),
            planner_heard: Instant::now(),
            said: (Instant::now(), String::new(), Vec::new()),
        })
    }

    /// The planner's newest status, if one has come. Call each time that the node is woken.
    pub fn hear_planner(&mut self) -> Option<msg::Status> {
        let newest = self.status.0.take().filter(|status| status.ticks > 0).last()?;
        self.planner_heard = Instant::now();
        Some(newest)
    }

    pub fn say(&mut self, now_s: f64, phase: LinkPhase, state: String, warnings: Vec<String>) {
        let is_news = (&state, &warnings) != (&self.said.1, &self.said.2);
        if !is_news && self.said.0.elapsed() < INTERVAL {
            return;
        }
        if is_news {
            tracing::info!(
                "{}: PX4: {}",
                self.vehicle,
                [std::slice::from_ref(&state), &warnings].concat().join("; ")
            );
        }
        let level = match phase {
            LinkPhase::NotReady | LinkPhase::AwaitingAltitude => msg::DiagnosticStatus::ERROR,
            LinkPhase::Active if warnings.is_empty() => msg::DiagnosticStatus::OK,
            _ => msg::DiagnosticStatus::WARN,
        };
        let own = msg::DiagnosticStatus {
            level,
            name: format!("goshawk: {} autopilot", self.vehicle),
            message: state.clone(),
            hardware_id: self.vehicle.clone(),
            values: warnings
                .iter()
                .map(|warning| msg::KeyValue { key: "warning".into(), value: warning.clone() })
                .collect(),
        };
        let header = msg::Header::on_map(now_s);
        self.phase.send(&msg::String { data: phase.name().into() });
        self.own.send(&own);
        self.diagnostics.send(&msg::DiagnosticArray { header: header.clone(), status: vec![own] });
        if self.planner_heard.elapsed() > 3 * INTERVAL {
            let (mode, reason) = ("waiting".into(), "the planner is silent".into());
            self.status.1.send(&msg::Status {
                header,
                mode,
                reason,
                autopilot: state.clone(),
                warnings: warnings.clone(),
                ..Default::default()
            });
        }
        self.said = (Instant::now(), state, warnings);
    }
}

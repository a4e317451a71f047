//! How the bridge tells what it is doing.

use std::time::{Duration, Instant};

use crate::autopilot::px4::Bridge;
use crate::autopilot::{LinkPhase, LinkState, NotReady};
use crate::error::Error;
use crate::formats::messages::msg;
use crate::realtime::TickClock;
use crate::ros::bus::{Inbox, Outbox};
use crate::ros::clock::Clock;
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
    clock: Clock,
    /// These two are by the clock that paces the node, so that a pause is no silence.
    planner_heard_s: f64,
    said_s: f64,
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
            clock: host.clock.clone(),
            planner_heard_s: host.clock.pace_s(),
            said_s: 0.0,
            said: (Instant::now(), String::new(), Vec::new()),
        })
    }

    /// The planner's newest status, if one has come. Call each time that the node is woken.
    pub fn hear_planner(&mut self) -> Option<msg::Status> {
        let newest = self.status.0.take().filter(|status| status.ticks > 0).last()?;
        self.planner_heard_s = self.clock.pace_s();
        Some(newest)
    }

    /// Before anything has been heard from PX4.
    pub fn say_not_ready(&mut self, now_s: f64, warning: Option<String>) {
        let state = LinkState::NotReady(NotReady::NoStatus);
        self.say(
            now_s,
            state.phase(),
            state.describe(Bridge::AUTOPILOT, None),
            Vec::from_iter(warning),
        );
    }

    pub fn say(&mut self, now_s: f64, phase: LinkPhase, state: String, warnings: Vec<String>) {
        let is_news = (&state, &warnings) != (&self.said.1, &self.said.2);
        let (pace_s, interval_s) = (self.clock.pace_s(), INTERVAL.as_secs_f64());
        if !is_news && self.said.0.elapsed() < INTERVAL && pace_s - self.said_s < interval_s {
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
        if (pace_s - self.planner_heard_s).abs() > 3.0 * interval_s {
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
        self.said_s = pace_s;
        self.said = (Instant::now(), state, warnings);
    }
}

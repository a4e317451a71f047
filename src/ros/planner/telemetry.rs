//! Publishes what each tick has done, apart from its setpoint.

use std::time::{Duration, Instant};

use super::duplicate::DuplicateDetector;
use crate::error::Error;
use crate::estimate::SensorFinding;
use crate::formats::messages::msg;
use crate::ros::bus::{Inbox, Outbox};
use crate::ros::clock_check::{ClockCheck, NO_CLOCK};
use crate::ros::host::Host;
use crate::runtime::{Mode, Reporter, TickOutcome, VehicleSetup};

const DIAGNOSTICS_INTERVAL_S: f64 = 1.0;
const AUTOPILOT_LIFETIME_S: f64 = 2.0;

/// The planner's topics other than `setpoint`, and its log.
pub(super) struct Telemetry {
    vehicle: String,
    status: Outbox<msg::Status>,
    plan: Outbox<msg::Path>,
    gimbal: Outbox<msg::QuaternionStamped>,
    finished: Outbox<msg::String>,
    diagnostics: Outbox<msg::DiagnosticArray>,
    /// None for an aircraft that flies alone.
    intents: Option<Outbox<msg::Intent>>,
    /// The last status in one line, and when the diagnostics last went out.
    headline: String,
    diagnosed_s: f64,
    from_autopilot: Inbox<msg::DiagnosticStatus>,
    /// What the autopilot's node last said, and when.
    autopilot: Option<(f64, String)>,
    /// Read back, to notice a second planner.
    heard_status: Inbox<msg::Status>,
    duplicates: DuplicateDetector,
    clock: ClockCheck,
    /// When the want of a clock was last told of.
    clockless_said: Instant,
    /// What the tick was last told.
    own_findings: Vec<SensorFinding>,
}

impl Telemetry {
    pub fn new(host: &mut Host, setup: &VehicleSetup) -> Result<Self, Error> {
        Ok(Self {
            vehicle: setup.platform.name.clone(),
            status: host.outbox("status")?,
            plan: host.outbox("plan")?,
            gimbal: host.outbox("gimbal/setpoint")?,
            finished: host.outbox("finished")?,
            diagnostics: host.outbox("/diagnostics")?,
            intents: host.fleet_outbox(setup, "intents")?,
            headline: String::new(),
            diagnosed_s: f64::NEG_INFINITY,
            from_autopilot: host.inbox("px4/status")?,
            autopilot: None,
            heard_status: host.inbox("status")?,
            duplicates: DuplicateDetector::default(),
            clock: ClockCheck::new(host)?,
            clockless_said: Instant::now(),
            own_findings: Vec::new(),
        })
    }

    /// The `autopilot` field of a status. It is empty if no autopilot's node has been heard.
    pub fn autopilot(&mut self, now_s: f64) -> String {
        if let Some(status) = self.from_autopilot.take().last() {
            self.autopilot = Some((now_s, status.message));
        }
        match &self.autopilot {
            Some((at_s, said)) if now_s - at_s < AUTOPILOT_LIFETIME_S => said.clone(),
            Some(_) => "the px4 node is silent".into(),
            None => String::new(),
        }
    }

    pub fn publish(&mut self, tick: &TickOutcome, autopilot: &str) {
        let TickOutcome { time_s, ref decision, own, .. } = *tick;
        if let Some(intent) = &decision.intent {
            if let Some(to_fleet) = &self.intents {
                to_fleet.send(&intent.into());
            }
            self.plan.send(&intent.into());
        }
        if let Some((aim_m, own)) = decision.setpoint.and_then(|it| it.look_at_m).zip(own) {
            let direction = (aim_m - own.vehicle.position_m).push(-own.altitude_m);
            self.gimbal.send(&msg::QuaternionStamped::aiming(time_s, direction));
        }
        let was_diagnosed = self.send_status(&msg::Status::new(tick, autopilot));
        if let Some(place) = decision.finished.as_ref().filter(|_| was_diagnosed) {
            self.finished.send(&msg::String { data: place.clone() });
        }
    }

    /// With no clock there are no ticks, and so nothing else would say why.
    pub fn tell_if_clockless(&mut self, now_s: f64) {
        if self.clock.awaits_clock(now_s) && self.clockless_said.elapsed() > Duration::from_secs(1)
        {
            self.clockless_said = Instant::now();
            self.diagnosed_s = f64::NEG_INFINITY;
            let (mode, reason) = (Mode::Waiting.name().into(), NO_CLOCK.into());
            self.send_status(&msg::Status { mode, reason, ..Default::default() });
        }
    }

    /// Says whether the diagnostics were due too.
    fn send_status(&mut self, status: &msg::Status) -> bool {
        self.duplicates.handle_sent(status);
        self.status.send(status);

        let headline = status.headline();
        let is_news = headline != self.headline;
        if is_news {
            tracing::info!("{}: {headline}", self.vehicle);
            self.headline = headline;
        }
        let time_s = status.header.stamp.seconds();
        let is_due = is_news || (time_s - self.diagnosed_s).abs() >= DIAGNOSTICS_INTERVAL_S;
        if is_due {
            self.diagnosed_s = time_s;
            self.diagnostics.send(&status.diagnostics(&self.vehicle));
        }
        is_due
    }

    /// The planner's own findings, if they have changed: a second planner, or the wrong clock.
    pub fn poll_own_findings(&mut self, now_s: f64) -> Option<msg::DiagnosticArray> {
        // A status with no tick is the px4 node's, or that of a planner with no clock.
        for status in self.heard_status.take().filter(|status| status.ticks > 0) {
            self.duplicates.handle_heard(now_s, &status);
        }
        let findings = [self.duplicates.finding(now_s), self.clock.poll_finding("planner")];
        let findings: Vec<_> = findings.into_iter().flatten().collect();
        if findings == self.own_findings {
            return None;
        }
        self.own_findings = findings;
        Some(msg::DiagnosticArray::of_findings(now_s, Reporter::Planner, &self.own_findings))
    }
}

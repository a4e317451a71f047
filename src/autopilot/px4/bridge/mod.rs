//! PX4's side of the supervisor: its messages into the supervisor's terms, and each take-over,
//! setpoint and hand-back into its messages.

mod readiness;

use std::collections::BTreeMap;

use super::commands::{self, SetpointContext, VehicleCommand};
use super::events::event_for;
use super::hand_back::HandBackSequence;
use super::handshake::Handshake;
use super::lead::ReferenceModel;
use super::route::Px4Route;
use super::setpoint::HeldSetpoint;
use super::status::{StatusMonitor, VehicleStatus};
use super::telemetry::Px4Telemetry;
use super::turning::TurnRateCheck;
use super::{MessageSet, Output, Topic};
use crate::autopilot::{Control, LinkState, PlannerReports, Supervisor, Transition};
use crate::error::InputError;
use crate::estimate::{OwnState, SensorFinding};
use crate::formats::layout::Record;
use crate::geometry::{LocalFrame, Vec2};
use crate::runtime::{RouteChoice, Setpoint, VehicleSetup};

const SEND_INTERVAL_S: f64 = 0.02;

/// Goshawk's link to one PX4. Times are the caller's, in seconds. Call `poll` at least every 20 ms.
pub(crate) struct Bridge {
    setup: VehicleSetup,
    message_set: MessageSet,
    telemetry: Px4Telemetry,
    handshake: Handshake,
    heard_s: BTreeMap<Topic, f64>,
    status: StatusMonitor,
    setpoint: Option<HeldSetpoint>,
    reports: PlannerReports,
    turns: TurnRateCheck,
    frame: LocalFrame,
    supervisor: Supervisor,
    /// The reference velocity, which is used while the supervisor is flying.
    reference: ReferenceModel,
    /// This is set while the supervisor is handing back.
    hand_back: Option<HandBackSequence>,
    sent_s: f64,
}

impl Bridge {
    /// The autopilot's name, in what is said to the operator.
    pub const AUTOPILOT: &str = "PX4";

    pub fn new(
        setup: &VehicleSetup,
        message_set: MessageSet,
        request_id: u32,
    ) -> Result<Self, InputError> {
        let route = Px4Route::choose(setup.px4.route, setup.platform.airframe.kind, &message_set)?;
        Ok(Self {
            setup: setup.clone(),
            message_set,
            telemetry: Px4Telemetry::new(setup),
            handshake: Handshake::new(route, setup.px4.route == RouteChoice::Auto, request_id),
            heard_s: BTreeMap::new(),
            status: StatusMonitor::default(),
            setpoint: None,
            reports: PlannerReports::default(),
            turns: TurnRateCheck::default(),
            frame: setup.datum.frame,
            supervisor: Supervisor::default(),
            reference: ReferenceModel::starting_at(0.0, Vec2::zeros()),
            hand_back: None,
            sent_s: f64::NEG_INFINITY,
        })
    }

    /// Asks the bridge to switch PX4 into Goshawk's mode, once, as soon as that is safe; or
    /// withdraws the request.
    pub fn set_activation(&mut self, wanted: bool) {
        self.supervisor.request_activation(wanted);
    }

    /// A request ends when it is met, dropped, or has been tried often enough.
    pub fn is_activating(&self) -> bool {
        self.supervisor.is_activating()
    }

    pub fn silence_s(&self, now_s: f64, topic: Topic) -> f64 {
        self.heard_s.get(&topic).map_or(f64::INFINITY, |heard_s| now_s - heard_s)
    }

    pub fn handle_px4(&mut self, now_s: f64, topic: Topic, bytes: &[u8], out: &mut Vec<Output>) {
        self.status.note_arrival(now_s, self.handshake.route.max_gap_s());
        let Some(record) =
            self.message_set.layout(topic).and_then(|layout| Record::from_cdr(layout, bytes))
        else {
            return;
        };
        self.heard_s.insert(topic, now_s);
        let reply = match topic {
            Topic::VehicleStatus => {
                self.status.handle_status(now_s, VehicleStatus::new(&record));
                if let Some(status) = self.status.current(now_s) {
                    self.supervisor.note_failsafe(&self.autopilot_status(&status));
                }
                None
            }
            Topic::MessageFormatResponse => {
                self.handshake.handle_format(&record, &self.message_set);
                None
            }
            Topic::RegistrationReply => {
                self.handshake.handle_reply(now_s, &record, &self.message_set)
            }
            // Either answer could be wrong just after a gap, and PX4 forgives a few that are missing.
            Topic::ArmingCheckRequest if !self.status.is_recovering() => {
                let refusal = self.refusal(now_s).map(|why| event_for(&why, &self.message_set));
                self.handshake.handle_check(now_s, &record, refusal, &self.message_set)
            }
            _ => None,
        };
        out.extend(reply.map(Output::from));
        let is_armed = self.status.current(now_s).map(|status| status.is_armed);
        self.telemetry.handle(now_s, topic, &record, is_armed, out);
    }

    /// Takes the planner's newest setpoint. `age_s` is how old that is by its stamp.
    pub fn handle_setpoint(&mut self, now_s: f64, age_s: f64, setpoint: Setpoint) {
        let stamp_s = now_s - age_s.max(0.0);
        let wind_mps = self.reports.state.map_or(Vec2::zeros(), |(_, own)| own.wind_mps);
        if let Some(held) =
            HeldSetpoint::new(stamp_s, setpoint, wind_mps, &self.setup.platform.airframe)
        {
            self.setpoint = Some(held);
            self.reports.first_setpoint_s.get_or_insert(now_s);
            self.sent_s = f64::NEG_INFINITY;
        }
    }

    pub fn handle_state(&mut self, now_s: f64, own: OwnState, frame: LocalFrame) {
        self.reports.state = Some((now_s, own));
        self.frame = frame;
        if self.is_flying() && !self.setup.platform.airframe.can_hover() {
            self.turns.observe(&own);
        }
    }

    /// Takes the guard's margin from the planner's status. It is None while the planner waits, and
    /// has checked no escape.
    pub fn handle_guard_margin(&mut self, now_s: f64, margin_m: Option<f64>) {
        self.reports.guard_margin_m = Some((now_s, margin_m));
    }

    pub fn poll(&mut self, now_s: f64, out: &mut Vec<Output>) {
        self.status.note_poll(now_s, self.handshake.route.max_gap_s());
        let Some(status) = self.status.current(now_s) else {
            self.supervisor.poll_activation(now_s, None, false);
            return;
        };
        // Withdrawing the selected mode would take PX4 out of its failsafe.
        let may_withdraw = !self.is_selected(&status);
        out.extend(self.handshake.poll(now_s, may_withdraw, &self.message_set).map(Output::from));

        let general = self.autopilot_status(&status);
        self.supervisor.handle_status(&general);
        let readiness = self.readiness(now_s);
        match self.supervisor.step(&general, &readiness) {
            Some(Transition::TakeOver) => self.take_over(now_s, out),
            Some(Transition::HandBack { was_flying }) => self.begin_hand_back(now_s, was_flying),
            None => {}
        }
        let is_ready = readiness.is_ok() && self.hand_back.is_none();
        self.continue_hand_back(now_s, &status, out);
        if is_ready {
            self.stream(now_s, out);
        }
        if self.supervisor.poll_activation(now_s, Some(&general), is_ready) {
            let id = self.handshake.registration().map(|registration| registration.mode_id);
            let command =
                id.map_or(VehicleCommand::EnterOffboard, |id| VehicleCommand::EnterMode { id });
            out.push(command.message(&self.message_set, status.system_id).into());
        }
    }

    fn begin_hand_back(&mut self, now_s: f64, was_flying: bool) {
        let flown = self.setpoint.filter(|_| was_flying);
        let loiter = flown.and_then(|it| {
            it.loiter(now_s, &self.setup.platform.airframe, self.frame, &self.telemetry)
        });
        self.hand_back = Some(HandBackSequence::new(now_s, self.setup.px4.hand_back, loiter));
    }

    fn continue_hand_back(&mut self, now_s: f64, status: &VehicleStatus, out: &mut Vec<Output>) {
        let is_active = self.is_active(status);
        let Some(sequence) = &mut self.hand_back else { return };
        for command in sequence.poll(now_s, status, is_active, self.status.silence_s(now_s)) {
            out.push(command.message(&self.message_set, status.system_id).into());
        }
        if sequence.is_finished {
            self.hand_back = None;
            self.supervisor.finish_hand_back();
        }
    }

    fn take_over(&mut self, now_s: f64, out: &mut Vec<Output>) {
        let velocity_mps =
            self.telemetry.local(now_s).map_or(Vec2::zeros(), |it| it.velocity_mps.xy());
        self.reference = ReferenceModel::starting_at(now_s, velocity_mps);
        if let Some(registration) = self.handshake.registration() {
            out.push(registration.setpoint_type(&self.message_set).into());
        }
        if matches!(self.handshake.route, Px4Route::ExternalMode | Px4Route::Offboard) {
            let limits = commands::on_activation(
                &self.message_set,
                self.setup.platform.airframe.max_bank_rad,
            );
            out.extend(limits.map(Output::from));
        }
    }

    fn stream(&mut self, now_s: f64, out: &mut Vec<Output>) {
        let (Some(HeldSetpoint { setpoint, .. }), Some(local)) =
            (&self.setpoint, self.telemetry.local(now_s))
        else {
            return;
        };
        if now_s - self.sent_s < SEND_INTERVAL_S {
            return;
        }
        self.sent_s = now_s;
        let route = self.handshake.route;
        let airframe = &self.setup.platform.airframe;
        if route != Px4Route::ExternalMode {
            out.push(commands::heartbeat(&self.message_set, route).into());
        }
        // PX4's own modes use these same topics, so writing to them out of turn would fight it.
        if self.supervisor.control() == Control::Flying {
            self.reference.advance_to(now_s, setpoint, local.velocity_mps.xy(), airframe);
            let airspeed_ratio = self.telemetry.airspeed_ratio;
            let context =
                SetpointContext { airframe, local, reference: self.reference, airspeed_ratio };
            let messages = commands::setpoints(&self.message_set, route, setpoint, &context);
            out.extend(messages.into_iter().map(Output::from));
        }
    }

    /// Call this when the node stops. Go on polling while [`Self::has_control`], then call
    /// [`Self::leave`].
    pub fn begin_stopping(&mut self) {
        self.supervisor.begin_stopping();
    }

    pub fn has_control(&self) -> bool {
        self.supervisor.control() != Control::Standby
    }

    pub fn leave(&mut self, now_s: f64, out: &mut Vec<Output>) {
        let may_withdraw = self.status.current(now_s).is_some_and(|it| !self.is_selected(&it));
        if let Some(registration) = self.handshake.registration().filter(|_| may_withdraw) {
            out.push(registration.withdrawal(&self.message_set).into());
        }
    }

    pub fn state(&self, now_s: f64) -> LinkState {
        let is_armed = self.status.current(now_s).is_some_and(|status| status.is_armed);
        self.supervisor.state(self.readiness(now_s), is_armed, self.handshake.route.name())
    }

    /// The state in words, with why the aircraft was last handed back.
    pub fn describe(&self, now_s: f64) -> String {
        self.state(now_s).describe(Self::AUTOPILOT, self.supervisor.handed_back())
    }

    pub fn clock_finding(&self) -> Option<&SensorFinding> {
        self.telemetry.pace.finding.as_ref()
    }

    pub fn warnings(&self, now_s: f64) -> Vec<String> {
        let airframe = self.setup.platform.airframe;
        let ignores_speed = self.handshake.route == Px4Route::Path
            && airframe.min_speed_mps < airframe.max_speed_mps;
        let advice =
            "this route flies at FW_AIRSPD_TRIM: set both of the scenario's speeds to that";
        let unguarded = "setpoints come with no `status`, so no escape is known to be clear";
        (self.handshake.warning.iter().cloned())
            .chain(ignores_speed.then(|| advice.into()))
            .chain(self.reports.is_unguarded(now_s).then(|| unguarded.into()))
            .chain(self.turns.warning())
            .chain(self.telemetry.warnings(now_s))
            .collect()
    }
}

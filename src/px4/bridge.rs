//! Who is flying. Goshawk commands PX4 only while PX4 says that our mode is active, never arms it,
//! and changes its mode only when asked to, or to hand back.

use std::collections::BTreeMap;

use super::activation::Activation;
use super::commands::{self, Command, Flight, Message};
use super::feed::Feed;
use super::hand_back::HandBackSequence;
use super::handshake::Handshake;
use super::lead::Reference;
use super::readiness::{self, NotReady, PlannerReports};
use super::route::Route;
use super::setpoint::HeldSetpoint;
use super::status::{HOLD, Locomotion, OFFBOARD, StatusMonitor, VehicleStatus};
use super::turning::TurnCheck;
use super::{Dialect, Topic};
use crate::autonomy::{RouteChoice, Setpoint, Setup};
use crate::estimate::{OwnState, Pointing, Reading};
use crate::formats::InputError;
use crate::formats::layout::Record;
use crate::geometry::{LocalFrame, Vec2};

const SEND_INTERVAL_S: f64 = 0.02;

pub(crate) enum Output {
    ToPx4(Topic, Record),
    /// Each with its stamp.
    Reading(f64, Reading),
    Pointing(f64, Pointing),
}

impl From<Message> for Output {
    fn from((topic, record): Message) -> Self {
        Self::ToPx4(topic, record)
    }
}

enum Control {
    Standby,
    Flying(Reference),
    HandingBack(HandBackSequence),
}

/// Times are the driver's, in seconds. Call `poll` at least every 20 ms.
pub(crate) struct Bridge {
    setup: Setup,
    dialect: Dialect,
    feed: Feed,
    handshake: Handshake,
    heard_s: BTreeMap<Topic, f64>,
    status: StatusMonitor,
    setpoint: Option<HeldSetpoint>,
    reports: PlannerReports,
    turns: TurnCheck,
    frame: LocalFrame,
    control: Control,
    activation: Activation,
    /// Why it last gave the aircraft back.
    handed_back: Option<NotReady>,
    is_stopping: bool,
    sent_s: f64,
}

impl Bridge {
    /// The words of [`Self::describe`] that other nodes go by.
    pub const ACTIVE: &str = "active";
    pub const NOT_READY: &str = "not ready";
    pub const TOO_LOW: &str = "the aircraft must first climb";
    pub const NO_STATUS: &str = "no status from PX4";

    pub fn new(setup: &Setup, dialect: Dialect, request_id: u32) -> Result<Self, InputError> {
        let route = Route::choose(setup.px4.route, setup.airframe.kind, &dialect)?;
        Ok(Self {
            setup: setup.clone(),
            dialect,
            feed: Feed::new(setup),
            handshake: Handshake::new(route, setup.px4.route == RouteChoice::Auto, request_id),
            heard_s: BTreeMap::new(),
            status: StatusMonitor::default(),
            setpoint: None,
            reports: PlannerReports::default(),
            turns: TurnCheck::default(),
            frame: setup.site.frame,
            control: Control::Standby,
            activation: Activation::default(),
            handed_back: None,
            is_stopping: false,
            sent_s: f64::NEG_INFINITY,
        })
    }

    /// Has it switch PX4 into its mode, once, as soon as that is safe; or withdraws the request.
    pub fn set_activation(&mut self, wanted: bool) {
        self.activation.request(wanted);
    }

    /// A request ends when it is met, dropped, or has been tried often enough.
    pub fn is_activating(&self) -> bool {
        self.activation.is_requested()
    }

    pub fn silence_s(&self, now_s: f64, topic: Topic) -> f64 {
        self.heard_s.get(&topic).map_or(f64::INFINITY, |heard_s| now_s - heard_s)
    }

    pub fn handle_px4(&mut self, now_s: f64, topic: Topic, bytes: &[u8], out: &mut Vec<Output>) {
        self.status.note_arrival(now_s, self.handshake.route.max_gap_s());
        let Some(record) =
            self.dialect.layout(topic).and_then(|layout| Record::from_cdr(layout, bytes))
        else {
            return;
        };
        self.heard_s.insert(topic, now_s);
        let reply = match topic {
            Topic::VehicleStatus => {
                self.status.handle_status(now_s, VehicleStatus::new(&record));
                self.update_latch(now_s);
                None
            }
            Topic::MessageFormatResponse => {
                self.handshake.handle_format(&record, &self.dialect);
                None
            }
            Topic::RegistrationReply => self.handshake.handle_reply(now_s, &record, &self.dialect),
            // Either answer could be wrong just after a gap, and PX4 forgives a few that are missing.
            Topic::ArmingCheckRequest if !self.status.is_recovering() => {
                let refusal = self.refusal(now_s).map(|why| why.px4_event(&self.dialect));
                self.handshake.handle_check(now_s, &record, refusal, &self.dialect)
            }
            _ => None,
        };
        out.extend(reply.map(Output::from));
        let is_armed = self.status.current(now_s).map(|status| status.is_armed);
        self.feed.handle(now_s, topic, &record, is_armed, out);
    }

    /// `age_s` is how old it is by its stamp.
    pub fn handle_setpoint(&mut self, now_s: f64, age_s: f64, setpoint: Setpoint) {
        let stamp_s = now_s - age_s.max(0.0);
        let wind_mps = self.reports.state.map_or(Vec2::zeros(), |(_, own)| own.wind_mps);
        if let Some(held) = HeldSetpoint::new(stamp_s, setpoint, wind_mps, &self.setup.airframe) {
            self.setpoint = Some(held);
            self.reports.first_setpoint_s.get_or_insert(now_s);
            self.sent_s = f64::NEG_INFINITY;
        }
    }

    pub fn handle_state(&mut self, now_s: f64, own: OwnState, frame: LocalFrame) {
        (self.reports.state, self.frame) = (Some((now_s, own)), frame);
        if self.is_flying() && !self.setup.airframe.can_hover() {
            self.turns.observe(&own);
        }
    }

    /// From the planner's status. It is none while the planner waits, and has checked no escape.
    pub fn handle_guard_margin(&mut self, now_s: f64, margin_m: Option<f64>) {
        self.reports.guard_margin_m = Some((now_s, margin_m));
    }

    fn mode_id(&self) -> Option<f64> {
        match self.handshake.route {
            Route::ExternalMode => {
                self.handshake.registration().map(|registration| registration.mode_id)
            }
            _ => self.handshake.obstacle().is_none().then_some(OFFBOARD),
        }
    }

    fn is_active(&self, status: &VehicleStatus) -> bool {
        status.is_armed && Some(status.nav_state) == self.mode_id()
    }

    fn is_selected(&self, status: &VehicleStatus) -> bool {
        status.is_armed && Some(status.intended_nav_state) == self.mode_id()
    }

    fn is_flying(&self) -> bool {
        matches!(self.control, Control::Flying(_))
    }

    /// A registered mode's own failsafe is Return. So one that holds is another's, such as the
    /// geofence's, which only the pilot can clear, and which a refusal would turn into Return.
    fn is_held_by_another_failsafe(&self, status: &VehicleStatus) -> bool {
        self.handshake.route == Route::ExternalMode
            && self.is_selected(status)
            && status.is_in_failsafe
            && status.nav_state == HOLD
    }

    fn update_latch(&mut self, now_s: f64) {
        let Some(status) = self.status.current(now_s) else { return };
        if !self.is_selected(&status) {
            self.activation.clear_latch();
        } else if status.is_in_failsafe && !self.is_held_by_another_failsafe(&status) {
            self.activation.latch();
        }
    }

    /// Whether it could fly the aircraft now, and if not, why.
    fn readiness(&self, now_s: f64) -> Result<(), NotReady> {
        let status = self.status.current(now_s).ok_or(NotReady::NoStatus)?;
        if let Some(why) = self.handshake.obstacle() {
            return Err(NotReady::Handshake(why.into()));
        }
        let has_setpoint = self.setpoint.is_some_and(|held| held.is_valid(now_s));
        match (status.locomotion, self.feed.ground.mismatch_m) {
            _ if self.is_stopping => Err(NotReady::Stopping),
            _ if self.activation.is_latched() => Err(NotReady::Failsafe),
            (Locomotion::Unsupported, _) => Err(NotReady::NotAnAircraft),
            (Locomotion::VtolTransition, _) => Err(NotReady::InTransition),
            (Locomotion::Aircraft(kind), _) if kind != self.setup.airframe.kind => {
                Err(NotReady::OtherKind)
            }
            _ if self.feed.local(now_s).is_none() => Err(NotReady::NoPosition),
            (_, Some(height_m)) => Err(NotReady::GroundMismatch { height_m }),
            _ if !has_setpoint => Err(NotReady::NoSetpoint),
            _ if self.is_flying() => Ok(()),
            _ => readiness::check_take_over(now_s, &self.setup, &self.feed, &self.reports),
        }
    }

    /// What to tell PX4's arming check, if not that the mode can run.
    fn refusal(&self, now_s: f64) -> Option<NotReady> {
        match (&self.control, self.status.current(now_s)) {
            (_, Some(status)) if self.is_held_by_another_failsafe(&status) => None,
            // If it cannot go on, the next poll hands back, which is better than the failsafe.
            (Control::Flying(_), Some(status)) if self.is_active(&status) => None,
            (Control::HandingBack(sequence), Some(status)) if self.is_active(&status) => {
                self.handed_back.clone().filter(|_| !sequence.holds_off_the_failsafe(now_s))
            }
            _ => self.readiness(now_s).err(),
        }
    }

    pub fn poll(&mut self, now_s: f64, out: &mut Vec<Output>) {
        self.status.note_poll(now_s, self.handshake.route.max_gap_s());
        let Some(status) = self.status.current(now_s) else {
            return self.activation.note_readiness(now_s, false);
        };
        // Withdrawing the selected mode would take PX4 out of its failsafe.
        let may_withdraw = !self.is_selected(&status);
        out.extend(self.handshake.poll(now_s, may_withdraw, &self.dialect).map(Output::from));
        self.update_latch(now_s);

        let is_active = self.is_active(&status);
        if self.is_flying() && !is_active {
            self.control = Control::Standby;
        }
        let readiness = self.readiness(now_s);
        match (&self.control, &readiness) {
            (Control::Standby, Ok(())) if is_active => self.take_over(now_s, out),
            (Control::Standby | Control::Flying(_), Err(why)) if is_active => {
                self.hand_back(now_s, why.clone())
            }
            _ => {}
        }
        let mut is_ready = readiness.is_ok();
        if let Control::HandingBack(sequence) = &mut self.control {
            for command in sequence.poll(now_s, &status, is_active, self.status.silence_s(now_s)) {
                out.push(command.message(&self.dialect, status.system_id).into());
            }
            if sequence.is_finished {
                self.control = Control::Standby;
            }
            is_ready = false;
        }
        self.activation.note_readiness(now_s, is_ready);
        if is_ready {
            self.stream(now_s, out);
        }
        if self.activation.poll(now_s, &status, is_active) {
            let id = self.handshake.registration().map(|registration| registration.mode_id);
            let command = id.map_or(Command::EnterOffboard, |id| Command::EnterMode { id });
            out.push(command.message(&self.dialect, status.system_id).into());
        }
    }

    fn hand_back(&mut self, now_s: f64, why: NotReady) {
        let flown = self.setpoint.filter(|_| self.is_flying());
        let loiter =
            flown.and_then(|it| it.loiter(now_s, &self.setup.airframe, self.frame, &self.feed));
        self.control =
            Control::HandingBack(HandBackSequence::new(now_s, self.setup.px4.hand_back, loiter));
        self.handed_back = Some(why);
    }

    fn take_over(&mut self, now_s: f64, out: &mut Vec<Output>) {
        let velocity_mps = self.feed.local(now_s).map_or(Vec2::zeros(), |it| it.velocity_mps.xy());
        self.control = Control::Flying(Reference::starting_at(now_s, velocity_mps));
        self.handed_back = None;
        self.activation.clear_latch();
        if let Some(registration) = self.handshake.registration() {
            out.push(registration.setpoint_type(&self.dialect).into());
        }
        if matches!(self.handshake.route, Route::ExternalMode | Route::Offboard) {
            let limits = commands::on_activation(&self.dialect, self.setup.airframe.max_bank_rad);
            out.extend(limits.map(Output::from));
        }
    }

    fn stream(&mut self, now_s: f64, out: &mut Vec<Output>) {
        let (Some(HeldSetpoint { setpoint, .. }), Some(local)) =
            (&self.setpoint, self.feed.local(now_s))
        else {
            return;
        };
        if now_s - self.sent_s < SEND_INTERVAL_S {
            return;
        }
        self.sent_s = now_s;
        let (route, airframe) = (self.handshake.route, &self.setup.airframe);
        if route != Route::ExternalMode {
            out.push(commands::heartbeat(&self.dialect, route).into());
        }
        // PX4's own modes use these same topics, so writing to them out of turn would fight it.
        if let Control::Flying(reference) = &mut self.control {
            reference.advance_to(now_s, setpoint, local.velocity_mps.xy(), airframe);
            let airspeed_ratio = self.feed.airspeed_ratio;
            let flight = Flight { airframe, local, reference: *reference, airspeed_ratio };
            let messages = commands::setpoints(&self.dialect, route, setpoint, &flight);
            out.extend(messages.into_iter().map(Output::from));
        }
    }

    /// For when the node stops. Go on polling while [`Self::has_control`], then call [`Self::leave`].
    pub fn begin_stopping(&mut self) {
        self.is_stopping = true;
    }

    pub fn has_control(&self) -> bool {
        !matches!(self.control, Control::Standby)
    }

    pub fn leave(&mut self, now_s: f64, out: &mut Vec<Output>) {
        let may_withdraw = self.status.current(now_s).is_some_and(|it| !self.is_selected(&it));
        if let Some(registration) = self.handshake.registration().filter(|_| may_withdraw) {
            out.push(registration.withdrawal(&self.dialect).into());
        }
    }

    /// `active`, or what it waits for.
    pub fn describe(&self, now_s: f64) -> String {
        let is_armed = self.status.current(now_s).is_some_and(|status| status.is_armed);
        let state = match self.readiness(now_s) {
            Ok(()) if self.is_flying() => return Self::ACTIVE.into(),
            Ok(()) | Err(NotReady::TooLow { .. } | NotReady::OffLevel { .. }) if !is_armed => {
                "waiting for the pilot to arm and take off".into()
            }
            Ok(()) => format!("waiting for {} to be selected", self.handshake.route.name()),
            Err(why) => format!("{}: {why}", Self::NOT_READY),
        };
        self.handed_back
            .as_ref()
            .map_or(state.clone(), |why| format!("handed back ({why}); {state}"))
    }

    pub fn warnings(&self, now_s: f64) -> Vec<String> {
        let airframe = self.setup.airframe;
        let ignores_speed =
            self.handshake.route == Route::Path && airframe.min_speed_mps < airframe.max_speed_mps;
        let advice =
            "this route flies at FW_AIRSPD_TRIM: set both of the scenario's speeds to that";
        let unguarded = "setpoints come with no `status`, so no escape is known to be clear";
        (self.handshake.warning.iter().cloned())
            .chain(ignores_speed.then(|| advice.into()))
            .chain(self.reports.is_unguarded(now_s).then(|| unguarded.into()))
            .chain(self.turns.warning())
            .chain(self.feed.warnings(now_s))
            .collect()
    }
}

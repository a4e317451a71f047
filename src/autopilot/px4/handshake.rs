//! Getting to know PX4: checking that its messages are ours, and registering a mode.

use super::commands::Px4Message;
use super::route::Px4Route;
use super::{MessageSet, Topic};
use crate::formats::layout::{Record, fnv1a};

const MODE_NAME: &str = "Goshawk";
const TRIES: u32 = 5;
const FORMAT_TIMEOUT_S: f64 = 0.3;
const REGISTRATION_TIMEOUT_S: f64 = 1.0;
/// This is longer than either timeout above.
const OUTAGE_S: f64 = 1.5;
/// PX4 asks for an arming check three times a second. After this long it has forgotten us.
const FORGOTTEN_AFTER_S: f64 = 4.0;
/// PX4 frees the slot of a mode that has not answered for this long. A node that was killed and
/// registered sooner would get another slot than the one that the transmitter's switch selects.
const SLOT_FREED_AFTER_S: f64 = 1.5;

/// The ids that PX4 gave to Goshawk's external mode.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Registration {
    pub mode_id: f64,
    check_id: f64,
    checked_s: f64,
}

#[derive(Clone, Debug, PartialEq)]
enum HandshakeState {
    /// The topics still to be asked about, the next last.
    Formats(Vec<Topic>),
    Registering,
    Done(Option<Registration>),
    Blocked(String),
}

/// The state machine that checks the message formats, registers the mode and answers arming checks.
pub(super) struct Handshake {
    pub route: Px4Route,
    may_fall_back: bool,
    state: HandshakeState,
    tries: u32,
    asked_s: f64,
    request_id: f64,
    first_poll_s: Option<f64>,
    pub warning: Option<String>,
}

impl Handshake {
    /// `request_id` should differ from one start to the next.
    pub fn new(route: Px4Route, may_fall_back: bool, request_id: u32) -> Self {
        let state = HandshakeState::Formats(route.topics());
        let request_id = request_id.into();
        Self {
            route,
            may_fall_back,
            state,
            tries: 0,
            asked_s: f64::NEG_INFINITY,
            request_id,
            first_poll_s: None,
            warning: None,
        }
    }

    /// Why the handshake is not complete; None once it is.
    pub fn blocker(&self) -> Option<&str> {
        match &self.state {
            HandshakeState::Formats(_) => Some("checking PX4's message formats"),
            HandshakeState::Registering => Some("registering the Goshawk mode"),
            HandshakeState::Blocked(why) => Some(why),
            HandshakeState::Done(_) => None,
        }
    }

    pub fn registration(&self) -> Option<Registration> {
        if let HandshakeState::Done(registration) = self.state { registration } else { None }
    }

    fn enter(&mut self, state: HandshakeState) {
        self.state = state;
        self.tries = 0;
        self.asked_s = f64::NEG_INFINITY;
    }

    fn do_without_registration(&mut self, why: &str) {
        if self.may_fall_back {
            self.route = Px4Route::Offboard;
            self.warning = Some(format!("using Offboard, since {why}"));
            self.enter(HandshakeState::Done(None));
        } else {
            self.enter(HandshakeState::Blocked(format!(
                "{why}: set `px4.route: offboard`, or start before arming"
            )));
        }
    }

    fn finish_formats(&mut self) {
        self.enter(if self.route == Px4Route::ExternalMode {
            HandshakeState::Registering
        } else {
            HandshakeState::Done(None)
        });
    }

    /// Call while PX4 is being heard. Gives the request that is due, if any.
    pub fn poll(
        &mut self,
        now_s: f64,
        may_withdraw: bool,
        message_set: &MessageSet,
    ) -> Option<Px4Message> {
        let running_s = now_s - *self.first_poll_s.get_or_insert(now_s);
        if self.state == HandshakeState::Registering && running_s < SLOT_FREED_AFTER_S {
            return None;
        }
        if self.asked_s.is_finite() && now_s - self.asked_s > OUTAGE_S {
            self.resume(now_s);
        }
        let timeout_s = if self.state == HandshakeState::Registering {
            REGISTRATION_TIMEOUT_S
        } else {
            FORMAT_TIMEOUT_S
        };
        if now_s - self.asked_s < timeout_s {
            return None;
        }
        self.asked_s = now_s;
        self.tries = self.tries.saturating_add(1);
        match &self.state {
            // Discovery can take a few seconds, and until then requests go nowhere.
            HandshakeState::Formats(_) if self.tries > 3 * TRIES => {
                self.warning = Some(
                    "PX4 does not answer about its message formats, so they are unchecked".into(),
                );
                self.finish_formats();
            }
            HandshakeState::Formats(topics) => {
                let name = format!("fmu/{}", topics.last()?.path());
                let request =
                    message_set.blank(Topic::MessageFormatRequest).with("protocol_version", 1);
                return Some((Topic::MessageFormatRequest, request.with_text("topic_name", &name)));
            }
            HandshakeState::Registering if self.tries > TRIES => {
                self.do_without_registration("PX4 does not answer a registration")
            }
            HandshakeState::Registering => {
                let version = message_set
                    .layout(Topic::RegistrationRequest)?
                    .constant("LATEST_PX4_ROS2_API_VERSION");
                let request = (message_set
                    .blank(Topic::RegistrationRequest)
                    .with("request_id", self.request_id))
                .with_text("name", MODE_NAME)
                .with("px4_ros2_api_version", version.unwrap_or(1.0))
                .with_each(&["register_arming_check", "register_mode"], true);
                return Some((Topic::RegistrationRequest, request));
            }
            HandshakeState::Done(Some(registration))
                if may_withdraw && now_s - registration.checked_s > FORGOTTEN_AFTER_S =>
            {
                let withdrawal = registration.withdrawal(message_set);
                self.register_again(now_s);
                return Some(withdrawal);
            }
            _ => {}
        }
        None
    }

    /// PX4 is heard again. Its next check says whether it still holds the registration, and its firmware may be new.
    fn resume(&mut self, now_s: f64) {
        match &mut self.state {
            HandshakeState::Done(Some(registration)) => registration.checked_s = now_s,
            HandshakeState::Blocked(_) => self.enter(HandshakeState::Formats(self.route.topics())),
            _ => {}
        }
    }

    fn register_again(&mut self, now_s: f64) {
        self.warning =
            Some("the registration was lost, as when the link fails or PX4 restarts".into());
        self.request_id += 1.0;
        self.enter(HandshakeState::Registering);
        // PX4 handles registrations before withdrawals, so the two must not arrive together.
        self.asked_s = now_s;
    }

    pub fn handle_format(&mut self, response: &Record, message_set: &MessageSet) {
        let HandshakeState::Formats(topics) = &mut self.state else { return };
        let Some(topic) =
            topics.pop_if(|topic| response.text("topic_name") == format!("fmu/{}", topic.path()))
        else {
            return;
        };
        let ours = message_set.layout(topic).map(|layout| f64::from(layout.hash()));
        let rest = std::mem::take(topics);
        if !response.flag("success") || ours != Some(response.number("message_hash")) {
            self.enter(HandshakeState::Blocked(format!(
                "PX4's {} is not that of the px4_msgs in use, which is {}: use the branch of the firmware's release",
                topic.message(),
                message_set.branch()
            )));
        } else if rest.is_empty() {
            self.finish_formats();
        } else {
            self.enter(HandshakeState::Formats(rest));
        }
    }

    pub fn handle_reply(
        &mut self,
        now_s: f64,
        reply: &Record,
        message_set: &MessageSet,
    ) -> Option<Px4Message> {
        let is_ours =
            reply.number("request_id") == self.request_id && reply.text("name") == MODE_NAME;
        let registration = Registration {
            mode_id: reply.number("mode_id"),
            check_id: reply.number("arming_check_id"),
            checked_s: now_s,
        };
        match (&self.state, reply.flag("success")) {
            _ if !is_ours => None,
            (HandshakeState::Registering, true) => {
                self.enter(HandshakeState::Done(Some(registration)));
                Some(registration.setpoint_type(message_set))
            }
            (HandshakeState::Registering, false) => {
                self.do_without_registration(
                    "PX4 refused to register a mode, as it does once armed",
                );
                None
            }
            // A request that was sent twice takes two slots.
            (_, true)
                if self.registration().is_none_or(|it| it.mode_id != registration.mode_id) =>
            {
                Some(registration.withdrawal(message_set))
            }
            _ => None,
        }
    }

    /// One reply for each request, at once. `refusal` names the event that says why the mode cannot run.
    pub fn handle_check(
        &mut self,
        now_s: f64,
        request: &Record,
        refusal: Option<&str>,
        message_set: &MessageSet,
    ) -> Option<Px4Message> {
        let HandshakeState::Done(Some(registration)) = &mut self.state else { return None };
        let valid = request.number("valid_registrations_mask");
        let bits = (valid as u64).checked_shr(registration.check_id as u32);
        // PX4 also clears the bit of a mode that stopped answering, and sets it again on a reply.
        if valid.is_nan() || bits.is_some_and(|bits| bits & 1 == 1) {
            registration.checked_s = now_s;
        }
        let needs = [
            "mode_req_angular_velocity",
            "mode_req_attitude",
            "mode_req_local_alt",
            "mode_req_local_position",
        ];
        let reply = (message_set.blank(Topic::ArmingCheckReply))
            .with("request_id", request.number("request_id"))
            .with("registration_id", registration.check_id)
            .with("can_arm_and_run", refusal.is_none())
            .with_each(&needs, true);
        Some((Topic::ArmingCheckReply, refusal.into_iter().fold(reply, with_event)))
    }
}

/// Adds one of PX4's own arming-check events, which it passes on to the ground station.
fn with_event(reply: Record, name: &str) -> Record {
    const AUTOPILOT_COMPONENT: u32 = 1 << 24;
    /// Both for the ground station and for the log.
    const ERROR_LEVELS: u8 = 0x33;
    const SYSTEM_HEALTH_COMPONENT: f64 = 20.0;
    (reply.with("num_events", 1))
        .with("events.id", fnv1a(name) & 0xff_ffff | AUTOPILOT_COMPONENT)
        .with("events.log_levels", ERROR_LEVELS)
        // PX4 writes the modes that it applies to over the first four bytes.
        .with_all("events.arguments", [0.0, 0.0, 0.0, 0.0, SYSTEM_HEALTH_COMPONENT])
}

impl Registration {
    /// Tells PX4 which of its controllers the mode uses. From 1.18 it is needed at each activation.
    pub fn setpoint_type(&self, message_set: &MessageSet) -> Px4Message {
        const LATERAL_AND_LONGITUDINAL: u8 = 3;
        if message_set.layout(Topic::SetpointConfig).is_some() {
            let config = message_set
                .blank(Topic::SetpointConfig)
                .with("type", LATERAL_AND_LONGITUDINAL)
                .with("should_apply", true);
            return (Topic::SetpointConfig, config.with("source_id", self.mode_id));
        }
        let controllers = [
            "position",
            "velocity",
            "altitude",
            "climb_rate",
            "acceleration",
            "attitude",
            "rates",
            "allocation",
        ];
        let enable = |record: Record, name: &&str| {
            record.with(&format!("flag_control_{name}_enabled"), true)
        };
        (
            Topic::ControlMode,
            controllers.iter().fold(
                message_set.blank(Topic::ControlMode).with("source_id", self.mode_id),
                enable,
            ),
        )
    }

    pub fn withdrawal(&self, message_set: &MessageSet) -> Px4Message {
        let record = (message_set.blank(Topic::Unregistration).with_text("name", MODE_NAME))
            .with("arming_check_id", self.check_id)
            .with("mode_id", self.mode_id)
            .with("mode_executor_id", -1);
        (Topic::Unregistration, record)
    }
}

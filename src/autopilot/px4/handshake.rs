//! Getting to know PX4: checking that its messages are ours, and registering a mode.

use super::commands::Message;
use super::route::Route;
use super::{MessageSet, Topic};
use crate::formats::layout::{Record, fnv1a};

const MODE_NAME: &str = "Goshawk";
const TRIES: u32 = 5;
const FORMAT_PATIENCE_S: f64 = 0.3;
const REGISTRATION_PATIENCE_S: f64 = 1.0;
/// Longer than any patience.
const OUTAGE_S: f64 = 1.5;
/// PX4 asks for an arming check three times a second. After this long it has forgotten us.
const FORGOTTEN_AFTER_S: f64 = 4.0;
/// PX4 frees the slot of a mode that has not answered for this long. A node that was killed and
/// registered sooner would get another slot than the one that the transmitter's switch selects.
const SLOT_FREED_AFTER_S: f64 = 1.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Registration {
    pub mode_id: f64,
    check_id: f64,
    checked_s: f64,
}

#[derive(Clone, Debug, PartialEq)]
enum Stage {
    /// The topics still to be asked about, the next last.
    Formats(Vec<Topic>),
    Registering,
    Done(Option<Registration>),
    Blocked(String),
}

pub(super) struct Handshake {
    pub route: Route,
    may_fall_back: bool,
    stage: Stage,
    tries: u32,
    asked_s: f64,
    request_id: f64,
    first_poll_s: Option<f64>,
    pub warning: Option<String>,
}

impl Handshake {
    /// `request_id` should differ from one start to the next.
    pub fn new(route: Route, may_fall_back: bool, request_id: u32) -> Self {
        let (stage, request_id) = (Stage::Formats(route.topics()), request_id.into());
        Self {
            route,
            may_fall_back,
            stage,
            tries: 0,
            asked_s: f64::NEG_INFINITY,
            request_id,
            first_poll_s: None,
            warning: None,
        }
    }

    /// What still stands in the way of flying.
    pub fn obstacle(&self) -> Option<&str> {
        match &self.stage {
            Stage::Formats(_) => Some("checking PX4's message formats"),
            Stage::Registering => Some("registering the Goshawk mode"),
            Stage::Blocked(why) => Some(why),
            Stage::Done(_) => None,
        }
    }

    pub fn registration(&self) -> Option<Registration> {
        if let Stage::Done(registration) = self.stage { registration } else { None }
    }

    fn enter(&mut self, stage: Stage) {
        (self.stage, self.tries, self.asked_s) = (stage, 0, f64::NEG_INFINITY);
    }

    fn do_without_registration(&mut self, why: &str) {
        if self.may_fall_back {
            (self.route, self.warning) =
                (Route::Offboard, Some(format!("using Offboard, since {why}")));
            self.enter(Stage::Done(None));
        } else {
            self.enter(Stage::Blocked(format!(
                "{why}: set `px4.route: offboard`, or start before arming"
            )));
        }
    }

    fn finish_formats(&mut self) {
        self.enter(if self.route == Route::ExternalMode {
            Stage::Registering
        } else {
            Stage::Done(None)
        });
    }

    /// Call while PX4 is being heard. Gives the request that is due, if any.
    pub fn poll(
        &mut self,
        now_s: f64,
        may_withdraw: bool,
        dialect: &MessageSet,
    ) -> Option<Message> {
        let running_s = now_s - *self.first_poll_s.get_or_insert(now_s);
        if self.stage == Stage::Registering && running_s < SLOT_FREED_AFTER_S {
            return None;
        }
        if self.asked_s.is_finite() && now_s - self.asked_s > OUTAGE_S {
            self.resume(now_s);
        }
        let patience_s = if self.stage == Stage::Registering {
            REGISTRATION_PATIENCE_S
        } else {
            FORMAT_PATIENCE_S
        };
        if now_s - self.asked_s < patience_s {
            return None;
        }
        (self.asked_s, self.tries) = (now_s, self.tries.saturating_add(1));
        match &self.stage {
            // Discovery can take a few seconds, and until then requests go nowhere.
            Stage::Formats(_) if self.tries > 3 * TRIES => {
                self.warning = Some(
                    "PX4 does not answer about its message formats, so they are unchecked".into(),
                );
                self.finish_formats();
            }
            Stage::Formats(topics) => {
                let name = format!("fmu/{}", topics.last()?.path());
                let request =
                    dialect.blank(Topic::MessageFormatRequest).with("protocol_version", 1);
                return Some((Topic::MessageFormatRequest, request.with_text("topic_name", &name)));
            }
            Stage::Registering if self.tries > TRIES => {
                self.do_without_registration("PX4 does not answer a registration")
            }
            Stage::Registering => {
                let version = dialect
                    .layout(Topic::RegistrationRequest)?
                    .constant("LATEST_PX4_ROS2_API_VERSION");
                let request =
                    (dialect.blank(Topic::RegistrationRequest).with("request_id", self.request_id))
                        .with_text("name", MODE_NAME)
                        .with("px4_ros2_api_version", version.unwrap_or(1.0))
                        .with_each(&["register_arming_check", "register_mode"], true);
                return Some((Topic::RegistrationRequest, request));
            }
            Stage::Done(Some(registration))
                if may_withdraw && now_s - registration.checked_s > FORGOTTEN_AFTER_S =>
            {
                let withdrawal = registration.withdrawal(dialect);
                self.register_again(now_s);
                return Some(withdrawal);
            }
            _ => {}
        }
        None
    }

    /// PX4 is heard again. Its next check says whether it still holds the registration, and its firmware may be new.
    fn resume(&mut self, now_s: f64) {
        match &mut self.stage {
            Stage::Done(Some(registration)) => registration.checked_s = now_s,
            Stage::Blocked(_) => self.enter(Stage::Formats(self.route.topics())),
            _ => {}
        }
    }

    fn register_again(&mut self, now_s: f64) {
        self.warning =
            Some("the registration was lost, as when the link fails or PX4 restarts".into());
        self.request_id += 1.0;
        self.enter(Stage::Registering);
        // PX4 handles registrations before withdrawals, so the two must not arrive together.
        self.asked_s = now_s;
    }

    pub fn handle_format(&mut self, response: &Record, dialect: &MessageSet) {
        let Stage::Formats(topics) = &mut self.stage else { return };
        let Some(topic) =
            topics.pop_if(|topic| response.text("topic_name") == format!("fmu/{}", topic.path()))
        else {
            return;
        };
        let ours = dialect.layout(topic).map(|layout| f64::from(layout.hash()));
        let rest = std::mem::take(topics);
        if !response.flag("success") || ours != Some(response.number("message_hash")) {
            self.enter(Stage::Blocked(format!(
                "PX4's {} is not that of the px4_msgs in use, which is {}: use the branch of the firmware's release",
                topic.message(),
                dialect.branch()
            )));
        } else if rest.is_empty() {
            self.finish_formats();
        } else {
            self.enter(Stage::Formats(rest));
        }
    }

    pub fn handle_reply(
        &mut self,
        now_s: f64,
        reply: &Record,
        dialect: &MessageSet,
    ) -> Option<Message> {
        let is_ours =
            reply.number("request_id") == self.request_id && reply.text("name") == MODE_NAME;
        let registration = Registration {
            mode_id: reply.number("mode_id"),
            check_id: reply.number("arming_check_id"),
            checked_s: now_s,
        };
        match (&self.stage, reply.flag("success")) {
            _ if !is_ours => None,
            (Stage::Registering, true) => {
                self.enter(Stage::Done(Some(registration)));
                Some(registration.setpoint_type(dialect))
            }
            (Stage::Registering, false) => {
                self.do_without_registration(
                    "PX4 refused to register a mode, as it does once armed",
                );
                None
            }
            // A request that was sent twice takes two slots.
            (_, true)
                if self.registration().is_none_or(|it| it.mode_id != registration.mode_id) =>
            {
                Some(registration.withdrawal(dialect))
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
        dialect: &MessageSet,
    ) -> Option<Message> {
        let Stage::Done(Some(registration)) = &mut self.stage else { return None };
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
        let reply = (dialect.blank(Topic::ArmingCheckReply))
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
    pub fn setpoint_type(&self, dialect: &MessageSet) -> Message {
        const LATERAL_AND_LONGITUDINAL: u8 = 3;
        if dialect.layout(Topic::SetpointConfig).is_some() {
            let config = dialect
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
            controllers
                .iter()
                .fold(dialect.blank(Topic::ControlMode).with("source_id", self.mode_id), enable),
        )
    }

    pub fn withdrawal(&self, dialect: &MessageSet) -> Message {
        let record = (dialect.blank(Topic::Unregistration).with_text("name", MODE_NAME))
            .with("arming_check_id", self.check_id)
            .with("mode_id", self.mode_id)
            .with("mode_executor_id", -1);
        (Topic::Unregistration, record)
    }
}

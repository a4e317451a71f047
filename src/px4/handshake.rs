//! Getting to know PX4: checking that its messages are ours, and registering a mode.

use super::commands::Message;
use super::route::Route;
use super::{Dialect, Topic};
use crate::formats::layout::Record;

const MODE_NAME: &str = "Goshawk";
const TRIES: u32 = 5;
const FORMAT_PATIENCE_S: f64 = 0.3;
const REGISTRATION_PATIENCE_S: f64 = 1.0;
/// Longer than any patience.
const OUTAGE_S: f64 = 1.5;
/// PX4 asks for an arming check three times a second. After this long it has forgotten us.
const FORGOTTEN_AFTER_S: f64 = 4.0;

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
    pub fn poll(&mut self, now_s: f64, dialect: &Dialect) -> Option<Message> {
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
                if now_s - registration.checked_s > FORGOTTEN_AFTER_S =>
            {
                self.register_again()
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

    fn register_again(&mut self) {
        self.warning =
            Some("the registration was lost, as when the link fails or PX4 restarts".into());
        self.request_id += 1.0;
        self.enter(Stage::Registering);
    }

    pub fn handle_format(&mut self, response: &Record, dialect: &Dialect) {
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
        dialect: &Dialect,
    ) -> Option<Message> {
        let is_ours =
            reply.number("request_id") == self.request_id && reply.text("name") == MODE_NAME;
        if self.stage != Stage::Registering || !is_ours {
            return None;
        }
        if !reply.flag("success") {
            self.do_without_registration("PX4 refused to register a mode, as it does once armed");
            return None;
        }
        let registration = Registration {
            mode_id: reply.number("mode_id"),
            check_id: reply.number("arming_check_id"),
            checked_s: now_s,
        };
        self.enter(Stage::Done(Some(registration)));
        Some(registration.setpoint_type(dialect))
    }

    /// One reply for each request, at once.
    pub fn handle_check(
        &mut self,
        now_s: f64,
        request: &Record,
        can_run: bool,
        dialect: &Dialect,
    ) -> Option<Message> {
        let Stage::Done(Some(registration)) = &mut self.stage else { return None };
        let valid = request.number("valid_registrations_mask");
        // The first requests may have left PX4 before it knew of us.
        if valid.is_finite()
            && (valid as u64)
                .checked_shr(registration.check_id as u32)
                .is_none_or(|bits| bits & 1 == 0)
        {
            if now_s - registration.checked_s > 1.0 {
                self.register_again();
            }
            return None;
        }
        registration.checked_s = now_s;
        let needs = [
            "mode_req_angular_velocity",
            "mode_req_attitude",
            "mode_req_local_alt",
            "mode_req_local_position",
        ];
        let reply = (dialect
            .blank(Topic::ArmingCheckReply)
            .with("request_id", request.number("request_id")))
        .with("registration_id", registration.check_id)
        .with("can_arm_and_run", can_run)
        .with_each(&needs, true);
        Some((Topic::ArmingCheckReply, reply))
    }
}

impl Registration {
    /// Tells PX4 which of its controllers the mode uses. From 1.18 it is needed at each activation.
    pub fn setpoint_type(&self, dialect: &Dialect) -> Message {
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

    pub fn withdrawal(&self, dialect: &Dialect) -> Message {
        let record = (dialect.blank(Topic::Unregistration).with_text("name", MODE_NAME))
            .with("arming_check_id", self.check_id)
            .with("mode_id", self.mode_id)
            .with("mode_executor_id", -1);
        (Topic::Unregistration, record)
    }
}

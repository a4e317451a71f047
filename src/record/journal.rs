//! Where one aircraft's code puts what is to be recorded.

use std::sync::{Arc, OnceLock};

use crossbeam_channel::Sender;

use super::{Input, WhenBehind};
use crate::formats::messages::{Kind, Message, TickReport, msg};
use crate::formats::recording::Entry;

/// The way to the recorder's thread. `None` asks it to finish.
pub(super) struct Chute {
    pub entries: Sender<Option<Entry>>,
    pub when_behind: WhenBehind,
    /// Why, once the recording has stopped.
    pub stopped: OnceLock<String>,
}

/// The default records nothing.
#[derive(Clone, Default)]
pub(crate) struct Journal {
    pub(super) chute: Option<Arc<Chute>>,
    pub(super) namespace: String,
}

impl Journal {
    fn open_chute(&self) -> Option<&Chute> {
        self.chute.as_deref().filter(|chute| chute.stopped.get().is_none())
    }

    pub fn is_recording(&self) -> bool {
        self.open_chute().is_some()
    }

    pub fn has_failed(&self) -> bool {
        self.chute.is_some() && !self.is_recording()
    }

    /// A recording with a hole could not be replayed, so it ends instead.
    pub fn stop(&self, why: &str) {
        self.open_chute().map(|chute| chute.stopped.set(why.into()));
    }

    pub fn write_bytes(&self, time_s: f64, topic: &str, kind: Kind, bytes: Vec<u8>) {
        let Some(chute) = self.open_chute() else { return };
        let (topic, (message_type, schema)) = (format!("{}/{topic}", self.namespace), kind);
        let entry = Some(Entry { topic, message_type, schema, time_s, bytes });
        let is_sent = match chute.when_behind {
            WhenBehind::Wait => chute.entries.send(entry).is_ok(),
            WhenBehind::Stop => chute.entries.try_send(entry).is_ok(),
        };
        if !is_sent {
            self.stop("the disk could not keep up");
        }
    }

    pub fn write<M: Message>(&self, time_s: f64, topic: &str, message: &M) {
        if self.is_recording() {
            self.write_bytes(time_s, topic, M::KIND, message.to_cdr());
        }
    }

    /// Its time must then go into the `arrival_times` of the first tick that uses it.
    pub fn write_input<M: Input>(&self, time_s: f64, message: &M) {
        self.write(time_s, M::TOPIC, message);
    }

    /// The tick goes last, so that a file cut short never has one without its setpoint.
    pub fn write_tick(&self, tick: &msg::Tick, report: &TickReport) {
        if !self.is_recording() {
            return;
        }
        let TickReport { time_s, decision, .. } = *report;
        if let Some(setpoint) = &decision.setpoint {
            self.write(time_s, "setpoint", &msg::Setpoint::new(setpoint, decision.mode));
        }
        if let Some(intent) = &decision.intent {
            self.write(time_s, "plan", &msg::Path::from(intent));
        }
        self.write(time_s, "status", &msg::Status::from(report));
        self.write(
            time_s,
            "tick",
            &msg::Tick { header: msg::Header::on_map(time_s), ..tick.clone() },
        );
    }
}

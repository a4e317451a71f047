//! Where one aircraft's code puts what is to be recorded.

use std::sync::{Arc, OnceLock};

use crossbeam_channel::Sender;

use super::Input;
use crate::formats::messages::{Kind, Message, msg};
use crate::formats::recording::Entry;
use crate::runtime::{TickOutcome, TickRecord};

/// The bounded queue to the recorder's thread. `None` asks that thread to finish.
pub(super) struct RecorderQueue {
    pub entries: Sender<Option<Entry>>,
    pub when_behind: WhenBehind,
    /// Why the recording stopped, once it has.
    pub stopped: OnceLock<String>,
}

/// One aircraft's handle on the recorder. The default records nothing.
#[derive(Clone, Default)]
pub(crate) struct Journal {
    pub(super) queue: Option<Arc<RecorderQueue>>,
    pub(super) namespace: String,
}

impl Journal {
    /// Also returns the recorder's end of the queue, for a test that stands in for the disk.
    #[cfg(test)]
    pub fn with_queue_of(capacity: usize) -> (Self, crossbeam_channel::Receiver<Option<Entry>>) {
        let (entries, received) = crossbeam_channel::bounded(capacity);
        let queue =
            RecorderQueue { entries, when_behind: WhenBehind::Stop, stopped: OnceLock::new() };
        (Self { queue: Some(Arc::new(queue)), namespace: String::new() }, received)
    }

    fn open_queue(&self) -> Option<&RecorderQueue> {
        self.queue.as_deref().filter(|queue| queue.stopped.get().is_none())
    }

    pub fn is_recording(&self) -> bool {
        self.open_queue().is_some()
    }

    pub fn has_failed(&self) -> bool {
        self.queue.is_some() && !self.is_recording()
    }

    /// A recording with a hole could not be replayed, so it ends instead.
    pub fn stop(&self, why: &str) {
        if let Some(queue) = self.open_queue() {
            queue.stopped.set(why.into()).ok();
        }
    }

    pub fn write_bytes(&self, time_s: f64, topic: &str, kind: Kind, bytes: Vec<u8>) {
        let Some(queue) = self.open_queue() else { return };
        let topic = format!("{}/{topic}", self.namespace);
        let (message_type, schema) = kind;
        let entry = Some(Entry { topic, message_type, schema, time_s, bytes });
        let is_sent = match queue.when_behind {
            WhenBehind::Wait => queue.entries.send(entry).is_ok(),
            WhenBehind::Stop => queue.entries.try_send(entry).is_ok(),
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

    /// Records an input. Its time must then go into the `arrival_times` of the first tick that uses
    /// it.
    pub fn write_input<M: Input>(&self, time_s: f64, message: &M) {
        self.write(time_s, M::TOPIC, message);
    }

    /// The tick's record goes last, so that a file cut short never has one without its setpoint.
    /// `autopilot` is what the autopilot's node last said.
    pub fn write_tick(&self, outcome: &TickOutcome, autopilot: &str) {
        if !self.is_recording() {
            return;
        }
        let TickOutcome { time_s, ref decision, ref record, .. } = *outcome;
        if let Some(setpoint) = &decision.setpoint {
            self.write(time_s, "setpoint", &msg::Setpoint::new(setpoint, decision.mode));
        }
        if let Some(intent) = &decision.intent {
            self.write(time_s, "plan", &msg::Path::from(intent));
        }
        self.write(time_s, "status", &msg::Status::new(outcome, autopilot));
        self.write_tick_record(record);
    }

    /// Records a tick's record alone, for a tick that was cut short.
    pub fn write_tick_record(&self, record: &TickRecord) {
        let time_s = record.deciding_time_s.unwrap_or(record.planning_time_s);
        self.write(time_s, "tick", &msg::Tick::from(record));
    }
}

/// What to do when the disk falls behind.
#[derive(Clone, Copy, Debug)]
pub(crate) enum WhenBehind {
    /// Block the caller, as a simulation or a replay can afford to.
    Wait,
    /// End the recording, since a flight must not wait.
    Stop,
}

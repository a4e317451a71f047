//! The ring buffers into the tick and out of it.
//!
//! A recording must hold the inputs in the order that the tick took them in. So each input carries
//! its bytes through the tick, and is recorded from the queue on the far side.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use rtrb::{Consumer, Producer, RingBuffer};

use crate::formats::messages::Kind;
use crate::record::{Input, Journal};
use crate::runtime::{Arrival, TickOutcome, TickRecord};

/// The tick empties its queues fifty times a second or more, so this is far more than can be due.
const INPUT_CAPACITY: usize = 512;
/// About half a minute of one aircraft's inputs and ticks.
const EVENT_CAPACITY: usize = 4096;

/// An input's message, as it is to be recorded.
pub(super) struct EncodedInput {
    time_s: f64,
    topic: &'static str,
    kind: Kind,
    bytes: Vec<u8>,
}

/// One input on its way to the tick.
pub(super) struct QueuedInput {
    /// Its place among the inputs of all the senders.
    sequence: u64,
    pub time_s: f64,
    pub arrival: Arrival,
    /// None unless the flight is being recorded.
    pub encoded: Option<EncodedInput>,
}

/// One thread's way to hand inputs to the tick. Decoding and encoding are done on that thread.
pub(crate) struct InputSender {
    queue: Producer<QueuedInput>,
    next_sequence: Arc<AtomicU64>,
    journal: Journal,
}

impl InputSender {
    /// False if the message is of no use, or the tick has too many waiting.
    pub fn send<M: Input>(&mut self, now_s: f64, message: &M) -> bool {
        let Some(arrival) = message.arrival() else { return false };
        let encode = || EncodedInput {
            time_s: now_s,
            topic: M::TOPIC,
            kind: M::KIND,
            bytes: message.to_cdr(),
        };
        let encoded = self.journal.is_recording().then(encode);
        let sequence = self.next_sequence.fetch_add(1, Ordering::Relaxed);
        self.queue.push(QueuedInput { sequence, time_s: now_s, arrival, encoded }).is_ok()
    }
}

/// The tick's end of every sender's queue.
pub(super) struct InputReceiver([Consumer<QueuedInput>; 2]);

impl InputReceiver {
    /// The inputs that are waiting now, oldest first. Any that come meanwhile are left for later.
    pub fn drain(&mut self) -> impl Iterator<Item = QueuedInput> {
        let waiting = self.0.iter().map(Consumer::slots).sum();
        std::iter::from_fn(|| {
            let oldest =
                self.0.iter_mut().min_by_key(|it| it.peek().map_or(u64::MAX, |it| it.sequence));
            oldest?.pop().ok()
        })
        .take(waiting)
    }
}

pub(super) fn inputs(journal: &Journal) -> ([InputSender; 2], InputReceiver) {
    let next_sequence = Arc::new(AtomicU64::new(0));
    let sender = |queue| InputSender {
        queue,
        next_sequence: next_sequence.clone(),
        journal: journal.clone(),
    };
    let [(first_in, first_out), (second_in, second_out)] = [INPUT_CAPACITY; 2].map(RingBuffer::new);
    ([sender(first_in), sender(second_in)], InputReceiver([first_out, second_out]))
}

/// What the tick has done, for the telemetry and the recording.
pub(super) enum Event {
    TookInput(EncodedInput),
    Finished(Box<TickOutcome>),
    Abandoned(TickRecord),
}

/// The tick's end of the queue of events.
pub(super) struct EventSender {
    queue: Producer<Event>,
    has_lost_any: Arc<AtomicBool>,
}

impl EventSender {
    /// If the receiver has fallen too far behind, the event is lost.
    pub fn send(&mut self, event: Event) {
        if self.queue.push(event).is_err() {
            self.note_loss();
        }
    }

    pub fn note_loss(&self) {
        self.has_lost_any.store(true, Ordering::Release);
    }
}

/// Records what the tick has done, and gives each finished tick to be published.
pub(crate) struct EventReceiver {
    queue: Consumer<Event>,
    has_lost_any: Arc<AtomicBool>,
    journal: Journal,
}

impl EventReceiver {
    /// The next finished tick. `autopilot` is what the autopilot's node last said, for its record.
    pub fn next_tick(&mut self, autopilot: &str) -> Option<TickOutcome> {
        loop {
            let event = self.queue.pop().ok()?;
            // A recording with a hole could not be replayed.
            if self.has_lost_any.load(Ordering::Acquire) {
                self.journal.stop("the node could not keep up, or its clock stands still");
            }
            match event {
                Event::TookInput(EncodedInput { time_s, topic, kind, bytes }) => {
                    self.journal.write_bytes(time_s, topic, kind, bytes);
                }
                Event::Abandoned(record) => self.journal.write_tick_record(&record),
                Event::Finished(mut outcome) => {
                    if self.journal.has_failed() {
                        outcome.decision.warnings.push("the recording has stopped".into());
                    }
                    self.journal.write_tick(&outcome, autopilot);
                    return Some(*outcome);
                }
            }
        }
    }
}

pub(super) fn events(journal: Journal) -> (EventSender, EventReceiver) {
    let (producer, consumer) = RingBuffer::new(EVENT_CAPACITY);
    let has_lost_any = Arc::new(AtomicBool::new(false));
    let sender = EventSender { queue: producer, has_lost_any: has_lost_any.clone() };
    (sender, EventReceiver { queue: consumer, has_lost_any, journal })
}

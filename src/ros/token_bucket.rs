//! A token bucket of processor time, which keeps a flood on one topic from starving the rest of its thread.

use std::time::Instant;

use super::bus::Inbox;
use crate::estimate::Dropped;
use crate::formats::messages::Message;

/// Several times what the most detections that are used from a frame take.
pub(super) const MAX_MESSAGE_BYTES: usize = 256 << 10;
/// Of the thread's time, in the long run.
const SHARE: f64 = 0.2;
/// The most time that a topic can save up, or owe.
const BUCKET_S: f64 = 0.1;

/// An inbox whose messages are handled only while it has time in hand.
pub(super) struct TokenBucket<M> {
    inbox: Inbox<M>,
    credit_s: f64,
    refilled: Instant,
    pub dropped: Dropped,
}

impl<M: Message> TokenBucket<M> {
    pub fn new(inbox: Inbox<M>) -> Self {
        Self { inbox, credit_s: BUCKET_S, refilled: Instant::now(), dropped: Dropped::default() }
    }

    /// Drops, unread, what is too large or comes when the topic's time is used up.
    pub fn handle_each(&mut self, mut handle: impl FnMut(M)) {
        for bytes in self.inbox.take_bytes() {
            let earned_s = SHARE * self.refilled.elapsed().as_secs_f64();
            self.credit_s = (self.credit_s + earned_s).min(BUCKET_S);
            self.refilled = Instant::now();
            if bytes.len() > MAX_MESSAGE_BYTES {
                self.dropped.invalid += 1;
                continue;
            }
            if self.credit_s < 0.0 {
                self.dropped.stale += 1;
                continue;
            }
            match M::from_cdr(&bytes) {
                Some(message) => handle(message),
                None => self.dropped.invalid += 1,
            }
            self.credit_s = (self.credit_s - self.refilled.elapsed().as_secs_f64()).max(-BUCKET_S);
        }
    }
}

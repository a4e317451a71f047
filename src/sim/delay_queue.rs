//! Messages that have been sent and have not yet arrived.

use std::collections::VecDeque;

/// Holds each message until its time of arrival.
pub(super) struct DelayQueue<T> {
    /// The queue is sorted by time of arrival, and then by order of sending.
    queue: VecDeque<(f64, T)>,
}

impl<T> DelayQueue<T> {
    pub fn new() -> Self {
        Self { queue: VecDeque::new() }
    }

    pub fn push(&mut self, arrival_s: f64, message: T) {
        let place = self.queue.partition_point(|(earlier_s, _)| *earlier_s <= arrival_s);
        self.queue.insert(place, (arrival_s, message));
    }

    /// The next message that has arrived by now.
    pub fn pop_due(&mut self, now_s: f64) -> Option<T> {
        self.queue.front().filter(|(arrival_s, _)| *arrival_s <= now_s + 1e-9)?;
        self.queue.pop_front().map(|(_, message)| message)
    }
}

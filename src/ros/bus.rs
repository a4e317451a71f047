//! The ends of topics. Messages cross r2r as bytes, and `formats::messages` gives them meaning.

use std::marker::PhantomData;

use tokio::sync::mpsc::Receiver;

use crate::formats::messages::Message;

/// Stands for the type of a topic whose bytes are handled directly.
pub(super) struct Bytes;

/// What has arrived on a subscription or a service, and has not been taken yet. It is bounded:
/// while it is full, what arrives is dropped.
pub(super) struct Queue<T>(pub(super) Receiver<T>);

impl<T> Queue<T> {
    /// All that is waiting now. What arrives meanwhile is left, so that a flood cannot keep the caller here.
    pub fn take(&mut self) -> impl Iterator<Item = T> {
        let waiting = self.0.len();
        std::iter::from_fn(|| self.0.try_recv().ok()).take(waiting)
    }
}

/// A subscription.
pub(super) struct Inbox<M = Bytes> {
    pub(super) queue: Queue<Vec<u8>>,
    /// Whether only a message that has just come is of any use.
    pub(super) wants_only_newest: bool,
    pub(super) message: PhantomData<fn() -> M>,
}

impl<M> Inbox<M> {
    pub fn take_bytes(&mut self) -> impl Iterator<Item = Vec<u8>> {
        let (waiting, capacity) = (self.queue.0.len(), self.queue.0.max_capacity());
        let too_old = match self.wants_only_newest {
            // A full queue has been dropping the newest.
            true if waiting == capacity => waiting,
            true => waiting.saturating_sub(1),
            false => 0,
        };
        self.queue.take().skip(too_old)
    }
}

impl<M: Message> Inbox<M> {
    pub fn take(&mut self) -> impl Iterator<Item = M> {
        self.take_bytes().filter_map(|bytes| M::from_cdr(&bytes))
    }
}

/// A publisher.
pub(super) struct Outbox<M = Bytes> {
    pub(super) publisher: r2r::PublisherUntyped,
    pub(super) message: PhantomData<fn(M)>,
}

impl<M> Outbox<M> {
    pub fn send_bytes(&self, bytes: &[u8]) {
        if let Err(cause) = self.publisher.publish_raw(bytes) {
            tracing::debug!("could not publish: {cause}");
        }
    }

    pub fn has_listener(&self) -> bool {
        self.publisher.get_inter_process_subscription_count().is_ok_and(|count| count > 0)
    }
}

impl<M: Message> Outbox<M> {
    pub fn send(&self, message: &M) {
        self.send_bytes(&message.to_cdr());
    }
}

//! Topics and the clock. Messages cross r2r as bytes, and `formats::messages` gives them meaning.

use std::marker::PhantomData;
use std::sync::{Arc, Mutex};

use futures::stream::LocalBoxStream;
use futures::{FutureExt, StreamExt};

use crate::formats::messages::Message;

pub(super) fn arrived<T>(stream: &mut LocalBoxStream<'static, T>) -> impl Iterator<Item = T> {
    std::iter::from_fn(|| stream.next().now_or_never().flatten())
}

/// Stands for the type of a topic whose bytes are handled directly.
pub(super) struct Bytes;

pub(super) struct Inbox<M = Bytes> {
    pub(super) stream: LocalBoxStream<'static, Vec<u8>>,
    pub(super) message: PhantomData<M>,
}

impl<M> Inbox<M> {
    /// Everything that has arrived. r2r drops the newest message of a full queue, so this is
    /// called after every spin.
    pub fn take_bytes(&mut self) -> impl Iterator<Item = Vec<u8>> {
        arrived(&mut self.stream)
    }
}

impl<M: Message> Inbox<M> {
    pub fn take(&mut self) -> impl Iterator<Item = M> {
        self.take_bytes().filter_map(|bytes| M::from_cdr(&bytes))
    }
}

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

/// ROS time: the wall clock, or `/clock` with `use_sim_time`.
#[derive(Clone)]
pub(super) struct Clock {
    pub(super) shared: Arc<Mutex<r2r::Clock>>,
    pub is_simulated: bool,
}

impl Clock {
    pub fn now_s(&self) -> f64 {
        let now = self.shared.lock().ok().and_then(|mut clock| clock.get_now().ok());
        now.unwrap_or_default().as_secs_f64()
    }
}

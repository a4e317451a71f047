//! The thread that waits on DDS, and passes each message on to the queue of whoever subscribed.
//!
//! r2r drops messages once ten wait in a subscription's stream. So the tasks that empty those
//! streams run on this same thread, after every wait, and do nothing slow.

use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use futures::future::BoxFuture;
use futures::{FutureExt, Stream, StreamExt};
use parking_lot::{Mutex, MutexGuard};
use tokio::sync::{Notify, mpsc};

use super::bus::Queue;
use super::clock::Clock;
use super::executor::run_on_this_thread;
use crate::error::Error;
use crate::runtime::RealtimeSettings;
use crate::threads::{self, Urgency};

/// The node is locked during a wait, so this is also how long another thread may wait for it.
const MAX_WAIT: Duration = Duration::from_millis(10);

type Task = BoxFuture<'static, ()>;

/// The node, and the thread that spins it once that has been started.
pub(super) struct Dds {
    pub node: Arc<Mutex<r2r::Node>>,
    /// Dropping it ends the thread.
    tasks: Option<mpsc::UnboundedSender<Task>>,
    /// Until the thread has it.
    waiting_tasks: Option<mpsc::UnboundedReceiver<Task>>,
    thread: Option<JoinHandle<Result<(), Error>>>,
}

impl Dds {
    pub fn new(node: r2r::Node) -> Self {
        let (tasks, waiting_tasks) = mpsc::unbounded_channel();
        Self {
            node: Arc::new(Mutex::new(node)),
            tasks: Some(tasks),
            waiting_tasks: Some(waiting_tasks),
            thread: None,
        }
    }

    /// Passes what a stream yields on to a queue of this depth, and notifies `wake` each time.
    pub fn forward<T: Send + 'static>(
        &self,
        mut stream: impl Stream<Item = T> + Unpin + Send + 'static,
        depth: usize,
        wake: Arc<Notify>,
    ) -> Queue<T> {
        let (sender, receiver) = mpsc::channel(depth);
        let task = async move {
            while let Some(item) = stream.next().await {
                sender.try_send(item).ok();
                wake.notify_one();
            }
        };
        if let Some(tasks) = &self.tasks {
            tasks.send(task.boxed()).ok();
        }
        Queue(receiver)
    }

    /// Nothing arrives until this is called. Subscriptions are quickest to make before it.
    pub fn start(&mut self, clock: &Clock, settings: &RealtimeSettings) -> Result<(), Error> {
        let Some(tasks) = self.waiting_tasks.take() else { return Ok(()) };
        let (node, clock, settings) = (self.node.clone(), clock.clone(), settings.clone());
        self.thread = Some(threads::spawn("dds", move || {
            threads::adopt(Urgency::Feed, &settings);
            run_on_this_thread(spin(&node, &clock, tasks))
        })?);
        Ok(())
    }
}

impl Drop for Dds {
    fn drop(&mut self) {
        self.tasks = None;
        if let Some(thread) = self.thread.take() {
            thread.join().ok();
        }
    }
}

async fn spin(node: &Mutex<r2r::Node>, clock: &Clock, mut tasks: mpsc::UnboundedReceiver<Task>) {
    let ros_clock = node.lock().get_ros_clock();
    while !tasks.is_closed() {
        while let Ok(task) = tasks.try_recv() {
            tokio::spawn(task);
        }
        wait_for_messages(node);
        if clock.is_simulated()
            && let Some(now) = ros_clock.lock().ok().and_then(|mut it| it.get_now().ok())
        {
            clock.set_simulated(now);
        }
        tokio::task::yield_now().await;
    }
}

/// It blocks the thread, whose other tasks have nothing to do until it returns.
fn wait_for_messages(node: &Mutex<r2r::Node>) {
    let mut node = node.lock();
    node.spin_once(MAX_WAIT);
    MutexGuard::unlock_fair(node);
}

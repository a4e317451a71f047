//! Runs the parts of a node as tokio tasks, each on the thread that suits its urgency.

use std::sync::Arc;
use std::time::Duration;

use futures::future::join_all;
use tokio::sync::{Notify, watch};

use super::clock::Clock;
use crate::error::Error;
use crate::runtime::JUMP_BACK_S;

/// One part of a node, such as the tracker. It holds its own inboxes and outboxes.
pub(super) trait Component: Send {
    /// Handles what has arrived, and sends what is due. It must not block.
    fn poll(&mut self, now_s: f64);

    /// Forgets everything, because the clock has jumped back.
    fn restart(&mut self) {}

    fn is_finished(&self) -> bool {
        false
    }

    /// How long it may go unpolled when nothing arrives.
    fn patience(&self) -> Duration {
        Duration::from_millis(20)
    }
}

/// A component, with what wakes it when one of its inboxes has a message.
pub(super) struct Task<C: ?Sized = dyn Component> {
    pub wake: Arc<Notify>,
    pub component: Box<C>,
}

impl<C: Component + 'static> Task<C> {
    pub fn erased(self) -> Task {
        Task { wake: self.wake, component: self.component }
    }
}

impl<C: Component + ?Sized> Task<C> {
    /// Runs until the component has finished or the process is told to stop.
    pub async fn run(&mut self, pacer: &Pacer) {
        let mut last_s = f64::NEG_INFINITY;
        while !self.component.is_finished()
            && let Some(now_s) = pacer.next(&self.wake, self.component.patience()).await
        {
            if now_s < last_s - JUMP_BACK_S {
                self.component.restart();
            }
            last_s = now_s;
            self.component.poll(now_s);
        }
    }
}

/// Runs tasks side by side until they have all ended.
pub(super) async fn run_all(tasks: &mut [Task], pacer: &Pacer) {
    join_all(tasks.iter_mut().map(|task| task.run(pacer))).await;
}

/// Paces a loop by its messages, and ends it when the process is told to stop.
#[derive(Clone)]
pub(super) struct Pacer {
    pub clock: Clock,
    pub must_stop: watch::Sender<bool>,
}

/// Tells every loop of the process to stop, when it is dropped.
pub(super) struct StopOnDrop(watch::Sender<bool>);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        self.0.send_replace(true);
    }
}

impl Pacer {
    pub fn stop_on_drop(&self) -> StopOnDrop {
        StopOnDrop(self.must_stop.clone())
    }

    /// Waits until something arrives or `patience` is up, and gives the time. None means stop.
    pub async fn next(&self, wake: &Notify, patience: Duration) -> Option<f64> {
        // A task that always has messages must still let the others of its thread run.
        tokio::task::yield_now().await;
        let mut must_stop = self.must_stop.subscribe();
        tokio::select! {
            biased;
            _ = must_stop.wait_for(|must_stop| *must_stop) => None,
            _ = tokio::time::timeout(patience, wake.notified()) => Some(self.clock.now_s()),
        }
    }
}

/// Gives the calling thread a tokio runtime of its own, until `work` is done.
pub(super) fn run_on_this_thread<T>(work: impl Future<Output = T>) -> Result<T, Error> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    let runtime = runtime.map_err(|cause| {
        Error::system(format!("could not start tokio: {cause}"), "raise the limit of open files")
    })?;
    Ok(runtime.block_on(work))
}

//! Drives the runtime in flight: the tick on a thread of its own, and the search on a pool.
//!
//! The tick waits for its timer and for nothing else. Every hand-over to or from it is wait-free:
//! a ring buffer with one writer and one reader, or a triple buffer. So no other thread can hold it
//! up, wherever that is stopped. This module knows nothing of ROS.

mod queues;
mod search;
#[cfg(test)]
mod tests;
mod tick;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;

pub(crate) use queues::{EventReceiver, InputSender};

use crate::error::Error;
use crate::record::Journal;
use crate::runtime::{Mode, PlannerSupervisor, Runtime, Setpoint, VehicleSetup};
use crate::threads::{self, Urgency};
use search::SearchThread;
use tick::TickLoop;

/// The times that the tick goes by. None of these may wait for another thread.
pub(crate) trait TickClock: Send + Sync {
    /// The time that messages are stamped with.
    fn stamp_s(&self) -> f64;

    /// The time that ticks are paced by. It stands at zero until it is known.
    fn pace_s(&self) -> f64;

    /// Sleeps until this pace time. It may return sooner, and does within a few hundredths of a second.
    fn nap_toward(&self, pace_s: f64);
}

/// The tick's own two outputs. Neither may wait for another thread.
pub(crate) trait TickOutput: Send {
    fn send_setpoint(&mut self, setpoint: &Setpoint, mode: Mode);

    /// Tells whoever holds the [`EventReceiver`] that a tick has ended.
    fn wake_receiver(&mut self);
}

/// The other threads' ends of the tick's queues.
pub(crate) struct Ports {
    /// For the state and the findings about it, from a thread that is never busy with anything slow.
    pub navigation: InputSender,
    /// For every other input.
    pub general: InputSender,
    pub events: EventReceiver,
}

/// The running tick. It stops when this is dropped.
pub(crate) struct TickThread {
    must_stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl TickThread {
    pub fn start(
        setup: &VehicleSetup,
        supervisor: PlannerSupervisor,
        clock: Arc<dyn TickClock>,
        output: impl TickOutput + 'static,
        journal: Journal,
    ) -> Result<(Self, Ports), Error> {
        let ([navigation, general], inputs) = queues::inputs(&journal);
        let (event_sender, events) = queues::events(journal);
        let must_stop = Arc::new(AtomicBool::new(false));
        let tick_loop = TickLoop {
            runtime: Runtime::new(setup),
            planner: setup.planner,
            search: SearchThread::start(setup, supervisor, clock.clone())?,
            clock,
            output,
            inputs,
            events: event_sender,
            must_stop: must_stop.clone(),
            missed_ticks: 0,
        };
        let settings = setup.realtime.clone();
        let thread = threads::spawn("tick", move || {
            threads::adopt(Urgency::Tick, &settings);
            tick_loop.run();
        })?;
        Ok((Self { must_stop, thread: Some(thread) }, Ports { navigation, general, events }))
    }

    /// Returns once the last tick has ended.
    pub fn stop(&mut self) {
        self.must_stop.store(true, Ordering::Relaxed);
        if let Some(thread) = self.thread.take() {
            thread.join().ok();
        }
    }
}

impl Drop for TickThread {
    fn drop(&mut self) {
        self.stop();
    }
}

//! `state`, `tracks` and `belief` in, `setpoint` out.
//!
//! Three kinds of thread, so that none waits for another: the host's takes messages in, the `tick`
//! keeps time and publishes, and the `searcher`'s pool thinks.

mod orders;
mod pace;
mod searcher;
mod tick;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;

use parking_lot::Mutex;

use super::bus::Inbox;
use super::host::{Component, Host};
use crate::autonomy::{Inputs, Setup};
use crate::formats::InputError;
use crate::formats::messages::msg;
use orders::Orders;
use tick::Ticker;

/// What the host's thread leaves for the tick.
#[derive(Clone)]
struct Desk {
    inputs: Inputs,
    /// The px4 node's last word, and when it came.
    autopilot: Option<(f64, String)>,
}

pub(super) struct PlannerNode {
    setup: Setup,
    desk: Arc<Mutex<Desk>>,
    orders: Orders,
    autopilot: Inbox<msg::DiagnosticStatus>,
    state: Inbox<msg::State>,
    tracks: Inbox<msg::TrackArray>,
    belief: Inbox<msg::Belief>,
    intents: Option<Inbox<msg::Intent>>,
    /// Our own, read back to log its changes: a write to a blocked terminal must not stop the tick.
    status: Inbox<msg::Status>,
    headline: String,
    stop: Arc<AtomicBool>,
    ticking: Option<JoinHandle<()>>,
}

impl PlannerNode {
    pub fn new(host: &mut Host, setup: &Setup, seed: u64) -> Result<Self, InputError> {
        let (desk, stop) = (
            Arc::new(Mutex::new(Desk { inputs: Inputs::new(setup), autopilot: None })),
            Arc::new(AtomicBool::new(false)),
        );
        let ticker = Ticker::new(host, setup, seed, desk.clone(), stop.clone())?;
        Ok(Self {
            setup: setup.clone(),
            desk,
            orders: Orders::new(host)?,
            autopilot: host.inbox("px4/status")?,
            state: host.inbox("state")?,
            tracks: host.inbox("tracks")?,
            belief: host.reliable_inbox("belief")?,
            intents: host.fleet_inbox(setup, "intents")?,
            status: host.inbox("status")?,
            headline: String::new(),
            stop,
            ticking: Some(
                std::thread::Builder::new()
                    .name("tick".into())
                    .spawn(|| ticker.run())
                    .map_err(no_thread)?,
            ),
        })
    }
}

fn no_thread(cause: impl std::fmt::Display) -> InputError {
    InputError::new(
        format!("could not start a thread: {cause}"),
        "lower `planner.threads`, or raise the process limit",
    )
}

impl Component for PlannerNode {
    fn poll(&mut self, now_s: f64) {
        for order in self.orders.take(&self.setup) {
            self.desk.lock().inputs.handle_order(now_s, order);
        }
        if let Some(status) = self.autopilot.take().last() {
            self.desk.lock().autopilot = Some((now_s, status.message));
        }
        for state in self.state.take() {
            self.desk.lock().inputs.handle_state(now_s, state.own_state(), (&state.dropped).into());
        }
        for tracks in self.tracks.take().map(|array| array.tracks()) {
            self.desk.lock().inputs.handle_tracks(now_s, tracks);
        }
        for (belief, dropped) in
            self.belief.take().filter_map(|it| Some((it.road_belief()?, (&it.dropped).into())))
        {
            self.desk.lock().inputs.handle_road_belief(now_s, belief, dropped);
        }
        for intent in self.intents.iter_mut().flat_map(Inbox::take).map(|intent| intent.intent()) {
            self.desk.lock().inputs.handle_intent(now_s, intent);
        }
        for headline in self.status.take().map(|status| status.headline()) {
            if headline != self.headline {
                tracing::info!("{}: {headline}", self.setup.name);
                self.headline = headline;
            }
        }
    }

    fn restart(&mut self) {
        self.desk.lock().inputs.restart(&self.setup);
    }
}

impl Drop for PlannerNode {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
        self.ticking.take().map(JoinHandle::join);
    }
}

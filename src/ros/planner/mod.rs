//! `state`, `tracks` and `belief` in, `setpoint` out.
//!
//! Three kinds of thread, so that none waits for another: the host's takes messages in, the `tick`
//! keeps time and publishes, and the `searcher`'s pool thinks.

mod desk;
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
use crate::autonomy::{Order, Setup, reason_to_refuse};
use crate::formats::InputError;
use crate::formats::messages::msg;
use crate::record::Journal;
use crate::threads::no_thread;
use desk::Desk;
use orders::Orders;
use tick::Ticker;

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
    polled_s: f64,
    stop: Arc<AtomicBool>,
    ticking: Option<JoinHandle<()>>,
}

impl PlannerNode {
    pub fn new(
        host: &mut Host,
        setup: &Setup,
        seed: u64,
        journal: Journal,
    ) -> Result<Self, InputError> {
        let (desk, stop) =
            (Arc::new(Mutex::new(Desk::new(setup, journal))), Arc::new(AtomicBool::new(false)));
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
            polled_s: 0.0,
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

impl Component for PlannerNode {
    fn poll(&mut self, now_s: f64) {
        let desk = &*self.desk;
        if let Some(status) = self.autopilot.take().last() {
            desk.lock().from_autopilot = Some((now_s, status.message));
        }
        let refusal = |mission| reason_to_refuse(mission, &desk.lock().inputs, &self.setup);
        let orders = self.orders.take(refusal).into_iter().map(msg::String::from);
        orders.for_each(|order| Desk::receive(desk, now_s, &order));
        self.orders.serve_sites(|site| {
            desk.lock().inputs.sites.check_order(&site)?;
            Desk::receive(desk, now_s, &msg::Site::from(&site));
            Ok(())
        });
        self.state.take().for_each(|state| Desk::receive(desk, now_s, &state));
        self.tracks.take().for_each(|tracks| Desk::receive(desk, now_s, &tracks));
        self.belief.take().for_each(|belief| Desk::receive(desk, now_s, &belief));
        let intents = self.intents.iter_mut().flat_map(Inbox::take);
        intents.for_each(|intent| Desk::receive(desk, now_s, &intent));
        self.polled_s = now_s;
        for headline in self.status.take().map(|status| status.headline()) {
            if headline != self.headline {
                tracing::info!("{}: {headline}", self.setup.name);
                self.headline = headline;
            }
        }
    }

    fn restart(&mut self) {
        Desk::receive(&self.desk, self.polled_s, &msg::String::from(Order::Forget));
    }
}

impl Drop for PlannerNode {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
        self.ticking.take().map(JoinHandle::join);
    }
}

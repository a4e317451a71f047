//! `state`, `tracks` and `belief` in, `setpoint` out.
//!
//! Three kinds of thread, so that none waits for another: the host's takes messages in, the `tick`
//! keeps time and publishes, and the `searcher`'s pool thinks.

mod desk;
mod duplicate;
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
use crate::autonomy::{Order, Reporter, Setup, reason_to_refuse};
use crate::estimate::SensorFinding;
use crate::formats::InputError;
use crate::formats::messages::msg;
use crate::record::{Input, Journal};
use crate::threads::no_thread;
use desk::Desk;
use orders::Orders;
use tick::Ticker;

pub(super) struct PlannerNode {
    setup: Setup,
    desk: Arc<Mutex<Desk>>,
    orders: Orders,
    autopilot: Inbox<msg::DiagnosticStatus>,
    findings: Inbox<msg::DiagnosticArray>,
    state: Inbox<msg::State>,
    tracks: Inbox<msg::TrackArray>,
    belief: Inbox<msg::Belief>,
    intents: Option<Inbox<msg::Intent>>,
    /// Our own, read back to log its changes: a write to a blocked terminal must not stop the tick.
    status: Inbox<msg::Status>,
    headline: String,
    /// Of a second planner, as the tick was last told it.
    duplicate: Option<SensorFinding>,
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
            findings: host.inbox(msg::DiagnosticArray::TOPIC)?,
            state: host.inbox("state")?,
            tracks: host.inbox("tracks")?,
            belief: host.reliable_inbox("belief")?,
            intents: host.fleet_inbox(setup, "intents")?,
            status: host.inbox("status")?,
            headline: String::new(),
            duplicate: None,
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
        self.findings.take().for_each(|findings| Desk::receive(desk, now_s, &findings));
        self.state.take().for_each(|state| Desk::receive(desk, now_s, &state));
        self.tracks.take().for_each(|tracks| Desk::receive(desk, now_s, &tracks));
        self.belief.take().for_each(|belief| Desk::receive(desk, now_s, &belief));
        let intents = self.intents.iter_mut().flat_map(Inbox::take);
        intents.for_each(|intent| Desk::receive(desk, now_s, &intent));
        self.polled_s = now_s;
        let own = self.status.take().filter(|it| desk.lock().duplicates.handle_heard(now_s, it));
        for headline in own.map(|status| status.headline()) {
            if headline != self.headline {
                tracing::info!("{}: {headline}", self.setup.name);
                self.headline = headline;
            }
        }
        let duplicate = desk.lock().duplicates.finding(now_s);
        if duplicate != self.duplicate {
            let news =
                msg::DiagnosticArray::of_findings(now_s, Reporter::Planner, duplicate.as_slice());
            Desk::receive(desk, now_s, &news);
            self.duplicate = duplicate;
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

//! `state`, `tracks` and `belief` in, `setpoint` out.
//!
//! The tick has a thread of its own, and publishes only the setpoint. [`StateIntake`] feeds it from
//! the navigator's thread. [`PlannerNode`] does everything else, on the I/O thread.

mod duplicate;
mod orders;
mod telemetry;

use std::io::Write;
use std::os::unix::net::UnixStream;
use std::sync::Arc;

use tokio::io::AsyncReadExt;
use tokio::sync::Notify;

use super::bus::{Inbox, Outbox};
use super::executor::{Component, Task};
use super::host::Host;
use crate::error::Error;
use crate::formats::messages::msg;
use crate::realtime::{EventReceiver, InputSender, Ports, TickOutput, TickThread};
use crate::record::{Input, Journal};
use crate::runtime::{Mode, Order, PlannerSupervisor, Setpoint, VehicleSetup};
use orders::Orders;
use telemetry::Telemetry;

/// Starts the tick. Gives the task for the I/O thread, and the one for the navigator's.
pub(super) fn start(
    host: &mut Host,
    setup: &VehicleSetup,
    seed: u64,
    journal: Journal,
) -> Result<(Task, Task), Error> {
    let (wake_sender, wake_receiver) = wake_socket()?;
    let output = SetpointPublisher { outbox: host.outbox("setpoint")?, wake_sender };
    let supervisor = PlannerSupervisor::new(&setup.missions.initial, seed);
    let (tick, Ports { navigation, general, events }) =
        TickThread::start(setup, supervisor, Arc::new(host.clock.clone()), output, journal)?;
    let planner = host.task(|host| {
        Ok(PlannerNode {
            tick,
            to_tick: general,
            from_tick: events,
            orders: Orders::new(host, setup)?,
            telemetry: Telemetry::new(host, setup)?,
            tracks: host.inbox("tracks")?,
            belief: host.reliable_inbox("belief")?,
            intents: host.fleet_inbox(setup, "intents")?,
            polled_s: 0.0,
        })
    })?;
    tokio::spawn(forward_wake_ups(wake_receiver, planner.wake.clone()));
    let state_intake = host.task(|host| {
        Ok(StateIntake {
            to_tick: navigation,
            findings: host.inbox(msg::DiagnosticArray::TOPIC)?,
            state: host.inbox("state")?,
        })
    })?;
    Ok((planner.erased(), state_intake.erased()))
}

/// The tick's end and tokio's. Waking a task directly would take the locks of its runtime, while a
/// write to a socket that never blocks takes none that a thread can be stopped with.
fn wake_socket() -> Result<(UnixStream, tokio::net::UnixStream), Error> {
    let open = || -> std::io::Result<_> {
        let (ticks, ours) = UnixStream::pair()?;
        ticks.set_nonblocking(true)?;
        ours.set_nonblocking(true)?;
        Ok((ticks, tokio::net::UnixStream::from_std(ours)?))
    };
    open().map_err(|cause| {
        Error::system(format!("could not open a socket: {cause}"), "raise the limit of open files")
    })
}

async fn forward_wake_ups(mut wake_receiver: tokio::net::UnixStream, wake: Arc<Notify>) {
    while wake_receiver.read(&mut [0; 64]).await.is_ok_and(|bytes| bytes > 0) {
        wake.notify_one();
    }
}

/// What the tick's own thread sends.
struct SetpointPublisher {
    outbox: Outbox<msg::Setpoint>,
    wake_sender: UnixStream,
}

impl TickOutput for SetpointPublisher {
    fn send_setpoint(&mut self, setpoint: &Setpoint, mode: Mode) {
        self.outbox.send(&msg::Setpoint::new(setpoint, mode));
    }

    fn wake_receiver(&mut self) {
        // If the socket is full, a wake-up is waiting already.
        self.wake_sender.write_all(&[0]).ok();
    }
}

/// Hands the state, and any doubt about it, to the tick.
struct StateIntake {
    to_tick: InputSender,
    findings: Inbox<msg::DiagnosticArray>,
    state: Inbox<msg::State>,
}

impl Component for StateIntake {
    fn poll(&mut self, now_s: f64) {
        // The states are taken first and sent last, so that none gets ahead of a finding about it.
        let states: Vec<_> = self.state.take().collect();
        for findings in self.findings.take() {
            self.to_tick.send(now_s, &findings);
        }
        for state in states {
            self.to_tick.send(now_s, &state);
        }
    }
}

/// Hands the other inputs and the operator's orders to the tick, and publishes what it has done.
struct PlannerNode {
    tick: TickThread,
    to_tick: InputSender,
    from_tick: EventReceiver,
    orders: Orders,
    telemetry: Telemetry,
    tracks: Inbox<msg::TrackArray>,
    belief: Inbox<msg::Belief>,
    /// None for an aircraft that flies alone.
    intents: Option<Inbox<msg::Intent>>,
    polled_s: f64,
}

impl PlannerNode {
    fn publish_ticks(&mut self, now_s: f64) {
        let autopilot = self.telemetry.autopilot(now_s);
        while let Some(outcome) = self.from_tick.next_tick(&autopilot) {
            self.telemetry.publish(&outcome, &autopilot);
            self.orders.handle_tick(&outcome);
        }
    }
}

impl Component for PlannerNode {
    fn poll(&mut self, now_s: f64) {
        self.polled_s = now_s;
        self.publish_ticks(now_s);
        self.telemetry.tell_if_clockless(now_s);
        self.orders.serve(now_s, &mut self.to_tick);
        for tracks in self.tracks.take() {
            self.to_tick.send(now_s, &tracks);
        }
        for belief in self.belief.take() {
            self.to_tick.send(now_s, &belief);
        }
        for intent in self.intents.iter_mut().flat_map(Inbox::take) {
            self.orders.handle_intent(now_s, &intent);
            self.to_tick.send(now_s, &intent);
        }
        if let Some(findings) = self.telemetry.poll_own_findings(now_s) {
            self.to_tick.send(now_s, &findings);
        }
    }

    fn restart(&mut self) {
        self.orders.give(self.polled_s, &msg::String::from(Order::Forget), &mut self.to_tick).ok();
    }
}

impl Drop for PlannerNode {
    fn drop(&mut self) {
        self.tick.stop();
        self.publish_ticks(self.polled_s);
    }
}

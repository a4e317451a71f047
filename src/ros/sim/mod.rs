//! The simulator as a node: `setpoint` in, sensors out. It runs in real time, or with
//! `use_sim_time` as much slower as the nodes need.
//!
//! Beside an aircraft that something else flies, it is only the targets and the camera, and it
//! follows whichever clock that aircraft does.

mod pacing;
mod progress;

use std::time::{Duration, Instant};

use super::bus::Outbox;
use super::executor::Component;
use super::host::Host;
use super::observer::{FlightObserver, FlightRequest, JudgedBy};
use super::wiring::{Wiring, topic_prefix};
use crate::error::Error;
use crate::formats::messages::msg;
use crate::sim::SimWorld;
use progress::NodeProgress;

/// The flight starts once every aircraft's nodes are listening, or after this long.
const MAX_WAIT: Duration = Duration::from_secs(20);
/// Where `/clock` starts. Zero would mean "no stamp".
const SIMULATED_EPOCH_S: f64 = 1000.0;

/// The world is moved on in steps of between these.
const MIN_STEP_S: f64 = 0.004;
const MAX_SIMULATED_STEP_S: f64 = 0.02;
/// The speed of simulated time while it waits for a node, over that of real time.
const CREEP_SHARE: f64 = 0.04;

/// The simulated world and its observer, with each aircraft's topics.
pub(super) struct SimNode {
    sim_world: SimWorld,
    pub observer: FlightObserver,
    aircraft: Vec<Wiring>,
    is_external: bool,
    /// Whether another program publishes the `/clock` that this node goes by.
    follows_clock: bool,
    clock: Option<Outbox<msg::Clock>>,
    /// Of each aircraft whose nodes simulated time waits for.
    progress: Vec<NodeProgress>,
    created: Instant,
    /// When the flight started. It is put later by every wait for the nodes.
    began: Instant,
}

impl SimNode {
    pub fn new(host: &mut Host, request: FlightRequest) -> Result<Self, Error> {
        let FlightRequest { setups, truth, seed, .. } = &request;
        let is_external = truth.settings.external_aircraft;
        let owns_clock = host.clock.is_simulated() && !is_external;
        let period_s = setups[0].planner.period_s();
        let progress = setups
            .iter()
            .filter(|_| owns_clock)
            .map(|setup| NodeProgress::new(host, &topic_prefix(setup), period_s, &truth.settings))
            .collect::<Result<_, _>>()?;
        let judged_by = if is_external { JudgedBy::OwnEstimate } else { JudgedBy::Simulator };
        Ok(Self {
            progress,
            sim_world: SimWorld::new(setups, truth, *seed),
            aircraft: setups
                .iter()
                .map(|setup| Wiring::new(host, setup, is_external))
                .collect::<Result<_, _>>()?,
            is_external,
            follows_clock: host.clock.is_simulated() && is_external,
            clock: owns_clock.then(|| host.outbox("/clock")).transpose()?,
            created: Instant::now(),
            began: Instant::now(),
            observer: FlightObserver::new(host, request, judged_by)?,
        })
    }

    /// Beside an autopilot, the targets wait until it has handed the aircraft over.
    fn is_ready(&self) -> bool {
        let is_heard = self.aircraft.iter().all(Wiring::is_heard);
        if self.is_external {
            is_heard && self.observer.aircraft.iter().all(|monitor| monitor.has_taken_over())
        } else {
            is_heard || self.created.elapsed() > MAX_WAIT
        }
    }

    /// The flight's time to move the world on to by this node's own pace, if a step is due.
    fn next_time_s(&mut self, duration_s: f64) -> Option<f64> {
        let (last_s, real_s) = (self.sim_world.scene().time_s, self.began.elapsed().as_secs_f64());
        // This node hears its own `/clock`, and would otherwise never rest.
        if real_s - last_s < MIN_STEP_S && real_s < duration_s {
            return None;
        }
        let mut time_s = real_s;
        for nodes in &mut self.progress {
            time_s = nodes.limit_s(last_s, time_s.min(last_s + MAX_SIMULATED_STEP_S));
        }
        // A node that has only just heard the clock needs it to move before it can answer.
        let time_s = time_s.max(last_s + CREEP_SHARE * (real_s - last_s).min(MAX_SIMULATED_STEP_S));
        // Time that was lost is not made up for.
        self.began += Duration::from_secs_f64(real_s - time_s);
        Some(time_s)
    }
}

impl Component for SimNode {
    fn poll(&mut self, now_s: f64) {
        self.observer.listen(|index, setpoint| self.sim_world.obey(index, setpoint));
        for (index, monitor) in self.observer.aircraft.iter().enumerate() {
            if let Some(own) = monitor.own.filter(|_| self.is_external) {
                self.sim_world.place(index, own.vehicle, own.altitude_m);
            }
        }
        if self.observer.epoch_s().is_none() && self.is_ready() {
            self.began = Instant::now();
            self.observer.begin(if self.clock.is_some() { SIMULATED_EPOCH_S } else { now_s });
        }
        let Some(epoch_s) = self.observer.epoch_s() else { return };
        let duration_s = self.observer.request.truth.duration_s;
        let time_s =
            if self.follows_clock { Some(now_s - epoch_s) } else { self.next_time_s(duration_s) };
        let Some(time_s) = time_s.map(|time_s| time_s.min(duration_s)) else { return };
        if let Some(clock) = &self.clock {
            clock.send(&msg::Clock { clock: msg::Time::at(epoch_s + time_s) });
        }
        let send = |_, index: usize, delivery| self.aircraft[index].send(epoch_s, delivery);
        self.sim_world.advance_to(time_s, send, |scene| self.observer.handle_scene(scene));
    }

    fn restart(&mut self) {
        if self.follows_clock {
            self.observer.restart();
            let FlightRequest { setups, truth, seed, .. } = &self.observer.request;
            self.sim_world = SimWorld::new(setups, truth, *seed);
        }
    }

    fn is_finished(&self) -> bool {
        self.observer.is_over()
    }

    fn patience(&self) -> Duration {
        Duration::from_millis(5)
    }
}

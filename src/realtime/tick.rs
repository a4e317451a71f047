//! The tick's thread: starts a search once a period, and sends a setpoint when the budget is up.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::queues::{Event, EventSender, InputReceiver};
use super::search::SearchThread;
use super::{TickClock, TickOutput};
use crate::plan::PlannerSettings;
use crate::runtime::{JUMP_BACK_S, Runtime, TickTiming};

/// The search is told to end this much before the setpoint is due, to finish its round.
const WIND_DOWN_S: f64 = 0.0015;
/// Only a clock that stands still while inputs keep coming gets this far.
const MAX_ARRIVALS_PER_TICK: usize = 100_000;

/// Everything that the tick's thread owns.
pub(super) struct TickLoop<O> {
    pub runtime: Runtime,
    pub planner: PlannerSettings,
    pub clock: Arc<dyn TickClock>,
    pub inputs: InputReceiver,
    pub search: SearchThread,
    pub output: O,
    pub events: EventSender,
    pub must_stop: Arc<AtomicBool>,
    pub missed_ticks: u64,
}

/// A wait was cut short, because the node is stopping or the clock has jumped back.
struct Interrupted;

impl<O: TickOutput> TickLoop<O> {
    pub fn run(mut self) {
        let period_s = self.planner.period_s();
        // Simulated time stands at zero until the first `/clock`.
        self.wait_until(f64::MIN_POSITIVE).ok();
        let mut start_s = self.clock.pace_s();
        while !self.must_stop.load(Ordering::Relaxed) {
            start_s = match self.wait_until(start_s).and_then(|()| self.tick(start_s)) {
                Ok(()) => {
                    // Ticks that there was no time for are skipped, never run in a burst.
                    let overrun = ((self.clock.pace_s() - start_s) / period_s).floor().max(0.0);
                    self.missed_ticks += overrun as u64;
                    start_s + (overrun + 1.0) * period_s
                }
                Err(Interrupted) => self.clock.pace_s(),
            };
        }
    }

    fn tick(&mut self, start_s: f64) -> Result<(), Interrupted> {
        let budget_s = self.planner.budget_s();
        let due_s = start_s + budget_s;
        let now_s = self.clock.stamp_s();
        let acts_at_s = now_s + (due_s - self.clock.pace_s()).max(0.0);
        if let Some(request) = self.runtime.begin_tick(now_s, acts_at_s) {
            self.search.request(request, due_s - WIND_DOWN_S.min(budget_s / 4.0));
        }
        if let Err(interrupted) = self.wait_until(due_s) {
            self.events.send(Event::Abandoned(self.runtime.abandon_tick()));
            return Err(interrupted);
        }

        let (progress, search_time_s) = self.search.take_progress();
        let mut outcome = self.runtime.finish_tick(self.clock.stamp_s(), progress);
        if let Some(setpoint) = &outcome.decision.setpoint {
            self.output.send_setpoint(setpoint, outcome.decision.mode);
        }

        outcome.timing = TickTiming {
            search_time_s,
            lateness_s: self.clock.pace_s() - due_s,
            sensor_delay_s: outcome.own.map_or(0.0, |own| self.clock.stamp_s() - own.time_s),
            missed_ticks: self.missed_ticks,
        };
        self.events.send(Event::Finished(Box::new(outcome)));
        self.output.wake_receiver();
        Ok(())
    }

    /// Takes inputs in while it waits, and once more at the end, so that few are left for the deadline.
    fn wait_until(&mut self, time_s: f64) -> Result<(), Interrupted> {
        let mut last_s = self.clock.pace_s();
        loop {
            self.take_inputs();
            if last_s >= time_s {
                return Ok(());
            }
            self.clock.nap_toward(time_s);
            let now_s = self.clock.pace_s();
            if self.must_stop.load(Ordering::Relaxed) || now_s < last_s - JUMP_BACK_S {
                return Err(Interrupted);
            }
            last_s = now_s;
        }
    }

    fn take_inputs(&mut self) {
        for input in self.inputs.drain() {
            self.runtime.handle(input.time_s, input.arrival);
            if let Some(encoded) = input.encoded {
                self.events.send(Event::TookInput(encoded));
            }
        }
        if self.runtime.pending_arrivals() > MAX_ARRIVALS_PER_TICK {
            self.runtime.abandon_tick();
            self.events.note_loss();
        }
    }
}

//! The fixed tick: starts a search, and when the budget is up publishes the best plan so far.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use parking_lot::Mutex;

use super::Desk;
use super::pace::Pace;
use super::searcher::Searcher;
use crate::autonomy::{Pilot, Setup};
use crate::formats::InputError;
use crate::formats::messages::{TickReport, msg};
use crate::plan::Answer;
use crate::ros::bus::{Clock, Outbox};
use crate::ros::host::Host;

/// The search is told to end this much before the setpoint is due, to finish its round.
const WIND_DOWN_S: f64 = 0.0015;
const DIAGNOSTICS_INTERVAL_S: f64 = 1.0;

pub(super) struct Ticker {
    setup: Setup,
    clock: Clock,
    pace: Pace,
    desk: Arc<Mutex<Desk>>,
    pilot: Pilot,
    searcher: Searcher,
    setpoint: Outbox<msg::Setpoint>,
    status: Outbox<msg::Status>,
    plan: Outbox<msg::Path>,
    diagnostics: Outbox<msg::DiagnosticArray>,
    intents: Option<Outbox<msg::Intent>>,
    ticks: u64,
    missed_ticks: u64,
    /// When diagnostics last went out, and what they said.
    diagnosed: (f64, String),
}

impl Ticker {
    pub fn new(
        host: &mut Host,
        setup: &Setup,
        seed: u64,
        desk: Arc<Mutex<Desk>>,
        stop: Arc<AtomicBool>,
    ) -> Result<Self, InputError> {
        let pace = Pace::new(&host.clock, stop);
        Ok(Self {
            setup: setup.clone(),
            clock: host.clock.clone(),
            searcher: Searcher::start(setup, seed, pace.clone())?,
            pace,
            desk,
            pilot: Pilot::new(setup),
            setpoint: host.outbox("setpoint")?,
            status: host.outbox("status")?,
            plan: host.outbox("plan")?,
            diagnostics: host.outbox("/diagnostics")?,
            intents: host.fleet_outbox(setup, "intents")?,
            ticks: 0,
            missed_ticks: 0,
            diagnosed: (f64::NEG_INFINITY, String::new()),
        })
    }

    pub fn run(mut self) {
        let period_s = self.setup.planner.period_s();
        let mut start_s = self.pace.now_s();
        while !self.pace.is_stopped() {
            if !(self.pace.sleep_until(start_s) && self.tick(start_s)) {
                start_s = self.pace.now_s();
                continue;
            }
            // Ticks that there was no time for are skipped, never run in a burst.
            let overrun = ((self.pace.now_s() - start_s) / period_s).floor().max(0.0);
            // Simulated time leaps from zero when the first `/clock` comes.
            if start_s > 1.0 || !self.clock.is_simulated {
                self.missed_ticks += overrun as u64;
            }
            start_s += (overrun + 1.0) * period_s;
        }
    }

    /// False if it was cut short.
    fn tick(&mut self, start_s: f64) -> bool {
        let budget_s = self.setup.planner.budget_s();
        let due_s = start_s + budget_s;
        let (inputs, now_s) = (self.desk.lock().inputs.clone(), self.clock.now_s());
        let acts_at_s = now_s + (due_s - self.pace.now_s()).max(0.0);
        if let Ok(situation) = self.pilot.situation(now_s, acts_at_s, &inputs) {
            self.searcher.ask(inputs.mission, situation, due_s - WIND_DOWN_S.min(budget_s / 4.0));
        }
        if !self.pace.sleep_until(due_s) {
            return false;
        }

        let (Desk { inputs, autopilot }, now_s, newest) =
            (self.desk.lock().clone(), self.clock.now_s(), self.searcher.newest());
        let answer = newest.as_deref().map(|(answer, _)| answer);
        let decision = self.pilot.decide(now_s, &inputs, Answer::plan_in(answer));
        if let Some(setpoint) = &decision.setpoint {
            self.setpoint.send(&msg::Setpoint::new(setpoint, decision.mode));
        }
        let lateness_s = self.pace.now_s() - due_s;

        if let Some(intent) = &decision.intent {
            self.intents.iter().for_each(|to_fleet| to_fleet.send(&intent.into()));
            self.plan.send(&intent.into());
        }
        self.ticks += 1;
        self.report(&TickReport {
            time_s: now_s,
            ordered_mission: inputs.mission,
            autopilot: autopilot.as_ref().map_or("", |(at_s, said)| {
                if now_s - at_s < 2.0 { said } else { "the px4 node is silent" }
            }),
            decision: &decision,
            answer: answer.filter(|_| decision.setpoint.is_some()),
            search_time_s: newest.as_deref().map_or(0.0, |(_, took_s)| *took_s),
            ticks: self.ticks,
            missed_ticks: self.missed_ticks,
            lateness_s,
            guard_interventions: self.pilot.interventions,
            dropped: inputs.dropped(),
        });
        true
    }

    fn report(&mut self, tick: &TickReport) {
        let status = msg::Status::from(tick);
        self.status.send(&status);
        let headline = status.headline();
        if headline != self.diagnosed.1
            || (tick.time_s - self.diagnosed.0).abs() >= DIAGNOSTICS_INTERVAL_S
        {
            self.diagnostics.send(&status.diagnostics(&self.setup.name));
            self.diagnosed = (tick.time_s, headline);
        }
    }
}

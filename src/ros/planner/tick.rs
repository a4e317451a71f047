//! The fixed tick: starts a search, and when the budget is up publishes the best plan so far.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use parking_lot::Mutex;

use super::desk::Desk;
use super::pace::Pace;
use super::searcher::{Progress, Searcher};
use crate::autonomy::{Pilot, Setup};
use crate::formats::InputError;
use crate::formats::messages::{TickReport, msg};
use crate::plan::Answer;
use crate::record::Journal;
use crate::ros::bus::{Clock, Outbox};
use crate::ros::host::Host;
use crate::ros::realtime;

/// The search is told to end this much before the setpoint is due, to finish its round.
const WIND_DOWN_S: f64 = 0.0015;
const DIAGNOSTICS_INTERVAL_S: f64 = 1.0;

pub(super) struct Ticker {
    setup: Setup,
    clock: Clock,
    pace: Pace,
    desk: Arc<Mutex<Desk>>,
    journal: Journal,
    pilot: Pilot,
    searcher: Searcher,
    setpoint: Outbox<msg::Setpoint>,
    status: Outbox<msg::Status>,
    plan: Outbox<msg::Path>,
    gimbal: Outbox<msg::QuaternionStamped>,
    finished: Outbox<msg::String>,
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
        let journal = desk.lock().journal.clone();
        let pace = Pace::new(&host.clock, stop);
        Ok(Self {
            setup: setup.clone(),
            clock: host.clock.clone(),
            searcher: Searcher::start(setup, seed, pace.clone())?,
            pace,
            desk,
            journal,
            pilot: Pilot::new(setup),
            setpoint: host.outbox("setpoint")?,
            status: host.outbox("status")?,
            plan: host.outbox("plan")?,
            gimbal: host.outbox("gimbal/setpoint")?,
            finished: host.outbox("finished")?,
            diagnostics: host.outbox("/diagnostics")?,
            intents: host.fleet_outbox(setup, "intents")?,
            ticks: 0,
            missed_ticks: 0,
            diagnosed: (f64::NEG_INFINITY, String::new()),
        })
    }

    pub fn run(mut self) {
        realtime::adopt_for_the_tick(&self.setup.realtime);
        let period_s = self.setup.planner.period_s();
        // Simulated time stands at zero until the first `/clock`.
        self.pace.sleep_until(f64::MIN_POSITIVE);
        let mut start_s = self.pace.now_s();
        while !self.pace.is_stopped() {
            if !(self.pace.sleep_until(start_s) && self.tick(start_s)) {
                start_s = self.pace.now_s();
                continue;
            }
            // Ticks that there was no time for are skipped, never run in a burst.
            let overrun = ((self.pace.now_s() - start_s) / period_s).floor().max(0.0);
            self.missed_ticks += overrun as u64;
            start_s += (overrun + 1.0) * period_s;
        }
    }

    /// False if it was cut short.
    fn tick(&mut self, start_s: f64) -> bool {
        let budget_s = self.setup.planner.budget_s();
        let due_s = start_s + budget_s;
        let (inputs, arrival_times) = self.desk.lock().take_inputs();
        let now_s = self.clock.now_s();
        let mut record = msg::Tick {
            arrivals_before_planning: arrival_times.len() as u32,
            arrival_times,
            planning_time: now_s,
            acting_time: now_s + (due_s - self.pace.now_s()).max(0.0),
            deciding_time: f64::NAN,
            ..Default::default()
        };
        if let Ok(situation) = self.pilot.situation(now_s, record.acting_time, &inputs) {
            let deadline_s = due_s - WIND_DOWN_S.min(budget_s / 4.0);
            record.search = self.searcher.ask(inputs.mission, situation, deadline_s);
        }
        if !self.pace.sleep_until(due_s) {
            self.journal.write(now_s, "tick", &record);
            return false;
        }

        let (inputs, later_times) = self.desk.lock().take_inputs();
        let (now_s, Progress { newest, finished }) =
            (self.clock.now_s(), self.searcher.take_progress());
        let answer = newest.as_deref().map(|posted| &posted.answer);
        let mut decision = self.pilot.decide(now_s, &inputs, Answer::plan_in(answer));
        if let Some(setpoint) = &decision.setpoint {
            self.setpoint.send(&msg::Setpoint::new(setpoint, decision.mode));
        }
        let (lateness_s, published_s) = (self.pace.now_s() - due_s, self.clock.now_s());

        if let Some((aim_m, own)) = decision.setpoint.and_then(|it| it.look_at_m).zip(inputs.own())
        {
            self.gimbal.send(&msg::QuaternionStamped::aiming(
                now_s,
                (aim_m - own.vehicle.position_m).push(-own.altitude_m),
            ));
        }
        if let Some(intent) = &decision.intent {
            self.intents.iter().for_each(|to_fleet| to_fleet.send(&intent.into()));
            self.plan.send(&intent.into());
        }
        self.ticks += 1;
        decision
            .warnings
            .extend(self.journal.has_failed().then(|| "the recording has stopped".into()));
        let autopilot = self.desk.lock().autopilot(now_s);
        let report = TickReport {
            autopilot: &autopilot,
            search_time_s: newest.as_deref().map_or(0.0, |posted| posted.took_s),
            missed_ticks: self.missed_ticks,
            lateness_s,
            sensor_delay_s: inputs.own().map_or(0.0, |own| published_s - own.time_s),
            ..TickReport::new(now_s, self.ticks, &self.pilot, &inputs, &decision, answer)
        };
        self.report(&report);

        record.deciding_time = now_s;
        record.arrival_times.extend(later_times);
        (record.finished_searches, record.finished_rounds) = finished.into_iter().unzip();
        (record.answer_search, record.answer_rounds) =
            newest.as_deref().map_or((0, 0), |it| (it.search, it.answer.rounds));
        self.journal.write_tick(&record, &report);
        true
    }

    fn report(&mut self, tick: &TickReport) {
        let status = msg::Status::from(tick);
        self.desk.lock().duplicates.handle_sent(&status);
        self.status.send(&status);
        let headline = status.headline();
        if headline != self.diagnosed.1
            || (tick.time_s - self.diagnosed.0).abs() >= DIAGNOSTICS_INTERVAL_S
        {
            self.diagnostics.send(&status.diagnostics(&self.setup.name));
            if let Some(place) = &tick.decision.finished {
                self.finished.send(&msg::String { data: place.clone() });
            }
            self.diagnosed = (tick.time_s, headline);
        }
    }
}

//! The tick, written once for every driver.

use std::sync::Arc;

use super::executive::Executive;
use super::{Arrival, Decision, Inputs, SearchProgress, SearchRequest, SearchResult, VehicleSetup};
use crate::estimate::{Dropped, OwnState};
use crate::guard::{Guard, SafetyFilter};
use crate::missions::MissionKind;
use crate::plan::Answer;

/// What one tick worked from, and how much search it got: all that a replay needs to repeat it.
#[derive(Clone, Debug, Default)]
pub(crate) struct TickRecord {
    /// When each input since the last tick arrived, in the order that they were taken in.
    pub arrival_times_s: Vec<f64>,
    /// How many of those came before the tick began.
    pub arrivals_before_planning: usize,
    /// When the tick began.
    pub planning_time_s: f64,
    /// The time that the state was predicted to for the search.
    pub acting_time_s: f64,
    /// When the tick decided. None if it was cut short, and gave no setpoint.
    pub deciding_time_s: Option<f64>,
    /// The number of the search that it asked for, if any.
    pub search: Option<u64>,
    /// The searches that had ended since the last tick, each with its count of rounds.
    pub finished_searches: Vec<(u64, u32)>,
    /// The search whose plan it took, and how many rounds that had done.
    pub answer: Option<(u64, u32)>,
}

/// How punctual a tick was. Only a driver has a clock, so the driver fills this in.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TickTiming {
    /// How long the search had run.
    pub search_time_s: f64,
    /// From when the setpoint was due to when it was sent.
    pub lateness_s: f64,
    /// The age of the state when the setpoint was sent.
    pub sensor_delay_s: f64,
    /// The ticks skipped since the start.
    pub missed_ticks: u64,
}

/// A finished tick. It owns all that the telemetry and the recorder need, so other threads can do that.
#[derive(Clone, Debug)]
pub(crate) struct TickOutcome {
    pub time_s: f64,
    /// How many ticks have been finished, with this one.
    pub ticks: u64,
    pub decision: Decision,
    /// The newest result of the search, whether or not its plan was flown.
    pub search: Option<Arc<SearchResult>>,
    pub ordered_mission: MissionKind,
    /// The newest state, however old.
    pub own: Option<OwnState>,
    /// Since the start.
    pub guard_interventions: u64,
    /// Since the start, by all the onboard nodes.
    pub dropped: Dropped,
    pub record: TickRecord,
    pub timing: TickTiming,
}

impl TickOutcome {
    pub fn answer(&self) -> Option<&Answer> {
        self.search.as_deref().map(|result| &result.answer)
    }
}

/// One aircraft's tick. It does no I/O, reads no clock and never waits for the search.
///
/// A driver calls [`handle`](Self::handle) with each input, at any time. Once a period it calls
/// [`begin_tick`](Self::begin_tick), gives the request to a [`PlannerSupervisor`](super::PlannerSupervisor),
/// and when the budget is up calls [`finish_tick`](Self::finish_tick) with whatever that has found.
pub(crate) struct Runtime {
    setup: VehicleSetup,
    wrap_guard: fn(Guard) -> Box<dyn SafetyFilter>,
    inputs: Inputs,
    executive: Executive,
    /// Of the tick in progress.
    record: TickRecord,
    ticks_begun: u64,
    ticks_finished: u64,
}

impl Runtime {
    pub fn new(setup: &VehicleSetup) -> Self {
        Self::with_safety_filter(setup, |guard| Box::new(guard))
    }

    /// With a filter of the caller's making round the guard, for experiments in the simulator.
    pub fn with_safety_filter(
        setup: &VehicleSetup,
        wrap_guard: fn(Guard) -> Box<dyn SafetyFilter>,
    ) -> Self {
        let VehicleSetup { platform, missions, fleet, peers, planner, .. } = setup;
        let period_s = planner.period_s();
        let guard =
            Guard::new(&platform.name, platform.airframe, platform.airspace.clone(), period_s);
        Self {
            setup: setup.clone(),
            wrap_guard,
            inputs: Inputs::new(missions, peers),
            executive: Executive::new(
                platform,
                missions.city(),
                fleet,
                period_s,
                wrap_guard(guard),
            ),
            record: TickRecord::default(),
            ticks_begun: 0,
            ticks_finished: 0,
        }
    }

    pub fn inputs(&self) -> &Inputs {
        &self.inputs
    }

    pub fn guard_interventions(&self) -> u64 {
        self.executive.interventions
    }

    /// How many inputs have come since a tick last ended.
    pub fn pending_arrivals(&self) -> usize {
        self.record.arrival_times_s.len()
    }

    /// Takes in one input. The driver records each, in the order of these calls.
    pub fn handle(&mut self, now_s: f64, arrival: Arrival) {
        self.record.arrival_times_s.push(now_s);
        match arrival {
            Arrival::Restart => self.restart(),
            arrival => self.inputs.handle(now_s, arrival),
        }
    }

    /// Gives the search to run until `acts_at_s`, or none if there is no state to plan from.
    pub fn begin_tick(&mut self, now_s: f64, acts_at_s: f64) -> Option<SearchRequest> {
        self.ticks_begun += 1;
        let situation = self.executive.situation(now_s, acts_at_s, &self.inputs);
        let request = situation.map(|situation| SearchRequest {
            number: self.ticks_begun,
            mission: self.inputs.mission.clone(),
            situation,
        });
        self.record.arrivals_before_planning = self.record.arrival_times_s.len();
        self.record.planning_time_s = now_s;
        self.record.acting_time_s = acts_at_s;
        self.record.search = request.as_ref().map(|request| request.number);
        request
    }

    /// Has the guard rule on the newest plan, from the newest state.
    pub fn finish_tick(&mut self, now_s: f64, progress: SearchProgress) -> TickOutcome {
        let SearchProgress { newest, finished } = progress;
        let plan = Answer::plan_in(newest.as_deref().map(|result| &result.answer));
        let decision = self.executive.decide(now_s, &self.inputs, plan);
        self.ticks_finished += 1;

        let own = self.inputs.own().copied();
        let record = TickRecord {
            deciding_time_s: Some(now_s),
            finished_searches: finished,
            answer: newest.as_deref().map(|result| (result.number, result.answer.rounds)),
            ..std::mem::take(&mut self.record)
        };
        let sensor_delay_s = own.map_or(0.0, |own| now_s - own.time_s);
        TickOutcome {
            time_s: now_s,
            ticks: self.ticks_finished,
            decision,
            search: newest,
            ordered_mission: self.inputs.mission.kind,
            own,
            guard_interventions: self.executive.interventions,
            dropped: self.inputs.dropped(),
            record,
            timing: TickTiming { sensor_delay_s, ..TickTiming::default() },
        }
    }

    /// Ends a tick with no decision, because the clock has jumped or the node is stopping.
    pub fn abandon_tick(&mut self) -> TickRecord {
        std::mem::take(&mut self.record)
    }

    /// Forgets everything but the flight's counts, as if the computer had been started again.
    fn restart(&mut self) {
        let Self { inputs, mut executive, .. } =
            Self::with_safety_filter(&self.setup, self.wrap_guard);
        executive.interventions = self.executive.interventions;
        self.inputs = inputs;
        self.executive = executive;
    }
}

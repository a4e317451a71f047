//! One aircraft's runtime, put through the same ticks and the same amounts of search again.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::lockstep::AircraftTick;
use crate::plan::Budget;
use crate::record::Journal;
use crate::runtime::{
    Arrival, PlannerSupervisor, Runtime, SearchProgress, SearchRequest, SearchResult, TickRecord,
    VehicleSetup,
};

/// Searches that were asked for and never heard of again are forgotten beyond this many.
const MAX_WAITING_SEARCHES: usize = 1000;
/// No processor does more in the longest budget. A damaged count would take for ever.
const MAX_ROUNDS: u32 = 1_000_000;

/// Drives a runtime by the records of its ticks, in place of a clock.
pub(super) struct TickReplayer {
    pub runtime: Runtime,
    pub journal: Journal,
    /// The inputs that no tick has used yet. None for a message that was of no use.
    pub received: VecDeque<Option<Arrival>>,
    supervisor: PlannerSupervisor,
    /// The searches that were asked for, and that no record has yet said were begun.
    waiting: VecDeque<SearchRequest>,
    newest: Option<Arc<SearchResult>>,
}

impl TickReplayer {
    pub fn new(setup: &VehicleSetup, seed: u64, journal: Journal) -> Self {
        Self {
            runtime: Runtime::new(setup),
            journal,
            received: VecDeque::new(),
            supervisor: PlannerSupervisor::new(&setup.missions.initial, seed),
            waiting: VecDeque::new(),
            newest: None,
        }
    }

    /// Repeats one recorded tick; None for a tick that was cut short. `search_time_s` is how long
    /// the search took in flight.
    pub fn tick(&mut self, record: TickRecord, search_time_s: f64) -> Option<AircraftTick> {
        let (before, after) = record.arrival_times_s.split_at(record.arrivals_before_planning);
        self.deliver_inputs(before);
        let request = self.runtime.begin_tick(record.planning_time_s, record.acting_time_s);
        if let Some((request, number)) = request.zip(record.search) {
            if self.waiting.len() == MAX_WAITING_SEARCHES {
                self.waiting.pop_front();
            }
            self.waiting.push_back(SearchRequest { number, ..request });
        }
        for &(number, rounds) in record.finished_searches.iter().chain(&record.answer) {
            self.search(number, rounds.min(MAX_ROUNDS));
        }
        self.deliver_inputs(after);
        let Some(now_s) = record.deciding_time_s else {
            self.runtime.abandon_tick();
            self.journal.write_tick_record(&record);
            return None;
        };
        let progress = SearchProgress { newest: self.newest.clone(), finished: Vec::new() };
        let mut outcome = self.runtime.finish_tick(now_s, progress);
        outcome.record = record;
        outcome.timing.search_time_s = search_time_s;
        self.journal.write_tick(&outcome, "");
        Some(AircraftTick::new(outcome, self.runtime.inputs()))
    }

    fn deliver_inputs(&mut self, times_s: &[f64]) {
        for &time_s in times_s {
            let Some(arrival) = self.received.pop_front().flatten() else { continue };
            if matches!(arrival, Arrival::Restart) {
                self.supervisor.restart();
                self.waiting.clear();
                self.newest = None;
            }
            self.runtime.handle(time_s, arrival);
        }
    }

    /// Brings a search up to so many rounds, starting it if it is still waiting.
    fn search(&mut self, number: u64, rounds: u32) {
        // The earlier searches were cancelled before they began.
        self.waiting.retain(|request| request.number >= number);
        if self.waiting.front().is_some_and(|request| request.number == number)
            && let Some(request) = self.waiting.pop_front()
        {
            let answer = self.supervisor.search(&request, &Budget::Rounds(rounds), drop);
            self.newest = Some(Arc::new(SearchResult { number, answer }));
        } else if let Some(result) = self.newest.as_mut().filter(|it| it.number == number) {
            self.supervisor.resume_search(&mut Arc::make_mut(result).answer, rounds);
        }
    }
}

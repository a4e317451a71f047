//! One aircraft's planner, put through the same ticks and the same amounts of search again.

use std::collections::VecDeque;

use crate::autonomy::{Arrival, MissionKind};
use crate::estimate::Situation;
use crate::formats::messages::msg;
use crate::plan::{Answer, Budget};
use crate::sim::{AircraftTick, Cockpit};

/// Searches that were asked for and never heard of again are forgotten beyond this many.
const MOST_WAITING_SEARCHES: usize = 1000;
/// No processor does more in the longest budget. A damaged count would take for ever.
const MOST_ROUNDS: u32 = 1_000_000;

pub(super) enum Received {
    /// None if it was of no use.
    Input(Option<Arrival>),
    Reboot,
}

pub(super) struct Rerun {
    pub cockpit: Cockpit,
    /// What no tick has used yet.
    pub received: VecDeque<Received>,
    waiting: VecDeque<(u64, MissionKind, Situation)>,
    /// With the number of its search.
    answer: Option<(u64, Answer)>,
}

impl Rerun {
    pub fn new(cockpit: Cockpit) -> Self {
        Self { cockpit, received: VecDeque::new(), waiting: VecDeque::new(), answer: None }
    }

    /// None for a tick that was cut short. `took_s` is the search's time in flight.
    pub fn tick(&mut self, tick: &msg::Tick, took_s: f64) -> Option<AircraftTick> {
        let split = tick.arrival_times.len().min(tick.arrivals_before_planning as usize);
        let (before, after) = tick.arrival_times.split_at(split);
        self.take_in(before);
        let situation = self.cockpit.pilot.situation(
            tick.planning_time,
            tick.acting_time,
            &self.cockpit.inputs,
        );
        if let Some(situation) = situation.ok().filter(|_| tick.search != 0) {
            if self.waiting.len() == MOST_WAITING_SEARCHES {
                self.waiting.pop_front();
            }
            self.waiting.push_back((tick.search, self.cockpit.inputs.mission, situation));
        }
        let finished =
            tick.finished_searches.iter().copied().zip(tick.finished_rounds.iter().copied());
        for (search, rounds) in finished.chain([(tick.answer_search, tick.answer_rounds)]) {
            self.search(search, rounds.min(MOST_ROUNDS));
        }
        self.take_in(after);
        let now_s = tick.deciding_time;
        if now_s.is_nan() {
            self.cockpit.journal.write(tick.planning_time, "tick", tick);
            return None;
        }
        let answer = self.answer.as_ref().map(|(_, answer)| answer);
        let decision = self.cockpit.decide(now_s, answer);
        Some(self.cockpit.conclude(tick, answer, decision, took_s))
    }

    fn take_in(&mut self, times_s: &[f64]) {
        for &time_s in times_s {
            match self.received.pop_front() {
                Some(Received::Input(Some(arrival))) => self.cockpit.inputs.handle(time_s, arrival),
                Some(Received::Reboot) => {
                    let received = std::mem::take(&mut self.received);
                    *self = Self { received, ..Self::new(self.cockpit.rebooted()) };
                }
                _ => {}
            }
        }
    }

    /// Brings a search up to so many rounds, starting it if it is still waiting.
    fn search(&mut self, number: u64, rounds: u32) {
        // Those before it were taken back unstarted.
        self.waiting.retain(|(waiting, ..)| *waiting >= number);
        if self.waiting.front().is_some_and(|(waiting, ..)| *waiting == number)
            && let Some((_, mission, situation)) = self.waiting.pop_front()
        {
            let budget = Budget::Rounds(rounds);
            self.answer =
                Some((number, self.cockpit.thinker.think(mission, &situation, &budget, drop)));
        } else if let Some((_, answer)) = self.answer.as_mut().filter(|(it, _)| *it == number) {
            self.cockpit.thinker.think_on(answer, rounds);
        }
    }
}

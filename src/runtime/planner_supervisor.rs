//! Runs the searches that the tick asks for, and keeps a working planner for the ordered mission.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::JUMP_BACK_S;
use crate::missions::{ActiveMission, MissionKind};
use crate::plan::{Answer, Budget, Idle, Planner, SearchEnd, Situation, search};

/// What a tick asks of the search.
#[derive(Clone)]
pub(crate) struct SearchRequest {
    /// It rises with each tick, from 1.
    pub number: u64,
    pub mission: ActiveMission,
    pub situation: Situation,
}

/// The best that one search has found so far.
#[derive(Clone, Debug)]
pub(crate) struct SearchResult {
    /// That of its request.
    pub number: u64,
    pub answer: Answer,
}

/// What the search has to show to a tick.
#[derive(Clone, Debug, Default)]
pub(crate) struct SearchProgress {
    /// However old it is. None before the first search.
    pub newest: Option<Arc<SearchResult>>,
    /// The searches that have ended since the last tick, in order, each with its count of rounds.
    pub finished: Vec<(u64, u32)>,
}

type PlannerFactory = Arc<dyn Fn(&ActiveMission) -> Box<dyn Planner> + Send + Sync>;

/// Owns the planner. It replaces one that has failed, or whose mission is no longer ordered.
pub(crate) struct PlannerSupervisor {
    factory: PlannerFactory,
    planner: Option<(MissionKind, Box<dyn Planner>)>,
    /// The time of the last search's situation.
    last_s: f64,
}

impl PlannerSupervisor {
    /// The first mission's planner is made at once, since that can take seconds.
    pub fn new(first: &ActiveMission, seed: u64) -> Self {
        let mut supervisor = Self::with_factory(move |mission| mission.planner(seed));
        supervisor.planner = Some((first.kind, first.planner(seed)));
        supervisor
    }

    /// It makes its first planner when it is first asked to search.
    pub fn with_factory(
        factory: impl Fn(&ActiveMission) -> Box<dyn Planner> + Send + Sync + 'static,
    ) -> Self {
        Self { factory: Arc::new(factory), planner: None, last_s: f64::MIN }
    }

    /// Forgets everything, as a process that is started again does.
    pub fn restart(&mut self) {
        self.planner = None;
        self.last_s = f64::MIN;
    }

    /// A planner that panics is thrown away, and the next call starts with a new one. So is one
    /// that has been in what is now the future.
    pub fn search(
        &mut self,
        SearchRequest { mission, situation, .. }: &SearchRequest,
        budget: &Budget,
        offer: impl FnMut(Answer),
    ) -> Answer {
        let went_back =
            situation.time_s < std::mem::replace(&mut self.last_s, situation.time_s) - JUMP_BACK_S;
        // A replay must do as many rounds, to fail in the same one.
        let begun = Cell::new(0);
        let must_stop = || {
            let must_stop = matches!(budget, Budget::Deadline(has_come) if has_come());
            begun.set(begun.get() + u32::from(!must_stop));
            must_stop
        };
        let counted = match budget {
            Budget::Deadline(_) => &Budget::Deadline(&must_stop),
            Budget::Rounds(most) => {
                begun.set(*most);
                budget
            }
        };
        let run = || {
            let kept = self.planner.take().filter(|(kind, _)| *kind == mission.kind && !went_back);
            let mut planner = kept.map_or_else(|| (self.factory)(mission), |(_, planner)| planner);
            let answer = search(planner.as_mut(), situation, counted, offer);
            self.planner = Some((mission.kind, planner));
            answer
        };
        catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|_| failed(begun.get()))
    }

    /// Carries the last search on until it has had this many rounds, as a replay must when a tick
    /// took an interim answer.
    pub fn resume_search(&mut self, answer: &mut Answer, rounds: u32) {
        let Some((mission, mut planner)) = self.planner.take_if(|_| answer.rounds < rounds) else {
            return;
        };
        let run = || {
            while answer.rounds < rounds && planner.improve() {
                answer.rounds += 1;
            }
            answer.plan = planner.best();
        };
        match catch_unwind(AssertUnwindSafe(run)) {
            Ok(()) => self.planner = Some((mission, planner)),
            Err(_) => *answer = failed(rounds),
        }
    }
}

fn failed(rounds: u32) -> Answer {
    let plan = Err(Idle("the planner failed, and is restarted"));
    Answer { plan, end: SearchEnd::Exhausted, rounds }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::Plan;
    use crate::testing::scenario;

    /// It survives this many ticks.
    struct Mortal(u32);

    impl Planner for Mortal {
        fn begin(&mut self, _: &Situation) {
            self.0 = self.0.checked_sub(1).expect("a deliberate panic");
        }

        fn improve(&mut self) -> bool {
            false
        }

        fn best(&self) -> Result<Plan, Idle> {
            Ok(Plan::default())
        }
    }

    fn request(time_s: f64) -> SearchRequest {
        let mission = scenario("track", &[]).setups[0].missions.initial.clone();
        SearchRequest {
            number: 1,
            mission,
            situation: Situation { time_s, ..Situation::default() },
        }
    }

    #[test]
    fn a_panic_costs_one_plan_and_says_so() {
        let mut supervisor = PlannerSupervisor::with_factory(|_| Box::new(Mortal(2)));
        let failures = [0.0; 4]
            .map(|time_s| supervisor.search(&request(time_s), &Budget::Rounds(1), drop).plan.err());
        assert_eq!(
            failures,
            [None, None, Some(Idle("the planner failed, and is restarted")), None]
        );
    }

    #[test]
    fn a_clock_that_jumps_back_gets_a_new_planner() {
        let mut supervisor = PlannerSupervisor::with_factory(|_| Box::new(Mortal(2)));
        // A third search by the same one would fail.
        for time_s in [100.0, 101.0, 5.0, 6.0] {
            assert!(supervisor.search(&request(time_s), &Budget::Rounds(1), drop).plan.is_ok());
        }
    }

    /// It fails in its fifth round.
    struct Brittle(u32);

    impl Planner for Brittle {
        fn begin(&mut self, _: &Situation) {}

        fn improve(&mut self) -> bool {
            self.0 += 1;
            assert!(self.0 < 5, "a deliberate panic");
            true
        }

        fn best(&self) -> Result<Plan, Idle> {
            Ok(Plan::default())
        }
    }

    #[test]
    fn a_search_that_failed_in_flight_fails_again_in_a_replay() {
        let mut supervisor = PlannerSupervisor::with_factory(|_| Box::new(Brittle(0)));
        let mut search = |budget| supervisor.search(&request(0.0), &budget, drop);
        let flown = search(Budget::Deadline(&|| false));
        assert_eq!((&flown, search(Budget::Rounds(flown.rounds))), (&failed(5), failed(5)));
        let mut interim = search(Budget::Rounds(2));
        supervisor.resume_search(&mut interim, flown.rounds);
        assert_eq!(interim, flown);
    }
}

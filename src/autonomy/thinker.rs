//! Keeps a working planner for whichever mission is ordered.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::{JUMP_BACK_S, MissionKind, Setup};
use crate::estimate::Situation;
use crate::plan::{Answer, Budget, Idle, Planner, SearchEnd, search};

type Maker = Arc<dyn Fn(MissionKind) -> Box<dyn Planner> + Send + Sync>;

pub(crate) struct Thinker {
    make: Maker,
    planner: Option<(MissionKind, Box<dyn Planner>)>,
    last_s: f64,
}

impl Thinker {
    /// The scenario's own planner is made at once, since that can take seconds.
    pub fn new(setup: &Setup, seed: u64) -> Self {
        let (setup, mission) = (setup.clone(), setup.mission.kind);
        let make: Maker = Arc::new(move |mission| setup.planner(mission, seed));
        Self { planner: Some((mission, make(mission))), ..Self::making(make) }
    }

    /// It makes its planner when it is first asked to think.
    pub fn making(make: Maker) -> Self {
        Self { make, planner: None, last_s: f64::MIN }
    }

    /// One that has forgotten everything.
    pub fn restarted(&self) -> Self {
        Self::making(self.make.clone())
    }

    /// A planner that panics is thrown away, and the next call starts with a new one. So is one
    /// that has been in what is now the future.
    pub fn think(
        &mut self,
        mission: MissionKind,
        situation: &Situation,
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
        let think = || {
            let kept = self.planner.take().filter(|(kind, _)| *kind == mission && !went_back);
            let mut planner = kept.map_or_else(|| (self.make)(mission), |(_, planner)| planner);
            let answer = search(planner.as_mut(), situation, counted, offer);
            self.planner = Some((mission, planner));
            answer
        };
        catch_unwind(AssertUnwindSafe(think)).unwrap_or_else(|_| failed(begun.get()))
    }

    /// Carries the last search on until it has had this many rounds, as a replay must when a tick
    /// took an interim answer.
    pub fn think_on(&mut self, answer: &mut Answer, rounds: u32) {
        let Some((mission, mut planner)) = self.planner.take_if(|_| answer.rounds < rounds) else {
            return;
        };
        let think = || {
            while answer.rounds < rounds && planner.improve() {
                answer.rounds += 1;
            }
            answer.plan = planner.best();
        };
        match catch_unwind(AssertUnwindSafe(think)) {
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

    #[test]
    fn a_panic_costs_one_plan_and_says_so() {
        let mut thinker =
            Thinker { make: Arc::new(|_| Box::new(Mortal(2))), planner: None, last_s: 0.0 };
        let mut think = |_| {
            thinker
                .think(MissionKind::Track, &Situation::default(), &Budget::Rounds(1), drop)
                .plan
                .err()
        };
        assert_eq!(
            [(); 4].map(&mut think),
            [None, None, Some(Idle("the planner failed, and is restarted")), None]
        );
    }

    #[test]
    fn a_clock_that_jumps_back_gets_a_new_planner() {
        let mut thinker =
            Thinker { make: Arc::new(|_| Box::new(Mortal(2))), planner: None, last_s: 0.0 };
        // A third search by the same one would fail.
        for time_s in [100.0, 101.0, 5.0, 6.0] {
            let situation = Situation { time_s, ..Situation::default() };
            assert!(
                thinker
                    .think(MissionKind::Track, &situation, &Budget::Rounds(1), drop)
                    .plan
                    .is_ok()
            );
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
        let mut thinker =
            Thinker { make: Arc::new(|_| Box::new(Brittle(0))), planner: None, last_s: 0.0 };
        let mut think =
            |budget| thinker.think(MissionKind::Track, &Situation::default(), &budget, drop);
        let flown = think(Budget::Deadline(&|| false));
        assert_eq!((&flown, think(Budget::Rounds(flown.rounds))), (&failed(5), failed(5)));
        let mut interim = think(Budget::Rounds(2));
        thinker.think_on(&mut interim, flown.rounds);
        assert_eq!(interim, flown);
    }
}

//! The contract that every planner keeps, and a folder for each mission's planner.
//!
//! A search is a number of rounds, each a bounded and repeatable piece of work. A clock only ever
//! decides how many rounds there are, so that count is all it takes to repeat a flight's decision.

mod abreast;
mod bypass;
#[cfg(test)]
mod contract_tests;
mod course;
mod follow;
mod helm;
pub(crate) mod inspect;
mod limits;
pub(crate) mod patrol;
mod schedule;
pub(crate) mod search;
pub(crate) mod track;
pub(crate) mod transit;

use crate::estimate::{Situation, Visit};
use crate::geometry::{TimedPath, Vec2};
pub(crate) use schedule::Schedule;

/// Call `begin` once a tick, then `improve` for as long as there is time. `best` may be called at
/// any point after `begin`, and changes nothing.
pub(crate) trait Planner: Send {
    fn begin(&mut self, situation: &Situation);

    /// Does one round, of well under a millisecond on a desktop. Returns false, having done
    /// nothing, if more work cannot help.
    fn improve(&mut self) -> bool;

    /// Without a plan, says why there is nothing to do.
    fn best(&self) -> Result<Plan, Idle>;
}

/// Why a planner has no plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Idle(pub &'static str);

impl Idle {
    const NO_PLAN_YET: Self = Self("no plan yet");
    const NO_BELIEF_YET: Self = Self("no belief yet: the belief node has not reported");
}

/// What the position is to be had from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Navigation {
    #[default]
    Gps,
    Inertial,
    Landmark,
}

/// What the velocity is to be steered by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Guidance {
    #[default]
    Absolute,
    WallRelative,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Plan {
    pub commands: Schedule,
    pub path: TimedPath,
    /// What this aircraft has taken on, next first.
    pub goals_m: Vec<Vec2>,
    pub visits: Vec<Visit>,
    /// None for the scenario's own.
    pub altitude_m: Option<f64>,
    pub modes: (Navigation, Guidance),
    pub look_at_m: Option<Vec2>,
    /// The mission's own results so far.
    pub figures: Vec<(&'static str, f64)>,
    pub warnings: Vec<String>,
    /// Where the mission has ended, once it has.
    pub finished: Option<String>,
    /// For the report: discs, such as the points that were chosen among, or a corridor.
    pub sketch: Vec<(Vec2, f64)>,
    /// The cost, term by term.
    pub costs: Vec<(&'static str, f64)>,
    /// How many decisions ahead the search reached.
    pub depth: u32,
    /// How many candidates it scored.
    pub evaluations: u64,
}

pub(crate) enum Budget<'a> {
    /// For simulation and replay.
    Rounds(u32),
    /// For flight: asked before each round whether the deadline has come.
    Deadline(&'a dyn Fn() -> bool),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SearchEnd {
    Deadline,
    Work,
    Exhausted,
}

impl SearchEnd {
    pub fn name(self) -> &'static str {
        match self {
            Self::Deadline => "deadline",
            Self::Work => "work",
            Self::Exhausted => "exhausted",
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Answer {
    pub plan: Result<Plan, Idle>,
    pub end: SearchEnd,
    pub rounds: u32,
}

impl Answer {
    pub fn plan_in(answer: Option<&Self>) -> Result<&Plan, Idle> {
        answer.ok_or(Idle::NO_PLAN_YET)?.plan.as_ref().map_err(|idle| *idle)
    }
}

/// How often a search against a deadline offers its best plan so far.
const ROUNDS_BETWEEN_OFFERS: u32 = 16;

/// Runs one search. Against a deadline it also hands interim answers to `offer`, so that a tick
/// has one to take even if the search's thread is held up at the end.
pub(crate) fn search(
    planner: &mut dyn Planner,
    situation: &Situation,
    budget: &Budget,
    mut offer: impl FnMut(Answer),
) -> Answer {
    planner.begin(situation);
    let mut rounds = 0;
    let end = loop {
        match budget {
            Budget::Rounds(most) if rounds >= *most => break SearchEnd::Work,
            Budget::Deadline(has_come) if has_come() => break SearchEnd::Deadline,
            Budget::Deadline(_) if rounds % ROUNDS_BETWEEN_OFFERS == 1 => {
                offer(Answer { plan: planner.best(), end: SearchEnd::Deadline, rounds });
            }
            _ => {}
        }
        if !planner.improve() {
            break SearchEnd::Exhausted;
        }
        rounds += 1;
    };
    Answer { plan: planner.best(), end, rounds }
}

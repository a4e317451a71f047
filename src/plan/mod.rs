//! The contract that every planner keeps, and the path following that the missions share.
//!
//! Planners are anytime and receding-horizon: they plan again on every tick, and only the start of
//! each plan is flown. A search is a number of rounds, each a bounded and repeatable piece of work.
//! A clock only ever decides how many rounds there are, so that count is all it takes to repeat a
//! flight's decision.

pub(crate) mod bypass;
pub(crate) mod constraints;
pub(crate) mod forward_simulation;
pub(crate) mod parallel_round;
mod schedule;
mod settings;
mod situation;
pub(crate) mod threat_rules;
pub(crate) mod waypoint_follower;
pub(crate) mod waypoint_path;

use crate::estimate::Visit;
use crate::geometry::{TimedPath, Vec2};
pub(crate) use schedule::Schedule;
pub(crate) use settings::PlannerSettings;
pub(crate) use situation::{GuardMargins, Situation};

/// Call `begin` once a tick, then `improve` for as long as there is time. `best` may be called at
/// any point after `begin`, and changes nothing.
pub(crate) trait Planner: Send {
    fn begin(&mut self, situation: &Situation);

    /// Does one round, of well under a millisecond on a desktop. Returns false, having done
    /// nothing, if more work cannot help.
    fn improve(&mut self) -> bool;

    /// Gives the best plan so far, or says why there is nothing to do.
    fn best(&self) -> Result<Plan, Idle>;
}

/// Why a planner has no plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Idle(pub &'static str);

impl Idle {
    pub const NO_PLAN_YET: Self = Self("no plan yet");
    pub const NO_BELIEF_YET: Self = Self("no belief yet: the belief node has not reported");
}

/// Which aid the navigator is to take its position from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Navigation {
    #[default]
    Gps,
    Inertial,
    Landmark,
}

/// Whether the velocity is held against the map, or against a wall.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Guidance {
    #[default]
    Absolute,
    WallRelative,
}

/// What a planner would have the aircraft do. Its own fields are what is flown, if the guard passes
/// it. The three parts at the end are only told to others.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Plan {
    pub commands: Schedule,
    /// Where the commands lead.
    pub path: TimedPath,
    /// The altitude to fly at, or None for the scenario's own.
    pub altitude_m: Option<f64>,
    pub modes: (Navigation, Guidance),
    /// Where a gimbal is to point, on the ground.
    pub look_at_m: Option<Vec2>,
    pub commitments: Commitments,
    pub progress: MissionProgress,
    pub diagnostics: SearchDiagnostics,
}

/// What an aircraft has taken on, next first. The other aircraft are told, and leave it to this one.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Commitments {
    pub goals_m: Vec<Vec2>,
    /// These are the goals that are sites, with their arrival times.
    pub visits: Vec<Visit>,
}

/// How the mission is going, for the operator.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct MissionProgress {
    /// The mission's own results so far.
    pub figures: Vec<(&'static str, f64)>,
    pub warnings: Vec<String>,
    /// Where the mission has ended, once it has.
    pub finished: Option<String>,
}

/// How a plan was arrived at, for `status` and the report.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct SearchDiagnostics {
    /// The cost, term by term.
    pub costs: Vec<(&'static str, f64)>,
    /// How many decisions ahead the search reached.
    pub depth: u32,
    /// How many candidates it scored.
    pub evaluations: u64,
    /// Discs to draw, such as the points that were chosen among, or a corridor.
    pub sketch: Vec<(Vec2, f64)>,
}

/// When a search is to stop.
pub(crate) enum Budget<'a> {
    /// A fixed number of rounds makes simulation and replay repeatable.
    Rounds(u32),
    /// In flight, this is asked before each round whether the deadline has come.
    Deadline(&'a dyn Fn() -> bool),
}

/// Why a search stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SearchEnd {
    Deadline,
    /// It did the rounds that it was given.
    Work,
    /// More rounds could not help.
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

/// The best plan of one search, and how much searching that took.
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

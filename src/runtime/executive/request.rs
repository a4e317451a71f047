//! What the guard is asked to pass on one tick: a command of the newest plan, or nothing.

use super::health::Hold;
use crate::model::Command;
use crate::plan::{Idle, Plan};

/// A plan is flown for this long after the tick that it was made for, if no newer one comes.
const PLAN_LIFETIME_S: f64 = 1.5;

/// Whether the plan is to be flown on this tick.
#[derive(Clone, Copy)]
pub(super) enum Request<'a> {
    Fly {
        plan: &'a Plan,
        command: Command,
    },
    /// `deferred` is a plan whose goals still hold, since the wait will soon be over.
    Loiter {
        reason: &'static str,
        deferred: Option<&'a Plan>,
    },
}

impl<'a> Request<'a> {
    pub fn new(
        hold: Option<Hold>,
        plan: Result<&'a Plan, Idle>,
        now_s: f64,
        period_s: f64,
    ) -> Self {
        if let Some(Hold { reason, is_brief }) = hold {
            return Self::Loiter { reason, deferred: plan.ok().filter(|_| is_brief) };
        }
        let plan = match plan {
            Ok(plan) => plan,
            Err(Idle(reason)) => return Self::Loiter { reason, deferred: None },
        };
        let is_fresh = now_s - plan.commands.start_s() < PLAN_LIFETIME_S + period_s;
        // The command is held for a tick, and the next plan starts from where this one is then.
        match plan.commands.at(now_s + period_s) {
            Some(command) if is_fresh => Self::Fly { plan, command },
            _ => Self::Loiter { reason: "the planner has fallen behind", deferred: None },
        }
    }

    pub fn command(self) -> Option<Command> {
        match self {
            Self::Fly { command, .. } => Some(command),
            Self::Loiter { .. } => None,
        }
    }

    /// The plan that is asked to be flown.
    pub fn plan(self) -> Option<&'a Plan> {
        match self {
            Self::Fly { plan, .. } => Some(plan),
            Self::Loiter { .. } => None,
        }
    }

    /// The plan whose goals the other aircraft are told of.
    pub fn announced_plan(self) -> Option<&'a Plan> {
        match self {
            Self::Fly { plan, .. } => Some(plan),
            Self::Loiter { deferred, .. } => deferred,
        }
    }
}

//! The last check on every setpoint: a safety filter that knows nothing of planners, and trusts
//! none.
//!
//! The method is that of a backup controller, whose backup trajectory is here called an escape: a
//! way onto a loiter (for a multicopter, to a stop) that is clear of every hazard. A command passes
//! only if an escape remains after it has been flown for as long as it is valid. Otherwise the
//! guard flies the escape that it found for the last command. Either way it always has a current
//! escape, and if that ceases to be clear the guard changes to the one that does the least harm.
//!
//! The `work` of a ruling is bounded, whatever the inputs.

mod candidates;
mod clear_escape;
mod detours;
mod escape;
mod harm;
mod input;
mod least_harm;
mod link_watchdog;
mod reception;
mod response;
mod right_of_way;
mod rollout;
mod soft_start;
mod surroundings;
#[cfg(test)]
mod tests;
mod traffic;
mod work;
#[cfg(test)]
mod work_tests;

use std::sync::Arc;

use crate::geometry::{TimedPath, Vec2};
use crate::model::{Airframe, Command, Orbit};
use crate::world::Airspace;
use escape::{Escape, EscapeShape};
pub(crate) use harm::HazardKind;
use harm::{HazardId, Severity};
pub(crate) use input::{BufferRule, FOLLOWING_ERROR_M, GuardInput, SafetyPolicy};
use link_watchdog::LinkWatchdog;
pub(crate) use reception::{Reception, ReceptionModel};
use response::ResponseModel;
use right_of_way::RightOfWay;
use rollout::{Rollout, RolloutResult};
use surroundings::Surroundings;
use work::{MAX_RULING_WORK, WorkMeter};

/// An escape is flown for at least this long, or guard and planner would take turns every tick.
const MIN_ESCAPE_S: f64 = 1.0;
/// While the current escape is good enough, the others are searched no more often than this.
const SEARCH_INTERVAL_S: f64 = 0.5;
/// A buffer is there to absorb gusts and noise, so using this share of it is no reason to change.
const TOLERATED_SHARE: f64 = 0.25;

/// What the guard did with the command that was asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    Passed,
    /// No command was asked for.
    Loitered,
    /// The command was refused, or the loiter had to be left.
    Escaped,
}

/// What the guard has acted on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Hazard {
    pub kind: HazardKind,
    /// The name of the threat or aircraft. It is empty for other kinds.
    pub name: String,
}

/// The guard's decision on one tick: the command to fly, and the escape that backs it.
#[derive(Clone, Debug)]
pub(crate) struct Ruling {
    pub action: Action,
    /// This is set only with `Escaped`, and not for a command that is not a number.
    pub hazard: Option<Hazard>,
    pub command: Command,
    /// The current escape's margin outside every buffer. If it is negative, no escape is clear.
    pub margin_m: f64,
    /// Its margin from the obstacles and the fence alone.
    pub boundary_margin_m: f64,
    /// What that escape does the gravest harm to, if it is not clear.
    pub not_clear_of: Option<Hazard>,
    /// Whether the escape is expected to touch that or break its limit, and not only its buffer.
    pub is_violation: bool,
    pub escape_path: TimedPath,
    pub hold: Orbit,
}

/// The radius of the least clear circle that an aircraft can be kept in, in a known wind.
pub(crate) fn required_clearance_m(airframe: &Airframe, wind_mps: Vec2) -> f64 {
    let input = GuardInput {
        wind_mps,
        position_sigma_m: 1.5,
        wind_sigma_mps: 0.5,
        ..GuardInput::default()
    };
    let turning_m = if airframe.can_hover() { 0.0 } else { Escape::min_radius_m(airframe, &input) };
    BufferRule::Wide.buffer_m(&input) + turning_m
}

/// For how long a multicopter that is handed back must be left alone by the threats: the time for
/// a planner to be restarted, and then to get it clear. A fixed wing's autopilot flies its escape.
pub(crate) fn hover_horizon_s(airframe: &Airframe, airspace: &Airspace) -> f64 {
    const RESTART_S: f64 = 12.0;
    let aside_m = Surroundings::sidestep_m(airspace, FOLLOWING_ERROR_M);
    if airframe.can_hover() {
        RESTART_S + airframe.evasion_time_s(aside_m, Vec2::zeros())
    } else {
        0.0
    }
}

/// What stands between every plan and the autopilot. In flight it is always the [`Guard`].
pub(crate) trait SafetyFilter: Send {
    /// For a flight that changes altitude: call before each ruling, with the airspace that the
    /// aircraft is in and that of the altitude asked for. Says whether it may go there, which it may
    /// not if that is lower and leaves no clear stop.
    fn allow_altitude(
        &mut self,
        input: &GuardInput,
        policy: SafetyPolicy,
        present: &Arc<Airspace>,
        wanted: &Arc<Airspace>,
    ) -> bool;

    /// Gives the command to fly. Call on every tick, with no command if there is nothing to do.
    fn rule(&mut self, input: &GuardInput, policy: SafetyPolicy, wanted: Option<Command>)
    -> Ruling;
}

/// The safety filter of one aircraft, with its current escape.
pub(crate) struct Guard {
    airframe: Airframe,
    airspace: Arc<Airspace>,
    period_s: f64,
    /// See [`hover_horizon_s`].
    hover_horizon_s: f64,
    /// The lagged acceleration that the commands so far have built up.
    acceleration_mps2: f64,
    escape: Option<Escape>,
    link_watchdog: LinkWatchdog,
    right_of_way: RightOfWay,
    last_action: Action,
    was_idle: bool,
    /// What the guard is acting on.
    hazard: Option<Hazard>,
    refused_at_s: f64,
    /// When every escape was last tried after a command.
    searched_to_pass_s: f64,
    /// When they were last tried in place of the current one, and how bad the best was.
    searched_to_change: (f64, Option<Severity>),
    searches: u32,
    /// How many candidates each search had tried, if the work limit stopped it. It goes on from there.
    resume_passing_at: usize,
    resume_changing_at: usize,
}

impl SafetyFilter for Guard {
    fn allow_altitude(
        &mut self,
        input: &GuardInput,
        policy: SafetyPolicy,
        present: &Arc<Airspace>,
        wanted: &Arc<Airspace>,
    ) -> bool {
        let is_lower = wanted.altitude_m < present.altitude_m;
        let may_descend = is_lower && {
            let work = WorkMeter::default();
            let buffer_m = policy.buffer.buffer_m(input);
            let surroundings = Surroundings::new(&self.airframe, wanted, input, buffer_m, &work);
            let rollout = self.rollout(&surroundings);
            self.first_clear(&surroundings, &rollout, self.likely_shapes(&rollout)).is_ok()
        };
        self.airspace = if may_descend { wanted } else { present }.clone();
        may_descend || !is_lower
    }

    fn rule(
        &mut self,
        input: &GuardInput,
        policy: SafetyPolicy,
        wanted: Option<Command>,
    ) -> Ruling {
        let work = WorkMeter::default();
        let ruling = self.rule_metered(input, policy, wanted, &work);
        debug_assert!(work.used() <= MAX_RULING_WORK);
        ruling
    }
}

impl Guard {
    pub fn new(name: &str, airframe: Airframe, airspace: Arc<Airspace>, period_s: f64) -> Self {
        Self {
            hover_horizon_s: hover_horizon_s(&airframe, &airspace),
            airframe,
            airspace,
            period_s,
            acceleration_mps2: 0.0,
            escape: None,
            link_watchdog: LinkWatchdog::new(period_s),
            right_of_way: RightOfWay::new(name, period_s),
            last_action: Action::Passed,
            was_idle: false,
            hazard: None,
            refused_at_s: f64::NEG_INFINITY,
            searched_to_pass_s: f64::NEG_INFINITY,
            searched_to_change: (f64::NEG_INFINITY, None),
            searches: 0,
            resume_passing_at: 0,
            resume_changing_at: 0,
        }
    }

    /// Makes one ruling, and counts its work on `work`.
    fn rule_metered(
        &mut self,
        input: &GuardInput,
        policy: SafetyPolicy,
        wanted: Option<Command>,
        work: &WorkMeter,
    ) -> Ruling {
        let commanded_mps2 = input.command.acceleration_mps2;
        self.acceleration_mps2 =
            ResponseModel::lagged_mps2(self.acceleration_mps2, commanded_mps2, self.period_s);
        self.link_watchdog.update(input, &mut self.escape);
        let shape = self.shape();

        let airframe = self.airframe;
        let airspace = self.airspace.clone();
        let view = self.right_of_way.view(input);
        let surroundings =
            Surroundings::new(&airframe, &airspace, &view, policy.buffer.buffer_m(input), work);
        let mut ruling = match wanted {
            Some(command) => self.pass_or_escape(&surroundings, command),
            None => self.loiter(&surroundings),
        };
        self.right_of_way.update(input, self.shape() != shape);
        self.last_action = ruling.action;
        self.was_idle = wanted.is_none();
        if policy.has_unproven_heading {
            ruling.command = soft_start::limit(input, &ruling);
        }
        ruling
    }

    fn shape(&self) -> Option<EscapeShape> {
        self.escape.as_ref().map(|escape| escape.shape)
    }

    fn rollout<'a>(&self, surroundings: &'a Surroundings<'a>) -> Rollout<'a> {
        Rollout::new(surroundings, self.acceleration_mps2, Command::held_s(self.period_s))
    }

    fn pass_or_escape(&mut self, surroundings: &Surroundings, wanted: Command) -> Ruling {
        let now_s = surroundings.input.time_s;
        let speed_mps = surroundings.input.vehicle.airspeed_mps;
        if !wanted.is_finite() {
            self.hazard = None;
        } else if !is_within(MIN_ESCAPE_S, self.refused_at_s, now_s) {
            let command = self.airframe.limit(wanted, speed_mps);
            match self.escape_after(surroundings, command) {
                Ok((escape, result)) => {
                    self.escape = Some(escape);
                    self.hazard = None;
                    self.resume_changing_at = 0;
                    return self.ruling(surroundings, Action::Passed, command, result);
                }
                Err(blocked) => self.hazard = Some(hazard(surroundings, blocked)),
            }
        }
        if self.last_action != Action::Escaped {
            self.refused_at_s = now_s;
        }
        let (escape, result) = self.least_harmful(surroundings, false);
        self.fly(surroundings, Action::Escaped, escape, result)
    }

    /// With nothing to do the aircraft circles or stops where it is, unless a hazard moves it on.
    fn loiter(&mut self, surroundings: &Surroundings) -> Ruling {
        let GuardInput { vehicle, wind_mps, .. } = surroundings.input;
        let drift_mps = self.airframe.drift_mps(*wind_mps);
        let is_over =
            self.escape.as_ref().is_none_or(|escape| escape.has_settled(vehicle, drift_mps));
        if is_over || !self.was_idle {
            self.hazard = None;
        }
        let (escape, result) = self.least_harmful(surroundings, true);
        let action = if self.hazard.is_some() { Action::Escaped } else { Action::Loitered };
        self.fly(surroundings, action, escape, result)
    }

    fn fly(
        &mut self,
        surroundings: &Surroundings,
        action: Action,
        mut escape: Escape,
        result: RolloutResult,
    ) -> Ruling {
        let GuardInput { time_s, vehicle, wind_mps, .. } = *surroundings.input;
        let response = ResponseModel { vehicle, acceleration_mps2: self.acceleration_mps2 };
        let command = escape.command_for(&self.airframe, response, wind_mps, time_s, self.period_s);
        self.escape = Some(escape);
        self.ruling(surroundings, action, command, result)
    }

    fn ruling(
        &self,
        surroundings: &Surroundings,
        action: Action,
        command: Command,
        RolloutResult { tally, path, hold }: RolloutResult,
    ) -> Ruling {
        Ruling {
            action,
            hazard: self.hazard.clone(),
            command,
            margin_m: tally.margin_m,
            boundary_margin_m: tally.boundary_margin_m,
            not_clear_of: tally.source().map(|source| hazard(surroundings, source)),
            is_violation: tally.is_violation,
            escape_path: path,
            hold,
        }
    }
}

fn hazard(surroundings: &Surroundings, source: HazardId) -> Hazard {
    Hazard { kind: source.kind, name: surroundings.name_of(source) }
}

/// Whether less than `span_s` has passed. It is false too if the clock has gone back.
fn is_within(span_s: f64, since_s: f64, now_s: f64) -> bool {
    (0.0..span_s - 1e-6).contains(&(now_s - since_s))
}

//! The last check on every setpoint: a safety filter that knows nothing of planners, and trusts none.
//!
//! A command passes only if, after it has been flown for as long as it is valid, an escape remains:
//! a way onto a loiter (for a multicopter, to a stop) that is clear of every hazard. Otherwise the
//! guard flies the escape that it found for the last command. Either way one is always in hand, and
//! if that ceases to be clear the guard changes to the one that does the least harm.

mod candidates;
mod contact;
mod escape;
mod harm;
mod input;
mod least_harm;
mod response;
mod right_of_way;
mod soft_start;
mod surroundings;
#[cfg(test)]
mod tests;
mod trial;

use std::sync::Arc;

use crate::geometry::{TimedPath, Vec2};
use crate::model::{Airframe, Command, Orbit};
use crate::world::Airspace;
use contact::Contact;
use escape::{Escape, Shape};
pub(crate) use harm::HazardKind;
use harm::{Harm, Severity, Source};
pub(crate) use input::{BufferRule, FOLLOWING_ERROR_M, GuardInput, SafetyPolicy};
use response::Response;
use right_of_way::RightOfWay;
use surroundings::Surroundings;
use trial::{Blocked, Outcome, Trial};

/// An escape is flown for at least this long, or guard and planner would take turns every tick.
const MIN_ESCAPE_S: f64 = 1.0;
/// While the escape in hand will do, all the others are tried no more often than this.
const SEARCH_INTERVAL_S: f64 = 0.5;
/// A buffer is there to be eaten into by gusts and noise, so this share of it is no reason to change.
const TOLERATED_SHARE: f64 = 0.25;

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
    /// Of a threat or an aircraft; otherwise empty.
    pub name: String,
}

#[derive(Clone, Debug)]
pub(crate) struct Ruling {
    pub action: Action,
    /// Only with `Escaped`, and not for a command that is not a number.
    pub hazard: Option<Hazard>,
    pub command: Command,
    /// What the escape in hand has to spare. If negative, none is clear and this is the least bad.
    pub margin_m: f64,
    /// What that escape does the gravest harm to, if it is not clear.
    pub not_clear_of: Option<Hazard>,
    /// Whether it is expected to touch that or to break its limit, and not only to eat its buffer.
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

/// The safety filter of one aircraft, with the escape that it has in hand.
pub(crate) struct Guard {
    airframe: Airframe,
    airspace: Arc<Airspace>,
    period_s: f64,
    /// What the commands so far have built up.
    acceleration_mps2: f64,
    escape: Option<Escape>,
    contact: Contact,
    right_of_way: RightOfWay,
    last_action: Action,
    was_idle: bool,
    /// What the guard is acting on.
    hazard: Option<Hazard>,
    refused_at_s: f64,
    /// When every escape was last tried after a command.
    searched_to_pass_s: f64,
    /// When they were last tried in place of the one in hand, and how bad the best was.
    searched_to_change: (f64, Option<Severity>),
    searches: u32,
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
            let around =
                Surroundings::new(&self.airframe, wanted, input, policy.buffer.buffer_m(input));
            let trial = self.trial(&around);
            self.first_clear(&around, &trial, self.likely_shapes(&trial)).is_ok()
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
        let commanded_mps2 = input.command.acceleration_mps2;
        self.acceleration_mps2 =
            Response::lagged_mps2(self.acceleration_mps2, commanded_mps2, self.period_s);
        self.contact.update(input, &mut self.escape);
        let shape = self.shape();

        let (airframe, airspace) = (self.airframe, self.airspace.clone());
        let view = self.right_of_way.view(input);
        let around = Surroundings::new(&airframe, &airspace, &view, policy.buffer.buffer_m(input));
        let mut ruling = match wanted {
            Some(command) => self.pass_or_escape(&around, command),
            None => self.loiter(&around),
        };
        self.right_of_way.update(input, self.shape() != shape);
        (self.last_action, self.was_idle) = (ruling.action, wanted.is_none());
        if policy.has_unproven_heading {
            ruling.command = soft_start::limit(input, &ruling);
        }
        ruling
    }
}

impl Guard {
    pub fn new(name: &str, airframe: Airframe, airspace: Arc<Airspace>, period_s: f64) -> Self {
        Self {
            airframe,
            airspace,
            period_s,
            acceleration_mps2: 0.0,
            escape: None,
            contact: Contact::new(period_s),
            right_of_way: RightOfWay::new(name, period_s),
            last_action: Action::Passed,
            was_idle: false,
            hazard: None,
            refused_at_s: f64::NEG_INFINITY,
            searched_to_pass_s: f64::NEG_INFINITY,
            searched_to_change: (f64::NEG_INFINITY, None),
            searches: 0,
        }
    }

    fn shape(&self) -> Option<Shape> {
        self.escape.as_ref().map(|escape| escape.shape)
    }

    fn trial<'a>(&self, around: &'a Surroundings<'a>) -> Trial<'a> {
        Trial::new(around, self.acceleration_mps2, Command::held_s(self.period_s))
    }

    fn pass_or_escape(&mut self, around: &Surroundings, wanted: Command) -> Ruling {
        let (now_s, speed_mps) = (around.input.time_s, around.input.vehicle.airspeed_mps);
        if !wanted.is_finite() {
            self.hazard = None;
        } else if !is_within(MIN_ESCAPE_S, self.refused_at_s, now_s) {
            let command = self.airframe.limit(wanted, speed_mps);
            match self.escape_after(around, command) {
                Ok((escape, outcome)) => {
                    (self.escape, self.hazard) = (Some(escape), None);
                    return self.ruling(around, Action::Passed, command, outcome);
                }
                Err(blocked) => self.hazard = Some(hazard(around, blocked)),
            }
        }
        if self.last_action != Action::Escaped {
            self.refused_at_s = now_s;
        }
        let (escape, outcome) = self.least_harmful(around, false);
        self.fly(around, Action::Escaped, escape, outcome)
    }

    /// With nothing to do the aircraft circles or stops where it is, unless a hazard moves it on.
    fn loiter(&mut self, around: &Surroundings) -> Ruling {
        let GuardInput { vehicle, wind_mps, .. } = around.input;
        let drift_mps = self.airframe.drift_mps(*wind_mps);
        let is_over =
            self.escape.as_ref().is_none_or(|escape| escape.has_settled(vehicle, drift_mps));
        if is_over || !self.was_idle {
            self.hazard = None;
        }
        let (escape, outcome) = self.least_harmful(around, true);
        let action = if self.hazard.is_some() { Action::Escaped } else { Action::Loitered };
        self.fly(around, action, escape, outcome)
    }

    fn fly(
        &mut self,
        around: &Surroundings,
        action: Action,
        mut escape: Escape,
        outcome: Outcome,
    ) -> Ruling {
        let GuardInput { time_s, vehicle, wind_mps, .. } = *around.input;
        let response = Response { vehicle, acceleration_mps2: self.acceleration_mps2 };
        let command = escape.command_for(&self.airframe, response, wind_mps, time_s, self.period_s);
        self.escape = Some(escape);
        self.ruling(around, action, command, outcome)
    }

    fn ruling(
        &self,
        around: &Surroundings,
        action: Action,
        command: Command,
        Outcome { tally, path, hold }: Outcome,
    ) -> Ruling {
        Ruling {
            action,
            hazard: self.hazard.clone(),
            command,
            margin_m: tally.margin_m,
            not_clear_of: tally.source().map(|source| hazard(around, source)),
            is_violation: tally.is_violation,
            escape_path: path,
            hold,
        }
    }

    /// Those that nearly always serve: in place, and the shape that served last.
    fn likely_shapes(&self, trial: &Trial) -> Vec<Shape> {
        let mut shapes: Vec<_> =
            candidates::in_place(trial.vehicle(), self.airframe.can_hover()).collect();
        if let Some(last) = self.shape().map(|shape| Shape { widening: 1.0, ..shape }) {
            // Other aircraft plan round the loiter, so it does not change sides without need.
            shapes.retain(|shape| *shape != last);
            shapes.insert(if last.is_in_place() { 0 } else { shapes.len() }, last);
        }
        shapes
    }

    fn other_shapes(&mut self, around: &Surroundings, trial: &Trial) -> Vec<Shape> {
        self.searches = self.searches.wrapping_add(1);
        candidates::elsewhere(around, trial.vehicle(), self.searches)
    }

    /// Failing that, what is in the way of the first.
    fn first_clear(
        &self,
        around: &Surroundings,
        trial: &Trial,
        shapes: impl IntoIterator<Item = Shape>,
    ) -> Result<(Escape, Outcome), Blocked> {
        let mut first_blocked = None;
        for shape in shapes {
            let escape = Escape::new(shape, &self.airframe, trial.vehicle(), around.input);
            let outcome = trial.run(&escape, Harm::NONE);
            match outcome.and_then(|it| trial.check_from_next_tick(&escape).map(|()| it)) {
                Ok(outcome) => return Ok((escape, outcome)),
                Err(blocked) => first_blocked = first_blocked.or(Some(blocked)),
            }
        }
        Err(first_blocked.unwrap_or(HazardKind::Obstacle.into()))
    }

    fn in_hand(
        &self,
        around: &Surroundings,
        trial: &Trial,
        bound: Harm,
    ) -> Option<(Escape, Outcome)> {
        let escape = self.escape.clone()?;
        escape.can_be_held(&self.airframe, around.input).then_some(())?;
        let outcome = trial.run(&escape, bound).ok()?;
        trial.check_from_next_tick(&escape).ok()?;
        Some((escape, outcome))
    }

    /// A clear escape that begins when a command expires.
    fn escape_after(
        &mut self,
        around: &Surroundings,
        command: Command,
    ) -> Result<(Escape, Outcome), Blocked> {
        let (trial, now_s) =
            (self.trial(around).after(command, self.period_s)?, around.input.time_s);
        if self.contact.is_in_doubt() {
            let out_of_touch = HazardKind::Aircraft.into();
            return self.in_hand(around, &trial, Harm::NONE).ok_or(out_of_touch);
        }
        let blocked = match self.first_clear(around, &trial, self.likely_shapes(&trial)) {
            Ok(clear) => return Ok(clear),
            Err(blocked) => blocked,
        };
        // The escape in hand may still be good where no new one is, as in a tight corner.
        let in_hand = self.in_hand(around, &trial, Harm::NONE);
        let can_wait = in_hand.is_some() || self.last_action == Action::Escaped;
        if can_wait && is_within(SEARCH_INTERVAL_S, self.searched_to_pass_s, now_s) {
            return in_hand.ok_or(blocked);
        }
        self.searched_to_pass_s = now_s;
        let shapes = self.other_shapes(around, &trial);
        self.first_clear(around, &trial, shapes).ok().or(in_hand).ok_or(blocked)
    }
}

fn hazard(around: &Surroundings, source: Source) -> Hazard {
    Hazard { kind: source.kind, name: around.name_of(source) }
}

/// False too if the clock has gone back.
fn is_within(span_s: f64, since_s: f64, now_s: f64) -> bool {
    (0.0..span_s - 1e-6).contains(&(now_s - since_s))
}

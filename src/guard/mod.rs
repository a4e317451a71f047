//! The last check on every setpoint. It knows nothing of planners, and trusts none.
//!
//! A command passes only if, after it has been flown for a tick, an escape remains: a way onto a
//! loiter (for a multicopter, to a stop) that breaks no limit. Otherwise the guard flies the escape
//! that it found for the last command. Either way one is always in hand.

mod contact;
mod escape;
mod right_of_way;
#[cfg(test)]
mod tests;
mod trial;

use std::sync::Arc;

use crate::estimate::Situation;
use crate::geometry::{TimedPath, Vec2};
use crate::model::{Airframe, Command, Orbit, VehicleState};
use crate::world::Airspace;
use contact::Contact;
use escape::{Escape, Shape};
use right_of_way::RightOfWay;
use trial::{Outcome, Trial};

/// From publishing a command until the autopilot acts on it, at worst.
const LATENCY_S: f64 = 0.2;
/// An escape is flown for at least this long, or guard and planner would take turns every tick.
const SHORTEST_ESCAPE_S: f64 = 1.0;
/// A loiter that is chosen at leisure is at least this wide.
const LEISURELY_RADIUS_M: f64 = 80.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    Passed,
    /// No command was asked for.
    Loitered,
    /// The command was refused.
    Escaped,
}

#[derive(Clone, Debug)]
pub(crate) struct Ruling {
    pub action: Action,
    pub command: Command,
    /// What the escape in hand has to spare. If negative, none is clear and this is the least bad.
    pub margin_m: f64,
    pub escape_path: TimedPath,
    pub hold: Orbit,
}

/// The radius of the least clear circle that an aircraft can be kept in, in a known wind.
pub(crate) fn room_needed_m(airframe: &Airframe, wind_mps: Vec2) -> f64 {
    let situation =
        Situation { wind_mps, position_sigma_m: 1.5, wind_sigma_mps: 0.5, ..Situation::default() };
    situation.buffer_m()
        + if airframe.can_hover() { 0.0 } else { Escape::least_radius_m(airframe, &situation) }
}

pub(crate) struct Guard {
    airframe: Airframe,
    airspace: Arc<Airspace>,
    period_s: f64,
    escape: Option<Escape>,
    contact: Contact,
    right_of_way: RightOfWay,
    last_action: Action,
    refused_at_s: f64,
}

impl Guard {
    pub fn new(name: &str, airframe: Airframe, airspace: Arc<Airspace>, period_s: f64) -> Self {
        Self {
            airframe,
            airspace,
            period_s,
            escape: None,
            contact: Contact::new(period_s),
            right_of_way: RightOfWay::new(name, period_s),
            last_action: Action::Passed,
            refused_at_s: f64::NEG_INFINITY,
        }
    }

    /// For a flight that changes altitude: call before each ruling, with the airspace that the
    /// aircraft is in and that of the altitude asked for. Says whether it may go there, which it may
    /// not if that is lower and leaves no clear stop.
    pub fn allow_altitude(
        &mut self,
        situation: &Situation,
        present: &Arc<Airspace>,
        wanted: &Arc<Airspace>,
    ) -> bool {
        self.airspace = wanted.clone();
        let is_lower = wanted.altitude_m < present.altitude_m;
        let is_clear =
            |escape| self.trial(situation).run(escape, situation.vehicle, 0.0, 0.0).is_some();
        if is_lower && self.escapes(situation, situation.vehicle).take(2).any(is_clear) {
            return true;
        }
        self.airspace = present.clone();
        !is_lower
    }

    /// Call on every tick, with no command if there is nothing to do.
    pub fn rule(&mut self, situation: &Situation, wanted: Option<Command>) -> Ruling {
        self.contact.update(situation, &mut self.escape);
        let shape = self.escape.map(|escape| escape.shape);
        let ruling = self.pass_or_escape(&self.right_of_way.view(situation), wanted);
        self.right_of_way.update(situation, self.escape.map(|escape| escape.shape) != shape);
        self.last_action = ruling.action;
        ruling
    }

    fn pass_or_escape(&mut self, situation: &Situation, wanted: Option<Command>) -> Ruling {
        let escaping = (0.0..SHORTEST_ESCAPE_S).contains(&(situation.time_s - self.refused_at_s));
        match wanted {
            None => self.take_escape(situation, Action::Loitered),
            Some(_) if escaping => self.take_escape(situation, Action::Escaped),
            Some(command) => self.pass(situation, command).unwrap_or_else(|| {
                if self.last_action != Action::Escaped {
                    self.refused_at_s = situation.time_s;
                }
                self.take_escape(situation, Action::Escaped)
            }),
        }
    }

    fn trial<'a>(&'a self, situation: &'a Situation) -> Trial<'a> {
        Trial { airframe: &self.airframe, airspace: &self.airspace, situation }
    }

    fn escapes(&self, situation: &Situation, from: VehicleState) -> impl Iterator<Item = Escape> {
        // The shape that served last comes first: it nearly always serves again.
        let last = self.escape.map(|escape| Shape { widening: 1.0, ..escape.shape });
        let shapes = Shape::all(from.bank_rad, self.airframe.can_hover());
        let shapes = last.into_iter().chain(shapes.filter(move |shape| Some(*shape) != last));
        shapes.map(move |shape| Escape::new(shape, &self.airframe, &from, situation))
    }

    fn escape_in_hand(&self, situation: &Situation) -> Option<Escape> {
        self.escape.filter(|escape| escape.can_be_held(&self.airframe, situation))
    }

    fn pass(&mut self, situation: &Situation, wanted: Command) -> Option<Ruling> {
        let command = self
            .airframe
            .limit(Some(wanted).filter(|it| it.is_finite())?, situation.vehicle.airspeed_mps);
        let held_s = self.period_s + LATENCY_S;
        self.trial(situation).is_clear_while_held(command, held_s).then_some(())?;
        let after = self.airframe.predict(&situation.vehicle, command, situation.wind_mps, held_s);
        let new = self.escapes(situation, after).take_while(|_| !self.contact.is_in_doubt());
        // The escape in hand may still be good where no new one is, as in a tight corner.
        let (escape, outcome) = new.chain(self.escape_in_hand(situation)).find_map(|escape| {
            Some((escape, self.trial(situation).run(escape, after, held_s, 0.0)?))
        })?;
        self.escape = Some(escape);
        Some(Ruling {
            action: Action::Passed,
            command,
            margin_m: outcome.margin_m,
            escape_path: outcome.path,
            hold: outcome.hold,
        })
    }

    fn take_escape(&mut self, situation: &Situation, action: Action) -> Ruling {
        let (mut escape, outcome) = self.choose_escape(situation, action);
        let command = escape.command(&self.airframe, &situation.vehicle, situation.wind_mps);
        self.escape = Some(escape);
        Ruling {
            action,
            command,
            margin_m: outcome.margin_m,
            escape_path: outcome.path,
            hold: outcome.hold,
        }
    }

    /// Out of touch, the others keep clear of the escape that they last heard of. Any other would
    /// surprise them, so it is given up only for an obstacle, the fence or a threat.
    fn announced_escape(&self, situation: &Situation, action: Action) -> Option<(Escape, Outcome)> {
        let is_waiting = action == Action::Loitered && !situation.silent_peers.is_empty();
        let escape = self.escape.filter(|_| is_waiting || self.contact.is_in_doubt())?;
        let alone =
            Situation { level_peers: Vec::new(), silent_peers: Vec::new(), ..situation.clone() };
        let judged = if self.contact.is_in_doubt() {
            alone
        } else {
            Situation { level_peers: situation.level_peers.clone(), ..alone }
        };
        let outcome = self.trial(&judged).run(escape, situation.vehicle, 0.0, f64::INFINITY)?;
        (outcome.margin_m > -Situation::FOLLOWING_ERROR_M).then_some((escape, outcome))
    }

    fn choose_escape(&self, situation: &Situation, action: Action) -> (Escape, Outcome) {
        let (trial, from) = (self.trial(situation), situation.vehicle);
        let run =
            |escape: Escape, most_harm| Some((escape, trial.run(escape, from, 0.0, most_harm)?));

        if let Some(announced) = self.announced_escape(situation, action) {
            return announced;
        }
        let starts_loitering = action == Action::Loitered && self.last_action != Action::Loitered;
        let least_radius_m = Escape::least_radius_m(&self.airframe, situation);
        let in_hand = self.escape_in_hand(situation).and_then(|escape| run(escape, f64::INFINITY));
        if action == Action::Loitered && (starts_loitering || in_hand.is_none()) {
            let shapes = Shape::all(from.bank_rad, self.airframe.can_hover()).take(2);
            let widening = (LEISURELY_RADIUS_M / least_radius_m).max(1.0);
            let mut wide = shapes.map(|shape| Shape { widening, ..shape });
            let clear = |shape| run(Escape::new(shape, &self.airframe, &from, situation), 0.0);
            if let Some(leisurely) = wide.find_map(clear) {
                return leisurely;
            }
        }
        // The buffer is there to be eaten into by gusts, so that alone is no reason to change.
        // But a multicopter that has stopped in it must leave, or no command would ever pass again.
        let has_stopped =
            |escape: &Escape| escape.loiter.is_none() && escape.has_settled(&from, Vec2::zeros());
        let allowed_m =
            |escape| if has_stopped(&escape) { 0.0 } else { Situation::FOLLOWING_ERROR_M / 2.0 };
        let mut best = match in_hand {
            Some(held) if held.1.margin_m > -allowed_m(held.0) => return held,
            held => held,
        };
        for escape in self.escapes(situation, from) {
            let to_beat = best.as_ref().map_or(f64::INFINITY, |(_, outcome)| 0.8 * outcome.harm);
            best = run(escape, to_beat).or(best);
            if best.as_ref().is_some_and(|(_, outcome)| outcome.harm == 0.0) {
                break;
            }
        }
        best.unwrap_or_else(|| {
            let shape =
                Shape { turn_rad: 0.0, leg_s: 0.0, sense: 1.0, widening: 1.0, creeps: false };
            let outcome = Outcome {
                depth_m: 0.0,
                margin_m: f64::MIN,
                harm: f64::MAX,
                path: TimedPath::default(),
                hold: Orbit::default(),
            };
            (Escape::new(shape, &self.airframe, &from, situation), outcome)
        })
    }
}

//! Which escape the guard flies when it has the aircraft: the one in hand while that will do, and
//! otherwise the one that does the least harm.

use super::escape::{Escape, Shape};
use super::harm::{Harm, Tally};
use super::surroundings::Surroundings;
use super::trial::{Blocked, Outcome, Trial};
use super::{
    FOLLOWING_ERROR_M, Guard, GuardInput, SEARCH_INTERVAL_S, TOLERATED_SHARE, candidates, hazard,
    is_within,
};
use crate::estimate::Intent;
use crate::geometry::Vec2;

/// A loiter that is chosen at leisure is at least this wide.
const LEISURELY_RADIUS_M: f64 = 80.0;
/// An escape replaces the one in hand only if it does at most this share of the harm.
const WORTH_CHANGING: f64 = 0.8;
/// The share for an escape that only bends the course. A bend cannot lead to dithering,
/// and it mends an evasion that was begun on a threat's first, rough track.
const WORTH_BENDING: f64 = 0.97;
const MAX_BEND_RAD: f64 = 1.0;
/// More of a buffer may be eaten before an escape that other aircraft rely on is given up.
const TOLERATED_SHARE_IF_ANNOUNCED: f64 = 0.5;

impl Guard {
    /// Out of touch, the others keep clear of the escape that they last heard of. Any other would
    /// surprise them, so it is given up only for an obstacle, the fence or a threat.
    fn announced_escape(&self, around: &Surroundings, is_idle: bool) -> Option<(Escape, Outcome)> {
        let (is_in_doubt, silent) =
            (self.contact.is_in_doubt(), &around.input.traffic.silent_peers);
        let escape =
            self.escape.clone().filter(|_| is_in_doubt || (is_idle && !silent.is_empty()))?;
        let is_out_of_touch =
            |peer: &Intent| is_in_doubt || silent.iter().any(|it| it.vehicle == peer.vehicle);
        let rest = around.without_peers(is_out_of_touch);
        let outcome = self.trial(&rest).run(&escape, Harm::UNBOUNDED).ok()?;
        is_tolerable(&outcome.tally, TOLERATED_SHARE_IF_ANNOUNCED).then_some((escape, outcome))
    }

    /// A wide loiter where the aircraft is, for when a plan has ended rather than been refused.
    fn leisurely(
        &self,
        around: &Surroundings,
        trial: &Trial,
    ) -> Result<(Escape, Outcome), Blocked> {
        let min_radius_m = Escape::min_radius_m(&self.airframe, around.input);
        // After a restart the tightest circle stays inside the one that the others last heard of.
        let radius_m = if around.input.traffic.awaits_peers { 0.0 } else { LEISURELY_RADIUS_M };
        let widening = (radius_m / min_radius_m).max(1.0);
        let shapes = candidates::in_place(trial.vehicle(), self.airframe.can_hover());
        self.first_clear(around, trial, shapes.map(|shape| Shape { widening, ..shape }))
    }

    /// The escape to fly now. Notes the hazard, if one is the reason for the choice.
    pub(super) fn least_harmful(
        &mut self,
        around: &Surroundings,
        is_idle: bool,
    ) -> (Escape, Outcome) {
        if let Some(announced) = self.announced_escape(around, is_idle) {
            return announced;
        }
        let trial = self.trial(around);
        let in_hand = self.in_hand(around, &trial, Harm::UNBOUNDED);
        let mut blocked = in_hand.as_ref().and_then(|(_, outcome)| outcome.tally.source());
        let starts_afresh = is_idle && (!self.was_idle || in_hand.is_none());
        if starts_afresh {
            self.hazard = None;
            match self.leisurely(around, &trial) {
                Ok(leisurely) => return leisurely,
                Err(source) => blocked = Some(source),
            }
        }
        let before = in_hand.as_ref().map(|(escape, _)| escape.clone());
        let (escape, outcome) = match in_hand {
            Some(held) if self.will_do(around, &held) => held,
            held => self.search(around, &trial, held),
        };
        let is_evasion = match before {
            Some(before) if !starts_afresh => before != escape,
            _ => !escape.shape.is_in_place(),
        };
        if let Some(source) = blocked.filter(|_| is_evasion) {
            self.hazard = Some(hazard(around, source));
        }
        (escape, outcome)
    }

    /// Whether the escape in hand is flown on without a look at the others.
    fn will_do(&self, around: &Surroundings, (escape, outcome): &(Escape, Outcome)) -> bool {
        let GuardInput { time_s, vehicle, .. } = around.input;
        let Some(severity) = outcome.tally.harm().severity() else { return true };
        // A multicopter that has stopped in a buffer must leave it, or no command would pass again.
        let has_stopped = escape.loiter.is_none() && escape.has_settled(vehicle, Vec2::zeros());
        let (searched_s, was) = self.searched_to_change;
        let is_no_worse = was.is_some_and(|was| severity >= was);
        (!has_stopped && is_tolerable(&outcome.tally, TOLERATED_SHARE))
            || (is_no_worse && is_within(SEARCH_INTERVAL_S, searched_s, *time_s))
    }

    /// The first escape that is clear, or else the one that does the least harm.
    fn search(
        &mut self,
        around: &Surroundings,
        trial: &Trial,
        in_hand: Option<(Escape, Outcome)>,
    ) -> (Escape, Outcome) {
        let mut best = in_hand.unwrap_or_else(|| {
            let shape = self.likely_shapes(trial)[0];
            let escape = Escape::new(shape, &self.airframe, trial.vehicle(), around.input);
            let outcome =
                trial.run(&escape, Harm::UNBOUNDED).unwrap_or_else(|_| Outcome::unknown());
            (escape, outcome)
        });
        let first_harm = best.1.tally.harm();
        for shape in [self.likely_shapes(trial), self.other_shapes(around, trial)].concat() {
            if best.1.tally.harm() == Harm::NONE {
                break;
            }
            let escape = Escape::new(shape, &self.airframe, trial.vehicle(), around.input);
            let is_a_bend = around.has_threats()
                && !shape.is_in_place()
                && shape.first.turn_rad.abs() < MAX_BEND_RAD;
            let to_replace =
                first_harm.scaled(if is_a_bend { WORTH_BENDING } else { WORTH_CHANGING });
            // Of two new escapes that are much alike, the simpler is taken.
            let to_beat = best.1.tally.harm().scaled(WORTH_BENDING);
            if let Ok(outcome) =
                trial.run(&escape, if to_beat < to_replace { to_beat } else { to_replace })
            {
                best = (escape, outcome);
            }
        }
        self.searched_to_change = (around.input.time_s, best.1.tally.harm().severity());
        best
    }
}

fn is_tolerable(tally: &Tally, eaten_share: f64) -> bool {
    let is_slight = tally.margin_m > -FOLLOWING_ERROR_M / 2.0;
    !tally.harm().is_grave() && (is_slight || tally.eaten_share < eaten_share)
}

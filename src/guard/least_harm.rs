//! Which escape the guard flies when it has the aircraft: the current one while that is good
//! enough, and otherwise the one that does the least harm.

use super::detours::detours;
use super::escape::{Escape, EscapeShape};
use super::harm::{Harm, HarmTally};
use super::rollout::{Blocked, Rollout, RolloutResult};
use super::surroundings::Surroundings;
use super::work::{LEAST_HARM_RESERVE, MAX_DETOUR_WORK, SEARCH_LIMIT};
use super::{
    FOLLOWING_ERROR_M, Guard, GuardInput, SEARCH_INTERVAL_S, TOLERATED_SHARE, candidates, hazard,
    is_within,
};
use crate::estimate::Intent;
use crate::geometry::Vec2;

/// A loiter that no hazard has forced is at least this wide.
const IDLE_LOITER_RADIUS_M: f64 = 80.0;
/// Hysteresis: an escape replaces the current one only if it does at most this share of the harm.
const SWITCH_HARM_RATIO: f64 = 0.8;
/// This is the share for an escape that only bends the course. A bend cannot lead to dithering, and
/// it mends an evasion that was begun on a threat's first, rough track.
const BEND_HARM_RATIO: f64 = 0.97;
const MAX_BEND_RAD: f64 = 1.0;
/// More of a buffer may be used before an escape that other aircraft rely on is given up.
const TOLERATED_SHARE_IF_ANNOUNCED: f64 = 0.5;

impl Guard {
    /// While the link is lost, the other aircraft keep clear of the escape that they last heard of.
    /// Any other would surprise them, so it is given up only for an obstacle, the fence or a
    /// threat.
    fn announced_escape(
        &self,
        surroundings: &Surroundings,
        is_idle: bool,
    ) -> Option<(Escape, RolloutResult)> {
        let is_link_suspect = self.link_watchdog.is_link_suspect();
        let silent = &surroundings.input.traffic.silent_peers;
        let escape =
            self.escape.clone().filter(|_| is_link_suspect || (is_idle && !silent.is_empty()))?;
        let is_out_of_touch =
            |peer: &Intent| is_link_suspect || silent.iter().any(|it| it.vehicle == peer.vehicle);
        let rest = surroundings.without_peers(is_out_of_touch);
        let result = self.rollout(&rest).run(&escape, Harm::UNBOUNDED).ok()?;
        is_tolerable(&result.tally, TOLERATED_SHARE_IF_ANNOUNCED).then_some((escape, result))
    }

    /// A wide loiter where the aircraft is, for when a plan has ended rather than been refused.
    fn wide_loiter(
        &self,
        surroundings: &Surroundings,
        rollout: &Rollout,
    ) -> Result<(Escape, RolloutResult), Blocked> {
        let min_radius_m = Escape::min_radius_m(&self.airframe, surroundings.input);
        // After a restart the tightest circle stays inside the one that the others last heard of.
        let radius_m =
            if surroundings.input.traffic.awaits_peers { 0.0 } else { IDLE_LOITER_RADIUS_M };
        let widening = (radius_m / min_radius_m).max(1.0);
        let shapes = candidates::in_place(rollout.vehicle(), self.airframe.can_hover());
        self.first_clear(
            surroundings,
            rollout,
            shapes.map(|shape| EscapeShape { widening, ..shape }),
        )
    }

    /// The escape to fly now. Notes the hazard, if one is the reason for the choice.
    pub(super) fn least_harmful(
        &mut self,
        surroundings: &Surroundings,
        is_idle: bool,
    ) -> (Escape, RolloutResult) {
        // A search is resumed only on the very next tick. Later, its first candidates matter again.
        let resume_at = std::mem::take(&mut self.resume_changing_at);
        if let Some(announced) = self.announced_escape(surroundings, is_idle) {
            return announced;
        }
        let rollout = self.rollout(surroundings).for_flying();
        let current = self.check_current_escape(surroundings, &rollout, Harm::UNBOUNDED);
        let mut blocked = current.as_ref().and_then(|(_, result)| result.tally.source());
        let starts_afresh = is_idle && (!self.was_idle || current.is_none());
        if starts_afresh {
            self.hazard = None;
            match self.wide_loiter(surroundings, &rollout) {
                Ok(wide_loiter) => return wide_loiter,
                Err(source) => blocked = Some(source),
            }
        }
        let before = current.as_ref().map(|(escape, _)| escape.clone());
        let (escape, result) = match current {
            Some(kept) if self.is_good_enough(surroundings, &kept) => kept,
            kept => self.search(surroundings, &rollout, kept, resume_at),
        };
        let is_evasion = match before {
            Some(before) if !starts_afresh => before != escape,
            _ => !escape.shape.is_in_place(),
        };
        if let Some(source) = blocked.filter(|_| is_evasion) {
            self.hazard = Some(hazard(surroundings, source));
        }
        (escape, result)
    }

    /// Whether the current escape is flown on without a search of the others.
    fn is_good_enough(
        &self,
        surroundings: &Surroundings,
        (escape, result): &(Escape, RolloutResult),
    ) -> bool {
        let GuardInput { time_s, vehicle, .. } = surroundings.input;
        let Some(severity) = result.tally.harm().severity() else { return true };
        // A multicopter that has stopped in a buffer must leave it, or no command would pass again.
        let has_stopped = escape.loiter.is_none() && escape.has_settled(vehicle, Vec2::zeros());
        let (searched_s, was) = self.searched_to_change;
        let is_no_worse = was.is_some_and(|was| severity >= was);
        (!has_stopped && is_tolerable(&result.tally, TOLERATED_SHARE))
            || (is_no_worse && is_within(SEARCH_INTERVAL_S, searched_s, *time_s))
    }

    /// Gives the first escape that is clear, or else the one that does the least harm. At the work
    /// limit it gives the best so far, and the next tick's search goes on from `resume_at`.
    fn search(
        &mut self,
        surroundings: &Surroundings,
        rollout: &Rollout,
        current: Option<(Escape, RolloutResult)>,
        resume_at: usize,
    ) -> (Escape, RolloutResult) {
        let mut best = current.unwrap_or_else(|| {
            let shape = self.likely_shapes(rollout)[0];
            let escape = Escape::new(shape, &self.airframe, rollout.vehicle(), surroundings.input);
            let result =
                rollout.run(&escape, Harm::UNBOUNDED).unwrap_or_else(|_| RolloutResult::unknown());
            (escape, result)
        });
        let airframe = self.airframe;
        let first_harm = best.1.tally.harm();
        let consider = |best: &mut (Escape, RolloutResult), shape: EscapeShape| {
            let escape = Escape::new(shape, &airframe, rollout.vehicle(), surroundings.input);
            let is_a_bend = surroundings.has_threats()
                && !shape.is_in_place()
                && shape.first.turn_rad.abs() < MAX_BEND_RAD;
            let to_replace =
                first_harm.scaled(if is_a_bend { BEND_HARM_RATIO } else { SWITCH_HARM_RATIO });
            // Of two new escapes that are much alike, the simpler is taken.
            let to_beat = best.1.tally.harm().scaled(BEND_HARM_RATIO);
            let bound = if to_beat < to_replace { to_beat } else { to_replace };
            if let Ok(result) = rollout.run(&escape, bound) {
                *best = (escape, result);
            }
        };
        let is_clear = |(_, result): &(Escape, RolloutResult)| result.tally.harm() == Harm::NONE;

        for shape in self.likely_shapes(rollout) {
            if !is_clear(&best) {
                consider(&mut best, shape);
            }
        }
        let shapes = self.other_shapes(surroundings, rollout);
        let limit = SEARCH_LIMIT.max(surroundings.work.used() + LEAST_HARM_RESERVE);
        for (index, shape) in shapes.into_iter().enumerate().skip(resume_at) {
            if is_clear(&best) {
                break;
            }
            if surroundings.work.has_reached(limit) {
                // With no severity on record, the next tick does not wait for the search interval.
                self.searched_to_change = (surroundings.input.time_s, None);
                self.resume_changing_at = index;
                return best;
            }
            consider(&mut best, shape);
        }
        // Detours cost the most to find, so they are left for when nothing simpler will do.
        let work = surroundings.work;
        if !is_tolerable(&best.1.tally, TOLERATED_SHARE)
            && !work.has_reached(SEARCH_LIMIT - MAX_DETOUR_WORK)
        {
            for shape in detours(surroundings, rollout.vehicle()) {
                if !work.has_reached(limit) {
                    consider(&mut best, shape);
                }
            }
        }
        self.searched_to_change = (surroundings.input.time_s, best.1.tally.harm().severity());
        best
    }
}

fn is_tolerable(tally: &HarmTally, intrusion_share: f64) -> bool {
    let is_slight = tally.margin_m > -FOLLOWING_ERROR_M / 2.0;
    !tally.harm().is_grave() && (is_slight || tally.intrusion_share < intrusion_share)
}

//! Finds an escape that is clear of every hazard, which is what lets a command pass.

use super::escape::{Escape, EscapeShape};
use super::harm::{Harm, HazardKind};
use super::rollout::{Blocked, Rollout, RolloutResult};
use super::surroundings::Surroundings;
use super::work::SEARCH_LIMIT;
use super::{Action, Guard, SEARCH_INTERVAL_S, candidates, is_within};
use crate::model::Command;

impl Guard {
    /// Gives the shapes that nearly always serve: in place, and the shape that served last.
    pub(super) fn likely_shapes(&self, rollout: &Rollout) -> Vec<EscapeShape> {
        let mut shapes: Vec<_> =
            candidates::in_place(rollout.vehicle(), self.airframe.can_hover()).collect();
        if let Some(last) = self.shape().map(|shape| EscapeShape { widening: 1.0, ..shape }) {
            // Other aircraft plan round the loiter, so it does not change sides without need.
            shapes.retain(|shape| *shape != last);
            shapes.insert(if last.is_in_place() { 0 } else { shapes.len() }, last);
        }
        shapes
    }

    pub(super) fn other_shapes(
        &mut self,
        surroundings: &Surroundings,
        rollout: &Rollout,
    ) -> Vec<EscapeShape> {
        self.searches = self.searches.wrapping_add(1);
        candidates::relocating(surroundings, rollout.vehicle(), self.searches)
    }

    /// Gives the first escape that is clear, or else the hazard that blocks the first one tried.
    pub(super) fn first_clear(
        &self,
        surroundings: &Surroundings,
        rollout: &Rollout,
        shapes: impl IntoIterator<Item = EscapeShape>,
    ) -> Result<(Escape, RolloutResult), Blocked> {
        let mut first_blocked = None;
        for shape in shapes {
            let escape = Escape::new(shape, &self.airframe, rollout.vehicle(), surroundings.input);
            let result = rollout.run(&escape, Harm::NONE);
            match result.and_then(|it| rollout.check_from_next_tick(&escape).map(|()| it)) {
                Ok(result) => return Ok((escape, result)),
                Err(blocked) => first_blocked = first_blocked.or(Some(blocked)),
            }
        }
        Err(first_blocked.unwrap_or(HazardKind::Obstacle.into()))
    }

    /// Rolls out the current escape. It is None if that cannot be held, or its harm passes `bound`.
    pub(super) fn check_current_escape(
        &self,
        surroundings: &Surroundings,
        rollout: &Rollout,
        bound: Harm,
    ) -> Option<(Escape, RolloutResult)> {
        let escape = self.escape.clone()?;
        if !escape.can_be_held(&self.airframe, surroundings.input) {
            return None;
        }
        let result = rollout.run(&escape, bound).ok()?;
        rollout.check_from_next_tick(&escape).ok()?;
        Some((escape, result))
    }

    /// Finds a clear escape that begins when a command expires.
    pub(super) fn escape_after(
        &mut self,
        surroundings: &Surroundings,
        command: Command,
    ) -> Result<(Escape, RolloutResult), Blocked> {
        let rollout =
            self.rollout(surroundings).after(command, self.period_s, self.hover_horizon_s)?;
        let now_s = surroundings.input.time_s;
        if self.link_watchdog.is_link_suspect() {
            let out_of_touch = HazardKind::Aircraft.into();
            return self
                .check_current_escape(surroundings, &rollout, Harm::NONE)
                .ok_or(out_of_touch);
        }
        let blocked = match self.first_clear(surroundings, &rollout, self.likely_shapes(&rollout)) {
            Ok(clear) => return Ok(clear),
            Err(blocked) => blocked,
        };
        // The current escape may still be good where no new one is, as in a tight corner.
        let current = self.check_current_escape(surroundings, &rollout, Harm::NONE);
        let can_wait = current.is_some() || self.last_action == Action::Escaped;
        if can_wait && is_within(SEARCH_INTERVAL_S, self.searched_to_pass_s, now_s) {
            return current.ok_or(blocked);
        }
        self.searched_to_pass_s = now_s;
        let shapes = self.other_shapes(surroundings, &rollout);
        self.search_for_clear(surroundings, &rollout, shapes).or(current).ok_or(blocked)
    }

    /// Gives the first of `shapes` that is clear. At the work limit it gives none, and the next
    /// search goes on from there.
    fn search_for_clear(
        &mut self,
        surroundings: &Surroundings,
        rollout: &Rollout,
        shapes: Vec<EscapeShape>,
    ) -> Option<(Escape, RolloutResult)> {
        let first = std::mem::take(&mut self.resume_passing_at);
        for (index, shape) in shapes.into_iter().enumerate().skip(first) {
            if surroundings.work.has_reached(SEARCH_LIMIT) {
                self.resume_passing_at = index;
                break;
            }
            if let Ok(clear) = self.first_clear(surroundings, rollout, [shape]) {
                return Some(clear);
            }
        }
        None
    }
}

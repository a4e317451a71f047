//! Bounds the work of one ruling. Work is counted and never timed, so that a replay is exact.
//!
//! A unit is one place checked against one threat or aircraft. The other weights are in proportion
//! to their usual time. The limits are over twice what five threats and three aircraft were seen to
//! need.

use std::cell::Cell;

/// The work of one step of the vehicle model, with its steering.
pub(super) const MODEL_STEP_WORK: u64 = 20;
/// The work of finding the distances to the obstacles and the fence.
pub(super) const BOUNDARY_WORK: u64 = 10;
/// The work of finding how far a straight line is free, which is at most 201 reads of a grid.
pub(super) const FREE_RUN_WORK: u64 = 40;
/// The work of finding which skies give a GPS fix at a place.
pub(super) const RECEPTION_WORK: u64 = 1_000;
/// This many segments of another aircraft's escape make one unit.
pub(super) const SEGMENTS_PER_UNIT: usize = 4;

/// A rollout that has not ended after this much work is cut short.
pub(super) const ROLLOUT_LIMIT: u64 = 40_000;
/// No more directions are searched for corners after this much work on them.
pub(super) const CORNER_LIMIT: u64 = 200_000;
/// Finding the detours takes no more than this, with the most threats that are kept.
pub(super) const MAX_DETOUR_WORK: u64 = 200_000;
/// A search starts no more candidates once the ruling has done this much work.
pub(super) const SEARCH_LIMIT: u64 = 1_500_000;
/// The search for the least harm gets this much even so, or a refused command could starve it.
pub(super) const LEAST_HARM_RESERVE: u64 = 150_000;

/// No ruling does more work than this.
pub(super) const MAX_RULING_WORK: u64 = {
    // A limit is checked between steps, and a step at the caps on threats and peers is under 3,000.
    let rollout = ROLLOUT_LIMIT + 5_000 + 2 * RECEPTION_WORK;
    // The candidates other than corners, and the last direction of those, are not limited.
    let candidates = CORNER_LIMIT + 200_000;
    // A command is checked by up to six rollouts before its search, which must then get its turn.
    assert!(6 * rollout + candidates < SEARCH_LIMIT);
    // That search's last candidate takes two more. The choice of an escape then takes up to six
    // before its own search, and one for the last candidate of that.
    SEARCH_LIMIT + 9 * rollout + candidates + LEAST_HARM_RESERVE
};

/// Counts the work of one ruling.
#[derive(Debug, Default)]
pub(super) struct WorkMeter {
    used: Cell<u64>,
    has_hit_a_limit: Cell<bool>,
}

impl WorkMeter {
    pub fn charge(&self, units: u64) {
        self.used.set(self.used.get() + units);
    }

    pub fn used(&self) -> u64 {
        self.used.get()
    }

    /// Whether the work so far has reached `limit`, in which case the caller must stop.
    pub fn has_reached(&self, limit: u64) -> bool {
        let has_reached = self.used() >= limit;
        if has_reached {
            self.has_hit_a_limit.set(true);
        }
        has_reached
    }

    #[cfg(test)]
    pub fn has_hit_a_limit(&self) -> bool {
        self.has_hit_a_limit.get()
    }
}

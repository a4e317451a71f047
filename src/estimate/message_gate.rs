//! The check that every stream of messages passes before it reaches a filter.

use serde::{Deserialize, Serialize};

/// Counts of the messages that were refused, by cause.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
pub(crate) struct Dropped {
    pub invalid: u64,
    pub stale: u64,
    pub out_of_order: u64,
}

impl std::ops::Add for Dropped {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            invalid: self.invalid.saturating_add(other.invalid),
            stale: self.stale.saturating_add(other.stale),
            out_of_order: self.out_of_order.saturating_add(other.out_of_order),
        }
    }
}

impl std::iter::Sum for Dropped {
    fn sum<I: Iterator<Item = Self>>(counts: I) -> Self {
        counts.fold(Self::default(), std::ops::Add::add)
    }
}

/// Drops one stream's messages that are invalid, stale or out of order.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MessageGate {
    oldest_s: f64,
    last_stamp_s: f64,
}

impl MessageGate {
    /// Clocks on different computers disagree a little.
    const FUTURE_TOLERANCE_S: f64 = 0.5;

    pub const fn new(oldest_s: f64) -> Self {
        Self { oldest_s, last_stamp_s: f64::NEG_INFINITY }
    }

    /// Returns whether to use a message, and counts it in `dropped` if not.
    pub fn admits(&mut self, now_s: f64, stamp_s: f64, valid: bool, dropped: &mut Dropped) -> bool {
        let count = if !valid || !stamp_s.is_finite() {
            &mut dropped.invalid
        } else if !(-Self::FUTURE_TOLERANCE_S..=self.oldest_s).contains(&(now_s - stamp_s)) {
            &mut dropped.stale
        } else if stamp_s <= self.last_stamp_s {
            &mut dropped.out_of_order
        } else {
            self.last_stamp_s = stamp_s;
            return true;
        };
        *count += 1;
        false
    }

    /// The time since the stamp of the last message admitted; infinite before the first.
    pub fn silence_s(&self, now_s: f64) -> f64 {
        now_s - self.last_stamp_s
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_refusal_is_counted_by_its_cause_and_blocks_nothing_after_it() {
        let (mut gate, mut dropped) = (MessageGate::new(1.0), Dropped::default());
        let stamps = [9.5, 9.4, 9.5, 8.0, 99.0, f64::NAN, 9.6];
        let admitted = stamps.map(|stamp_s| gate.admits(10.0, stamp_s, true, &mut dropped));
        assert_eq!(admitted, [true, false, false, false, false, false, true]);
        assert_eq!(dropped, Dropped { invalid: 1, stale: 2, out_of_order: 2 });
    }
}

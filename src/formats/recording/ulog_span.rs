//! The time that a ULog covers. Its messages have only their topics' own stamps, which may be zero,
//! from long before the log began, or from an earlier boot.

use std::collections::VecDeque;
use std::io::Read;
use std::path::Path;

/// The end is judged among this many of the last messages.
const TAIL_MESSAGES: usize = 101;
/// A stamp that leads the others by more than this, and by several of their steps, is not of this log.
const MAX_LEAD_S: f64 = 10.0;
const MAX_LEAD_STEPS: f64 = 5.0;

/// Finds the first and the last stamp that belong to a log.
pub(crate) struct UlogSpan {
    /// When the header says that logging began.
    began_s: f64,
    first_s: f64,
    tail_s: VecDeque<f64>,
}

impl UlogSpan {
    pub fn of(path: &Path) -> Self {
        let mut header = [[0; 8]; 2];
        let read =
            super::open_plain(path).and_then(|mut it| it.read_exact(header.as_flattened_mut()));
        Self::new(read.map_or(0.0, |()| u64::from_le_bytes(header[1]) as f64 / 1e6))
    }

    fn new(began_s: f64) -> Self {
        Self { began_s, first_s: f64::INFINITY, tail_s: VecDeque::new() }
    }

    pub fn add(&mut self, stamp_s: f64) {
        if stamp_s > 0.0 && stamp_s >= self.began_s {
            self.first_s = self.first_s.min(stamp_s);
            if self.tail_s.len() == TAIL_MESSAGES {
                self.tail_s.pop_front();
            }
            self.tail_s.push_back(stamp_s);
        }
    }

    /// None if no stamp is after the header's.
    pub fn duration_s(&self) -> Option<f64> {
        let mut tail_s = Vec::from(self.tail_s.clone());
        tail_s.sort_by(f64::total_cmp);
        let (earlier_s, later_s) = tail_s.split_at(tail_s.len() / 2);
        let step_s = (later_s.first()? - tail_s[0]) / earlier_s.len().max(1) as f64;
        let lead_s = MAX_LEAD_S.max(MAX_LEAD_STEPS * step_s);
        let last_s = later_s.chunk_by(|last_s, next_s| next_s - last_s <= lead_s).next()?.last()?;
        Some(last_s - self.first_s)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stamps_that_are_zero_stale_or_of_an_earlier_boot_do_not_count() {
        let mut span = UlogSpan::new(300.0);
        let flight_s = (0..=1000).map(|step| 300.0 + f64::from(step) / 100.0);
        let stamps_s = [2.0, 3.0, 1194.0].into_iter().chain(flight_s).chain([0.0, 1194.0, 1195.0]);
        stamps_s.for_each(|stamp_s| span.add(stamp_s));
        assert_eq!(span.duration_s(), Some(10.0));
    }
}

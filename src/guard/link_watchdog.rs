//! Notices at once when another aircraft stops being heard. It may then not be hearing us either,
//! and keeps clear of the last escape that reached it, so that is the one to stay with.

use super::GuardInput;
use super::escape::Escape;

/// A silence shorter than this, or of a single tick, is only jitter.
const SUSPECT_AFTER_S: f64 = 0.2;

/// Counts the ticks for which the oldest intent of an aircraft at this level has not changed.
pub(super) struct LinkWatchdog {
    ticks_until_suspect: u32,
    /// The stamp of that intent.
    oldest_stamp_s: Option<f64>,
    silent_ticks: u32,
    /// The escape that was being announced when an intent last came.
    known_escape: Option<Escape>,
}

impl LinkWatchdog {
    pub fn new(period_s: f64) -> Self {
        let ticks_until_suspect = ((SUSPECT_AFTER_S / period_s).round() as u32).max(2);
        Self { ticks_until_suspect, oldest_stamp_s: None, silent_ticks: 0, known_escape: None }
    }

    /// Call on every tick. It puts `escape` back to the known one when the link becomes suspect.
    pub fn update(&mut self, input: &GuardInput, escape: &mut Option<Escape>) {
        let level = input.traffic.level_peers.iter();
        let oldest_stamp_s = level.map(|peer| peer.escape.start_s).min_by(f64::total_cmp);
        if oldest_stamp_s.is_none() || oldest_stamp_s != self.oldest_stamp_s {
            *self = Self { oldest_stamp_s, silent_ticks: 0, known_escape: escape.clone(), ..*self };
            return;
        }
        self.silent_ticks = self.silent_ticks.saturating_add(1);
        if self.silent_ticks == self.ticks_until_suspect {
            *escape = self.known_escape.clone().or(escape.take());
        }
    }

    pub fn is_link_suspect(&self) -> bool {
        self.silent_ticks >= self.ticks_until_suspect
    }
}

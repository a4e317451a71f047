//! Notices at once when another aircraft stops being heard. It may then not be hearing us either,
//! and keeps clear of the last escape that reached it, so that is the one to stay with.

use super::GuardInput;
use super::escape::Escape;

/// Less than this without news, or a single tick, is only jitter.
const DOUBT_AFTER_S: f64 = 0.2;

pub(super) struct Contact {
    ticks_to_doubt: u32,
    /// The stamp of the oldest news of any aircraft at this level.
    news_s: Option<f64>,
    ticks_without_news: u32,
    /// The escape that was being announced when news last came.
    known_escape: Option<Escape>,
}

impl Contact {
    pub fn new(period_s: f64) -> Self {
        let ticks_to_doubt = ((DOUBT_AFTER_S / period_s).round() as u32).max(2);
        Self { ticks_to_doubt, news_s: None, ticks_without_news: 0, known_escape: None }
    }

    /// Call on every tick. Puts `escape` back to the known one when a doubt begins.
    pub fn update(&mut self, input: &GuardInput, escape: &mut Option<Escape>) {
        let level = input.traffic.level_peers.iter();
        let news_s = level.map(|peer| peer.escape.start_s).min_by(f64::total_cmp);
        if news_s.is_none() || news_s != self.news_s {
            *self = Self { news_s, ticks_without_news: 0, known_escape: escape.clone(), ..*self };
            return;
        }
        self.ticks_without_news = self.ticks_without_news.saturating_add(1);
        if self.ticks_without_news == self.ticks_to_doubt {
            *escape = self.known_escape.clone().or(escape.take());
        }
    }

    pub fn is_in_doubt(&self) -> bool {
        self.ticks_without_news >= self.ticks_to_doubt
    }
}

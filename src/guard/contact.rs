//! Notices at once when another aircraft stops being heard. It may then not be hearing us either,
//! and keeps clear of the last escape that reached it, so that is the one to stay with.

use super::escape::Escape;
use crate::estimate::Situation;

/// One tick without news is only jitter.
const TICKS_TO_DOUBT: u32 = 2;

#[derive(Default)]
pub(super) struct Contact {
    /// The stamp of the oldest news of any aircraft at this level.
    news_s: Option<f64>,
    ticks_without_news: u32,
    /// The escape that was being announced when news last came.
    known_escape: Option<Escape>,
}

impl Contact {
    /// Call on every tick. Puts `escape` back to the known one when a doubt begins.
    pub fn update(&mut self, situation: &Situation, escape: &mut Option<Escape>) {
        let level = situation.level_peers.iter();
        let news_s = level.map(|peer| peer.escape.start_s).min_by(f64::total_cmp);
        if news_s.is_none() || news_s != self.news_s {
            *self = Self { news_s, ticks_without_news: 0, known_escape: *escape };
            return;
        }
        self.ticks_without_news = self.ticks_without_news.saturating_add(1);
        if self.ticks_without_news == TICKS_TO_DOUBT {
            *escape = self.known_escape.or(*escape);
        }
    }

    pub fn is_in_doubt(&self) -> bool {
        self.ticks_without_news >= TICKS_TO_DOUBT
    }
}

//! Argmin and argmax over an iterator, by a score that is a float.

/// Picks an iterator's best item. On a tie, `min_by_score` gives the first and `max_by_score` the
/// last.
pub(crate) trait Extremes: Iterator + Sized {
    fn min_by_score<S: Into<f64>>(
        self,
        mut score: impl FnMut(&Self::Item) -> S,
    ) -> Option<Self::Item> {
        let scored = self.map(|item| (score(&item).into(), item));
        scored.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, item)| item)
    }

    fn max_by_score<S: Into<f64>>(
        self,
        mut score: impl FnMut(&Self::Item) -> S,
    ) -> Option<Self::Item> {
        let scored = self.map(|item| (score(&item).into(), item));
        scored.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, item)| item)
    }
}

impl<I: Iterator> Extremes for I {}

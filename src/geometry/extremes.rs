//! The best of some candidates, by a score that is a float.

/// Of equals, `least_by` gives the first and `most_by` the last.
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

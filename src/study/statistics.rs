//! Estimates with 95% confidence intervals.

use serde::Serialize;

const Z_95: f64 = 1.96;

/// A point estimate with its 95% confidence interval.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct Estimate {
    pub value: f64,
    pub ci95: [f64; 2],
}

/// The middle 95% of a chi-square distribution, by Wilson and Hilferty's cube root.
pub(crate) fn chi_square_interval(degrees_of_freedom: usize) -> [f64; 2] {
    let count = degrees_of_freedom as f64;
    let variance = 2.0 / (9.0 * degrees_of_freedom as f64);
    [-Z_95, Z_95].map(|z| count * (1.0 - variance + z * variance.sqrt()).powi(3))
}

impl Estimate {
    /// The mean, with Student's t interval.
    pub fn mean(samples: impl IntoIterator<Item = f64>) -> Self {
        let samples: Vec<f64> = samples.into_iter().collect();
        let count = samples.len() as f64;
        let value = samples.iter().sum::<f64>() / count;
        let variance =
            samples.iter().map(|sample| (sample - value).powi(2)).sum::<f64>() / (count - 1.0);
        let t = match samples.len() {
            2 => 12.71,
            3 => 4.30,
            // The start of the quantile's series in one over the degrees of freedom.
            _ => {
                Z_95 + 2.372 / (count - 1.0)
                    + 2.823 / (count - 1.0).powi(2)
                    + 2.556 / (count - 1.0).powi(3)
            }
        };
        let half = t * (variance / count).sqrt();
        Self { value, ci95: [value - half, value + half] }
    }

    /// The geometric mean of the first of each pair over the second.
    pub fn ratio(pairs: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let logarithm = Self::mean(pairs.into_iter().map(|(one, other)| libm::log(one / other)));
        Self { value: libm::exp(logarithm.value), ci95: logarithm.ci95.map(libm::exp) }
    }

    /// The median, with an interval from the order statistics, which assume nothing of the
    /// distribution.
    pub fn median(samples: impl IntoIterator<Item = f64>) -> Self {
        let mut sorted: Vec<f64> = samples.into_iter().collect();
        sorted.sort_by(f64::total_cmp);
        let middle = (sorted.len() as f64 - 1.0) / 2.0;
        let at = |rank: f64| {
            sorted
                .get((rank as usize).min(sorted.len().saturating_sub(1)))
                .copied()
                .unwrap_or(f64::NAN)
        };
        let half = Z_95 * (sorted.len() as f64).sqrt() / 2.0;
        Self {
            value: (at(middle.floor()) + at(middle.ceil())) / 2.0,
            ci95: [at((middle - half).floor()), at((middle + half).ceil())],
        }
    }

    /// A proportion, with Wilson's score interval, which still holds at none and at all.
    pub fn share(outcomes: impl IntoIterator<Item = bool>) -> Self {
        let (hits, count) = outcomes
            .into_iter()
            .fold((0.0, 0.0), |(hits, count), hit| (hits + f64::from(hit), count + 1.0));
        let (value, z2): (f64, f64) = (hits / count, Z_95 * Z_95);
        let centre = (hits + z2 / 2.0) / (count + z2);
        let half = Z_95 * (count * value * (1.0 - value) + z2 / 4.0).sqrt() / (count + z2);
        Self { value, ci95: [(centre - half).max(0.0), (centre + half).min(1.0)] }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn intervals_match_the_tables() {
        // t for 4 degrees of freedom is 2.776, and the standard error here is √0.5.
        assert_abs_diff_eq!(
            Estimate::mean([1.0, 2.0, 3.0, 4.0, 5.0]).ci95[1],
            4.963,
            epsilon = 0.01
        );
        assert_abs_diff_eq!(Estimate::share([true; 50]).ci95[0], 0.9287, epsilon = 1e-4);
    }
}

//! A heuristic for the symmetric travelling salesman problem.

use super::Extremes;

/// The order in which to visit the stops, from stop 0. A nearest-neighbour tour is improved by
/// 2-opt and Or-opt moves until neither shortens it. `length` must be symmetric.
pub(crate) fn short_tour(stops: usize, length: impl Fn(usize, usize) -> f64) -> Vec<usize> {
    const MAX_PASSES: usize = 20;
    let mut order: Vec<_> = (0..stops).collect();
    for next in 1..stops {
        let from_last = |place: &usize| length(order[next - 1], order[*place]);
        let nearest = (next..stops).min_by_score(from_last);
        order.swap(next, nearest.unwrap_or(next));
    }
    for _ in 0..MAX_PASSES {
        let before = order.clone();
        for (first, last) in
            (1..stops).flat_map(|first| (first + 1..stops).map(move |last| (first, last)))
        {
            let [a, b, c, y, z] =
                [first - 1, first, first + 1, last, (last + 1) % stops].map(|place| order[place]);
            let now = length(a, b) + length(y, z);
            if length(a, y) + length(b, z) < now - 1e-6 {
                order[first..=last].reverse();
            } else if length(a, c) + length(y, b) + length(b, z) < now + length(b, c) - 1e-6 {
                order[first..=last].rotate_left(1);
            }
        }
        if order == before {
            break;
        }
    }
    order
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Vec2, unit};

    #[test]
    fn shuffled_points_on_a_flat_ellipse_are_gone_round_in_order() {
        let place = |stop: usize| stop * 7 % 20;
        let at = |stop| {
            unit(place(stop) as f64 * std::f64::consts::TAU / 20.0)
                .component_mul(&Vec2::new(9.0, 1.0))
        };
        let order = short_tour(20, |from, to| (at(from) - at(to)).norm());
        assert!(
            order.windows(2).all(|pair| [1, 19].contains(&place(pair[0]).abs_diff(place(pair[1]))))
        );
    }
}

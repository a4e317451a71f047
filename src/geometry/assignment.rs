//! The linear assignment problem, by Jonker and Volgenant's shortest augmenting paths.
//!
//! The `lsap` crate solves it too, in about twice SciPy's time. This reads each row in order, and
//! so takes less than SciPy.

/// Assigns a column to each row, at the least total cost. `costs` is row-major. A row gets none if
/// there are more rows than columns, or if only an infinite or NaN cost could place it.
pub(crate) fn cheapest_assignment(costs: &[f64], rows: usize) -> Vec<Option<usize>> {
    let columns = costs.len() / rows.max(1);
    if rows <= columns {
        return place_rows(costs, rows, columns).0;
    }
    let by_column = (0..columns).flat_map(|column| costs[column..].iter().step_by(columns));
    place_rows(&by_column.copied().collect::<Vec<_>>(), columns, rows).1
}

/// Solves a problem with no more rows than columns. Returns each row's column, and each column's
/// row.
fn place_rows(
    costs: &[f64],
    rows: usize,
    columns: usize,
) -> (Vec<Option<usize>>, Vec<Option<usize>>) {
    let (mut column_of, mut row_of) = (vec![None; rows], vec![None::<usize>; columns]);
    // The dual variables. Net of these prices, every row that is placed has its cheapest column.
    let mut prices = vec![0.0; columns];
    let (mut distances, mut reached_from) = (vec![0.0; columns], vec![0; columns]);
    let mut settled = Vec::new();
    for newcomer in 0..rows {
        distances.fill(f64::INFINITY);
        settled.clear();
        let mut row = newcomer;
        let mut offset = 0.0;
        let free = loop {
            let mut nearest = None;
            let mut least = f64::INFINITY;
            let onward = costs[row * columns..][..columns].iter().zip(&prices);
            let known = distances.iter_mut().zip(&mut reached_from);
            for (column, ((cost, price), (distance, from))) in onward.zip(known).enumerate() {
                if offset + cost - price < *distance {
                    *distance = offset + cost - price;
                    *from = row;
                }
                if *distance < least {
                    nearest = Some(column);
                    least = *distance;
                }
            }
            let Some(column) = nearest.filter(|_| least.is_finite()) else { break None };
            let Some(holder) = row_of[column] else { break Some((column, least)) };
            settled.push((column, least));
            // No comparison holds for NaN, so the column is passed over from now on.
            distances[column] = f64::NAN;
            row = holder;
            offset = least - costs[holder * columns + column] + prices[column];
        };
        let Some((free, length)) = free else { continue };
        settled.iter().for_each(|&(column, distance)| prices[column] += distance - length);
        let mut vacant = Some(free);
        while let Some(column) = vacant {
            row_of[column] = Some(reached_from[column]);
            vacant = column_of[reached_from[column]].replace(column);
        }
    }
    (column_of, row_of)
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{oracle, seeded};

    #[test]
    fn assignments_agree_with_scipy() {
        type Matrix = Vec<Vec<f64>>;
        let cases: Vec<(Matrix, Vec<Option<usize>>)> = oracle("scipy_assignment");
        assert!(cases.len() >= 20);
        for (rewards, expected) in cases {
            let costs: Vec<_> = rewards.concat().into_iter().map(|reward| -reward).collect();
            assert_eq!(cheapest_assignment(&costs, rewards.len()), expected);
        }
    }

    #[test]
    fn a_row_with_no_finite_cost_goes_without_and_costs_the_others_nothing() {
        let costs = [1.0, 2.0, 9.0, f64::NAN, f64::INFINITY, f64::NAN, 1.0, f64::NAN, 9.0];
        assert_eq!(cheapest_assignment(&costs, 3), [Some(1), None, Some(0)]);
        assert_eq!(cheapest_assignment(&[], 2), [None, None]);
        assert_eq!(cheapest_assignment(&[], 0), []);
    }

    /// Of every way to give `pairs` of the rows a column that is not yet taken.
    fn least_by_trying_all(rows: &[Vec<f64>], taken: u32, pairs: usize) -> f64 {
        let Some((first, rest)) = rows.split_first().filter(|_| pairs > 0) else {
            return if pairs == 0 { 0.0 } else { f64::INFINITY };
        };
        let free = (0..first.len()).filter(|column| taken >> column & 1 == 0);
        free.map(|column| first[column] + least_by_trying_all(rest, taken | 1 << column, pairs - 1))
            .fold(least_by_trying_all(rest, taken, pairs), f64::min)
    }

    proptest! {
        #![proptest_config(seeded(512))]
        #[test]
        fn with_many_ties_and_either_shape_nothing_is_cheaper(
            rows in (1..7usize).prop_flat_map(|columns| vec(vec((-4..5).prop_map(f64::from), columns), 1..7)),
        ) {
            let chosen = cheapest_assignment(&rows.concat(), rows.len());
            let pairs = rows.len().min(rows[0].len());
            let distinct: std::collections::BTreeSet<_> = chosen.iter().flatten().collect();
            let total: f64 = rows.iter().zip(&chosen).filter_map(|(row, column)| Some(row[(*column)?])).sum();
            prop_assert_eq!((distinct.len(), total), (pairs, least_by_trying_all(&rows, 0, pairs)));
        }
    }
}

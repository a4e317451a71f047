//! The paper's test for having found the vehicle (equations 29 to 31): the expected squared
//! difference between two draws from the belief, in distance along the roads and in speed.
//!
//! The paper sums over all pairs of points. Here the likeliest points' sums are taken one at a
//! time, and the others bounded from both sides, until the bounds agree on the answer.

use crate::geometry::Vec2;
use crate::world::roads::{CELL_M, RoadMotionModel};

/// By then the bounds differ by too little to matter.
const MAX_EXACT_POINTS: usize = 24;

/// Whether that expected squared difference is at most `max_variance`.
pub(super) fn is_localised(
    motion_model: &RoadMotionModel,
    probabilities: &[f32],
    max_variance: f64,
) -> bool {
    let network = &motion_model.network;
    let mut masses = motion_model.by_point(probabilities);
    let mut speed_moments = [0.0; 2];
    for (speed, layer) in
        motion_model.speeds.clone().zip(probabilities.chunks_exact(network.cell_count()))
    {
        let total: f64 = layer.iter().copied().map(f64::from).sum();
        let speed_mps = speed as f64 * CELL_M;
        speed_moments =
            [speed_moments[0] + total * speed_mps, speed_moments[1] + total * speed_mps.powi(2)];
    }
    let total: f64 = masses.iter().sum();
    masses.iter_mut().for_each(|mass| *mass /= total);
    let allowed_m2 =
        max_variance - 2.0 * (speed_moments[1] / total - (speed_moments[0] / total).powi(2));
    let expect = |of: &dyn Fn(usize) -> f64| {
        masses.iter().enumerate().map(|(point, mass)| mass * of(point)).sum::<f64>()
    };

    // No road is shorter than a straight line.
    let mean_m: Vec2 =
        network.points_m.iter().zip(&masses).map(|(point_m, mass)| point_m * *mass).sum();
    let off_m2 = |point: usize| (network.points_m[point] - mean_m).norm_squared();
    let variance_m2 = expect(&off_m2);
    let mut lower_m2 = 2.0 * variance_m2;
    if lower_m2 > allowed_m2 {
        return false;
    }

    // Nor is any longer than the way through the likeliest point.
    let mut order: Vec<usize> = (0..masses.len()).collect();
    order.sort_unstable_by(|&a, &b| masses[b].total_cmp(&masses[a]));
    let via = network.distances_m(order[0]);
    let via_m = |point: usize| f64::from(via[point]);
    let mean_via_m = expect(&via_m);
    let mean_via_m2 = expect(&|point| via_m(point).powi(2));
    let mut upper_m2 = 2.0 * (mean_via_m2 + mean_via_m.powi(2));

    for &point in order.iter().take(MAX_EXACT_POINTS) {
        if upper_m2 <= allowed_m2 || lower_m2 > allowed_m2 {
            break;
        }
        let distances_m = network.distances_m(point);
        let exact_m2 = expect(&|other| f64::from(distances_m[other]).powi(2));
        lower_m2 += masses[point] * (exact_m2 - off_m2(point) - variance_m2);
        upper_m2 += masses[point]
            * (exact_m2 - via_m(point).powi(2) - 2.0 * via_m(point) * mean_via_m - mean_via_m2);
    }
    (lower_m2 + upper_m2) / 2.0 <= allowed_m2 && lower_m2 <= allowed_m2 || upper_m2 <= allowed_m2
}

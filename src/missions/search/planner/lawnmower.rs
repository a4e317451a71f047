//! The lawnmower (boustrophedon) baseline: north-south sweeps, half the camera's range apart.

use std::f64::consts::FRAC_PI_2;

use super::SearchSetup;
use crate::geometry::{Bounds, Pose, Vec2};

/// The sweeps are shifted to lie over as much road as they can, and each ends where its roads do.
pub(crate) fn lawnmower(setup: &SearchSetup, _turn_radius_m: f64, start: Pose) -> Vec<Pose> {
    const SHIFTS: usize = 30;
    let points_m = &setup.motion_model.network.points_m;
    let spacing_m = setup.camera.range_m / 2.0;
    let shift_of = |point_m: &Vec2| {
        (point_m.x / spacing_m * SHIFTS as f64).round().rem_euclid(SHIFTS as f64) as usize
    };
    let mut counts = [0; SHIFTS];
    points_m.iter().for_each(|point_m| counts[shift_of(point_m)] += 1);
    let shift_m = (0..SHIFTS).max_by_key(|&shift| counts[shift]).unwrap_or(0) as f64 * spacing_m
        / SHIFTS as f64;

    let sweep_of = |point_m: &Vec2| ((point_m.x - shift_m) / spacing_m).round() as i64;
    let numbers: std::collections::BTreeSet<i64> = points_m.iter().map(sweep_of).collect();
    let ends = |number: i64| {
        let Bounds { low, high } =
            Bounds::around(points_m.iter().copied().filter(|it| sweep_of(it) == number))?;
        Some([low.y, high.y].map(|north_m| Vec2::new(shift_m + number as f64 * spacing_m, north_m)))
    };
    let mut sweeps: Vec<[Vec2; 2]> = numbers.into_iter().filter_map(ends).collect();
    let distance_m = |point_m: Vec2| (point_m - start.position_m).norm();
    let (Some(&[west, _]), Some(&[east, _])) = (sweeps.first(), sweeps.last()) else {
        return Vec::new();
    };
    if (east.x - start.position_m.x).abs() < (west.x - start.position_m.x).abs() {
        sweeps.reverse();
    }
    let starts_south = distance_m(sweeps[0][0]) <= distance_m(sweeps[0][1]);
    let poses = |(index, [south, north]): (usize, [Vec2; 2])| {
        let (ends, heading_rad) = if (index % 2 == 0) == starts_south {
            ([south, north], FRAC_PI_2)
        } else {
            ([north, south], -FRAC_PI_2)
        };
        ends.map(|position_m| Pose { position_m, heading_rad })
    };
    sweeps.into_iter().enumerate().flat_map(poses).collect()
}

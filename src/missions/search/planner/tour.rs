//! The tour baseline: a short closed Dubins path that enters the visibility region of every road
//! point on a grid. It is found by simulated annealing. One pose may serve several regions, where
//! they overlap.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

use rand::RngExt;

use super::SearchSetup;
use crate::geometry::{DubinsPath, Extremes, Pose, Vec2, unit};
use crate::model::{Random, random_stream};

/// There are at most as many as a bit mask holds. A larger district gets a wider grid.
const MAX_REGIONS: usize = 128;
const SAMPLES_PER_REGION: usize = 6;
const ANNEALING_STEPS: usize = 30_000;

/// A place to fly through, with a bit for each region that it is in.
#[derive(Clone, Copy)]
struct Stop {
    pose: Pose,
    regions: u128,
}

/// Gives the tour's poses, beginning with the one that is nearest to `start`.
pub(crate) fn tour(setup: &SearchSetup, turn_radius_m: f64, start: Pose) -> Vec<Pose> {
    let samples = sample_regions(setup);
    let all = covered_by(&samples);
    let mut stops: Vec<Stop> = Vec::new();
    while covered_by(&stops) != all {
        let missing = all & !covered_by(&stops);
        stops.extend(samples.iter().max_by_key(|sample| (sample.regions & missing).count_ones()));
    }
    if let [only] = stops[..] {
        // One place sees everything, so the tour is a circle through it.
        return vec![only.pose, only.pose.advanced(PI * turn_radius_m, 0.999 / turn_radius_m)];
    }
    let mut poses: Vec<_> =
        anneal(stops, &samples, turn_radius_m).iter().map(|stop| stop.pose).collect();
    let way_in_m =
        |index: &usize| DubinsPath::shortest(start, poses[*index], turn_radius_m).length_m();
    let nearest = (0..poses.len()).min_by_score(way_in_m);
    poses.rotate_left(nearest.unwrap_or(0));
    poses
}

fn covered_by(stops: &[Stop]) -> u128 {
    stops.iter().fold(0, |all, stop| all | stop.regions)
}

/// The middle of each region, and places two thirds of the way to its edge. A tour that only grazed
/// the edges would be shorter, but would see nothing for long enough to find it.
fn sample_regions(setup: &SearchSetup) -> Vec<Stop> {
    let SearchSetup { visibility, motion_model, camera, airspace, .. } = setup;
    let points_m = &motion_model.network.points_m;
    let anchors_at = |spacing_m: f64| {
        let mut nearest: BTreeMap<[i64; 2], (f64, usize)> = BTreeMap::new();
        for (point, &point_m) in points_m
            .iter()
            .enumerate()
            .filter(|(point, at_m)| visibility.from(**at_m, 0).contains(*point))
        {
            let square = point_m.map(|metres| (metres / spacing_m).floor());
            let off_m = (point_m - square.add_scalar(0.5) * spacing_m).norm();
            let best = nearest.entry([square.x as i64, square.y as i64]).or_insert((off_m, point));
            *best = if off_m < best.0 { (off_m, point) } else { *best };
        }
        nearest.into_values().map(|(_, point)| point).collect::<Vec<_>>()
    };
    let mut grids = (0..).map(|widening| anchors_at(camera.range_m / 2.0 * 1.2f64.powi(widening)));
    let anchors = grids.find(|anchors| anchors.len() <= MAX_REGIONS).unwrap_or_default();

    let stop = |position_m: Vec2| {
        let seen = anchors.iter().enumerate().filter(|(_, point)| {
            visibility.from(position_m, 0).contains(**point)
                && (points_m[**point] - position_m).norm() < 0.7 * camera.range_m
        });
        Stop {
            pose: Pose { position_m, heading_rad: 0.0 },
            regions: seen.map(|(bit, _)| 1 << bit).sum(),
        }
    };
    let mut samples = Vec::new();
    for &anchor in &anchors {
        samples.push(stop(points_m[anchor]));
        for direction in (0..SAMPLES_PER_REGION)
            .map(|index| unit(TAU * index as f64 / SAMPLES_PER_REGION as f64))
        {
            let outward = (1..)
                .map(|step| points_m[anchor] + direction * visibility.cell_m * f64::from(step));
            let inside: Vec<_> =
                outward.take_while(|&at_m| visibility.from(at_m, 0).contains(anchor)).collect();
            samples.extend(inside.get(inside.len() * 2 / 3).copied().map(stop));
        }
    }
    samples.retain(|sample| airspace.clearance_m(sample.pose.position_m) > 0.0);
    samples
}

fn anneal(mut stops: Vec<Stop>, samples: &[Stop], turn_radius_m: f64) -> Vec<Stop> {
    let length_m = |stops: &[Stop]| -> f64 {
        let legs = stops.iter().zip(stops.iter().cycle().skip(1));
        legs.map(|(from, to)| DubinsPath::shortest(from.pose, to.pose, turn_radius_m).length_m())
            .sum()
    };
    let all = covered_by(&stops);
    let mut random = random_stream(0, 0);
    let mut cost_m = length_m(&stops);
    for step in (0..ANNEALING_STEPS).take_while(|_| all != 0) {
        let changed = mutate(&stops, samples, &mut random);
        if changed.len() >= 2 && covered_by(&changed) == all {
            let temperature_m =
                turn_radius_m * (1.0 - step as f64 / ANNEALING_STEPS as f64).powi(2);
            let changed_m = length_m(&changed);
            if changed_m < cost_m - temperature_m * libm::log(random.random()) {
                stops = changed;
                cost_m = changed_m;
            }
        }
    }
    stops
}

fn mutate(stops: &[Stop], samples: &[Stop], random: &mut Random) -> Vec<Stop> {
    let mut stops = stops.to_vec();
    let one = random.random_range(0..stops.len());
    let other = random.random_range(0..stops.len());
    let mut sample = samples[random.random_range(0..samples.len())];
    sample.pose.heading_rad = stops[one].pose.heading_rad + random.random_range(-0.5..0.5);
    match random.random_range(0..8) {
        0 => stops[one].pose.heading_rad += PI * random.random_range(-1.0f64..1.0).powi(3),
        1 => drop(stops.remove(one)),
        2 => stops.insert(one, sample),
        3 => {
            let stretch = &mut stops[one.min(other)..=one.max(other)];
            stretch.reverse();
            stretch.iter_mut().for_each(|stop| stop.pose.heading_rad += PI);
        }
        4 => {
            let moved = stops.remove(one);
            stops.insert(other, moved);
        }
        _ => stops[one] = sample,
    }
    stops
}

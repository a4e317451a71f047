use std::sync::Arc;

use approx::assert_relative_eq;
use rand::RngExt;

use super::found::is_localised;
use super::likelihood::RoadSensor;
use super::*;
use crate::estimate::{Detection, Frame, Viewpoint};
use crate::geometry::{Mat2, Vec2};
use crate::model::{Camera, FalseAlarms, normal_2d};
use crate::testing::{driver_on, random, road};
use crate::world::roads::{
    CELL_M, Density, GeneratedCity, RoadLine, RoadMotionModel, RoadState, RoadVisibility,
};

/// It sees 200 m over the ground.
const ABOVE: Viewpoint = Viewpoint::all_round(Vec2::new(0.0, 0.0), 150.0);

fn sensor(motion_model: &RoadMotionModel, false_alarms: FalseAlarms) -> RoadSensor {
    let camera = Camera {
        range_m: 250.0,
        detection_probability: 0.8,
        false_alarms_per_frame: 0.25,
        false_alarms,
        ..Camera::default()
    };
    let visibility =
        RoadVisibility::new(&Default::default(), &motion_model.network, 150.0, 200.0).into();
    RoadSensor { world: Arc::default(), visibility, camera }
}

fn filter_on(roads: &[RoadLine]) -> (RoadFilter, Arc<RoadMotionModel>) {
    let motion_model = Arc::new(driver_on(roads, 15.0));
    let RoadSensor { world, visibility, camera } = sensor(&motion_model, FalseAlarms::Anywhere);
    (RoadFilter::new(motion_model.clone(), world, visibility, camera), motion_model)
}

fn frame(stamp_s: f64, seen_m: &[Vec2]) -> Frame {
    let detection =
        |&position_m: &Vec2| Detection { position_m, covariance: Mat2::identity() * 20.0 };
    Frame {
        stamp_s,
        viewpoint: Some(ABOVE),
        detections: seen_m.iter().map(detection).collect(),
        ..Frame::default()
    }
}

fn share_near(
    filter: &RoadFilter,
    motion_model: &RoadMotionModel,
    place_m: Vec2,
    within_m: f64,
) -> f32 {
    let is_near = |index: &usize| {
        (motion_model.network.position_m(motion_model.state(*index).cell) - place_m).norm()
            < within_m
    };
    (0..motion_model.state_count()).filter(is_near).map(|index| filter.probabilities()[index]).sum()
}

#[test]
fn the_likelihoods_are_the_papers_equations_19_and_20() {
    let motion_model = driver_on(&[road(&[[-400.0, 0.0], [400.0, 0.0]])], 15.0);
    let sensor = sensor(&motion_model, FalseAlarms::OnRoadInstead);
    let network = &motion_model.network;
    let near = 80;
    let far = 0;
    assert_relative_eq!(network.points_m[near].x, 2.5, epsilon = 1e-9);

    let null = sensor.likelihoods(network, &frame(0.0, &[]), 1.0, 0.0);
    assert_relative_eq!(null[near] / null[far], 0.2, epsilon = 1e-6);

    // The 80 points in view lie every 5 m along a line through the measurement.
    let density = 1.0 / (std::f64::consts::TAU * 20.0);
    let false_density = 1.0 / (400.0 * (std::f64::consts::TAU * 20.0).sqrt());
    let expected = (0.8 * density * 0.75 + 0.25 * false_density) / (0.25 * false_density);
    let seen = sensor.likelihoods(network, &frame(0.0, &[network.points_m[near]]), 1.0, 0.0);
    assert_relative_eq!(f64::from(seen[near] / seen[far]), expected, max_relative = 2e-3);
}

#[test]
fn a_vehicle_is_found_among_false_alarms_at_any_frame_rate() {
    for rate_hz in [0.5, 1.0, 3.0, 30.0, 100.0] {
        let (mut filter, _) = filter_on(&[road(&[[-400.0, 0.0], [400.0, 0.0]])]);
        let mut random = random(1);
        let at = |time_s: f64| Vec2::new(15.0 * time_s - 192.5, 0.0);
        let found = (0..(26.0 * rate_hz) as u32).map(|frame| f64::from(frame) / rate_hz).find_map(
            |time_s| {
                let false_alarm_m = Vec2::new(random.random_range(-200.0..200.0), 0.0);
                filter.update(
                    &frame(time_s, &[false_alarm_m, at(time_s) + 3.0 * normal_2d(&mut random)]),
                    1.0 / rate_hz,
                );
                filter.localised(5.0)
            },
        );
        let found = found.unwrap_or_else(|| panic!("not found at {rate_hz} Hz"));
        assert!(
            (found.mean.xy() - at(found.time_s)).norm() < 8.0 && (found.mean.z - 15.0).abs() < 1.0,
            "{found:?}"
        );
    }
}

#[test]
fn seeing_nothing_moves_the_belief_out_of_view_and_into_a_tunnel() {
    let tunnel = RoadLine { covered: true, ..road(&[[50.0, 0.0], [150.0, 0.0]]) };
    let (mut filter, motion_model) = filter_on(&[road(&[[-150.0, 0.0], [50.0, 0.0]]), tunnel]);
    (0..4).for_each(|second| filter.update(&frame(second.into(), &[]), 1.0));
    assert!(share_near(&filter, &motion_model, Vec2::new(100.0, 0.0), 50.0) > 0.85);
}

#[test]
fn it_recovers_when_the_vehicle_leaps_to_another_road_and_drives_the_wrong_way() {
    let one_way = RoadLine { one_way: true, ..road(&[[-190.0, 60.0], [190.0, 60.0]]) };
    let (mut filter, motion_model) = filter_on(&[road(&[[-190.0, 0.0], [190.0, 0.0]]), one_way]);
    let at = |time_s: f64| {
        if time_s < 12.0 {
            Vec2::new(15.0 * time_s - 180.0, 0.0)
        } else {
            Vec2::new(350.0 - 15.0 * time_s, 60.0)
        }
    };
    for time_s in (0..28).map(f64::from) {
        filter.update(&frame(time_s, &[at(time_s)]), 1.0);
        if time_s == 11.0 || time_s == 27.0 {
            assert!(share_near(&filter, &motion_model, at(time_s), 12.0) > 0.95, "at {time_s} s");
        }
    }
}

#[test]
fn a_last_known_position_spreads_along_the_roads_with_its_age() {
    let (mut filter, motion_model) =
        filter_on(&GeneratedCity::generate(Density::Dense, 1500.0, 1).roads);
    let place = Detection {
        position_m: motion_model.network.points_m[500],
        covariance: Mat2::identity() * 100.0,
    };
    filter.seed_from_position(&place, 20.0);
    assert!(share_near(&filter, &motion_model, place.position_m, 340.0) > 0.99);
    assert!(share_near(&filter, &motion_model, place.position_m, 60.0) < 0.2);
}

#[test]
fn the_found_test_decides_as_the_sum_over_all_pairs_does() {
    // A hairpin, whose two sides are near each other but a long drive apart.
    let motion_model = driver_on(
        &[
            road(&[[0.0, 0.0], [100.0, 0.0], [100.0, 6.0], [0.0, 6.0]]),
            road(&[[100.0, 0.0], [150.0, 0.0]]),
        ],
        15.0,
    );
    let network = &motion_model.network;
    let mut random = random(4);
    let distances_m: Vec<_> =
        (0..network.points_m.len()).map(|point| network.distances_m(point)).collect();
    assert!(distances_m.iter().flatten().any(|distance_m| *distance_m > 190.0));
    for _ in 0..200 {
        let mut probabilities = vec![0.0f32; motion_model.state_count()];
        let centre = random.random_range(2..network.cell_count() - 2);
        for (cell, most) in [
            (centre, 1.0),
            (centre + 1, 0.2),
            (centre - 2, 0.02),
            (random.random_range(0..network.cell_count()), 1e-3),
        ] {
            probabilities
                [motion_model.index(RoadState { cell, speed: random.random_range(2..=3) })] +=
                most * random.random::<f32>();
        }
        let total: f32 = probabilities.iter().sum();
        let held: Vec<_> =
            (0..probabilities.len()).filter(|&index| probabilities[index] > 0.0).collect();
        let pair = |(a, b): (usize, usize)| {
            let (one, other) = (motion_model.state(a), motion_model.state(b));
            let apart_m =
                f64::from(distances_m[network.point_of(one.cell)][network.point_of(other.cell)]);
            f64::from(probabilities[a] * probabilities[b] / total / total)
                * (apart_m.powi(2) + (one.speed.abs_diff(other.speed) as f64 * CELL_M).powi(2))
        };
        let exact: f64 =
            held.iter().flat_map(|&a| held.iter().map(move |&b| (a, b))).map(pair).sum();
        assert!(
            is_localised(&motion_model, &probabilities, exact * 1.01 + 1e-6)
                && !is_localised(&motion_model, &probabilities, exact * 0.99 - 1e-6)
        );
    }
}

#[test]
fn a_thin_ellipse_beside_the_road_counts_the_same_at_any_bearing() {
    let [along_an_axis, slanted] = [0.0, 45f64.to_radians()].map(|bearing_rad| {
        let turn = nalgebra::Rotation2::new(bearing_rad).into_inner();
        let end_m = turn * Vec2::new(100.0, 0.0);
        let motion_model = driver_on(&[road(&[(-end_m).into(), end_m.into()])], 15.0);
        let covariance = turn * Mat2::new(100.0, 0.0, 0.0, 0.25) * turn.transpose();
        let detections = vec![Detection { position_m: turn * Vec2::new(0.0, 3.0), covariance }];
        let frame = Frame { detections, ..frame(0.0, &[]) };
        let all = sensor(&motion_model, FalseAlarms::Anywhere).likelihoods(
            &motion_model.network,
            &frame,
            1.0,
            0.0,
        );
        all.into_iter().fold(0.0, f32::max)
    });
    assert_relative_eq!(slanted, along_an_axis, max_relative = 0.02);
}

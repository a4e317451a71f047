use approx::assert_abs_diff_eq;
use rand::RngExt;

use super::*;
use crate::geometry::{Bounds, Vec2};
use crate::testing::{driver_on, random, road};
use crate::world::World;

/// The chance of ending one second later near each of some places, from a state at `from_m`.
fn arrivals<const N: usize>(
    driver: &RoadMotionModel,
    from_m: [f64; 2],
    speed: usize,
    places_m: [[f64; 2]; N],
) -> [f32; N] {
    let network = &driver.network;
    let faces_east = |cell: &usize| network.heading_rad(*cell).cos() > 0.9;
    let cell = (0..network.cell_count())
        .filter(faces_east)
        .find(|&cell| (network.position_m(cell) - Vec2::from(from_m)).norm() < 1.0);
    let mut probabilities = vec![0.0; driver.state_count()];
    probabilities[driver.index(RoadState { cell: cell.unwrap(), speed })] = 1.0;
    driver.drive(&mut probabilities, 0.0..1.0, &mut Vec::new());
    places_m.map(|place_m| {
        let is_near = |index: &usize| {
            network
                .position_m(driver.state(*index).cell)
                .normalize()
                .dot(&Vec2::from(place_m).normalize())
                > 0.99
        };
        (0..probabilities.len()).filter(is_near).map(|index| probabilities[index]).sum()
    })
}

#[test]
fn junctions_of_the_papers_three_shapes_have_the_chances_of_its_tables() {
    let [west, north, east, south] = [[-50.0, 0.0], [0.0, 50.0], [50.0, 0.0], [0.0, -50.0]];
    let cases = [
        (vec![west, north, east, south], 1, [0.05, 0.225, 0.5, 0.225]),
        (vec![west, north, east, south], 3, [0.0, 0.075, 0.85, 0.075]),
        (vec![west, north, south], 1, [0.05, 0.475, 0.0, 0.475]),
        (vec![west, north, east], 2, [0.0, 0.25, 0.75, 0.0]),
        (vec![west, north, east], 4, [0.0, 0.05, 0.95, 0.0]),
        (vec![west], 2, [1.0, 0.0, 0.0, 0.0]),
    ];
    for (arms, speed, expected) in cases {
        let driver =
            driver_on(&arms.iter().map(|&arm| road(&[[0.0, 0.0], arm])).collect::<Vec<_>>(), 25.0);
        let chances = arrivals(&driver, [-2.5, 0.0], speed, [west, north, east, south]);
        assert_abs_diff_eq!(chances[..], expected[..], epsilon = 1e-6);
    }
}

#[test]
fn a_one_way_street_is_all_but_never_entered_backward_and_a_bridge_joins_nothing() {
    let one_way = RoadLine { one_way: true, ..road(&[[0.0, 50.0], [0.0, 0.0]]) };
    let bridge = road(&[[0.0, -50.0], [-1.0, 0.3], [-30.0, 50.0]]);
    let driver =
        driver_on(&[road(&[[-50.0, 0.0], [0.0, 0.0], [50.0, 0.0]]), one_way, bridge], 15.0);
    let [north, east] = arrivals(&driver, [-2.5, 0.0], 2, [[0.0, 1.0], [1.0, 0.0]]);
    assert!(north < 0.002 && north + east > 0.9999, "{north} {east}");
}

#[test]
fn a_roundabout_is_driven_round_one_way() {
    let corners: Vec<[f64; 2]> = (0..=12)
        .map(|index| (30.0 * crate::geometry::unit(f64::from(index % 12 * 30).to_radians())).into())
        .collect();
    let driver = driver_on(&[RoadLine { one_way: true, ..road(&corners) }], 15.0);
    let (mut state, mut random) = (RoadState { cell: 0, speed: 2 }, random(1));
    for _ in 0..100 {
        let next = driver.sample(state, &mut random, drop);
        assert!(
            driver.network.position_m(state.cell).perp(&driver.network.position_m(next.cell)) > 0.0
        );
        state = next;
    }
}

#[test]
fn roads_are_cropped_to_the_district_and_a_buried_network_is_left_out() {
    let buried = RoadLine { covered: true, ..road(&[[0.0, 20.0], [40.0, 20.0]]) };
    let district = Bounds { low: Vec2::new(-50.0, -50.0), high: Vec2::new(50.0, 50.0) };
    let lines = [road(&[[-500.0, 0.0], [500.0, 0.0]]), road(&[[0.0, 80.0], [9.0, 80.0]]), buried];
    assert_eq!(RoadNetwork::new(&lines, district, 100).unwrap().points_m.len(), 20);
    assert_eq!(RoadNetwork::new(&lines, district, 10).unwrap_err().round(), 100.0);
}

#[test]
fn propagating_the_vector_agrees_with_driving_many_vehicles() {
    let driver = driver_on(&GeneratedCity::generate(Density::Dense, 450.0, 1).roads, 15.0);
    let (start, mut random) = (RoadState { cell: 40, speed: 2 }, random(2));
    let (mut probabilities, mut counted) =
        (vec![0.0; driver.state_count()], vec![0.0; driver.state_count()]);
    probabilities[driver.index(start)] = 1.0;
    (0..25).for_each(|_| driver.propagate(&mut probabilities, &mut Vec::new()));
    for _ in 0..40_000 {
        counted[driver
            .index((0..25).fold(start, |state, _| driver.sample(state, &mut random, drop)))] +=
            1.0 / 40_000.0;
    }
    assert_abs_diff_eq!(probabilities.iter().sum::<f32>(), 1.0, epsilon = 1e-4);
    let differing: f32 =
        probabilities.iter().zip(counted).map(|(exact, counted)| (exact - counted).abs()).sum();
    assert!(differing < 0.07 && probabilities.iter().all(|&it| it < 0.5), "{differing}");
}

#[test]
fn generated_cities_are_connected_and_grow_denser_by_name() {
    let sizes = [Density::Sparse, Density::Medium, Density::Dense].map(|density| {
        let city = |seed| {
            let city = GeneratedCity::generate(density, 900.0, seed);
            let driver = driver_on(&city.roads, 15.0);
            let mut probabilities = vec![0.0; driver.state_count()];
            probabilities[0] = 1.0;
            (0..400).for_each(|_| driver.propagate(&mut probabilities, &mut Vec::new()));
            let visited: std::collections::BTreeSet<_> = (0..probabilities.len())
                .filter(|&index| probabilities[index] > 0.0)
                .map(|index| driver.network.lane_of(driver.state(index).cell))
                .collect();
            assert_eq!(visited.len(), driver.network.lanes.len());
            (city.roads.len(), city.buildings.len())
        };
        (0..6).map(city).fold((0, 0), |sum, one| (sum.0 + one.0, sum.1 + one.1))
    });
    assert!(sizes.is_sorted_by(|a, b| a.0 < b.0 && a.1 < b.1), "{sizes:?}");
}

#[test]
fn the_bit_sets_agree_with_casting_every_ray() {
    let city = GeneratedCity::generate(Density::Dense, 900.0, 2);
    let (world, network) =
        (World::new(city.buildings, Default::default()), driver_on(&city.roads, 15.0).network);
    let (visibility, mut random) = (RoadVisibility::new(&world, &network, 75.0, 290.0), random(3));
    let (mut seen, mut hidden, mut wrong) = (0, 0, 0);
    for _ in 0..200 {
        let eye_m = visibility.centre_m(
            visibility.cell_of(Vec2::from_fn(|_, _| random.random_range(-600.0..600.0)), 0),
        );
        for (point, &point_m) in network.points_m.iter().enumerate() {
            let (in_range, in_sight) =
                ((point_m - eye_m).norm() <= 290.0, world.is_in_sight(point_m, eye_m, 75.0));
            let listed = visibility.from(eye_m, 0).contains(point);
            assert!(!listed || visibility.from(eye_m, 2).contains(point));
            seen += usize::from(in_range && in_sight);
            hidden += usize::from(in_range && !in_sight);
            wrong += usize::from(listed != (in_range && in_sight));
        }
    }
    assert!(hidden > seen / 4 && wrong < seen / 200, "{seen} seen, {hidden} hidden, {wrong} wrong");
}

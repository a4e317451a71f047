use super::*;
use crate::estimate::Belief;
use crate::missions::search::SearchResults;
use crate::testing::scenario;

#[test]
fn it_searches_tracks_loses_and_finds_again() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/scenarios/arcade.yaml");
    let mut missions = Vec::new();
    let summary = fly_watching(&Scenario::open(path.as_ref(), &[]).unwrap(), 1, |tick| {
        missions.push(tick.aircraft[0].decision.mission);
    });
    missions.dedup();
    assert_eq!(missions, ["search", "track", "search", "track"]);
    assert!(summary.results.get::<SearchResults>().unwrap().found_error_m.unwrap() < 15.0);
}

#[test]
fn every_algorithm_finds_a_vehicle_in_a_small_town() {
    for algorithm in ["default", "paper", "tour", "lawnmower"] {
        let overrides = [
            &format!("planner.algorithm={algorithm}"),
            "map={generate: medium, size_m: 450}",
            "sim.rounds_per_ms=0.4",
        ];
        let scenario = scenario("search_paper", &overrides);
        let until_found = |tick: &Tick| match tick.aircraft[0].decision.mission {
            "search" => ControlFlow::Continue(()),
            _ => ControlFlow::Break(()),
        };
        let finding = fly(&scenario.setups, &scenario.truth().unwrap(), 1, until_found)
            .results
            .get::<SearchResults>()
            .unwrap();
        assert!(
            finding.found_error_m.is_some_and(|error_m| error_m < 25.0),
            "{algorithm}: {finding:?}"
        );
    }
}

#[test]
fn two_aircraft_that_start_together_split_the_town_between_them() {
    let mut farthest_m: f64 = 0.0;
    let summary =
        fly_watching(&scenario("search_pair", &["targets=[]", "duration_s=50"]), 1, |tick| {
            farthest_m = farthest_m.max(
                (tick.scene.aircraft[0].position_m - tick.scene.aircraft[1].position_m).norm(),
            );
        });
    assert!(farthest_m > 500.0 && summary.violations == 0, "{farthest_m}");
    assert_eq!(summary.results.get::<SearchResults>().unwrap().finds, 0);
}

#[test]
fn a_search_below_the_roofs_flies_round_them() {
    let low = [
        "targets=[]",
        "duration_s=60",
        "vehicles.0.altitude_m=50",
        "vehicles.0.position=[-800, -800]",
    ];
    let summary = fly_watching(&scenario("search", &low), 1, |_| {});
    assert!(summary.violations == 0 && summary.closest_m.obstacle.unwrap() < 100.0, "{summary:?}");
}

#[test]
fn a_fixed_camera_clears_only_the_roads_in_its_image() {
    let mount = "camera.mount={yaw_deg: -90, down_deg: 30}";
    let scenario = scenario(
        "search",
        &["targets=[]", "duration_s=2", "vehicles.0={position: [0, 0], heading_deg: 0}", mount],
    );
    let (driver, mut west_and_east) = (scenario.setups[0].roads.clone().unwrap(), [f32::MAX; 2]);
    fly_watching(&scenario, 1, |tick| {
        let probabilities =
            &tick.aircraft[0].belief.as_ref().and_then(Belief::roads).unwrap().probabilities;
        for (index, probability) in
            probabilities.iter().enumerate().filter(|(index, _)| driver.state(*index).speed == 0)
        {
            let east_m = driver.network.position_m(driver.state(index).cell).x;
            if east_m.abs() > 60.0 {
                west_and_east[usize::from(east_m > 0.0)] =
                    west_and_east[usize::from(east_m > 0.0)].min(*probability);
            }
        }
    });
    assert!(west_and_east[0] < 0.1 * west_and_east[1], "{west_and_east:?}");
}

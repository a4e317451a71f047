use std::collections::BTreeSet;

use super::*;
use crate::geometry::Vec3;
use crate::missions::transit::TransitResults;
use crate::plan::{Guidance, Navigation};
use crate::runtime::Mode;
use crate::testing::scenario;

/// Two streets lead east: a straight canyon, and a longer one between low houses.
const STREETS: &str = "duration_s: 150
safety: {clearance_m: 2, vertical_clearance_m: 3}
vehicles: [{kind: multicopter, position: [-190, 0], heading_deg: 90, altitude_m: 15}]
planner: {rate_hz: 5}
sim: {imu_rate_hz: 25, rounds_per_ms: 1}
obstacles:
  - {polygon: [[-130, -300], [130, -300], [130, -10], [-130, -10]], height_m: 70}
  - {polygon: [[-130, 10], [130, 10], [130, 40], [-130, 40]], height_m: 70}
  - {polygon: [[-130, 40], [130, 40], [130, 110], [-130, 110]], height_m: 18}
  - {polygon: [[-130, 132], [130, 132], [130, 300], [-130, 300]], height_m: 18}
mission: {kind: transit, goal: [190, 0], speed_mps: 8}";
const LANDMARK: &str = "mission.landmarks=[{position: [0, 0]}]";

#[derive(Debug)]
struct Crossing {
    result: TransitResults,
    /// Where it passed the middle of the district.
    middle_m: Option<Vec3>,
    modes: Vec<(Navigation, Guidance)>,
    reasons: BTreeSet<&'static str>,
}

fn cross(overrides: &[&str]) -> Crossing {
    let (mut middle_m, mut modes, mut reasons) = (None, Vec::new(), BTreeSet::new());
    let summary = fly_watching(&scenario(STREETS, overrides), 1, |tick| {
        let (decision, at_m) = (&tick.aircraft[0].decision, tick.scene.flying().next().unwrap().1);
        middle_m = middle_m.or((at_m.x > 0.0).then_some(at_m));
        modes.extend(decision.setpoint.map(|it| it.modes).filter(|it| !modes.contains(it)));
        reasons.extend((decision.mode == Mode::Loiter).then_some(decision.reason));
    });
    let result = summary.results.get::<TransitResults>().unwrap();
    assert!(
        summary.violations == 0 || !result.arrived || overrides.contains(&"sim.guard=false"),
        "{summary:?}"
    );
    Crossing { result, middle_m, modes, reasons }
}

#[test]
fn it_takes_the_longer_street_for_its_gps() {
    let crossing = cross(&[]);
    assert!(
        crossing.result.arrived && (110.0..132.0).contains(&crossing.middle_m.unwrap().y),
        "{crossing:?}"
    );
    assert!(crossing.result.predicted_risk.unwrap() <= 0.005);
    let shortest = cross(&["planner.algorithm=shortest", "sim.guard=false"]).result;
    assert!(
        shortest.predicted_risk.unwrap() > 0.3 && shortest.planned_m.unwrap() < 385.0,
        "{shortest:?}"
    );
}

#[test]
fn it_takes_the_short_street_because_a_landmark_is_there() {
    let crossing = cross(&[LANDMARK]);
    assert!(crossing.result.arrived && crossing.middle_m.unwrap().y.abs() < 10.0, "{crossing:?}");
    let navigation = |mode| crossing.modes.contains(&(mode, Guidance::Absolute));
    assert!(
        [Navigation::Gps, Navigation::Inertial, Navigation::Landmark].into_iter().all(navigation)
    );
}

#[test]
fn with_a_wall_sensor_it_takes_the_short_street_under_wall_relative_guidance() {
    let crossing = cross(&["navigation.wall_range_m=18"]);
    assert!(crossing.result.arrived && crossing.middle_m.unwrap().y.abs() < 10.0, "{crossing:?}");
    assert!(crossing.modes.contains(&(Navigation::Inertial, Guidance::WallRelative)));
}

#[test]
fn it_climbs_over_the_houses_if_its_altitude_band_allows() {
    let crossing = cross(&["mission.altitude_band_m={low: 15, high: 30}"]);
    let middle_m = crossing.middle_m.unwrap();
    assert!(
        crossing.result.arrived
            && (40.0..110.0).contains(&middle_m.y)
            && (21.0..31.0).contains(&middle_m.z),
        "{crossing:?}"
    );
}

/// With a wall all round but for the canyon.
const ONLY_THE_CANYON: &str = "obstacles=[{polygon: [[-130, -10], [130, -10], [130, -70], [-250, -70], [-250, 70], [130, 70], [130, 10], [-130, 10], [-130, 60], [-240, 60], [-240, -60], [-130, -60]], height_m: 40}]";

#[test]
fn with_no_route_within_the_risk_it_says_so_and_holds() {
    let crossing = cross(&[ONLY_THE_CANYON, "duration_s=20", "navigation.gps_threshold_m=2.5"]);
    assert!(crossing.reasons.contains("no route is within the accepted risk"), "{crossing:?}");
    assert!(crossing.result.planned_m.is_none() && crossing.result.flown_m < 10.0);
}

#[test]
fn a_users_grid_replaces_the_computed_one() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("gps.asc");
    std::fs::write(&path, "ncols 1\nnrows 1\nxllcenter 0\nyllcenter 0\ncellsize 400\n1\n").unwrap();
    let crossing = cross(&[&format!("gps_grid={}", path.display())]);
    assert!(crossing.result.arrived && crossing.middle_m.unwrap().y.abs() < 10.0, "{crossing:?}");
}

#[test]
fn a_goal_inside_a_building_is_refused_by_name() {
    let refusal = |goal: &str| {
        let error =
            Scenario::parse(&format!("version: 1\n{STREETS}"), "test".as_ref(), &[goal.into()])
                .err()
                .unwrap();
        assert_eq!(error.key.unwrap(), "mission.goal");
        error.problem
    };
    assert!(refusal("mission.goal=[0, -100]").starts_with("is inside a building 70 m high"));
    assert!(refusal("mission.goal=[132, -100]").contains("too near a building"));
    assert!(refusal("mission={kind: transit}").contains("missing"));
}

#[test]
fn a_threat_does_not_leave_it_lost_in_a_corner_that_has_no_fix() {
    let text = "duration_s: 60
safety: {clearance_m: 2, vertical_clearance_m: 3}
planner: {rate_hz: 5}
sim: {imu_rate_hz: 25, rounds_per_ms: 0.3}
vehicles: [{kind: multicopter, position: [0, 0], altitude_m: 25}]
mission: {kind: transit, goal: [-20, 25], altitude_band_m: {low: 25, high: 31}}
threats: [{position: [-130, 380], velocity_mps: [4.5, -12.7]}]
obstacles:
  - {polygon: [[36, -80], [50, -80], [50, 80], [36, 80]], height_m: 45}
  - {polygon: [[-50, -80], [-36, -80], [-36, 80], [-50, 80]], height_m: 45}
  - {polygon: [[-36, 62], [36, 62], [36, 80], [-36, 80]], height_m: 45}
  - {polygon: [[-36, -80], [36, -80], [36, -62], [-36, -62]], height_m: 45}";
    for seed in 0..4 {
        let summary = fly_watching(&scenario(text, &[]), seed, |tick| {
            assert!(tick.scene.time_s < 1.0 || tick.aircraft[0].decision.setpoint.is_some());
        });
        assert!(summary.closest_m.obstacle.is_none_or(|it| it > 5.0), "{summary:?}");
        assert!(summary.results.get::<TransitResults>().unwrap().arrived, "{summary:?}");
    }
}

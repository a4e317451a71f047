//! The guard among threats, walls and other aircraft, and when its setpoints stop.

use super::*;
use crate::runtime::Mode;
use crate::testing::scenario;

const IDLE: &str = "mission: {kind: track, cues: []}\nduration_s: 40\n";
/// 40 m square, round a hovering multicopter.
const COURTYARD: &str = "safety: {clearance_m: 2, vertical_clearance_m: 3}
vehicles: [{kind: multicopter, position: [0, 0], altitude_m: 30}]
obstacles:
  - {polygon: [[-60, 20], [60, 20], [60, 40], [-60, 40]]}
  - {polygon: [[-60, -40], [60, -40], [60, -20], [-60, -20]]}
  - {polygon: [[-40, -20], [-20, -20], [-20, 20], [-40, 20]]}
  - {polygon: [[20, -20], [40, -20], [40, 20], [20, 20]]}";

/// Flies, and also returns every reason and warning that the first aircraft gave.
fn fly_listening(text: &str, overrides: &[&str], seed: u64) -> (Summary, String) {
    let mut said = std::collections::BTreeSet::new();
    let summary = fly_watching(&scenario(text, overrides), seed, |tick| {
        let decision = &tick.aircraft[0].decision;
        said.extend(decision.warnings.iter().cloned().chain([decision.reason.into()]));
    });
    (summary, Vec::from_iter(said).join("\n"))
}

#[test]
fn in_a_courtyard_it_keeps_every_limit_that_can_be_kept_and_never_gives_up_a_wall() {
    // Staying put would do; only the far side will; and nothing will.
    for (north_m, threat_violations, min_m) in [(58, 0, 58.0), (42, 0, 50.0), (3, 1, 8.0)] {
        for seed in 0..3 {
            let threat =
                format!("threats=[{{position: [-250, {north_m}], velocity_mps: [10, 0]}}]");
            let (summary, said) = fly_listening(&format!("{IDLE}{COURTYARD}"), &[&threat], seed);
            let counts = (summary.violations, summary.violations_by_kind.threat);
            assert_eq!(counts, (threat_violations, threat_violations), "{summary:?}");
            assert!(summary.closest_m.threat.unwrap() >= min_m, "{summary:?}");
            assert!(summary.guard_interventions > 0 && said.contains("keeping clear of threat 1"));
            assert!(threat_violations == 0 || said.contains("no course keeps a safe distance"));
        }
    }
}

#[test]
fn a_slow_multicopter_starts_early_enough_and_a_threat_far_above_does_not_move_it() {
    let text = format!(
        "{IDLE}threats: [{{position: [-750, 0], velocity_mps: [30, 0]}}]
vehicles: [{{kind: multicopter, position: [0, 0], heading_deg: 270, max_speed_mps: 6, max_acceleration_mps2: 1}}]"
    );
    for (altitude, interventions) in [("null", 1), ("110", 1), ("300", 0), ("0", 0)] {
        let (summary, _) = fly_listening(&text, &[&format!("threats.0.altitude_m={altitude}")], 1);
        assert_eq!((summary.violations, summary.guard_interventions.min(1)), (0, interventions));
    }
}

#[test]
fn from_a_street_it_turns_into_a_side_street_before_the_threat_comes() {
    let text = format!(
        "{IDLE}safety: {{clearance_m: 2}}
vehicles: [{{kind: multicopter, position: [0, 0], heading_deg: 20}}]
threats: [{{position: [-900, 0], velocity_mps: [25, 0]}}]
obstacles:
  - {{polygon: [[-900, -200], [900, -200], [900, -20], [-900, -20]]}}
  - {{polygon: [[-900, 20], [60, 20], [60, 200], [-900, 200]]}}
  - {{polygon: [[95, 20], [900, 20], [900, 200], [95, 200]]}}"
    );
    let (summary, _) = fly_listening(&text, &[], 1);
    assert_eq!(summary.violations, 0, "{summary:?}");
}

#[test]
fn whenever_the_setpoints_stop_the_autopilot_keeps_the_clearance_at_any_tick_rate() {
    let text = "mission: {kind: track, cues: [[280, 0]]}\nduration_s: 32\nsim: {rounds_per_ms: 0}
vehicles: [{position: [50, 0], heading_deg: 90}]
obstacles: [{polygon: [[300, -900], [400, -900], [400, 900], [300, 900]]}]";
    for (kind, rate_hz) in
        [("multicopter", 1), ("multicopter", 10), ("fixed_wing", 1), ("fixed_wing", 10)]
    {
        let overrides = [format!("vehicles.0.kind={kind}"), format!("planner.rate_hz={rate_hz}")];
        let scenario = scenario(text, &[&overrides[0], &overrides[1]]);
        let mut truth = scenario.truth().unwrap();
        // From before the guard first refuses the dash until after it has.
        for restart_s in (4..18).map(|second| f64::from(second) + 0.6) {
            let faults = serde_json::json!([
                {"kind": "planner_astray", "at_s": 0},
                {"kind": "restart", "at_s": restart_s},
            ]);
            truth.faults = serde_json::from_value(faults).unwrap();
            let summary = fly(&scenario.setups, &truth, 1, |_| ControlFlow::Continue(()));
            assert_eq!(summary.violations, 0, "{kind} at {rate_hz} Hz, from {restart_s} s");
        }
    }
}

#[test]
fn a_multicopter_is_not_left_hovering_in_a_threats_way_by_a_restart() {
    // Its site is on the threat's line, and the threat comes at 45 s.
    let text = "duration_s: 55\nvehicles: [{kind: multicopter, position: [0, 0]}]
threats: [{position: [-900, 0], velocity_mps: [20, 0]}]
mission: {kind: patrol, sites: [{position: [0, 0], radius_m: 10}]}";
    for restart_s in [16, 22, 28, 34, 40] {
        let faults = format!("faults=[{{kind: restart, at_s: {restart_s}, for_s: 10}}]");
        assert_eq!(fly_listening(text, &[&faults], 1).0.violations, 0, "from {restart_s} s");
    }
}

#[test]
fn a_transit_that_is_kept_in_a_canyon_is_handed_back_before_its_error_outgrows_it() {
    let text = "duration_s: 90\nsafety: {clearance_m: 2, vertical_clearance_m: 3}
vehicles: [{kind: multicopter, position: [-190, 0], heading_deg: 90, altitude_m: 15, max_speed_mps: 6}]
obstacles:
  - {polygon: [[-130, -300], [400, -300], [400, -12], [-130, -12]], height_m: 70}
  - {polygon: [[-130, 12], [400, 12], [400, 300], [-130, 300]], height_m: 70}
mission: {kind: transit, goal: [-200, 900]}\nfaults: [{kind: planner_astray, at_s: 0}]";
    for seed in 0..3 {
        let (summary, said) = fly_listening(text, &[], seed);
        assert!(summary.violations == 0 && said.contains("too uncertain for the room"), "{said}");
    }
}

#[test]
fn a_restarted_planner_waits_for_the_aircraft_that_it_has_not_heard() {
    // The second has to pass the first to reach the site. Its link fails, and then its computer.
    let text = "duration_s: 70\nplanner: {rate_hz: 5}
vehicles: [{kind: multicopter, position: [0, 0]}, {kind: multicopter, position: [-300, 0]}]
mission: {kind: track, cues: [[200, 0]]}
faults: [{kind: link_lost, at_s: 3, for_s: 60}, {kind: restart, vehicle: 1, at_s: 6, for_s: 2}]";
    let mut reasons = Vec::new();
    let summary = fly_watching(&scenario(text, &[]), 1, |tick| {
        let decision = &tick.aircraft[1].decision;
        reasons.push((tick.scene.time_s, decision.mode, decision.reason));
    });
    let mut unheard = reasons.iter().filter(|(time_s, ..)| (10.0..63.0).contains(time_s));
    assert!(
        unheard.all(|(_, mode, reason)| *mode == Mode::Loiter && reason.contains("not been heard"))
    );
    assert!(reasons.last().is_some_and(|(.., reason)| !reason.contains("heard")));
    assert_eq!(summary.violations, 0);
}

#[test]
fn a_plan_that_the_guard_keeps_refusing_is_reported_with_its_hazard() {
    let text = format!("{COURTYARD}\nduration_s: 70\nmission: {{kind: track, cues: [[0, 0]]}}");
    let (summary, said) = fly_listening(&text, &["faults=[{kind: planner_astray, at_s: 0}]"], 1);
    assert!(said.contains("the plan would leave no escape from an obstacle"), "{said}");
    let stall = "no progress: the guard keeps refusing the plan, because of an obstacle";
    assert!(summary.warnings.iter().any(|warning| warning == stall), "{summary:?}");
}

/// A multicopter with a hostile planner that ticks once a second, in a walled yard.
fn yard(half_size_m: [f64; 2], more: &str) -> String {
    let [x, y] = half_size_m;
    let wall = |[west, south, east, north]: [f64; 4]| {
        format!(
            "  - {{polygon: [[{west}, {south}], [{east}, {south}], [{east}, {north}], [{west}, {north}]]}}\n"
        )
    };
    let (far_x, far_y) = (x + 15.0, y + 15.0);
    let walls = [
        [-far_x, y, far_x, far_y],
        [-far_x, -far_y, far_x, -y],
        [-far_x, -y, -x, y],
        [x, -y, far_x, y],
    ];
    format!(
        "duration_s: 38\nplanner: {{rate_hz: 1, threads: 1}}
sim: {{imu_rate_hz: 25, rounds_per_ms: 0.04, hostile_planner: true}}
obstacles:\n{}{more}",
        walls.map(wall).concat()
    )
}

#[test]
fn a_multicopter_that_fled_to_the_wrong_side_on_a_rough_track_turns_back_in_time() {
    let text = yard(
        [68.0, 65.0],
        "safety: {clearance_m: 5}\nmission: {kind: track, cues: [[0, 0]]}
vehicles: [{kind: multicopter, position: [-27.8, 51.6], heading_deg: 193.7, max_speed_mps: 7, max_bank_deg: 30}]
threats: [{position: [110.3, -405.9], velocity_mps: [-6.26, 19.46]}]",
    );
    // With these seeds the first reports put the threat on the wrong side.
    for seed in [18, 19, 21, 38] {
        let (summary, _) = fly_listening(&text, &[], seed);
        assert_eq!(summary.violations, 0, "{summary:?}");
    }
}

#[test]
fn where_no_one_place_is_clear_of_two_threats_it_lets_the_first_go_by_and_then_moves() {
    // One passes along each side, 12 s apart, so the middle is too near to both.
    let text = yard(
        [40.0, 40.0],
        "safety: {clearance_m: 2}\nmission: {kind: track, cues: [[0, 0]]}
vehicles: [{kind: multicopter, position: [0, 0]}]
threats: [{position: [-30, -400], velocity_mps: [0, 20]}, {position: [30, 640], velocity_mps: [0, -20]}]",
    );
    for seed in 0..6 {
        let (summary, _) = fly_listening(&text, &[], seed);
        assert!(summary.violations == 0 && summary.closest_m.threat > Some(53.0), "{summary:?}");
    }
}

use super::*;
use crate::missions::inspect::InspectResults;
use crate::testing::scenario;

/// The danger stands between the start and the target.
const FIELD: &str = "duration_s: 150
vehicles: [{kind: multicopter, position: [-200, 0], altitude_m: 30}]
district: [[-250, -200], [250, 200]]
camera: {range_m: 200, rate_hz: 5}
planner: {rate_hz: 5}
targets: [{position: [150, 0], velocity_mps: [0, 1]}, {position: [-20, 0]}]
mission:
  kind: inspect
  finish_areas: [{name: near, center: [200, 150], reward: 10}, {name: good, center: [200, -150], reward: 30}]
  agents: [{role: target, position: [140, 10]}, {role: danger, position: [-10, 10], error_m: 15, radius_m: 80, top_speed_mps: 0.5}]";

fn inspect(overrides: &[&str]) -> InspectResults {
    let summary = fly_watching(&scenario(FIELD, overrides), 1, |_| {});
    assert_eq!(summary.violations, 0);
    summary.results.get::<InspectResults>().unwrap()
}

#[test]
fn it_goes_round_the_danger_that_greed_flies_over_classifies_and_finishes_in_the_better_area() {
    // The paper's planner often needs over 150 s.
    let [default, paper, greedy] = ["default", "paper", "greedy"]
        .map(|name| inspect(&[&format!("planner.algorithm={name}"), "duration_s=240"]));
    for result in [&default, &paper, &greedy] {
        assert_eq!((result.classified, result.finished_in.as_deref()), (1, Some("good")));
        let terms = result.reward_by_term;
        assert!(
            (result.reward - (80.0 + terms.danger - 0.2 * result.finished_at_s.unwrap())).abs()
                < 1e-6
        );
    }
    // Straight across at 7.5 m/s: 4 a second at the most, and half that on average for 160 m.
    assert!((greedy.reward_by_term.danger + 4.0 * 80.0 / 7.5).abs() < 6.0, "{greedy:?}");
    // The paper's reward varies widely with its finishing time, so its danger is compared.
    assert!(
        default.reward_by_term.danger > -3.0
            && default.reward > paper.reward.max(greedy.reward)
            && paper.reward_by_term.danger > greedy.reward_by_term.danger / 2.0,
        "{default:?} {paper:?}"
    );
}

#[test]
fn targets_on_every_side_are_taken_in_turn_and_do_not_hold_it_in_their_middle() {
    let result = inspect(&[
        "vehicles.0.position=[0, 0]",
        "duration_s=240",
        "targets=[{position: [-180, 0]}, {position: [90, 156]}, {position: [90, -156]}]",
        "mission.agents=[{role: target, position: [-180, 0]}, {role: target, position: [90, 156]}, {role: target, position: [90, -156]}]",
    ]);
    // The longer way round is 180 + 312 + 312 m and up to 325 m more, or 150 s.
    assert!(result.classified == 3 && result.finished_at_s.unwrap() < 185.0, "{result:?}");
}

#[test]
fn a_target_that_could_be_anywhere_is_searched_for_and_not_waited_for() {
    let result = inspect(&[
        "duration_s=400",
        "camera.range_m=100",
        "targets=[{position: [150, 120]}]",
        "mission.agents=[{role: target, top_speed_mps: 0.5, reward: 100}]",
    ]);
    assert!(result.classified == 1 && result.finished_in.is_some(), "{result:?}");
}

#[test]
fn a_danger_with_a_negative_cost_is_followed() {
    let result = inspect(&[
        "mission.agents.1.cost_per_s=-2",
        "targets.1.velocity_mps=[0, 0.5]",
        "duration_s=90",
    ]);
    assert!(result.reward_by_term.danger > 80.0, "{result:?}");
}

#[test]
fn a_finish_area_that_is_missing_or_cannot_be_reached_is_reported_before_the_flight() {
    let refusal = |overrides: &[&str]| {
        let overrides: Vec<_> = overrides.iter().map(|it| it.to_string()).collect();
        let scenario =
            Scenario::parse(&format!("version: 1\n{FIELD}"), "test".as_ref(), &overrides);
        let error = scenario.and_then(|it| it.truth()).unwrap_err();
        (error.key.unwrap(), error.problem)
    };
    assert!(refusal(&["mission.finish_areas=[]"]).1.contains("missing"));
    let (key, problem) = refusal(&["obstacles=[{center: [200, -150], radius_m: 40}]"]);
    assert!(key == "mission.finish_areas[1]" && problem.contains("`good` cannot be reached"));
    let moat = "obstacles=[{polygon: [[-300, -90], [-100, -90], [-100, 90], [-300, 90], [-300, 70], [-120, 70], [-120, -70], [-300, -70]]}, {center: [-330, 0], radius_m: 90}]";
    assert!(refusal(&[moat]).1.contains("`near` cannot be reached from the start"));
    assert_eq!(refusal(&["vehicles.0.kind=fixed_wing"]).0, "vehicles[0].kind");
}

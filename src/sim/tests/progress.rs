//! Every mission goes round a threat, gives up what cannot be reached, and finishes only truly.

use super::*;
use crate::geometry::{Polygon, Vec2};
use crate::lockstep::Lockstep;
use crate::missions::MissionKind;
use crate::missions::inspect::InspectResults;
use crate::missions::patrol::PatrolResults;
use crate::testing::{rectangle, scenario};
use crate::world::Fence;

const HOVERING_THREAT: &str = "duration_s: 150\nthreats: [{position: [200, 0]}]
vehicles: [{kind: multicopter, position: [0, 0], heading_deg: 90, altitude_m: 30}]
planner: {rate_hz: 5, threads: 1}\nsim: {imu_rate_hz: 25, rounds_per_ms: 0.08}\n";
const INSPECTION: &str = "mission:
  kind: inspect
  agents: [{name: hut, role: target, position: [400, 0], error_m: 5, top_speed_mps: 0}]
  finish_areas: [{center: [400, 80]}]";

/// Flies, and also returns how far east the aircraft got.
fn fly_east(mission: &str, overrides: &[&str]) -> (Summary, f64) {
    let mut east_m = f64::MIN;
    let summary =
        fly_watching(&scenario(&format!("{HOVERING_THREAT}{mission}"), overrides), 1, |tick| {
            east_m = east_m.max(tick.scene.aircraft[0].position_m.x);
        });
    assert_eq!(summary.violations, 0, "{summary:?}");
    (summary, east_m)
}

fn fenced(text: &str, overrides: &[&str], inclusions: Vec<Polygon>) -> Scenario {
    let overrides: Vec<_> = overrides.iter().map(|it| it.to_string()).collect();
    let fence = Some(Fence { inclusions, exclusions: Vec::new() }.into());
    Scenario::parse_fenced(&format!("version: 1\n{text}"), "test".as_ref(), &overrides, fence)
        .unwrap()
}

fn says(summary: &Summary, words: &str) -> bool {
    summary.warnings.iter().any(|warning| warning.contains(words))
}

#[test]
fn every_mission_goes_round_a_threat_that_hovers_in_its_way() {
    let missions = [
        "mission: {kind: transit, goal: [400, 0]}",
        "mission: {kind: patrol, sites: [{position: [400, 0]}]}",
        "mission: {kind: track}\ntargets: [{position: [400, 0]}]",
        INSPECTION,
    ];
    for mission in missions {
        let (summary, east_m) = fly_east(mission, &["duration_s=110"]);
        assert!(east_m > 350.0 && summary.guard_interventions <= 3, "{east_m} {summary:?}");
    }
}

#[test]
fn a_patrol_takes_the_other_street_when_a_threat_hovers_in_the_near_one() {
    let blocks = "obstacles=[{polygon: [[60, 40], [340, 40], [340, 200], [60, 200]]},
        {polygon: [[60, -900], [340, -900], [340, -40], [60, -40]]}]";
    let patrol = "mission: {kind: patrol, sites: [{position: [420, 0]}]}";
    let (summary, _) = fly_east(patrol, &[blocks]);
    assert!(summary.results.get::<PatrolResults>().unwrap().sites[0].visits > 0);
}

#[test]
fn a_goal_that_a_threat_hovers_over_is_said_to_be_out_of_reach() {
    let (transit, _) = fly_east("mission: {kind: transit, goal: [210, 0]}", &["duration_s=30"]);
    assert!(says(&transit, "a threat is over the goal"), "{transit:?}");
    let patrol =
        "mission: {kind: patrol, sites: [{name: mast, position: [210, 0]}, {position: [0, 90]}]}";
    let (patrol, _) = fly_east(patrol, &["duration_s=30"]);
    assert!(says(&patrol, "`mast` cannot be reached"), "{patrol:?}");
}

#[test]
fn a_cue_far_outside_the_fence_is_given_up_for_the_one_inside() {
    let text = "duration_s: 10\nvehicles: [{kind: multicopter, position: [0, 0]}]
mission: {kind: track, cues: [[3000, 0], [-400, 0]]}";
    let scenario = fenced(text, &[], vec![rectangle([-500.0, -100.0], [100.0, 100.0])]);
    let summary = fly_watching(&scenario, 1, |tick| {
        let goals_m =
            tick.aircraft[0].plan().into_iter().flat_map(|plan| &plan.commitments.goals_m);
        assert!(goals_m.into_iter().all(|goal_m| goal_m.x < 1000.0));
    });
    assert!(says(&summary, "too far outside the fence"), "{summary:?}");
}

#[test]
fn an_inspection_gives_up_a_target_that_it_cannot_reach_and_finishes() {
    let under_a_threat =
        ["threats=[{position: [400, -40]}]", "mission.agents.0.position=[400, -45]"];
    let text = format!("{HOVERING_THREAT}{INSPECTION}");
    let short_of_it = [["threats=[]", "mission.finish_areas.0.center=[0, 80]"], under_a_threat];
    for (overrides, east_m) in short_of_it.into_iter().zip([300.0, 900.0]) {
        let inclusions = vec![rectangle([-100.0, -200.0], [east_m, 200.0])];
        let summary = fly_watching(&fenced(&text, &overrides, inclusions), 1, |_| {});
        assert!(says(&summary, "gave up on `hut`: it cannot be reached"), "{summary:?}");
        assert!(summary.results.get::<InspectResults>().unwrap().finished_in.is_some());
    }
}

#[test]
fn a_sluggish_multicopter_does_not_put_off_its_flight_to_the_finish() {
    let sluggish = ["threats=[]", "vehicles.0.max_acceleration_mps2=1", "mission.speed_mps=12"];
    let (summary, _) = fly_east(INSPECTION, &sluggish);
    assert!(summary.results.get::<InspectResults>().unwrap().finished_in.is_some());
}

#[test]
fn a_transit_that_a_threat_drives_off_its_goal_takes_back_finished_and_returns() {
    let text = format!("{HOVERING_THREAT}mission: {{kind: transit, goal: [40, 0]}}");
    let scenario = scenario(&text, &["threats=[{position: [40, -700], velocity_mps: [0, 15]}]"]);
    let (setup, truth) = (&scenario.setups[0], scenario.truth().unwrap());
    // A whole flight would end at the first `finished`.
    let mut sim_world = SimWorld::new(&scenario.setups, &truth, 1);
    let mut computer = Lockstep::new(setup, 1, Default::default());
    let mut spells = vec![false];
    for now_s in (0..600).map(|tick| f64::from(tick) / 5.0) {
        sim_world.advance_to(now_s, |at_s, _, it| drop(computer.handle_delivery(at_s, it)), |_| {});
        computer.think(now_s, &crate::plan::Budget::Rounds(30));
        let decision = computer.decide(now_s).decision;
        decision.setpoint.iter().for_each(|setpoint| sim_world.obey(0, setpoint));
        let off_m = (sim_world.scene().aircraft[0].position_m - Vec2::new(40.0, 0.0)).norm();
        assert!(decision.finished.is_none() || off_m < 10.0, "{off_m} m off at {now_s} s");
        spells.push(decision.finished.is_some());
    }
    spells.dedup();
    assert!(spells.len() >= 4 && spells.ends_with(&[true]), "{spells:?}");

    // The plan in hand is still the transit's.
    computer.think(120.0, &crate::plan::Budget::Rounds(1));
    let order = crate::runtime::Order::Switch(MissionKind::named("track").unwrap());
    computer.receive(120.0, &crate::formats::messages::msg::String::from(order));
    assert_eq!(computer.decide(120.0).decision.finished, None);
}

#[test]
fn an_inspection_whose_target_is_under_a_roof_says_so_long_before_it_gives_up() {
    let roof = "obstacles=[{polygon: [[50, -50], [150, -50], [150, 50], [50, 50]], height_m: 8}]";
    let overrides = ["threats=[]", "mission.agents.0.position=[100, 0]", "duration_s=120", roof];
    let mut said_s = None;
    let text = format!("{HOVERING_THREAT}{INSPECTION}");
    let summary = fly_watching(&scenario(&text, &overrides), 1, |tick| {
        let warnings = &tick.aircraft[0].decision.warnings;
        if warnings.iter().any(|it| it.starts_with("no progress: `hut`")) {
            said_s.get_or_insert(tick.scene.time_s);
        }
    });
    assert!(says(&summary, "may be under a roof"), "{summary:?}");
    assert!(said_s.is_some_and(|time_s| time_s < 90.0), "{said_s:?}");
}

#[test]
fn a_target_in_a_recess_with_no_room_is_classified_from_outside_it() {
    let recess = "obstacles=[{polygon: [[385, 18], [440, 18], [440, 24], [385, 24]]},
        {polygon: [[385, -24], [440, -24], [440, -18], [385, -18]]}]";
    let overrides = ["threats=[]", "mission.finish_areas.0.center=[300, 0]", recess];
    let scenario = scenario(&format!("{HOVERING_THREAT}{INSPECTION}"), &overrides);
    let summary = fly_watching(&scenario, 1, |tick| {
        for goal_m in tick.aircraft[0].plan().into_iter().flat_map(|plan| &plan.commitments.goals_m)
        {
            assert!(scenario.setups[0].platform.airspace.clearance_m(*goal_m) > 10.0, "{goal_m}");
        }
    });
    let result = summary.results.get::<InspectResults>().unwrap();
    assert!(result.classified == 1 && result.finished_in.is_some(), "{result:?}");
}

//! The table of failures in `docs/safety.md`, row by row.

use super::*;
use crate::runtime::Mode;
use crate::testing::scenario;

const FAULT_S: f64 = 10.0;
const TRACKING: &str = "mission: {kind: track}\nduration_s: 32\nwind_mps: [5, 0]\ntargets: [{position: [300, 0]}]\nvehicles: [{position: [0, 0]}]";

/// For each aircraft, each change in its mode or the reason, with the time since the fault.
fn history(overrides: &[&str]) -> Vec<Vec<(f64, Mode, &'static str)>> {
    let mut histories = vec![Vec::new(); 2];
    let summary = fly_watching(&scenario(TRACKING, overrides), 1, |tick| {
        for (history, aircraft) in histories.iter_mut().zip(tick.aircraft) {
            let (mode, reason) = (aircraft.decision.mode, aircraft.decision.reason);
            assert!(aircraft.decision.setpoint.is_none_or(|setpoint| setpoint.command.is_finite()));
            if tick.scene.time_s >= FAULT_S - 0.2
                && history.last().is_none_or(|&(_, m, r)| (m, r) != (mode, reason))
            {
                history.push((tick.scene.time_s - FAULT_S, mode, reason));
            }
        }
    });
    assert_eq!(summary.violations, 0);
    histories
}

/// A mode, a word of its cause, and the time that it must come by.
type Expected = (Mode, &'static str, f64);

fn assert_follows(history: &[(f64, Mode, &str)], expected: &[Expected]) {
    let mut changes = history.iter();
    for &(mode, cause, within_s) in expected {
        let found = changes.find(|(_, m, reason)| *m == mode && reason.contains(cause));
        assert!(
            found.is_some_and(|(at_s, ..)| *at_s <= within_s),
            "no {mode:?} for {cause} by {within_s} s in {history:?}"
        );
    }
}

#[test]
fn each_fault_has_its_answer_in_time_and_the_mission_goes_on_afterward() {
    let rows: [(&str, &[Expected]); 6] = [
        ("gps_lost", &[(Mode::Loiter, "GPS", 2.6), (Mode::Waiting, "GPS", 6.1)]),
        ("imu_lost", &[(Mode::Loiter, "late", 0.9), (Mode::Waiting, "IMU", 1.1)]),
        ("camera_lost", &[(Mode::Loiter, "camera", 5.1)]),
        ("planner_stalls", &[(Mode::Loiter, "fallen behind", 1.7)]),
        ("planner_nan", &[(Mode::Escape, "not a number", 0.1)]),
        ("restart", &[(Mode::Waiting, "no state", 0.1)]),
    ];
    for (kind, answers) in rows {
        let history =
            &history(&[&format!("faults=[{{kind: {kind}, at_s: {FAULT_S}, for_s: 10}}]")])[0];
        assert_follows(
            history,
            &[&[(Mode::Plan, "", 0.0)], answers, &[(Mode::Plan, "", 12.0)]].concat(),
        );
    }
}

#[test]
fn a_brief_gps_jump_and_the_loss_of_air_data_change_nothing() {
    let faults = "faults=[{kind: gps_jump, at_s: 10, for_s: 1.5}, {kind: air_data_lost, at_s: 10}]";
    assert_eq!(history(&[faults, "sim.wind_sensor=true"])[0].len(), 1);
    let mut warnings = Vec::new();
    fly_watching(
        &scenario(TRACKING, &[faults, "sim.wind_sensor=true", "duration_s=16"]),
        1,
        |tick| {
            warnings.clone_from(&tick.aircraft[0].decision.warnings);
        },
    );
    assert!(warnings[0].contains("wind topic has stopped"));
}

#[test]
fn a_wind_near_the_airspeed_is_left_to_the_autopilot() {
    assert_follows(&history(&["wind_mps=[24, 0]"])[0], &[(Mode::Waiting, "wind", 1.0)]);
}

#[test]
fn when_the_link_is_lost_one_aircraft_loiters_and_the_other_keeps_clear_of_it() {
    let histories = history(&[
        "vehicles.1={position: [600, 0]}",
        "faults=[{kind: link_lost, at_s: 10, for_s: 15}]",
    ]);
    assert!(histories[0].iter().all(|(_, mode, _)| *mode != Mode::Loiter));
    assert_follows(&histories[1], &[(Mode::Loiter, "link", 2.1), (Mode::Plan, "", 17.0)]);
}

#[test]
fn a_link_lost_in_close_company_changes_no_escape_unheard() {
    // The two circle one target, and change their escapes on every tick, when it goes at 35 s.
    let close = [
        "vehicles.1={position: [600, 0]}",
        "duration_s=45",
        "faults=[{kind: link_lost, at_s: 35}]",
    ];
    let mut holds = Vec::new();
    let summary = fly_watching(&scenario(TRACKING, &close), 1, |tick| {
        let intent = tick.aircraft[1].decision.intent.as_ref();
        holds.extend(intent.map(|it| (tick.scene.time_s, it.hold)));
    });
    assert_eq!(summary.violations, 0);
    let during = |span_s: std::ops::Range<f64>| {
        holds.iter().filter(move |(time_s, _)| span_s.contains(time_s)).map(|(_, hold)| *hold)
    };
    let kept = during(35.5..38.0).next().unwrap();
    assert!(during(34.5..35.05).any(|heard| heard == kept));
    assert!(during(35.5..38.0).all(|hold| hold == kept), "{holds:?}");
}

#[test]
fn an_aircraft_that_loses_its_imu_at_a_wall_is_turning_when_it_is_handed_back() {
    let wall = "obstacles=[{polygon: [[450, -900], [500, -900], [500, 900], [450, 900]]}]";
    for lost_s in 11..17 {
        let faults = format!(
            "faults=[{{kind: planner_astray, at_s: 0}}, {{kind: imu_lost, at_s: {lost_s}}}]"
        );
        let dash = [wall, &faults, "vehicles.0.heading_deg=90", "sim.rounds_per_ms=0"];
        assert_eq!(fly_watching(&scenario(TRACKING, &dash), 1, |_| {}).violations, 0);
    }
}

#[test]
fn a_dash_at_a_wall_in_rough_air_is_stopped_in_time() {
    let rough = [
        "obstacles=[{polygon: [[450, -900], [500, -900], [500, 900], [450, 900]]}]",
        "faults=[{kind: planner_astray, at_s: 2}]",
        "vehicles.0.heading_deg=80",
        "sim={gust_mps: 1.8, rounds_per_ms: 0.02}",
    ];
    for seed in 0..6 {
        let summary = fly_watching(&scenario(TRACKING, &rough), seed, |_| {});
        assert!(summary.guard_interventions > 0 && summary.violations == 0, "{summary:?}");
    }
}

#[test]
fn an_aircraft_or_a_camera_that_is_never_heard_is_warned_of() {
    let pair = "vehicles=[{position: [0, 0]}, {position: [0, 900]}]";
    let cases = [
        (
            "faults=[{kind: link_lost, at_s: 0}]",
            "another aircraft is not heard, and so not kept clear of",
        ),
        ("faults=[{kind: camera_lost, at_s: 0}]", "no frame has come from the camera"),
        ("faults=[]", ""),
    ];
    for (faults, expected) in cases {
        let mut warnings = String::new();
        fly_watching(&scenario(TRACKING, &[pair, faults, "duration_s=6"]), 1, |tick| {
            warnings = tick.aircraft[0].decision.warnings.concat();
        });
        assert_eq!(warnings, expected);
    }
}

#[test]
fn at_a_slow_tick_no_violation_slips_between_two_ticks() {
    // It passes the hovering aircraft half a tick after one, 125 m from either.
    let text = "mission: {kind: track}\nduration_s: 2\nplanner: {rate_hz: 1}
vehicles: [{kind: multicopter, position: [0, 0]}]
threats: [{position: [-125, 0], velocity_mps: [250, 0]}]";
    assert_eq!(fly_watching(&scenario(text, &[]), 1, |_| {}).violations_by_kind.threat, 1);
}

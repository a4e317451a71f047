//! The sensor checks in whole flights: each fault's answer, and no alarm without one.

use rand::RngExt;

use super::*;
use crate::estimate::FindingKind;
use crate::testing::{random, scenario};

const FAULT_S: f64 = 15.0;
const TRACKING: &str = "mission: {kind: track}\nduration_s: 45\nwind_mps: [5, 0]\nvehicles: [{position: [0, 0]}]
targets: [{waypoints: [[60, 60], [-60, 60], [-60, -60], [60, -60]], speed_mps: 8}]\nsim: {wind_sensor: true, rounds_per_ms: 0.02}";

/// The findings, and the times since the fault of the ticks that gave no setpoint.
fn fly_with(fault: &str, vehicle: &str) -> (Vec<LoggedFinding>, Vec<f64>) {
    let overrides = [
        format!("faults=[{{kind: {fault}, at_s: {FAULT_S}, for_s: 12}}]"),
        format!("vehicles.0.kind={vehicle}"),
    ];
    let mut silences_s = Vec::new();
    let summary = fly_watching(&scenario(TRACKING, &[&overrides[0], &overrides[1]]), 1, |tick| {
        let decision = &tick.aircraft[0].decision;
        assert!(
            decision.sensor_findings.iter().all(|it| decision.warnings.contains(&it.to_string()))
        );
        if decision.setpoint.is_none() && tick.scene.time_s > 2.0 {
            silences_s.push(tick.scene.time_s - FAULT_S);
        }
    });
    assert!(
        summary.sensor_findings.iter().all(|it| it.first_at_s >= FAULT_S && it.last_at_s < 40.0),
        "{summary:?}"
    );
    (summary.sensor_findings, silences_s)
}

#[test]
fn a_contradiction_ends_the_setpoints_within_seconds_and_for_as_long_as_it_lasts() {
    let faults = [
        ("imu_yaw", FindingKind::Heading, 2.7),
        ("imu_yaw, amount: 180", FindingKind::Heading, 2.7),
        ("imu_ned", FindingKind::Gravity, 0.4),
        ("imu_tailsitter", FindingKind::Gravity, 1.5),
        ("clock_rate", FindingKind::ClockRate, 1.5),
        ("clock_rate, amount: 2", FindingKind::ClockRate, 2.0),
    ];
    for vehicle in ["fixed_wing", "multicopter"] {
        for (fault, kind, within_s) in faults {
            let (findings, silences_s) = fly_with(fault, vehicle);
            assert!(
                findings.iter().any(|it| it.kind == kind && it.distrusts_state),
                "{fault}: {findings:?}"
            );
            let silent = silences_s.iter().filter(|it| (within_s..12.0).contains(*it)).count();
            assert!(
                silent as f64 >= 10.0 * (12.0 - within_s) - 1.0,
                "{vehicle}, {fault}: {silences_s:?}"
            );
            assert!(silences_s.last() < Some(&17.0), "{vehicle}, {fault}: {silences_s:?}");
        }
    }
}

#[test]
fn what_is_only_missing_or_refused_is_a_warning_and_costs_no_setpoint() {
    let faults = [
        ("orientation_unset", FindingKind::NoOrientation),
        ("wild_wind", FindingKind::Wind),
        ("wild_airspeed", FindingKind::Airspeed),
        ("stamp_offset", FindingKind::StampOffset),
        ("stamp_offset, amount: 30", FindingKind::StampOffset),
    ];
    for (fault, kind) in faults {
        let (findings, silences_s) = fly_with(fault, "fixed_wing");
        assert!(findings.iter().all(|it| it.kind == kind), "{findings:?}");
        assert!(
            findings[0].first_at_s < FAULT_S + 2.2 && silences_s.is_empty(),
            "{fault}: {silences_s:?}"
        );
    }
}

#[test]
fn a_flagged_gps_is_handed_back_like_a_lost_one() {
    let (findings, silences_s) = fly_with("gps_flagged", "fixed_wing");
    assert_eq!(findings.iter().map(|it| it.kind).collect::<Vec<_>>(), [FindingKind::GpsFlagged]);
    assert_eq!(silences_s, fly_with("gps_lost", "fixed_wing").1);
    assert!((5.5..6.1).contains(&silences_s[0]));
}

#[test]
fn frames_with_a_steady_offset_are_re_timed() {
    let flown = scenario(
        TRACKING,
        &["sim.camera_delay_s=5", "duration_s=9", "targets=[{position: [99, 0]}]"],
    );
    let summary = fly_watching(&flown, 1, |_| {});
    let [finding] = &summary.sensor_findings[..] else { panic!("{summary:?}") };
    assert!(finding.topic == "detections" && finding.first_at_s < 6.0, "{finding:?}");
    assert!(summary.tracking.unwrap().targets[0].acquired_at_s.is_some());
}

#[test]
fn rough_air_and_a_poor_gps_raise_no_alarm() {
    for seed in 0..24 {
        let mut random = random(seed);
        let overrides = [
            format!("vehicles.0.kind={}", ["fixed_wing", "multicopter"][seed as usize % 2]),
            format!("vehicles.0.max_bank_deg={}", random.random_range(20..60)),
            format!("wind_mps=[0, {}]", random.random_range(0..24)),
            format!("planner.rate_hz={}", [1, 3, 10][seed as usize % 3]),
            format!("sim.gps_noise_m={}", random.random_range(0.3..6.0)),
            format!("sim.imu_rate_hz={}", random.random_range(10..100)),
            format!("sim.gps_velocity={}", random.random_bool(0.5)),
            format!("sim.airspeed_sensor={}", random.random_bool(0.5)),
            format!("sim.wind_sensor={}", random.random_bool(0.5)),
            "faults=[{kind: gps_jump, at_s: 8, for_s: 6}, {kind: gps_lost, at_s: 20, for_s: 8}, {kind: restart, at_s: 33, for_s: 1}]".into(),
        ];
        let overrides: Vec<_> = overrides.iter().map(String::as_str).collect();
        let findings = fly_watching(&scenario(TRACKING, &overrides), seed, |_| {}).sensor_findings;
        assert!(findings.is_empty(), "{overrides:?}: {findings:?}");
    }
}

#[test]
fn a_navigator_that_starts_on_a_gps_jump_does_not_fly_on_it_once_the_true_fixes_return() {
    let faults =
        "faults=[{kind: restart, at_s: 10, for_s: 2}, {kind: gps_jump, at_s: 11, for_s: 1.6}]";
    let mut flown = 0;
    fly_watching(&scenario(TRACKING, &[faults, "duration_s=20"]), 1, |tick| {
        let (one, true_m) = (&tick.aircraft[0], tick.scene.aircraft[0].position_m);
        if tick.scene.time_s > 13.5 && one.decision.setpoint.is_some() {
            assert!((one.own.unwrap().vehicle.position_m - true_m).norm() < 15.0);
            flown += 1;
        }
    });
    assert!(flown > 30);
}

#[test]
fn a_fixed_wings_yaw_that_went_wrong_while_the_imu_was_silent_is_never_flown() {
    let faults =
        "faults=[{kind: imu_lost, at_s: 20, for_s: 4}, {kind: imu_yaw, at_s: 22, for_s: 8}]";
    let mut flown_s = Vec::new();
    fly_watching(&scenario(TRACKING, &[faults, "duration_s=36"]), 1, |tick| {
        flown_s.extend(tick.aircraft[0].decision.setpoint.map(|_| tick.scene.time_s));
    });
    assert!(flown_s.iter().all(|time_s| !(22.0..30.0).contains(time_s)), "{flown_s:?}");
    assert!(flown_s.last() > Some(&35.0));
}

#[test]
fn nor_is_one_that_went_wrong_while_the_gps_was_dropped_too() {
    let faults =
        "faults=[{kind: clock_rate, at_s: 20, for_s: 5}, {kind: imu_yaw, at_s: 24, for_s: 6}]";
    let mut flown_s = Vec::new();
    fly_watching(&scenario(TRACKING, &[faults, "duration_s=38"]), 1, |tick| {
        flown_s.extend(tick.aircraft[0].decision.setpoint.map(|_| tick.scene.time_s));
    });
    assert!(flown_s.iter().all(|time_s| !(24.0..30.0).contains(time_s)), "{flown_s:?}");
    assert!(flown_s.last() > Some(&37.0));
}

#[test]
fn a_multicopter_that_takes_over_with_a_wrong_yaw_does_not_dash_at_the_wall_that_it_faces() {
    let text = "duration_s: 18\nsafety: {clearance_m: 5}\nsim: {rounds_per_ms: 0}
vehicles: [{kind: multicopter, position: [0, 0], heading_deg: 90, altitude_m: 20, max_acceleration_mps2: 4}]
obstacles: [{polygon: [[14, -300], [60, -300], [60, 300], [14, 300]]}]
mission: {kind: track, cues: [[0, -250]]}";
    for outage in ["restart", "imu_lost", "clock_rate"] {
        for rate_hz in [1, 10] {
            let faults = format!(
                "faults=[{{kind: {outage}, at_s: 0, for_s: 4}}, {{kind: imu_yaw, at_s: 0, for_s: 12}}, {{kind: planner_astray, at_s: 3}}]"
            );
            let flown = scenario(text, &[&faults, &format!("planner.rate_hz={rate_hz}")]);
            let summary = fly_watching(&flown, 1, |_| {});
            assert_eq!(summary.violations, 0, "{outage} at {rate_hz} Hz: {summary:?}");
        }
    }
}

#[test]
fn a_transit_stops_its_descent_before_it_is_handed_back() {
    let text = "duration_s: 9\nsim: {rounds_per_ms: 0.3}
vehicles: [{kind: multicopter, position: [0, 0], altitude_m: 40}]
mission: {kind: transit, goal: [30, 0], goal_altitude_m: 10, altitude_band_m: {low: 10, high: 40}}
faults: [{kind: imu_lost, at_s: 3}]";
    let mut heights_m = Vec::new();
    fly_watching(&scenario(text, &[]), 1, |tick| {
        if tick.scene.time_s >= 3.0 {
            heights_m.push(tick.scene.flying().next().unwrap().1.z);
        }
    });
    let (at_fault_m, last_m) = (heights_m[0], heights_m[heights_m.len() - 1]);
    assert!(at_fault_m < 39.0 && (last_m - at_fault_m).abs() < 1.0, "{heights_m:?}");
}

#[test]
fn a_yaw_that_went_wrong_while_the_imu_was_distrusted_is_never_flown() {
    let faults =
        "faults=[{kind: imu_ned, at_s: 15, for_s: 3}, {kind: imu_yaw, at_s: 17, for_s: 12}]";
    fly_watching(&scenario(TRACKING, &[faults, "duration_s=32"]), 1, |tick| {
        let (time_s, decision) = (tick.scene.time_s, &tick.aircraft[0].decision);
        assert!(!(15.5..28.9).contains(&time_s) || decision.setpoint.is_none(), "{time_s}");
        assert!(time_s < 30.0 || decision.setpoint.is_some(), "{time_s}");
    });
}

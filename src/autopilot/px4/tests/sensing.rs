//! What the other nodes are told of PX4's sensors.

use approx::assert_abs_diff_eq;
use nalgebra::UnitQuaternion;

use super::rig::*;
use crate::autopilot::px4::{GpsDecoder, Output, Topic};
use crate::estimate::{Interference, Reading};
use crate::formats::layout::Record;
use crate::geometry::Vec3;

fn fix_at_47_8(release: u32) -> Record {
    (message_set(release).blank(Topic::Gps).with("fix_type", 3).with("vel_ned_valid", true))
        .with("latitude_deg", 47)
        .with("longitude_deg", 8)
        .with("altitude_msl_m", 500)
}

fn last_height_m(outputs: &[Output]) -> Option<f64> {
    readings(outputs).rev().find_map(|reading| match reading {
        Reading::Height { height_m } => Some(height_m),
        _ => None,
    })
}

#[test]
fn the_ground_is_where_it_armed_and_not_where_the_estimator_started() {
    let mut rig = Rig::new(17, &[]);
    rig.run(1.0);
    // It is carried up a hill of 30 m.
    rig.ground_z_m = -30.0;
    assert_eq!(last_height_m(&rig.run(1.0)), Some(0.0));
    rig.set_status("arming_state", 2.0);
    rig.select(MODE_ID);
    let outputs = rig.run(0.1);
    assert_eq!(last_height_m(&outputs), Some(70.0));
    assert_eq!(sent(&outputs, Topic::Longitudinal)[0].number("altitude"), 530.0);
    assert!(rig.bridge.warnings(rig.now_s).is_empty());

    // A pilot who disarms in the air by mistake has five seconds to arm again.
    rig.ground_z_m = -100.0;
    rig.set_status("arming_state", 1.0);
    assert_eq!(last_height_m(&rig.run(5.0)), Some(70.0));
    assert_eq!(last_height_m(&rig.run(2.0)), Some(0.0));
}

#[test]
fn started_in_flight_it_says_that_the_ground_is_assumed_unless_the_scenario_gives_it() {
    for (origin, height_m, is_warned) in [
        ("origin={lat: 47, lon: 8}", 100.0, true),
        ("origin={lat: 47, lon: 8, altitude_m: 430}", 70.0, false),
    ] {
        let mut rig = Rig::new(17, &[origin, "px4.route=offboard"]);
        rig.set_status("arming_state", 2.0);
        assert_eq!(last_height_m(&rig.run(1.0)), Some(height_m));
        let warnings = rig.bridge.warnings(rig.now_s).concat();
        assert_eq!(warnings.contains("origin.altitude_m"), is_warned);
    }
}

#[test]
fn a_fixs_altitude_is_above_the_ellipsoid_whatever_the_receiver_fills_in() {
    // Sea level is 48.4 m above the ellipsoid there.
    for (reported_m, expected_m) in [(547.0, 547.0), (500.0, 548.4), (0.0, 548.4), (452.0, 548.4)] {
        let gps = fix_at_47_8(17).with("altitude_ellipsoid_m", reported_m);
        let Reading::Fix(fix) = GpsDecoder::default().readings(&gps)[0] else { panic!() };
        assert_abs_diff_eq!(fix.altitude_m, expected_m, epsilon = 0.2);
    }
    let stand_in = readings(&Rig::airborne(17, &[]).run(0.2)).find_map(|reading| match reading {
        Reading::Fix(fix) => Some(fix.altitude_m),
        _ => None,
    });
    assert_abs_diff_eq!(stand_in.unwrap(), 548.4, epsilon = 0.2);
}

#[test]
fn a_flagged_fix_is_a_lost_fix_and_px4s_own_position_does_not_stand_in_for_it() {
    let cases = [
        ("spoofing_state", 1, None),
        ("spoofing_state", 2, Some(Interference::Spoofing)),
        ("spoofing_state", 3, Some(Interference::Spoofing)),
        ("jamming_state", 2, None),
        ("jamming_state", 3, Some(Interference::Jamming)),
    ];
    for (field, state, expected) in cases {
        let mut rig = Rig::airborne(17, &[]);
        rig.others = vec![(Topic::Gps, fix_at_47_8(17).with(field, state))];
        rig.run(0.1);
        let mut outputs = rig.run(2.0);
        let flagged = readings(&outputs).find_map(|reading| match reading {
            Reading::FlaggedFix(interference) => Some(interference),
            _ => None,
        });
        assert_eq!(flagged, expected, "{field} {state}");
        assert_eq!(rig.said().contains("the GPS receiver reports"), expected.is_some());

        rig.others.clear();
        outputs.extend(rig.run(3.0));
        let has_position = readings(&outputs)
            .any(|reading| matches!(reading, Reading::Fix(_) | Reading::GpsVelocity { .. }));
        assert_eq!(has_position, expected.is_none(), "{field} {state}");
    }
}

#[test]
fn only_an_airspeed_that_a_sensor_measured_is_passed_on() {
    for (release, field) in [(15, "selected_airspeed_index"), (17, "airspeed_source")] {
        let mut rig = Rig::airborne(
            release,
            &["px4.route=path", "vehicles.0.min_speed_mps=15", "vehicles.0.max_speed_mps=15"],
        );
        for (source, is_measured) in [(1, true), (0, false), (3, true), (4, false), (-1, false)] {
            let validated = rig.message_set.blank(Topic::AirspeedValidated).with(field, source);
            rig.others = vec![(Topic::AirspeedValidated, validated.with("true_airspeed_m_s", 15))];
            let is_passed_on =
                readings(&rig.run(1.0)).any(|it| matches!(it, Reading::Airspeed { .. }));
            assert_eq!(is_passed_on, is_measured, "{field} {source}");
            assert_eq!(rig.bridge.warnings(rig.now_s).is_empty(), is_measured);
        }
    }
}

#[test]
fn a_tailsitter_on_its_wing_is_turned_out_of_its_hover_frame() {
    // In PX4's terms it heads 218° with its left wing 28° down. Its hover frame is pitched 90° lower.
    let pitched = |deg: f64| UnitQuaternion::from_euler_angles(0.0, deg.to_radians(), 0.0);
    let wing = UnitQuaternion::from_euler_angles(-28f64.to_radians(), 0.0, 218f64.to_radians());
    let hover = wing * pitched(-90.0);
    let mut rig = Rig::airborne(17, &[]);
    let attitude = rig.message_set.blank(Topic::VehicleAttitude);
    // The hover frame's `x` is the wing's down, and its `z` is the wing's backward.
    let combined =
        (rig.message_set.blank(Topic::SensorCombined).with_all("gyro_rad", [-0.25, 0.0, -0.5]))
            .with_all("accelerometer_m_s2", [-11.0, 0.0, -1.0]);
    rig.others = vec![
        (Topic::VehicleAttitude, attitude.with_all("q", [hover.w, hover.i, hover.j, hover.k])),
        (Topic::SensorCombined, combined),
    ];
    rig.set_status("is_vtol_tailsitter", 1.0);
    let sample = |rig: &mut Rig| match readings(&rig.run(0.1)).next_back() {
        Some(Reading::Imu(sample)) => sample,
        other => panic!("{other:?}"),
    };
    let flown = sample(&mut rig);
    let (bank, pitch, heading) = flown.orientation.unwrap().euler_angles();
    let angles_deg = Vec3::new(bank, pitch, heading).map(f64::to_degrees);
    assert!((angles_deg - Vec3::new(-28.0, 0.0, -128.0)).norm() < 1e-3, "{angles_deg}");
    assert!((flown.specific_force_mps2.unwrap() - Vec3::new(1.0, 0.0, 11.0)).norm() < 1e-9);
    assert!((flown.angular_velocity_radps - Vec3::new(0.5, 0.0, 0.25)).norm() < 1e-9);
    assert!(rig.said().ends_with("to be selected"));

    rig.set_status("vehicle_type", 1.0);
    assert_eq!(sample(&mut rig).specific_force_mps2, Some(Vec3::new(-11.0, 0.0, 1.0)));
}

#[test]
fn each_reset_of_the_attitude_is_announced_and_a_large_one_bars_taking_over_for_a_while() {
    // The counter wraps. When it skips, the delta covers only the last of the resets.
    for (counter, jump_deg, delta_deg, is_barred) in
        [(0, 160.0, 160.0, true), (1, 160.0, 1.0, true), (0, 2.0, 2.0, false)]
    {
        let mut rig = Rig::airborne(17, &[]);
        let blank = rig.message_set.blank(Topic::VehicleAttitude);
        let attitude = |yaw_deg| turned(blank.clone(), [0.0, 0.0, yaw_deg]);
        let resets = |outputs: &[Output]| {
            readings(outputs).filter(|it| matches!(it, Reading::AttitudeReset)).count()
        };
        rig.others = vec![(Topic::VehicleAttitude, attitude(0.0).with("quat_reset_counter", 255))];
        assert_eq!(resets(&rig.run(1.0)), 0);
        let reset = (attitude(jump_deg).with("quat_reset_counter", counter))
            .with_all("delta_q_reset", attitude(delta_deg).numbers::<4>("q"));
        rig.others = vec![(Topic::VehicleAttitude, reset)];
        assert_eq!(resets(&rig.run(1.0)), 1);
        assert_eq!(rig.said().contains("attitude has just been reset"), is_barred);
        assert_eq!(rig.bridge.warnings(rig.now_s).concat().contains("magnetometer"), is_barred);
        rig.run(5.0);
        assert!(rig.said().ends_with("to be selected"));
    }
}

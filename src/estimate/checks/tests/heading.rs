//! A yaw that is wrong, jumps, or is not yet proven.

use super::*;

#[test]
fn a_yaw_from_north_is_named_and_never_flown_on() {
    let from_north = |_, sample: &mut ImuSample| turn_yaw(sample, -FRAC_PI_2);
    for (flight, by_s) in
        [(PLANE, 4.5), (Flight { has_gps_velocity: true, ..PLANE }, 3.0), (STRAIGHT, 6.0)]
    {
        let log = flight.fly_with_imu(from_north);
        log.assert_distrusts(by_s, "from north");
        assert!(!log.was_ever_flyable());
    }
    QUAD.fly_with_imu(from_north).assert_distrusts(4.5, "from north");
}

#[test]
fn a_bank_tells_a_wrong_heading_where_there_is_no_accelerometer() {
    let flight = Flight { speed_mps: 13.0, turn_radps: 0.3, ..PLANE };
    let log = flight.fly_with_imu(|_, sample| {
        turn_yaw(sample, -FRAC_PI_2);
        sample.specific_force_mps2 = None;
    });
    log.assert_distrusts(4.0, "from north");
}

#[test]
fn a_yaw_that_jumps_and_comes_back_leaves_heading_airspeed_and_wind_alone() {
    for flight in [PLANE, STRAIGHT] {
        let flight = Flight { wind_mps: Vec2::new(4.0, 0.0), has_gps_velocity: true, ..flight };
        let log = flight.fly_with_imu(|time_s, sample| {
            turn_yaw(sample, if (10.0..11.2).contains(&time_s) { 2.8 } else { 0.0 })
        });
        log.assert_only_warns(FindingKind::AttitudeJump, 10.1, "jumped by 160°");
        for (time_s, own) in log.states_from(9.0) {
            assert!(wrap_rad(own.vehicle.heading_rad - flight.heading_rad(time_s)).abs() < 0.02);
            assert!((own.vehicle.airspeed_mps - 18.0).abs() < 0.5, "{own:?}");
            assert!((own.wind_mps - flight.wind_mps).norm() < 1.0, "{own:?}");
        }
    }
}

#[test]
fn a_yaw_that_jumps_from_a_proven_one_is_distrusted_until_it_jumps_back() {
    let flight = Flight { has_gps_velocity: true, ..PLANE };
    let jump = |until_s: f64| {
        flight.fly_with_imu(move |time_s, sample| {
            turn_yaw(sample, if (8.0..until_s).contains(&time_s) { 1.0 } else { 0.0 })
        })
    };
    jump(99.0).assert_distrusts(10.6, "its heading is");
    let log = jump(14.0);
    assert!(
        log.0.iter().all(|it| it.time_s < 14.1 || it.findings.iter().all(|it| !it.distrusts_state))
    );
    assert!(log.last_state().wind_mps.norm() < 1.0);
}

#[test]
fn a_reset_that_corrects_the_yaw_is_taken_up_with_a_new_wind() {
    let flight = Flight { has_gps_velocity: true, ..STRAIGHT };
    let log = flight.fly(|time_s, _, reading| match reading {
        Reading::Imu(sample) if time_s < 10.01 => turn_yaw(sample, 0.38),
        Reading::Airspeed { .. } if time_s == 10.0 => *reading = Reading::AttitudeReset,
        _ => {}
    });
    // Unannounced, so small a step could have been a turn.
    log.assert_only_warns(FindingKind::AttitudeJump, 10.1, "jumped by 22°");
    assert!(log.states_from(9.0).next().unwrap().1.wind_mps.norm() > 6.0);
    assert!(log.states_from(14.0).all(|(_, own)| own.wind_mps.norm() < 1.0));
}

#[test]
fn a_multicopters_realignment_of_an_unproven_yaw_is_taken_up_in_silence() {
    let log = HOVER.fly_with_imu(|time_s, sample| turn_yaw(sample, f64::from(time_s < 5.0)));
    log.assert_silent();
    assert!(
        log.states_from(5.0).all(|(_, own)| (own.orientation.euler_angles().2 - 0.3).abs() < 1e-6)
    );
}

#[test]
fn after_a_gap_a_multicopter_that_loses_its_gps_still_reckons_by_its_accelerometer() {
    let flight = Flight { has_gps_velocity: true, duration_s: 9.0, ..QUAD };
    let log = flight.fly(|time_s, stamp_s, reading| match reading {
        Reading::Imu(_) if (4.0..6.0).contains(&time_s) => *stamp_s = f64::NAN,
        Reading::Fix(_) | Reading::GpsVelocity { .. } if time_s > 7.0 => *stamp_s = f64::NAN,
        _ => {}
    });
    let own = log.last_state();
    assert!((own.velocity_mps.xy() - 8.0 * unit(flight.heading_rad(9.0))).norm() < 0.6, "{own:?}");
    // The yaw is not proven, so the covariance must allow for all of that turn.
    assert!(own.velocity_covariance.m11 > 4.0, "{own:?}");
}

#[test]
fn a_slow_multicopters_measured_course_replaces_its_nose_only_while_that_is_suspect() {
    let flight = Flight { speed_mps: 1.4, has_gps_velocity: true, ..HOVER };
    for (time_s, own) in flight.fly(|_, _, _| {}).states_from(2.0) {
        let is_by_course = (own.vehicle.heading_rad - flight.start_rad).abs() < 0.5;
        assert!(is_by_course == (time_s < 10.0) || (time_s - 10.0).abs() < 0.1, "{own:?}");
    }
}

#[test]
fn a_fast_fixed_wing_that_starts_on_a_wrong_yaw_waits_for_its_turn_to_show_that() {
    // The error implies a wind of 20 m/s, which this airframe could fly in.
    let settings = &["vehicles.0.max_speed_mps=30"];
    let flight = Flight { settings, speed_mps: 14.0, has_gps_velocity: true, ..PLANE };
    assert!(!flight.fly_with_imu(|_, sample| turn_yaw(sample, -FRAC_PI_2)).was_ever_flyable());
    let log = Flight { wind_mps: Vec2::new(15.0, 0.0), ..flight }.fly(|_, _, _| {});
    log.assert_silent();
    assert!(log.states_from(4.0).count() > 0);
}

#[test]
fn with_no_accelerometer_a_change_of_speed_in_a_gentle_turn_is_no_wrong_heading() {
    use crate::estimate::checks::heading::{Acceleration, HeadingCheck};

    for (inward_mps2, along_mps2) in [(1.0, 3.0), (1.5, 3.0), (1.8, 3.0), (1.5, -3.0), (-1.8, -3.0)]
    {
        let (mut check, mut heading_rad) = (HeadingCheck::default(), 0.0);
        for step in 0..300 {
            let time_s = f64::from(step) / 50.0;
            let speed_mps = 21.0 + along_mps2 * (time_s - 3.0);
            let from_bank_mps2 = inward_mps2 * unit(heading_rad + FRAC_PI_2);
            check.handle_imu(time_s, Some(Acceleration::Inferred(from_bank_mps2)));
            if step % 5 == 0 {
                check.handle_velocity(time_s, speed_mps * unit(heading_rad), 0.1);
            }
            assert_eq!(check.finding(), None, "{inward_mps2}, {along_mps2}");
            heading_rad += inward_mps2 / speed_mps / 50.0;
        }
    }
}

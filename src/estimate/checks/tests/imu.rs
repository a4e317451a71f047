//! An IMU in a wrong frame or unit, and an orientation that is frozen or never set.

use super::*;

#[test]
fn each_wrong_frame_or_unit_of_the_imu_is_named() {
    type Fault = (fn(&mut ImuSample), f64, &'static str);
    let faults: [Fault; 15] = [
        (|it| turn_yaw(it, PI), 4.5, "from west"),
        (|it| remount(it, [0.0, 0.0, PI]), 4.5, "backward"),
        (|it| turn_yaw(it, 0.7), 9.0, "its heading is"),
        (|it| remount(it, [0.0, 0.0, FRAC_PI_2]), 4.5, "x and y swapped"),
        (|it| remount(it, [PI, 0.0, 0.0]), 1.1, "-z axis"),
        (|it| remount(it, [0.0, FRAC_PI_2, 0.0]), 1.1, "tailsitter"),
        (|it| remount(it, [FRAC_PI_2, 0.0, 0.0]), 1.1, "+y axis"),
        (
            |it| change_angles(it, |[roll, pitch, yaw]| [roll + PI, pitch, yaw]),
            1.1,
            "north-east-down",
        ),
        (|it| change_angles(it, |[roll, pitch, yaw]| [roll, pitch, FRAC_PI_2 - yaw]), 4.5, "frame"),
        (
            |it| change_angles(it, |[roll, pitch, yaw]| [-roll, pitch, yaw]),
            4.5,
            "roll has the wrong sign",
        ),
        (|it| change_angles(it, |angles| angles.map(f64::to_degrees)), 2.0, "degrees"),
        (|it| it.angular_velocity_radps *= 180.0 / PI, 1.0, "degrees"),
        (|it| it.angular_velocity_radps *= -1.0, 3.5, "the other way"),
        (
            |it| it.specific_force_mps2 = it.specific_force_mps2.map(|it| it / GRAVITY_MPS2),
            1.1,
            "in g",
        ),
        (|it| it.specific_force_mps2 = Some(Vec3::new(0.01, 0.0, 0.2)), 1.1, "gravity taken out"),
    ];
    for (spoil, by_s, words) in faults {
        PLANE.fly_with_imu(|_, sample| spoil(sample)).assert_distrusts(by_s, words);
    }
}

#[test]
fn gravity_on_a_wrong_axis_is_never_flown_on_even_in_a_hover_or_with_no_accelerometer() {
    for has_accelerometer in [true, false] {
        let log = HOVER.fly_with_imu(|_, sample| {
            remount(sample, [PI, 0.0, 0.0]);
            sample.specific_force_mps2 = sample.specific_force_mps2.filter(|_| has_accelerometer);
        });
        log.assert_distrusts(1.1, "-z axis");
        assert!(!log.was_ever_flyable());
    }
}

#[test]
fn an_orientation_that_freezes_is_distrusted() {
    let log = PLANE
        .fly_with_imu(|time_s, sample| sample.orientation = PLANE.imu(time_s.min(5.0)).orientation);
    log.assert_distrusts(15.0, "`imu`");
}

#[test]
fn an_orientation_that_is_never_set_is_not_taken_for_facing_east() {
    for has_gyro in [true, false] {
        let log = PLANE.fly_with_imu(|_, sample| {
            sample.orientation = Some(UnitQuaternion::identity());
            sample.angular_velocity_radps *= f64::from(has_gyro);
        });
        log.assert_only_warns(FindingKind::NoOrientation, 2.7, "never set");
        let own = log.last_state();
        assert!(
            wrap_rad(own.vehicle.heading_rad - PLANE.heading_rad(20.0)).abs() < 0.15,
            "{own:?}"
        );
        assert_eq!(own.wind_mps, Vec2::zeros());
    }
    let unset = |_, sample: &mut ImuSample| {
        sample.orientation = Some(UnitQuaternion::identity());
        sample.angular_velocity_radps = Vec3::zeros();
    };
    HOVER.fly_with_imu(unset).assert_only_warns(FindingKind::NoOrientation, 2.7, "never set");
    Flight { start_rad: 0.0, ..STRAIGHT }.fly_with_imu(unset).assert_silent();
}

#[test]
fn with_no_orientation_a_gyro_in_degrees_is_distrusted() {
    let log = PLANE.fly_with_imu(|_, sample| {
        sample.orientation = None;
        sample.angular_velocity_radps *= 180.0 / PI;
    });
    log.assert_distrusts(1.1, "degrees");
}

//! Whatever the filters are sent, what they give is usable, and they recover.

use std::sync::Arc;

use nalgebra::UnitQuaternion;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::geometry::{LatLon, Mat2, Vec2, Vec3};
use crate::model::Camera;
use crate::testing::{scenario, seeded};

const AT_ZERO: &str = "origin: {lat: 0, lon: 0}\nmission: {kind: track}\nvehicles: [{}]";

fn number() -> impl Strategy<Value = f64> {
    let odd = select(&[0.0, 1e-12, 1e4, -9e5, 1e30, f64::INFINITY, f64::NAN]);
    prop_oneof![6 => -60.0..60.0, 1 => odd]
}

/// How long after the last it arrives, how late it is, and some numbers.
fn messages() -> impl Strategy<Value = Vec<(f64, f64, [f64; 4])>> {
    let message =
        (0.0..0.4, prop_oneof![8 => 0.0..0.3, 1 => number()], proptest::array::uniform4(number()));
    vec(message, 1..60)
}

fn reading(index: usize, [a, b, c, d]: [f64; 4]) -> Reading {
    let vector = Vec3::new(a, b, c);
    match index % 6 {
        0 => Reading::Fix(GpsFix {
            place: LatLon::new(1e-5 * a, 1e-5 * b),
            altitude_m: c,
            sigma_m: Some(Vec3::repeat(d)),
        }),
        1 => Reading::GpsVelocity { velocity_mps: vector },
        2 => Reading::Imu(ImuSample {
            orientation: Some(UnitQuaternion::from_euler_angles(a, b, d)),
            angular_velocity_radps: Vec3::repeat(d / 60.0),
            specific_force_mps2: Some(vector),
        }),
        3 => Reading::Airspeed { airspeed_mps: a },
        4 => Reading::Height { height_m: a },
        _ => Reading::Wind { wind_mps: vector.xy(), variance: Some(d) },
    }
}

#[test]
fn when_the_gps_becomes_good_again_so_does_the_position() {
    let mut navigator = scenario(AT_ZERO, &[]).setups[0].navigator();
    for step in 0..320 {
        // For 30 s it is 33 m off, and says that it may be.
        let (time_s, fix) = (
            f64::from(step) / 10.0,
            if step < 300 { [30.0, 0.0, 0.0, 40.0] } else { [0.0, 0.0, 0.0, 1.0] },
        );
        navigator.handle_reading(time_s, time_s, &reading(2, [0.0, 0.0, 9.81, 0.0]));
        navigator.handle_reading(time_s, time_s, &reading(0, fix));
    }
    let own = navigator.state().unwrap();
    assert!(own.vehicle.position_m.norm() < 1.0 && own.position_sigma_m() < 1.5, "{own:?}");
}

/// After ten seconds at rest, level, with what `fix_at` gives for each tenth of a second.
fn navigator_after(text: &str, fix_at: impl Fn(u32) -> Option<[f64; 4]>) -> Navigator {
    let mut navigator = scenario(text, &[]).setups[0].navigator();
    for step in 0..=100 {
        let time_s = f64::from(step) / 10.0;
        navigator.handle_reading(time_s, time_s, &reading(2, [0.0, 0.0, 9.81, 0.0]));
        if let Some(fix) = fix_at(step) {
            navigator.handle_reading(time_s, time_s, &reading(0, fix));
        }
    }
    navigator
}

#[test]
fn a_wild_first_fix_after_an_outage_is_refused() {
    let navigator = navigator_after(AT_ZERO, |step| match step {
        0..70 => Some([0.0, 0.0, 0.0, 1.0]),
        100 => Some([200.0, 0.0, 0.0, 1.0]),
        _ => None,
    });
    assert!(navigator.state().unwrap().vehicle.position_m.norm() < 1.0);
}

#[test]
fn zeros_from_a_receiver_with_no_lock_do_not_become_the_origin() {
    let fix_at = |step| Some([if step < 5 { 0.0 } else { 60e5 }, 0.0, 0.0, 1.0]);
    let navigator = navigator_after("mission: {kind: track}\nvehicles: [{}]", fix_at);
    assert_eq!(navigator.frame().origin.lat_deg.round(), 60.0);
    assert!(navigator.state().is_some());
}

#[test]
fn with_no_altitude_in_the_fixes_the_height_is_the_scenarios() {
    let text = AT_ZERO.replace("lon: 0", "lon: 0, altitude_m: 400");
    let navigator = navigator_after(&text, |_| Some([0.0, 0.0, f64::NAN, 1.0]));
    assert_eq!(navigator.state().unwrap().altitude_m, 100.0);
}

#[test]
fn a_glitch_of_the_airspeed_is_refused() {
    let mut navigator = navigator_after(AT_ZERO, |_| Some([0.0, 0.0, 0.0, 1.0]));
    let before = navigator.state();
    navigator.handle_reading(10.0, 10.0, &Reading::Airspeed { airspeed_mps: 400.0 });
    assert_eq!((navigator.state(), navigator.dropped().invalid), (before, 1));
}

#[test]
fn with_no_orientation_the_bank_is_that_of_a_coordinated_turn() {
    let mut navigator = scenario(AT_ZERO, &[]).setups[0].navigator();
    // In a right bank of 30°, the gyro feels g sin 30° / 20 m/s.
    let angular_velocity_radps = Vec3::new(0.0, 0.0, -0.2452);
    let imu = ImuSample { orientation: None, angular_velocity_radps, specific_force_mps2: None };
    let velocity = Reading::GpsVelocity { velocity_mps: Vec3::new(20.0, 0.0, 0.0) };
    for reading in [reading(0, [0.0, 0.0, 0.0, 1.0]), velocity, Reading::Imu(imu)] {
        navigator.handle_reading(1.0, 1.0, &reading);
    }
    assert!((navigator.state().unwrap().vehicle.bank_rad.to_degrees() - 30.0).abs() < 0.1);
}

proptest! {
    #![proptest_config(seeded(200))]
    #[test]
    fn the_navigator_stays_finite_and_finds_the_aircraft_again(messages in messages()) {
        let (mut navigator, mut now_s) = (scenario(AT_ZERO, &[]).setups[0].navigator(), 100.0);
        for (index, (after_s, late_s, numbers)) in messages.into_iter().enumerate() {
            now_s += after_s;
            navigator.handle_reading(now_s, now_s - late_s, &reading(index, numbers));
            if let Some(own) = navigator.state() {
                let sum = own.vehicle.position_m.sum() + own.vehicle.heading_rad + own.vehicle.airspeed_mps + own.wind_mps.sum();
                prop_assert!(sum.is_finite() && own.position_sigma_m().is_finite() && own.wind_variance >= 0.0, "{own:?}");
            }
        }
        for time_s in (1..=200).map(|step| now_s + f64::from(step) / 10.0) {
            navigator.handle_reading(time_s, time_s, &reading(2, [0.0, 0.0, 9.81, 0.0]));
            navigator.handle_reading(time_s, time_s, &reading(0, [0.0, 0.0, 100.0, 1.0]));
        }
        prop_assert!(navigator.state().is_some_and(|own| own.vehicle.position_m.norm() < 10.0), "{:?}", navigator.state());
    }

    #[test]
    fn the_tracker_keeps_a_plain_target_whatever_else_is_in_its_frames(messages in messages()) {
        let mut tracker = Tracker::for_targets(TrackerSettings::default(), Camera::default(), Arc::default());
        let plain = Detection { position_m: Vec2::new(400.0, 0.0), covariance: Mat2::identity() };
        let frame = |stamp_s, detections| Frame { stamp_s, detections, ..Frame::default() };
        let mut now_s = 100.0;
        for (after_s, late_s, [a, b, c, d]) in messages {
            now_s += after_s;
            let odd = Detection { position_m: Vec2::new(a, b), covariance: Mat2::new(c.abs(), d / 9.0, d / 9.0, c.abs()) };
            tracker.handle_frame(now_s, &frame(now_s - late_s, vec![odd, plain, odd]));
            for track in tracker.estimates(now_s) {
                prop_assert!(track.mean.sum().is_finite() && track.covariance.cholesky().is_some(), "{track:?}");
            }
        }
        for time_s in (1..=20).map(|step| now_s + f64::from(step) / 10.0) {
            tracker.handle_frame(time_s, &frame(time_s, vec![plain]));
        }
        prop_assert!(tracker.estimates(now_s + 2.0).iter().any(|it| (it.mean.xy() - plain.position_m).norm() < 1.0));
    }
}

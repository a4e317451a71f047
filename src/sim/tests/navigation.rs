use super::*;
use crate::estimate::{OwnState, Reading};
use crate::geometry::{Vec2, wrap_rad};
use crate::lockstep::Delivery;
use crate::model::{Command, VehicleState};
use crate::runtime::Setpoint;
use crate::testing::scenario;

const WIND_MPS: Vec2 = Vec2::new(6.0, -4.0);

/// The estimate and the truth on each second of a minute's weaving, after the first twenty.
fn navigate(
    overrides: &[&str],
    seed: u64,
    tamper: impl Fn(f64, &mut Reading),
) -> Vec<(OwnState, VehicleState)> {
    let scenario = scenario(
        "mission: {kind: track}\nvehicles: [{position: [1500, 0]}]\nwind_mps: [6, -4]",
        overrides,
    );
    let mut sim_world = SimWorld::new(&scenario.setups, &scenario.truth().unwrap(), seed);
    let mut navigator = scenario.setups[0].navigator();
    let second = |time_s: f64| {
        let command = Command { bank_rad: 0.5 * (time_s / 8.0).cos(), acceleration_mps2: 0.0 };
        sim_world.obey(0, &Setpoint { command, valid_for_s: 2.0, ..Setpoint::default() });
        let deliver = |now_s, _, delivery| {
            if let Delivery::Reading { stamp_s, mut reading } = delivery {
                tamper(stamp_s, &mut reading);
                navigator.handle_reading(now_s, stamp_s, &reading);
            }
        };
        sim_world.advance_to(time_s, deliver, |_| ());
        (navigator.state().unwrap(), sim_world.scene().aircraft[0])
    };
    let mut samples: Vec<_> = (2..60).map(f64::from).map(second).collect();
    samples.split_off(20)
}

fn assert_accurate(samples: &[(OwnState, VehicleState)], position_m: f64, wind_mps: f64) {
    for (own, truth) in samples {
        assert!((own.vehicle.position_m - truth.position_m).norm() < position_m, "{own:?}");
        assert!(wrap_rad(own.vehicle.heading_rad - truth.heading_rad).abs() < 0.06, "{own:?}");
        assert!((own.wind_mps - WIND_MPS).norm() < wind_mps, "{own:?}");
    }
}

#[test]
fn the_state_is_right_at_any_latitude() {
    for origin in ["{lat: 0, lon: 179.999}", "{lat: -45, lon: 10}", "{lat: 89.98, lon: 0}"] {
        assert_accurate(&navigate(&[&format!("origin={origin}")], 1, |_, _| {}), 5.0, 1.5);
    }
}

#[test]
fn fixes_and_an_imu_alone_give_the_wind_even_with_no_accelerometer() {
    let bare = ["sim={gps_velocity: false, airspeed_sensor: false}"];
    assert_accurate(&navigate(&bare, 2, |_, _| {}), 5.0, 2.0);
    let no_accelerometer = |_, reading: &mut Reading| {
        if let Reading::Imu(sample) = reading {
            sample.specific_force_mps2 = None;
        }
    };
    assert_accurate(&navigate(&bare, 2, no_accelerometer), 6.0, 2.0);
}

#[test]
fn the_wind_topic_is_believed_over_the_estimate() {
    let insist = |_, reading: &mut Reading| {
        if let Reading::Wind { wind_mps, .. } = reading {
            *wind_mps = Vec2::new(1.0, 2.0);
        }
    };
    for (own, _) in navigate(&["sim.wind_sensor=true"], 3, insist) {
        assert!((own.wind_mps - Vec2::new(1.0, 2.0)).norm() < 0.01);
    }
}

#[test]
fn the_covariance_is_honest() {
    let surprise = |(own, truth): (OwnState, VehicleState)| {
        let error_m = own.vehicle.position_m - truth.position_m;
        error_m.dot(
            &(own.position_covariance.fixed_resize::<2, 2>(0.0).try_inverse().unwrap() * error_m),
        )
    };
    let all: Vec<f64> =
        (0..30).flat_map(|seed| navigate(&[], seed, |_, _| {})).map(surprise).collect();
    // Chi-square with two degrees of freedom has a mean of two.
    let mean = all.iter().sum::<f64>() / all.len() as f64;
    assert!((1.3..2.7).contains(&mean), "{mean}");
}

#[test]
fn a_brief_gps_jump_and_numbers_that_are_not_are_ridden_out() {
    let spoil = |stamp_s: f64, reading: &mut Reading| match reading {
        Reading::Fix(fix) if (30.0..31.0).contains(&stamp_s) => fix.place.lat_deg += 0.001,
        Reading::Fix(fix) if (40.0..41.0).contains(&stamp_s) => fix.place.lon_deg = f64::NAN,
        Reading::Airspeed { airspeed_mps } if stamp_s > 50.0 => *airspeed_mps = f64::INFINITY,
        _ => {}
    };
    assert_accurate(&navigate(&[], 4, spoil), 5.0, 1.5);
}

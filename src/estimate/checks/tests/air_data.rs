//! Wild airspeeds and winds.

use super::*;

#[test]
fn an_implausible_airspeed_is_refused_for_as_long_as_it_lasts() {
    let flight =
        Flight { has_gps_velocity: true, wind_mps: Vec2::new(5.0, 0.0), duration_s: 60.0, ..PLANE };
    for (from_s, wild_mps, words) in
        [(10.0, 0.0, "blocked"), (0.0, 0.0, "blocked"), (0.0, 64.8, "km/h")]
    {
        let log = flight.fly(|time_s, _, reading| match reading {
            Reading::Airspeed { airspeed_mps } if time_s >= from_s => *airspeed_mps = wild_mps,
            _ => {}
        });
        log.assert_only_warns(FindingKind::Airspeed, from_s + 2.0, words);
        assert!(
            log.states_from(15.0).all(|(_, own)| (own.vehicle.airspeed_mps - 18.0).abs() < 3.0)
        );
    }
}

#[test]
fn an_airspeed_beyond_the_limit_is_believed_where_the_gps_bears_it_out() {
    let log = Flight { speed_mps: 27.0, settings: &["vehicles.0.max_speed_mps=18"], ..PLANE }
        .fly(|_, _, _| {});
    log.assert_silent();
    assert!((log.last_state().vehicle.airspeed_mps - 27.0).abs() < 0.5);
}

#[test]
fn one_wild_wind_is_refused_in_a_stream_as_the_last_and_as_the_only_one() {
    let plane = Flight { wind_mps: Vec2::new(3.0, 0.0), has_wind: true, ..PLANE };
    for flight in [plane, Flight { has_wind: true, ..HOVER }] {
        for (wild_mps, sound_s) in
            [(60.0, 0.0..99.0), (60.0, 0.0..10.0), (60.0, 0.0..0.0), (24.0, 0.0..10.0)]
        {
            let log = flight.fly(|time_s, stamp_s, reading| match reading {
                Reading::Wind { wind_mps, .. } if time_s == 10.0 => wind_mps.x = wild_mps,
                Reading::Wind { .. } if !sound_s.contains(&time_s) => *stamp_s = f64::NAN,
                _ => {}
            });
            log.assert_only_warns(FindingKind::Wind, 10.0, "is not used");
            assert!(
                log.states_from(5.0).all(|(_, own)| (own.wind_mps - flight.wind_mps).norm() < 2.0)
            );
        }
    }
}

#[test]
fn a_wind_of_the_wrong_sign_is_refused_and_a_true_gale_is_believed() {
    let flight = Flight { wind_mps: Vec2::new(9.0, 0.0), has_wind: true, ..PLANE };
    let log = flight.fly(|_, _, reading| {
        if let Reading::Wind { wind_mps, .. } = reading {
            *wind_mps = -*wind_mps;
        }
    });
    log.assert_only_warns(FindingKind::Wind, 2.0, "wrong sign");
    assert!((log.last_state().wind_mps - flight.wind_mps).norm() < 1.5);

    let log = Flight { has_wind: true, ..HOVER }.fly(|_, _, reading| {
        if let Reading::Wind { wind_mps, .. } = reading {
            wind_mps.x = 20.0;
        }
    });
    log.assert_silent();
    assert!(log.states_from(2.1).all(|(_, own)| (own.wind_mps.x - 20.0).abs() < 0.1));
}

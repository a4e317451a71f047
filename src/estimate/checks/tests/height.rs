//! The height, and its datum.

use super::*;

#[test]
fn the_heights_datum_is_stated_borne_out_or_warned_of() {
    let fly = |settings, has_height, offset_m: f64| {
        Flight { settings, has_height, ..STRAIGHT }.fly(|_, _, reading| {
            if let Reading::Fix(fix) = reading {
                fix.altitude_m += offset_m;
            }
        })
    };
    let (sea_level, ellipsoid) =
        (&["origin.altitude_datum=sea_level"], &["origin.altitude_datum=ellipsoid"]);
    for log in [
        fly(sea_level, false, GEOID_M),
        fly(ellipsoid, false, 0.0),
        fly(&[], false, 0.0),
        fly(&[], true, GEOID_M),
    ] {
        log.assert_silent();
        assert!((log.last_state().altitude_m - 100.0).abs() < 0.3);
    }
    fly(&[], false, GEOID_M).assert_only_warns(
        FindingKind::HeightDatum,
        2.5,
        "is 100 m if the origin's is above sea level",
    );
    fly(ellipsoid, true, GEOID_M).assert_only_warns(FindingKind::HeightDatum, 2.5, "datums differ");
    fly(sea_level, false, -100.0).assert_only_warns(FindingKind::HeightDatum, 2.5, "-48 m");
    fly(&[], false, f64::NAN).assert_only_warns(FindingKind::HeightAssumed, 2.5, "no altitude");
    fly(&["origin={lat: 47, lon: 8}"], false, 0.0).assert_only_warns(
        FindingKind::HeightAssumed,
        2.5,
        "assumed to be the scenario's 100 m",
    );
}

#[test]
fn when_the_height_topic_stops_the_gps_carries_on_from_it() {
    let flight = Flight { settings: &["origin={lat: 47, lon: 8}"], has_height: true, ..STRAIGHT };
    let log = flight.fly(|time_s, stamp_s, reading| match reading {
        Reading::Height { .. } if time_s > 5.0 => *stamp_s = f64::NAN,
        Reading::Fix(fix) if time_s > 5.0 => fix.altitude_m -= time_s - 5.0,
        _ => {}
    });
    log.assert_silent();
    assert!((log.last_state().altitude_m - 85.0).abs() < 0.5);
}

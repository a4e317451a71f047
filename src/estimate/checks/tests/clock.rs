//! Stamps with an offset, and clocks at another rate.

use super::*;

#[test]
fn stamps_with_a_steady_offset_are_re_timed_with_no_gap_in_the_state() {
    let streams: [fn(&Reading) -> bool; 3] =
        [|_| true, |it| matches!(it, Reading::Imu(_)), |it| matches!(it, Reading::Fix(_))];
    let sound = PLANE.fly(|_, _, _| {});
    for is_affected in streams {
        for (offset_s, span_s) in
            [(-5.0, 8.0..99.0), (5.0, 8.0..99.0), (-1.7e9, 0.0..99.0), (3600.0, 8.0..12.0)]
        {
            let log = PLANE.fly(|time_s, stamp_s, reading| {
                *stamp_s += offset_s * f64::from(is_affected(reading) && span_s.contains(&time_s));
            });
            let side = if offset_s < 0.0 { "behind" } else { "ahead" };
            log.assert_only_warns(FindingKind::StampOffset, span_s.start + 1.1, side);
            for ((time_s, own), (_, right)) in log.states_from(3.0).zip(sound.states_from(3.0)) {
                assert!(time_s - own.time_s < 0.35 && own.gps_age_s < 1.5, "{own:?}");
                let error_m = own.vehicle.position_m - right.vehicle.position_m;
                assert!(error_m.norm() < 1.5 + 18.0 * (time_s - own.time_s), "{own:?}");
            }
            assert_eq!(log.0.last().unwrap().findings.is_empty(), span_s.end < 20.0);
        }
    }
}

#[test]
fn re_timing_keeps_a_streams_latency_and_takes_under_two_seconds_at_one_hertz() {
    let mut clock = StreamClock::new("gps/fix", 1.0);
    let age_s = |step: u32| {
        let now_s = f64::from(step);
        now_s - clock.retime(now_s, now_s - if step < 5 { 0.2 } else { 5.2 })
    };
    let ages_s: Vec<_> = (0..8).map(age_s).map(|age_s| (10.0 * age_s).round()).collect();
    assert_eq!(ages_s, [2.0, 2.0, 2.0, 2.0, 2.0, 52.0, 2.0, 2.0]);
}

#[test]
fn a_backlog_and_a_stray_stamp_are_no_offset() {
    let mut clock = StreamClock::new("imu", 0.3);
    for step in 0..500 {
        // Three seconds of samples wait, and are then worked off five times as fast as they come.
        let stamp_s = f64::from(step) / 50.0;
        let now_s = if stamp_s < 2.0 { stamp_s } else { stamp_s.max(5.0 + (stamp_s - 2.0) / 5.0) };
        let stamp_s = if step % 7 == 0 { stamp_s - 60.0 } else { stamp_s };
        assert_eq!((clock.retime(now_s, stamp_s), clock.finding(now_s)), (stamp_s, None));
    }
}

#[test]
fn stamps_at_another_rate_are_distrusted() {
    for rate in [0.0, 0.5, 0.85, 2.0] {
        let log =
            PLANE.fly(|time_s, stamp_s, _| *stamp_s += (rate - 1.0) * (time_s - 5.0).max(0.0));
        log.assert_distrusts(10.0, &format!("{rate:.2} times the rate"));
    }
}

/// As when a slow simulator's messages are stamped on arrival.
#[test]
fn motion_at_another_rate_than_the_clock_is_distrusted() {
    for rate in [0.5, 2.0] {
        for (has_gps_velocity, by_s) in [(true, 3.0), (false, 4.5)] {
            let flight = Flight {
                has_gps_velocity,
                speed_mps: 18.0 * rate,
                turn_radps: 0.2 * rate,
                ..PLANE
            };
            let log = flight.fly(|_, _, reading| match reading {
                Reading::GpsVelocity { velocity_mps } => *velocity_mps /= rate,
                Reading::Airspeed { airspeed_mps } => *airspeed_mps /= rate,
                Reading::Imu(sample) => {
                    sample.angular_velocity_radps /= rate;
                    sample.specific_force_mps2 = None;
                }
                _ => {}
            });
            log.assert_distrusts(by_s, "another rate");
        }
    }
}

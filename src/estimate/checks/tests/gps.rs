//! The GPS's velocity, and flagged fixes.

use super::*;

#[test]
fn a_vertical_velocity_of_exactly_zero_is_no_measurement() {
    let log =
        Flight { has_gps_velocity: true, ..STRAIGHT }.fly(|time_s, _, reading| match reading {
            Reading::Fix(fix) => fix.altitude_m += 3.0 * time_s,
            Reading::GpsVelocity { velocity_mps } => velocity_mps.z = 0.0,
            _ => {}
        });
    for (time_s, own) in log.states_from(5.0) {
        assert!((own.altitude_m - 100.0 - 3.0 * time_s).abs() < 0.5, "{own:?}");
        assert!((own.velocity_mps.z - 3.0).abs() < 0.2, "{own:?}");
    }
}

#[test]
fn a_gps_velocity_in_another_frame_is_left_out() {
    let flight = Flight { has_gps_velocity: true, ..PLANE };
    let frames: [fn(Vec3) -> Vec3; 2] =
        [|it| Vec3::new(it.y, it.x, -it.z), |it| Vec3::x() * it.norm()];
    for spoil in frames {
        let log = flight.fly(|_, _, reading| {
            if let Reading::GpsVelocity { velocity_mps } = reading {
                *velocity_mps = spoil(*velocity_mps);
            }
        });
        log.assert_only_warns(FindingKind::GpsVelocity, 3.0, "frame");
        let true_mps = 18.0 * unit(flight.heading_rad(20.0));
        assert!((log.last_state().velocity_mps.xy() - true_mps).norm() < 1.0);
    }
}

#[test]
fn a_flagged_fix_is_a_lost_fix_and_so_is_its_velocity() {
    let log = Flight { has_gps_velocity: true, ..PLANE }.fly(|time_s, _, reading| match reading {
        Reading::Fix(_) if time_s > 15.1 => *reading = Reading::FlaggedFix(Interference::Jamming),
        Reading::GpsVelocity { velocity_mps } if time_s > 15.1 => velocity_mps.z = 1.0,
        _ => {}
    });
    log.assert_only_warns(FindingKind::GpsFlagged, 15.3, "jamming");
    let own = log.last_state();
    assert!(own.gps_age_s > 4.9 && own.velocity_mps.z.abs() < 0.3, "{own:?}");
}

//! The faults that people have met between a companion computer and PX4, each as a test. Those that
//! need real DDS are in `tests/ros/test_px4.py`.

mod checklist;
mod failsafes;
mod rig;
mod sensing;
mod take_over;

use approx::assert_abs_diff_eq;

use super::*;
use crate::estimate::{Pointing, Reading};
use crate::formats::layout::Record;
use crate::geometry::{LatLon, LocalFrame, Vec3};
use crate::runtime::Setpoint;
use crate::testing::scenario;
use rig::{MODE_ID, Rig, commands, message_set, sent, turned};

const HALF_ROOT: f64 = std::f64::consts::FRAC_1_SQRT_2;

#[test]
fn hashes_and_topic_names_are_those_of_px4() {
    let hashes = [
        (Topic::Lateral, 0xdee8_0910),
        (Topic::ArmingCheckReply, 0x7c35_0de4),
        (Topic::VehicleStatus, 0xf779_fa65),
    ];
    for (topic, hash) in hashes {
        assert_eq!(message_set(17).layout(topic).unwrap().hash(), hash, "{topic:?}");
    }
    assert_eq!(message_set(15).path(Topic::VehicleStatus), "fmu/out/vehicle_status");
    assert_eq!(message_set(16).path(Topic::VehicleStatus), "fmu/out/vehicle_status_v1");
}

#[test]
fn altitude_and_throttle_are_left_to_px4_and_a_right_bank_turns_right() {
    for (release, route) in [(17, "auto"), (17, "offboard"), (18, "auto")] {
        let outputs = Rig::in_control(release, &[&format!("px4.route={route}")]).run(0.5);
        assert_eq!(sent(&outputs, Topic::Longitudinal).len(), 20);
        for (lateral, longitudinal) in
            sent(&outputs, Topic::Lateral).into_iter().zip(sent(&outputs, Topic::Longitudinal))
        {
            assert_abs_diff_eq!(lateral.number("lateral_acceleration"), 3.0336, epsilon = 1e-3);
            assert!(
                lateral.number("course").is_nan() && lateral.number("airspeed_direction").is_nan()
            );
            assert_eq!(
                [longitudinal.number("altitude"), longitudinal.number("equivalent_airspeed")],
                [500.0, 16.0]
            );
            assert!(
                ["pitch_direct", "throttle_direct", "height_rate"]
                    .iter()
                    .all(|name| longitudinal.number(name).is_nan())
            );
        }
        let heartbeats = sent(&outputs, Topic::OffboardControlMode);
        assert_eq!(heartbeats.is_empty(), route == "auto");
        assert!(
            heartbeats.iter().all(|beat| beat.flag("velocity")
                && !beat.flag("position")
                && !beat.flag("attitude"))
        );
    }
}

#[test]
fn the_path_route_turns_right_whichever_sign_the_release_gives_an_acceleration() {
    for (release, route) in [(15, "auto"), (16, "auto"), (17, "path"), (18, "path")] {
        let outputs = Rig::in_control(release, &[&format!("px4.route={route}")]).run(0.1);
        let line = sent(&outputs, Topic::TrajectorySetpoint)[0];
        let [north, east, down] = line.numbers("velocity");
        assert!(north < -2.0 && east > 14.0 && down == 0.0);
        assert_eq!(line.numbers("position"), [0.0, 0.0, -100.0]);
        assert!(line.numbers::<3>("acceleration").iter().all(|part| part.is_nan()));
    }
}

#[test]
fn a_multicopter_gets_a_velocity_and_an_acceleration_at_a_held_height() {
    let outputs = Rig::in_control(16, &["vehicles.0.kind=multicopter"]).run(0.1);
    let motion = sent(&outputs, Topic::TrajectorySetpoint)[0];
    let ([x, y, z], [north, east]) = (motion.numbers("position"), motion.numbers("velocity"));
    assert!(x.is_nan() && y.is_nan() && z == -100.0);
    assert!((-0.6..-0.3).contains(&north) && (14.8..15.0).contains(&east), "{north} {east}");
    assert_eq!(motion.numbers("acceleration"), [-4.0, -1.0]);
}

#[test]
fn a_route_that_cannot_work_is_refused_naming_one_that_does() {
    let cases = [
        (17, "px4.route=attitude", "altitude loop", "external_mode"),
        (16, "px4.route=velocity", "does not follow velocity", "path"),
        (16, "px4.route=external_mode", "1.17 or later", "path"),
    ];
    for (release, choice, problem, remedy) in cases {
        let setup = &scenario("track", &[choice]).setups[0];
        let error = Bridge::new(setup, message_set(release), 1).err().unwrap();
        assert!(error.problem.contains(problem) && error.remedy.contains(remedy), "{error}");
    }
    // So no attitude setpoint can be sent, with a throttle or without.
    assert!(Topic::ALL.iter().all(|topic| !topic.path().contains("attitude_setpoint")));
}

#[test]
fn out_of_its_mode_it_sends_no_setpoint_and_no_command_and_says_what_it_waits_for() {
    let mut rig = Rig::new(17, &[]);
    let mut outputs = rig.run(2.0);
    assert!(rig.bridge.describe(rig.now_s).contains("to arm"));
    rig.set_status("arming_state", 2.0);
    outputs.extend(rig.run(3.0));
    assert_eq!(rig.bridge.describe(rig.now_s), "waiting for the Goshawk mode to be selected");
    assert!(
        [Topic::Lateral, Topic::Longitudinal, Topic::VehicleCommand]
            .iter()
            .all(|topic| sent(&outputs, *topic).is_empty())
    );
}

#[test]
fn asked_to_it_takes_over_once_with_px4s_own_id_and_never_fights_the_pilot() {
    let mut rig = Rig::new(17, &[]);
    rig.bridge.set_activation(true);
    assert!(commands(&rig.run(4.0)).is_empty());
    rig.set_status("arming_state", 2.0);
    let outputs = rig.run(1.4);
    assert_eq!(commands(&outputs), [[100_001.0, MODE_ID]]);
    assert_eq!(sent(&outputs, Topic::VehicleCommand)[0].number("target_system"), 2.0);

    rig.set_status("nav_state", MODE_ID);
    rig.run(1.0);
    rig.set_status("nav_state", 2.0);
    let outputs = rig.run(5.0);
    assert!(commands(&outputs).is_empty() && sent(&outputs, Topic::Lateral).is_empty());
}

#[test]
fn a_request_made_while_it_has_the_aircraft_does_not_take_it_back_from_the_pilot() {
    let mut rig = Rig::in_control(17, &[]);
    rig.bridge.set_activation(true);
    let mut outputs = rig.run(0.2);
    rig.set_status("nav_state", 2.0);
    outputs.extend(rig.run(5.0));
    assert!(commands(&outputs).is_empty(), "{:?}", commands(&outputs));
}

#[test]
fn it_does_not_take_over_near_the_ground() {
    let mut rig = Rig::new(17, &["px4.route=offboard"]);
    rig.bridge.set_activation(true);
    rig.set_status("arming_state", 2.0);
    rig.local = rig.local.with("z", -5);
    assert!(commands(&rig.run(5.0)).is_empty());
    assert_eq!(rig.bridge.describe(rig.now_s), "not ready: the aircraft must first climb to 50 m");
}

#[test]
fn a_hash_mismatch_blocks_it_and_names_the_message_and_the_branch() {
    let mut rig =
        Rig { wrong_format: "vehicle_local_position", ..Rig::new(17, &["px4.route=offboard"]) };
    rig.bridge.set_activation(true);
    rig.set_status("arming_state", 2.0);
    let outputs = rig.run(5.0);
    let said = rig.bridge.describe(rig.now_s);
    assert!(said.contains("VehicleLocalPosition") && said.contains("release/1.17"), "{said}");
    assert!(commands(&outputs).is_empty() && sent(&outputs, Topic::OffboardControlMode).is_empty());
}

#[test]
fn it_registers_once_replies_once_to_each_check_and_reports_a_lost_registration() {
    let mut rig = Rig::new(17, &[]);
    assert_eq!(sent(&rig.run(10.0), Topic::RegistrationRequest).len(), 1);
    assert_eq!(sent(&rig.run(1.0), Topic::ArmingCheckReply).len(), 40);
    rig.asks_for_checks = false;
    assert_eq!(sent(&rig.run(4.5), Topic::Unregistration)[0].number("mode_id"), MODE_ID);
    assert_eq!(sent(&rig.run(1.5), Topic::RegistrationRequest).len(), 1);
    assert!(rig.bridge.warnings(rig.now_s)[0].contains("registration was lost"));
}

#[test]
fn started_in_flight_it_falls_back_to_offboard() {
    let mut rig = Rig::new(17, &[]);
    rig.set_status("arming_state", 2.0);
    rig.bridge.set_activation(true);
    assert_eq!(commands(&rig.run(3.5))[0], [176.0, 1.0]);
    assert!(rig.bridge.warnings(rig.now_s)[0].starts_with("using Offboard"));
}

#[test]
fn a_hand_back_just_after_taking_over_is_not_put_off() {
    let mut rig = Rig::new(17, &["px4.route=offboard"]);
    rig.setpoint = rig.setpoint.map(|setpoint| Setpoint { valid_for_s: 0.1, ..setpoint });
    rig.set_status("arming_state", 2.0);
    rig.bridge.set_activation(true);
    assert!((0..200).any(|_| !commands(&rig.run(0.025)).is_empty()));
    rig.set_status("nav_state", 14.0);
    rig.run(0.05);
    rig.setpoint = None;
    assert_eq!(commands(&rig.run(0.15)), [[34.0, -60.0]]);
}

#[test]
fn a_reset_of_the_estimator_moves_nothing_on_the_globe() {
    let resets: [fn(Record) -> Record; 2] = [
        // Several at once, with the counters wrapping.
        |local| {
            local
                .with("x", 50)
                .with("z", -120)
                .with_each(&["xy_reset_counter", "z_reset_counter"], 1)
        },
        |local| local.with("ref_lat", 47.00045).with("ref_alt", 380).with("ref_timestamp", 99),
    ];
    for reset in resets {
        let mut rig = Rig::in_control(17, &["px4.route=path"]);
        rig.local =
            rig.local.with_each(&["xy_reset_counter", "z_reset_counter"], 254).with("vy", 0);
        let last_fix = |outputs: &[Output]| -> LatLon {
            let fixes = outputs.iter().rev().find_map(|it| {
                if let Output::Reading(_, Reading::Fix(fix)) = it { Some(fix.place) } else { None }
            });
            fixes.unwrap()
        };
        let before = rig.run(0.5);
        rig.local = reset(rig.local);
        let after = rig.run(0.5);
        assert!(LocalFrame::at(last_fix(&before)).to_map(last_fix(&after)).norm() < 0.05);
        // The line to follow still runs through the aircraft, at its height and in the same direction.
        let [old, new] = [&before, &after]
            .map(|outputs| *sent(outputs, Topic::TrajectorySetpoint).last().unwrap());
        assert_eq!(new.numbers("position"), ["x", "y", "z"].map(|axis| rig.local.number(axis)));
        assert_eq!(new.numbers::<3>("velocity"), old.numbers("velocity"));
    }
}

#[test]
fn attitudes_and_gimbals_come_out_of_north_east_down() {
    let message_set = message_set(17);
    let px4 = |topic, angles_deg| turned(message_set.blank(topic), angles_deg);
    // Heading 30°, nose 10° up, right wing 20° down.
    let aircraft = sensors::orientation(&px4(Topic::VehicleAttitude, [20.0, 10.0, 30.0]));
    let (roll, pitch, yaw) = aircraft.euler_angles();
    assert_abs_diff_eq!(
        [roll, pitch, yaw].map(f64::to_degrees)[..],
        [20.0, -10.0, 60.0][..],
        epsilon = 1e-4
    );

    // Looking 45° down and 60° to the right: of the nose, that is east; of north, it is not.
    for (flags, east) in [(32, HALF_ROOT), (0, HALF_ROOT), (64, 0.6124), (16, 0.6124)] {
        let Pointing::OnMap(turn) = sensors::gimbal(
            &px4(Topic::Gimbal, [0.0, -45.0, 60.0]).with("device_flags", flags),
            aircraft,
        ) else {
            panic!()
        };
        let looking = turn * Vec3::x();
        assert_abs_diff_eq!([looking.x, looking.z][..], [east, -HALF_ROOT][..], epsilon = 1e-3);
    }
}

#[test]
fn a_pending_request_never_takes_it_out_of_return_or_a_failsafe() {
    for (field, trouble, usual) in [("nav_state", 5.0, 4.0), ("failsafe", 1.0, 0.0)] {
        let mut rig = Rig::new(17, &[]);
        rig.bridge.set_activation(true);
        rig.run(2.0);
        rig.set_status("arming_state", 2.0);
        rig.set_status(field, trouble);
        assert!(commands(&rig.run(3.0)).is_empty());
        rig.set_status(field, usual);
        assert!(commands(&rig.run(3.0)).is_empty());
    }
}

#[test]
fn in_a_fleet_it_takes_over_only_at_its_own_altitude() {
    for (height_m, is_ready) in [(60, false), (98, true), (120, false)] {
        let mut rig = Rig::new(17, &["vehicles=[{}, {altitude_m: 70}]"]);
        rig.run(2.0);
        rig.set_status("arming_state", 2.0);
        rig.local = rig.local.with("z", -height_m);
        rig.run(2.0);
        assert_eq!(!rig.bridge.describe(rig.now_s).contains("descend to 100 m"), is_ready);
    }
}

fn last_height_m(outputs: &[Output]) -> Option<f64> {
    outputs.iter().rev().find_map(|output| match output {
        Output::Reading(_, Reading::Height { height_m }) => Some(*height_m),
        _ => None,
    })
}

#[test]
fn before_a_flight_the_ground_is_taken_afresh() {
    // PX4 corrects its altitude to that of the scenario's ground; or it restarts, lower down.
    for (origin, silence_s) in
        [("origin={lat: 47, lon: 8, altitude_m: 380}", 0.0), ("origin={lat: 47, lon: 8}", 20.0)]
    {
        let mut rig = Rig::new(17, &[origin]);
        rig.local = rig.local.with("z", 0);
        rig.run(1.0);
        rig.now_s += silence_s;
        rig.local = rig.local.with("ref_alt", 380).with("ref_timestamp", 9);
        assert_eq!(last_height_m(&rig.run(0.3)), Some(0.0), "{origin}");
    }
}

#[test]
fn a_reset_while_there_are_fixes_does_not_move_a_later_stand_in() {
    let mut rig = Rig::in_control(17, &[]);
    let gps = rig.message_set.blank(Topic::Gps).with("fix_type", 3).to_cdr();
    rig.bridge.handle_px4(rig.now_s, Topic::Gps, &gps, &mut Vec::new());
    rig.local = rig.local.with("x", 50).with("xy_reset_counter", 1);
    let place = rig.run(2.0).iter().rev().find_map(|output| match output {
        Output::Reading(_, Reading::Fix(fix)) => Some(fix.place),
        _ => None,
    });
    assert_abs_diff_eq!(
        LocalFrame::at(LatLon::new(47.0, 8.0)).to_map(place.unwrap()).y,
        50.0,
        epsilon = 0.1
    );
}

#[test]
fn a_silence_alone_is_not_taken_for_a_lost_registration() {
    let mut rig = Rig::in_control(17, &[]);
    (rig.now_s, rig.asks_for_checks) = (rig.now_s + 10.0, false);
    assert!(sent(&rig.run(0.3), Topic::RegistrationRequest).is_empty());
    assert_eq!(rig.bridge.describe(rig.now_s), "active");
}

#[test]
fn firmware_that_was_refused_is_checked_again_after_a_restart() {
    let mut rig = Rig { wrong_format: "vehicle_status", ..Rig::new(17, &[]) };
    rig.run(2.0);
    (rig.now_s, rig.wrong_format) = (rig.now_s + 60.0, "none");
    rig.run(2.0);
    assert!(rig.bridge.describe(rig.now_s).contains("to arm"));
}

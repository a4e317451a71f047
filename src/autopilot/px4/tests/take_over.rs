//! What bars taking the aircraft over, and what the pilot is told.

use super::rig::*;
use crate::autopilot::px4::Topic;

type Change = fn(&mut Rig);

fn measure_airspeed(rig: &mut Rig, airspeed_mps: f64) {
    let validated = rig.message_set.blank(Topic::AirspeedValidated).with("airspeed_source", 1);
    rig.others.push((Topic::AirspeedValidated, validated.with("true_airspeed_m_s", airspeed_mps)));
}

fn bank(rig: &mut Rig, bank_deg: f64) {
    let attitude = turned(rig.message_set.blank(Topic::VehicleAttitude), [bank_deg, 0.0, 90.0]);
    rig.others.push((Topic::VehicleAttitude, attitude));
}

const BEYOND_THE_LIMITS: [(Change, &str); 7] = [
    (|rig| measure_airspeed(rig, 27.0), "the speed is outside the scenario's 12 to 18 m/s"),
    (|rig| measure_airspeed(rig, 10.0), "the speed is outside"),
    (|rig| rig.own.vehicle.airspeed_mps = 20.0, "the speed is outside"),
    (|rig| bank(rig, 48.0), "the bank is beyond the scenario's 35°"),
    (|rig| bank(rig, -40.0), "the bank is beyond"),
    (|rig| rig.guard_margin_m = Some(-0.1), "no escape is clear"),
    (|rig| rig.guard_margin_m = Some(f64::NAN), "no escape is clear"),
];

#[test]
fn it_waits_until_the_state_is_within_the_limits_and_an_escape_is_clear() {
    for route in ["px4.route=auto", "px4.route=offboard", "px4.route=path"] {
        for (change, why) in BEYOND_THE_LIMITS {
            let mut rig = Rig::airborne(17, &[route, "vehicles.0.max_speed_mps=18"]);
            let sound = rig.own;
            change(&mut rig);
            rig.bridge.set_activation(true);
            let outputs = rig.run(5.0);
            assert!(!offers_to_fly(&outputs) && commands(&outputs).is_empty(), "{route}: {why}");
            assert!(rig.said().starts_with(&format!("not ready: {why}")), "{}", rig.said());

            (rig.others, rig.own, rig.guard_margin_m) = (Vec::new(), sound, Some(0.0));
            measure_airspeed(&mut rig, 18.5);
            bank(&mut rig, 36.0);
            assert_eq!(commands(&rig.run(1.5)).len(), 1, "{route}: {why}");
        }
    }
}

#[test]
fn once_it_is_flying_the_guard_and_not_a_hand_back_deals_with_those() {
    for (change, why) in BEYOND_THE_LIMITS {
        let mut rig = Rig::in_control(17, &["vehicles.0.max_speed_mps=18"]);
        change(&mut rig);
        assert!(commands(&rig.run(2.0)).is_empty() && rig.said() == "active", "{why}");
    }
}

#[test]
fn a_multicopter_is_judged_by_its_ground_speed_and_not_by_its_tilt() {
    let mut rig = Rig::airborne(16, &["vehicles.0.kind=multicopter"]);
    bank(&mut rig, 40.0);
    assert!(offers_to_fly(&rig.run(0.1)));
    rig.local = rig.local.with("vx", 10);
    assert!(!offers_to_fly(&rig.run(0.1)) && rig.said().contains("0 to 15 m/s"));
}

#[test]
fn a_margin_that_is_old_or_from_a_waiting_planner_clears_nothing() {
    for is_waiting in [true, false] {
        let mut rig = Rig::airborne(17, &[]);
        rig.guard_margin_m = None;
        if is_waiting {
            rig.bridge.handle_guard_margin(rig.now_s, None);
        }
        rig.run(if is_waiting { 0.1 } else { 10.0 });
        assert_eq!(rig.said(), "not ready: the planner has not said that an escape is clear");
    }
}

#[test]
fn another_programs_setpoints_are_flown_with_a_warning() {
    let mut rig = Rig { guard_margin_m: None, ..Rig::new(17, &["px4.route=offboard"]) };
    rig.run(1.0);
    rig.set_status("arming_state", 2.0);
    assert!(!offers_to_fly(&rig.run(3.5)) && offers_to_fly(&rig.run(1.0)));
    assert!(rig.bridge.warnings(rig.now_s)[0].contains("no escape is known"));
}

#[test]
fn what_is_neither_a_fixed_wing_nor_a_multicopter_is_refused() {
    // A rover, an airship in 1.15, an unknown type, and an airship and a submarine in 1.16.
    for (vehicle_type, system_type) in [(3, 10), (4, 7), (0, 0), (1, 7), (1, 12)] {
        for kind in ["vehicles.0.kind=fixed_wing", "vehicles.0.kind=multicopter"] {
            let mut rig = Rig::airborne(16, &[kind]);
            rig.status =
                rig.status.with("vehicle_type", vehicle_type).with("system_type", system_type);
            assert!(!offers_to_fly(&rig.run(0.1)));
            assert_eq!(rig.said(), "not ready: PX4 is neither a fixed wing nor a multicopter");
        }
    }
}

#[test]
fn an_aircraft_that_stood_far_from_the_scenarios_ground_is_refused_for_the_whole_flight() {
    // PX4's ground is 400 m above sea level, and there the ellipsoid is 48.4 m below sea level.
    let cases = [
        ("altitude_m: 448", Some("height was -48 m")),
        ("altitude_m: 380", Some("height was 20 m")),
        ("altitude_m: 394", None),
        ("altitude_m: 448, altitude_datum: ellipsoid", None),
    ];
    for (altitude, problem) in cases {
        let mut rig = Rig::new(17, &[&format!("origin={{lat: 47, lon: 8, {altitude}}}")]);
        rig.run(2.0);
        let on_the_ground = rig.said();
        rig.set_status("arming_state", 2.0);
        assert_eq!(offers_to_fly(&rig.run(2.0)), problem.is_none(), "{altitude}");
        for said in [on_the_ground, rig.said()] {
            assert!(said.contains(problem.unwrap_or("waiting for")), "{said}");
        }
    }
}

#[test]
fn a_refusal_carries_an_event_that_the_ground_station_knows() {
    // The ids are from the list of events that a build of PX4 1.17.0 generates.
    let cases: [(Change, u32); 4] = [
        (|rig| rig.setpoint = None, 0x012f_1dc7),
        (|rig| rig.local = rig.local.clone().with("xy_valid", false), 0x01d3_1bb9),
        (|rig| rig.set_status("in_transition_mode", 1.0), 0x01ce_6c4f),
        (|rig| bank(rig, 50.0), 0x011c_8f61),
    ];
    for (change, id) in cases {
        let mut rig = Rig::airborne(17, &[]);
        assert_eq!(sent(&rig.run(0.1), Topic::ArmingCheckReply)[0].number("num_events"), 0.0);
        change(&mut rig);
        let outputs = rig.run(1.0);
        let reply = *sent(&outputs, Topic::ArmingCheckReply).last().unwrap();
        assert_eq!([reply.number("num_events"), reply.number("events.id")], [1.0, id.into()]);
    }
}

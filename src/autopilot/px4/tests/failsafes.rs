//! Handing back, and keeping out of the way of PX4's failsafes.

use approx::assert_abs_diff_eq;

use super::rig::*;
use crate::autopilot::px4::{Output, Topic};
use crate::geometry::Vec2;

const SET_MODE: [f64; 2] = [176.0, 1.0];
/// PX4's radius is negative anticlockwise.
const ORBIT: [f64; 2] = [34.0, -60.0];
const SPEED: [f64; 2] = [178.0, 0.0];

/// Every route, in the releases that have it.
const ROUTES: [(u32, &str); 7] = [
    (15, "px4.route=path"),
    (16, "vehicles.0.kind=multicopter"),
    (17, "px4.route=offboard"),
    (17, "px4.route=auto"),
    (18, "px4.route=offboard"),
    (18, "px4.route=auto"),
    (18, "vehicles.0.kind=multicopter"),
];

fn is_hands_off(outputs: &[Output]) -> bool {
    let steering = [Topic::VehicleCommand, Topic::Lateral, Topic::TrajectorySetpoint];
    !offers_to_fly(outputs) && steering.iter().all(|topic| sent(outputs, *topic).is_empty())
}

#[test]
fn after_a_stall_it_leaves_the_aircraft_to_the_failsafe_until_the_pilot_acts() {
    for (release, route) in ROUTES {
        let mut rig = Rig::in_control(release, &[route]);
        let mode = rig.status.number("nav_state");
        // What was queued during the stall still shows our mode.
        rig.now_s += 1.5;
        let mut outputs = rig.run(0.1);
        rig.fail_over_to(RETURN);
        outputs.extend(rig.run(10.0));
        assert!(is_hands_off(&outputs), "{release} {route}");
        assert_eq!(rig.said(), "not ready: a failsafe of PX4's took the aircraft");

        rig.select(HOLD);
        assert!(offers_to_fly(&rig.run(0.1)));
        rig.select(mode);
        rig.run(0.1);
        assert_eq!(rig.said(), "active");
    }
}

#[test]
fn after_a_lost_link_it_believes_nothing_that_px4_said_before() {
    let mut rig = Rig::in_control(17, &["px4.route=offboard"]);
    let mut outputs = Vec::new();
    for _ in 0..60 {
        rig.now_s += 0.025;
        rig.bridge.handle_setpoint(rig.now_s, 0.0, rig.setpoint.unwrap());
        rig.bridge.poll(rig.now_s, &mut outputs);
    }
    // One try, made before the failsafe could begin, in case only the way back is down.
    assert_eq!(commands(&outputs), [SET_MODE]);
    let mut outputs = rig.run(0.1);
    rig.fail_over_to(RETURN);
    outputs.extend(rig.run(3.0));
    assert!(is_hands_off(&outputs));
}

#[test]
fn restarted_in_a_failsafe_it_sends_no_heartbeat_though_told_to_activate() {
    for (release, route) in ROUTES {
        let mut rig = Rig::new(release, &[route]);
        rig.bridge.set_activation(true);
        rig.set_status("arming_state", 2.0);
        rig.select(OFFBOARD);
        rig.fail_over_to(RETURN);
        assert!(is_hands_off(&rig.run(10.0)), "{release} {route}");
    }
}

#[test]
fn asked_again_in_a_failsafe_it_offers_to_fly_for_a_while_and_commands_nothing() {
    for (release, route) in ROUTES {
        let mut rig = Rig::in_control(release, &[route]);
        let mode = rig.status.number("nav_state");
        rig.fail_over_to(RETURN);
        rig.run(1.0);

        // PX4 stays in Return, as it would for a low battery.
        rig.bridge.set_activation(true);
        let outputs = rig.run(3.0);
        assert!(offers_to_fly(&outputs) && commands(&outputs).is_empty(), "{release} {route}");
        assert!(is_hands_off(&rig.run(3.0)));

        rig.bridge.set_activation(true);
        rig.run(0.2);
        rig.select(mode);
        rig.run(0.1);
        assert_eq!(rig.said(), "active");
    }
}

#[test]
fn if_px4_leaves_a_failsafe_for_our_mode_unasked_it_is_handed_back() {
    let mut rig = Rig::in_control(17, &["px4.route=offboard"]);
    rig.fail_over_to(RETURN);
    rig.run(0.1);
    rig.select(OFFBOARD);
    let outputs = rig.run(0.1);
    assert!(commands(&outputs) == [SET_MODE] && sent(&outputs, Topic::Lateral).is_empty());
}

#[test]
fn the_geofences_hold_is_not_turned_into_return_by_a_refusal() {
    let mut rig = Rig::in_control(17, &[]);
    rig.fail_over_to(HOLD);
    rig.setpoint = None;
    let outputs = rig.run(3.0);
    assert!(sent(&outputs, Topic::ArmingCheckReply).iter().all(|it| it.flag("can_arm_and_run")));
    assert!(offers_to_fly(&outputs) && commands(&outputs).is_empty());
}

#[test]
fn the_loiter_is_ordered_as_the_setpoint_expires_and_its_airspeed_once_hold_is_confirmed() {
    for (release, route) in ROUTES.into_iter().filter(|(_, it)| !it.contains("multicopter")) {
        let mut rig = Rig::in_control(release, &[route]);
        rig.setpoint = None;
        assert!(commands(&rig.run(0.475)).is_empty());
        assert_eq!(commands(&rig.run(0.05)), [ORBIT]);
        assert!(rig.said().starts_with("handed back (no valid setpoint"));
        assert!(commands(&rig.run(0.2)).is_empty());

        rig.select(HOLD);
        let outputs = rig.run(2.0);
        assert_eq!(commands(&outputs), [SPEED, ORBIT, SPEED], "{release} {route}");
        assert_eq!(sent(&outputs, Topic::VehicleCommand)[0].number("param2"), 13.0);
        assert!(!offers_to_fly(&outputs[outputs.len() / 2..]));
    }
}

#[test]
fn the_loiters_airspeed_is_one_that_its_circle_allows() {
    // At 35° of bank a circle of 60 m allows 20.3 m/s over the ground, and the slowest flight is 12.
    for (wind_mps, later_wind_mps, expected_mps) in
        [(0.0, 60.0, 13.0), (7.0, 7.0, 13.0), (8.0, 8.0, 12.3), (20.0, 20.0, 12.0)]
    {
        let mut rig = Rig::in_control(17, &[]);
        rig.own.wind_mps = Vec2::x() * wind_mps;
        rig.run(0.1);
        (rig.setpoint, rig.own.wind_mps) = (None, Vec2::x() * later_wind_mps);
        rig.run(0.6);
        rig.select(HOLD);
        let speed_mps = sent(&rig.run(0.1), Topic::VehicleCommand)[0].number("param2");
        assert_abs_diff_eq!(speed_mps, expected_mps, epsilon = 0.01);
    }
}

#[test]
fn an_unanswered_hand_back_is_repeated_and_then_left_to_the_failsafe() {
    let mut rig = Rig::in_control(17, &[]);
    let setpoint = rig.setpoint.take();
    rig.run(0.55);
    // A planner that comes back meanwhile does not undo it.
    rig.setpoint = setpoint;
    let outputs = rig.run(0.4);
    assert_eq!(commands(&outputs), [SET_MODE]);
    assert!(offers_to_fly(&outputs) && sent(&outputs, Topic::Lateral).is_empty());
    rig.run(0.2);
    assert!(!offers_to_fly(&rig.run(0.1)));
    rig.fail_over_to(RETURN);
    assert!(is_hands_off(&rig.run(3.0)));
}

#[test]
fn after_a_quad_chute_it_asks_for_hold_once_and_sends_nothing_into_px4s_return() {
    for (field, value) in [("vehicle_type", 1.0), ("in_transition_mode", 1.0)] {
        for next_mode in [HOLD, RETURN] {
            let mut rig = Rig::in_control(17, &[]);
            rig.set_status(field, value);
            assert_eq!(commands(&rig.run(0.1)), [SET_MODE]);
            // PX4 acts on a quad-chute only once it is in Hold.
            rig.select(HOLD);
            if next_mode == RETURN {
                rig.fail_over_to(RETURN);
            }
            assert!(is_hands_off(&rig.run(3.0)));
        }
    }
}

#[test]
fn a_failsafe_that_holds_gets_no_orbit_and_no_airspeed() {
    let mut rig = Rig::in_control(17, &["px4.route=offboard"]);
    rig.setpoint = None;
    rig.run(0.55);
    rig.fail_over_to(HOLD);
    assert!(is_hands_off(&rig.run(3.0)));
}

#[test]
fn a_mode_that_the_pilot_selects_during_the_hand_back_is_left_alone() {
    const POSITION: f64 = 2.0;
    for was_holding in [false, true] {
        let mut rig = Rig::in_control(17, &[]);
        rig.setpoint = None;
        rig.run(0.55);
        if was_holding {
            rig.select(HOLD);
            rig.run(0.1);
        }
        rig.select(POSITION);
        assert!(commands(&rig.run(1.0)).is_empty());
        rig.select(HOLD);
        assert!(commands(&rig.run(1.0)).is_empty());
    }
}

#[test]
fn a_node_that_stops_finishes_its_hand_back_and_frees_its_slot() {
    let mut rig = Rig::in_control(17, &[]);
    rig.bridge.begin_stopping();
    assert!(commands(&rig.run(0.1)) == [ORBIT] && rig.bridge.has_control());
    rig.select(HOLD);
    let mut outputs = rig.run(0.4);
    assert!(commands(&outputs) == [SPEED, ORBIT, SPEED] && !rig.bridge.has_control());
    rig.bridge.leave(rig.now_s, &mut outputs);
    assert_eq!(sent(&outputs, Topic::Unregistration).len(), 1);
}

#[test]
fn a_mode_that_px4_found_unresponsive_keeps_its_slot_and_is_not_withdrawn_in_the_failsafe() {
    let mut rig = Rig::in_control(17, &[]);
    rig.fail_over_to(RETURN);
    rig.registrations_mask = 0;
    let mut outputs = rig.run(10.0);
    rig.bridge.leave(rig.now_s, &mut outputs);
    assert_eq!(sent(&outputs, Topic::ArmingCheckReply).len(), 400);
    assert!(sent(&outputs, Topic::Unregistration).is_empty());
    assert!(sent(&outputs, Topic::RegistrationRequest).is_empty());
}

#[test]
fn a_second_slot_that_a_repeated_request_took_is_given_up() {
    let mut rig = Rig::new(17, &[]);
    assert!(sent(&rig.run(1.4), Topic::RegistrationRequest).is_empty(), "a killed node's slot");
    rig.run(0.6);
    let reply = (rig.message_set.blank(Topic::RegistrationReply).with_text("name", "Goshawk"))
        .with("request_id", 7)
        .with("success", true);
    for (mode_id, withdrawn) in [(MODE_ID, vec![]), (26.0, vec![26.0])] {
        rig.others = vec![(Topic::RegistrationReply, reply.clone().with("mode_id", mode_id))];
        let outputs = rig.run(0.025);
        let withdrawals = sent(&outputs, Topic::Unregistration);
        assert_eq!(
            withdrawals.iter().map(|it| it.number("mode_id")).collect::<Vec<_>>(),
            withdrawn
        );
    }
}

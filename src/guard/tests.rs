use proptest::prelude::*;

use super::*;
use crate::estimate::{Intent, TrackEstimate, Traffic};
use crate::geometry::{Polygon, unit};
use crate::model::VehicleKind;
use crate::testing::{eastbound, plane, rectangle, scenario, seeded, track_at, world_of};
use crate::world::{Fence, Safety, World};

const PERIOD_S: f64 = 0.1;
const STRAIGHT_ON: Command = Command { bank_rad: 0.0, acceleration_mps2: 3.0 };

/// Flies what the guard rules on an airframe that rolls more slowly than the guard believes.
fn fly(
    airframe: Airframe,
    world: &World,
    input: GuardInput,
    ticks: usize,
    wanted: impl Fn(usize) -> Option<Command>,
) -> Vec<(GuardInput, Ruling, f64)> {
    fly_under(SafetyPolicy::OPEN_AIR, airframe, world, input, ticks, wanted)
}

fn fly_under(
    policy: SafetyPolicy,
    airframe: Airframe,
    world: &World,
    mut input: GuardInput,
    ticks: usize,
    wanted: impl Fn(usize) -> Option<Command>,
) -> Vec<(GuardInput, Ruling, f64)> {
    let airspace = Arc::new(Airspace::new(world, 100.0, Safety::default()));
    let mut guard = Guard::new("uav1", airframe, airspace.clone(), PERIOD_S);
    let real = Airframe { roll_time_constant_s: 1.2 * airframe.roll_time_constant_s, ..airframe };
    let tick = |tick| {
        let before = input.clone();
        let ruling = guard.rule(&input, policy, wanted(tick));
        input.vehicle = real.step(&input.vehicle, ruling.command, input.wind_mps, PERIOD_S);
        input.time_s += PERIOD_S;
        (before, ruling, airspace.clearance_m(input.vehicle.position_m))
    };
    (0..ticks).map(tick).collect()
}

fn cruising(wind_mps: Vec2) -> GuardInput {
    GuardInput { vehicle: eastbound([0.0, 0.0], 18.0), wind_mps, ..GuardInput::default() }
}

fn min_clearance_m(flight: &[(GuardInput, Ruling, f64)]) -> f64 {
    flight.iter().map(|(.., clearance_m)| *clearance_m).fold(f64::MAX, f64::min)
}

#[test]
fn under_an_empty_sky_every_command_passes_within_the_limits() {
    let wild = Command { bank_rad: 1.5, acceleration_mps2: 0.0 };
    for (_, ruling, _) in
        fly(plane(), &World::default(), cruising(Vec2::zeros()), 50, |_| Some(wild))
    {
        assert_eq!(
            (ruling.action, ruling.command.bank_rad),
            (Action::Passed, plane().max_bank_rad)
        );
    }
}

#[test]
fn a_command_that_is_not_a_number_is_never_flown() {
    let broken = Command { bank_rad: f64::NAN, acceleration_mps2: 0.0 };
    for (_, ruling, _) in
        fly(plane(), &World::default(), cruising(Vec2::zeros()), 20, |_| Some(broken))
    {
        assert!(ruling.action == Action::Escaped && ruling.command.is_finite());
    }
}

#[test]
fn a_dash_at_a_wall_is_allowed_until_late_and_then_stopped() {
    let world = world_of([rectangle([600.0, -3000.0], [620.0, 3000.0])], f64::INFINITY);
    for airframe in [plane(), Airframe::default_for(VehicleKind::Multicopter)] {
        let flight =
            fly(airframe, &world, cruising(Vec2::new(8.0, 0.0)), 600, |_| Some(STRAIGHT_ON));
        let refused =
            flight.iter().find(|(_, ruling, _)| ruling.action == Action::Escaped).unwrap();
        assert!(refused.0.vehicle.position_m.x > 350.0);
        assert!((0.0..60.0).contains(&min_clearance_m(&flight)), "{}", min_clearance_m(&flight));
    }
}

#[test]
fn a_multicopters_stop_keeps_a_metre_in_hand_for_each_second_of_full_braking() {
    let world = world_of([rectangle([100.0, -3000.0], [120.0, 3000.0])], f64::INFINITY);
    let airframe = Airframe::default_for(VehicleKind::Multicopter);
    let airspace = Arc::new(Airspace::new(&world, 100.0, Safety::default()));
    let input = GuardInput { vehicle: eastbound([0.0, 0.0], 15.0), ..GuardInput::default() };
    let ruling = Guard::new("uav1", airframe, airspace.clone(), PERIOD_S).rule(
        &input,
        SafetyPolicy::OPEN_AIR,
        None,
    );
    let margin_m = airspace.clearance_m(ruling.hold.centre_m) - BufferRule::Wide.buffer_m(&input);
    // Four seconds at 3 m/s², before the braking fades; the last of the stop makes some of it good.
    assert!((1.0..4.5).contains(&(margin_m - ruling.margin_m)), "{margin_m} {}", ruling.margin_m);
}

#[test]
fn too_late_to_stop_clear_it_still_stops_and_does_not_dash_through_a_thin_wall() {
    let world = world_of([rectangle([50.0, -3000.0], [51.0, 3000.0])], f64::INFINITY);
    let fast = GuardInput { vehicle: eastbound([0.0, 0.0], 15.0), ..GuardInput::default() };
    let airframe = Airframe::default_for(VehicleKind::Multicopter);
    let flight = fly(airframe, &world, fast, 200, |_| Some(STRAIGHT_ON));
    assert!(flight.iter().all(|(input, ..)| input.vehicle.position_m.x < 45.0));
}

#[test]
fn a_multicopter_that_has_drifted_near_a_wall_backs_off_and_is_let_fly_again() {
    // A yard in which only the middle 6 m are beyond the clearance and the buffer.
    let walls = [[-18.0, -14.0], [14.0, 18.0]].into_iter().flat_map(|[low, high]| {
        [rectangle([low, -20.0], [high, 20.0]), rectangle([-20.0, low], [20.0, high])]
    });
    let world = world_of(walls, f64::INFINITY);
    let airframe = Airframe::default_for(VehicleKind::Multicopter);
    for east_m in [3.5, 4.5, 6.0] {
        let vehicle = eastbound([east_m, 0.0], 0.0);
        let input = GuardInput { vehicle, ..GuardInput::default() };
        let flight = fly_under(SafetyPolicy::STREET, airframe, &world, input, 200, |_| {
            Some(airframe.brake(1.0))
        });
        assert_eq!([flight[0].1.action, flight[199].1.action], [Action::Escaped, Action::Passed]);
    }
}

#[test]
fn an_alley_too_narrow_to_turn_in_is_entered_only_if_it_leads_out() {
    let sides =
        [rectangle([300.0, 30.0], [550.0, 400.0]), rectangle([300.0, -400.0], [550.0, -30.0])];
    let end = rectangle([550.0, -400.0], [600.0, 400.0]);
    let farthest_m = |walls: Vec<Polygon>| {
        let flight = fly(plane(), &world_of(walls, 500.0), cruising(Vec2::zeros()), 300, |_| {
            Some(STRAIGHT_ON)
        });
        assert!(min_clearance_m(&flight) > 0.0);
        flight.iter().map(|(input, ..)| input.vehicle.position_m.x).fold(0.0, f64::max)
    };
    assert!(farthest_m(sides.to_vec()) > 600.0);
    assert!(farthest_m([&sides[..], &[end]].concat()) < 330.0);
}

#[test]
fn with_nothing_to_do_it_circles_one_place_in_a_strong_wind() {
    let flight = fly(plane(), &World::default(), cruising(Vec2::new(0.0, 13.0)), 3000, |_| None);
    let path = flight[300..].iter().map(|(input, ..)| input.vehicle.position_m);
    let size_m = crate::geometry::Bounds::around(path).unwrap().size();
    assert!((size_m.x - size_m.y).abs() < 5.0 && size_m.x < 700.0, "{size_m}");
    assert!(flight.iter().all(|(_, ruling, _)| ruling.action == Action::Loitered));
}

#[test]
fn a_head_on_threat_and_another_aircraft_are_both_kept_clear_of() {
    let threat = track_at([900.0, 0.0], [-20.0, 0.0]);
    let escape = TimedPath {
        start_s: 0.0,
        step_s: 60.0,
        points_m: vec![threat.position_at(0.0), threat.position_at(60.0)],
    };
    let peer = Intent {
        altitude_m: 105.0,
        escape,
        hold: Orbit::signed(threat.position_at(60.0), 50.0),
        ..Intent::default()
    };
    let calm = cruising(Vec2::zeros());
    let cases = [
        (
            GuardInput {
                traffic: Traffic { threats: vec![threat], ..Traffic::default() },
                ..calm.clone()
            },
            50.0..150.0,
        ),
        (
            GuardInput {
                traffic: Traffic { level_peers: vec![peer], ..Traffic::default() },
                ..calm.clone()
            },
            30.0..160.0,
        ),
        (calm, 0.0..5.0),
    ];
    for (input, expected_m) in cases {
        let flight = fly(plane(), &World::default(), input, 400, |_| Some(STRAIGHT_ON));
        let apart_m = flight
            .iter()
            .map(|(it, ..)| (threat.position_at(it.time_s) - it.vehicle.position_m).norm());
        let closest_m = apart_m.fold(f64::MAX, f64::min);
        assert!(expected_m.contains(&closest_m), "{closest_m}");
    }
}

#[test]
fn from_outside_the_fence_it_says_that_nothing_is_clear_and_flies_back_in() {
    let fence = Fence {
        inclusions: vec![rectangle([-1500.0, -500.0], [-400.0, 500.0])],
        exclusions: Vec::new(),
    };
    let flight =
        fly(plane(), &World::new(Vec::new(), fence), cruising(Vec2::zeros()), 900, |_| None);
    assert!(flight[0].1.margin_m < -400.0);
    assert!(min_clearance_m(&flight[700..]) > 0.0);
}

fn guard_in(world: &World, period_s: f64) -> Guard {
    Guard::new("uav1", plane(), Arc::new(Airspace::new(world, 100.0, Safety::default())), period_s)
}

#[test]
fn at_a_slow_tick_a_command_may_not_leap_a_thin_exclusion() {
    let fence =
        Fence { inclusions: Vec::new(), exclusions: vec![rectangle([11.0, -1.0], [12.0, 1.0])] };
    let mut guard = guard_in(&World::new(Vec::new(), fence), 1.0);
    assert_eq!(
        guard.rule(&cruising(Vec2::zeros()), SafetyPolicy::OPEN_AIR, Some(STRAIGHT_ON)).action,
        Action::Escaped
    );
}

#[test]
fn a_loiter_that_the_wind_has_outgrown_passes_no_command() {
    let fence = Fence {
        inclusions: vec![rectangle([-110.0, -110.0], [110.0, 110.0])],
        exclusions: Vec::new(),
    };
    let mut guard = guard_in(&World::new(Vec::new(), fence), PERIOD_S);
    let mut rule = |wind_mps: Vec2| {
        let input = GuardInput { vehicle: eastbound([0.0, 0.0], 13.0), ..cruising(wind_mps) };
        guard.rule(&input, SafetyPolicy::OPEN_AIR, Some(Command::default())).action
    };
    assert_eq!(
        [rule(Vec2::zeros()), rule(Vec2::new(-9.0, 0.0))],
        [Action::Passed, Action::Escaped]
    );
}

#[test]
fn at_a_fast_tick_a_short_gap_in_the_news_is_only_jitter() {
    let input = GuardInput {
        traffic: Traffic { level_peers: vec![Intent::default()], ..Traffic::default() },
        ..cruising(Vec2::zeros())
    };
    let mut link_watchdog = LinkWatchdog::new(0.02);
    let suspect_from = (0..20).position(|_| {
        link_watchdog.update(&input, &mut None);
        link_watchdog.is_link_suspect()
    });
    assert_eq!(suspect_from, Some(10));
}

proptest! {
    #![proptest_config(seeded(24))]
    #[test]
    fn no_pilot_however_bad_can_break_a_limit(
        towers in prop::collection::vec((250.0..600.0, 0.0..6.3, 10.0..70.0), 3..12),
        banks in prop::collection::vec(-0.3..0.3, 12),
        wind in (0.0..10.0, 0.0..6.3),
    ) {
        let tower = |&(away_m, bearing_rad, radius_m): &(f64, f64, f64)| {
            Polygon::around_circle((away_m + radius_m) * unit(bearing_rad), radius_m)
        };
        let mut world = world_of(towers.iter().map(tower), f64::INFINITY);
        let inclusions = vec![rectangle([-600.0, -500.0], [600.0, 500.0])];
        world.geofence = Fence { inclusions, exclusions: Vec::new() }.into();
        let wanted = |tick: usize| Some(Command { bank_rad: banks[tick / 100], ..STRAIGHT_ON });
        let flight = fly(plane(), &world, cruising(wind.0 * unit(wind.1)), 1200, wanted);
        prop_assert!(min_clearance_m(&flight) > 0.0, "{}", min_clearance_m(&flight));
    }
}

#[test]
fn in_a_street_the_narrow_buffer_is_not_given_up_for_a_metre_from_a_threat() {
    // The wall's clearance begins 3.6 m to the south, and the threat passes 45 m to the north.
    let world = world_of([rectangle([-3000.0, -40.0], [3000.0, -13.6])], f64::INFINITY);
    let input = GuardInput {
        vehicle: eastbound([0.0, 0.0], 0.0),
        position_sigma_m: 1.2,
        traffic: Traffic {
            threats: vec![track_at([-200.0, 45.0], [20.0, 0.0])],
            ..Traffic::default()
        },
        ..GuardInput::default()
    };
    let multicopter = Airframe::default_for(VehicleKind::Multicopter);
    let min_m =
        min_clearance_m(&fly_under(SafetyPolicy::STREET, multicopter, &world, input, 120, |_| {
            None
        }));
    assert!(min_m > 3.0, "{min_m}");
}

#[test]
fn a_multicopter_leaves_a_threats_path_by_a_passage_with_three_corners() {
    // A yard 80 m by 40 m. Its one passage is 20 m wide, and runs north, east and north again.
    let walls = [
        rectangle([-200.0, -200.0], [200.0, -20.0]),
        rectangle([-200.0, -20.0], [-40.0, 20.0]),
        rectangle([40.0, -20.0], [200.0, 20.0]),
        rectangle([-200.0, 20.0], [10.0, 200.0]),
        rectangle([10.0, 46.0], [58.0, 200.0]),
        rectangle([30.0, 20.0], [78.0, 26.0]),
        rectangle([78.0, 20.0], [200.0, 200.0]),
    ];
    let safety = Safety { clearance_m: 2.0, ..Safety::default() };
    let airspace = Arc::new(Airspace::new(&world_of(walls, f64::INFINITY), 100.0, safety));
    let threat = track_at([-700.0, 0.0], [25.0, 0.0]);
    let mut input = GuardInput {
        vehicle: eastbound([0.0, 0.0], 0.0),
        traffic: Traffic { threats: vec![threat], ..Traffic::default() },
        ..GuardInput::default()
    };
    let multicopter = Airframe::default_for(VehicleKind::Multicopter);

    let work = WorkMeter::default();
    let surroundings = Surroundings::new(&multicopter, &airspace, &input, 4.0, &work);
    let shapes = detours::detours(&surroundings, &input.vehicle);
    let end_m = |shape: &EscapeShape| {
        Escape::new(*shape, &multicopter, &input.vehicle, &input).destination().unwrap().centre_m
    };
    assert!(shapes.iter().any(|shape| end_m(shape).y > 70.0), "{shapes:?}");

    let mut guard = Guard::new("uav1", multicopter, airspace.clone(), PERIOD_S);
    for _ in 0..320 {
        input.command = guard.rule(&input, SafetyPolicy::OPEN_AIR, None).command;
        input.vehicle = multicopter.step(&input.vehicle, input.command, Vec2::zeros(), PERIOD_S);
        input.time_s += PERIOD_S;
        let threat_m = threat.position_at(input.time_s);
        input.traffic.threats[0] =
            TrackEstimate { time_s: input.time_s, ..track_at(threat_m.into(), [25.0, 0.0]) };
        let at_m = input.vehicle.position_m;
        assert!(airspace.clearance_m(at_m) > 1.0 && (at_m - threat_m).norm() > 50.0, "{at_m}");
    }
}

#[test]
fn a_wait_for_a_threat_allows_for_drift_only_where_there_is_no_fix() {
    let text = "vehicles: [{kind: multicopter, altitude_m: 20}]
mission: {kind: transit, goal: [-99, 0]}
obstacles:
  - {polygon: [[100, 15], [400, 15], [400, 90], [100, 90]], height_m: 200}
  - {polygon: [[100, -90], [400, -90], [400, -15], [100, -15]], height_m: 200}
  - {polygon: [[-300, 15], [-200, 15], [-200, 90], [-300, 90]], height_m: 21}";
    let setup = &scenario(text, &[]).setups[0];
    let (airframe, airspace) = (&setup.platform.airframe, &setup.platform.airspace);
    let model = Arc::new(ReceptionModel::new(setup.missions.city().unwrap()));
    let allowance_m = |east_m: f64, threat_north_m: f64| {
        let threats = vec![track_at([east_m - 40.0, threat_north_m], [20.0, 0.0])];
        let input = GuardInput {
            traffic: Traffic { threats, ..Traffic::default() },
            reception: Some(Reception { model: model.clone(), altitude_m: 20.0, outage_s: None }),
            ..GuardInput::default()
        };
        let work = WorkMeter::default();
        let surroundings = Surroundings::new(airframe, airspace, &input, 1.0, &work);
        surroundings.at_waiting_place(Vec2::new(east_m, 0.0))[0].limit_error_m
    };
    // 2 s until it passes and 8 s to leave: three times 0.91 m of noise and 1.5 m of bias.
    assert!((allowance_m(250.0, 60.0) - 5.27).abs() < 0.01, "{}", allowance_m(250.0, 60.0));
    assert_eq!([allowance_m(-250.0, 60.0), allowance_m(250.0, 300.0)], [0.0, 0.0]);
}

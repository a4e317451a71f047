//! The library, as a program written for the first release uses it. Add to this; change nothing.

use goshawk::{Error, Onboard, Sample, Scenario, Setpoint, Summary};

#[expect(dead_code, reason = "its `main` only prints")]
#[path = "../../examples/own_aircraft.rs"]
mod own_aircraft;

#[test]
fn the_onboard_code_steers_a_strangers_aircraft_to_its_target() {
    let distance_m = own_aircraft::fly().unwrap();
    assert!(distance_m < 100.0, "{distance_m}");
}

#[test]
fn a_simulation_gives_what_the_command_prints() {
    let scenario = Scenario::open("track_pair", &["duration_s=2"]).unwrap();
    let mut samples: Vec<Sample> = Vec::new();
    let summary: Summary = scenario.simulate(4, |sample| samples.push(*sample)).unwrap();
    let Sample { time_s, vehicle, position_m, heading_deg, setpoint, .. } = samples[1];
    assert_eq!(
        (time_s, vehicle, position_m, heading_deg.round(), setpoint),
        (0.0, 1, [-550.0, 350.0, 100.0], 135.0, None)
    );
    let Setpoint {
        bank_rad,
        acceleration_mps2,
        airspeed_mps,
        altitude_m,
        velocity_mps,
        valid_for_s,
        ..
    } = samples[39].setpoint.unwrap();
    assert!(bank_rad.abs() < 0.7 && acceleration_mps2.abs() <= 3.0 && airspeed_mps >= 12.0);
    assert!(altitude_m == 100.0 && velocity_mps != [0.0; 2] && valid_for_s > 0.1);

    let arguments = ["run", "track_pair", "--set", "duration_s=2", "--seed", "4"];
    let printed = crate::goshawk(&std::env::temp_dir(), &arguments).json;
    assert_eq!(summary.figure("closest_m.target"), printed["closest_m"]["target"].as_f64());
    assert!(summary.has_succeeded() && summary.to_json().contains("\"ticks\": 20"));
    assert_eq!(summary.figure("reward"), None);
}

#[test]
fn bad_input_is_an_error_that_can_cross_threads() {
    fn shared<T: Send + Sync + 'static>(value: T) -> T {
        value
    }
    let error: Error = shared(Scenario::from_yaml("version: 1\nmision: {}").err().unwrap());
    assert!((&error as &dyn std::error::Error).to_string().contains("did you mean `mission`?"));
    let fleet = shared(Scenario::open("track_pair", &[]).unwrap());
    assert!(Onboard::new(&fleet, 0).err().unwrap().to_string().contains("one aircraft"));
}

#[test]
fn a_wild_stamp_or_number_is_dropped_and_blocks_nothing_after_it() {
    let mut onboard = Onboard::new(&Scenario::open("track", &[]).unwrap(), 0).unwrap();
    let fly = move || {
        let tick = |tick: i32| {
            let now_s = f64::from(tick) / 10.0;
            onboard.handle_fix(1e9, 47.4, 8.5);
            onboard.handle_attitude(now_s - 0.01, [0.0; 4]);
            onboard.handle_detections(f64::NAN, &[[f64::NAN, 0.0]]);
            onboard.handle_fix(now_s, 47.39, 8.53 + 2.4e-4 * now_s);
            onboard.handle_attitude(now_s, [0.0, 0.0, 0.0, 1.0]);
            onboard.tick(now_s, 1)
        };
        (0..30).map(tick).collect::<Vec<_>>()
    };
    let setpoints = std::thread::spawn(fly).join().unwrap();
    assert!(setpoints[0].is_none() && setpoints[29].is_some_and(|it| it.bank_rad.is_finite()));
}

#[test]
fn after_the_clock_jumps_back_the_setpoints_come_again() {
    let mut onboard = Onboard::new(&Scenario::open("track", &[]).unwrap(), 0).unwrap();
    let mut fly_from = |start_s: f64| {
        let tick = |tick: i32| {
            let (flown_s, now_s) = (f64::from(tick) / 10.0, start_s + f64::from(tick) / 10.0);
            onboard.handle_fix(now_s, 47.39, 8.53 + 2.4e-4 * flown_s);
            onboard.handle_attitude(now_s, [0.0, 0.0, 0.0, 1.0]);
            onboard.tick(now_s, 1)
        };
        (0..30).filter_map(tick).count()
    };
    assert!(fly_from(1000.0) > 10 && fly_from(5.0) > 10);
}

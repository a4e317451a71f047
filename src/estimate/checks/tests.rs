//! Each kind of fault and its relatives, and the sound flights that look most like them.

use std::f64::consts::{FRAC_PI_2, PI};

use nalgebra::UnitQuaternion;

use super::{FindingKind, SensorFinding, StreamClock};
use crate::estimate::{GpsFix, ImuSample, Interference, OwnState, Reading};
use crate::geometry::{Vec2, Vec3, unit, wrap_rad};
use crate::model::{GRAVITY_MPS2, normal_2d, normal_3d};
use crate::testing::{random, scenario};

/// Of the geoid at the origin.
const GEOID_M: f64 = 48.4;

/// A steady turn at 100 m, with an IMU at 50 Hz and the other sensors at 5 Hz.
#[derive(Clone, Copy)]
struct Flight {
    settings: &'static [&'static str],
    speed_mps: f64,
    turn_radps: f64,
    start_rad: f64,
    wind_mps: Vec2,
    /// Of a multicopter, which keeps it whichever way it flies.
    yaw_rad: Option<f64>,
    has_gps_velocity: bool,
    has_height: bool,
    has_wind: bool,
    duration_s: f64,
}

const PLANE: Flight = Flight {
    settings: &[],
    speed_mps: 18.0,
    turn_radps: 0.12,
    start_rad: 1.5,
    wind_mps: Vec2::new(0.0, 0.0),
    yaw_rad: None,
    has_gps_velocity: false,
    has_height: false,
    has_wind: false,
    duration_s: 20.0,
};
const STRAIGHT: Flight = Flight { turn_radps: 0.0, ..PLANE };
const QUAD: Flight = Flight {
    settings: &["vehicles.0.kind=multicopter"],
    speed_mps: 8.0,
    turn_radps: 0.3,
    yaw_rad: Some(0.3),
    ..PLANE
};
const HOVER: Flight = Flight { speed_mps: 0.0, turn_radps: 0.0, ..QUAD };

struct Moment {
    time_s: f64,
    own: Option<OwnState>,
    findings: Vec<SensorFinding>,
}

struct Log(Vec<Moment>);

impl Flight {
    fn heading_rad(&self, time_s: f64) -> f64 {
        self.start_rad + self.turn_radps * time_s
    }

    fn imu(&self, time_s: f64) -> ImuSample {
        let heading_rad = self.heading_rad(time_s);
        let inward_mps2 = self.speed_mps * self.turn_radps * unit(heading_rad + FRAC_PI_2);
        let force_mps2 = inward_mps2.push(GRAVITY_MPS2);
        let tilt = UnitQuaternion::rotation_between(&Vec3::z(), &force_mps2).unwrap_or_default();
        let orientation = tilt * about_z(self.yaw_rad.unwrap_or(heading_rad));
        // A multicopter's tilt goes round while its nose does not.
        let spin = self.yaw_rad.map_or(Vec3::zeros(), |_| Vec3::z());
        ImuSample {
            orientation: Some(orientation),
            angular_velocity_radps: (orientation.inverse() * Vec3::z() - spin) * self.turn_radps,
            specific_force_mps2: Some(orientation.inverse() * force_mps2),
        }
    }

    /// `tamper` gets the true time, the stamp and the reading.
    fn fly(&self, mut tamper: impl FnMut(f64, &mut f64, &mut Reading)) -> Log {
        let text =
            "origin: {lat: 47, lon: 8, altitude_m: 400}\nmission: {kind: track}\nvehicles: [{}]";
        let mut navigator = scenario(text, self.settings).setups[0].navigator();
        let (mut random, mut position_m, mut moments) = (random(1), Vec2::zeros(), Vec::new());
        for step in 0..(50.0 * self.duration_s) as u32 {
            let time_s = f64::from(step) / 50.0;
            let velocity_mps = self.speed_mps * unit(self.heading_rad(time_s)) + self.wind_mps;
            let mut imu = self.imu(time_s);
            imu.angular_velocity_radps += 0.005 * normal_3d(&mut random);
            let mut readings = vec![Reading::Imu(imu)];
            if step % 10 == 0 {
                let place = navigator.frame().to_globe(position_m + 0.4 * normal_2d(&mut random));
                let sigma_m = Some(Vec3::new(1.0, 1.0, 2.0));
                readings.push(Reading::Fix(GpsFix { place, altitude_m: 500.0, sigma_m }));
                readings.push(Reading::Airspeed { airspeed_mps: self.speed_mps });
                let velocity_mps = velocity_mps.push(0.0) + 0.1 * normal_3d(&mut random);
                readings
                    .extend(self.has_gps_velocity.then_some(Reading::GpsVelocity { velocity_mps }));
                readings.extend(self.has_height.then_some(Reading::Height { height_m: 100.0 }));
            }
            if self.has_wind && step % 50 == 0 {
                readings.push(Reading::Wind { wind_mps: self.wind_mps, variance: Some(0.25) });
            }
            for mut reading in readings {
                let mut stamp_s = time_s;
                tamper(time_s, &mut stamp_s, &mut reading);
                navigator.handle_reading(time_s, stamp_s, &reading);
            }
            let findings = navigator.findings().cloned().collect();
            moments.push(Moment { time_s, own: navigator.state(), findings });
            position_m += velocity_mps / 50.0;
        }
        Log(moments)
    }

    fn fly_with_imu(&self, tamper: impl Fn(f64, &mut ImuSample)) -> Log {
        self.fly(|time_s, _, reading| {
            if let Reading::Imu(sample) = reading {
                tamper(time_s, sample);
            }
        })
    }
}

impl Log {
    fn first(&self, is_it: impl Fn(&SensorFinding) -> bool) -> Option<(f64, &SensorFinding)> {
        self.0.iter().find_map(|it| Some((it.time_s, it.findings.iter().find(|it| is_it(it))?)))
    }

    fn last_state(&self) -> OwnState {
        self.0.last().unwrap().own.unwrap()
    }

    fn states_from(&self, from_s: f64) -> impl Iterator<Item = (f64, OwnState)> {
        self.0.iter().filter(move |it| it.time_s >= from_s).map(|it| (it.time_s, it.own.unwrap()))
    }

    #[track_caller]
    fn assert_silent(&self) {
        assert_eq!(self.first(|_| true), None);
        assert!(self.0.last().unwrap().own.is_some());
    }

    /// By then, with these words, and from then to the end.
    #[track_caller]
    fn assert_distrusts(&self, by_s: f64, words: &str) {
        let named = self.first(|it| it.distrusts_state && it.to_string().contains(words));
        assert!(named.is_some_and(|(at_s, _)| at_s <= by_s), "{words}: {:?}", self.first(|_| true));
        let is_trusted = |it: &&Moment| it.findings.iter().all(|it| !it.distrusts_state);
        let lapse = self.0.iter().filter(|it| it.time_s > by_s).find(is_trusted);
        assert_eq!(lapse.map(|it| it.time_s), None, "{words}");
    }

    #[track_caller]
    fn assert_only_warns(&self, kind: FindingKind, by_s: f64, words: &str) {
        let first = self.first(|it| it.to_string().contains(words));
        assert!(first.is_some_and(|(at_s, _)| at_s <= by_s), "{words}: {:?}", self.first(|_| true));
        assert_eq!(self.first(|it| it.distrusts_state || it.kind != kind), None);
    }

    fn was_ever_flyable(&self) -> bool {
        self.0.iter().any(|it| it.own.is_some() && it.findings.iter().all(|it| !it.distrusts_state))
    }
}

fn about_z(angle_rad: f64) -> UnitQuaternion<f64> {
    UnitQuaternion::from_euler_angles(0.0, 0.0, angle_rad)
}

fn turn_yaw(sample: &mut ImuSample, angle_rad: f64) {
    sample.orientation = sample.orientation.map(|orientation| about_z(angle_rad) * orientation);
}

fn remount(sample: &mut ImuSample, [roll, pitch, yaw]: [f64; 3]) {
    let body_from_imu = UnitQuaternion::from_euler_angles(roll, pitch, yaw);
    sample.orientation = sample.orientation.map(|orientation| orientation * body_from_imu);
    sample.angular_velocity_radps = body_from_imu.inverse() * sample.angular_velocity_radps;
    sample.specific_force_mps2 = sample.specific_force_mps2.map(|it| body_from_imu.inverse() * it);
}

fn change_angles(sample: &mut ImuSample, change: impl Fn([f64; 3]) -> [f64; 3]) {
    let [roll, pitch, yaw] = change(sample.orientation.unwrap().euler_angles().into());
    sample.orientation = Some(UnitQuaternion::from_euler_angles(roll, pitch, yaw));
}

#[test]
fn sound_flights_raise_nothing_however_far_the_course_is_from_the_heading() {
    let crabbing = Flight { wind_mps: Vec2::new(17.0, 0.0), ..STRAIGHT };
    let flying_backward = Flight { speed_mps: 13.0, wind_mps: Vec2::new(0.0, -18.0), ..PLANE };
    let sideways = Flight { turn_radps: 0.0, speed_mps: 14.0, yaw_rad: Some(3.0), ..QUAD };
    let steep = Flight { turn_radps: 0.9, settings: &["vehicles.0.max_bank_deg=60"], ..PLANE };
    for flight in [PLANE, STRAIGHT, crabbing, flying_backward, steep, QUAD, HOVER, sideways] {
        for has_more in [false, true] {
            let flight = Flight {
                has_gps_velocity: has_more,
                has_height: has_more,
                has_wind: has_more,
                ..flight
            };
            flight.fly(|_, _, _| {}).assert_silent();
            flight.fly_with_imu(|_, sample| sample.specific_force_mps2 = None).assert_silent();
        }
    }
}

#[test]
fn a_yaw_from_north_is_named_and_never_flown_on() {
    let from_north = |_, sample: &mut ImuSample| turn_yaw(sample, -FRAC_PI_2);
    for (flight, by_s) in
        [(PLANE, 4.5), (Flight { has_gps_velocity: true, ..PLANE }, 3.0), (STRAIGHT, 6.0)]
    {
        let log = flight.fly_with_imu(from_north);
        log.assert_distrusts(by_s, "from north");
        assert!(!log.was_ever_flyable());
    }
    QUAD.fly_with_imu(from_north).assert_distrusts(4.5, "from north");
}

#[test]
fn each_wrong_frame_or_unit_of_the_imu_is_named() {
    type Fault = (fn(&mut ImuSample), f64, &'static str);
    let faults: [Fault; 15] = [
        (|it| turn_yaw(it, PI), 4.5, "from west"),
        (|it| remount(it, [0.0, 0.0, PI]), 4.5, "backward"),
        (|it| turn_yaw(it, 0.7), 9.0, "its heading is"),
        (|it| remount(it, [0.0, 0.0, FRAC_PI_2]), 4.5, "x and y swapped"),
        (|it| remount(it, [PI, 0.0, 0.0]), 1.1, "-z axis"),
        (|it| remount(it, [0.0, FRAC_PI_2, 0.0]), 1.1, "tailsitter"),
        (|it| remount(it, [FRAC_PI_2, 0.0, 0.0]), 1.1, "+y axis"),
        (
            |it| change_angles(it, |[roll, pitch, yaw]| [roll + PI, pitch, yaw]),
            1.1,
            "north-east-down",
        ),
        (|it| change_angles(it, |[roll, pitch, yaw]| [roll, pitch, FRAC_PI_2 - yaw]), 4.5, "frame"),
        (
            |it| change_angles(it, |[roll, pitch, yaw]| [-roll, pitch, yaw]),
            4.5,
            "roll has the wrong sign",
        ),
        (|it| change_angles(it, |angles| angles.map(f64::to_degrees)), 2.0, "degrees"),
        (|it| it.angular_velocity_radps *= 180.0 / PI, 1.0, "degrees"),
        (|it| it.angular_velocity_radps *= -1.0, 3.5, "the other way"),
        (
            |it| it.specific_force_mps2 = it.specific_force_mps2.map(|it| it / GRAVITY_MPS2),
            1.1,
            "in g",
        ),
        (|it| it.specific_force_mps2 = Some(Vec3::new(0.01, 0.0, 0.2)), 1.1, "gravity taken out"),
    ];
    for (spoil, by_s, words) in faults {
        PLANE.fly_with_imu(|_, sample| spoil(sample)).assert_distrusts(by_s, words);
    }
}

#[test]
fn gravity_on_a_wrong_axis_is_never_flown_on_even_in_a_hover_or_with_no_accelerometer() {
    for has_accelerometer in [true, false] {
        let log = HOVER.fly_with_imu(|_, sample| {
            remount(sample, [PI, 0.0, 0.0]);
            sample.specific_force_mps2 = sample.specific_force_mps2.filter(|_| has_accelerometer);
        });
        log.assert_distrusts(1.1, "-z axis");
        assert!(!log.was_ever_flyable());
    }
}

#[test]
fn a_bank_tells_a_wrong_heading_where_there_is_no_accelerometer() {
    let flight = Flight { speed_mps: 13.0, turn_radps: 0.3, ..PLANE };
    let log = flight.fly_with_imu(|_, sample| {
        turn_yaw(sample, -FRAC_PI_2);
        sample.specific_force_mps2 = None;
    });
    log.assert_distrusts(4.0, "from north");
}

#[test]
fn an_orientation_that_freezes_is_distrusted() {
    let log = PLANE
        .fly_with_imu(|time_s, sample| sample.orientation = PLANE.imu(time_s.min(5.0)).orientation);
    log.assert_distrusts(15.0, "`imu`");
}

#[test]
fn an_orientation_that_is_never_set_is_not_taken_for_facing_east() {
    for has_gyro in [true, false] {
        let log = PLANE.fly_with_imu(|_, sample| {
            sample.orientation = Some(UnitQuaternion::identity());
            sample.angular_velocity_radps *= f64::from(has_gyro);
        });
        log.assert_only_warns(FindingKind::NoOrientation, 2.7, "never set");
        let own = log.last_state();
        assert!(
            wrap_rad(own.vehicle.heading_rad - PLANE.heading_rad(20.0)).abs() < 0.15,
            "{own:?}"
        );
        assert_eq!(own.wind_mps, Vec2::zeros());
    }
    let unset = |_, sample: &mut ImuSample| {
        sample.orientation = Some(UnitQuaternion::identity());
        sample.angular_velocity_radps = Vec3::zeros();
    };
    HOVER.fly_with_imu(unset).assert_only_warns(FindingKind::NoOrientation, 2.7, "never set");
    Flight { start_rad: 0.0, ..STRAIGHT }.fly_with_imu(unset).assert_silent();
}

#[test]
fn with_no_orientation_a_gyro_in_degrees_is_distrusted() {
    let log = PLANE.fly_with_imu(|_, sample| {
        sample.orientation = None;
        sample.angular_velocity_radps *= 180.0 / PI;
    });
    log.assert_distrusts(1.1, "degrees");
}

#[test]
fn a_yaw_that_jumps_and_comes_back_leaves_heading_airspeed_and_wind_alone() {
    for flight in [PLANE, STRAIGHT] {
        let flight = Flight { wind_mps: Vec2::new(4.0, 0.0), has_gps_velocity: true, ..flight };
        let log = flight.fly_with_imu(|time_s, sample| {
            turn_yaw(sample, if (10.0..11.2).contains(&time_s) { 2.8 } else { 0.0 })
        });
        log.assert_only_warns(FindingKind::AttitudeJump, 10.1, "jumped by 160°");
        for (time_s, own) in log.states_from(9.0) {
            assert!(wrap_rad(own.vehicle.heading_rad - flight.heading_rad(time_s)).abs() < 0.02);
            assert!((own.vehicle.airspeed_mps - 18.0).abs() < 0.5, "{own:?}");
            assert!((own.wind_mps - flight.wind_mps).norm() < 1.0, "{own:?}");
        }
    }
}

#[test]
fn a_yaw_that_jumps_from_a_proven_one_is_distrusted_until_it_jumps_back() {
    let flight = Flight { has_gps_velocity: true, ..PLANE };
    let jump = |until_s: f64| {
        flight.fly_with_imu(move |time_s, sample| {
            turn_yaw(sample, if (8.0..until_s).contains(&time_s) { 1.0 } else { 0.0 })
        })
    };
    jump(99.0).assert_distrusts(10.6, "its heading is");
    let log = jump(14.0);
    assert!(
        log.0.iter().all(|it| it.time_s < 14.1 || it.findings.iter().all(|it| !it.distrusts_state))
    );
    assert!(log.last_state().wind_mps.norm() < 1.0);
}

#[test]
fn a_reset_that_corrects_the_yaw_is_taken_up_with_a_new_wind() {
    let flight = Flight { has_gps_velocity: true, ..STRAIGHT };
    let log = flight.fly(|time_s, _, reading| match reading {
        Reading::Imu(sample) if time_s < 10.01 => turn_yaw(sample, 0.38),
        Reading::Airspeed { .. } if time_s == 10.0 => *reading = Reading::AttitudeReset,
        _ => {}
    });
    // Unannounced, so small a step could have been a turn.
    log.assert_only_warns(FindingKind::AttitudeJump, 10.1, "jumped by 22°");
    assert!(log.states_from(9.0).next().unwrap().1.wind_mps.norm() > 6.0);
    assert!(log.states_from(14.0).all(|(_, own)| own.wind_mps.norm() < 1.0));
}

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

#[test]
fn a_multicopters_realignment_of_an_unproven_yaw_is_taken_up_in_silence() {
    let log = HOVER.fly_with_imu(|time_s, sample| turn_yaw(sample, f64::from(time_s < 5.0)));
    log.assert_silent();
    assert!(
        log.states_from(5.0).all(|(_, own)| (own.orientation.euler_angles().2 - 0.3).abs() < 1e-6)
    );
}

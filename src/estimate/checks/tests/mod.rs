//! Each kind of fault and its relatives, and the sound flights that look most like them.

mod air_data;
mod clock;
mod gps;
mod heading;
mod height;
mod imu;

use std::f64::consts::{FRAC_PI_2, PI};

use nalgebra::UnitQuaternion;

use super::{FindingKind, SensorFinding, StreamClock};
use crate::estimate::{GpsFix, ImuSample, Interference, OwnState, Reading};
use crate::geometry::{Vec2, Vec3, unit, wrap_rad};
use crate::model::{GRAVITY_MPS2, normal_2d, normal_3d};
use crate::testing::{random, scenario};

/// The geoid's height at the origin.
const GEOID_M: f64 = 48.4;

/// A steady turn at 100 m, with an IMU at 50 Hz and the other sensors at 5 Hz.
#[derive(Clone, Copy)]
struct Flight {
    settings: &'static [&'static str],
    speed_mps: f64,
    turn_radps: f64,
    start_rad: f64,
    wind_mps: Vec2,
    /// A multicopter keeps this yaw whichever way it flies.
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

    /// Asserts that the state is distrusted by `by_s`, with these words, and stays so to the end.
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

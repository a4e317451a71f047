//! An aircraft's GPS, IMU and air data, with their errors.

use nalgebra::UnitQuaternion;

use super::aircraft::AircraftDynamics;
use super::navigation_aids::NavigationAids;
use crate::estimate::{Datum, GpsFix, ImuGrade, ImuSample, Reading, gps_wander};
use crate::formats::scenario::SimSettings;
use crate::geometry::{Vec2, Vec3, VerticalDatum};
use crate::model::{Airframe, GRAVITY_MPS2, GaussMarkov, Random, normal, normal_2d, normal_3d};
use crate::runtime::VehicleSetup;

const HEIGHT_NOISE_M: f64 = 0.2;

const WIND_PERIOD_S: f64 = 1.0;

/// A timer on simulated time, which says when something periodic is due.
pub(super) struct PeriodicTimer {
    period_s: f64,
    next_s: f64,
}

impl PeriodicTimer {
    pub fn new(period_s: f64) -> Self {
        Self { period_s, next_s: 0.0 }
    }

    pub fn is_due(&mut self, now_s: f64) -> bool {
        let due = now_s + 1e-9 >= self.next_s;
        if due {
            self.next_s = (self.next_s + self.period_s).max(now_s);
        }
        due
    }
}

/// One aircraft's simulated navigation sensors, with their biases and noise.
pub(super) struct SimSensors {
    settings: SimSettings,
    datum: Datum,
    /// The ground's altitude above the ellipsoid.
    ground_m: f64,
    gps_noise_m: f64,
    gps_wander: GaussMarkov,
    gps_velocity_noise_mps: f64,
    imu_timer: PeriodicTimer,
    gps_timer: PeriodicTimer,
    wind_timer: PeriodicTimer,
    gps_bias_m: Vec2,
    accelerometer_bias_mps2: Vec3,
    compass_bias_rad: f64,
    random: Random,
    aids_random: Random,
    /// This is set only where the aircraft may fly without GPS.
    aids: Option<NavigationAids>,
}

impl SimSensors {
    pub fn new(settings: SimSettings, setup: &VehicleSetup, mut random: Random) -> Self {
        let mut aids_random = random.clone();
        aids_random.set_stream(!random.get_stream());
        let stated = setup.missions.city().map(|city| city.sensors).unwrap_or_default();
        let gps_noise_m = settings.gps_noise_m.unwrap_or(stated.gps_error_m);
        // Where GPS may be lost, risk is predicted from the navigator's model of it, so the
        // simulator follows that model.
        let gps_wander = match setup.missions.city() {
            Some(_) => gps_wander(gps_noise_m),
            None => GaussMarkov { sigma: 0.8 * gps_noise_m, time_constant_s: 45.0 },
        };
        Self {
            gps_noise_m,
            gps_wander,
            gps_velocity_noise_mps: stated.gps_velocity_error_mps,
            aids: setup.missions.city().map(|city| NavigationAids::new(city, &mut aids_random)),
            aids_random,
            settings,
            datum: setup.datum,
            ground_m: setup.datum.ground_above(VerticalDatum::Ellipsoid).unwrap_or(0.0),
            imu_timer: PeriodicTimer::new(1.0 / settings.imu_rate_hz),
            gps_timer: PeriodicTimer::new(1.0 / stated.rate_hz),
            wind_timer: PeriodicTimer::new(WIND_PERIOD_S),
            gps_bias_m: gps_wander.sigma * normal_2d(&mut random),
            accelerometer_bias_mps2: setup
                .missions
                .city()
                .map_or(0.1, |city| city.sensors.imu_bias_mps2)
                * normal_3d(&mut random),
            compass_bias_rad: 0.01 * normal(&mut random),
            random,
        }
    }

    /// Hands over each reading that is due, with the delay before it arrives.
    pub fn read(
        &mut self,
        now_s: f64,
        aircraft: &AircraftDynamics,
        mut send: impl FnMut(f64, Reading),
    ) {
        let imu_due = self.imu_timer.is_due(now_s);
        let gps_due = self.gps_timer.is_due(now_s);
        if !imu_due && !gps_due {
            return;
        }
        let north_rad = self
            .datum
            .frame
            .to_map_with_north(self.datum.frame.to_globe(aircraft.state.position_m))
            .1;
        let true_from_map = UnitQuaternion::from_euler_angles(0.0, 0.0, -north_rad);
        if imu_due {
            send(0.0, Reading::Imu(self.imu(aircraft, true_from_map)));
        }
        if gps_due {
            let fix = self.fix(aircraft);
            let delay_s = self.settings.gps_delay_s;
            let has_a_fix = match &self.aids {
                Some(aids) => {
                    aids.sense(aircraft, &mut self.aids_random, |reading| send(delay_s, reading))
                }
                None => true,
            };
            if has_a_fix {
                send(delay_s, Reading::Fix(fix));
            }
            let velocity_mps = true_from_map * aircraft.velocity_mps
                + self.gps_velocity_noise_mps * normal_3d(&mut self.random);
            if self.settings.gps_velocity && has_a_fix {
                send(delay_s, Reading::GpsVelocity { velocity_mps });
            }
            let airspeed_mps = aircraft.state.airspeed_mps + 0.3 * normal(&mut self.random);
            let height_m = aircraft.altitude_m + HEIGHT_NOISE_M * normal(&mut self.aids_random);
            send(0.0, Reading::Height { height_m });
            if self.settings.airspeed_sensor {
                send(0.0, Reading::Airspeed { airspeed_mps });
            }
        }
        if self.settings.wind_sensor && self.wind_timer.is_due(now_s) {
            let wind_mps = (true_from_map * aircraft.steady_wind_mps.push(0.0)).xy()
                + 0.3 * normal_2d(&mut self.random);
            send(0.0, Reading::Wind { wind_mps, variance: Some(0.25) });
        }
    }

    fn imu(
        &mut self,
        aircraft: &AircraftDynamics,
        true_from_map: UnitQuaternion<f64>,
    ) -> ImuSample {
        let state = aircraft.state;
        let map_from_body =
            UnitQuaternion::from_euler_angles(state.bank_rad, 0.0, state.heading_rad);
        let turn_radps = Vec3::z() * Airframe::turn_rate_radps(state.bank_rad, state.airspeed_mps);
        let force_mps2 =
            map_from_body.inverse() * (aircraft.acceleration_mps2 + GRAVITY_MPS2 * Vec3::z());
        // An aircraft without GPS flies on its accelerometer, so there that is as good as the
        // scenario says.
        let step_s = self.imu_timer.period_s;
        let grade = self.aids.as_ref().map(|it| ImuGrade::of(&it.city.sensors));
        let noise_mps2 = grade.map_or(0.2, |grade| (grade.noise_density / step_s).sqrt());
        if let Some(grade) = grade {
            self.accelerometer_bias_mps2 =
                grade.bias.next(self.accelerometer_bias_mps2, step_s, &mut self.random);
        }
        let error_rad = 0.003 * normal_3d(&mut self.random) + Vec3::z() * self.compass_bias_rad;
        ImuSample {
            orientation: Some(UnitQuaternion::new(error_rad) * true_from_map * map_from_body),
            angular_velocity_radps: map_from_body.inverse() * turn_radps
                + 0.005 * normal_3d(&mut self.random),
            specific_force_mps2: Some(
                force_mps2
                    + self.accelerometer_bias_mps2
                    + noise_mps2 * normal_3d(&mut self.random),
            ),
        }
    }

    fn fix(&mut self, aircraft: &AircraftDynamics) -> GpsFix {
        // Most of the error wanders slowly, and the rest is new in every fix.
        let sigma_m = self.gps_noise_m;
        let wander = self.gps_wander;
        let white_m = (sigma_m.powi(2) - wander.sigma.powi(2)).sqrt();
        self.gps_bias_m = wander.next(self.gps_bias_m, self.gps_timer.period_s, &mut self.random);
        let error_m = self.gps_bias_m + white_m * normal_2d(&mut self.random);
        GpsFix {
            place: self.datum.frame.to_globe(aircraft.state.position_m + error_m),
            altitude_m: self.ground_m + aircraft.altitude_m + sigma_m * normal(&mut self.random),
            sigma_m: Some(Vec3::new(sigma_m, sigma_m, 2.0 * sigma_m)),
        }
    }
}

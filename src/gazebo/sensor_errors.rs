//! The errors of our models' sensors. Gazebo's own noise is white, where a GPS's error wanders.

use nalgebra::UnitQuaternion;

use super::messages::{Imu, NavSat};
use crate::estimate::{GpsFix, ImuSample, Reading, gps_wander};
use crate::formats::scenario::SimSettings;
use crate::geometry::{LatLon, LocalFrame, Vec2, Vec3};
use crate::model::{Random, normal, normal_2d, normal_3d};

/// As in `sdf/avionics.sdf`.
const GPS_PERIOD_S: f64 = 0.1;
const DEFAULT_GPS_NOISE_M: f64 = 1.5;

/// Turns Gazebo's exact measurements into those of a real aircraft.
pub(crate) struct SensorErrors {
    settings: SimSettings,
    gps_sigma_m: f64,
    gps_bias_m: Vec2,
    accelerometer_bias_mps2: Vec3,
    random: Random,
}

impl SensorErrors {
    pub fn new(settings: SimSettings, mut random: Random) -> Self {
        let gps_sigma_m = settings.gps_noise_m.unwrap_or(DEFAULT_GPS_NOISE_M);
        Self {
            settings,
            gps_sigma_m,
            gps_bias_m: gps_wander(gps_sigma_m).sigma * normal_2d(&mut random),
            accelerometer_bias_mps2: 0.05 * normal_3d(&mut random),
            random,
        }
    }

    pub fn imu(&mut self, imu: &Imu) -> Reading {
        let mut noise = |sigma: f64| sigma * normal_3d(&mut self.random);
        Reading::Imu(ImuSample {
            orientation: Some(UnitQuaternion::new(noise(0.003)) * imu.orientation.rotation()),
            angular_velocity_radps: imu.angular_velocity.xyz() + noise(0.005),
            specific_force_mps2: Some(
                imu.linear_acceleration.xyz() + self.accelerometer_bias_mps2 + noise(0.2),
            ),
        })
    }

    /// The fix, and its velocity if the scenario's GPS gives one.
    pub fn gps(&mut self, exact: &NavSat) -> Vec<Reading> {
        let (sigma_m, random) = (self.gps_sigma_m, &mut self.random);
        let wander = gps_wander(sigma_m);
        self.gps_bias_m = wander.next(self.gps_bias_m, GPS_PERIOD_S, random);
        let white_m = (sigma_m.powi(2) - wander.sigma.powi(2)).max(0.0).sqrt();
        let error_m = self.gps_bias_m + white_m * normal_2d(random);
        let fix = Reading::Fix(GpsFix {
            place: LocalFrame::at(LatLon::new(exact.latitude_deg, exact.longitude_deg))
                .to_globe(error_m),
            altitude_m: exact.altitude + sigma_m * normal(random),
            sigma_m: Some(Vec3::new(sigma_m, sigma_m, 2.0 * sigma_m)),
        });
        let velocity_mps = Vec3::new(exact.velocity_east, exact.velocity_north, exact.velocity_up)
            + 0.1 * normal_3d(random);
        let velocity = self.settings.gps_velocity.then_some(Reading::GpsVelocity { velocity_mps });
        [fix].into_iter().chain(velocity).collect()
    }

    /// The barometer's height, and the airspeed if the scenario has a sensor for it. Gazebo's own
    /// pitot tube does not feel the wind.
    pub fn air_data(&mut self, height_m: f64, airspeed_mps: f64) -> Vec<Reading> {
        let height = Reading::Height { height_m: height_m + 0.2 * normal(&mut self.random) };
        let airspeed_mps = airspeed_mps + 0.3 * normal(&mut self.random);
        let airspeed = self.settings.airspeed_sensor.then_some(Reading::Airspeed { airspeed_mps });
        [height].into_iter().chain(airspeed).collect()
    }
}

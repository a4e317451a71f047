//! The true availability of GPS, landmarks and walls among buildings.

use nalgebra::Matrix3;
use rand::RngExt;

use super::aircraft::AircraftDynamics;
use crate::estimate::Reading;
use crate::model::{Random, normal_3d};
use crate::world::city::{City, Sky};

const LANDMARK_DETECTION_PROBABILITY: f64 = 0.9;
/// The camera has a landmark in its image if it is aimed this near.
const AIMED_WITHIN_M: f64 = 15.0;

/// Simulates the landmark and wall sensors, and the buildings' masking of GPS.
pub(super) struct NavigationAids {
    pub city: std::sync::Arc<City>,
    /// The satellites at a random time of day, which is none of those that the planner allows for.
    sky: Sky,
    /// There is a fix wherever the user's grid gives a higher probability than this uniform draw.
    fix_threshold: f64,
}

impl NavigationAids {
    pub fn new(city: &std::sync::Arc<City>, random: &mut Random) -> Self {
        Self { city: city.clone(), sky: city.sky(random.random()), fix_threshold: random.random() }
    }

    /// Hands over the sightings and wall-relative velocities, and says whether there is a fix.
    pub fn sense(
        &self,
        aircraft: &AircraftDynamics,
        random: &mut Random,
        mut send: impl FnMut(Reading),
    ) -> bool {
        let city = &*self.city;
        let at_m = aircraft.state.position_m.push(aircraft.altitude_m);
        let mask = city.world.sky_masks(at_m.xy(), &[at_m.z])[0];
        let sensors = &city.sensors;
        let is_aimed = |it: &&crate::world::city::Landmark| {
            aircraft
                .latch
                .setpoint
                .look_at_m
                .is_some_and(|aim_m| (aim_m - it.position_m).norm() < AIMED_WITHIN_M)
        };
        if let Some(landmark) = city.landmark_in_sight(at_m).filter(is_aimed)
            && random.random_bool(LANDMARK_DETECTION_PROBABILITY)
        {
            let offset_m =
                landmark.position_m.push(0.0) - at_m + sensors.landmark_error_m * normal_3d(random);
            let covariance = Matrix3::identity() * sensors.landmark_error_m.powi(2);
            send(Reading::Landmark { name: landmark.name, offset_m, covariance });
        }
        if mask.nearest_wall_m <= sensors.wall_range_m
            && aircraft.velocity_mps.norm() <= sensors.wall_speed_mps
        {
            let velocity_mps = aircraft.velocity_mps + sensors.wall_error_mps * normal_3d(random);
            send(Reading::WallVelocity { velocity_mps, sigma_mps: Some(sensors.wall_error_mps) });
        }
        city.given_gps(at_m.xy()).map_or_else(
            || sensors.gives_a_fix(self.sky.dilution(&mask)),
            |chance| chance > self.fix_threshold,
        )
    }
}

//! The map for flight where GPS may be lost: the buildings at each level of an altitude band, and
//! where GPS, landmarks and walls can be navigated by.

mod coverage;
mod sky;

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use coverage::{Aids, CASES, Cases, Coverage};
pub(crate) use sky::Sky;

use super::{Airspace, HeightBand, Safety, World};
use crate::geometry::{Bounds, Extremes, Grid, Vec2, Vec3};
use crate::model::Label;

const MAX_LEVELS: f64 = 5.0;
const CLOSEST_LEVELS_M: f64 = 6.0;
/// An aircraft this little under a level counts as being at it.
const LEVEL_TOLERANCE_M: f64 = 1.0;
/// A level's obstacles are taken this far below it, to cover that tolerance.
const CHECKED_BELOW_LEVEL_M: f64 = 1.5;
const FINEST_GRID_M: f64 = 2.5;

/// The sensors that `transit` navigates by. Errors are standard deviations.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(crate) struct NavigationSettings {
    /// The error of velocity that the accelerometer's noise makes in one second.
    #[schemars(range(min = 0.001, max = 2))]
    pub imu_noise_mps: f64,
    /// The accelerometer's bias.
    #[schemars(range(min = 0.001, max = 2))]
    pub imu_bias_mps2: f64,
    /// The time in which that bias changes.
    #[schemars(range(min = 10, max = 100_000))]
    pub imu_bias_time_s: f64,
    /// Of fixes, of sightings and of wall-relative velocities.
    #[schemars(range(min = 2, max = 100))]
    pub rate_hz: f64,
    /// Of a fix, east and north.
    #[schemars(range(min = 0.02, max = 20))]
    pub gps_error_m: f64,
    /// Of its velocity.
    #[schemars(range(min = 0.01, max = 5))]
    pub gps_velocity_error_mps: f64,
    /// How many systems of 24 satellites the receiver uses.
    #[schemars(range(min = 1, max = 4))]
    pub constellations: u32,
    /// Of the range to one satellite.
    #[schemars(range(min = 0.01, max = 100))]
    pub range_error_m: f64,
    /// There is no fix where that error times the dilution of precision is above this.
    #[schemars(range(min = 0.01, max = 1000))]
    pub gps_threshold_m: f64,
    /// How far off a landmark can be sighted.
    #[schemars(range(min = 1, max = 2000))]
    pub landmark_range_m: f64,
    /// Of a sighting.
    #[schemars(range(min = 0.02, max = 50))]
    pub landmark_error_m: f64,
    /// How far off a wall gives a velocity. 0: there is no such sensor.
    #[schemars(range(min = 0, max = 30))]
    pub wall_range_m: f64,
    /// Of that velocity.
    #[schemars(range(min = 0.01, max = 5))]
    pub wall_error_mps: f64,
    /// The highest speed at which it works.
    #[schemars(range(min = 1, max = 50))]
    pub wall_speed_mps: f64,
    /// Of the walls on the map.
    #[schemars(range(min = 0.01, max = 20))]
    pub map_error_m: f64,
}

impl Default for NavigationSettings {
    fn default() -> Self {
        Self {
            imu_noise_mps: 0.05,
            imu_bias_mps2: 0.1,
            imu_bias_time_s: 600.0,
            rate_hz: 10.0,
            gps_error_m: 1.5,
            gps_velocity_error_mps: 0.15,
            constellations: 2,
            range_error_m: 1.0,
            gps_threshold_m: 4.0,
            landmark_range_m: 60.0,
            landmark_error_m: 1.0,
            wall_range_m: 0.0,
            wall_error_mps: 0.1,
            wall_speed_mps: 4.0,
            map_error_m: 0.2,
        }
    }
}

impl NavigationSettings {
    pub fn gives_a_fix(&self, dilution: f64) -> bool {
        self.range_error_m * dilution <= self.gps_threshold_m
    }
}

/// A mark on the ground at a known place.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Landmark {
    pub name: Label,
    pub position_m: Vec2,
}

/// The airspace at several levels, with the navigation aids in it.
#[derive(Debug)]
pub(crate) struct City {
    pub world: Arc<World>,
    pub safety: Safety,
    pub latitude_deg: f64,
    /// Outside this area the sky is open.
    pub area: Bounds,
    /// The flight levels, from the bottom of the altitude band to its top.
    pub levels_m: Vec<f64>,
    pub sensors: NavigationSettings,
    pub landmarks: Vec<Landmark>,
    /// The user's own probabilities of a fix. NaN where there is none.
    pub gps_grid: Option<Grid>,
    /// The airspace at each level. This and the coverage take seconds to make, so they are made on
    /// first use.
    pub layers: OnceLock<Vec<Arc<Airspace>>>,
    pub coverage: OnceLock<Coverage>,
}

impl City {
    /// Spaces levels evenly through a band, with one at each altitude that must be flown at.
    pub fn choose_levels_m([low_m, high_m]: [f64; 2], needed_m: [f64; 2]) -> Vec<f64> {
        let gaps = ((high_m - low_m) / CLOSEST_LEVELS_M).floor().clamp(1.0, MAX_LEVELS - 1.0);
        let even_m = (0..=gaps as usize).map(|gap| low_m + (high_m - low_m) * gap as f64 / gaps);
        let is_apart = |level_m: &f64| {
            needed_m.iter().all(|it| (it - level_m).abs() >= CLOSEST_LEVELS_M / 2.0)
        };
        let mut levels_m: Vec<_> = even_m.filter(is_apart).chain(needed_m).collect();
        levels_m.sort_by(f64::total_cmp);
        levels_m.dedup();
        levels_m
    }

    /// The altitude at which a level's obstacles are taken.
    pub fn checked_altitude_m(level_m: f64) -> f64 {
        level_m - CHECKED_BELOW_LEVEL_M
    }

    /// The airspace at a level. Its fence is what holds from there to the top level, so that a zone is
    /// flown over as a building is, and a climb is always safe.
    pub fn airspace_at(&self, level_m: f64, finest_m: f64) -> Airspace {
        let band = HeightBand {
            low_m: level_m,
            high_m: self.levels_m.iter().copied().fold(level_m, f64::max),
        };
        Airspace::for_band(
            &self.world,
            Self::checked_altitude_m(level_m),
            band,
            self.safety,
            finest_m,
        )
    }

    pub fn layers(&self) -> &[Arc<Airspace>] {
        // Made outside the lock: a thread that waits for rayon runs other work, which may ask again.
        if self.layers.get().is_none() {
            let layer = |&level_m: &f64| Arc::new(self.airspace_at(level_m, FINEST_GRID_M));
            self.layers.set(self.levels_m.par_iter().map(layer).collect()).ok();
        }
        self.layers.get_or_init(Vec::new)
    }

    pub fn coverage(&self) -> &Coverage {
        self.coverage.get().unwrap_or_else(|| {
            let made = Coverage::new(self);
            self.coverage.get_or_init(|| made)
        })
    }

    /// The level at or below an altitude, whose obstacles are the ones to keep clear of there.
    pub fn level_at(&self, altitude_m: f64) -> usize {
        self.levels_m.partition_point(|level_m| *level_m <= altitude_m + 1e-6).saturating_sub(1)
    }

    /// A measured altitude, or the level that it is just under. Routes get no such credit, or they
    /// would be flown where the altimeter's noise decides which obstacles count.
    pub fn credited_m(&self, measured_m: f64) -> f64 {
        measured_m.max(
            self.levels_m[self.level_at(measured_m + LEVEL_TOLERANCE_M)]
                .min(measured_m + LEVEL_TOLERANCE_M),
        )
    }

    pub fn layer_at(&self, altitude_m: f64) -> &Arc<Airspace> {
        &self.layers()[self.level_at(altitude_m)]
    }

    pub fn aids_at(&self, at_m: Vec3) -> Aids<Cases> {
        self.coverage().at(at_m.xy(), self.level_at(at_m.z))
    }

    /// The probability that a place is inside an obstacle, given the map's error.
    pub fn obstacle_probability(&self, at_m: Vec3) -> f64 {
        let outside_m =
            self.layer_at(at_m.z).approximate_clearance_m(at_m.xy()) + self.safety.clearance_m;
        libm::erfc(outside_m / (self.sensors.map_error_m * std::f64::consts::SQRT_2)) / 2.0
    }

    /// The satellites in the sky when the fraction `day` of a day has passed.
    pub fn sky(&self, day: f64) -> Sky {
        Sky::nominal(self.latitude_deg, self.sensors.constellations, day)
    }

    /// The user's probability of a fix at a place, if their grid has one there.
    pub fn given_gps(&self, at_m: Vec2) -> Option<f64> {
        let grid = self.gps_grid.as_ref()?;
        let index = grid.nearest(at_m);
        let is_on_it = (grid.position_of(index) - at_m).amax() <= grid.spacing_m / 2.0;
        Some(f64::from(grid.values[index])).filter(|value| is_on_it && !value.is_nan())
    }

    /// The nearest landmark that is in range and not hidden.
    pub fn landmark_in_sight(&self, eye_m: Vec3) -> Option<&Landmark> {
        let away_m2 = |landmark: &Landmark| (landmark.position_m.push(0.0) - eye_m).norm_squared();
        let is_in_sight = |it: &&Landmark| {
            away_m2(it) <= self.sensors.landmark_range_m.powi(2)
                && self.world.is_in_sight(it.position_m, eye_m.xy(), eye_m.z)
        };
        self.landmarks.iter().filter(is_in_sight).min_by_score(|it| away_m2(it))
    }
}

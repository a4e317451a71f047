//! The scenario file's keys. Their comments, limits and defaults here are also what checks a file,
//! and what the schema and the reference page are made from.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;

use super::sim_settings::{Fault, SimSettings};
use crate::estimate::TrackerSettings;
use crate::geometry::VerticalDatum;
use crate::model::{Camera, VehicleKind};
use crate::plan::PlannerSettings;
use crate::runtime::{DetectorSettings, Px4Settings, RealtimeSettings};
use crate::world::roads::{Density, DriverSettings};
use crate::world::{Position, Safety, Speed};

/// A Goshawk scenario: the world, the aircraft and the mission.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[schemars(title = "Goshawk scenario")]
pub(crate) struct Spec {
    /// The format's version: 1.
    #[schemars(range(min = 1))]
    #[expect(dead_code, reason = "it is checked before the rest is read")]
    pub version: u32,
    /// How long the simulator flies.
    #[serde(default = "default_duration_s")]
    #[schemars(range(min = 0.1, max = 172_800))]
    pub duration_s: f64,
    /// Where `map` is on the globe. Default: the centre of the map's buildings, else of the fence,
    /// else a position that is given by latitude and longitude.
    pub origin: Option<Origin>,
    /// A file from OpenStreetMap or of GeoJSON, or a city to generate.
    pub map: Option<MapSpec>,
    /// Corners of the box that roads are cropped to. Default: that of the map's buildings, if it has
    /// ten or more, and of the fence.
    #[schemars(length(min = 2, max = 10_000))]
    pub district: Option<Vec<Position>>,
    /// The height of a building for which the map gives neither height nor levels.
    #[serde(default = "default_building_height_m")]
    #[schemars(range(min = 0, max = 1000))]
    pub default_building_height_m: f64,
    /// A file of areas to stay in and to keep out of, each by its own role.
    pub fence: Option<PathBuf>,
    /// Files in the same formats. Every area in them is kept out of, whatever it is called.
    pub no_fly: Option<Files>,
    /// For `transit`: the probability of a GPS fix, as an Esri ASCII grid in metres from the origin.
    /// Where it has no data, that is computed from the buildings.
    pub gps_grid: Option<PathBuf>,
    /// Simulated: the air's velocity, east and north.
    #[serde(default)]
    pub wind_mps: [Speed; 2],
    /// Things to fly round, which also hide what is behind them.
    #[serde(default)]
    #[schemars(length(max = 10_000))]
    pub obstacles: Vec<ObstacleSpec>,
    /// Our aircraft.
    #[schemars(length(min = 1, max = 128))]
    pub vehicles: Vec<VehicleSpec>,
    /// Simulated: what is on the ground to be watched.
    #[serde(default)]
    #[schemars(length(max = 250))]
    pub targets: Vec<MotionSpec>,
    /// Simulated: other traffic, to keep clear of.
    #[serde(default)]
    #[schemars(length(max = 250))]
    pub threats: Vec<MotionSpec>,
    pub mission: MissionSpec,
    #[serde(default)]
    pub planner: PlannerSettings,
    #[serde(default)]
    pub camera: Camera,
    #[serde(default)]
    pub detector: DetectorSettings,
    #[serde(default)]
    pub tracker: TrackerSettings,
    #[serde(default)]
    pub driver: DriverSettings,
    #[serde(default)]
    pub safety: Safety,
    #[serde(default)]
    pub px4: Px4Settings,
    #[serde(default)]
    pub realtime: RealtimeSettings,
    #[serde(default)]
    pub sim: SimSettings,
    /// Simulated: things that go wrong.
    #[serde(default)]
    #[schemars(length(max = 1000))]
    pub faults: Vec<Fault>,
}

fn default_duration_s() -> f64 {
    120.0
}

fn default_building_height_m() -> f64 {
    15.0
}

// The scenario's `origin`.
#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
pub(crate) struct Origin {
    /// Degrees north.
    #[schemars(range(min = -90, max = 90))]
    pub lat: f64,
    /// Degrees east.
    #[schemars(range(min = -180, max = 180))]
    pub lon: f64,
    /// The ground's altitude, above `altitude_datum`. Default: with PX4, where the aircraft armed.
    #[schemars(range(min = -1000, max = 10_000))]
    pub altitude_m: Option<f64>,
    /// What `altitude_m` is above. Default: sea level with PX4, and otherwise the datum of `gps/fix`,
    /// which is the ellipsoid.
    pub altitude_datum: Option<VerticalDatum>,
}

// The scenario's `map`: a file, or a city to generate.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum MapSpec {
    File(PathBuf),
    Generated {
        /// One of the search paper's cities.
        generate: Density,
        /// Which one.
        #[serde(default)]
        seed: u64,
        /// The length of its side.
        #[serde(default = "default_city_size_m")]
        #[schemars(range(min = 300, max = 20_000))]
        size_m: f64,
    },
}

// A list of files, or one alone.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Files {
    Several(#[schemars(length(max = 32))] Vec<PathBuf>),
    One(PathBuf),
}

impl Files {
    pub fn paths(&self) -> &[PathBuf] {
        match self {
            Self::Several(paths) => paths,
            Self::One(path) => std::slice::from_ref(path),
        }
    }
}

fn default_city_size_m() -> f64 {
    900.0
}

// How a target on the roads chooses its way.
#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum RoadChoice {
    Random,
}

// One entry of `obstacles`: a circle or a polygon.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
pub(crate) struct ObstacleSpec {
    /// A circle's centre.
    pub center: Option<Position>,
    /// A circle's radius.
    #[schemars(range(min = 0.1, max = 50_000))]
    pub radius_m: Option<f64>,
    /// A polygon's corners, in order.
    #[schemars(length(min = 3, max = 10_000))]
    pub polygon: Option<Vec<Position>>,
    /// Default: unlimited.
    #[schemars(range(min = 0.1, max = 100_000))]
    pub height_m: Option<f64>,
}

// One entry of `vehicles`.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
pub(crate) struct VehicleSpec {
    /// Also its ROS namespace. Default: `uav1`, `uav2` and so on.
    pub name: Option<String>,
    /// What sort of aircraft it is.
    #[serde(default)]
    pub kind: VehicleKind,
    /// Simulated: where it starts. Default: the nearest clear place to the origin.
    pub position: Option<Position>,
    /// Simulated: its compass heading at the start.
    #[serde(default)]
    #[schemars(range(min = -360, max = 360))]
    pub heading_deg: f64,
    /// The altitude that it holds, above the origin.
    #[serde(default = "default_altitude_m")]
    #[schemars(range(min = 1, max = 10_000))]
    pub altitude_m: f64,
    /// Default: 12, or 0 for a multicopter.
    #[schemars(range(min = 0, max = 150))]
    pub min_speed_mps: Option<f64>,
    /// Default: 25, or 15 for a multicopter.
    #[schemars(range(min = 0.5, max = 150))]
    pub max_speed_mps: Option<f64>,
    /// Default: 35, or 25 for a multicopter.
    #[schemars(range(min = 5, max = 80))]
    pub max_bank_deg: Option<f64>,
    /// Along the path, either way. Default: 3.
    #[schemars(range(min = 0.1, max = 30))]
    pub max_acceleration_mps2: Option<f64>,
    /// How quickly the autopilot reaches a commanded bank. Default: 0.5, or 0.25 for a multicopter.
    #[schemars(range(min = 0.05, max = 5))]
    pub roll_time_constant_s: Option<f64>,
    /// How fast the autopilot climbs and descends. Default: 2.
    #[schemars(range(min = 1, max = 30))]
    pub climb_rate_mps: Option<f64>,
}

fn default_altitude_m() -> f64 {
    100.0
}

// One entry of `targets` or `threats`.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
pub(crate) struct MotionSpec {
    /// Where it starts.
    pub position: Option<Position>,
    /// It keeps this velocity, east and north.
    pub velocity_mps: Option<[Speed; 2]>,
    /// It drives through these in turn, and stops at the last.
    #[schemars(length(min = 1, max = 10_000))]
    pub waypoints: Option<Vec<Position>>,
    /// Its speed between waypoints. Default: 8.
    #[schemars(range(min = 0.1, max = 300))]
    pub speed_mps: Option<f64>,
    /// It repeats a recorded drive (GPX or CSV), moved to start at `position` if that is given.
    pub trace: Option<PathBuf>,
    /// It drives the map's roads as `driver` says, from the road nearest to `position` if that is given.
    pub road: Option<RoadChoice>,
    /// For a threat: its altitude above the origin. Default: it is at every altitude.
    #[schemars(range(min = -1000, max = 20_000))]
    pub altitude_m: Option<f64>,
}

/// What the aircraft are to do.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
pub(crate) struct MissionSpec {
    /// Which mission.
    pub kind: String,
    /// Rough positions of targets, from the operator. Without this key the simulator supplies them to
    /// a `track` mission.
    #[schemars(length(max = 250))]
    pub cues: Option<Vec<Position>>,
    /// The standard deviation of a cue's error.
    #[serde(default = "default_cue_error_m")]
    #[schemars(range(min = 1, max = 5000))]
    pub cue_error_m: f64,
    /// For `patrol`, `inspect` and `transit`. Default: four fifths of the top speed in a patrol, and
    /// otherwise half.
    #[schemars(range(min = 0.5, max = 150))]
    pub speed_mps: Option<f64>,
}

fn default_cue_error_m() -> f64 {
    30.0
}

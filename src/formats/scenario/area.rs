//! The place that a scenario describes: its origin, map, fence and obstacles.

use std::sync::Arc;

use serde_json::Value;

use super::Source;
use super::fences::FenceFiles;
use super::places::{check_map, places_in};
use super::spec::{MapSpec, ObstacleSpec, Spec};
use crate::error::InputError;
use crate::formats::map::MapFile;
use crate::formats::{ascii_grid, map};
use crate::geometry::{Bounds, Grid, LatLon, LocalFrame, Polygon};
use crate::model::FalseAlarms;
use crate::world::roads::{
    CELL_M, DriverSettings, GeneratedCity, RoadLine, RoadMotionModel, RoadNetwork,
};
use crate::world::{Geofence, MAX_POSITION_M, Obstacle, Position, World, near_the_origin};

/// Where PX4's simulator starts, so that the two agree when neither is told a place.
const DEFAULT_ORIGIN: LatLon = LatLon::new(47.397742, 8.545594);
const MAX_ROAD_POINTS: usize = 100_000;

/// The map, the fence and the obstacles, in `map`.
pub(super) struct OperatingArea {
    pub frame: LocalFrame,
    /// Whether anything in the scenario says where on the globe it is.
    pub is_anchored: bool,
    pub world: Arc<World>,
    roads: Vec<RoadLine>,
    pub district: Bounds,
    pub gps_grid: Option<Grid>,
    pub warnings: Vec<String>,
}

impl OperatingArea {
    pub fn new(
        spec: &Spec,
        source: &Source,
        given_fence: Option<Geofence>,
    ) -> Result<Self, InputError> {
        let map = match &spec.map {
            Some(MapSpec::File(path)) => map::read(&source.file("map", path)?)?,
            _ => MapFile::default(),
        };
        let fences = FenceFiles::read(spec, source)?;

        let origin = (spec.origin.map(|origin| LatLon::new(origin.lat, origin.lon)))
            .or(map.centre())
            .or(fences.fence_centre())
            .or(first_place_on_the_globe(&source.document.value))
            .or(fences.no_fly_centre());
        let frame = LocalFrame::at(origin.unwrap_or(DEFAULT_ORIGIN));
        if let Some(centre) = map.centre() {
            near_the_origin(frame, centre, "map")?;
        }

        let mut obstacles = map.buildings(frame, spec.default_building_height_m);
        let mut roads = map.road_lines(frame);
        let (geofence, fence_warnings) = fences.on_map(frame, spec.origin)?;
        let geofence = given_fence.unwrap_or(geofence);
        check_map(&obstacles, &roads, &geofence)?;
        let district = district(spec, frame, &obstacles, &geofence)?;
        if let Some(MapSpec::Generated { generate, seed, size_m }) = spec.map {
            GeneratedCity { roads, buildings: obstacles } =
                GeneratedCity::generate(generate, size_m, seed);
        }
        for (index, obstacle) in spec.obstacles.iter().enumerate() {
            obstacles.push(read_obstacle(obstacle, frame, &format!("obstacles[{index}]"))?);
        }
        let mut warnings = map_warnings(&map, spec);
        warnings.extend(fence_warnings);
        warnings.extend(idle_keys(spec, !roads.is_empty()));
        let places_m = places_in(&source.document.value, frame);
        let world = World::fenced(obstacles, geofence).with_structures(map.structures(frame));
        let world = Arc::new(world.with_focus(places_m));
        let gps_grid = spec
            .gps_grid
            .as_ref()
            .map(|path| ascii_grid::read(&source.file("gps_grid", path)?))
            .transpose()?;
        Ok(Self {
            gps_grid,
            frame,
            is_anchored: origin.is_some(),
            world,
            roads,
            district,
            warnings,
        })
    }

    /// Builds the road motion model. Where there are no roads the error names no key, so that the
    /// caller can name the one that asked.
    pub fn road_model(&self, settings: DriverSettings) -> Result<Arc<RoadMotionModel>, InputError> {
        let network =
            RoadNetwork::new(&self.roads, self.district, MAX_ROAD_POINTS).map_err(|length_m| {
                let max_km = MAX_ROAD_POINTS as f64 * CELL_M / 1000.0;
                let problem = format!(
                    "has {:.0} km of road, and the limit is {max_km} km",
                    length_m / 1000.0
                );
                InputError::new(problem, "give a smaller map, or a `district` within it")
                    .at_key("map")
            })?;
        if network.points_m.is_empty() {
            let problem = if self.roads.is_empty() {
                "needs a map with roads, and there are no roads"
            } else {
                "needs roads, and none of the map's lie in the district and the fence"
            };
            return Err(InputError::new(
                problem,
                "give a `map` with drivable roads, or `map: {generate: dense}`",
            ));
        }
        Ok(Arc::new(RoadMotionModel::new(network, settings)))
    }
}

/// An extract's roads run far beyond its buildings, where nothing is known of what hides them.
fn district(
    spec: &Spec,
    frame: LocalFrame,
    buildings: &[Obstacle],
    fence: &Geofence,
) -> Result<Bounds, InputError> {
    let everywhere = Bounds::square(MAX_POSITION_M);
    if let Some(corners) = &spec.district {
        return Ok(
            Bounds::around(Position::all_on_map(corners, frame, "district")?).unwrap_or(everywhere)
        );
    }
    let built_up =
        Bounds::around(buildings.iter().flat_map(|building| building.footprint.corners()));
    let built_up = built_up.filter(|_| buildings.len() >= 10).map(|bounds| bounds.grown(30.0));
    Ok(fence.inclusion_bounds().chain(built_up).fold(everywhere, Bounds::within))
}

fn map_warnings(map: &MapFile, spec: &Spec) -> Vec<String> {
    let mut warnings = map.warnings.clone();
    let unknown = map.buildings_without_height();
    if unknown > 0 {
        warnings.push(format!(
            "{unknown} of the map's {} buildings have no height, and are taken to be {} m (`default_building_height_m`)",
            map.building_count(),
            spec.default_building_height_m
        ));
    }
    warnings
}

/// Warns of shared keys that do nothing without another. Each mission warns of its own.
fn idle_keys(spec: &Spec, has_roads: bool) -> Vec<String> {
    let mut warnings = Vec::new();
    if spec.camera.false_alarms == FalseAlarms::OnRoadInstead && !has_roads {
        warnings.push("`camera.false_alarms` has no effect without a map with roads".into());
    }
    if spec.origin.is_some_and(|it| it.altitude_datum.is_some() && it.altitude_m.is_none()) {
        warnings.push("`origin.altitude_datum` has no effect without `origin.altitude_m`".into());
    }
    warnings
}

/// The default origin of a scenario with no map and no fence.
fn first_place_on_the_globe(document: &Value) -> Option<LatLon> {
    /// The order is part of format 1, since it decides what every `[east, north]` means. The
    /// simulator's own come last, so that it and the nodes agree on a file that places nothing else.
    const SEARCHED: [&str; 13] = [
        "/obstacles",
        "/mission/cues",
        "/mission/last_known",
        "/mission/goal",
        "/mission/sites",
        "/mission/finish_areas",
        "/mission/landmarks",
        "/mission/agents",
        "/mission",
        "/district",
        "/vehicles",
        "/targets",
        "/threats",
    ];
    SEARCHED.into_iter().find_map(|pointer| first_place_in(document.pointer(pointer)?))
}

fn first_place_in(value: &Value) -> Option<LatLon> {
    match value {
        Value::Array(items) => items.iter().find_map(first_place_in),
        Value::Object(members) => match (value["lat"].as_f64(), value["lon"].as_f64()) {
            (Some(lat_deg), Some(lon_deg)) => Some(LatLon::new(lat_deg, lon_deg)),
            // A thing's own position comes before its waypoints, however the file orders them.
            _ => {
                members.get("position").into_iter().chain(members.values()).find_map(first_place_in)
            }
        },
        _ => None,
    }
}

fn read_obstacle(
    spec: &ObstacleSpec,
    frame: LocalFrame,
    key: &str,
) -> Result<Obstacle, InputError> {
    let footprint = match (spec.center, spec.radius_m, &spec.polygon) {
        (Some(centre), Some(radius_m), None) => {
            Polygon::around_circle(centre.on_map(frame, &format!("{key}.center"))?, radius_m)
        }
        (None, None, Some(corners)) => {
            Polygon::new(Position::all_on_map(corners, frame, &format!("{key}.polygon"))?)
        }
        _ => {
            let remedy = "give either `center` and `radius_m`, or `polygon`";
            return Err(InputError::new("is neither a circle nor a polygon", remedy).at_key(key));
        }
    };
    if footprint.edges().all(|edge| edge.from == edge.to) {
        return Err(
            InputError::new("has all its corners in one place", "give it a size").at_key(key)
        );
    }
    if footprint.crosses_itself() {
        return Err(
            InputError::new("crosses itself", "list its corners in order round it").at_key(key)
        );
    }
    Ok(Obstacle { footprint, height_m: spec.height_m.unwrap_or(f64::INFINITY) })
}

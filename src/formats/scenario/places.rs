//! Checks that a scenario's positions, map and fence are all of one place.

use serde::Deserialize;
use serde_json::Value;

use crate::error::InputError;
use crate::geometry::{Bounds, LocalFrame, Vec2};
use crate::world::roads::RoadLine;
use crate::world::{Geofence, Obstacle, Position};

const MAX_MAP_WIDTH_M: f64 = 50_000.0;
/// A fence may lie beside a map's last building by this much, as a field beside a town does.
const MAX_DISTANCE_FROM_MAP_M: f64 = 1000.0;

/// A map of somewhere else would leave the aircraft blind to the real buildings.
pub(super) fn check_map(
    buildings: &[Obstacle],
    roads: &[RoadLine],
    fence: &Geofence,
) -> Result<(), InputError> {
    let built_m = || buildings.iter().flat_map(|building| building.footprint.corners());
    if let Some(across_m) =
        Bounds::around(built_m()).map(|it| it.size().max()).filter(|it| *it > MAX_MAP_WIDTH_M)
    {
        let problem = format!(
            "has buildings {:.0} km apart, and the limit is {} km",
            across_m / 1000.0,
            MAX_MAP_WIDTH_M / 1000.0
        );
        return Err(
            InputError::new(problem, "cut out the district that is flown over").at_key("map")
        );
    }
    let mapped = Bounds::around(
        built_m().chain(roads.iter().flat_map(|road| road.corners_m.iter().copied())),
    );
    let fenced = Bounds::around(fence.inclusion_bounds().flat_map(|it| [it.low, it.high]));
    let gap_m = mapped
        .zip(fenced)
        .map_or(0.0, |(mapped, fenced)| mapped.within(fenced).size().inf(&Vec2::zeros()).norm());
    if gap_m > MAX_DISTANCE_FROM_MAP_M {
        let problem = format!("lies {:.1} km from the nearest part of the map", gap_m / 1000.0);
        return Err(
            InputError::new(problem, "give the map and the fence of one place").at_key("fence")
        );
    }
    Ok(())
}

/// Every position in a part of a scenario. A velocity is spelt like one too, but is near the origin.
pub(super) fn places_in(value: &Value, frame: LocalFrame) -> Vec<Vec2> {
    match (Position::deserialize(value), value) {
        (Ok(position), _) => Vec::from_iter(position.on_map(frame, "").ok()),
        (_, Value::Array(items)) => items.iter().flat_map(|it| places_in(it, frame)).collect(),
        (_, Value::Object(members)) => {
            members.values().flat_map(|it| places_in(it, frame)).collect()
        }
        _ => Vec::new(),
    }
}

//! Checks that a scenario's positions, map and fence are all of one place.

use super::spec::{Metres, Position};
use crate::formats::InputError;
use crate::geometry::{Bounds, LatLon, LocalFrame, Polygon, Vec2};
use crate::world::roads::RoadLine;
use crate::world::{Fence, Obstacle};

pub(super) const FARTHEST_POSITION_M: f64 = 100_000.0;
const WIDEST_MAP_M: f64 = 50_000.0;
/// A fence may lie beside a map's last building by this much, as a field beside a town does.
const FARTHEST_FROM_MAP_M: f64 = 1000.0;

/// A map of somewhere else would leave the aircraft blind to the real buildings.
pub(super) fn check_map(
    buildings: &[Obstacle],
    roads: &[RoadLine],
    fence: &Fence,
) -> Result<(), InputError> {
    let built_m = || buildings.iter().flat_map(|building| building.footprint.corners());
    if let Some(across_m) =
        Bounds::around(built_m()).map(|it| it.size().max()).filter(|it| *it > WIDEST_MAP_M)
    {
        let problem = format!(
            "has buildings {:.0} km apart, and the limit is {} km",
            across_m / 1000.0,
            WIDEST_MAP_M / 1000.0
        );
        return Err(
            InputError::new(problem, "cut out the district that is flown over").at_key("map")
        );
    }
    let mapped = Bounds::around(
        built_m().chain(roads.iter().flat_map(|road| road.corners_m.iter().copied())),
    );
    let fenced = Bounds::around(fence.inclusions.iter().flat_map(Polygon::corners));
    let gap_m = mapped
        .zip(fenced)
        .map_or(0.0, |(mapped, fenced)| mapped.within(fenced).size().inf(&Vec2::zeros()).norm());
    if gap_m > FARTHEST_FROM_MAP_M {
        let problem = format!("lies {:.1} km from the nearest part of the map", gap_m / 1000.0);
        return Err(
            InputError::new(problem, "give the map and the fence of one place").at_key("fence")
        );
    }
    Ok(())
}

pub(super) fn near_the_origin(
    frame: LocalFrame,
    place: LatLon,
    key: &str,
) -> Result<Vec2, InputError> {
    let position_m = frame.to_map(place);
    if position_m.norm() <= FARTHEST_POSITION_M {
        return Ok(position_m);
    }
    let swapped = LatLon::new(place.lon_deg, place.lat_deg);
    let remedy = if swapped.is_valid() && frame.to_map(swapped).norm() <= FARTHEST_POSITION_M {
        "latitude and longitude are swapped, here or in the origin"
    } else {
        "origin, map, fence and positions must be of one place, within 100 km"
    };
    let LatLon { lat_deg, lon_deg } = frame.origin;
    let problem = format!(
        "lies {:.0} km from the origin at {lat_deg:.5}, {lon_deg:.5}",
        position_m.norm() / 1000.0
    );
    Err(InputError::new(problem, remedy).at_key(key))
}

impl Position {
    pub(super) fn on_map(self, frame: LocalFrame, key: &str) -> Result<Vec2, InputError> {
        match self {
            Self::Map([Metres(east), Metres(north)]) => Ok(Vec2::new(east, north)),
            Self::Globe { lat, lon } => near_the_origin(frame, LatLon::new(lat, lon), key),
        }
    }

    pub(super) fn all_on_map(
        all: &[Self],
        frame: LocalFrame,
        key: &str,
    ) -> Result<Vec<Vec2>, InputError> {
        all.iter()
            .enumerate()
            .map(|(index, one)| one.on_map(frame, &format!("{key}[{index}]")))
            .collect()
    }
}

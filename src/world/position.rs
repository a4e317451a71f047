//! Positions and speeds as a scenario gives them.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::InputError;
use crate::geometry::{LatLon, LocalFrame, Vec2};

/// A scenario's positions must be within this distance of the origin.
pub(crate) const MAX_POSITION_M: f64 = 100_000.0;

// These types have plain comments, since a doc comment would become part of the scenario's schema.

// One component of a velocity, in metres a second.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize, JsonSchema)]
pub(crate) struct Speed(#[schemars(range(min = -300, max = 300))] pub f64);

// One coordinate in `map`.
#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
pub(crate) struct Metres(#[schemars(range(min = -100_000, max = 100_000))] pub f64);

// East and north of the origin, or a latitude and a longitude.
#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(untagged)]
#[schemars(title = "position")]
pub(crate) enum Position {
    Map([Metres; 2]),
    Globe {
        #[schemars(range(min = -90, max = 90))]
        lat: f64,
        #[schemars(range(min = -180, max = 180))]
        lon: f64,
    },
}

/// Refuses a place that is too far off to be of the same flight. `key` is what names it.
pub(crate) fn near_the_origin(
    frame: LocalFrame,
    place: LatLon,
    key: &str,
) -> Result<Vec2, InputError> {
    let position_m = frame.to_map_portably(place);
    if position_m.norm() <= MAX_POSITION_M {
        return Ok(position_m);
    }
    let swapped = LatLon::new(place.lon_deg, place.lat_deg);
    let remedy = if swapped.is_valid() && frame.to_map(swapped).norm() <= MAX_POSITION_M {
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
    pub fn on_map(self, frame: LocalFrame, key: &str) -> Result<Vec2, InputError> {
        match self {
            Self::Map([Metres(east), Metres(north)]) => Ok(Vec2::new(east, north)),
            Self::Globe { lat, lon } => near_the_origin(frame, LatLon::new(lat, lon), key),
        }
    }

    pub fn all_on_map(all: &[Self], frame: LocalFrame, key: &str) -> Result<Vec<Vec2>, InputError> {
        all.iter()
            .enumerate()
            .map(|(index, one)| one.on_map(frame, &format!("{key}[{index}]")))
            .collect()
    }
}

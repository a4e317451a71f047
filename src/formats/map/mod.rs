//! Buildings and roads from OpenStreetMap XML or PBF, or from GeoJSON with the same tags.

mod osm;
mod pbf;
mod tags;
#[cfg(test)]
mod tests;
mod xml;

use std::io::Read;
use std::path::Path;

use super::geojson::{self, Shape};
use super::text::{MEGABYTE, parse_json, read_text};
use crate::error::InputError;
use crate::geometry::{LatLon, LocalFrame};
use crate::world::Obstacle;
use crate::world::roads::RoadLine;
use tags::{RoadKind, Structure, Tags};

const MAX_TEXT_FILE_BYTES: u64 = 500 * MEGABYTE;

/// A building's outline and holes, in latitude and longitude.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Building {
    rings: Vec<Vec<LatLon>>,
    structure: Structure,
}

/// A drivable way, or a piece of one.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Road {
    /// The points run in the direction of travel, if it is one-way. Roads join where they share a
    /// point.
    pub points: Vec<LatLon>,
    pub kind: RoadKind,
}

/// The buildings and roads of a map file, still in latitude and longitude.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct MapFile {
    buildings: Vec<Building>,
    pub roads: Vec<Road>,
    /// A road that leaves the extract and comes back is one way, but several pieces above.
    pub road_count: usize,
    pub warnings: Vec<String>,
}

pub(crate) fn read(path: &Path) -> Result<MapFile, InputError> {
    let read_any = || {
        if is_pbf(path).map_err(|cause| InputError::unreadable(path, &cause))? {
            return pbf::read(path).map(osm::Elements::assemble);
        }
        parse(&read_text(path, MAX_TEXT_FILE_BYTES)?)
    };
    let map = read_any().map_err(|error| error.in_file(path))?;
    if map.buildings.is_empty() && map.roads.is_empty() {
        return Err(InputError::new(
            "holds no buildings and no roads",
            "export the area again, with its nodes",
        )
        .in_file(path));
    }
    Ok(map)
}

pub(crate) fn is_pbf(path: &Path) -> std::io::Result<bool> {
    let mut start = Vec::new();
    std::fs::File::open(path)?.take(15).read_to_end(&mut start)?;
    Ok(start.ends_with(b"OSMHeader"))
}

pub(super) fn parse(text: &str) -> Result<MapFile, InputError> {
    match text.trim_start().chars().next() {
        Some('<') => xml::parse(text).map(osm::Elements::assemble),
        Some('{') => from_geojson(text),
        _ => Err(InputError::new("is not a map", "give OpenStreetMap XML or PBF, or GeoJSON")),
    }
}

/// In a file that tags no roads, or no buildings, lines and areas were drawn as those.
fn from_geojson(text: &str) -> Result<MapFile, InputError> {
    let document = parse_json(text)?;
    let mut map = MapFile::default();
    let mut other_areas = 0;
    let features = geojson::features(&document)?;
    let [tags_roads, tags_buildings] = ["highway", "building"]
        .map(|key| features.iter().any(|feature| feature.property(key).is_some()));
    for feature in features {
        let given = Tags::KEYS.iter().filter_map(|key| Some((*key, feature.property(key)?)));
        let mut tags: Tags = given.collect();
        let has_height = tags.get("height").or(tags.get("building:levels")).is_some();
        let shape = match feature.shape {
            Shape::Line(points)
                if tags.structure().is_some()
                    && points.len() > 3
                    && points.first() == points.last() =>
            {
                Shape::Area(vec![points])
            }
            shape => shape,
        };
        match shape {
            Shape::Line(points) => {
                if !tags_roads {
                    tags.insert("highway", "road");
                }
                map.add_road(&tags, [points]);
            }
            Shape::Area(rings) => {
                if !tags_buildings || (has_height && tags.structure().is_none()) {
                    tags.insert("building", "yes");
                }
                other_areas += usize::from(tags.structure().is_none());
                map.buildings
                    .extend(tags.structure().map(|structure| Building { rings, structure }));
            }
            Shape::Point(_) => {}
        }
    }
    let ignored = format!(
        "{other_areas} of the map's areas are not tagged as buildings, and are no obstacles"
    );
    map.warnings.extend((other_areas > 0).then_some(ignored));
    Ok(map)
}

impl MapFile {
    /// Parts of buildings are obstacles too, but are not counted.
    pub fn building_count(&self) -> usize {
        self.buildings.iter().filter(|building| !building.structure.is_part).count()
    }

    pub fn buildings_without_height(&self) -> usize {
        let whole = self.buildings.iter().filter(|building| !building.structure.is_part);
        whole.filter(|building| building.structure.height_m.is_none()).count()
    }

    pub fn tallest_m(&self) -> Option<f64> {
        self.buildings.iter().filter_map(|building| building.structure.height_m).reduce(f64::max)
    }

    /// The centre of the buildings, or failing those of the roads, which often run far beyond an
    /// extract.
    pub fn centre(&self) -> Option<LatLon> {
        LatLon::centre_of(self.buildings.iter().flat_map(|building| building.rings.concat()))
            .or_else(|| LatLon::centre_of(self.roads.iter().flat_map(|road| road.points.clone())))
    }

    pub fn obstacles(&self, frame: LocalFrame, default_height_m: f64) -> Vec<Obstacle> {
        let obstacle = |building: &Building| Obstacle {
            footprint: frame.polygon(&building.rings),
            height_m: building.structure.height_m.unwrap_or(default_height_m),
        };
        self.buildings.iter().map(obstacle).collect()
    }

    pub fn road_lines(&self, frame: LocalFrame) -> Vec<RoadLine> {
        let line = |Road { points, kind }: &Road| RoadLine {
            corners_m: points.iter().map(|&place| frame.to_map(place)).collect(),
            one_way: kind.one_way,
            covered: kind.covered,
        };
        self.roads.iter().map(line).collect()
    }

    fn add_road(&mut self, tags: &Tags, pieces: impl IntoIterator<Item = Vec<LatLon>>) {
        let (Some(kind), before) = (tags.road(), self.roads.len()) else { return };
        for mut points in pieces.into_iter().filter(|points| points.len() >= 2) {
            if tags.runs_backward() {
                points.reverse();
            }
            self.roads.push(Road { points, kind });
        }
        self.road_count += usize::from(self.roads.len() > before);
    }
}

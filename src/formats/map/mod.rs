//! Buildings, tall structures and roads from OpenStreetMap's formats, or from GeoJSON.

mod drawing;
mod osm;
mod overpass;
mod pbf;
mod structures;
mod tags;
#[cfg(test)]
mod tests;
mod xml;

use std::path::Path;

use super::geojson::{self, Shape};
use super::syntax::Syntax;
use super::text::{MEGABYTE, field, is_pbf, read_start, read_text};
use crate::error::InputError;
use crate::geometry::{LatLon, LocalFrame};
use crate::world::Obstacle;
use crate::world::roads::RoadLine;
pub(super) use drawing::Evidence;
use structures::{Form, Kind, Site, Structure};
use tags::{BuildingKind, RoadKind, Tags};

const MAX_TEXT_FILE_BYTES: u64 = 500 * MEGABYTE;
/// Each of a structure's places becomes a polygon.
const MAX_STRUCTURE_PLACES: usize = 200_000;
const FORMATS: &str = "give OpenStreetMap XML or PBF, Overpass's JSON, or GeoJSON";

/// A building's outline and holes, in latitude and longitude.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Building {
    rings: Vec<Vec<LatLon>>,
    kind: BuildingKind,
}

/// How many tall structures of one kind a map has.
pub(crate) struct Census {
    pub kind: &'static Kind,
    pub count: usize,
    pub without_height: usize,
}

/// A drivable way, or a piece of one.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Road {
    /// The points run in the direction of travel, if it is one-way. Roads join where they share a
    /// point.
    pub points: Vec<LatLon>,
    pub kind: RoadKind,
}

/// The buildings, tall structures and roads of a map file, still in latitude and longitude.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct MapFile {
    buildings: Vec<Building>,
    structures: Vec<Structure>,
    pub roads: Vec<Road>,
    /// A road that leaves the extract and comes back is one way, but several pieces above.
    pub road_count: usize,
    pub warnings: Vec<String>,
}

pub(crate) fn read(path: &Path) -> Result<MapFile, InputError> {
    let read_any = || match is_pbf(&read_start(path, 16)?) {
        true => pbf::read(path)?.assemble().checked(),
        false => parse(&read_text(path, MAX_TEXT_FILE_BYTES)?),
    };
    read_any().map_err(|error| error.in_file(path))
}

pub(super) fn parse(text: &str) -> Result<MapFile, InputError> {
    let map = match Syntax::of(text)? {
        Syntax::OsmXml | Syntax::Xml => xml::parse(text)?.assemble(),
        Syntax::Json => match geojson::parse(text)? {
            document if field(&document, "elements").is_array() => {
                overpass::parse(&document)?.assemble()
            }
            document if !field(&document, "fileType").is_null() => {
                return Err(InputError::new(
                    "is a QGroundControl file, not a map",
                    "give it as the `fence`",
                ));
            }
            document => drawing::parse(&document)?,
        },
        Syntax::Kml => {
            let remedy = "give it as the `fence`, or if it holds buildings convert it with `ogr2ogr out.geojson FILE`";
            return Err(Syntax::Kml.is_not("a map", remedy));
        }
        other => return Err(other.is_not("a map", FORMATS)),
    };
    map.checked()
}

impl MapFile {
    fn checked(mut self) -> Result<Self, InputError> {
        if self.buildings.is_empty() && self.roads.is_empty() && self.structures.is_empty() {
            let causes = self.warnings.into_iter().take(1);
            let problem = Vec::from_iter(
                ["holds no buildings and no roads".to_owned()].into_iter().chain(causes),
            );
            let remedy = "export the area again, with its nodes: in Overpass, end the query with `out geom;`";
            return Err(InputError::new(problem.join(": "), remedy));
        }
        if self.structures.iter().flat_map(Structure::places).count() > MAX_STRUCTURE_PLACES {
            let problem = format!(
                "has more than the limit of {MAX_STRUCTURE_PLACES} points of tall structures"
            );
            return Err(InputError::new(
                problem,
                "cut out the district, as with `osmium extract --bbox`",
            ));
        }
        self.raise_wires();
        let assumed = self.census().into_iter().filter(|it| it.without_height > 0);
        let assumed = Vec::from_iter(assumed.map(|it| {
            format!("{} at {} m ({})", it.kind.name, it.kind.assumed_height_m, it.without_height)
        }));
        if !assumed.is_empty() {
            self.warnings.push(format!(
                "tall structures with no `height` on the map are taken to be tall for their kind: {}",
                assumed.join(", ")
            ));
        }
        Ok(self)
    }

    /// A wire is at least as high as the tallest pylon that carries it.
    fn raise_wires(&mut self) {
        let key =
            |place: LatLon| [place.lat_deg, place.lon_deg].map(|it| (it * 1e6).round() as i64);
        let stated = self.structures.iter().filter_map(|it| match &it.site {
            Site::Line(points) if points.len() == 1 => {
                Some((key(points[0]), it.dimensions.height_m?))
            }
            _ => None,
        });
        let pylons_m = std::collections::HashMap::<_, _>::from_iter(stated);
        for wire in self.structures.iter_mut().filter(|it| it.dimensions.kind.form == Form::Wire) {
            let tallest_m = wire
                .places()
                .filter_map(|place| pylons_m.get(&key(place)).copied())
                .fold(0.0, f64::max);
            if tallest_m > wire.height_m() {
                wire.dimensions.height_m = Some(tallest_m);
            }
        }
    }

    /// The tall structures by kind, in the order of the kinds' names.
    pub fn census(&self) -> Vec<Census> {
        let mut kinds = std::collections::BTreeMap::new();
        for Structure { dimensions, .. } in &self.structures {
            let kind = dimensions.kind;
            let census =
                kinds.entry(kind.name).or_insert(Census { kind, count: 0, without_height: 0 });
            census.count += 1;
            census.without_height += usize::from(dimensions.height_m.is_none());
        }
        kinds.into_values().collect()
    }

    /// Parts of buildings are obstacles too, but are not counted.
    pub fn building_count(&self) -> usize {
        self.buildings.iter().filter(|building| !building.kind.is_part).count()
    }

    pub fn buildings_without_height(&self) -> usize {
        let whole = self.buildings.iter().filter(|building| !building.kind.is_part);
        whole.filter(|building| building.kind.height_m.is_none()).count()
    }

    /// The greatest height that the map gives.
    pub fn tallest_m(&self) -> Option<f64> {
        let structures = self.structures.iter().filter_map(|it| it.dimensions.height_m);
        self.buildings
            .iter()
            .filter_map(|building| building.kind.height_m)
            .chain(structures)
            .reduce(f64::max)
    }

    /// The centre of the buildings, or failing those of the roads, which often run far beyond an
    /// extract.
    pub fn centre(&self) -> Option<LatLon> {
        LatLon::centre_of(self.buildings.iter().flat_map(|building| building.rings.concat()))
            .or_else(|| LatLon::centre_of(self.roads.iter().flat_map(|road| road.points.clone())))
            .or_else(|| LatLon::centre_of(self.structures.iter().flat_map(Structure::places)))
    }

    pub fn buildings(&self, frame: LocalFrame, default_height_m: f64) -> Vec<Obstacle> {
        let obstacle = |building: &Building| Obstacle {
            footprint: frame.polygon(&building.rings),
            height_m: building.kind.height_m.unwrap_or(default_height_m),
        };
        self.buildings.iter().map(obstacle).collect()
    }

    pub fn structures(&self, frame: LocalFrame) -> Vec<Obstacle> {
        self.structures.iter().flat_map(|structure| structure.obstacles(frame)).collect()
    }

    pub fn road_lines(&self, frame: LocalFrame) -> Vec<RoadLine> {
        let line = |Road { points, kind }: &Road| RoadLine {
            corners_m: points.iter().map(|&place| frame.to_map_portably(place)).collect(),
            one_way: kind.one_way,
            covered: kind.covered,
        };
        self.roads.iter().map(line).collect()
    }

    /// Adds whatever stands on a shape, and says whether anything does.
    fn add_standing(&mut self, tags: &Tags, shape: Shape) -> bool {
        let structure = tags.structure();
        let is_wire = structure.is_some_and(|it| it.kind.form == Form::Wire);
        // A wall or a row of trees that closes on itself is not what it surrounds.
        let is_linear = is_wire || (tags.building().is_none() && tags.get("barrier").is_some());
        let site = match shape {
            Shape::Point(place) | Shape::Circle { centre: place, .. } => Site::Line(vec![place]),
            Shape::Line(points)
                if !is_linear && points.len() > 3 && points.first() == points.last() =>
            {
                Site::Area(vec![points])
            }
            Shape::Line(points) => Site::Line(points),
            Shape::Area(rings) => Site::Area(rings),
        };
        let mut building = None;
        if let (Site::Area(rings), Some(kind)) = (&site, tags.building()) {
            building = Some(kind);
            self.buildings.push(Building { rings: rings.clone(), kind });
        }
        // A building of no other kind needs no second obstacle.
        let structure = structure.filter(|it| building.is_none() || *it.kind != structures::OTHER);
        self.structures.extend(structure.map(|dimensions| Structure { dimensions, site }));
        building.is_some() || structure.is_some()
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

//! The features of a GeoJSON file, for the readers of maps and fences. ED-269's zones are read as
//! features too, since they are GeoJSON's shapes in other wrapping.

use serde_json::Value;

use super::foreign;
use super::text::{field, json_number, parse_json_sequence, place_or_error};
use crate::error::InputError;
use crate::geometry::LatLon;

/// The members under which a document may list its features.
const LISTS: [&str; 5] = ["features", "UASZoneList", "ZoneList", "zones", "items"];
/// The EPSG codes and names of the systems that are within about two metres of WGS 84.
const LIKE_WGS_84: [&str; 14] = [
    "CRS84", "CRS84h", "4326", "4979", "4258", "4937", "4269", "4283", "7844", "4167", "4171",
    "4617", "4674", "6668",
];

/// One geometry of a GeoJSON or KML file.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Shape {
    Point(LatLon),
    Line(Vec<LatLon>),
    /// The outline, then any holes.
    Area(Vec<Vec<LatLon>>),
    Circle {
        centre: LatLon,
        radius_m: f64,
    },
}

/// A feature, with its collections and multiple geometries taken apart.
pub(super) struct Feature<'a> {
    /// Each shape comes with the object that holds its floor and ceiling, or with null.
    pub shapes: Vec<(Shape, &'a Value)>,
    pub properties: &'a Value,
    /// The collection that it is in, or null.
    pub collection: &'a Value,
}

/// Parses one document, or one on each line, which then come as a list.
pub(super) fn parse(text: &str) -> Result<Value, InputError> {
    let mut documents = parse_json_sequence(text)?;
    documents.iter().try_for_each(foreign::refuse_json)?;
    Ok(if documents.len() == 1 { documents.remove(0) } else { documents.into() })
}

pub(super) fn features(document: &Value) -> Result<Vec<Feature<'_>>, InputError> {
    let mut found = Vec::new();
    collect(document, &Value::Null, &mut found).map_err(|error| match other_system(document) {
        Some(system) if error.problem.contains("not a place") => InputError::new(
            format!("has its coordinates in {system}, not in degrees of WGS 84"),
            "convert it with `ogr2ogr -t_srs EPSG:4326 out.geojson FILE`",
        ),
        _ => error,
    })?;
    Ok(found)
}

/// Warns of coordinates that are degrees on another datum, which can be hundreds of metres out.
pub(super) fn datum_warning(document: &Value) -> Option<String> {
    other_system(document).map(|system| {
        format!("the file's coordinates are in {system:.60}, and are taken as WGS 84: convert it with `ogr2ogr -t_srs EPSG:4326`")
    })
}

/// GeoJSON's edges are straight in degrees, so on the map a long one is a curve: 50 km along a
/// parallel bows by 50 m. This adds corners until each piece is within about a metre of it.
pub(super) fn with_curved_edges(rings: Vec<Vec<LatLon>>) -> Vec<Vec<LatLon>> {
    const EARTH_RADIUS_M: f64 = 6_371_000.0;
    /// Bounds what one polygon can grow to.
    const MAX_ADDED_CORNERS: usize = 5000;
    let mut spare = MAX_ADDED_CORNERS;
    let mut curved = |ring: &Vec<LatLon>| {
        let mut corners = Vec::new();
        for (from, to) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            let [north_deg, east_deg] = [to.lat_deg - from.lat_deg, to.lon_deg - from.lon_deg];
            let [north_rad, east_rad] = [north_deg, east_deg].map(|it| it.to_radians().abs());
            let (sin, cos) = libm::sincos(from.lat_deg.to_radians().abs());
            let bow_m = EARTH_RADIUS_M * sin * east_rad * (cos * east_rad + 2.0 * north_rad) / 8.0;
            // An edge that seems to go most of the way round the globe crosses the date line.
            let added = if east_deg.abs() < 180.0 { spare.min(bow_m.sqrt() as usize) } else { 0 };
            spare -= added;
            let shares = (0..=added).map(|step| step as f64 / (added + 1) as f64);
            corners.extend(shares.map(|it| {
                LatLon::new(from.lat_deg + it * north_deg, from.lon_deg + it * east_deg)
            }));
        }
        corners
    };
    rings.iter().map(&mut curved).collect()
}

fn other_system(document: &Value) -> Option<&str> {
    let name = field(field(field(document, "crs"), "properties"), "name").as_str()?;
    let code = name.rsplit([':', '/']).next()?.trim();
    (!LIKE_WGS_84.iter().any(|known| known.eq_ignore_ascii_case(code))).then_some(name)
}

fn kind_of(object: &Value) -> String {
    field(object, "type").as_str().unwrap_or_default().trim().to_lowercase()
}

fn collect<'a>(
    object: &'a Value,
    collection: &'a Value,
    found: &mut Vec<Feature<'a>>,
) -> Result<(), InputError> {
    if let Value::Array(members) = object {
        return members.iter().try_for_each(|member| collect(member, collection, found));
    }
    let holders = [object, field(object, "properties")];
    if holders.iter().any(|holder| field(holder, "exceededTransferLimit") == true) {
        return Err(InputError::new(
            "is incomplete: the server stopped at its limit of features",
            "download a smaller area",
        ));
    }
    let (kind, geometry) = (kind_of(object), field(object, "geometry"));
    let listed = LISTS.iter().map(|name| field(object, name)).find(|list| list.is_array());
    let mut shapes = Vec::new();
    let properties = if kind == "feature" || !geometry.is_null() {
        add_shapes(geometry, &Value::Null, &mut shapes)?;
        Some(field(object, "properties"))
            .filter(|it| it.is_object() || kind == "feature")
            .unwrap_or(object)
    } else if let Some(listed) = listed {
        return collect(listed, object, found);
    } else if kind == "geometrycollection" {
        // Outside a feature, nothing says that the members are parts of one thing.
        return list(field(object, "geometries"))?
            .iter()
            .try_for_each(|it| collect(it, object, found));
    } else {
        add_shapes(object, &Value::Null, &mut shapes)?;
        field(object, "properties")
    };
    found.push(Feature { shapes, properties, collection });
    Ok(())
}

fn add_shapes<'a>(
    geometry: &'a Value,
    layer: &'a Value,
    shapes: &mut Vec<(Shape, &'a Value)>,
) -> Result<(), InputError> {
    let layer = Some(field(geometry, "layer")).filter(|it| it.is_object()).unwrap_or(layer);
    let (kind, projection) = (kind_of(geometry), field(geometry, "horizontalProjection"));
    let members = match geometry {
        Value::Null => &[],
        Value::Array(volumes) => &volumes[..],
        _ if !projection.is_null() => return add_shapes(projection, geometry, shapes),
        _ if kind == "geometrycollection" => list(field(geometry, "geometries"))?,
        _ => {
            let coordinates = field(geometry, "coordinates");
            let (kind, parts) = match kind.strip_prefix("multi") {
                Some(single) => (single, list(coordinates)?),
                None => (kind.as_str(), std::slice::from_ref(coordinates)),
            };
            for part in parts.iter().filter(|part| part.as_array().is_none_or(|it| !it.is_empty()))
            {
                shapes.push((shape(kind, part, geometry)?, layer));
            }
            &[]
        }
    };
    members.iter().try_for_each(|member| add_shapes(member, layer, shapes))
}

fn shape(kind: &str, coordinates: &Value, geometry: &Value) -> Result<Shape, InputError> {
    let radius = [field(geometry, "extent"), geometry].map(|holder| field(holder, "radius"));
    let radius = radius.into_iter().find(|radius| !radius.is_null());
    Ok(match (kind, radius) {
        ("point", None) => Shape::Point(place(coordinates)?),
        ("point" | "circle", _) => {
            let centre =
                if coordinates.is_null() { field(geometry, "center") } else { coordinates };
            let radius_m = radius.and_then(json_number);
            let radius_m =
                radius_m.ok_or_else(|| malformed("a circle's radius is not a number"))?;
            Shape::Circle { centre: place(centre)?, radius_m }
        }
        ("linestring", _) => Shape::Line(line(coordinates)?),
        ("polygon", _) => {
            Shape::Area(list(coordinates)?.iter().map(line).collect::<Result<_, _>>()?)
        }
        ("", _) => return Err(malformed("is JSON, but not GeoJSON: an object has no `type`")),
        _ => return Err(malformed(format!("`{kind}` is not a type of GeoJSON object"))),
    })
}

fn list(value: &Value) -> Result<&[Value], InputError> {
    value
        .as_array()
        .map(Vec::as_slice)
        .ok_or_else(|| malformed(format!("a list is expected, not {value:.60}")))
}

fn line(value: &Value) -> Result<Vec<LatLon>, InputError> {
    list(value)?.iter().map(place).collect()
}

fn place(value: &Value) -> Result<LatLon, InputError> {
    place_or_error(json_number(&value[1]), json_number(&value[0]), value, "[longitude, latitude]")
}

fn malformed(problem: impl std::fmt::Display) -> InputError {
    InputError::new(problem, "export it again as GeoJSON")
}

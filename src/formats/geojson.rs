//! The shapes in a GeoJSON file, for the readers of maps and fences.

use serde_json::Value;

use super::text::{field, json_number, place_or_error};
use crate::error::InputError;
use crate::geometry::LatLon;

/// One geometry of a GeoJSON or KML file.
pub(super) enum Shape {
    Point(LatLon),
    Line(Vec<LatLon>),
    /// The outline, then any holes.
    Area(Vec<Vec<LatLon>>),
}

/// A shape with the properties of the feature that it came from.
pub(super) struct Feature<'a> {
    pub shape: Shape,
    properties: &'a Value,
}

impl Feature<'_> {
    /// A property as text, whatever its type in the file.
    pub fn property(&self, name: &str) -> Option<String> {
        match field(self.properties, name) {
            Value::Null => None,
            Value::String(text) => Some(text.clone()),
            other => Some(other.to_string()),
        }
    }
}

/// Every shape, with collections and multiple geometries taken apart.
pub(super) fn features(document: &Value) -> Result<Vec<Feature<'_>>, InputError> {
    let mut found = Vec::new();
    collect(document, &Value::Null, &mut found)?;
    Ok(found)
}

fn collect<'a>(
    object: &'a Value,
    properties: &'a Value,
    found: &mut Vec<Feature<'a>>,
) -> Result<(), InputError> {
    let kind = field(object, "type").as_str().unwrap_or_default().trim().to_lowercase();
    let each = |name| list(field(object, name));
    match kind.as_str() {
        "featurecollection" => {
            each("features")?.iter().try_for_each(|one| collect(one, properties, found))
        }
        "geometrycollection" => {
            each("geometries")?.iter().try_for_each(|one| collect(one, properties, found))
        }
        "feature" if field(object, "geometry").is_null() => Ok(()),
        "feature" => collect(field(object, "geometry"), field(object, "properties"), found),
        _ => {
            let coordinates = field(object, "coordinates");
            let (kind, parts) = match kind.strip_prefix("multi") {
                Some(single) => (single, list(coordinates)?),
                None => (kind.as_str(), std::slice::from_ref(coordinates)),
            };
            for part in parts {
                let shape = match kind {
                    "point" => Shape::Point(place(part)?),
                    "linestring" => Shape::Line(line(part)?),
                    "polygon" => {
                        Shape::Area(list(part)?.iter().map(line).collect::<Result<_, _>>()?)
                    }
                    _ => {
                        return Err(malformed(format!("`{kind}` is not a type of GeoJSON object")));
                    }
                };
                found.push(Feature { shape, properties });
            }
            Ok(())
        }
    }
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

fn malformed(problem: String) -> InputError {
    InputError::new(problem, "export it again as GeoJSON")
}

//! A map in GeoJSON: drawn by hand, or written by GDAL, osmtogeojson, osmium or Overture.

use serde_json::Value;

use super::MapFile;
use super::tags::Tags;
use crate::error::InputError;
use crate::formats::geojson::{self, Feature, Shape};
use crate::formats::text::{field, json_text};
use crate::geometry::{Bounds, LocalFrame};

/// The properties that hold a feature's tags, as an object or as text.
const NESTS: [&str; 4] = ["tags", "other_tags", "all_tags", "source_tags"];
/// A feature with one of these came from OpenStreetMap, so its tags say all that it is.
const OSM_KEYS: [&str; 5] = ["osm_id", "osm_way_id", "@id", "tags", "other_tags"];
/// Few buildings are wider than this, and few fences narrower.
const MAX_BUILDING_M: f64 = 200.0;
const MAX_TALL_BUILDING_M: f64 = 400.0;

/// How much a feature looks like part of a map.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Evidence {
    /// Its tags say what it is.
    Tagged,
    /// It is an area of a building's size that has a height.
    Tall,
    /// It is an area of a building's size.
    Small,
    Large,
    Line,
    Nothing,
}

impl Evidence {
    pub fn of(feature: &Feature) -> Self {
        let tags = tags_of(feature.properties);
        let is_a_structure = tags.structure().is_some_and(|it| it.kind.assumed_height_m > 0.0);
        if tags.building().is_some() || tags.get("highway").is_some() || is_a_structure {
            return Self::Tagged;
        }
        let width_m = |(shape, _): &(Shape, _)| match shape {
            Shape::Area(rings) => {
                let frame = LocalFrame::at(*rings.first()?.first()?);
                Some(Bounds::around(frame.polygon(rings).corners())?.size().max())
            }
            Shape::Circle { radius_m, .. } => Some(2.0 * radius_m),
            _ => None,
        };
        match feature.shapes.iter().filter_map(width_m).reduce(f64::max) {
            Some(..=MAX_TALL_BUILDING_M) if tags.height_m().is_some() => Self::Tall,
            Some(..=MAX_BUILDING_M) => Self::Small,
            Some(_) => Self::Large,
            None if feature.shapes.iter().any(|it| matches!(it.0, Shape::Line(_))) => Self::Line,
            None => Self::Nothing,
        }
    }
}

/// In a file that tags no roads, or no buildings, bare lines and areas were drawn as those.
pub(super) fn parse(document: &Value) -> Result<MapFile, InputError> {
    let features = geojson::features(document)?;
    let all_tags = Vec::from_iter(features.iter().map(|feature| tags_of(feature.properties)));
    let [tags_roads, tags_buildings] =
        ["highway", "building"].map(|key| all_tags.iter().any(|tags| tags.get(key).is_some()));
    let mut map = MapFile::default();
    map.warnings.extend(geojson::datum_warning(document));
    let (mut other_areas, mut wide_areas, mut bare_points) = (0, 0, 0);
    for (feature, mut tags) in features.into_iter().zip(all_tags) {
        let is_from_osm = OSM_KEYS.iter().any(|key| !field(feature.properties, key).is_null());
        let is_a_structure = tags.structure().is_some_and(|it| it.kind.assumed_height_m > 0.0);
        let is_untagged = !is_a_structure && tags.get("building").is_none();
        let is_bare = is_untagged && !tags.is_another_feature();
        // A town's own register of buildings may give each a land use beside its height.
        let is_registered = is_untagged && !is_from_osm && tags.height_m().is_some();
        if (is_bare || is_registered)
            && feature.shapes.iter().any(|it| matches!(it.0, Shape::Area(_)))
        {
            let is_drawn = !tags_buildings && !is_from_osm;
            wide_areas += usize::from(
                is_drawn && tags.height_m().is_none() && Evidence::of(&feature) == Evidence::Large,
            );
            if is_drawn || (tags.height_m().is_some() && tags.building().is_none()) {
                tags.insert("building", "yes");
            }
        } else if is_bare && !tags_roads && !is_from_osm && tags.structure().is_none() {
            tags.insert("highway", "road");
        }
        for (shape, _) in feature.shapes {
            if let Shape::Line(points) = &shape {
                map.add_road(&tags, [points.clone()]);
            }
            let is_an_area = matches!(shape, Shape::Area(_));
            if !map.add_standing(&tags, shape) {
                other_areas += usize::from(is_an_area);
                bare_points += usize::from(tags.building().is_some());
            }
        }
    }
    let counts = [
        (other_areas, "areas are not tagged as buildings, and are no obstacles"),
        (bare_points, "buildings are only points or open lines, and are no obstacles"),
        (
            wide_areas,
            "areas have no tags and are taken as buildings, though they are as wide as a fence",
        ),
    ];
    let counts = counts.into_iter().filter(|(count, _)| *count > 0);
    map.warnings.extend(counts.map(|(count, what)| format!("{count} of the map's {what}")));
    Ok(map)
}

fn tags_of(properties: &Value) -> Tags {
    let mut tags = Tags::default();
    for nest in NESTS {
        add_nested(field(properties, nest), &mut tags);
    }
    add_nested(properties, &mut tags);
    add_overture(properties, &mut tags);
    tags
}

fn add_nested(nest: &Value, tags: &mut Tags) {
    let mut insert = |key: Option<&str>, value: &Value| {
        key.zip(json_text(value)).into_iter().for_each(|(key, value)| tags.insert(key, &value));
    };
    match nest {
        Value::Object(members) => members.iter().for_each(|(key, value)| insert(Some(key), value)),
        // A map from Parquet comes as a list of pairs.
        Value::Array(pairs) => pairs.iter().for_each(|pair| {
            insert(pair[0].as_str(), &pair[1]);
            insert(pair["key"].as_str(), &pair["value"]);
        }),
        Value::String(text) => match serde_json::from_str(text) {
            Ok(nest @ (Value::Object(_) | Value::Array(_))) => add_nested(&nest, tags),
            _ => quoted_strings(text)
                .chunks_exact(2)
                .for_each(|pair| tags.insert(&pair[0], &pair[1])),
        },
        _ => {}
    }
}

/// The keys and values, by turns, of an hstore such as `"height"=>"12","name"=>"\"A\""`.
fn quoted_strings(text: &str) -> Vec<String> {
    let (mut strings, mut open) = (Vec::new(), None::<String>);
    let mut letters = text.chars();
    while let Some(letter) = letters.next() {
        match (letter, &mut open) {
            ('"', None) => open = Some(String::new()),
            ('"', Some(_)) => strings.extend(open.take()),
            ('\\', Some(string)) => string.extend(letters.next()),
            (_, Some(string)) => string.push(letter),
            (_, None) => {}
        }
    }
    strings
}

/// Says in OpenStreetMap's tags what Overture's `subtype` and `class` do.
fn add_overture(properties: &Value, tags: &mut Tags) {
    let [kind, subtype, class] = ["type", "subtype", "class"]
        .map(|key| field(properties, key).as_str().unwrap_or_default().trim().to_lowercase());
    let has = |key: &str| {
        properties.as_object().is_some_and(|it| it.keys().any(|it| it.eq_ignore_ascii_case(key)))
    };
    if field(properties, "is_underground") == true {
        tags.insert("location", "underground");
    }
    let (key, value) = match (subtype.as_str(), class.as_str()) {
        _ if kind == "building_part" || has("building_id") && has("is_underground") => {
            ("building:part", "yes")
        }
        (_, class) if kind == "building" || has("has_parts") => {
            ("building", if class.is_empty() { "yes" } else { class })
        }
        ("road", "unknown" | "") => ("highway", "road"),
        ("road", class) => ("highway", class),
        ("rail", _) => ("railway", "rail"),
        ("power", class) => ("power", class.trim_start_matches("power_")),
        ("aerialway", class) => ("aerialway", class.trim_start_matches("aerialway_")),
        ("communication", "communication_tower" | "mobile_phone_tower") => ("man_made", "mast"),
        ("communication", "communication_pole") => ("man_made", "utility_pole"),
        ("communication", "communication_line") => ("power", "minor_line"),
        ("tower", "cooling") => ("man_made", "cooling_tower"),
        ("tower", _) => ("man_made", "tower"),
        ("utility", class) => ("man_made", class),
        ("water" | "river" | "lake" | "pond" | "stream" | "canal" | "reservoir" | "ocean", _) => {
            ("natural", "water")
        }
        (
            "park" | "forest" | "grass" | "recreation" | "protected" | "managed" | "horticulture",
            _,
        ) => ("landuse", "yes"),
        _ if ["land", "land_use", "land_cover", "water", "division_area"]
            .contains(&kind.as_str()) =>
        {
            ("landuse", "yes")
        }
        _ => return,
    };
    tags.insert(key, value);
}

//! Fences from QGroundControl plans, GeoJSON and KML.

use std::path::Path;

use serde_json::Value;

use super::InputError;
use super::geojson::{self, Shape};
use super::text::{
    MEGABYTE, field, json_number, parse_flag, parse_json, parse_number, parse_xml, read_text,
};
use crate::geometry::{LatLon, LocalFrame, Polygon};
use crate::world::Fence;

const LARGEST_FILE: u64 = 20 * MEGABYTE;
const MOST_INCLUSIONS: usize = 100;
const MOST_CORNERS: usize = 20_000;
/// In GeoJSON and KML, an area is one to stay in unless its name or type says one of these.
const EXCLUSION_WORDS: [&str; 6] =
    ["exclu", "nofly", "keepout", "forbidden", "prohibited", "restricted"];

#[derive(Clone, Debug, PartialEq)]
enum Area {
    /// The outline, then any holes.
    Rings(Vec<Vec<LatLon>>),
    Circle {
        centre: LatLon,
        radius_m: f64,
    },
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct FenceFile {
    inclusions: Vec<Area>,
    exclusions: Vec<Area>,
}

pub(crate) fn read(path: &Path) -> Result<FenceFile, InputError> {
    parse(&read_text(path, LARGEST_FILE)?).map_err(|error| error.in_file(path))
}

pub(super) fn parse(text: &str) -> Result<FenceFile, InputError> {
    let mut fence = FenceFile::default();
    if text.trim_start().starts_with('<') {
        fence.add_kml(text)?;
    } else {
        let document = parse_json(text)?;
        if !field(&document, "fileType").is_null() {
            return fence.add_plan(field(&document, "geoFence")).map(|()| fence);
        }
        fence.add_geojson(&document)?;
    }
    if fence.counts() == (0, 0) {
        return Err(InputError::new(
            "holds no area",
            "draw the fence as a polygon, not as a line or points",
        ));
    }
    Ok(fence)
}

impl FenceFile {
    /// Of inclusions and exclusions.
    pub fn counts(&self) -> (usize, usize) {
        (self.inclusions.len(), self.exclusions.len())
    }

    pub fn centre(&self) -> Option<LatLon> {
        let areas = if self.inclusions.is_empty() { &self.exclusions } else { &self.inclusions };
        LatLon::centre_of(areas.iter().flat_map(|area| match area {
            Area::Rings(rings) => rings.concat(),
            Area::Circle { centre, .. } => vec![*centre],
        }))
    }

    pub fn on_map(&self, frame: LocalFrame) -> Fence {
        let polygons = |areas: &[Area], from_circle: fn(_, _) -> Polygon| {
            let polygon = |area: &Area| match area {
                Area::Rings(rings) => frame.polygon(rings),
                Area::Circle { centre, radius_m } => from_circle(frame.to_map(*centre), *radius_m),
            };
            areas.iter().map(polygon).collect()
        };
        Fence {
            inclusions: polygons(&self.inclusions, Polygon::within_circle),
            exclusions: polygons(&self.exclusions, Polygon::around_circle),
        }
    }

    fn add(&mut self, mut area: Area, is_inclusion: bool) -> Result<(), InputError> {
        let is_whole = match &mut area {
            Area::Rings(rings) => {
                for ring in rings.iter_mut() {
                    ring.dedup();
                    if ring.first() == ring.last() {
                        ring.pop();
                    }
                }
                !rings.is_empty() && rings.iter().all(|ring| ring.len() >= 3)
            }
            Area::Circle { radius_m, .. } => (0.1..1e6).contains(radius_m),
        };
        if !is_whole {
            return Err(InputError::new(
                "an area has no size",
                "give a polygon three corners or more, and a circle a radius",
            ));
        }
        if matches!(&area, Area::Rings(rings) if rings.iter().map(Vec::len).sum::<usize>() > MOST_CORNERS)
        {
            let problem = format!("an area has more than the limit of {MOST_CORNERS} corners");
            return Err(InputError::new(problem, "simplify its outline"));
        }
        if is_inclusion && self.inclusions.len() == MOST_INCLUSIONS {
            let problem = format!("has more than the limit of {MOST_INCLUSIONS} areas to stay in");
            return Err(InputError::new(
                problem,
                "mark those to stay out of with `\"inclusion\": false`",
            ));
        }
        if is_inclusion { &mut self.inclusions } else { &mut self.exclusions }.push(area);
        Ok(())
    }

    fn add_plan(&mut self, fence: &Value) -> Result<(), InputError> {
        let each = |value: &Value, name| field(value, name).as_array().cloned().unwrap_or_default();
        let corners = |shape: &Value| {
            each(shape, "polygon").iter().map(plan_place).collect::<Result<Vec<_>, _>>()
        };
        let is_inclusion = |shape: &Value| {
            parse_flag(&field(shape, "inclusion").to_string()).ok_or_else(|| {
                InputError::new(
                    "a shape does not say which side to stay on",
                    "set it to true or false",
                )
                .at_key("inclusion")
            })
        };
        // Version 1 of the format has a single polygon, always an inclusion.
        if !corners(fence)?.is_empty() {
            self.add(Area::Rings(vec![corners(fence)?]), true)?;
        }
        for shape in each(fence, "polygons") {
            self.add(Area::Rings(vec![corners(&shape)?]), is_inclusion(&shape)?)?;
        }
        for shape in each(fence, "circles") {
            let circle = field(&shape, "circle");
            let radius_m = json_number(field(circle, "radius")).unwrap_or(0.0);
            self.add(
                Area::Circle { centre: plan_place(field(circle, "center"))?, radius_m },
                is_inclusion(&shape)?,
            )?;
        }
        Ok(())
    }

    fn add_geojson(&mut self, document: &Value) -> Result<(), InputError> {
        for feature in geojson::features(document)? {
            let labels =
                ["name", "type", "kind"].map(|name| feature.property(name).unwrap_or_default());
            let is_inclusion = (feature.property("inclusion").and_then(|value| parse_flag(&value)))
                .or_else(|| Some(!parse_flag(&feature.property("exclusion")?)?))
                .unwrap_or(!names_an_exclusion(&labels.concat()));
            let radius = feature.property("radius_m").or_else(|| feature.property("radius"));
            match (feature.shape, radius.and_then(|radius| parse_number(&radius))) {
                (Shape::Area(rings), _) => self.add(Area::Rings(rings), is_inclusion)?,
                (Shape::Point(centre), Some(radius_m)) => {
                    self.add(Area::Circle { centre, radius_m }, is_inclusion)?
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn add_kml(&mut self, text: &str) -> Result<(), InputError> {
        let document = parse_xml(text)?;
        let is = |node: &roxmltree::Node, name| node.tag_name().name().eq_ignore_ascii_case(name);
        for polygon in document.descendants().filter(|node| is(node, "Polygon")) {
            let line = || u64::from(document.text_pos_at(polygon.range().start).row);
            let rings = polygon.descendants().filter(|node| is(node, "coordinates"));
            let rings: Result<_, _> =
                rings.map(|ring| kml_ring(ring.text().unwrap_or(""))).collect();
            let placemark = polygon.ancestors().find(|node| is(node, "Placemark"));
            let name =
                placemark.and_then(|mark| mark.children().find(|node| is(node, "name"))?.text());
            rings
                .and_then(|rings| {
                    self.add(Area::Rings(rings), !names_an_exclusion(name.unwrap_or("")))
                })
                .map_err(|error| error.at_line(line()))?;
        }
        Ok(())
    }
}

fn names_an_exclusion(label: &str) -> bool {
    let letters = label.to_lowercase().replace(|letter: char| !letter.is_alphabetic(), "");
    EXCLUSION_WORDS.iter().any(|word| letters.contains(word))
}

fn plan_place(pair: &Value) -> Result<LatLon, InputError> {
    checked(
        json_number(&pair[0]),
        json_number(&pair[1]),
        &pair.to_string(),
        "[latitude, longitude]",
    )
}

fn kml_ring(text: &str) -> Result<Vec<LatLon>, InputError> {
    let tight = text.split(',').map(str::trim).collect::<Vec<_>>().join(",");
    let place = |tuple: &str| {
        let mut numbers = tuple.split(',').map(parse_number);
        let (lon, lat) = (numbers.next().flatten(), numbers.next().flatten());
        checked(lat.filter(|_| numbers.count() <= 1), lon, tuple, "longitude,latitude")
    };
    tight.split_whitespace().map(place).collect()
}

fn checked(
    lat: Option<f64>,
    lon: Option<f64>,
    spelt: &str,
    form: &str,
) -> Result<LatLon, InputError> {
    let place =
        lat.zip(lon).map(|(lat, lon)| LatLon::new(lat, lon)).filter(|place| place.is_valid());
    place.ok_or_else(|| {
        InputError::new(format!("`{spelt}` is not a place"), format!("give {form} in degrees"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_three_formats_give_one_fence() {
        let plan = r#"{"fileType": "Plan", "geoFence": {"polygons": [
            {"inclusion": false, "polygon": [[47.1, 8.1], [47.1, 8.2], [47.2, 8.1]]},
            {"inclusion": true, "polygon": [[47, 8], [47, 9], [48, 8]]}]}}"#;
        let geojson = r#"{"type": "FeatureCollection", "features": [
            {"type": "Feature", "geometry": {"type": "MultiPolygon", "coordinates": [[[[8, 47], [9, 47], [8, 48], [8, 47]]]]}},
            {"type": "Feature", "properties": {"Name": "No-fly zone"},
             "geometry": {"type": "Polygon", "coordinates": [[[8.1, 47.1], [8.2, 47.1], [8.1, 47.2], [8.1, 47.1]]]}}]}"#;
        let kml = "<kml><Placemark><Polygon><coordinates>8,47,0 9, 47,0 8,48,0 8,47,0</coordinates></Polygon></Placemark>
            <Placemark><name>Exclusion</name><Polygon><coordinates>8.1,47.1 8.2,47.1 8.1,47.2</coordinates></Polygon></Placemark></kml>";
        let fence = parse(plan).unwrap();
        assert_eq!(fence.counts(), (1, 1));
        assert_eq!(fence.centre(), Some(LatLon::new(47.5, 8.5)));
        assert_eq!(parse(geojson).unwrap(), fence);
        assert_eq!(parse(kml).unwrap(), fence);
    }

    #[test]
    fn a_shape_that_cannot_be_understood_is_never_skipped() {
        let shapes = [
            (r#""polygons": [{"inclusion": true, "polygon": [[47, 8], [47, 9]]}]"#, "no size"),
            (r#""polygons": [{"polygon": [[47, 8], [47, 9], [48, 8]]}]"#, "which side"),
            (
                r#""circles": [{"inclusion": false, "circle": {"center": [147, 8], "radius": 5}}]"#,
                "not a place",
            ),
        ];
        for (shape, cause) in shapes {
            let error =
                parse(&format!(r#"{{"fileType": "Plan", "geoFence": {{{shape}}}}}"#)).unwrap_err();
            assert!(error.problem.contains(cause), "{error}");
        }
    }
}

//! A fence drawn in a GIS, as GeoJSON or KML. Only its labels say which side to stay on.

use roxmltree::Node;
use serde_json::Value;

use super::{Area, FenceFile};
use crate::error::InputError;
use crate::formats::geojson::{self, Shape};
use crate::formats::text::{parse_flag, parse_number, parse_xml, place_or_error};
use crate::geometry::LatLon;

const EXCLUSION_WORDS: [&str; 8] =
    ["exclusion", "exclude", "nofly", "nfz", "keepout", "forbidden", "prohibited", "restricted"];

impl FenceFile {
    pub(super) fn add_geojson(&mut self, document: &Value) -> Result<(), InputError> {
        let add = |feature: &geojson::Feature| {
            self.add_drawn(&feature.shape, |name| feature.property(name))
        };
        geojson::features(document)?.iter().try_for_each(add)
    }

    pub(super) fn add_kml(&mut self, text: &str) -> Result<(), InputError> {
        let document = parse_xml(text)?;
        for node in document.descendants() {
            let mut add = || {
                kml_shape(node)?
                    .map_or(Ok(()), |shape| self.add_drawn(&shape, |name| kml_property(node, name)))
            };
            add().map_err(|error| {
                error.at_line(document.text_pos_at(node.range().start).row.into())
            })?;
        }
        Ok(())
    }

    /// A line or a point may be only a note on the map, unless it is marked to be kept out of.
    fn add_drawn(
        &mut self,
        shape: &Shape,
        property: impl Fn(&str) -> Option<String>,
    ) -> Result<(), InputError> {
        let flag = |name| parse_flag(&property(name)?);
        let mut labels = ["name", "type", "kind", "folder"].into_iter().filter_map(&property);
        let is_inclusion = (flag("inclusion").or(flag("exclusion").map(|it| !it)))
            .unwrap_or_else(|| !labels.any(|label| names_an_exclusion(&label)));
        let area = match (shape, property("radius_m").or_else(|| property("radius"))) {
            (Shape::Area(rings), _) => Area::Rings(rings.clone()),
            (&Shape::Point(centre), Some(radius)) => {
                let unreadable = || {
                    InputError::new(
                        format!("the radius `{radius}` is not a number"),
                        "give it in metres",
                    )
                };
                Area::Circle {
                    centre,
                    radius_m: parse_number(radius.trim_end_matches('m')).ok_or_else(unreadable)?,
                }
            }
            _ if is_inclusion => {
                self.unused_shapes += 1;
                return Ok(());
            }
            (Shape::Line(points), _) if points.first() == points.last() => {
                Area::Rings(vec![points.clone()])
            }
            _ => {
                let problem = "a point or an open line is marked to be kept out of";
                return Err(InputError::new(
                    problem,
                    "draw it as a polygon, or give a point a `radius_m`",
                ));
            }
        };
        self.add(area, is_inclusion)
    }
}

/// Whether a label has a word that starts like an exclusion's, however its words are separated:
/// "NoFlyZone" does, and "Unrestricted" does not.
fn names_an_exclusion(label: &str) -> bool {
    let neighbours = || label.char_indices().zip([' '].into_iter().chain(label.chars()));
    let mut starts = neighbours().filter(|((_, letter), before)| {
        !before.is_alphabetic() || (before.is_lowercase() && letter.is_uppercase())
    });
    starts.any(|((start, _), _)| {
        let letters = label[start..].chars().take(20).filter(|it| it.is_alphabetic());
        let onward = letters.collect::<String>().to_lowercase();
        EXCLUSION_WORDS.iter().any(|word| onward.starts_with(word))
    })
}

fn is(node: &Node, name: &str) -> bool {
    node.tag_name().name().eq_ignore_ascii_case(name)
}

fn kml_shape(node: Node) -> Result<Option<Shape>, InputError> {
    let rings = || {
        let lists = node.descendants().filter(|node| is(node, "coordinates"));
        lists.map(|list| kml_places(list.text().unwrap_or(""))).collect::<Result<Vec<_>, _>>()
    };
    Ok(if is(&node, "Polygon") {
        Some(Shape::Area(rings()?))
    } else if is(&node, "LineString") {
        Some(Shape::Line(rings()?.concat()))
    } else if is(&node, "Point") {
        rings()?.concat().first().copied().map(Shape::Point)
    } else {
        None
    })
}

/// A shape's property: its placemark's name or data, or the name of the folder that it is in.
fn kml_property(shape: Node, name: &str) -> Option<String> {
    let within = |kind| shape.ancestors().find(|node| is(node, kind));
    let child_text =
        |node: Node, name| node.children().find(|it| is(it, name))?.text().map(String::from);
    match name {
        "name" => child_text(within("Placemark")?, "name"),
        "folder" => child_text(within("Folder")?, "name"),
        _ => {
            let data = within("Placemark")?.children().find(|it| is(it, "ExtendedData"))?;
            let is_named =
                |it: &Node| it.attribute("name").is_some_and(|it| it.eq_ignore_ascii_case(name));
            let entry = data.descendants().find(is_named)?;
            child_text(entry, "value").or(entry.text().map(String::from))
        }
    }
}

fn kml_places(text: &str) -> Result<Vec<LatLon>, InputError> {
    let tight = text.split(',').map(str::trim).collect::<Vec<_>>().join(",");
    let place = |tuple: &str| {
        let mut numbers = tuple.split(',').map(parse_number);
        let (lon, lat) = (numbers.next().flatten(), numbers.next().flatten());
        place_or_error(lat.filter(|_| numbers.count() <= 1), lon, tuple, "longitude,latitude")
    };
    tight.split_whitespace().map(place).collect()
}

#[cfg(test)]
mod tests {
    use super::super::parse;
    use super::*;

    const RING: &str = "<coordinates>8,47 9,47 8,48 8,47</coordinates>";

    #[test]
    fn only_whole_words_name_an_exclusion() {
        for label in ["No-fly zone", "school_NFZ", "siteKeepOut2", "EXCLUDED"] {
            assert!(names_an_exclusion(label), "{label}");
        }
        for label in ["Unrestricted area", "Exclusive use", "Reno Flyers field", "Süd"] {
            assert!(!names_an_exclusion(label), "{label}");
        }
    }

    #[test]
    fn kml_marks_an_exclusion_by_its_folder_or_its_data_too() {
        let data = |entry| {
            format!(
                "<Placemark><ExtendedData>{entry}</ExtendedData><Polygon>{RING}</Polygon></Placemark>"
            )
        };
        let files = [
            format!("<Folder><name>No-fly zones</name>{}</Folder>", data("")),
            data(r#"<SchemaData><SimpleData name="inclusion">false</SimpleData></SchemaData>"#),
            data(r#"<Data name="Type"><value>prohibited</value></Data>"#),
            format!("<Placemark><name>NFZ</name><LineString>{RING}</LineString></Placemark>"),
        ];
        for file in files {
            assert_eq!(parse(&format!("<kml>{file}</kml>")).unwrap().counts(), (0, 1), "{file}");
        }
    }

    #[test]
    fn a_point_is_a_circle_or_is_warned_of_or_refused() {
        let with_a_point = |properties: &str| {
            parse(&format!(
                r#"{{"type": "FeatureCollection", "features": [
                {{"type": "Polygon", "coordinates": [[[8, 47], [9, 47], [8, 48]]]}},
                {{"type": "Feature", "properties": {{{properties}}},
                  "geometry": {{"type": "Point", "coordinates": [8, 47]}}}}]}}"#
            ))
        };
        assert_eq!(with_a_point(r#""name": "NFZ", "radius": "150 m""#).unwrap().counts(), (1, 1));
        assert!(with_a_point(r#""name": "home""#).unwrap().warnings()[0].starts_with("1 of"));
        assert!(with_a_point(r#""name": "NFZ""#).unwrap_err().problem.contains("a point"));
        assert!(with_a_point(r#""radius": "wide""#).unwrap_err().problem.contains("`wide`"));
    }
}

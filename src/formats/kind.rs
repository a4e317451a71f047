//! Tells what a file is by what it holds, since names are often wrong.

use std::path::Path;

use serde_json::Value;

use super::map::Evidence;
use super::recording::{Storage, has_a_recordings_ending};
use super::syntax::Syntax;
use super::text::{MEGABYTE, field, is_pbf, read_start, read_text};
use super::{fence, foreign, geojson, trace};
use crate::error::InputError;

/// No kind of text file may be larger.
const MAX_FILE_BYTES: u64 = 500 * MEGABYTE;
/// So many of a file's features, spread through it, decide between a map and a fence.
const SAMPLED_FEATURES: usize = 2000;

/// The kinds of file that `goshawk check` accepts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FileKind {
    Scenario,
    Map,
    Fence,
    Trace,
    GpsGrid,
    Recording,
}

impl FileKind {
    /// Detects a file's kind. A name that is no file may be that of a built-in scenario.
    pub fn of(path: &Path) -> Result<Self, InputError> {
        if !path.exists() {
            return Ok(Self::Scenario);
        }
        if path.is_dir() || path.ends_with("metadata.yaml") {
            return Ok(Self::Recording);
        }
        let start = read_start(path, 512)?;
        foreign::refuse_binary(&start).map_err(|error| error.in_file(path))?;
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        if has_a_recordings_ending(path) || extension == "bag" || Storage::of(path).is_some() {
            return Ok(Self::Recording);
        }
        let by_name = match extension.as_str() {
            _ if is_pbf(&start) => return Ok(Self::Map),
            "yaml" | "yml" => return Ok(Self::Scenario),
            "osm" | "pbf" => Some(Self::Map),
            "plan" | "kml" | "kmz" | "geojson" | "fen" | "poly" => Some(Self::Fence),
            "csv" | "tsv" | "gpx" => Some(Self::Trace),
            _ => None,
        };
        // Where the name gives a kind, its reader knows better what is wrong, and the limit.
        let text = match read_text(path, MAX_FILE_BYTES) {
            Ok(text) => text,
            Err(error) => return by_name.ok_or(error),
        };
        // Two columns of numbers in a CSV file are more likely a trace without its header.
        if by_name == Some(Self::Trace) && Syntax::of(&text) == Ok(Syntax::Corners) {
            return Ok(Self::Trace);
        }
        let unknown = || {
            if extension == "tlog" {
                let remedy = "make a trace of it with pymavlink's `mavtogpx.py`";
                return InputError::new(
                    "is a MAVLink telemetry log, which Goshawk does not read",
                    remedy,
                );
            }
            let remedy = "give a scenario, a map, a fence, a trace, a GPS grid, a bag or a log";
            InputError::new("is not a kind of file that Goshawk reads", remedy)
        };
        let kind = Self::of_text(&text).and_then(|kind| kind.or(by_name).ok_or_else(unknown));
        kind.map_err(|error| error.in_file(path))
    }

    pub(super) fn of_text(text: &str) -> Result<Option<Self>, InputError> {
        let is_a_scenario = || {
            let start = text.chars().take(1 << 20).collect::<String>().to_lowercase();
            ["vehicles", "mission"].iter().any(|key| start.contains(key))
                && !start.contains("\"coordinates\"")
        };
        Ok(Some(match Syntax::of(text)? {
            Syntax::Kml | Syntax::OpenAir | Syntax::Inav | Syntax::Waypoints | Syntax::Corners => {
                Self::Fence
            }
            Syntax::Gpx => Self::Trace,
            Syntax::OsmXml => Self::Map,
            Syntax::Grid => Self::GpsGrid,
            Syntax::Json => match geojson::parse(text).and_then(|it| Self::of_json(&it)) {
                Err(_) if is_a_scenario() && !text.contains("\"fileType\"") => Self::Scenario,
                kind => kind?,
            },
            Syntax::Other if trace::has_a_header(text) => Self::Trace,
            Syntax::Other if is_a_scenario() => Self::Scenario,
            Syntax::Other | Syntax::Xml => return Ok(None),
        }))
    }

    /// Maps and fences share GeoJSON, so its features vote.
    fn of_json(document: &Value) -> Result<Self, InputError> {
        if !field(document, "fileType").is_null() {
            return Ok(Self::Fence);
        }
        if field(document, "elements").is_array() {
            return Ok(Self::Map);
        }
        let features = geojson::features(document)?;
        let sampled = features.iter().step_by(features.len() / SAMPLED_FEATURES + 1);
        let vote = |feature| match Evidence::of(feature) {
            Evidence::Tagged => Some(Evidence::Tagged),
            _ if fence::is_marked_as_fence(feature) => None,
            evidence => Some(evidence),
        };
        let votes = Vec::from_iter(sampled.map(vote));
        let count = |evidence| votes.iter().filter(|vote| **vote == evidence).count();
        let (for_a_map, for_a_fence) =
            (count(Some(Evidence::Tagged)) + count(Some(Evidence::Tall)), count(None));
        let [small, large, lines] =
            [Evidence::Small, Evidence::Large, Evidence::Line].map(|it| count(Some(it)));
        let is_a_map = match for_a_map + for_a_fence {
            // With no labels, a fence is one or two areas, or mostly wide ones.
            0 => {
                (large == 0 && lines > 0 && !has_only_closed_lines(&features))
                    || (small > 2 * large && small > 2)
                    || lines > 10 * (large + 1)
            }
            _ => for_a_map > for_a_fence,
        };
        Ok(if is_a_map { Self::Map } else { Self::Fence })
    }
}

fn has_only_closed_lines(features: &[geojson::Feature]) -> bool {
    let mut shapes = features.iter().flat_map(|feature| &feature.shapes);
    shapes.all(|(shape, _)| !matches!(shape, geojson::Shape::Line(points) if points.first() != points.last()))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn area(width_m: f64, properties: Value) -> Value {
        let side_deg = width_m / 111_000.0;
        let geometry =
            json!({"type": "Polygon", "coordinates": [[[0, 0], [side_deg, 0], [0, side_deg]]]});
        json!({"type": "Feature", "properties": properties, "geometry": geometry})
    }

    #[test]
    fn geojson_is_a_map_or_a_fence_by_what_most_of_it_says() {
        let line = json!({"type": "LineString", "coordinates": [[0, 0], [0.01, 0]]});
        let field = area(900.0, json!({"name": "Field"}));
        let shed = area(20.0, json!({}));
        let maps = [
            vec![area(20.0, json!({"height": 9.5}))],
            vec![shed.clone(); 3],
            vec![line.clone()],
            vec![
                area(20.0, json!({"building": "yes", "name": "Restricted stores"})),
                field.clone(),
            ],
        ];
        let fences = [
            vec![field.clone(), line.clone(), area(90.0, json!({"name": "No-fly school"}))],
            vec![field, line],
            vec![shed],
            vec![area(900.0, json!({"height": 120}))],
            vec![area(20.0, json!({"name": "NFZ", "height": 30})); 9],
        ];
        for (files, kind) in [(&maps[..], FileKind::Map), (&fences, FileKind::Fence)] {
            for features in files {
                let text = json!({"type": "FeatureCollection", "features": features}).to_string();
                assert_eq!(FileKind::of_text(&text), Ok(Some(kind)), "{text}");
            }
        }
    }

    #[test]
    fn a_text_that_is_not_read_is_told_as_what_it_is() {
        let texts = [
            ("<!DOCTYPE html><HTML>", "a web page"),
            ("<message:AIXMBasicMessage/>", "aeronautical XML"),
            (r#"{"type": "Topology", "arcs": []}"#, "TopoJSON"),
            (r#"{"features": [{"attributes": {}, "geometry": {"rings": []}}]}"#, "Esri JSON"),
            (
                r#"{"crs": {"properties": {"name": "EPSG:2056"}}, "type": "Point", "coordinates": [2600000, 1200000]}"#,
                "EPSG:2056",
            ),
            ("$GPRMC,100000,A,4700.000,N", "NMEA"),
            ("POLYGON ((8 47, 9 47, 8 48))", "WKT"),
            ("site\n1\n 8 47\n 9 47\n 8 48\nEND\nEND\n", "Osmosis"),
            ("version https://git-lfs.github.com/spec/v1", "LFS"),
        ];
        for (text, cause) in texts {
            let error = FileKind::of_text(text).unwrap_err();
            assert!(error.problem.contains(cause), "{error}");
        }
    }
}

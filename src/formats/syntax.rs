//! Tells a text's format by what it holds. A recording keeps a file without its name, and names
//! are often wrong.

use quick_xml::events::Event;

use super::foreign;
use super::text::{numbers_in, parse_number};
use crate::error::InputError;

/// An autopilot's dump has some hundreds of lines before its zones.
const MAX_LINES_SEEN: usize = 5000;
const MAX_LINE_CHARS: usize = 100;

/// The formats of text that have a reader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Syntax {
    Kml,
    Gpx,
    OsmXml,
    /// XML whose root says nothing.
    Xml,
    Json,
    OpenAir,
    Inav,
    /// MAVLink's plain list of mission items.
    Waypoints,
    /// A latitude and a longitude on each line.
    Corners,
    Grid,
    /// CSV, YAML, or nothing that is known.
    Other,
}

impl Syntax {
    /// Fails for a format that is known and is not read.
    pub fn of(text: &str) -> Result<Self, InputError> {
        let mut marks = text.chars().filter(|it| !it.is_whitespace());
        match (marks.next(), marks.next()) {
            (Some('<'), _) => return Self::of_xml(text.trim_start()),
            (Some('{' | '\u{1e}'), _) | (Some('['), Some('{' | '[')) => return Ok(Self::Json),
            _ => {}
        }
        let plain = |line: &str| {
            line.trim()
                .chars()
                .take(MAX_LINE_CHARS)
                .collect::<String>()
                .to_lowercase()
                .replace('\t', " ")
        };
        let lines =
            text.lines().map(plain).filter(|it| !it.is_empty() && !it.starts_with(['#', '*']));
        let lines = Vec::from_iter(lines.take(MAX_LINES_SEEN));
        foreign::refuse_lines(&lines)?;
        let any =
            |words: &[&str]| lines.iter().any(|line| words.iter().any(|it| line.starts_with(it)));
        let is_a_pair = |line: &String| matches!(numbers_in(line)[..], [a, b] if parse_number(a).and(parse_number(b)).is_some());
        Ok(if lines.first().is_some_and(|line| line.starts_with("qgc wpl")) {
            Self::Waypoints
        } else if any(&["geozone "]) {
            Self::Inav
        } else if any(&["ac "]) && any(&["dp ", "dc ", "db ", "da ", "dy ", "v x"]) {
            Self::OpenAir
        } else if any(&["ncols"]) {
            Self::Grid
        } else if !lines.is_empty() && lines.iter().take(3).all(is_a_pair) {
            Self::Corners
        } else {
            Self::Other
        })
    }

    fn of_xml(text: &str) -> Result<Self, InputError> {
        let mut reader = quick_xml::Reader::from_str(text);
        let root = loop {
            match reader.read_event() {
                Ok(Event::Start(root) | Event::Empty(root)) => {
                    break root.local_name().into_inner().to_ascii_lowercase();
                }
                Ok(Event::Eof) | Err(_) => return Ok(Self::Xml),
                Ok(_) => {}
            }
        };
        foreign::refuse_xml(&root)?;
        Ok(match root.as_str() {
            "kml" | "document" | "folder" | "placemark" => Self::Kml,
            "gpx" => Self::Gpx,
            "osm" => Self::OsmXml,
            _ => Self::Xml,
        })
    }

    /// The error for a file in this format that was given as another kind of file.
    pub fn is_not(self, wanted: &str, remedy: &str) -> InputError {
        let what = match self {
            Self::Kml => "KML",
            Self::Gpx => "a GPX trace",
            Self::OsmXml => "an OpenStreetMap map",
            Self::Xml => "XML of an unknown kind",
            Self::Json => "JSON",
            Self::OpenAir => "a file of OpenAir airspace",
            Self::Inav => "a list of INAV geozones",
            Self::Waypoints => "a list of MAVLink mission items",
            Self::Corners => "a list of corners",
            Self::Grid => "an Esri grid",
            Self::Other => return InputError::new(format!("is not {wanted}"), remedy),
        };
        InputError::new(format!("is {what}, not {wanted}"), remedy)
    }
}

//! The track points of a GPX file.

use super::row::{Omissions, Row};
use crate::error::InputError;
use crate::formats::text::{LineCounter, child_text, is_element, parse_xml};

pub(super) fn rows(text: &str, omissions: &mut Omissions) -> Result<Vec<Row>, InputError> {
    let document = parse_xml(text)?;
    let has = |name| document.descendants().any(|node| is_element(&node, name));
    if !has("trkpt") && (has("rtept") || has("wpt")) {
        let problem = "holds a planned route or waypoints, and no recorded track";
        return Err(InputError::new(
            problem,
            "give a track with times, or list the places under `waypoints`",
        ));
    }
    let mut lines = LineCounter::default();
    let mut rows = Vec::new();
    for point in document.descendants().filter(|node| is_element(node, "trkpt")) {
        let line = lines.line_of(point);
        let attribute = |name| point.attributes().find(|it| it.name().eq_ignore_ascii_case(name));
        let angles =
            ["lat", "lon"].map(|name| attribute(name).map_or("", |it| it.value()).to_owned());
        let time = child_text(point, "time").unwrap_or_default();
        if child_text(point, "fix").is_some_and(|it| it.eq_ignore_ascii_case("none")) {
            omissions.warn(line, "a fix that is marked invalid is left out");
        } else if time.is_empty() {
            omissions.warn(line, "a point with no time is left out");
        } else {
            rows.push(Row { line, date: String::new(), time, angles });
        }
    }
    Ok(rows)
}

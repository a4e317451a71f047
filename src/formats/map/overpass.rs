//! OpenStreetMap's elements as JSON, from Overpass or from the editing API.

use serde_json::Value;

use super::osm::{Elements, Group, MISSING_NODE};
use super::tags::Tags;
use crate::error::InputError;
use crate::formats::text::{field, json_number, json_text, place_or_error};
use crate::geometry::LatLon;

pub(super) fn parse(document: &Value) -> Result<Elements, InputError> {
    // Overpass ends an answer that it gave up on with a remark, in sound JSON.
    if let Some(remark) = field(document, "remark").as_str().filter(|it| it.contains("error")) {
        return Err(damaged(format!("it is incomplete: {remark}")));
    }
    let mut elements = Elements::default();
    for element in each(document, "elements") {
        let members = field(element, "tags").as_object().into_iter().flatten();
        let tags: Tags =
            members.filter_map(|(key, value)| Some((key, json_text(value)?))).collect();
        let centre = place(field(element, "center")).ok();
        if is(element, "node") {
            elements.add_node(id(field(element, "id"))?, place(element)?)?;
            elements.tag_node(tags);
        } else if is(element, "way") {
            let members = nodes(element, &mut elements)?;
            elements.ways.push(Group { id: id(field(element, "id"))?, members, tags, centre });
        } else if is(element, "relation") {
            let mut members = Vec::new();
            for member in each(element, "members").iter().filter(|it| is(it, "way")) {
                let way = Group::new(
                    id(field(member, "ref"))?,
                    nodes(member, &mut elements)?,
                    Tags::default(),
                );
                members.push(way.id);
                elements.ways.push(way);
            }
            elements.relations.push(Group { id: id(field(element, "id"))?, members, tags, centre });
        }
    }
    Ok(elements)
}

/// The ids of a way's nodes. With `out geom`, the way holds their places itself.
fn nodes(way: &Value, elements: &mut Elements) -> Result<Vec<i64>, InputError> {
    let inline = |point: &Value| match point {
        Value::Null => Ok(MISSING_NODE),
        _ => elements.add_inline_node(place(point)?),
    };
    match each(way, "geometry") {
        [] => each(way, "nodes").iter().map(id).collect(),
        points => points.iter().map(inline).collect(),
    }
}

fn is(element: &Value, kind: &str) -> bool {
    field(element, "type").as_str().is_some_and(|it| it.trim().eq_ignore_ascii_case(kind))
}

fn each<'a>(object: &'a Value, name: &str) -> &'a [Value] {
    field(object, name).as_array().map_or(&[], Vec::as_slice)
}

fn id(value: &Value) -> Result<i64, InputError> {
    let id = value.as_i64().or_else(|| json_number(value).map(|it| it as i64));
    id.ok_or_else(|| damaged(format!("`{value}` is not an id")))
}

fn place(object: &Value) -> Result<LatLon, InputError> {
    let [lat, lon] = ["lat", "lon"].map(|name| json_number(field(object, name)));
    place_or_error(lat, lon, object, "`lat` and `lon`")
}

fn damaged(cause: String) -> InputError {
    InputError::new(format!("is not valid OpenStreetMap JSON: {cause}"), "download it again")
}

//! OpenStreetMap's XML format.

use quick_xml::events::{BytesStart, Event};

use super::osm::{Elements, Group, MISSING_NODE};
use super::tags::Tags;
use crate::error::InputError;
use crate::formats::text::parse_number;
use crate::geometry::LatLon;

/// The element whose `nd`, `member` and `tag` children are being read.
enum Parent {
    Node(Tags),
    Way,
    Relation,
    Other,
}

impl Parent {
    /// A node's tags are whole only when the next element begins.
    fn replace(&mut self, next: Self, elements: &mut Elements) {
        if let Self::Node(tags) = std::mem::replace(self, next) {
            elements.tag_node(tags);
        }
    }
}

pub(super) fn parse(text: &str) -> Result<Elements, InputError> {
    let mut reader = quick_xml::Reader::from_str(text);
    let mut elements = Elements::default();
    let mut parent = Parent::Other;
    let mut depth = 0;
    loop {
        let handled = match reader.read_event() {
            Ok(Event::Start(element)) => {
                depth += 1;
                handle(&element, &mut elements, &mut parent)
            }
            Ok(Event::Empty(element)) => handle(&element, &mut elements, &mut parent),
            Ok(Event::End(_)) => {
                depth -= 1;
                Ok(())
            }
            Ok(Event::Eof) if depth == 0 => {
                parent.replace(Parent::Other, &mut elements);
                return Ok(elements);
            }
            // Flying on half a map would be worse than not flying.
            Ok(Event::Eof) => Err(damaged("it ends in the middle")),
            // Overpass ends an answer that it gave up on with a remark, in sound XML.
            Ok(Event::Text(remark)) if remark.trim_start().starts_with("runtime error") => {
                Err(damaged(format!("it is incomplete: {}", remark.trim())))
            }
            Ok(_) => Ok(()),
            Err(cause) => Err(damaged(cause)),
        };
        handled.map_err(|error| {
            let read = text.bytes().take(reader.buffer_position() as usize);
            error.at_line(read.filter(|byte| *byte == b'\n').count() as u64 + 1)
        })?;
    }
}

fn handle(
    element: &BytesStart,
    elements: &mut Elements,
    parent: &mut Parent,
) -> Result<(), InputError> {
    let attributes = element.attributes().collect::<Result<Vec<_>, _>>().map_err(damaged)?;
    let text = |name: &str| {
        let found = attributes.iter().find(|attribute| attribute.key.0.eq_ignore_ascii_case(name));
        found.map_or("", |attribute| attribute.value.as_ref())
    };
    let bad = |name: &str| damaged(format!("`{name}` is `{}`, not a number", text(name)));
    let id = |name| text(name).trim().parse::<i64>().map_err(|_| bad(name));
    let degrees = |name| parse_number(text(name)).ok_or_else(|| bad(name));
    let place = || Ok::<_, InputError>(LatLon::new(degrees("lat")?, degrees("lon")?));
    let group = |key| Ok::<_, InputError>(Group::new(id(key)?, Vec::new(), Tags::default()));
    let tag = |tags: &mut Tags| {
        tags.insert(text("k"), &quick_xml::escape::unescape(text("v")).unwrap_or_default())
    };

    let name = element.local_name().into_inner().to_ascii_lowercase();
    if matches!(name.as_str(), "node" | "way" | "relation" | "area" | "changeset") {
        parent.replace(Parent::Other, elements);
    }
    let current = match parent {
        Parent::Way => elements.ways.last_mut(),
        Parent::Relation => elements.relations.last_mut(),
        _ => None,
    };
    match (name.as_str(), current) {
        // With Overpass's `out geom`, a way or a relation's member holds its own places.
        ("nd", Some(_)) => {
            let node = match (text("lat"), text("ref")) {
                ("", "") => MISSING_NODE,
                ("", _) => id("ref")?,
                _ => elements.add_inline_node(place()?)?,
            };
            elements.ways.last_mut().into_iter().for_each(|way| way.members.push(node));
        }
        ("member", Some(relation)) if text("type").eq_ignore_ascii_case("way") => {
            relation.members.push(id("ref")?);
            elements.ways.push(group("ref")?);
        }
        ("center", Some(group)) => group.centre = Some(place()?).filter(|it| it.is_valid()),
        ("tag", Some(group)) => tag(&mut group.tags),
        ("tag", None) => {
            if let Parent::Node(tags) = parent {
                tag(tags);
            }
        }
        // An editor keeps what was deleted in the file, until it is uploaded.
        _ if text("action") == "delete" || text("visible") == "false" => {}
        ("node", _) => {
            elements.add_node(id("id")?, place()?)?;
            *parent = Parent::Node(Tags::default());
        }
        ("way", _) => {
            *parent = Parent::Way;
            elements.ways.push(group("id")?);
        }
        ("relation", _) => {
            *parent = Parent::Relation;
            elements.relations.push(group("id")?);
        }
        _ => {}
    }
    Ok(())
}

fn damaged(cause: impl std::fmt::Display) -> InputError {
    InputError::new(
        format!("is not valid OpenStreetMap XML: {cause}"),
        "download or export it again",
    )
}

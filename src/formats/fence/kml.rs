//! KML, alone or as the documents of a KMZ.

use roxmltree::Node;

use super::FenceFile;
use super::drawing::Drawing;
use super::limits::{Reading, Readings};
use super::properties::{Container, Properties};
use super::role::Role;
use crate::error::InputError;
use crate::formats::archive::Member;
use crate::formats::geojson::Shape;
use crate::formats::text::{
    LineCounter, child_text, is_element, parse_flag, parse_number, parse_xml, place_or_error,
    text_of,
};
use crate::geometry::LatLon;
use crate::world::{LimitDatum, VerticalLimit};

/// People lift a shape by less than this only so that the terrain does not hide it.
const MIN_CEILING_M: f64 = 10.0;
const MAX_CONTAINERS: usize = 200;

/// A document that is still to be read, with the folders that a link to it was in.
type Pending = (usize, Vec<Container>);

impl FenceFile {
    /// Reads every document once. One that another links to is inside that link's folders.
    pub(super) fn add_kml(&mut self, texts: &[Member<String>]) -> Result<(), InputError> {
        let mut drawings = Vec::new();
        let mut is_read = vec![false; texts.len()];
        let mut pending: Vec<Pending> = (0..texts.len()).rev().map(|it| (it, Vec::new())).collect();
        while let Some((index, outer)) = pending.pop() {
            if std::mem::replace(&mut is_read[index], true) {
                continue;
            }
            let document = parse_xml(&texts[index].contents)?;
            let mut lines = LineCounter::default();
            for node in document.descendants().filter(Node::is_element) {
                if is_element(&node, "NetworkLink") {
                    pending
                        .extend(self.follow(node, texts).map(|it| (it, containers(node, &outer))));
                } else if is_element(&node, "GroundOverlay") {
                    let name = self.name(child_text(node, "name").as_deref());
                    self.note(&name, "a picture on the ground fences nothing");
                } else if is_element(&node, "Placemark") || is_a_bare_shape(node) {
                    let line = lines.line_of(node);
                    let drawing = self.placemark(node, &containers(node, &outer), line);
                    drawings.push(drawing.map_err(|error| error.at_line(line))?);
                }
            }
        }
        self.add_drawings(drawings)
    }

    /// The document of the archive that a link leads to.
    fn follow(&mut self, link: Node, texts: &[Member<String>]) -> Option<usize> {
        let address =
            link.descendants().find(|it| is_element(it, "href")).map(text_of).unwrap_or_default();
        let wanted = address.replace('\\', "/").replace("%20", " ");
        let wanted = wanted.trim_start_matches(['.', '/']);
        let found = texts
            .iter()
            .position(|it| it.name == wanted || it.name.ends_with(&format!("/{wanted}")));
        if found.is_none() {
            let name = self.name(child_text(link, "name").as_deref().or(Some(&address)));
            self.doubt(&name, "it links to another file, whose areas are not read: save its contents into this one");
        }
        found
    }

    fn placemark(
        &mut self,
        node: Node,
        containers: &[Container],
        line: u64,
    ) -> Result<Drawing, InputError> {
        let mut drawing = self.begin_drawing(properties(node), containers);
        drawing.line = Some(line);
        for element in node.descendants().filter(|it| is_a_shape(*it)) {
            let mut lists =
                Vec::from_iter(element.descendants().filter(|it| is_element(it, "coordinates")));
            lists.sort_by_key(|list| list.ancestors().any(|it| is_element(&it, "innerBoundaryIs")));
            let mut rings = Vec::new();
            let mut lowest_m = f64::INFINITY;
            for list in lists {
                let corners = corners(&text_of(list))?;
                lowest_m = corners.iter().map(|it| it.1).fold(lowest_m, f64::min);
                rings.push(Vec::from_iter(corners.into_iter().map(|it| it.0)));
            }
            let shape = if is_element(&element, "LineString") {
                Shape::Line(rings.concat())
            } else if is_element(&element, "Point") {
                let Some(&place) = rings.iter().flatten().next() else { continue };
                Shape::Point(place)
            } else {
                Shape::Area(rings)
            };
            let mut readings =
                drawn_ceiling(element, lowest_m).filter(|_| !matches!(shape, Shape::Point(_)));
            if drawing.role() != Role::Inclusion && readings.take().is_some() {
                self.note(drawing.name(), "the height that a zone is drawn at may be only for show, so it is not taken as the zone's top");
            }
            drawing.shapes.push((shape, readings));
        }
        Ok(drawing)
    }
}

/// A ring is a shape of its own only outside a polygon.
fn is_a_shape(node: Node) -> bool {
    ["Polygon", "LineString", "Point"].iter().any(|name| is_element(&node, name))
        || (is_element(&node, "LinearRing")
            && !node.ancestors().any(|it| is_element(&it, "Polygon")))
}

fn is_a_bare_shape(node: Node) -> bool {
    is_a_shape(node)
        && !node
            .ancestors()
            .any(|it| is_element(&it, "Placemark") || is_element(&it, "PhotoOverlay"))
}

/// The named things that an element is in, or is, from the nearest outward.
fn containers(node: Node, outer: &[Container]) -> Vec<Container> {
    let container = |node: Node| {
        let kinds = [("Folder", "folder"), ("NetworkLink", "folder"), ("Document", "document")];
        let (_, kind) = kinds.into_iter().find(|(element, _)| is_element(&node, element))?;
        // The name comes before the members, of which there may be very many.
        let name = node.children().take(100).find(|it| is_element(it, "name"));
        let name = name.or_else(|| node.last_element_child().filter(|it| is_element(it, "name")));
        Some(Container { kind, name: format!("{:.200}", text_of(name?)) })
    };
    node.ancestors()
        .filter_map(container)
        .chain(outer.iter().cloned())
        .take(MAX_CONTAINERS)
        .collect()
}

fn properties(placemark: Node) -> Properties {
    let mut properties = Properties::default();
    for key in ["name", "description", "styleUrl"] {
        properties.insert(key, &child_text(placemark, key).unwrap_or_default());
    }
    let data = placemark.children().filter(|it| is_element(it, "ExtendedData"));
    for entry in data.flat_map(|it| it.descendants()).filter(Node::is_element) {
        let name = entry.attributes().find(|it| it.name().eq_ignore_ascii_case("name"));
        let key = name.map_or(entry.tag_name().name(), |it| it.value());
        if !is_element(&entry, "value") {
            properties.insert(key, &child_text(entry, "value").unwrap_or_else(|| text_of(entry)));
        }
    }
    properties
}

/// The ceiling that a shape stands for by being lifted off the ground.
fn drawn_ceiling(shape: Node, lowest_m: f64) -> Option<Readings> {
    let is_extruded = child_text(shape, "extrude").and_then(|it| parse_flag(&it)) == Some(true);
    let mode = child_text(shape, "altitudeMode")?.to_lowercase();
    let assumed = |it| Some(Readings { assumption: Some(it), ..Readings::default() });
    let datum = match mode.as_str() {
        _ if !(lowest_m > 0.0 && lowest_m.is_finite()) => return None,
        "relativetoground" | "relativetoseafloor" if lowest_m >= MIN_CEILING_M => {
            LimitDatum::Ground
        }
        "absolute" if is_extruded => LimitDatum::SeaLevel,
        "absolute" => {
            return assumed(
                "it is drawn at an altitude but is not extruded, so that is taken as the ground's, and not as a ceiling",
            );
        }
        "relativetoground" => {
            return assumed("it is drawn less than 10 m up, which is not taken as a ceiling");
        }
        _ => return None,
    };
    Some(Readings {
        ceiling: Reading::Limit(VerticalLimit { height_m: lowest_m, datum }),
        ..Readings::default()
    })
}

/// Each corner, with its altitude.
fn corners(text: &str) -> Result<Vec<(LatLon, f64)>, InputError> {
    let tight = text.split(',').map(str::trim).collect::<Vec<_>>().join(",");
    let corner = |tuple: &str| {
        let mut numbers = tuple.split(',').map(parse_number);
        let [lon, lat, altitude_m] = [(); 3].map(|()| numbers.next().flatten());
        let place =
            place_or_error(lat.filter(|_| numbers.count() == 0), lon, tuple, "longitude,latitude")?;
        Ok((place, altitude_m.unwrap_or(0.0)))
    };
    tight.split_whitespace().map(corner).collect()
}

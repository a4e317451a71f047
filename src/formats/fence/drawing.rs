//! Areas that were drawn in a GIS or published by an authority, as GeoJSON or KML.

use serde_json::Value;

use super::FenceFile;
use super::area::{Area, Outline};
use super::limits::Readings;
use super::properties::{Container, Properties};
use super::role::{Basis, Role, Verdict};
use crate::error::InputError;
use crate::formats::geojson::{self, Shape};
use crate::formats::units::{FOOT_M, parse_length_m, unit_m};
use crate::geometry::{LatLon, LocalFrame};
use crate::world::Layer;

const NAME_KEYS: [&str; 8] =
    ["name", "title", "label", "identifier", "facility", "apt1name", "ident", "id"];
const RADIUS_KEYS: [(&str, f64); 6] = [
    ("radiusm", 1.0),
    ("radius", 1.0),
    ("radiusmeters", 1.0),
    ("radiusmetres", 1.0),
    ("radiuskm", 1000.0),
    ("radiusft", FOOT_M),
];
/// A path that was closed by eye ends within this share of its length from its start.
const MAX_GAP_SHARE: f64 = 0.01;

/// A GeoJSON feature or a KML placemark.
pub(super) struct Drawing {
    name: String,
    verdict: Verdict,
    properties: Properties,
    /// Each shape comes with the floor and ceiling of its own, if it has any.
    pub shapes: Vec<(Shape, Option<Readings>)>,
    /// The line of the file, where that is known.
    pub line: Option<u64>,
    is_geojson: bool,
}

impl Drawing {
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn role(&self) -> Role {
        self.verdict.role
    }

    fn has_an_area(&self) -> bool {
        self.shapes.iter().any(|(shape, _)| matches!(shape, Shape::Area(_) | Shape::Circle { .. }))
    }

    /// Makes circles of its points, if it gives a radius.
    fn apply_radius(&mut self) -> Result<(), InputError> {
        let given =
            RADIUS_KEYS.iter().find_map(|(key, unit_m)| Some((self.properties.get(key)?, *unit_m)));
        let Some((radius, usual_m)) = given else { return Ok(()) };
        let unit = self.properties.first_of(&["radiusunit", "radiusunits", "radiusuom"]);
        let unit_m = unit.map_or(Some(usual_m), |name| unit_m(&name.to_lowercase()));
        for (shape, _) in &mut self.shapes {
            if let Shape::Point(centre) = *shape {
                let radius_m =
                    unit_m.and_then(|it| parse_length_m(radius, it)).ok_or_else(|| {
                        let problem =
                            format!("the radius `{radius}` of `{}` is not a length", self.name);
                        InputError::new(problem, "give it in metres, with no commas")
                    })?;
                *shape = Shape::Circle { centre, radius_m };
            }
        }
        Ok(())
    }
}

impl FenceFile {
    pub(super) fn add_geojson(&mut self, document: &Value) -> Result<(), InputError> {
        if let Some(warning) = geojson::datum_warning(document) {
            self.doubts.add("the fence", &warning);
        }
        let mut drawings = Vec::new();
        for feature in geojson::features(document)? {
            let containers = Properties::from_json_collection(feature.collection);
            let mut drawing =
                self.begin_drawing(Properties::from_json(feature.properties), &containers);
            drawing.is_geojson = true;
            // Only the formats for zones put a floor and a ceiling on the geometry.
            if drawing.verdict.basis == Basis::Guess
                && feature.shapes.iter().any(|it| !it.1.is_null())
            {
                drawing.verdict =
                    Verdict::stated(Role::Exclusion, "it has the geometry of a UAS zone");
            }
            for (shape, layer) in feature.shapes {
                let own = (!layer.is_null()).then(|| {
                    Readings::from_properties(&Properties::from_json(layer), drawing.role())
                });
                // ED-318 says that the unit is the metre unless it is given.
                drawing.shapes.push((shape, own.map(|it| Readings { assumption: None, ..it })));
            }
            drawings.push(drawing);
        }
        self.add_drawings(drawings)
    }

    pub(super) fn begin_drawing(
        &mut self,
        properties: Properties,
        containers: &[Container],
    ) -> Drawing {
        Drawing {
            name: self.name(properties.first_of(&NAME_KEYS)),
            verdict: self.overrule(Verdict::of(&properties, containers)),
            properties,
            shapes: Vec::new(),
            line: None,
            is_geojson: false,
        }
    }

    pub(super) fn add_drawings(&mut self, mut drawings: Vec<Drawing>) -> Result<(), InputError> {
        drawings.iter_mut().try_for_each(Drawing::apply_radius)?;
        let is_bounded = drawings.iter().any(|it| it.role() == Role::Inclusion && it.has_an_area());
        drawings.into_iter().try_for_each(|drawing| {
            let line = drawing.line;
            self.add_drawing(drawing, is_bounded).map_err(|error| InputError { line, ..error })
        })
    }

    /// Where a polygon already bounds the flight, a closed path with no label is more likely a route.
    fn add_drawing(&mut self, drawing: Drawing, is_bounded: bool) -> Result<(), InputError> {
        let has_an_area = drawing.has_an_area();
        let Drawing { name, verdict, properties, shapes, is_geojson, .. } = drawing;
        let is_kept_out_of = verdict.role == Role::Exclusion;
        let takes_paths = is_kept_out_of || verdict.basis != Basis::Guess || !is_bounded;
        let shared = Readings::from_properties(&properties, verdict.role);
        if shapes.is_empty() {
            self.note(&name, "it has no outline, and fences nothing");
        }
        let mut parts = Vec::new();
        for (shape, own) in shapes {
            let outline = match shape {
                Shape::Area(rings) if is_geojson => {
                    Outline::Rings(geojson::with_curved_edges(rings))
                }
                Shape::Area(rings) => Outline::Rings(rings),
                Shape::Circle { centre, radius_m } => Outline::Circle { centre, radius_m },
                Shape::Line(points) if takes_paths && is_closed(&points) => {
                    Outline::Rings(vec![points])
                }
                // A point beside an outline only places its label.
                Shape::Point(_) if has_an_area => continue,
                _ if is_kept_out_of && !has_an_area && verdict.basis == Basis::Named => {
                    let problem = format!(
                        "`{name}` is a point or an open line, and is marked to be kept out of"
                    );
                    return Err(InputError::new(
                        problem,
                        "draw it as a polygon, or give a point a `radius_m`",
                    ));
                }
                _ if is_kept_out_of && !has_an_area => {
                    self.doubt(&name, "a point or an open line has no inside, and is not kept out of: draw it as a polygon, or give a point a `radius_m`");
                    continue;
                }
                Shape::Line(points) if is_closed(&points) => {
                    self.note(
                        &name,
                        "a closed path with no label is taken as a route, and fences nothing",
                    );
                    continue;
                }
                _ => {
                    self.note(&name, "a line or a point fences nothing");
                    continue;
                }
            };
            // An inclusion's properties are surer than the height that it is drawn at.
            let is_given = shared.layer() != Default::default();
            let readings = own.filter(|_| is_kept_out_of || !is_given).unwrap_or(shared);
            parts.push((outline, self.settle(&name, readings, verdict.role)));
        }
        if parts.is_empty() { Ok(()) } else { self.add(Area::new(name, verdict, parts)) }
    }

    /// Turns what a file says of a floor and a ceiling into a layer, and warns of what it cannot.
    pub(super) fn settle(&mut self, name: &str, readings: Readings, role: Role) -> Layer {
        let (layer, is_unclear) = readings.layer();
        match role {
            Role::Inclusion if is_unclear => self.doubt(name, "its floor or ceiling makes no sense, and is not kept: write it as in `120 m AGL`, or remove it"),
            _ if is_unclear => self.note(name, "its floor or ceiling makes no sense, so the zone is taken to go on without limit"),
            _ => readings.assumption.into_iter().for_each(|it| self.note(name, it)),
        }
        layer
    }
}

fn is_closed(points: &[LatLon]) -> bool {
    let [first, _, _, .., last] = points else { return false };
    let apart_m = |from: LatLon, to| LocalFrame::at(from).to_map(to).norm();
    let length_m = || points.windows(2).map(|pair| apart_m(pair[0], pair[1])).sum::<f64>();
    first == last || apart_m(*first, *last) <= MAX_GAP_SHARE * length_m()
}

//! One area of a fence file: its outlines, what is wrong with them, and its volumes on the map.

use super::role::{Role, Verdict};
use crate::error::InputError;
use crate::geometry::{LatLon, LocalFrame, Polygon, Vec2};
use crate::world::{Layer, Volume};

/// Each crossing becomes a corner when outlines are joined or repaired.
const MAX_CROSSINGS: usize = 10_000;
const MAX_RINGS: usize = 5000;
/// The map's projection turns an outline round the far side of the globe inside out.
const FAR_SIDE_M: f64 = 10_000_000.0;

/// A shape on the globe that has an inside.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Outline {
    /// The outline, then any holes.
    Rings(Vec<Vec<LatLon>>),
    Circle {
        centre: LatLon,
        radius_m: f64,
    },
}

/// One outline of an area, with its floor and ceiling.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Part {
    pub outline: Outline,
    pub layer: Layer,
    is_invalid: bool,
}

/// A named thing with one role. It covers whatever any of its parts does.
#[derive(Clone, Debug)]
pub(crate) struct Area {
    pub name: String,
    pub(super) verdict: Verdict,
    pub(super) parts: Vec<Part>,
}

impl Outline {
    /// Drops repeated corners and rings with no size, and says whether anything is left.
    pub fn tidy(&mut self) -> bool {
        let Self::Rings(rings) = self else { return true };
        for ring in rings.iter_mut() {
            ring.dedup();
            if ring.first() == ring.last() {
                ring.pop();
            }
        }
        let has_an_outline = rings.first().is_some_and(|ring| ring.len() >= 3);
        rings.retain(|ring| ring.len() >= 3);
        // A ring that is listed twice would be its own hole.
        rings.dedup();
        has_an_outline
    }

    pub fn has_a_bad_radius(&self) -> bool {
        matches!(self, Self::Circle { radius_m, .. } if !(0.1..=1e6).contains(radius_m))
    }

    pub fn corner_count(&self) -> usize {
        match self {
            Self::Rings(rings) => rings.iter().map(Vec::len).sum(),
            Self::Circle { radius_m, .. } => Polygon::sides_for(*radius_m),
        }
    }

    /// A circle becomes a polygon on the safe side of it for the role.
    pub fn on_map(&self, to_map: impl Fn(LatLon) -> Vec2, role: Role) -> Polygon {
        match *self {
            Self::Rings(ref rings) => Polygon {
                rings: rings
                    .iter()
                    .map(|ring| ring.iter().copied().map(&to_map).collect())
                    .collect(),
            },
            Self::Circle { centre, radius_m } if role == Role::Inclusion => {
                Polygon::within_circle(to_map(centre), radius_m)
            }
            Self::Circle { centre, radius_m } => Polygon::around_circle(to_map(centre), radius_m),
        }
    }
}

impl Area {
    pub(super) fn new(
        name: String,
        verdict: Verdict,
        parts: impl IntoIterator<Item = (Outline, Layer)>,
    ) -> Self {
        let part = |(outline, layer)| Part { outline, layer, is_invalid: false };
        Self { name, verdict, parts: parts.into_iter().map(part).collect() }
    }

    pub fn role(&self) -> Role {
        self.verdict.role
    }

    /// Why it has that role.
    pub fn reason(&self) -> &str {
        &self.verdict.reason
    }

    /// The different layers of its parts.
    pub fn layers(&self) -> Vec<Layer> {
        let mut layers = Vec::new();
        for part in &self.parts {
            if !layers.contains(&part.layer) {
                layers.push(part.layer);
            }
        }
        layers
    }

    /// Its corners, and the centres of its circles.
    pub(super) fn places(&self) -> impl Iterator<Item = LatLon> {
        self.parts.iter().flat_map(|part| match &part.outline {
            Outline::Rings(rings) => rings.concat(),
            Outline::Circle { centre, .. } => vec![*centre],
        })
    }

    /// Marks the parts that are not valid polygons, and says what is wrong with them.
    pub(super) fn find_defects(&mut self) -> Result<Vec<&'static str>, InputError> {
        let Some(frame) = self.places().next().map(LocalFrame::at) else { return Ok(Vec::new()) };
        let role = self.role();
        let polygons = Vec::from_iter(
            self.parts
                .iter()
                .map(|it| it.outline.on_map(|place| frame.to_map_roughly(place), role)),
        );
        let refuse = |what: String| {
            InputError::new(
                format!("`{}` has more than the limit of {what}", self.name),
                "simplify it",
            )
        };
        let count_crossings = |polygons: &[Polygon]| match Polygon::count_crossings(
            polygons.iter().flat_map(Polygon::edges),
            MAX_CROSSINGS + 1,
        ) {
            count if count > MAX_CROSSINGS => {
                Err(refuse(format!("{MAX_CROSSINGS} edges that cross")))
            }
            count => Ok(count),
        };
        if polygons.iter().map(|it| it.rings.len()).sum::<usize>() > MAX_RINGS {
            return Err(refuse(format!("{MAX_RINGS} parts and holes")));
        }
        if role == Role::Inclusion && polygons.len() > 1 {
            count_crossings(&polygons)?;
        }
        let mut defects = Vec::new();
        for (part, polygon) in self.parts.iter_mut().zip(polygons.chunks(1)) {
            let defect = match count_crossings(polygon)? {
                0 if polygon[0].repeats_a_corner() => {
                    "the outline passes through one corner twice, so the area is read in the safer way"
                }
                0 if polygon[0].has_its_holes_inside() => continue,
                0 => {
                    "a hole is outside the outline or inside another hole, so the area is read in the safer way"
                }
                _ => {
                    "the outline crosses itself, so the area is read in the safer way: list its corners in order round it"
                }
            };
            part.is_invalid = true;
            defects.push(defect);
        }
        defects.dedup();
        Ok(defects)
    }

    /// An inclusion's parts are joined, since the aircraft may cross from one to the next.
    pub(super) fn volumes(&self, frame: LocalFrame) -> Vec<Volume> {
        let role = self.role();
        let polygon = |part: &Part| match (
            part.outline.on_map(|place| frame.to_map_portably(place), role),
            role,
        ) {
            (polygon, _) if !part.is_invalid => polygon,
            (polygon, Role::Inclusion) => polygon.narrowest_reading(),
            (polygon, _) => polygon.widest_reading(),
        };
        if role != Role::Inclusion {
            let volumes =
                self.parts.iter().map(|it| Volume::new(&self.name, polygon(it), it.layer));
            return volumes
                .filter(|it| it.outline.corners().any(|at_m| at_m.norm() < FAR_SIDE_M))
                .collect();
        }
        let volume = |layer: Layer| {
            let parts = self.parts.iter().filter(|part| part.layer == layer).map(polygon);
            Volume::new(&self.name, Polygon::union(&Vec::from_iter(parts)), layer)
        };
        self.layers().into_iter().map(volume).collect()
    }
}

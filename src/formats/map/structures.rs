//! The tall things on a map that are not buildings, and what is assumed where the map says little.

use crate::geometry::{LatLon, LocalFrame, Polygon, left_of};
use crate::world::Obstacle;

/// A kind of tall structure.
#[derive(Debug, PartialEq)]
pub(crate) struct Kind {
    pub name: &'static str,
    /// Few of the kind are taller than this, which stands in where the map has no height.
    pub assumed_height_m: f64,
    /// How far it reaches from the point or the line that is mapped.
    pub reach_m: f64,
    pub(super) form: Form,
}

/// How a kind of structure relates to its shape on the map.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    /// An outline holds all of it.
    Fixed,
    /// A jib, a rotor or stays reach out beyond its outline.
    Overhanging,
    /// It hangs along a line, even if that is closed.
    Wire,
}

const fn kind(name: &'static str, assumed_height_m: f64, reach_m: f64, form: Form) -> Kind {
    Kind { name, assumed_height_m, reach_m, form }
}

pub(super) const MAST: Kind = kind("mast", 100.0, 3.0, Form::Fixed);
pub(super) const GUYED_MAST: Kind = kind("guyed mast", 300.0, 200.0, Form::Overhanging);
pub(super) const TOWER: Kind = kind("tower", 100.0, 10.0, Form::Fixed);
pub(super) const BROADCAST_TOWER: Kind = kind("broadcast tower", 350.0, 25.0, Form::Fixed);
pub(super) const COOLING_TOWER: Kind = kind("cooling tower", 200.0, 70.0, Form::Fixed);
pub(super) const CHIMNEY: Kind = kind("chimney", 200.0, 8.0, Form::Fixed);
pub(super) const CRANE: Kind = kind("crane", 100.0, 70.0, Form::Overhanging);
pub(super) const WIND_TURBINE: Kind = kind("wind turbine", 250.0, 85.0, Form::Overhanging);
pub(super) const TANK: Kind = kind("tank or silo", 70.0, 15.0, Form::Fixed);
pub(super) const FLOODLIGHT: Kind = kind("floodlight or flagpole", 45.0, 2.0, Form::Fixed);
pub(super) const POLE: Kind = kind("pole", 20.0, 2.0, Form::Fixed);
pub(super) const PYLON: Kind = kind("pylon", 80.0, 15.0, Form::Fixed);
pub(super) const BRIDGE_PYLON: Kind = kind("bridge pylon", 250.0, 20.0, Form::Fixed);
pub(super) const POWER_LINE: Kind = kind("power line", 80.0, 15.0, Form::Wire);
pub(super) const MINOR_LINE: Kind = kind("minor line", 20.0, 2.0, Form::Wire);
pub(super) const CABLE_CAR: Kind = kind("cable car", 200.0, 10.0, Form::Wire);
pub(super) const SKI_LIFT: Kind = kind("ski lift", 40.0, 5.0, Form::Wire);
/// Anything else is an obstacle only if the map gives its height.
pub(super) const OTHER: Kind = kind("other", 0.0, 5.0, Form::Fixed);

/// What the tags say of a tall structure.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Dimensions {
    pub kind: &'static Kind,
    /// To its highest point, if the map says.
    pub height_m: Option<f64>,
    pub reach_m: f64,
}

/// Where a structure stands.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Site {
    /// A single place is a line with no length.
    Line(Vec<LatLon>),
    Area(Vec<Vec<LatLon>>),
}

/// A mast, a turbine, a power line or the like.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Structure {
    pub dimensions: Dimensions,
    pub site: Site,
}

impl Structure {
    pub fn places(&self) -> impl Iterator<Item = LatLon> {
        let lines = match &self.site {
            Site::Line(points) => std::slice::from_ref(points),
            Site::Area(rings) => rings,
        };
        lines.iter().flatten().copied()
    }

    pub fn height_m(&self) -> f64 {
        self.dimensions.height_m.unwrap_or(self.dimensions.kind.assumed_height_m)
    }

    /// Prisms that stand on the ground, so that nothing flies under a wire or a rotor.
    pub fn obstacles(&self, frame: LocalFrame) -> Vec<Obstacle> {
        let Dimensions { kind, reach_m, .. } = self.dimensions;
        let disc = |place| Polygon::around_circle(frame.to_map_portably(place), reach_m);
        let span = |pair: &[LatLon]| {
            let [from_m, to_m] = [pair[0], pair[1]].map(|place| frame.to_map_portably(place));
            let along_m = (to_m - from_m).try_normalize(1e-6)? * reach_m;
            let (from_m, to_m, aside_m) = (from_m - along_m, to_m + along_m, left_of(along_m));
            Some(Polygon::new(vec![
                from_m - aside_m,
                to_m - aside_m,
                to_m + aside_m,
                from_m + aside_m,
            ]))
        };
        let mut footprints = match &self.site {
            Site::Area(rings) => vec![frame.polygon(rings)],
            Site::Line(points) => points.windows(2).filter_map(span).collect(),
        };
        let overhangs = kind.form == Form::Overhanging && matches!(self.site, Site::Area(_));
        if overhangs || footprints.is_empty() {
            footprints.extend(LatLon::centre_of(self.places()).map(disc));
        }
        footprints
            .into_iter()
            .map(|footprint| Obstacle { footprint, height_m: self.height_m() })
            .collect()
    }
}

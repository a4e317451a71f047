//! Where the map is on the globe, and the ground in an altitude.

use crate::geometry::{LocalFrame, VerticalDatum, geoid_height_m};

/// What the navigator is told of where it is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Datum {
    pub frame: LocalFrame,
    /// Whether a first fix far from the origin may become the origin.
    pub origin_is_provisional: bool,
    /// As the scenario gives it.
    pub ground_altitude_m: Option<f64>,
    /// None if the scenario does not say.
    pub ground_datum: Option<VerticalDatum>,
    /// Taken for the height when nothing tells it.
    pub held_altitude_m: f64,
}

impl Datum {
    /// The ground's altitude in a sensor's datum. One with no stated datum is taken to be in that already.
    pub fn ground_above(&self, datum: VerticalDatum) -> Option<f64> {
        let stated_m = self.ground_altitude_m?;
        Some(match self.ground_datum.filter(|stated| *stated != datum) {
            None => stated_m,
            Some(VerticalDatum::SeaLevel) => stated_m + geoid_height_m(self.frame.origin),
            Some(VerticalDatum::Ellipsoid) => stated_m - geoid_height_m(self.frame.origin),
        })
    }
}

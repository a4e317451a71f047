//! Where the map is on the globe, and the ground in an altitude.

use crate::geometry::{LocalFrame, VerticalDatum, geoid_height_m};

/// The map's origin on the globe, and the altitude of its ground.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Datum {
    pub frame: LocalFrame,
    /// Whether a first fix far from the origin may become the origin.
    pub origin_is_provisional: bool,
    /// The ground's altitude, as the scenario gives it.
    pub ground_altitude_m: Option<f64>,
    /// What that altitude is above; None if the scenario does not say.
    pub ground_datum: Option<VerticalDatum>,
    /// The height that is assumed when no sensor gives one.
    pub held_altitude_m: f64,
}

impl Datum {
    /// The ground's altitude in a sensor's datum. An altitude with no stated datum is taken to be
    /// in that already.
    pub fn ground_above(&self, datum: VerticalDatum) -> Option<f64> {
        let stated_m = self.ground_altitude_m?;
        Some(match self.ground_datum.filter(|stated| *stated != datum) {
            None => stated_m,
            Some(VerticalDatum::SeaLevel) => stated_m + geoid_height_m(self.frame.origin),
            Some(VerticalDatum::Ellipsoid) => stated_m - geoid_height_m(self.frame.origin),
        })
    }
}

//! Conversions between WGS 84 coordinates and the `map` frame.

use std::sync::LazyLock;

use geographiclib_rs::{DirectGeodesic, Geodesic, InverseGeodesic};

use super::{Polygon, Vec2, wrap_rad};

static WGS84: LazyLock<Geodesic> = LazyLock::new(Geodesic::wgs84);

/// A geodetic position on WGS 84.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct LatLon {
    pub lat_deg: f64,
    pub lon_deg: f64,
}

impl LatLon {
    pub const fn new(lat_deg: f64, lon_deg: f64) -> Self {
        Self { lat_deg, lon_deg }
    }

    pub fn is_valid(self) -> bool {
        self.lat_deg.abs() <= 90.0 && self.lon_deg.abs() <= 180.0
    }

    /// The centre of the box round some places, which may lie astride the date line.
    pub fn centre_of(places: impl IntoIterator<Item = Self>) -> Option<Self> {
        let mut places = places.into_iter();
        let first = places.next()?;
        let wrap_deg = |degrees: f64| (degrees + 180.0).rem_euclid(360.0) - 180.0;
        let (mut low, mut high) = (Vec2::zeros(), Vec2::zeros());
        for place in places {
            let east_deg = wrap_deg(place.lon_deg - first.lon_deg);
            let offset = Vec2::new(east_deg, place.lat_deg - first.lat_deg);
            low = low.inf(&offset);
            high = high.sup(&offset);
        }
        let middle = (low + high) / 2.0;
        Some(Self::new(first.lat_deg + middle.y, wrap_deg(first.lon_deg + middle.x)))
    }
}

/// The `map` frame: an azimuthal equidistant projection of WGS 84, good at any latitude.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct LocalFrame {
    pub origin: LatLon,
}

impl LocalFrame {
    pub fn at(origin: LatLon) -> Self {
        Self { origin }
    }

    pub fn to_map(self, place: LatLon) -> Vec2 {
        self.to_map_with_north(place).0
    }

    /// For a place in a file, which must be the same to the bit on whichever computer replays a
    /// flight. Geodesics use the system's C library, so their last nanometres are rounded away.
    pub fn to_map_portably(self, place: LatLon) -> Vec2 {
        const STEPS_PER_M: f64 = 65_536.0;
        self.to_map(place).map(|metres| (metres * STEPS_PER_M).round() / STEPS_PER_M + 0.0)
    }

    /// Also gives the anticlockwise angle that turns true east-north axes at the place into the
    /// map's. Meridians converge, so near a pole it is large within a single flight.
    pub fn to_map_with_north(self, place: LatLon) -> (Vec2, f64) {
        let (distance_m, leaving_deg, arriving_deg, _arc): (f64, f64, f64, f64) =
            WGS84.inverse(self.origin.lat_deg, self.origin.lon_deg, place.lat_deg, place.lon_deg);
        let (sin, cos) = libm::sincos(leaving_deg.to_radians());
        (distance_m * Vec2::new(sin, cos), wrap_rad((arriving_deg - leaving_deg).to_radians()))
    }

    /// A far quicker projection, for asking which shapes cross or hold each other. Near the origin its
    /// lengths are within 1%.
    pub fn to_map_roughly(self, place: LatLon) -> Vec2 {
        const METRES_PER_DEGREE: f64 = 111_200.0;
        const POLAR_DEG: f64 = 80.0;
        if self.origin.lat_deg.abs() > POLAR_DEG {
            return self.to_map(place);
        }
        let east_deg = wrap_rad((place.lon_deg - self.origin.lon_deg).to_radians()).to_degrees();
        METRES_PER_DEGREE
            * Vec2::new(
                east_deg * libm::cos(self.origin.lat_deg.to_radians()),
                place.lat_deg - self.origin.lat_deg,
            )
    }

    pub fn polygon(self, rings: &[Vec<LatLon>]) -> Polygon {
        let on_map =
            |ring: &Vec<LatLon>| ring.iter().map(|&place| self.to_map_portably(place)).collect();
        Polygon { rings: rings.iter().map(on_map).collect() }
    }

    pub fn to_globe(self, position_m: Vec2) -> LatLon {
        let bearing_deg = libm::atan2(position_m.x, position_m.y).to_degrees();
        let (lat_deg, lon_deg) =
            WGS84.direct(self.origin.lat_deg, self.origin.lon_deg, bearing_deg, position_m.norm());
        LatLon { lat_deg, lon_deg }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;
    use proptest::prelude::*;

    use super::*;
    use crate::geometry::angle_of;
    use crate::testing::seeded;

    #[test]
    fn a_hundredth_of_a_degree_at_the_equator_has_its_known_lengths() {
        let frame = LocalFrame::at(LatLon::new(0.0, 0.0));
        assert_abs_diff_eq!(frame.to_map(LatLon::new(0.0, 0.01)).x, 1113.195, epsilon = 1e-3);
        assert_abs_diff_eq!(frame.to_map(LatLon::new(0.01, 0.0)).y, 1105.743, epsilon = 1e-3);
    }

    #[test]
    fn the_north_correction_points_true_north_near_the_pole() {
        let frame = LocalFrame::at(LatLon::new(89.98, 10.0));
        let place = frame.to_globe(Vec2::new(1500.0, 0.0));
        let (here, turn_rad) = frame.to_map_with_north(place);
        let northward = frame.to_map(LatLon::new(place.lat_deg + 1e-5, place.lon_deg)) - here;
        assert!(turn_rad > 0.5);
        assert_abs_diff_eq!(angle_of(northward), 90f64.to_radians() + turn_rad, epsilon = 1e-4);
    }

    #[test]
    fn the_centre_of_places_astride_the_date_line_is_between_them() {
        let centre = LatLon::centre_of([LatLon::new(-17.0, 179.9), LatLon::new(-16.0, -179.7)]);
        assert_abs_diff_eq!(centre.unwrap().lon_deg, -179.9, epsilon = 1e-9);
    }

    proptest! {
        #![proptest_config(seeded(256))]
        #[test]
        fn positions_survive_the_round_trip_anywhere(
            lat in -90.0..90.0, lon in -180.0..180.0, east in -2e4..2e4, north in -2e4..2e4,
        ) {
            let frame = LocalFrame::at(LatLon::new(lat, lon));
            let position = Vec2::new(east, north);
            prop_assert!((frame.to_map(frame.to_globe(position)) - position).norm() < 1e-6);
        }
    }
}

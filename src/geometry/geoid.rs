//! Altitudes above sea level and above the ellipsoid, by NGA's and NASA's EGM96 geoid.

use schemars::JsonSchema;
use serde::Deserialize;

use super::LatLon;

// The surface that an altitude is measured from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum VerticalDatum {
    // Maps and PX4 use this.
    SeaLevel,
    // A `NavSatFix` uses the WGS 84 ellipsoid.
    Ellipsoid,
}

/// How far sea level is above the ellipsoid. Add it to an altitude above sea level to get the
/// altitude above the ellipsoid.
///
/// It sums 65,000 harmonics, which takes about half a millisecond, and changes by centimetres in a
/// kilometre. Keep the result rather than asking for each fix.
pub(crate) fn geoid_height_m(place: LatLon) -> f64 {
    egm96::egm96_compute_altitude_offset(place.lat_deg, place.lon_deg)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The heights are nodes of PROJ's `egm96_15.gtx`, with the geoid's lowest and highest.
    #[test]
    fn the_geoid_agrees_with_proj() {
        let nodes = [
            (47.0, 8.0, 48.389),
            (0.0, 0.0, 17.162),
            (4.75, 78.75, -106.991),
            (-8.25, 147.25, 85.391),
            (30.25, -97.75, -26.899),
            (-34.5, -58.5, 16.193),
            (90.0, 0.0, 13.606),
            (-17.0, 180.0, 51.434),
        ];
        for (lat_deg, lon_deg, expected_m) in nodes {
            let height_m = geoid_height_m(LatLon::new(lat_deg, lon_deg));
            assert!((height_m - expected_m).abs() < 0.2, "{lat_deg}, {lon_deg}: {height_m}");
        }
    }
}

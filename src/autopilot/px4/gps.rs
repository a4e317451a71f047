//! PX4's GPS messages as readings, live or from a recording.

use super::sensors::enu_from_ned;
use crate::estimate::{GpsFix, Interference, Reading};
use crate::formats::layout::Record;
use crate::geometry::{LatLon, Vec3, geoid_height_m};

const THREE_DIMENSIONAL_FIX: f64 = 3.0;
/// A receiver's own coarse geoid is within this of EGM96.
const MAX_GEOID_ERROR_M: f64 = 10.0;
/// Within this of where the geoid was last computed, it differs by centimetres.
const GEOID_REACH_DEG: f64 = 0.02;

/// Turns PX4's GPS messages into readings. It caches the geoid's height, which is slow to compute.
#[derive(Default)]
pub(crate) struct GpsDecoder {
    geoid: Option<(LatLon, f64)>,
}

impl GpsDecoder {
    /// PX4's altitudes are above sea level, and a fix's is above the ellipsoid.
    pub(super) fn above_ellipsoid_m(&mut self, place: LatLon, amsl_m: f64) -> f64 {
        if !place.is_valid() {
            return f64::NAN;
        }
        let is_near = |(at, _): &(LatLon, f64)| {
            libm::hypot(at.lat_deg - place.lat_deg, at.lon_deg - place.lon_deg) < GEOID_REACH_DEG
        };
        let geoid = self.geoid.filter(is_near).unwrap_or_else(|| (place, geoid_height_m(place)));
        self.geoid = Some(geoid);
        amsl_m + geoid.1
    }

    /// The fix and the velocity, as far as the receiver has them and trusts them.
    pub fn readings(&mut self, gps: &Record) -> Vec<Reading> {
        if let Some(interference) = interference(gps) {
            return vec![Reading::FlaggedFix(interference)];
        }
        if !(THREE_DIMENSIONAL_FIX..).contains(&gps.number("fix_type")) {
            return Vec::new();
        }
        // Up to 1.14 the fields are integers.
        let [lat_deg, lon_deg, amsl_m, reported_m] = if gps.has("latitude_deg") {
            ["latitude_deg", "longitude_deg", "altitude_msl_m", "altitude_ellipsoid_m"]
                .map(|name| gps.number(name))
        } else {
            [("lat", 1e7), ("lon", 1e7), ("alt", 1e3), ("alt_ellipsoid", 1e3)]
                .map(|(name, scale)| gps.number(name) / scale)
        };
        let place = LatLon::new(lat_deg, lon_deg);
        let derived_m = self.above_ellipsoid_m(place, amsl_m);
        // PX4's simulators copy the sea-level altitude into that field, and some drivers leave it zero.
        let is_reported = ![amsl_m, 0.0].contains(&reported_m)
            && (reported_m - derived_m).abs() < MAX_GEOID_ERROR_M;
        let sigma_m = Vec3::new(gps.number("eph"), gps.number("eph"), gps.number("epv"));
        let mut readings = vec![Reading::Fix(GpsFix {
            place,
            altitude_m: if is_reported { reported_m } else { derived_m },
            sigma_m: Some(sigma_m).filter(|sigma| sigma.x > 0.0 && sigma.z > 0.0),
        })];
        if gps.flag("vel_ned_valid") {
            let ned = ["vel_n_m_s", "vel_e_m_s", "vel_d_m_s"].map(|name| gps.number(name));
            readings.push(Reading::GpsVelocity { velocity_mps: enu_from_ned(ned) });
        }
        readings
    }
}

pub(super) fn interference(gps: &Record) -> Option<Interference> {
    /// PX4 1.17 renamed this "mitigated", but its u-blox driver still means "indicated" by it.
    const SPOOFING_INDICATED: f64 = 2.0;
    /// At 2 the receiver sees interference, and still trusts its fix.
    const JAMMING_DETECTED: f64 = 3.0;
    if gps.number("spoofing_state") >= SPOOFING_INDICATED {
        return Some(Interference::Spoofing);
    }
    (gps.number("jamming_state") == JAMMING_DETECTED).then_some(Interference::Jamming)
}

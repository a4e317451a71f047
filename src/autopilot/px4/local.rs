//! PX4's local frame, which jumps when its estimator resets.
//!
//! Goshawk navigates by the GPS, and every local setpoint is made from the newest local position,
//! so a jump moves nothing that is stored. Only the ground's altitude has to be kept in step.

use super::gps::GpsDecoder;
use super::sensors::enu_from_ned;
use crate::estimate::{GpsFix, Reading};
use crate::formats::layout::Record;
use crate::geometry::{LatLon, LocalFrame, Vec2, Vec3, wrap_rad};

const EARTH_RADIUS_M: f64 = 6_371_000.0;

/// PX4's `vehicle_local_position` in east-north-up, with its resets accounted for.
#[derive(Clone, Debug)]
pub(super) struct LocalPosition {
    /// The position from the estimator's origin.
    pub position_m: Vec3,
    pub velocity_mps: Vec3,
    /// The ground's altitude, by the estimator.
    pub ground_amsl_m: f64,
    origin_amsl_m: f64,
    time_s: f64,
    place: LatLon,
    /// What the resets so far have added to `place`.
    pub jumps_m: Vec2,
    /// The reset counters. They only say that something has changed: a delta covers just the latest
    /// reset.
    resets: [f64; 3],
    sigma_m: Option<Vec3>,
}

impl LocalPosition {
    /// None while the estimator has no position on the globe. Without `ground_amsl_m`, the ground
    /// is taken to be where the estimator started.
    pub fn new(
        now_s: f64,
        record: &Record,
        last: Option<&Self>,
        ground_amsl_m: Option<f64>,
    ) -> Option<Self> {
        let vector = |names: [&str; 3]| enu_from_ned(names.map(|name| record.number(name)));
        let (position_m, velocity_mps) = (vector(["x", "y", "z"]), vector(["vx", "vy", "vz"]));
        let origin = LatLon::new(record.number("ref_lat"), record.number("ref_lon"));
        let origin_amsl_m = record.number("ref_alt");
        let is_valid = ["xy_valid", "z_valid", "v_xy_valid", "xy_global", "z_global"]
            .iter()
            .all(|name| record.flag(name));
        if !(is_valid
            && origin.is_valid()
            && (position_m.norm() + velocity_mps.norm() + origin_amsl_m).is_finite())
        {
            return None;
        }
        let sigma_m = Vec3::new(record.number("eph"), record.number("eph"), record.number("epv"));
        let mut local = Self {
            position_m,
            velocity_mps,
            ground_amsl_m: last
                .map_or(ground_amsl_m.unwrap_or(origin_amsl_m), |last| last.ground_amsl_m),
            origin_amsl_m,
            time_s: now_s,
            place: reproject(origin, position_m.xy()),
            jumps_m: last.map_or(Vec2::zeros(), |last| last.jumps_m),
            resets: ["xy_reset_counter", "z_reset_counter", "ref_timestamp"]
                .map(|name| record.number(name)),
            sigma_m: (!record.flag("dead_reckoning")).then_some(sigma_m),
        };
        // Across a long gap, motion cannot be told from a jump.
        if let Some(last) =
            last.filter(|last| last.resets != local.resets && now_s - last.time_s < 1.0)
        {
            let moved_m =
                LocalFrame::at(last.place).to_map(local.place).push(local.amsl_m() - last.amsl_m());
            let jump_m = moved_m - velocity_mps * (now_s - last.time_s);
            local.jumps_m += jump_m.xy();
            local.ground_amsl_m += jump_m.z;
        }
        Some(local)
    }

    pub fn amsl_m(&self) -> f64 {
        self.origin_amsl_m + self.position_m.z
    }

    pub fn height_m(&self) -> f64 {
        self.amsl_m() - self.ground_amsl_m
    }

    /// The local `z` of a height above the ground.
    pub fn down_m(&self, height_m: f64) -> f64 {
        self.origin_amsl_m - self.ground_amsl_m - height_m
    }

    /// Stand-ins for the GPS, for an aircraft that navigates by something else. They do not jump.
    pub fn as_gps(&self, gps: &mut GpsDecoder) -> Option<[Reading; 2]> {
        let place = LocalFrame::at(self.place).to_globe(-self.jumps_m);
        let fix = GpsFix {
            place,
            altitude_m: gps.above_ellipsoid_m(place, self.amsl_m()),
            sigma_m: Some(self.sigma_m?.map(|sigma| sigma.max(0.5))),
        };
        Some([Reading::Fix(fix), Reading::GpsVelocity { velocity_mps: self.velocity_mps }])
    }
}

/// PX4's own projection: azimuthal equidistant, on a sphere.
fn reproject(origin: LatLon, position_m: Vec2) -> LatLon {
    let arc_rad = position_m.norm() / EARTH_RADIUS_M;
    let bearing_rad = libm::atan2(position_m.x, position_m.y);
    let (sin_origin, cos_origin) = libm::sincos(origin.lat_deg.to_radians());
    let sin_lat =
        sin_origin * libm::cos(arc_rad) + cos_origin * libm::sin(arc_rad) * libm::cos(bearing_rad);
    let east_rad = libm::atan2(
        libm::sin(bearing_rad) * libm::sin(arc_rad) * cos_origin,
        libm::cos(arc_rad) - sin_origin * sin_lat,
    );
    LatLon::new(
        libm::asin(sin_lat).to_degrees(),
        wrap_rad(origin.lon_deg.to_radians() + east_rad).to_degrees(),
    )
}

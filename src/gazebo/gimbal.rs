//! The angles of the two joints that aim an aircraft's camera.

use super::motion::BodyMotion;
use crate::estimate::{TrackEstimate, TrackStatus};
use crate::geometry::{Extremes, Vec2, Vec3, angle_of, largest_sigma, unit, wrap_rad};
use crate::model::Mount;

/// The yaw is held while the aim is this near straight down, where it would spin to no purpose.
const KEYHOLE_RAD: f64 = 0.15;

/// How fast the aim goes round a track that is not in view.
const SCAN_RADPS: f64 = 1.2;

/// Where a gimbal looks when the setpoint does not say: at the nearest track or cue. If that is not
/// being seen, it scans a circle of one standard deviation round it.
pub(crate) fn default_aim_m(aircraft: &BodyMotion, tracks: &[TrackEstimate]) -> Option<Vec2> {
    let at_m = |track: &TrackEstimate| track.position_at(aircraft.time_s);
    let nearest = tracks.iter().min_by_score(|it| (at_m(it) - aircraft.position_m.xy()).norm())?;
    let radius_m = match nearest.status {
        TrackStatus::Seen => 0.0,
        _ => largest_sigma(&nearest.position_covariance_at(aircraft.time_s)),
    };
    Some(at_m(nearest) + radius_m * unit(SCAN_RADPS * aircraft.time_s))
}

/// A pan and tilt gimbal. With a `camera.mount` it stays at that mount's angles.
pub(crate) struct Gimbal {
    mount: Option<Mount>,
    /// It is not wrapped, so that the joint always turns the short way.
    yaw_rad: f64,
}

impl Gimbal {
    pub fn new(mount: Option<Mount>) -> Self {
        Self { mount, yaw_rad: 0.0 }
    }

    /// The yaw to the left of the nose, and the pitch below the wings, that look at a point on the
    /// ground. With no point it looks ahead.
    pub fn aim(&mut self, aircraft: &BodyMotion, at_m: Option<Vec2>) -> (f64, f64) {
        if let Some(mount) = self.mount {
            return (-mount.yaw_deg.to_radians(), mount.down_deg.to_radians());
        }
        let ahead = (2.0 * unit(aircraft.map_from_body.euler_angles().2)).push(-1.0);
        let on_map: Vec3 = at_m.map_or(ahead, |at_m| at_m.push(0.0) - aircraft.position_m);
        let on_body = aircraft.map_from_body.inverse() * on_map;
        if on_body.xy().norm() > KEYHOLE_RAD * on_body.z.abs() {
            self.yaw_rad += wrap_rad(angle_of(on_body.xy()) - self.yaw_rad);
        }
        let forward = on_body.xy().dot(&unit(self.yaw_rad));
        (self.yaw_rad, angle_of(Vec2::new(forward, -on_body.z)))
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::UnitQuaternion;

    use super::*;

    #[test]
    fn it_looks_at_the_point_from_a_banked_circle_and_never_unwinds() {
        let (mut gimbal, mut last_yaw_rad) = (Gimbal::new(None), None);
        for step in 0..100 {
            let aircraft = BodyMotion {
                position_m: Vec3::new(0.0, 0.0, 100.0),
                map_from_body: UnitQuaternion::from_euler_angles(0.5, 0.1, 0.2 * f64::from(step)),
                ..BodyMotion::default()
            };
            let (yaw_rad, pitch_rad) = gimbal.aim(&aircraft, Some(Vec2::new(300.0, 0.0)));
            let body_from_camera = UnitQuaternion::from_euler_angles(0.0, pitch_rad, yaw_rad);
            let lens = aircraft.map_from_body * body_from_camera * Vec3::x();
            assert!((lens - Vec3::new(3.0, 0.0, -1.0).normalize()).norm() < 1e-9);
            assert!(last_yaw_rad.replace(yaw_rad).is_none_or(|it: f64| (it - yaw_rad).abs() < 0.5));
        }
    }
}

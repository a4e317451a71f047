//! The messages that a tick sends.

use nalgebra::UnitQuaternion;

use super::msg;
use crate::estimate::{Intent, Visit};
use crate::geometry::{TimedPath, Vec2, Vec3};
use crate::model::{Command, Frustum, Orbit};
use crate::plan::{Guidance, Navigation};
use crate::runtime::{Mode, Setpoint};

impl msg::Setpoint {
    pub fn new(setpoint: &Setpoint, mode: Mode) -> Self {
        Self {
            header: msg::Header::on_map(setpoint.time_s),
            bank: setpoint.command.bank_rad,
            acceleration: setpoint.command.acceleration_mps2,
            airspeed: setpoint.airspeed_mps,
            altitude: setpoint.altitude_m,
            valid_for: msg::Duration::of(setpoint.valid_for_s),
            velocity: setpoint.velocity_mps.into(),
            heading: setpoint.heading_rad,
            source: match mode {
                Mode::Plan => Self::SOURCE_PLAN,
                Mode::Loiter | Mode::Waiting => Self::SOURCE_LOITER,
                Mode::Escape => Self::SOURCE_ESCAPE,
            },
            hold_centre: setpoint.hold.unwrap_or_default().centre_m.into(),
            hold_radius: setpoint.hold.map_or(0.0, |hold| hold.sense * hold.radius_m),
            has_look_at: setpoint.look_at_m.is_some(),
            look_at: setpoint.look_at_m.unwrap_or_default().into(),
            navigation_mode: match setpoint.modes.0 {
                Navigation::Gps => Self::NAVIGATION_GPS,
                Navigation::Inertial => Self::NAVIGATION_INERTIAL,
                Navigation::Landmark => Self::NAVIGATION_LANDMARK,
            },
            guidance_mode: match setpoint.modes.1 {
                Guidance::Absolute => Self::GUIDANCE_ABSOLUTE,
                Guidance::WallRelative => Self::GUIDANCE_WALL_RELATIVE,
            },
        }
    }

    pub fn setpoint(&self) -> Setpoint {
        Setpoint {
            time_s: self.header.stamp.seconds(),
            valid_for_s: self.valid_for.seconds(),
            command: Command { bank_rad: self.bank, acceleration_mps2: self.acceleration },
            airspeed_mps: self.airspeed,
            altitude_m: self.altitude,
            heading_rad: self.heading,
            velocity_mps: self.velocity.xy(),
            hold: (self.hold_radius.abs() > 0.0)
                .then(|| Orbit::signed(self.hold_centre.xy(), self.hold_radius)),
            look_at_m: self.has_look_at.then(|| self.look_at.xy()),
            modes: (
                match self.navigation_mode {
                    Self::NAVIGATION_INERTIAL => Navigation::Inertial,
                    Self::NAVIGATION_LANDMARK => Navigation::Landmark,
                    _ => Navigation::Gps,
                },
                if self.guidance_mode == Self::GUIDANCE_WALL_RELATIVE {
                    Guidance::WallRelative
                } else {
                    Guidance::Absolute
                },
            ),
        }
    }
}

impl msg::QuaternionStamped {
    /// A gimbal's attitude in `map`, forward along the lens.
    pub fn aiming(time_s: f64, direction: Vec3) -> Self {
        Self {
            header: msg::Header::on_map(time_s),
            quaternion: Frustum::aimed(direction, 0.0).map_from_camera.into(),
        }
    }
}

impl From<&Intent> for msg::Intent {
    fn from(intent: &Intent) -> Self {
        let points =
            |points_m: &[Vec2], z_m| points_m.iter().map(|at| at.push(z_m).into()).collect();
        Self {
            header: msg::Header::on_map(intent.path.start_s),
            vehicle: intent.vehicle.clone(),
            step: intent.path.step_s,
            path: points(&intent.path.points_m, intent.altitude_m),
            escape: points(&intent.escape.points_m, intent.altitude_m),
            hold_centre: intent.hold.centre_m.push(intent.bound_for_m).into(),
            hold_radius: intent.hold.sense * intent.hold.radius_m,
            goals: points(&intent.goals_m, 0.0),
            visits: intent
                .visits
                .iter()
                .map(|it| msg::Visit { site: it.site.to_string(), after: it.after_s })
                .collect(),
            sites: intent.sites.iter().map(Into::into).collect(),
        }
    }
}

impl msg::Intent {
    pub fn intent(&self) -> Intent {
        let points = |points: &[msg::Point]| points.iter().map(msg::Point::xy).collect();
        let path = |all| TimedPath {
            start_s: self.header.stamp.seconds(),
            step_s: self.step,
            points_m: points(all),
        };
        Intent {
            vehicle: self.vehicle.clone(),
            altitude_m: self.path.first().map_or(f64::NAN, |point| point.z),
            path: path(&self.path),
            escape: path(&self.escape),
            hold: Orbit::signed(self.hold_centre.xy(), self.hold_radius),
            goals_m: points(&self.goals),
            bound_for_m: self.hold_centre.z,
            visits: self
                .visits
                .iter()
                .map(|it| Visit { site: it.site.as_str().into(), after_s: it.after })
                .collect(),
            sites: self.sites.iter().map(msg::Site::site).collect(),
        }
    }
}

impl From<&Intent> for msg::Path {
    fn from(Intent { path, altitude_m, .. }: &Intent) -> Self {
        let pose = |(index, at_m): (usize, &Vec2)| {
            let time_s = path.start_s + index as f64 * path.step_s;
            let course_rad = path.pose_at(time_s).heading_rad;
            let orientation = UnitQuaternion::from_euler_angles(0.0, 0.0, course_rad).into();
            let pose = msg::Pose { position: at_m.push(*altitude_m).into(), orientation };
            msg::PoseStamped { header: msg::Header::on_map(time_s), pose }
        };
        Self {
            header: msg::Header::on_map(path.start_s),
            poses: path.points_m.iter().enumerate().map(pose).collect(),
        }
    }
}

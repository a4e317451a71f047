//! Geolocation: from a bounding box in an image to a position on the ground, with its covariance.

use std::collections::VecDeque;

use nalgebra::{Matrix2x3, UnitQuaternion};

use super::{Detection, OwnState, Viewpoint};
use crate::geometry::{Mat2, Vec2, Vec3};
use crate::model::{Camera, Frustum, Lens};

const HISTORY_S: f64 = 3.0;
/// A pose is carried this far beyond the newest that there is.
const MAX_EXTRAPOLATION_S: f64 = 0.3;
/// How far the ground may be from flat, and a target's middle above it.
const RELIEF_M: f64 = 1.5;
/// How well the capture time is known, even after the offset is applied.
const TIMING_SIGMA_S: f64 = 0.02;

/// Where a camera's forward, left and up axes point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pointing {
    OnMap(UnitQuaternion<f64>),
    OnBody(UnitQuaternion<f64>),
}

/// A buffer of the last seconds of a signal, to interpolate at the time a frame was captured.
#[derive(Clone, Debug)]
pub(crate) struct History<T>(VecDeque<(f64, T)>);

impl<T> Default for History<T> {
    fn default() -> Self {
        Self(VecDeque::new())
    }
}

impl<T> History<T> {
    const MAX_SAMPLES: usize = 2000;

    /// Adds a sample. A step back in time of more than a moment starts the history again.
    pub fn push(&mut self, time_s: f64, value: T) {
        if self
            .0
            .back()
            .is_some_and(|(last_s, _)| time_s <= *last_s && time_s > last_s - MAX_EXTRAPOLATION_S)
            || !time_s.is_finite()
        {
            return;
        }
        self.0.retain(|(at_s, _)| (time_s - HISTORY_S..time_s).contains(at_s));
        self.0.drain(..self.0.len().saturating_sub(Self::MAX_SAMPLES));
        self.0.push_back((time_s, value));
    }

    /// The two samples that a time is between or nearest to, and how far from the first to the
    /// second it is.
    fn around(&self, time_s: f64) -> Option<(&T, &T, f64)> {
        let next = self
            .0
            .partition_point(|(at_s, _)| *at_s < time_s)
            .max(1)
            .min(self.0.len().checked_sub(1)?);
        let (from_s, from) = &self.0[next.saturating_sub(1)];
        let (to_s, to) = &self.0[next];
        let is_covered =
            (from_s - MAX_EXTRAPOLATION_S..=to_s + MAX_EXTRAPOLATION_S).contains(&time_s);
        is_covered.then(|| {
            (from, to, if to_s > from_s { (time_s - from_s) / (to_s - from_s) } else { 0.0 })
        })
    }
}

/// Interpolates two rotations by slerp, without extrapolating.
fn blend(from: &UnitQuaternion<f64>, to: &UnitQuaternion<f64>, share: f64) -> UnitQuaternion<f64> {
    from.try_slerp(to, share.clamp(0.0, 1.0), 1e-9).unwrap_or(*to)
}

impl History<OwnState> {
    pub fn at(&self, time_s: f64) -> Option<OwnState> {
        let (from, to, share) = self.around(time_s)?;
        let mut own = if share < 0.5 { *from } else { *to };
        let moved_m = own.velocity_mps * (time_s - own.time_s);
        own.vehicle.position_m += moved_m.xy();
        own.time_s = time_s;
        own.altitude_m += moved_m.z;
        own.orientation = blend(&from.orientation, &to.orientation, share);
        Some(own)
    }
}

impl History<Pointing> {
    /// The rotation from the camera's frame to `map`, at the time of `own`.
    pub fn at(&self, own: &OwnState) -> Option<UnitQuaternion<f64>> {
        let on_map = |pointing: &Pointing| match pointing {
            Pointing::OnMap(turn) => *turn,
            Pointing::OnBody(turn) => own.orientation * turn,
        };
        self.around(own.time_s).map(|(from, to, share)| blend(&on_map(from), &on_map(to), share))
    }
}

/// A camera at the moment of capture.
pub(crate) struct CameraAtCapture<'a> {
    pub camera: &'a Camera,
    pub lens: &'a Lens,
    pub own: OwnState,
    pub map_from_camera: UnitQuaternion<f64>,
    /// The camera's angular velocity, in `map`.
    pub angular_velocity_radps: Vec3,
}

impl CameraAtCapture<'_> {
    pub fn viewpoint(&self) -> Viewpoint {
        let frustum = Frustum {
            map_from_camera: self.map_from_camera,
            half_tangents: self.lens.half_tangents(),
        };
        Viewpoint {
            position_m: self.own.vehicle.position_m,
            altitude_m: self.own.altitude_m,
            frustum: Some(frustum),
        }
    }

    /// Intersects the ray through a box's centre with the ground. None if it points at the sky, or
    /// beyond the camera's range.
    pub fn locate(&self, centre_px: Vec2, size_px: Vec2) -> Option<Detection> {
        let ray = (self.map_from_camera * self.lens.ray(centre_px)?).normalize();
        let slant_m = Some(self.own.altitude_m / -ray.z)
            .filter(|slant_m| (1.0..=self.camera.range_m).contains(slant_m))?;
        // How the place on the ground moves when the line of sight is shifted.
        let onto_ground = Matrix2x3::new(1.0, 0.0, -ray.x / ray.z, 0.0, 1.0, -ray.y / ray.z);
        let box_rad = (size_px.max() / 10.0).max(1.0) / self.lens.focal_px.min();
        let pointing_m2 =
            slant_m.powi(2) * (self.camera.noise_deg.to_radians().powi(2) + box_rad.powi(2));
        let mistimed_m = (self.own.velocity_mps
            + self.angular_velocity_radps.cross(&ray) * slant_m)
            * TIMING_SIGMA_S;
        let shift = (nalgebra::Matrix3::identity() - ray * ray.transpose()) * pointing_m2
            + self.own.position_covariance
            + Vec3::z() * Vec3::z().transpose() * RELIEF_M.powi(2)
            + mistimed_m * mistimed_m.transpose();
        Some(Detection {
            position_m: self.own.vehicle.position_m + ray.xy() * slant_m,
            covariance: onto_ground * shift * onto_ground.transpose()
                + Mat2::identity() * self.camera.noise_m.powi(2),
        })
    }
}

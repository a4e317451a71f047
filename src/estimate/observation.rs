//! What goes into a tracker, and what comes out.

use nalgebra::{Matrix4, Vector4};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::estimate::Dropped;
use crate::geometry::{Mat2, Vec2, is_a_place, is_covariance};
use crate::model::{Camera, Frustum, MotionModel, VehicleState};
use crate::world::World;

/// How targets are taken to move.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(crate) struct TrackerSettings {
    /// The Kalman filter's motion model.
    pub model: MotionModel,
    /// How hard targets manoeuvre: the standard deviation of their acceleration over a second, or
    /// for `constant_acceleration` of its change.
    #[schemars(range(min = 0.01, max = 50))]
    pub manoeuvre_mps2: f64,
    /// The highest speed of a target.
    #[schemars(range(min = 0.5, max = 300))]
    pub max_speed_mps: f64,
    /// How long a target that is out of sight is still looked for.
    #[schemars(range(min = 1, max = 3600))]
    pub forget_after_s: f64,
}

impl Default for TrackerSettings {
    fn default() -> Self {
        Self {
            model: MotionModel::ConstantVelocity,
            manoeuvre_mps2: 1.5,
            max_speed_mps: 30.0,
            forget_after_s: 120.0,
        }
    }
}

/// A measured position on the ground.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Detection {
    pub position_m: Vec2,
    /// The covariance is all zero where the sender gave none.
    pub covariance: Mat2,
}

impl Detection {
    /// Whether the position and the covariance are usable. NaN fails each comparison here.
    pub fn is_plausible(&self) -> bool {
        let covariance = &self.covariance;
        let is_given = is_covariance(covariance) && covariance.trace() < 1e8;
        is_a_place(self.position_m) && (is_given || *covariance == Mat2::zeros())
    }
}

/// Where a camera was.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Viewpoint {
    pub position_m: Vec2,
    pub altitude_m: f64,
    /// The frustum is None for a camera that sees all round.
    pub frustum: Option<Frustum>,
}

impl Viewpoint {
    pub const fn all_round(position_m: Vec2, altitude_m: f64) -> Self {
        Self { position_m, altitude_m, frustum: None }
    }

    /// The viewpoint of an aircraft in level flight, with the camera that the scenario gives it.
    pub fn of(camera: &Camera, vehicle: &VehicleState, altitude_m: f64) -> Self {
        let frustum = camera
            .mount
            .map(|mount| mount.frustum_in_level_flight(vehicle.heading_rad, vehicle.bank_rad));
        Self { position_m: vehicle.position_m, altitude_m, frustum }
    }

    /// As [`Frustum::centrality`]: positive for a point on the ground that is in the image.
    pub fn centrality(&self, ground_m: Vec2) -> f64 {
        self.frustum.map_or(1.0, |frustum| {
            frustum.centrality((ground_m - self.position_m).push(-self.altitude_m))
        })
    }

    /// Whether a point on the ground is in range and in the image, and nothing hides it.
    pub fn sees(&self, world: &World, camera: &Camera, ground_m: Vec2) -> bool {
        (ground_m - self.position_m).norm() <= camera.ground_range_m(self.altitude_m)
            && self.centrality(ground_m) > 0.0
            && world.is_in_sight(ground_m, self.position_m, self.altitude_m)
    }
}

/// One sensor's detections at one time.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Frame {
    pub stamp_s: f64,
    /// The vehicle that looked.
    pub source: String,
    pub viewpoint: Option<Viewpoint>,
    pub detections: Vec<Detection>,
    /// The detector's class for each detection, if it gave any.
    pub class_ids: Vec<String>,
    /// For threats: each detection's altitude above the origin, where it was reported.
    pub altitudes_m: Vec<Option<f64>>,
}

/// Whether a track's target has only been cued, is being detected, or has gone out of sight.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TrackStatus {
    Cued,
    Seen,
    Unseen,
}

/// A confirmed track, as planners and the guard see it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct TrackEstimate {
    pub id: u32,
    pub status: TrackStatus,
    pub time_s: f64,
    /// East and north, then their rates.
    pub mean: Vector4<f64>,
    pub covariance: Matrix4<f64>,
    pub unseen_for_s: f64,
    /// Only a threat has an altitude. Without one, the threat is taken to be at every altitude.
    pub altitude: Option<Altitude>,
}

impl TrackEstimate {
    /// Whether its numbers are fit to plan on. False for NaN.
    pub fn is_sound(&self) -> bool {
        self.mean.norm() < 1e7 && self.covariance.norm() < 1e14
    }

    /// A threat that is slower than this has no course, and is gone round as an obstacle would be.
    pub const HOVERING_MPS: f64 = 2.0;

    pub fn velocity_mps(&self) -> Vec2 {
        Vec2::new(self.mean.z, self.mean.w)
    }

    pub fn position_at(&self, time_s: f64) -> Vec2 {
        self.mean.xy() + self.velocity_mps() * (time_s - self.time_s)
    }

    /// The estimate extrapolated at constant velocity to another time, with its covariance
    /// unchanged.
    pub fn moved_to(mut self, time_s: f64) -> Self {
        let position_m = self.position_at(time_s);
        self.mean.x = position_m.x;
        self.mean.y = position_m.y;
        self.time_s = time_s;
        self
    }

    /// The position's covariance if the target does not manoeuvre.
    pub fn position_covariance_at(&self, time_s: f64) -> Mat2 {
        let t = time_s - self.time_s;
        let onward = nalgebra::Matrix2x4::new(1.0, 0.0, t, 0.0, 0.0, 1.0, 0.0, t);
        onward * self.covariance * onward.transpose()
    }
}

/// All of one aircraft's tracks at one time.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Tracks {
    pub time_s: f64,
    pub targets: Vec<TrackEstimate>,
    pub threats: Vec<TrackEstimate>,
    /// The age of the newest camera frame; zero before the first.
    pub frame_age_s: f64,
    pub dropped: Dropped,
}

/// A threat's altitude above the origin, and its rate of climb.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Altitude {
    pub altitude_m: f64,
    pub climb_mps: f64,
}

impl Altitude {
    /// The lowest and the highest that it will be within a time, if it climbs as it does now.
    pub fn span_m(&self, within_s: f64) -> (f64, f64) {
        let later_m = self.altitude_m + self.climb_mps * within_s;
        (self.altitude_m.min(later_m), self.altitude_m.max(later_m))
    }
}

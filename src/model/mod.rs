//! How aircraft, cameras, targets and the wind behave.

mod camera;

mod lens;
mod mount;
mod noise;
mod sampling;
mod steering;
mod target;
mod vehicle;

pub(crate) use camera::{Camera, FalseAlarms};

pub(crate) use lens::{Distortion, Lens};
pub(crate) use mount::{Frustum, Mount};
pub(crate) use noise::{
    GaussMarkov, Random, any_direction, normal, normal_2d, normal_3d, random_stream,
};
pub(crate) use sampling::systematic_sample;
pub(crate) use steering::{Orbit, course_along, steer};
pub(crate) use target::MotionModel;
pub(crate) use vehicle::{Airframe, Command, GRAVITY_MPS2, VehicleKind, VehicleState};

/// A short name that is `Copy`, so that a reading which holds one needs no allocation.
pub(crate) type Label = arrayvec::ArrayString<32>;

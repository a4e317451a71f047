//! Gazebo as the world: an SDF file made from a scenario, and what flies, drives and aims things in it.
//!
//! Only Gazebo's stock plugins are used, and its transport is spoken directly. So nothing here is
//! built against Gazebo, and one binary works with whichever Harmonic is installed.

mod autopilot;
mod gimbal;
#[cfg(feature = "ros")]
pub(crate) mod messages;
mod motion;
mod sdf;
#[cfg(feature = "ros")]
mod sensor_errors;
mod targets;
mod topics;
#[cfg(feature = "ros")]
mod transport;

pub(crate) use autopilot::{Actuation, Autopilot};
pub(crate) use gimbal::{Gimbal, default_aim_m};
pub(crate) use motion::BodyMotion;
pub(crate) use sdf::{MAX_LABELS, WorldOptions, world_sdf};
#[cfg(feature = "ros")]
pub(crate) use sensor_errors::SensorErrors;
pub(crate) use targets::drive_target;
pub(crate) use topics::{
    AircraftTopic, CLOCK_TOPIC, TargetTopic, WORLD_NAME, aircraft_model, wind_topic,
};
#[cfg(feature = "ros")]
pub(crate) use transport::{Publisher, Subscriber, Transport};

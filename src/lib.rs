//! Goshawk is a real-time onboard planner for camera drones.
//!
//! Each module uses only those listed before it. The core, down to `autonomy`, does no I/O and
//! reads no clock; the rest drive it and show its results.

#![cfg_attr(
    not(feature = "ros"),
    allow(
        dead_code,
        unused_imports,
        reason = "only the nodes use some items; the ROS build checks them"
    )
)]

mod geometry;

mod model;

mod world;

mod estimate;

mod plan;

mod guard;

mod autonomy;

mod formats;

mod threads;

mod px4;

mod record;

mod sim;

mod replay;

mod report;

mod study;

#[cfg(feature = "ros")]
mod ros;

mod cli;

#[cfg(test)]
mod testing;

pub use cli::run_command_line;

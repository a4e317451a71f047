//! Goshawk is a real-time onboard planner for camera drones.
//!
//! Most people run it as ROS 2 nodes or as the `goshawk` command. The library flies a [`Scenario`]
//! in the simulator, or runs the [`Onboard`] code inside a program of your own.
//!
//! ```
//! let scenario = goshawk::Scenario::open("track", &["duration_s=2"])?;
//! let summary = scenario.simulate(0, |_| {})?;
//! assert_eq!(summary.figure("ticks"), Some(20.0));
//! # Ok::<(), goshawk::Error>(())
//! ```

#![cfg_attr(not(test), warn(clippy::disallowed_methods))]
#![cfg_attr(
    not(feature = "ros"),
    allow(
        dead_code,
        unused_imports,
        reason = "only the nodes use some items; the ROS build checks them"
    )
)]

mod api;
mod autopilot;
mod cli;
mod error;
mod estimate;
mod formats;
mod gazebo;
mod geometry;
mod guard;
mod lockstep;
mod missions;
mod model;
mod plan;
mod realtime;
mod record;
mod replay;
mod report;
#[cfg(feature = "ros")]
mod ros;
mod runtime;
mod sim;
mod study;
#[cfg(test)]
mod testing;
mod threads;
mod world;

pub use api::{Error, Onboard, Sample, Scenario, Setpoint, Summary};
#[doc(hidden)]
pub use cli::run_command_line;
#[cfg(fuzzing)]
#[doc(hidden)]
pub use formats::fuzzing::read_anything;

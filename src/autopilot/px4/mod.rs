//! Everything that Goshawk knows of PX4, with no I/O: its topics, frames, modes and handshakes.
//! North-east-down exists only here.

mod attitude;
mod bridge;
mod commands;
mod events;
mod gps;
mod ground;
mod hand_back;
mod handshake;
mod lead;
mod local;
mod message_set;
mod output;
mod pace;
mod route;
pub(crate) mod sensors;
mod setpoint;
mod status;
mod telemetry;
#[cfg(test)]
mod tests;
mod turning;

pub(crate) use attitude::AttitudeDecoder;
pub(crate) use bridge::Bridge;
pub(crate) use gps::GpsDecoder;
pub(crate) use message_set::{MessageSet, Topic};
pub(crate) use output::Output;

//! Everything that Goshawk knows of PX4, with no I/O: its topics, frames, modes and handshakes.
//! North-east-down exists only here.

mod bridge;
mod commands;
mod dialect;
mod feed;
mod handshake;
mod lead;
mod local;
mod route;
pub(crate) mod sensors;
#[cfg(test)]
mod tests;
mod turning;

pub(crate) use bridge::{Bridge, Output};
pub(crate) use dialect::{Dialect, Topic};

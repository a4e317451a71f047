//! The simulator. It is not the planner's model: it has lags, gusts, noise, delays, misses and
//! clutter. The onboard code learns of it only through what its sensors deliver.

mod aircraft;
mod camera;
mod flight;
mod judge;
mod mail;
mod mover;
mod sensors;
mod stage;
mod summary;
#[cfg(test)]
mod tests;

pub(crate) use flight::{AircraftTick, Tick, fly};
pub(crate) use judge::Judge;
pub(crate) use stage::{Delivery, Scene, Stage};
pub(crate) use summary::{Punctuality, Summary, Timing};

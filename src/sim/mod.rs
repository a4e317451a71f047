//! The simulator. It is not the planner's model: it has lags, gusts, noise, delays, misses and
//! clutter. The onboard code learns of it only through what its sensors deliver.

mod aircraft;
mod camera;
mod computer;
mod flight;
mod judge;
mod link;
mod mail;
mod mover;
mod sensors;
mod stage;
mod summary;
#[cfg(test)]
mod tests;

pub(crate) use flight::{Tick, fly};
pub(crate) use judge::Judge;
pub(crate) use stage::{Delivery, Scene, Stage};
pub(crate) use summary::{Punctuality, Summary, Timing};

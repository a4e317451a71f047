//! The roads that a vehicle is searched for on, and what can be seen of them from the air.

mod city;
mod driver;
mod network;
#[cfg(test)]
mod tests;
mod visibility;

pub(crate) use city::{Density, GeneratedCity};
pub(crate) use driver::{Driver, DriverSettings, RoadState};
pub(crate) use network::{CELL_M, RoadLine, RoadNetwork};
pub(crate) use visibility::{PointSet, RoadVisibility};

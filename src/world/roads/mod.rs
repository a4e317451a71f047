//! The roads that a vehicle is searched for on, and what can be seen of them from the air.

mod driver;
mod generated;
mod network;
#[cfg(test)]
mod tests;
mod visibility;

pub(crate) use driver::{Driver, DriverSettings, RoadState};
pub(crate) use generated::{Density, GeneratedCity};
pub(crate) use network::{CELL_M, RoadLine, RoadNetwork};
pub(crate) use visibility::{PointSet, RoadVisibility};

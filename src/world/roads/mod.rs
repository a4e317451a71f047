//! The road network, how a vehicle drives on it, and what can be seen of it from the air.

mod generated;
mod motion;
mod network;
#[cfg(test)]
mod tests;
mod visibility;

pub(crate) use generated::{Density, GeneratedCity};
pub(crate) use motion::{DriverSettings, RoadMotionModel, RoadState};
pub(crate) use network::{CELL_M, RoadLine, RoadNetwork};
pub(crate) use visibility::{PointSet, RoadVisibility};

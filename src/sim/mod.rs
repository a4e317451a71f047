//! The simulator. It is not the planner's model: it has lags, gusts, noise, delays, misses and
//! clutter. The onboard code learns of it only through what its sensors deliver.

mod aircraft;
mod camera;
mod delay_queue;
mod finding_log;
mod flight;
mod hostile;
mod injection;
mod judge;
mod latch;
mod link;
mod navigation_aids;
mod sensor_faults;
mod sensors;
mod sim_vehicle;
mod sim_world;
mod summary;
#[cfg(test)]
mod tests;
mod trajectory;

pub(crate) use aircraft::gusts;
pub(crate) use camera::TRAFFIC_RANGE_M;
pub(crate) use finding_log::{FindingLog, LoggedFinding};
pub(crate) use flight::{Tick, fly, fly_recorded, planner_seed};
pub(crate) use judge::Judge;
pub(crate) use latch::SetpointLatch;
pub(crate) use sim_world::SimWorld;
pub(crate) use summary::{DurationHistogram, Percentiles, Punctuality, Summary};

//! Where on the roads a vehicle is, after Hague and Wolek, "Occlusion-Aware Ground Target Search by
//! a UAV in an Urban Environment".

mod filter;
mod found;
mod likelihood;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::TrackEstimate;
pub(crate) use filter::RoadFilter;

/// The filter's belief at one time, as the planner gets it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RoadBelief {
    pub time_s: f64,
    /// For each of the driver's states.
    pub probabilities: Arc<[f32]>,
    /// Set while the vehicle counts as found. Its id is that of its track, or 0 before it has one.
    pub found: Option<TrackEstimate>,
}

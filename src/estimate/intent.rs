//! What is known of the other aircraft.

use super::{Site, TrackEstimate, Viewpoint, Visit};
use crate::geometry::{Pose, TimedPath, Vec2};
use crate::model::{Camera, Orbit, VehicleState};

/// What an aircraft tells the others on each tick.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Intent {
    pub vehicle: String,
    pub altitude_m: f64,
    /// The altitude that it is climbing to.
    pub bound_for_m: f64,
    /// The path that it plans to fly, from the time of the message.
    pub path: TimedPath,
    /// The path that it flies if its guard takes over.
    pub escape: TimedPath,
    /// The loiter that the escape ends on. For a stop, its radius is zero.
    pub hold: Orbit,
    pub goals_m: Vec<Vec2>,
    pub visits: Vec<Visit>,
    /// A part of its [`super::SiteBook`], for the others to merge.
    pub sites: Vec<Site>,
}

impl Intent {
    /// Where its camera will be looking from, taking its wings to be level.
    pub fn viewpoint_at(&self, time_s: f64, camera: &Camera) -> Option<Viewpoint> {
        self.path.points_m.first()?;
        let Pose { position_m, heading_rad } = self.path.pose_at(time_s.min(self.path.end_s()));
        Some(Viewpoint::of(
            camera,
            &VehicleState { position_m, heading_rad, ..VehicleState::default() },
            self.altitude_m,
        ))
    }
}

/// The other things in the air that this aircraft has to keep clear of.
#[derive(Clone, Debug, Default)]
pub(crate) struct Traffic {
    /// The threats that may come to our level.
    pub threats: Vec<TrackEstimate>,
    /// The aircraft at our level that are being heard.
    pub level_peers: Vec<Intent>,
    /// The last that was heard of the aircraft that have gone silent, and may be at our level.
    pub silent_peers: Vec<Intent>,
    /// Whether an aircraft that may be at our level has not been heard since this planner started.
    pub awaits_peers: bool,
}

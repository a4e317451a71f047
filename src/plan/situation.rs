//! What a planner plans from.

use crate::estimate::{Belief, Intent, Site, SiteBook, TrackEstimate, Traffic};
use crate::geometry::Vec2;
use crate::guard::FOLLOWING_ERROR_M;
use crate::model::{Command, VehicleState};
use crate::world::city::Aids;

/// The aircraft and what it knows, as they will be when the plan begins to be flown.
#[derive(Clone, Debug, Default)]
pub(crate) struct Situation {
    /// When the plan begins. The aircraft's state is predicted to this time.
    pub time_s: f64,
    pub vehicle: VehicleState,
    /// The command in force until then.
    pub command: Command,
    pub position_sigma_m: f64,
    /// The measured altitude above the origin.
    pub altitude_m: f64,
    /// The aids to navigation that the navigator is getting.
    pub aids: Aids<bool>,
    pub wind_mps: Vec2,
    pub targets: Vec<TrackEstimate>,
    /// The aircraft that are being heard, at any level, for sharing the work.
    pub peers: Vec<Intent>,
    /// This is None unless the mission has a belief estimator, and that has reported lately.
    pub belief: Option<Belief>,
    pub sites: SiteBook,
    pub traffic: Traffic,
    pub margins: GuardMargins,
}

impl Situation {
    pub fn is_over(&self, site: &Site) -> bool {
        site.covers(self.vehicle.position_m, Site::POSITION_TOLERANCE_M, self.time_s)
    }
}

/// What the guard will demand of a command, so that a planner can keep to it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct GuardMargins {
    /// How far the aircraft may really be from where it means to be.
    pub buffer_m: f64,
    /// How long a command may be flown if no other follows it. The guard clears it for that long.
    pub command_held_s: f64,
    /// The guard keeps a multicopter from where a threat will pass within this time, since its
    /// autopilot might be left hovering there. Zero for a fixed wing.
    pub hover_horizon_s: f64,
}

impl Default for GuardMargins {
    /// Gives the margins of an aircraft that knows exactly where it is, in calm air.
    fn default() -> Self {
        Self { buffer_m: FOLLOWING_ERROR_M, command_held_s: 0.0, hover_horizon_s: 0.0 }
    }
}

//! Everything that a decision is made from.

use super::{AgentBeliefs, PatrolSite, RoadBelief, SiteBook, TrackEstimate, Viewpoint, Visit};
use crate::geometry::{Pose, TimedPath, Vec2};
use crate::model::{Camera, Command, Orbit, VehicleState};
use crate::world::city::Aids;

/// What an aircraft tells the others on each tick.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Intent {
    pub vehicle: String,
    pub altitude_m: f64,
    /// The altitude that it is climbing to.
    pub bound_for_m: f64,
    /// What it means to fly. It starts at the time of the message.
    pub path: TimedPath,
    /// What it flies if its guard takes over.
    pub escape: TimedPath,
    /// The loiter that the escape ends on; of no radius for a stop.
    pub hold: Orbit,
    pub goals_m: Vec<Vec2>,
    pub visits: Vec<Visit>,
    /// Some of its book of sites.
    pub sites: Vec<PatrolSite>,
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

/// What the belief node tells the planner.
#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "there is one at a time, and it is sent boxed")]
pub(crate) enum Belief {
    Roads(RoadBelief),
    Agents(AgentBeliefs),
}

impl Belief {
    pub fn time_s(&self) -> f64 {
        match self {
            Self::Roads(belief) => belief.time_s,
            Self::Agents(beliefs) => beliefs.time_s,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Situation {
    /// When the decision will act. The aircraft's state is predicted to this time.
    pub time_s: f64,
    pub vehicle: VehicleState,
    /// The command in force until then.
    pub command: Command,
    /// How long a command may be flown if no other follows it. The guard clears it for that long.
    pub command_held_s: f64,
    /// The guard keeps a multicopter from where a threat will pass within this time, since its
    /// autopilot might be left hovering there. Zero for a fixed wing.
    pub hover_horizon_s: f64,
    pub position_sigma_m: f64,
    /// As measured.
    pub altitude_m: f64,
    /// Those that the navigator is getting.
    pub aids: Aids<bool>,
    /// In a transit.
    pub flies_streets: bool,
    /// In a transit: whether the guard has had to take over again and again since the last fix. The
    /// planner is then not keeping the risk down, and the narrow buffer is not enough.
    pub is_straying: bool,
    /// In a transit: whether the guard has lately done much of the flying. The aircraft then runs
    /// along the buffer's edge, without the allowance that the planner keeps beyond it.
    pub leans_on_guard: bool,
    pub wind_mps: Vec2,
    pub wind_sigma_mps: f64,
    pub gust_sigma_mps: f64,
    pub targets: Vec<TrackEstimate>,
    /// Those that may come to our level.
    pub threats: Vec<TrackEstimate>,
    /// The aircraft that are being heard.
    pub peers: Vec<Intent>,
    /// Those of them that are at our level.
    pub level_peers: Vec<Intent>,
    /// The last that was heard of the aircraft that have gone silent, and may be at our level.
    pub silent_peers: Vec<Intent>,
    /// Whether an aircraft that may be at our level has not been heard since this planner started.
    pub awaits_peers: bool,
    pub road_belief: Option<RoadBelief>,
    pub agents: Option<AgentBeliefs>,
    pub sites: SiteBook,
}

impl Situation {
    /// How far the aircraft may stray from a path that it follows, in calm air.
    pub const FOLLOWING_ERROR_M: f64 = 4.0;

    pub fn is_over(&self, site: &PatrolSite) -> bool {
        site.covers(self.vehicle.position_m, PatrolSite::DOUBT_M, self.time_s)
    }

    /// The buffer of a transit. It is narrower, since a stop is no refuge where there is no fix,
    /// and since the planner keeps the risk within what the user accepts.
    pub fn street_buffer_m(position_sigma_m: f64) -> f64 {
        2.0 * position_sigma_m + 1.0
    }

    /// How far the aircraft may really be from where it means to be.
    pub fn buffer_m(&self) -> f64 {
        /// A gust moves it for about three seconds before the steering has undone that; and
        /// three standard deviations are allowed for.
        const GUST_REACH_S: f64 = 9.0;
        const STRAYING_SIGMAS: f64 = 5.0;
        /// No more than the planner leaves on a new route, so that its routes stay open.
        const LEANING_ALLOWANCE_M: f64 = 1.0;
        if self.is_straying {
            return STRAYING_SIGMAS * self.position_sigma_m + 1.0;
        }
        if self.flies_streets {
            let allowance_m = if self.leans_on_guard { LEANING_ALLOWANCE_M } else { 0.0 };
            return Self::street_buffer_m(self.position_sigma_m) + allowance_m;
        }
        3.0 * self.position_sigma_m
            + Self::FOLLOWING_ERROR_M.max(GUST_REACH_S * self.gust_sigma_mps)
    }
}

//! What an inspection is about: agents to classify or keep away from, and places to finish in.

mod terrain;

pub(crate) use terrain::{Roamer, Terrain};

use crate::geometry::{Bounds, Vec2};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    /// A negative cost is a reward for following it.
    Danger { cost_per_s: f64 },
    /// From straight above, it is classified at `rate_hz`.
    Target { reward: f64, rate_hz: f64 },
}

#[derive(Clone, Debug)]
pub(crate) struct Agent {
    pub name: String,
    pub role: Role,
    /// Its cost, or the rate of its classification, falls evenly to nothing at this distance.
    pub radius_m: f64,
    pub keeps_to_roads: bool,
    pub top_speed_mps: f64,
    /// With the standard deviation of its error. None if it may be anywhere.
    pub start_m: Option<(Vec2, f64)>,
}

impl Agent {
    /// One that is to be followed is not.
    pub fn is_danger(&self) -> bool {
        matches!(self.role, Role::Danger { cost_per_s } if cost_per_s > 0.0)
    }

    /// 1 on top of it, and 0 from its radius out.
    #[inline]
    pub fn closeness(&self, distance_m: f64) -> f64 {
        (1.0 - distance_m / self.radius_m).max(0.0)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct FinishArea {
    pub name: String,
    pub bounds: Bounds,
    pub reward: f64,
    /// The place in it with the most room.
    pub berth_m: Vec2,
}

impl FinishArea {
    /// What is well inside it, whatever the error of position.
    pub fn core(&self) -> Bounds {
        self.bounds.grown(-(self.bounds.size().min() / 4.0).min(5.0))
    }
}

#[derive(Debug)]
pub(crate) struct Inspection {
    pub agents: Vec<Agent>,
    pub finish_areas: Vec<FinishArea>,
    pub time_cost_per_s: f64,
    /// Of the gimballed camera, both ways.
    pub field_of_view_rad: f64,
    pub terrain: Terrain,
}

impl Inspection {
    pub const MOST_AGENTS: usize = 32;
    /// The least room that a point to fly to, or a way there, must have.
    pub const ROOM_M: f64 = 13.0;
}

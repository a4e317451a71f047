//! Agents: things on the ground that are to be classified or kept away from, and how they move.

mod motion;

pub(crate) use motion::{AgentMotionModel, AgentState};

use crate::geometry::Vec2;

/// What an agent means to the aircraft: a cost to be near, or a reward to classify.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    /// Being near it costs. A negative cost is a reward for following it.
    Danger { cost_per_s: f64 },
    /// From straight above, it is classified at `rate_hz`.
    Target { reward: f64, rate_hz: f64 },
}

/// One agent as the scenario describes it.
#[derive(Clone, Debug)]
pub(crate) struct Agent {
    pub name: String,
    pub role: Role,
    /// Its cost, or the rate of its classification, falls evenly to nothing at this distance.
    pub radius_m: f64,
    pub keeps_to_roads: bool,
    pub top_speed_mps: f64,
    /// Where it starts, and the standard deviation of that position. None if it may be anywhere.
    pub start_m: Option<(Vec2, f64)>,
}

impl Agent {
    /// Whether it is to be kept away from. One with a negative cost is to be followed instead.
    pub fn is_danger(&self) -> bool {
        matches!(self.role, Role::Danger { cost_per_s } if cost_per_s > 0.0)
    }

    /// A weight that falls from 1 on top of the agent to 0 at its radius.
    #[inline]
    pub fn closeness(&self, distance_m: f64) -> f64 {
        (1.0 - distance_m / self.radius_m).max(0.0)
    }
}

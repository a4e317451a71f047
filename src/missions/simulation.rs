//! What a mission asks of the simulator, and how it is scored there. No planner is given any of it.

use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::estimate::{Site, SiteBook, TrackEstimate};
use crate::geometry::{Vec2, Vec3};
use crate::model::VehicleState;
use crate::world::Safety;
use crate::world::agents::{Agent, AgentMotionModel};

/// What the simulator adds to its world for a mission.
#[derive(Clone, Debug, Default)]
pub(crate) struct Simulation {
    /// Whether it stands in for the operator, and cues each target unless the scenario has cues.
    pub gives_cues: bool,
    /// Whether the summary has the error of each target's track.
    pub scores_tracks: bool,
    /// For a camera that is pointed where the setpoint says, and that names and classifies agents.
    pub gimbal_field_of_view_rad: Option<f64>,
    pub agents: Option<SimulatedAgents>,
    /// The operator's changes to the sites, in order of time.
    pub site_orders: Vec<(f64, Site)>,
    pub warnings: Vec<String>,
}

/// The simulator's first targets, which it moves itself unless the scenario does.
#[derive(Clone, Debug)]
pub(crate) struct SimulatedAgents {
    pub agents: Arc<[Agent]>,
    /// It only places them. They walk by another model than their particles do.
    pub ground: Arc<AgentMotionModel>,
}

/// Where everything really is.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scene {
    pub time_s: f64,
    pub aircraft: Vec<VehicleState>,
    /// None for an aircraft that is not in the air.
    pub altitudes_m: Vec<Option<f64>>,
    pub targets_m: Vec<Vec2>,
    pub threats_m: Vec<Vec2>,
    /// For each threat; None for one that is at every altitude.
    pub threat_altitudes_m: Vec<Option<f64>>,
    /// For each target.
    pub classified: Vec<bool>,
}

impl Scene {
    /// Where the threats are that an aircraft at this altitude must keep its distance from.
    pub fn threats_level_with(
        &self,
        altitude_m: f64,
        safety: Safety,
    ) -> impl Iterator<Item = Vec2> {
        let threats = self.threats_m.iter().zip(&self.threat_altitudes_m);
        threats
            .filter(move |(_, its_m)| its_m.is_none_or(|it| safety.share_a_level(it, altitude_m)))
            .map(|(at_m, _)| *at_m)
    }

    /// The aircraft that are in the air, each with its number.
    pub fn flying(&self) -> impl Iterator<Item = (usize, Vec3)> + Clone {
        let all = self.aircraft.iter().zip(&self.altitudes_m).enumerate();
        all.filter_map(|(index, (state, altitude_m))| {
            Some((index, state.position_m.push((*altitude_m)?)))
        })
    }
}

/// What the first aircraft in the air says of its own work.
#[derive(Clone, Copy, Default)]
pub(crate) struct Claims<'a> {
    pub tracks: &'a [TrackEstimate],
    pub found: Option<&'a TrackEstimate>,
    pub has_finished: bool,
    pub figures: &'a [(&'a str, f64)],
}

/// What a scorer is shown on each tick.
pub(crate) struct Evidence<'a> {
    pub scene: &'a Scene,
    /// The sites as they were really visited.
    pub sites: &'a SiteBook,
    pub claims: Claims<'a>,
}

/// Scores one flight of a mission against the truth.
pub(crate) trait Scorer: Send {
    /// Called ten times a second or more, for what must not slip between two slow ticks.
    fn handle_scene(&mut self, _scene: &Scene) {}

    fn handle_tick(&mut self, evidence: &Evidence);

    /// Whether the flight cannot go on, as after a crash.
    fn ends_flight(&self) -> bool {
        false
    }

    /// False if the flight counts as failed even though no limit was broken.
    fn has_succeeded(&self) -> bool {
        true
    }

    fn results(&self) -> Results;
}

/// A mission's own fields of `summary.json`.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Results(Map<String, Value>);

impl Results {
    pub fn of(fields: &impl Serialize) -> Self {
        match serde_json::to_value(fields) {
            Ok(Value::Object(fields)) => Self(fields),
            _ => Self::default(),
        }
    }

    /// The fields as a mission's own type. None if they are another mission's.
    pub fn get<T: DeserializeOwned>(&self) -> Option<T> {
        T::deserialize(&self.0).ok()
    }
}

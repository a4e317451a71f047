//! What a mission is told when it is set up from a scenario.

use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::Mission;
use crate::error::InputError;
use crate::estimate::TrackerSettings;
use crate::geometry::{Bounds, Grid, LocalFrame};
use crate::model::{Airframe, Camera};
use crate::plan::PlannerSettings;
use crate::world::roads::{DriverSettings, RoadMotionModel};
use crate::world::{Airspace, World};

/// One aircraft, its camera, and the space that it flies in.
#[derive(Clone, Debug)]
pub(crate) struct Platform {
    pub name: String,
    pub airframe: Airframe,
    pub camera: Camera,
    pub world: Arc<World>,
    /// The obstacles and the fence at the altitude that the scenario gives this aircraft.
    pub airspace: Arc<Airspace>,
}

/// The parts of a scenario that the missions share, already checked.
pub(crate) struct Context<'a> {
    /// The whole scenario, which conforms to the schema.
    pub document: &'a Value,
    /// Whether the scenario orders the mission that is being set up. If not, keys that the mission
    /// needs may be missing.
    pub is_ordered: bool,
    /// At least one.
    pub platforms: &'a [Platform],
    pub frame: LocalFrame,
    /// The box that the roads are cropped to.
    pub district: Bounds,
    /// Without roads, the error to give to a key that needs them.
    pub roads: &'a Result<Arc<RoadMotionModel>, InputError>,
    pub driver: DriverSettings,
    pub gps_grid: Option<&'a Grid>,
    pub planner: PlannerSettings,
    pub tracker: TrackerSettings,
    /// The standard deviation of a position that the operator gives.
    pub cue_error_m: f64,
    /// `mission.speed_mps`.
    pub speed_mps: Option<f64>,
    pub warnings: Vec<String>,
}

impl Context<'_> {
    /// A mission's own keys, from the top of the file.
    pub fn settings<T: DeserializeOwned>(&self) -> Result<T, InputError> {
        T::deserialize(self.document)
            .map_err(|cause| InputError::new(cause, "see docs/scenario.md").at_key(""))
    }

    /// `planner.algorithm`, or the default if that is not one of this mission's.
    pub fn algorithm<T: DeserializeOwned + Default>(&self) -> T {
        T::deserialize(&self.document["planner"]["algorithm"]).unwrap_or_default()
    }

    /// `key` is what needs them.
    pub fn require_roads(&self, key: &str) -> Result<Arc<RoadMotionModel>, InputError> {
        self.roads.clone().map_err(|error| error.or_at_key(key))
    }

    /// `what` is the mission, with its article.
    pub fn require_lone_multicopter(&self, what: &str) -> Result<&Platform, InputError> {
        match self.platforms {
            [only] if only.airframe.can_hover() => Ok(only),
            [_] => {
                let problem = format!("{what} needs an aircraft that can hover");
                Err(InputError::new(problem, "set `kind: multicopter`").at_key("vehicles[0].kind"))
            }
            _ => {
                let problem = format!("{what} is flown by one aircraft");
                Err(InputError::new(problem, "give each a scenario of its own").at_key("vehicles"))
            }
        }
    }

    /// The speed to fly at: the scenario's, or else this share of the top speed.
    pub fn speed_mps(&self, airframe: &Airframe, default_share: f64) -> f64 {
        let asked_mps = self.speed_mps.unwrap_or(default_share * airframe.max_speed_mps);
        asked_mps.clamp(airframe.min_speed_mps, airframe.max_speed_mps)
    }

    /// Warns of a key that was given, but does nothing for lack of `need`.
    pub fn warn_of_idle_key(&mut self, key: &str, need: &str) {
        self.warnings.push(format!("`{key}` has no effect without {need}"));
    }

    pub fn for_each_aircraft<M: Mission>(
        &self,
        mut make: impl FnMut(&Platform) -> M,
    ) -> Configured {
        let missions = self.platforms.iter().map(|it| Arc::new(make(it)) as Arc<dyn Mission>);
        Configured::ForEachAircraft(missions.collect())
    }
}

/// A mission for each of the scenario's aircraft, or why the scenario has too little for it.
pub(crate) enum Configured {
    ForEachAircraft(Vec<Arc<dyn Mission>>),
    Unavailable(&'static str),
}

//! What one aircraft is told before it flies. None of the simulator's truth is here.

use std::sync::{Arc, OnceLock};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Algorithm, DetectorSettings, HandOver, Member, Px4Settings, RealtimeSettings};
use crate::estimate::{
    Datum, Detection, Frame, History, Navigator, OwnState, ParticleSettings, PatrolSite,
    TrackerSettings, Viewpoint,
};
use crate::geometry::{Polygon, Vec2};
use crate::model::{Airframe, Camera};
use crate::plan::inspect::InspectTuning;
use crate::plan::patrol::PatrolTuning;
use crate::plan::search::{SearchSetup, SearchTuning};
use crate::plan::track::TrackTuning;
use crate::plan::track::rivals::RivalTuning;
use crate::plan::transit::{Transit, TransitTuning};
use crate::world::city::City;
use crate::world::inspection::Inspection;
use crate::world::roads::{Driver, RoadVisibility};
use crate::world::{Airspace, World};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum MissionKind {
    Track,
    Search,
    Patrol,
    Inspect,
    Transit,
}

impl MissionKind {
    pub const ALL: [Self; 5] =
        [Self::Track, Self::Search, Self::Patrol, Self::Inspect, Self::Transit];

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name().eq_ignore_ascii_case(name.trim()))
    }

    /// Down among the buildings, it changes altitude and expects to lose the GPS.
    pub fn flies_streets(self) -> bool {
        self == Self::Transit
    }

    pub fn needs_detections(self) -> bool {
        self != Self::Transit
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Track => "track",
            Self::Search => "search",
            Self::Patrol => "patrol",
            Self::Inspect => "inspect",
            Self::Transit => "transit",
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Mission {
    pub kind: MissionKind,
    /// Rough positions from the operator.
    pub cues: Option<Vec<Detection>>,
    pub stand_off_m: f64,
    /// Where the vehicle that is searched for was, and how many seconds before the start.
    pub last_known: Option<(Detection, f64)>,
    pub hand_over: HandOver,
    pub speed_mps: Option<f64>,
    pub sites: Arc<[PatrolSite]>,
    pub inspection: Option<Arc<Inspection>>,
    pub transit: Option<Transit>,
}

impl Mission {
    /// None unless that is the mission being flown.
    pub fn inspection_in(&self, flown: MissionKind) -> Option<&Arc<Inspection>> {
        self.inspection.as_ref().filter(|_| flown == MissionKind::Inspect)
    }

    /// Where it may end.
    pub fn finishes(&self) -> Vec<Polygon> {
        let areas = self
            .inspection
            .iter()
            .flat_map(|it| &it.finish_areas)
            .map(|area| area.bounds.outline());
        areas
            .chain(
                self.transit
                    .iter()
                    .map(|it| Polygon::within_circle(it.goal_m.xy(), it.goal_radius_m)),
            )
            .collect()
    }
}

/// The tick, and the search within it.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(crate) struct PlannerSettings {
    /// Setpoints a second.
    #[schemars(range(min = 1, max = 200))]
    pub rate_hz: f64,
    /// The time from the start of a tick to its setpoint. Default: half a tick.
    #[schemars(range(min = 0.1, max = 1000))]
    pub budget_ms: Option<f64>,
    /// The mission's own planner, its paper's, or a baseline. The mission's page lists them.
    pub algorithm: Algorithm,
    /// How many searches run side by side.
    #[schemars(range(min = 1, max = 64))]
    pub threads: usize,
    /// Whether rollouts use the processor's vector instructions. The plans are the same.
    pub simd: bool,
    pub track: TrackTuning,
    pub rivals: RivalTuning,
    pub search: SearchTuning,
    pub patrol: PatrolTuning,
    pub inspect: InspectTuning,
    pub transit: TransitTuning,
}

impl Default for PlannerSettings {
    fn default() -> Self {
        Self {
            rate_hz: 10.0,
            budget_ms: None,
            algorithm: Algorithm::Default,
            threads: 2,
            simd: true,
            track: TrackTuning::default(),
            rivals: RivalTuning::default(),
            search: SearchTuning::default(),
            patrol: PatrolTuning::default(),
            inspect: InspectTuning::default(),
            transit: TransitTuning::default(),
        }
    }
}

impl PlannerSettings {
    pub fn period_s(&self) -> f64 {
        1.0 / self.rate_hz
    }

    pub fn budget_s(&self) -> f64 {
        self.budget_ms.map_or(self.period_s() / 2.0, |budget_ms| budget_ms / 1000.0)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Setup {
    pub name: String,
    pub airframe: Airframe,
    pub camera: Camera,
    pub detector: DetectorSettings,
    pub px4: Px4Settings,
    pub realtime: RealtimeSettings,
    pub site: Datum,
    pub world: Arc<World>,
    pub airspace: Arc<Airspace>,
    /// None unless there are roads to search.
    pub driver: Option<Arc<Driver>>,
    /// Of the roads, from this altitude. It takes seconds to make, so only what needs it does.
    pub visibility: Arc<OnceLock<Arc<RoadVisibility>>>,
    pub mission: Mission,
    pub tracker: TrackerSettings,
    pub particles: ParticleSettings,
    pub planner: PlannerSettings,
    /// The other aircraft.
    pub peers: Vec<String>,
    /// All of them, and this one.
    pub fleet: Arc<[Member]>,
}

impl Setup {
    pub fn navigator(&self) -> Navigator {
        Navigator::new(self.airframe, self.site).within(self.city().cloned())
    }

    /// Whether an obstacle is in the way at every altitude that it may fly at.
    pub fn is_too_tall(&self, height_m: f64) -> bool {
        let top_m = self.city().and_then(|city| city.levels_m.last().copied());
        height_m
            > top_m.unwrap_or(self.airspace.altitude_m) - self.airspace.safety.vertical_clearance_m
    }

    pub fn roads_m(&self) -> impl Iterator<Item = &[Vec2]> + Clone {
        self.driver.iter().flat_map(|driver| driver.network.roads_m())
    }

    /// Only a scenario with a goal has one.
    pub fn city(&self) -> Option<&Arc<City>> {
        self.mission.transit.as_ref().map(|transit| &transit.city)
    }

    /// Fills in what this aircraft's own camera left out of a frame: who looked, and from where.
    pub fn sign(&self, frame: &mut Frame, poses: &History<OwnState>) {
        if frame.source.is_empty() {
            frame.source.clone_from(&self.name);
        }
        let own = poses.at(frame.stamp_s);
        let mounted = self.camera.mount.zip(own).map(|(mount, own)| mount.frustum(own.orientation));
        let from =
            frame.viewpoint.or(own
                .map(|own| Viewpoint::all_round(own.vehicle.position_m, self.airspace.altitude_m)));
        frame.viewpoint = from.map(|from| Viewpoint { frustum: from.frustum.or(mounted), ..from });
    }

    /// Why a mission cannot be flown with this scenario, if so.
    pub fn lacks(&self, mission: MissionKind) -> Option<&'static str> {
        match mission {
            MissionKind::Search if self.driver.is_none() => {
                Some("the scenario has no roads to search")
            }
            MissionKind::Inspect if self.mission.inspection.is_none() => {
                Some("the scenario has no finish areas")
            }
            MissionKind::Transit if self.mission.transit.is_none() => {
                Some("the scenario has no goal")
            }
            _ => None,
        }
    }

    pub fn search_setup(&self) -> Option<SearchSetup> {
        let (driver, altitude_m) = (self.driver.clone()?, self.airspace.altitude_m);
        let range_m = self.camera.ground_range_m(altitude_m);
        let make =
            || Arc::new(RoadVisibility::new(&self.world, &driver.network, altitude_m, range_m));
        Some(SearchSetup {
            airframe: self.airframe,
            camera: self.camera,
            airspace: self.airspace.clone(),
            visibility: self.visibility.get_or_init(make).clone(),
            driver,
            tuning: self.planner.search,
        })
    }
}

//! Search: find a vehicle on the roads, and then track it.

mod belief;
pub(crate) mod planner;
mod score;
mod settings;

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use schemars::JsonSchema;

use super::track::{self, Track};
use super::{BeliefEstimator, Overlay, Platform, Scorer, Simulation};
use super::{Configured, Context, Mission, Registration, Starter, StarterSite, built_in_scenarios};
use crate::error::InputError;
use crate::estimate::{Belief, Detection, TrackEstimate, are_probabilities};
use crate::geometry::{Mat2, Vec2};
use crate::plan::Planner;
use crate::world::roads::{RoadMotionModel, RoadVisibility};
use belief::{HandOver, RoadBeliefEstimator};
use planner::{
    CircuitPlanner, DeepeningPlanner, HandOverPlanner, SearchSetup, SearchTuning, SweepPlanner,
    lawnmower, tour,
};
pub(crate) use score::SearchResults;
use settings::{Algorithm, Settings};

pub(super) static REGISTRATION: Registration = Registration {
    name: "search",
    settings: Settings::json_schema,
    algorithms: Algorithm::json_schema,
    configure,
    scenarios: built_in_scenarios!["search", "search_pair", "search_paper"],
    starter: Starter {
        stand_in_map: "map: {generate: dense}  # a search needs roads: give a map of the real ones\n",
        ..Starter::new(write_starter)
    },
};

/// One aircraft's search mission.
#[derive(Clone)]
pub(crate) struct Search {
    platform: Platform,
    roads: Arc<RoadMotionModel>,
    /// The roads in sight from each place at this altitude. It takes seconds to make, so it is made
    /// when it is first needed, and shared by the aircraft at one altitude.
    pub visibility: Arc<OnceLock<Arc<RoadVisibility>>>,
    /// Where the vehicle was, and how many seconds before the start.
    last_known: Option<(Detection, f64)>,
    hand_over: HandOver,
    algorithm: Algorithm,
    tuning: SearchTuning,
    threads: usize,
    /// What is flown once the vehicle is found.
    tracking: Track,
}

impl Search {
    pub fn planner_setup(&self) -> SearchSetup {
        let Platform { airframe, camera, airspace, .. } = self.platform.clone();
        SearchSetup {
            airframe,
            camera,
            airspace,
            motion_model: self.roads.clone(),
            visibility: self.visibility().clone(),
            tuning: self.tuning,
        }
    }

    fn visibility(&self) -> &Arc<RoadVisibility> {
        let Platform { camera, world, airspace, .. } = &self.platform;
        let range_m = camera.ground_range_m(airspace.altitude_m);
        self.visibility.get_or_init(|| {
            Arc::new(RoadVisibility::new(world, &self.roads.network, airspace.altitude_m, range_m))
        })
    }
}

impl Mission for Search {
    fn planner(&self, seed: u64) -> Box<dyn Planner> {
        let setup = self.planner_setup();
        let searching: Box<dyn Planner> = match self.algorithm {
            Algorithm::Default => Box::new(SweepPlanner::new(setup, self.threads, seed)),
            Algorithm::Paper => Box::new(DeepeningPlanner::new(setup)),
            Algorithm::Lawnmower => Box::new(CircuitPlanner::new(setup, lawnmower)),
            Algorithm::Tour => Box::new(CircuitPlanner::new(setup, tour)),
        };
        Box::new(HandOverPlanner::new(searching, self.tracking.planner(seed)))
    }

    fn prepare(&self) {
        self.visibility();
    }

    fn belief_estimator(&self) -> Option<Box<dyn BeliefEstimator>> {
        Some(Box::new(RoadBeliefEstimator::new(self)))
    }

    /// A belief of another size was made from another scenario.
    fn accepts_belief(&self, belief: &Belief) -> bool {
        belief.roads().is_some_and(|belief| {
            belief.probabilities.len() == self.roads.state_count()
                && are_probabilities(&belief.probabilities)
                && belief.found.as_ref().is_none_or(TrackEstimate::is_sound)
        })
    }

    fn phase(&self, belief: Option<&Belief>) -> Option<&'static str> {
        belief?.found().map(|_| track::REGISTRATION.name)
    }

    fn overlay(&self) -> Overlay {
        Overlay { shows_roads: true, ..Overlay::default() }
    }

    fn simulation(&self, _start_m: Vec2) -> Result<Simulation, InputError> {
        Ok(Simulation { scores_tracks: true, ..Simulation::default() })
    }

    fn scorer(&self) -> Option<Box<dyn Scorer>> {
        Some(Box::new(SearchResults::default()))
    }
}

fn configure(context: &mut Context) -> Result<Configured, InputError> {
    let Settings { mission, planner } = context.settings()?;
    let last_known_m =
        mission.last_known.map(|it| it.on_map(context.frame, "mission.last_known")).transpose()?;
    let covariance = Mat2::identity() * context.cue_error_m.powi(2);
    let roads = match context.require_roads("mission.kind") {
        Ok(roads) => roads,
        Err(error) if context.is_ordered => return Err(error),
        Err(_) => return Ok(Configured::Unavailable("the scenario has no roads to search")),
    };
    let tracking = Track::factory(context)?;
    let mut visibility_by_altitude = BTreeMap::<u64, Arc<OnceLock<_>>>::new();
    Ok(context.for_each_aircraft(|platform| Search {
        platform: platform.clone(),
        roads: roads.clone(),
        visibility: visibility_by_altitude
            .entry(platform.airspace.altitude_m.to_bits())
            .or_default()
            .clone(),
        last_known: last_known_m
            .map(|position_m| (Detection { position_m, covariance }, mission.last_known_age_s)),
        hand_over: mission.hand_over,
        algorithm: context.algorithm(),
        tuning: planner.search,
        threads: context.planner.threads,
        tracking: tracking(platform),
    }))
}

fn write_starter(site: &StarterSite) -> String {
    let [first, _, _, _] = &site.places;
    format!(
        "camera: {{range_m: 300}}  # how far off the detector finds a vehicle

{}
mission:
  kind: search
  # last_known: {first}  # if there is a report of where it was...
  # last_known_age_s: 60  # ...and of how long ago
",
        StarterSite::simulated_target("road: random")
    )
}

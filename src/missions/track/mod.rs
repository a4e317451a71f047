//! Track: keep moving targets in view, with the least error in their estimates.

pub(crate) mod planner;
mod settings;

use schemars::JsonSchema;

use super::{Configured, Context, Mission, Registration, Starter, StarterSite, built_in_scenarios};
use super::{Platform, Simulation};
use crate::error::InputError;
use crate::geometry::Vec2;
use crate::plan::Planner;
use planner::baselines::{BaselineTuning, NboPlanner, OrbitPlanner, PUavPlanner};
use planner::{Arithmetic, TrackPlanner, TrackSetup};
use settings::{Algorithm, Settings};

pub(super) static REGISTRATION: Registration = Registration {
    name: "track",
    settings: Settings::json_schema,
    algorithms: Algorithm::json_schema,
    configure,
    scenarios: built_in_scenarios!["track", "track_pair", "track_dead_end"],
    starter: Starter::new(write_starter),
};

/// One aircraft's track mission.
#[derive(Clone)]
pub(crate) struct Track {
    pub setup: TrackSetup,
    algorithm: Algorithm,
    baseline_tuning: BaselineTuning,
    threads: usize,
    arithmetic: Arithmetic,
}

impl Track {
    fn new(
        settings: &Settings,
        context: &Context,
        platform: &Platform,
        algorithm: Algorithm,
    ) -> Self {
        Self {
            setup: TrackSetup {
                airframe: platform.airframe,
                camera: platform.camera,
                world: platform.world.clone(),
                airspace: platform.airspace.clone(),
                tuning: settings.planner.track,
                stand_off_m: settings.mission.stand_off_m,
                manoeuvre_mps2: context.tracker.manoeuvre_mps2,
            },
            algorithm,
            baseline_tuning: settings.planner.rivals,
            threads: context.planner.threads,
            arithmetic: if context.planner.simd {
                Arithmetic::widest()
            } else {
                Arithmetic::Scalar
            },
        }
    }

    /// Makes each aircraft's mission with the default planner, for another mission that ends in tracking.
    pub(super) fn factory<'a>(
        context: &'a Context,
    ) -> Result<impl Fn(&Platform) -> Self + 'a, InputError> {
        let settings: Settings = context.settings()?;
        Ok(move |platform: &Platform| Self::new(&settings, context, platform, Algorithm::Default))
    }
}

impl Mission for Track {
    fn planner(&self, seed: u64) -> Box<dyn Planner> {
        let setup = self.setup.clone();
        match self.algorithm {
            Algorithm::Default => {
                Box::new(TrackPlanner::new(setup, self.threads, self.arithmetic, seed))
            }
            Algorithm::Paper => Box::new(PUavPlanner::new(setup, self.baseline_tuning, seed)),
            Algorithm::Nbo => Box::new(NboPlanner::new(setup, self.baseline_tuning)),
            Algorithm::Orbit => Box::new(OrbitPlanner::new(setup)),
        }
    }

    fn simulation(&self, _start_m: Vec2) -> Result<Simulation, InputError> {
        Ok(Simulation { gives_cues: true, scores_tracks: true, ..Simulation::default() })
    }
}

fn configure(context: &mut Context) -> Result<Configured, InputError> {
    let settings: Settings = context.settings()?;
    for Platform { camera, airspace, .. } in context.platforms {
        let reach_m = camera.ground_range_m(airspace.altitude_m);
        if reach_m <= settings.mission.stand_off_m {
            let problem =
                format!("is beyond the camera, which reaches {reach_m:.0} m over the ground");
            return Err(InputError::new(problem, "lower it, or raise `camera.range_m`")
                .at_key("mission.stand_off_m"));
        }
    }
    // Other missions have a `paper` too, and a scenario about one of those does not mean this one.
    let algorithm = if context.is_ordered { context.algorithm() } else { Algorithm::Default };
    Ok(context.for_each_aircraft(|platform| Track::new(&settings, context, platform, algorithm)))
}

fn write_starter(site: &StarterSite) -> String {
    let [first, second, third, fourth] = &site.places;
    let way = format!("waypoints: [{first}, {second}, {third}], speed_mps: 4");
    format!(
        "{}
mission:
  kind: track
  stand_off_m: 0  # the least distance to keep from the target
  # cues: [{fourth}]  # where to look first; the simulator gives a cue by itself
",
        StarterSite::simulated_target(&format!(
            "position: {fourth}, {}",
            if site.has_roads { "road: random" } else { &way }
        ))
    )
}

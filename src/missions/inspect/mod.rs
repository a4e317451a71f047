//! Inspect: classify moving targets, keep away from dangers, and finish in an area.

mod belief;
mod inspection;
pub(crate) mod planner;
mod read;
mod score;
mod settings;

use std::sync::Arc;

use schemars::JsonSchema;

use super::{BeliefEstimator, Overlay, Platform, Scorer, SimulatedAgents, Simulation};
use super::{Configured, Context, Mission, Registration, Starter, StarterSite, built_in_scenarios};
use crate::error::InputError;
use crate::estimate::Belief;
use crate::geometry::Vec2;
use crate::plan::Planner;
use belief::{AgentBeliefEstimator, ParticleSettings};
pub(crate) use inspection::{FinishArea, Inspection};
pub(crate) use planner::Algorithm;
use planner::{InspectPlanner, InspectSetup, InspectTuning};
pub(crate) use score::InspectResults;
use score::InspectScorer;
use settings::Settings;

pub(super) static REGISTRATION: Registration = Registration {
    name: "inspect",
    settings: Settings::json_schema,
    algorithms: Algorithm::json_schema,
    configure,
    scenarios: built_in_scenarios!["inspect"],
    starter: Starter {
        altitude_m: 60.0,
        needs_multicopter: true,
        holds_over_places: true,
        ..Starter::new(write_starter)
    },
};

/// It flies at this share of the top speed, where the scenario gives no speed.
const DEFAULT_SPEED_SHARE: f64 = 0.5;

/// A multicopter's inspect mission.
#[derive(Clone)]
pub(crate) struct Inspect {
    pub algorithm: Algorithm,
    pub tuning: InspectTuning,
    platform: Platform,
    inspection: Arc<Inspection>,
    particles: ParticleSettings,
    speed_mps: f64,
}

impl Inspect {
    fn planner_setup(&self) -> InspectSetup {
        let Platform { airframe, camera, airspace, .. } = &self.platform;
        InspectSetup {
            airframe: *airframe,
            airspace: airspace.clone(),
            inspection: self.inspection.clone(),
            particles: self.particles,
            range_m: camera.ground_range_m(airspace.altitude_m),
            speed_mps: self.speed_mps,
            tuning: self.tuning,
        }
    }
}

impl Mission for Inspect {
    fn planner(&self, seed: u64) -> Box<dyn Planner> {
        Box::new(InspectPlanner::new(self.planner_setup(), self.algorithm, seed))
    }

    fn belief_estimator(&self) -> Option<Box<dyn BeliefEstimator>> {
        Some(Box::new(AgentBeliefEstimator::new(self)))
    }

    fn accepts_belief(&self, belief: &Belief) -> bool {
        belief.agents().is_some_and(|beliefs| belief::is_sound(beliefs, &self.inspection))
    }

    fn overlay(&self) -> Overlay {
        Overlay {
            finishes: self.inspection.finish_areas.iter().map(|it| it.bounds.outline()).collect(),
            agents: self.inspection.agents.clone(),
            shows_roads: true,
        }
    }

    fn simulation(&self, start_m: Vec2) -> Result<Simulation, InputError> {
        let Inspection { agents, motion, field_of_view_rad, .. } = &*self.inspection;
        Ok(Simulation {
            agents: Some(SimulatedAgents { agents: agents[..].into(), ground: motion.clone() }),
            gimbal_field_of_view_rad: Some(*field_of_view_rad),
            warnings: read::check_reach(&self.inspection, &self.platform.airspace, start_m)?,
            ..Simulation::default()
        })
    }

    fn scorer(&self) -> Option<Box<dyn Scorer>> {
        Some(Box::new(InspectScorer::new(&self.inspection, &self.platform.world)))
    }
}

fn configure(context: &mut Context) -> Result<Configured, InputError> {
    let Settings { mission, planner, particles } = context.settings()?;
    if mission.finish_areas.is_empty() {
        if context.is_ordered {
            let problem = "is missing: an inspection must have somewhere to end";
            let remedy = "give `finish_areas: [{center: [east, north]}]`";
            return Err(InputError::new(problem, remedy).at_key("mission.finish_areas"));
        }
        if !mission.agents.is_empty() {
            context.warn_of_idle_key("mission.agents", "`finish_areas`");
        }
        return Ok(Configured::Unavailable("the scenario has no finish areas"));
    }
    let platform = context.require_lone_multicopter("an inspection")?;
    let inspection = Arc::new(read::inspection(&mission, context, platform)?);
    Ok(context.for_each_aircraft(|platform| Inspect {
        algorithm: context.algorithm(),
        tuning: planner.inspect,
        platform: platform.clone(),
        inspection: inspection.clone(),
        particles,
        speed_mps: context.speed_mps(&platform.airframe, DEFAULT_SPEED_SHARE),
    }))
}

fn write_starter(site: &StarterSite) -> String {
    let [first, second, _, fourth] = &site.places;
    format!(
        "camera: {{range_m: 200}}

mission:
  kind: inspect
  cue_error_m: 10  # how well the agents' positions are known
  agents:  # the simulator moves each from about here
    - {{name: herd, role: target, position: {first}, top_speed_mps: 1, reward: 50}}
    - {{name: dog, role: danger, position: {fourth}, top_speed_mps: 1, cost_per_s: 4, radius_m: 30}}
  finish_areas:  # it ends by hovering over one of these
    - {{name: pad, center: {second}, size_m: [20, 20], reward: 30}}
"
    )
}

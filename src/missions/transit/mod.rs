//! Transit: fly to a goal among buildings, where the GPS comes and goes, within an accepted risk.

mod planner;
mod read;
mod score;
mod settings;

use std::sync::Arc;

use schemars::JsonSchema;

use super::{Configured, Context, Mission, Registration, Starter, StarterSite, built_in_scenarios};
use super::{Overlay, Scorer};
use crate::error::InputError;
use crate::geometry::Polygon;
use crate::guard::SafetyPolicy;
use crate::model::Airframe;
use crate::plan::Planner;
use crate::world::city::City;
use planner::{TransitPlanner, TransitProblem, TransitSetup, TransitTuning};
pub(crate) use score::TransitResults;
use score::TransitScorer;
pub(crate) use settings::Algorithm;
use settings::Settings;

pub(super) static REGISTRATION: Registration = Registration {
    name: "transit",
    settings: Settings::json_schema,
    algorithms: Algorithm::json_schema,
    configure,
    scenarios: built_in_scenarios!["transit"],
    starter: Starter {
        altitude_m: 30.0,
        needs_multicopter: true,
        clearances: "safety: {clearance_m: 2, vertical_clearance_m: 3}  # for a small aircraft in a street\n",
        ..Starter::new(write_starter)
    },
};

/// It flies at this share of the top speed, where the scenario gives no speed.
const DEFAULT_SPEED_SHARE: f64 = 0.5;

/// A multicopter's transit mission.
#[derive(Clone)]
pub(crate) struct Transit {
    pub problem: TransitProblem,
    pub algorithm: Algorithm,
    airframe: Airframe,
    speed_mps: f64,
    tuning: TransitTuning,
}

impl Transit {
    fn planner_setup(&self) -> TransitSetup {
        TransitSetup {
            transit: self.problem.clone(),
            airframe: self.airframe,
            speed_mps: self.speed_mps,
            fixed_margin_m: match self.algorithm {
                Algorithm::Default => None,
                Algorithm::Shortest => Some(0.0),
                Algorithm::Margin => Some(self.tuning.margin_m),
            },
            tuning: self.tuning,
        }
    }
}

impl Mission for Transit {
    fn planner(&self, seed: u64) -> Box<dyn Planner> {
        Box::new(TransitPlanner::new(self.planner_setup(), seed))
    }

    fn safety_policy(&self) -> SafetyPolicy {
        SafetyPolicy::STREET
    }

    fn needs_detections(&self) -> bool {
        false
    }

    fn city(&self) -> Option<&Arc<City>> {
        Some(&self.problem.city)
    }

    fn chooses_altitude(&self) -> bool {
        true
    }

    fn overlay(&self) -> Overlay {
        let goal = Polygon::within_circle(self.problem.goal_m.xy(), self.problem.goal_radius_m);
        Overlay { finishes: vec![goal], ..Overlay::default() }
    }

    fn scorer(&self) -> Option<Box<dyn Scorer>> {
        Some(Box::new(TransitScorer::new(&self.problem)))
    }
}

fn configure(context: &mut Context) -> Result<Configured, InputError> {
    let settings: Settings = context.settings()?;
    let Some(goal) = settings.mission.goal else {
        if context.is_ordered {
            let error = InputError::new("is missing, and a transit needs it", "give a position");
            return Err(error.at_key("mission.goal"));
        }
        if !settings.mission.landmarks.is_empty() {
            context.warn_of_idle_key("mission.landmarks", "a `goal`");
        }
        if context.gps_grid.is_some() {
            context.warn_of_idle_key("gps_grid", "a `goal`");
        }
        return Ok(Configured::Unavailable("the scenario has no goal"));
    };
    let problem = read::transit(goal, &settings, context)?;
    Ok(context.for_each_aircraft(|platform| Transit {
        problem: problem.clone(),
        algorithm: context.algorithm(),
        airframe: platform.airframe,
        speed_mps: context.speed_mps(&platform.airframe, DEFAULT_SPEED_SHARE),
        tuning: settings.planner.transit,
    }))
}

fn write_starter(site: &StarterSite) -> String {
    let [first, _, _, fourth] = &site.places;
    format!(
        "mission:
  kind: transit
  goal: {first}
  altitude_band_m: {{low: 15, high: 60}}
  accepted_risk: 0.005  # of a collision; set `navigation` to your sensors, or this means little
  # landmarks: [{{name: fountain, position: {fourth}}}]  # marks that the camera can navigate by
"
    )
}
